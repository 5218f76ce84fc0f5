"""From one file or sheet to tidy tables, whose areas are still the file's own paths of names."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from wilaya.data.cells import label_key
from wilaya.data.parsing import COMMON_COLUMNS, Findings, read_rows
from wilaya.data.reading import check_size
from wilaya.data.tables import declared
from wilaya.data.tables.spec import DEFAULT_SOURCE, OPTIONAL_NUMBER, OPTIONAL_TEXT
from wilaya.errors import InputError
from wilaya.importing.audit import audit
from wilaya.importing.audit.reading import Verdict
from wilaya.importing.cells import DIMENSIONS, Tables, depths
from wilaya.importing.extract import dhs, published
from wilaya.importing.extract.records import tabulate
from wilaya.importing.notes import Alternative, Notes, Refusal, listed, progress
from wilaya.importing.read.files import Source, Statistical, Text
from wilaya.importing.read.opening import open_sources
from wilaya.importing.recognise import layout, record_layout, stacked
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.header import find_header, has_sexes_across, part_in
from wilaya.importing.recognise.mapping import PLACES, Mapping, dimensions
from wilaya.importing.recognise.paths import area_paths, under_parents
from wilaya.importing.recognise.record_layout import RECORDS

ALL_SHEETS = "all"
DHS = "dhs"
_AS_PUBLISHED = (
    *("population", "population_totals", "marital_status", "single_totals", "children"),
    *("deaths", "total_births", published.OFFICIAL, published.OFFICIAL_TOTALS),
)
_NO_LEVEL = ("area", "areas", "name", "areaname", "geoname", "geography", "unit", "place", "location")


@dataclass
class Extract:
    """What one file or sheet holds. `levels` names the kinds of area, from the widest."""

    tables: Tables
    mapping: Mapping
    notes: Notes
    levels: list[str] = field(default_factory=list)
    verdict: Verdict = field(default_factory=Verdict)


def chosen_sources(path: Path, given: Mapping) -> list[Source]:
    """The sheet asked for, the only one with a table, or all those with one."""
    sources = open_sources(path, given.encoding or None)
    if not sources[0].sheet:
        return sources
    names = listed((repr(source.sheet) for source in sources), 20)
    named = [
        source for source in sources if source.sheet.strip().casefold() == given.sheet.strip().casefold()
    ]
    if not named and given.sheet.isdecimal():
        named = [source for source in sources if source.position == int(given.sheet)]
    if named:
        return named
    if given.sheet not in ("", ALL_SHEETS):
        raise InputError(f"{path.name}: there is no sheet {given.sheet!r}; choose with --sheet from {names}")
    with_tables = [source for source in sources if _has_table(source)] if len(sources) > 1 else sources
    if not with_tables:
        raise InputError(f"{path.name}: no table was recognised; choose with --sheet from {names}")
    if len(with_tables) > 1 and not given.sheet:
        raise InputError(
            f"{path.name}: several sheets hold tables: {listed((repr(s.sheet) for s in with_tables), 20)}. "
            f"Choose one with --sheet NAME, or take them all with --sheet {ALL_SHEETS}"
        )
    return with_tables


def _has_table(source: Source) -> bool:
    try:
        mapping = fill_in(source, Mapping())
    except Refusal as refusal:
        return bool(refusal.alternatives)
    except InputError:
        return False
    told = dimensions(mapping.columns.values())
    return mapping.table in (DHS, RECORDS) or bool(told & {"age", "sex", "status", "mixed", "count"})


def fill_in(source: Source, given: Mapping, *, recognise: bool = True) -> Mapping:
    """The whole mapping of a source: what is given, and the rest as recognised."""
    tables = (*declared(), DHS, RECORDS)
    if given.table not in ("", *tables):
        raise InputError(f"there is no table {given.table!r}; choose from {', '.join(tables)}")
    if given.table == DHS or (not given.table and dhs.recognises(_variables(source))):
        return dataclasses.replace(given, table=DHS)
    sample = source.sample()
    if not given.columns and (table := _dataset_table(source, given)):
        return dataclasses.replace(given, table=table)
    row = max(given.header_rows, default=0) or record_layout.record_header(sample)
    if given.header_rows and row not in sample.index:
        raise InputError(f"{source.name}, row {row}: the header cannot be here, since the row is empty")
    counted = given.names_counts or has_sexes_across(sample, row)
    if given.table == RECORDS or (
        not given.table and not counted and row and record_layout.holds_records(sample, row)
    ):
        records = dataclasses.replace(given, table=RECORDS, header_rows=[row or int(sample.index[0])])
        if not recognise:
            return records
        records = record_layout.recognise_records(sample, source.name, records, source.value_labels)
        if given.table or not _is_tabulated(sample, records):
            return records
    grid = source.grid()
    bounded = given.header_rows or given.last_row
    if recognise and not bounded and len(found := stacked.blocks(grid, source.name)) > 1:
        given, grid = dataclasses.replace(given, stacked=True), found[0]
    given = dataclasses.replace(given, header_rows=given.header_rows or find_header(grid, source.name))
    return layout.recognise(grid, source.name, given) if recognise else given


def _is_tabulated(sample: pd.DataFrame, records: Mapping) -> bool:
    """Whether each set of labels comes just once, beside a column that is not read. People's would repeat."""
    body, roles = sample.loc[records.header_rows[0] + 1 :], records.roles(sample, "")
    keys = [n for n, role in roles.items() if role in ("age", "sex")]
    if len(body) < 30 or any(role not in (*DIMENSIONS, "residence") for role in roles.values()):
        return False
    sizes = body.nunique()
    labels = [n for n in body if n in roles or sizes[n] * sizes[keys].prod() <= 2 * len(body)]
    dense = len(body) > 0.6 * sizes[keys].prod() and len(labels) < len(body.columns)
    return bool(dense and not body[labels].duplicated().any())


