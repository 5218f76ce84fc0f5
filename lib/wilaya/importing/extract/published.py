"""Reading a published table of counts as a mapping says, for the audit to judge."""

import dataclasses
from collections.abc import Iterable

import pandas as pd

from wilaya.data.cells import name_key
from wilaya.importing.audit.reading import Names, Reading, Told
from wilaya.importing.cells import Tables, mapped, smallest_areas
from wilaya.importing.extract.tidying import kept_tables, tidy
from wilaya.importing.extract.unpivot import unpivot
from wilaya.importing.notes import Notes, listed
from wilaya.importing.read.files import Source
from wilaya.importing.recognise import layout, stacked, subject
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import find_header
from wilaya.importing.recognise.mapping import Mapping
from wilaya.importing.recognise.phrases import heading_labels

OFFICIAL, OFFICIAL_TOTALS = "official_population", "official_totals"


def read(
    source: Source, mapping: Mapping, said: Mapping | None, known: set[str], notes: Notes
) -> tuple[Tables, Reading]:
    """`said` is the user's part of the mapping, or None if she wrote all of it. `known` names areas."""
    grid = source.grid()
    cells = _stacked_cells(grid, mapping, said, notes) if mapping.stacked else unpivot(grid, mapping, notes)
    text = " ".join(words_above(source, mapping))
    added_up = [n for n, role in mapping.roles(grid, notes.name).items() if role == "parts"]
    periods = subject.periods([*mapping.only.values(), *pd.unique(grid[added_up].to_numpy().ravel())])
    measure = subject.subject(" ".join([text, *periods]), mapping, cells, notes)
    cells = cells.assign(measure=cells["measure"].replace("count", measure))
    if (women := subject.women_per_rate(text)) > 1 and (rates := cells["measure"] == "fertility_rate").any():
        notes.say(f"The title gives the rates for {women:,} women, so they are divided by that.")
        cells = cells.assign(value=cells["value"].mask(rates, cells["value"] / women))
    cells = tidy(cells, mapping, notes)
    keeps_whole = bool(mapping.fixed.keys() & {"area", "country"})
    tables = kept_tables(cells, notes, keeps_whole=keeps_whole)
    for plain, official in (("population", OFFICIAL), ("population_totals", OFFICIAL_TOTALS)):
        if plain in tables and official in (mapping.table, source.path.stem.lower()):
            tables[official] = tables.pop(plain)
    if mapping.table and mapping.table not in tables:
        notes.refuse(
            f"the columns give {listed(tables)}, not {mapping.table}; say what each is with --column"
        )
    explained, told = _explained(grid, mapping, said, notes.name), _told(grid, mapping, said, cells, text)
    if said and not _knows_the_areas(said, cells, known):
        told.names = _of_names(grid, mapping, cells, text, notes.name) or (
            "strangers" if len(known) > 2 else ""
        )
    separate = not mapping.find_totals
    return tables, Reading(grid, mapping.header_rows, cells, tables, explained, told, keeps_whole, separate)


def _told(grid: pd.DataFrame, mapping: Mapping, said: Mapping | None, cells: pd.DataFrame, text: str) -> Told:
    """Titles and headings are not held against a mapping, nor against columns that the user has chosen."""
    titles = _titles(grid, mapping) if said else []
    headings = _headings(grid, mapping, cells["column"].unique()) if said and not said.names_counts else ""
    strange = heading_labels(headings, "age").keys() == {"unknown"}
    has_areas = bool(smallest_areas(cells["area"]))
    return Told(
        mapping=said is None,
        table=bool(mapping.table),
        unit=mapping.scale != 1,
        area=mapping.fixed.get("area") or ("" if has_areas else mapping.fixed.get("country", "")),
        people=subject.names_people(text),
        other_subject=strange or len(" ".join(titles).split()) > 2,
        only_some=subject.only_some(titles, headings, has_ages=bool(cells["finest"].any())),
    )


