"""One run of `wilaya import`: every file is read and merged in memory before anything is written."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from wilaya.data import transaction
from wilaya.data.areas import Node
from wilaya.data.cells import name_key
from wilaya.data.tables import declared
from wilaya.errors import InputError
from wilaya.importing import further, marks
from wilaya.importing.areas import crosswalk, shapes
from wilaya.importing.areas.matching import Matcher, Sizes, by_key, likeliest
from wilaya.importing.areas.members import Members
from wilaya.importing.areas.places import SURVEY_AREA, is_unnamed
from wilaya.importing.cells import AreaPath, Tables, depths, mapped, objects
from wilaya.importing.deciding import Ask, Reader
from wilaya.importing.extract import extraction, un_indicators
from wilaya.importing.extract.extraction import DHS, Extract
from wilaya.importing.notes import Notes, listed, progress
from wilaya.importing.read import maps
from wilaya.importing.recognise.mapping import Mapping
from wilaya.importing.recognise.vocabulary import without_total
from wilaya.importing.write import account, merging
from wilaya.importing.write.draft import Draft, save_new
from wilaya.importing.write.women import with_women


@dataclass
class Request:
    """`mapping` is what the user has said of the files. With `explicit`, no column is recognised."""

    files: list[Path]
    into: Path
    mapping: Mapping
    explicit: bool = False
    crosswalk: Path | None = None
    save_mapping: Path | None = None
    replace: bool = False
    new_areas: bool = False
    dry_run: bool = False
    accept_failed_audit: bool = False
    ask: Ask | None = None


def import_files(request: Request) -> tuple[list[str], list[str]]:
    """Carry out a request. Returns the lines that say what was understood, and the files that changed."""
    with transaction.lock(request.into):
        job = _Job(request)
        outlines = [path for path in request.files if maps.is_map(path)]
        job.add_files([path for path in request.files if path not in outlines])
        for path in outlines:
            job.tell(shapes.add_shapes(path, job.draft, request.mapping, job.crosswalk))
        if not job.draft.tables:
            raise InputError(f"{request.into} has no table yet; give a file to import")
        progress.info("Checking the dataset as a whole")
        changes = job.draft.changes()
        if changes and not request.dry_run:
            job.draft.write(changes)
    return job.lines, sorted(changes)


class _Job:
    def __init__(self, request: Request) -> None:
        self.request, self.draft = request, Draft(request.into)
        self.places = self.draft.places
        self.lines: list[str] = []
        self.crosswalk = crosswalk.Crosswalk()
        if crosswalk.FILE in self.draft.files:
            self.crosswalk.read(self.draft.files[crosswalk.FILE])
        self.known_names = {name for p in self.places.top.below() for name in (p.name, *p.spellings)}
        self.fresh = crosswalk.Crosswalk()
        if request.crosswalk:
            known, before = set(self.crosswalk.rows), self.crosswalk.as_csv()
            self.crosswalk.read(request.crosswalk)
            self.fresh.rows = {key: row for key, row in self.crosswalk.rows.items() if key not in known}
            if self.crosswalk.as_csv() != before:
                self.draft.extra[crosswalk.FILE] = self.crosswalk.as_csv()
            if self.fresh.rows:
                self._merge_areas(self.fresh, Notes(request.crosswalk.name))
        if name := request.mapping.fixed.get("country"):
            self._country(name)

    def tell(self, notes: Notes) -> None:
        if said := account.describe_notes(notes):
            self.lines += [notes.name, *(f"  {line}" for line in said)]

    def add_files(self, paths: list[Path]) -> None:
        """All are read before any is added, since the members of a merged area may be in several."""
        extracts = [(path.name, extract) for path in paths for extract in self._read(path)]
        files = [
            _under(extract.tables, extract.mapping.fixed.get("area", ""), None, Notes(file))
            for file, extract in (extracts if self.crosswalk.rows else [])
        ]
        if self.request.crosswalk:
            names = {name for tables in files for path in _paths(tables) for name in path}
            self.fresh.warn_of_slips(names | self.known_names, notes := Notes(self.request.crosswalk.name))
            self.tell(notes)
        members = Members(self.crosswalk, files)
        for file, extract in extracts:
            self._add(extract, file, members)
        if members.held:
            raise InputError("these files put the members of a merged area under different parents")

    def _read(self, path: Path) -> Iterator[Extract]:
        progress.info("Reading %s", path.name)
        request = self.request
        root = self.places.root
        nation = root.name if root and not is_unnamed(root) else ""
        if series := un_indicators.read(path, request.mapping, nation):
            yield series
            return
        sources = extraction.chosen_sources(path, request.mapping)
        many = len(sources) > 1
        for source in sources:
            if found := further.read(source, request.mapping, self.places, one_of_many=many):
                yield found
                continue
            reader = Reader(
                source, request.mapping, request.explicit, many, request.accept_failed_audit, request.ask
            )
            reader.known = set(by_key(self.places.top.below()))
            try:
                extract = reader.decide()
            finally:
                # A mapping that failed is saved too, for the user to mend.
                first = path == request.files[0] and source is sources[0]
                if first and request.save_mapping and reader.mapping:
                    save_new(request.save_mapping, reader.mapping.to_toml())
            yield extract

    def _add(self, extract: Extract, file: str, members: Members) -> None:
        notes = extract.notes
        progress.info("Adding %s to the dataset", notes.name)
        placed = self._placed(extract, members)
        tables = {name: merging.completed(rows, declared()[name]) for name, rows in placed.items()}
        if self.request.replace and tables and marks.NAME in self.draft.tables and marks.NAME not in tables:
            self.draft.tables[marks.NAME] = marks.without_replaced(self.draft.tables[marks.NAME], tables)
            self.draft.changed.setdefault(marks.NAME, [])
        if "children" in tables and tables["children"]["women"].isna().all():
            population = self.draft.tables.get("population")
            tables["children"] = with_women(tables["children"], population, self.places, notes)
        added = {}
        for name, rows in tables.items():
            table = declared()[name]
            merging.refuse_impossible(rows, table, self._name_of, notes)
            merger = merging.Merger(table, self._name_of, notes, replace=self.request.replace)
            merged = merger.merge(self.draft.tables.get(name), rows)
            added[name] = merged is not None
            if name == "deaths" and merged is not None and merged["deaths"].isna().any():
                notes.refuse("first import all deaths of women, for the same areas and age groups")
            if extract.verdict.failures:
                self.draft.accepted[name] = account.accepted(extract, self.draft.accepted.get(name, ""))
            if merged is not None:
                self.draft.tables[name] = merging.with_urban_and_rural(merged, table, notes)
                self.draft.changed.setdefault(name, []).append(file)
        if tables.pop(marks.NAME, None) is not None:
            notes.say(marks.TOLD)
        self._warn_of_gaps(tables, notes)
        said = account.describe(extract, tables, added, self.places)
        self.lines += [notes.name, *(f"  {line}" for line in said)]

    def _name_of(self, number: int) -> str:
        return self.places.numbered[number].name

    def _country(self, name: str) -> Node:
        root = self.places.root
        if root and is_unnamed(root):
            root.name, root.id = name, ""
        elif not root or name_key(name) not in root.keys:
            tops = by_key(self.places.top.children).get(name_key(name))
            root = tops[0] if tops else self.places.gather(name)
        root.levels = root.levels or ("country",)
        return root

    def _placed(self, extract: Extract, members: Members) -> Tables:
        """The file's tables with the number of a place for each area."""
        notes, fixed = extract.notes, extract.mapping.fixed
        within = self._country(fixed["country"]) if "country" in fixed else None
        whole = fixed.get("area", "")
        tables = self._with_coded_parents(extract)
        if extract.mapping.table == DHS:
            within, whole = self._surveyed(whole, within), ""
            tables = _regions_as_groups(tables, within, notes)
        if "parent" in fixed:
            within = self._parent(fixed["parent"], within, tables, notes)
        tables = members.gathered(_under(tables, whole, within, notes), notes)
        if not tables:
            return {}
        paths = _paths(tables)
        merged = self.crosswalk.merged_paths(paths, notes)
        found = self._match(list(merged.values()), within, tables, notes)
        self._remember(found, extract)
        numbers = {path: found[merged[path]].number for path in paths}
        tables = {name: merging.completed(rows, declared()[name]) for name, rows in tables.items()}
        origins = (
            [(name,) for name in tables["migration"]["origin"].unique()] if "migration" in tables else []
        )
        names = {old[-1]: new[-1] for old, new in self.crosswalk.merged_paths(origins, notes).items()}
        return {
            name: _summed(name, rows, mapped(rows["area"], numbers.__getitem__).astype(int), names, notes)
            for name, rows in tables.items()
        }

    def _with_coded_parents(self, extract: Extract) -> Tables:
        """Parents that only codes show are kept unless the dataset has their areas under other parents."""
        coded, mapping, known = extract.notes.coded, extract.mapping, by_key(self.places.top.below())
        if not coded:
            return extract.tables
        names = {code: mapping.relabel("area", code) for code in coded}
        smallest = {path[-1] for path in _paths(extract.tables) if path}
        placed = sum(name_key(name) in known for name in smallest) > len(smallest) / 2
        if placed and not any(name_key(name) in known for name in names.values()):
            names = {}
        elif not placed:
            example = min(coded)
            extract.notes.say(
                f'The codes show wider areas, which are named by them. --rename "{example}=NAME" names one.'
            )

        def renamed(path: AreaPath) -> AreaPath:
            above = (names.get(name, "") if name in coded else name for name in path[:-1])
            return (*filter(None, above), *path[-1:])

        return {
            name: rows.assign(area=mapped(rows["area"], renamed)) for name, rows in extract.tables.items()
        }

    def _surveyed(self, name: str, within: Node | None) -> Node:
        """The area that a survey covers: the one named, or else all of the dataset."""
        known = by_key(self.places.top.below()).get(name_key(name), []) if name else []
        if known:
            return min(known, key=lambda place: len(place.lineage))
        if not name:
            return within or self.places.root or self.places.gather(SURVEY_AREA)
        root = self.places.root
        if root and is_unnamed(root):
            return self._country(name)
        return self.places.add(name, within or self.places.top)

    def _match(
        self, paths: list[AreaPath], within: Node | None, tables: Tables, notes: Notes, *, new: bool = False
    ) -> dict[AreaPath, Node]:
        sizes = functools.cache(lambda: self._sizes(tables))
        return Matcher(self.places, notes, sizes, self.request.new_areas or new).place(paths, within)

    def _parent(self, name: str, within: Node | None, tables: Tables, notes: Notes) -> Node:
        root, places = self.places.root, self.places.top.below()
        known = [p for p in places if name == p.id or name_key(name) in p.keys]
        highest = [p for p in known if len(p.lineage) == min(len(other.lineage) for other in known)]
        if len(highest) == 1:
            return highest[0]
        if root and is_unnamed(root) and not known and _covers(tables, root):
            return self._country(name)
        if not known and not self.request.new_areas and (like := likeliest(name, places)):
            notes.refuse(
                f"--parent {name!r} is not in the dataset; is it {like.name!r}? If not, add --new-areas"
            )
        return self._match([(name,)], within, tables, notes, new=True)[name,]

    def _sizes(self, tables: Tables) -> Sizes | None:
        """The people in each area, in the file and in the dataset; None if they have no census in common."""
        kinds = ("population", "population_totals")
        for name, rows in tables.items():
            if declared()[name].kind != "counts":
                continue
            column = next(iter(declared()[name].values))
            for kind in (n for n in (kinds if name in kinds else [name]) if n in self.draft.tables):
                old = self.draft.tables[kind]
                for year in sorted(set(rows["year"]) & set(old["year"])):
                    old = old[old["year"] == year]
                    paths = mapped(old["area"], lambda number: self.places.numbered[number].path)
                    has = account.sizes(rows[rows["year"] == year], column)
                    return Sizes(has, account.sizes(old.assign(area=paths), column))
        return None

    def _remember(self, found: dict[AreaPath, Node], extract: Extract) -> None:
        """Keep the kinds of area that the headings name, and the spellings that the user has vouched for."""
        deepest = max(map(len, found))
        for path, place in found.items():
            from_the_end = deepest - len(path) + 1
            is_new = path and not place.id and not place.levels
            if is_new and from_the_end <= len(extract.levels) <= deepest and extract.levels[-from_the_end]:
                place.levels = (extract.levels[-from_the_end],)
        known, in_file = by_key(self.places.top.below()), by_key(found.values())
        for old, new in extract.mapping.labels.get("area", {}).items():
            if name_key(old) not in known and ";" not in old and (named := in_file.get(name_key(new))):
                min(named, key=lambda place: len(place.lineage)).spellings += (old,)

    def _warn_of_gaps(self, tables: Tables, notes: Notes) -> None:
        """A parent is the sum of its areas only where all of them have rows."""
        for name in (name for name in tables if declared()[name].kind == "counts"):
            rows = self.draft.tables[name]
            for (year, source), part in rows[rows["group"] == ""].groupby(["year", "source"]):
                counted = {self.places.numbered[number] for number in part["area"].unique()}
                for place in reversed(self.places.top.below()):
                    lacking = [child.name for child in place.children if child not in counted]
                    if place.children and not lacking:
                        counted.add(place)
                    elif place not in counted and len(lacking) < len(place.children):
                        told = sum("no total" in remark for remark in notes.remarks)
                        if told < 4:
                            notes.say(
                                f"Warning: {place.name} has no total in {name} for {year} ({source}), "
                                f"which lacks {listed(lacking)}."
                            )

    def _merge_areas(self, walk: crosswalk.Crosswalk, notes: Notes) -> None:
        """Apply new rows of a crosswalk to what the dataset already holds."""
        places, draft = self.places, self.draft
        before = {place: place.path for place in places.top.below()}
        merged = walk.merged_paths(before.values(), notes)
        paths = {place.number: path for place, path in before.items()}
        by_path = {
            name: rows.assign(area=mapped(rows["area"], paths.get)) for name, rows in draft.tables.items()
        }
        Members(walk, []).refuse_partial(by_path, notes)
        at = {
            _folded(path): place for place, path in before.items() if _folded(merged[path]) == _folded(path)
        }
        becomes: dict[Node, Node] = {}
        for place, path in before.items():
            above, name = merged[path][:-1], merged[path][-1]
            if (key := _folded(merged[path])) not in at:
                at[key] = places.add(name, at[_folded(above)] if above else places.top)
                at[key].levels = place.levels
                at[key].id = place.id if name == place.name else ""
            if at[key] is not place:
                becomes[place] = at[key]
        for place in becomes:
            place.move(None)
        numbers = {old.number: new.number for old, new in becomes.items()}
        draft.hand_over(numbers)
        names = {each: new.name for old, new in becomes.items() for each in (old.name, *old.spellings)}
        for name, rows in draft.tables.items():
            if rows["area"].isin(list(numbers)).any() or (name == "migration" and becomes):
                areas = rows["area"].map(lambda number: numbers.get(number, number))
                draft.tables[name] = _summed(name, rows, areas, names, notes)
                draft.changed.setdefault(name, [])
        draft.features = [
            (becomes.get(place, place) if place else None, shape) for place, shape in draft.features
        ]
        self.tell(notes)