def _variables(source: Source) -> list[str]:
    if isinstance(source, Statistical):
        return source.columns
    return list(source.sample().loc[_variables_row(source)])


def _variables_row(source: Source) -> int:
    """The row that names a DHS file's variables, which may be under a title; or else the first."""
    top = source.sample().head(20)
    return int(next((n for n, row in top.iterrows() if dhs.recognises(list(row))), top.index[0]))


def _dataset_table(source: Source, given: Mapping) -> str:
    """The table of a dataset that a CSV file already is, unless it is one that offices publish."""
    headings = set(map(label_key, source.sample().iloc[0])) - set(map(label_key, COMMON_COLUMNS))
    for name, table in declared().items():
        needed = {label_key(key) for key, column in table.columns.items() if not column.optional}
        known = table.kind == "records" or headings <= set(map(label_key, table.columns))
        has_values = headings & set(map(label_key, table.values))
        fits = needed <= headings and known and has_values and given.table in ("", name)
        if fits and name not in _AS_PUBLISHED and isinstance(source, Text):
            return name
    return ""


def with_sheet_name(mapping: Mapping, source: Source, *, one_of_many: bool) -> Mapping:
    """A sheet's name gives the year, sex, residence or area that its table lacks."""
    told = dimensions(mapping.columns.values()) | set(mapping.fixed)
    name = source.sheet.strip()
    if "year" not in told and words.fits("year", name):
        fixed = {"year": name}
    elif "sex" not in told and len(name) > 1 and words.fits("sex", name):
        fixed = {"sex": name}
    elif one_of_many and not told & {"residence", "group"} and words.fits("residence", name):
        fixed = {"grouping": "residence", "group": name}
    elif one_of_many and "area" not in told and not words.is_total(name) and not words.is_sheet_title(name):
        fixed = {"area": name}
    else:
        return mapping
    return dataclasses.replace(mapping, fixed=mapping.fixed | fixed)


def extract(source: Source, mapping: Mapping, said: Mapping | None, known: set[str]) -> Extract:
    """The tables and the audit's verdict. `said` is the user's part of the mapping, or None if all is."""
    notes, verdict = Notes(source.name), Verdict()
    if mapping.fixed.get("group") == "all":
        mapping = mapping.overridden_by(Mapping(fixed={"grouping": "", "group": ""}))
    if mapping.table == DHS:
        return Extract(_survey(source, mapping, notes), mapping, notes, ["region"])
    if not mapping.columns and mapping.table in declared():
        tables = {mapping.table: _as_it_stands(source.path, mapping, notes)}
    elif mapping.table == RECORDS:
        # Before the long pass, not after it.
        told = dimensions(mapping.columns.values())
        _refuse_unplaced(mapping, notes, year="year" in told, area="area" in told)
        tables = tabulate(source, mapping, notes)
    else:
        tables, reading = published.read(source, mapping, said, known, notes)
        progress.info("Auditing %s numbers", f"{len(reading.cells):,}")
        verdict = audit(reading)
    if mapping.columns:
        _ask_if_a_part(source, mapping, tables, notes)
    return Extract(tables, mapping, notes, _levels(source, mapping), verdict)


def placed(extract: Extract) -> Extract:
    """The same with a year and a source on every row. It is refused if its year or its area is unknown."""
    if extract.mapping.table == DHS:
        return extract
    year = all((table["year"] != "").all() for table in extract.tables.values())
    area = any(depths(table["area"]).any() for table in extract.tables.values())
    _refuse_unplaced(extract.mapping, extract.notes, year=year, area=area)
    tables = {
        name: table.assign(year=table["year"].astype(int), source=table["source"].replace("", DEFAULT_SOURCE))
        for name, table in extract.tables.items()
    }
    return dataclasses.replace(extract, tables=tables)