def _knows_the_areas(said: Mapping, cells: pd.DataFrame, known: set[str]) -> bool:
    """Whether the user has said that the names are areas, or the dataset has most of them."""
    names = [path[-1] for path in smallest_areas(cells["area"])]
    vouched = said.names == "areas" or "area" in said.columns.values() or "parent" in said.fixed
    return vouched or sum(name_key(name) in known for name in names) >= len(names) / 2


def _of_names(grid: pd.DataFrame, mapping: Mapping, cells: pd.DataFrame, text: str, name: str) -> Names:
    roles = mapping.roles(grid, name)
    down = [n for n in roles if roles[n] == "area"] or [n for n in roles if roles[n] == "mixed"]
    headings = _headings(grid, mapping, down or cells["column"].unique())
    names = [path[-1] for path in smallest_areas(cells["area"])]
    # Kinds of people have a row called "Total", and areas one with the name of the whole.
    wholes = {name_key(mapping.fixed[key]) for key in ("area", "country") if key in mapping.fixed}
    among_them = not wholes.isdisjoint(map(name_key, pd.unique(grid[down].to_numpy().ravel())))
    return subject.of_areas(_titles(grid, mapping), headings, text, names) or ("hint" if among_them else "")


def _titles(grid: pd.DataFrame, mapping: Mapping) -> list[str]:
    above = grid.loc[: min(mapping.header_rows, default=0) - 1]
    return [_spaced(cell) for cell in above.to_numpy().ravel() if cell]


def _headings(grid: pd.DataFrame, mapping: Mapping, columns: Iterable[int]) -> str:
    return _spaced(*grid.loc[grid.index.isin(mapping.header_rows), list(columns)].to_numpy().ravel())


def _spaced(*cells: str) -> str:
    return " | ".join(" ".join(words.split_words(cell)) for cell in dict.fromkeys(cells) if cell)


def words_above(source: Source, mapping: Mapping) -> list[str]:
    """Those of the file's name, its titles, its header, and the columns that say the same in every row."""
    sample, last = source.sample(), max(mapping.header_rows, default=0)
    body = sample.loc[last + 1 :].head(2000)
    body = body[(body != "").sum(axis=1) > 2]
    constant = [body[n].iloc[0] for n in body if len(body) > 1 and len(set(body[n]) - {""}) == 1]
    return words.split_words(" ".join([source.name, *sample.loc[:last].to_numpy().ravel(), *constant]))


def _stacked_cells(grid: pd.DataFrame, mapping: Mapping, said: Mapping | None, notes: Notes) -> pd.DataFrame:
    """The cells of blocks with headers of their own. The mapping's columns are the first block's."""
    found = []
    for n, block in enumerate(stacked.blocks(grid, notes.name)):
        own = mapping
        if n:
            columns = said.columns if said else {}
            own = dataclasses.replace(
                mapping, header_rows=find_header(block, notes.name), columns=columns, first_row=0
            )
            own = layout.recognise(block, notes.name, own)
        years = {
            words.year_of(r["year"]) for r in own.columns.values() if isinstance(r, dict) and "year" in r
        }
        if years and mapping.fixed.get("year", min(years)) not in years:
            continue
        cells = unpivot(block, own, notes)
        if not any(cells["area"]) and (name := stacked.area_of(block, own.header_rows)):
            name = own.relabel("area", name)
            cells = cells.assign(area=mapped(cells["area"], lambda _, name=name: (name,)))  # type: ignore[misc]
        found.append(cells)
    if not found:
        notes.refuse("no row is left; check --year against the file")
    return pd.concat(found, ignore_index=True)


def _explained(grid: pd.DataFrame, mapping: Mapping, said: Mapping | None, name: str) -> set[int]:
    """The columns that the audit need not ask about: labels, known asides, and what the user left out."""
    if said is None or said.names_counts:
        return set(grid.columns)
    header = grid[grid.index.isin(mapping.header_rows)]
    asides = {n for n in grid.columns if any(map(words.is_aside, header[n]))}
    chosen = {mapping.position(key, grid, name) for key in [*said.columns, *mapping.only]}
    return asides | chosen | set(mapping.roles(grid, name))