def _summed(
    table: str, rows: pd.DataFrame, areas: pd.Series, names: dict[str, str], notes: Notes
) -> pd.DataFrame:
    if table == "migration":
        return further.moves.under_merged_areas(rows, areas, names)
    return crosswalk.summed(rows, areas, declared()[table], notes)


def _folded(path: AreaPath) -> AreaPath:
    return tuple(name.casefold() for name in path)


def _paths(tables: Tables) -> list[AreaPath]:
    return list(dict.fromkeys(path for rows in tables.values() for path in rows["area"].unique()))


def _tops(tables: Tables) -> set[str]:
    return {path[0] for path in _paths(tables) if path}


def _covers(tables: Tables, place: Node) -> bool:
    """Whether the file has most of the areas within a place."""
    keys = set(map(name_key, _tops(tables)))
    return sum(bool(keys & child.keys) for child in place.children) > len(place.children) / 2


def _under(tables: Tables, whole: str, within: Node | None, notes: Notes) -> Tables:
    """--area names all that a file covers, or picks one of its areas. A file may name its parent again."""
    tops, whole = _tops(tables), without_total(whole)
    paths = {path: path for path in _paths(tables)}
    if whole and name_key(whole) in map(name_key, tops):
        paths = {path: path for path in paths if path and name_key(path[0]) == name_key(whole)}
        if len(tops) > 1:
            notes.say(f"Only {whole} is kept, as --area says.")
    elif whole:
        paths = {path: (whole, *path) for path in paths}
    tops = {path[0] for path in paths.values() if path}
    if within and len(tops) == 1 and name_key(min(tops)) in within.keys:
        restated = () in paths.values()
        paths = {old: new[1:] for old, new in paths.items() if new or not restated}
    moved = {name: rows.assign(area=mapped(rows["area"], paths.get)) for name, rows in tables.items()}
    return {name: rows[rows["area"].notna()] for name, rows in moved.items() if rows["area"].notna().any()}


def _regions_as_groups(tables: Tables, nation: Node, notes: Notes) -> Tables:
    """A survey's regions that are not the dataset's areas become groups, and leave its tree as it is."""
    regions, known = _tops(tables), by_key(nation.below())
    if not regions or not known or sum(name_key(region) in known for region in regions) > len(regions) / 2:
        return tables
    notes.say("The survey's regions are not the dataset's areas, so they are kept as groups of the whole.")
    regrouped = {}
    for name, rows in tables.items():
        names = mapped(rows["area"], "".join)
        if name == "women":
            rows = rows.assign(region=names).rename(columns=lambda c: c.replace("_area", "_region"))
        elif name != "births":
            regional = depths(rows["area"]) > 0
            rows = rows.assign(
                grouping=rows["grouping"].mask(regional, "region"),
                group=rows["group"].mask(regional, names),
            )
        regrouped[name] = rows.assign(area=objects([()] * len(rows)))
    return regrouped