def _ask_if_a_part(source: Source, mapping: Mapping, tables: Tables, notes: Notes) -> None:
    """Only its name or title shows that a table is of the rural population, say, or of women."""
    above = published.words_above(source, mapping)
    for role, column, whole in (("residence", "group", "all"), ("sex", "sex", "both")):
        labels = {label for rows in tables.values() if column in rows for label in rows[column].unique()}
        if labels in ({""}, {whole}) and column not in mapping.fixed and (part := part_in(above, role)):
            grouping = {"grouping": role} if column == "group" else {}
            answers = (
                Alternative(Mapping(fixed=grouping | {column: label}), f"if it counts {who}")
                for label, who in ((part, "only that part"), (whole, "everyone"))
            )
            notes.refuse(f"the file's name or title says {part}", None, *answers)


def _refuse_unplaced(mapping: Mapping, notes: Notes, *, year: bool, area: bool) -> None:
    if not year and "year" not in mapping.fixed:
        notes.fault(None, "the file does not say which year it describes; give it with --year")
    if not area and not mapping.fixed.keys() & {"area", "country"}:
        notes.fault(None, "the file does not say which area it describes; name it with --area")
    notes.stop_if_faulty()


def _levels(source: Source, mapping: Mapping) -> list[str]:
    sample = source.sample()
    header = sample[sample.index.isin(mapping.header_rows)]
    levels = []
    for n, role in mapping.roles(sample, source.name).items():
        if role == "area":
            heading = next(filter(None, reversed(header[n].tolist())), "")
            named = [word for word in words.split_words(heading) if word not in ("name", "of", "or", "area")]
            known = "area" in map(words.HEADINGS.get, (label_key(heading), "".join(named)))
            levels.append("-".join(named) if known and label_key(heading) not in _NO_LEVEL else "")
    return levels


def _as_it_stands(path: Path, mapping: Mapping, notes: Notes) -> pd.DataFrame:
    table, findings = declared()[mapping.table], Findings()
    columns = COMMON_COLUMNS | {"area": OPTIONAL_TEXT, "year": OPTIONAL_NUMBER, "source": OPTIONAL_TEXT}
    rows = read_rows(path, columns | table.columns, findings, keep_others=table.kind == "records")
    if rows is None or findings.problems:
        raise InputError(*findings.problems)
    if rows.empty:
        notes.refuse("the file has a header but no rows")
    for row in rows.index[rows["year"] % 1 > 0][:1]:
        notes.refuse("the year is a date; copy a series with dates or periods into the dataset's folder", row)
    rows["year"] = rows["year"].map(lambda year: "" if pd.isna(year) else f"{year:.0f}")
    for name, label in mapping.fixed.items():
        if name in rows and name not in PLACES:
            rows[name] = rows[name].replace("", label)
    rows["area"] = area_paths([under_parents(rows.pop("parent"), rows["area"], notes)], mapping, notes)
    notes.stop_if_faulty()
    return rows.rename_axis("row").reset_index()


def _survey(source: Source, mapping: Mapping, notes: Notes) -> Tables:
    """A DHS file's tables, with the nation as the whole that the file covers."""
    nation = "(the whole survey)"
    try:
        variables = _variables(source)
        if not dhs.recognises(variables):
            raise InputError("not a DHS women's file: it lacks v005, v008 or v011")
        wanted = set(dhs.wanted(variables))
        positions = [n for n, name in enumerate(variables) if name.lower() in wanted]
        if isinstance(source, Statistical):
            check_size(source.name, source.rows, 1)
            records = pd.concat(source.codes([variables[n] for n in positions]))
        else:
            records = pd.concat(source.chunks(_variables_row(source), [], positions))
            records = records[positions].set_axis([variables[n] for n in positions], axis=1)
            records = records.mask(records.isin(["", ".", "NA", " "])).dropna(how="all")
        tables, remarks = dhs.tabulate(
            records.rename(columns=str.lower),
            {name.lower(): labels for name, labels in source.value_labels.items()},
            area=nation,
            year=int(mapping.fixed["year"]) if "year" in mapping.fixed else None,
            source=mapping.fixed.get("source"),
        )
    except InputError as error:
        named = (p if p.startswith(source.name) else f"{source.name}: {p}" for p in error.problems)
        raise InputError(*named) from None
    for remark in remarks:
        notes.say(remark)
    return {
        name: table.drop(columns="parent").assign(
            area=area_paths([table["area"].replace(nation, "")], mapping)
        )
        for name, table in tables.items()
    }
