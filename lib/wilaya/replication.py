"""Compare recomputed figures with those printed in a study: the one helper of the replication notebooks."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd

from wilaya import show
from wilaya.errors import InputError
from wilaya.show.output import publish
from wilaya.workspace import bundled

__all__ = ["Study"]

MIME_TYPE = "application/vnd.wilaya.replication+json"
KEYS = ["table", "area", "year", "sex", "grouping", "group", "age", "variant", "measure"]
NOT_REPRODUCED = {
    "erratum": "touched by a known slip",
    "quoted": "quoted without inputs",
    "unexplained": "unexplained",
    "not_attempted": "not attempted",
    "inferred": "that match a rule inferred from them",
}
STATUSES = ["reproduced", *NOT_REPRODUCED]
ROUNDING = 0.5
FLOATING_POINT = 1e-11
MOST_CELLS_SHOWN = 8

Key = str | int | Iterable[str | int]


class Study:
    """A published study: its printed inputs and results, and the tally of those recomputed so far.

    A printed cell is identified by table, area, year, sex, grouping, group, age, variant and measure.
    """

    def __init__(self, name: str) -> None:
        studies = {path.parent.name: path.parent for path in bundled("data").glob("studies/*/published.csv")}
        if name not in studies:
            raise InputError(f"There is no study {name!r}. Choose from: {', '.join(sorted(studies))}.")
        self.name = name
        self._folder = studies[name]
        self._cells = _read_text(self._folder / "published.csv")
        self._cells["printed"] = self._cells["value"].astype(float)
        self._cells["digits"] = self._cells["value"].str.partition(".")[2].str.len()
        self._cells[["computed", "tolerance"]] = np.nan
        self._cells["rule"] = ""
        self._cells["inferred"] = False
        self._untallied: set[int] = set()

    def input(self, name: str) -> pd.DataFrame:
        """One of the study's printed input tables, by its file's name without `.csv`."""
        files = {path.stem: path for path in (self._folder / "inputs").glob("*.csv")}
        if name not in files:
            raise InputError(f"{self.name} has no input {name!r}. Choose from: {', '.join(sorted(files))}.")
        return pd.read_csv(files[name])

    def errata(self, *ids: str) -> pd.DataFrame:
        """The study's known slips, or those with the given ids."""
        errata = _read_text(self._folder / "errata.csv").set_index("id")
        if unknown := [name for name in ids if name not in errata.index]:
            raise InputError(f"{self.name} has no erratum {', '.join(unknown)}.")
        return errata.loc[list(ids)] if ids else errata

    def printed(
        self, table: Key | None = None, *, by: str | list[str] | None = None, **keys: Key
    ) -> pd.Series:
        """Printed values, for a step that starts from the printed step before it.

        They are indexed by the keys in `by`: by default, those that vary among them. Labels are text.
        """
        cells = self._select(table, keys)
        varying = [key for key in KEYS if cells[key].nunique() > 1]
        values = cells.set_index(by or varying or "measure")["printed"]
        if not values.index.is_unique:
            raise InputError(f"Several printed cells share a label. They vary in: {', '.join(varying)}.")
        return values

    def compare(
        self,
        computed: pd.Series | pd.DataFrame | float,
        table: Key | None = None,
        *,
        units: float = ROUNDING,
        within: float | pd.Series | pd.DataFrame = 0.0,
        because: str = "",
        inferred: bool = False,
        **keys: Key,
    ) -> None:
        """Set computed values against the printed cells that they belong to. `tally` shows the outcome.

        Keys come from the names of the index levels, the name of the columns (`age` if they have none)
        and the keywords, which may be lists. A key left out matches anything, but one value can stand
        for several cells only if they differ in nothing but their table or a listed keyword.

        A cell is reproduced if it is within `units` of its last printed digit, plus `within` (a number,
        or one per computed value). Anything wider than plain rounding needs its reason in `because`.
        Give `inferred` if the rule was chosen to fit these cells. A match is then not counted.
        """
        values = _tidy(computed).rename(columns={"value": "new"})
        levels = [key for key in values.columns if key != "new"]
        if isinstance(within, pd.Series | pd.DataFrame):
            values = values.merge(_tidy(within).rename(columns={"value": "slack"}), how="left")
        else:
            values["slack"] = within
        values["slack"] = values["slack"].abs().fillna(0.0)
        if (units > ROUNDING or values["slack"].any()) and not because:
            raise InputError("A tolerance wider than rounding needs its reason, in `because`.")

        candidates = self._select(table, keys)[[*KEYS, "digits"]].reset_index(names="cell")
        values = values.dropna(subset="new").reset_index(names="position")
        pairs = candidates.merge(values, on=levels) if levels else candidates.merge(values, how="cross")
        _check_pairs(pairs, candidates, levels, free=[key for key in KEYS[1:] if key not in keys])

        pairs = pairs.set_index("cell")
        self._cells.loc[pairs.index, "computed"] = pairs["new"]
        self._cells.loc[pairs.index, "tolerance"] = units * 10.0 ** -pairs["digits"] + pairs["slack"]
        self._cells.loc[pairs.index, "rule"] = _rule(units, pairs["slack"].max(), because)
        self._cells.loc[pairs.index, "inferred"] = inferred
        self._untallied.update(pairs.index)

    def results(self) -> pd.DataFrame:
        """Every printed cell, with `computed` and `status`, as in replication.csv."""
        cells = self._cells
        close = _within(cells, cells["tolerance"])
        status = np.select(
            [close & cells["inferred"], close, cells["remark"] != "", cells["computed"].notna()],
            ["inferred", "reproduced", cells["remark"], "unexplained"],
            "not_attempted",
        )
        return cells.assign(study=self.name, status=status)[["study", *KEYS, "value", "computed", "status"]]

    def tally(self) -> None:
        """Show how the cells compared since the last tally came out, and those that differ most."""
        cells = self._cells.assign(status=self.results()["status"]).loc[sorted(self._untallied)]
        self._untallied.clear()
        if cells.empty:
            return
        show.say(_count(cells, "values compared"))
        show.table(_tolerances(cells), "The tables compared, and the tolerance for each", folded=True)
        differing = cells[~cells["status"].isin(["reproduced", "inferred"])]
        if len(differing):
            shown = _examples(differing)
            some = f"{len(shown)} of the {len(differing)} values" if len(shown) < len(differing) else "Values"
            show.table(shown, f"{some} that differ")

    def finish(self) -> None:
        """Show the count and the slips of the whole study, and record every cell for replication.csv."""
        self.tally()
        results = self.results()
        kinds = results["status"].str.partition(":")[0]
        counts = pd.crosstab(results["table"], kinds).reindex(_in_order(results["table"]), columns=STATUSES)
        counts = counts.fillna(0).astype(int)
        show.say(_count(self._cells.assign(status=results["status"]), "printed values"))
        headings = {status: status.replace("_", " ").capitalize() for status in STATUSES}
        counts = counts.rename(columns=headings).rename_axis(index="Table", columns=None)
        show.table(counts, "Printed values, by table", digits=0)
        slips = self.errata()[["table", "where", "printed", "corrected"]].rename_axis("Erratum")
        show.table(slips, "Every known slip", folded=True)
        rows = results.astype(object).where(results.notna(), None).to_dict("records")
        publish(None, {MIME_TYPE: {"rows": rows}})

    def _select(self, table: Key | None, keys: dict[str, Key]) -> pd.DataFrame:
        cells = self._cells
        for key, wanted in (keys if table is None else {"table": table, **keys}).items():
            _check_key(key)
            several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
            labels = [_label(each) for each in cast("Iterable[object]", wanted if several else [wanted])]
            if not cells[key].isin(labels).any():
                there = ", ".join(map(repr, cells[key].unique()[:40]))
                raise InputError(
                    f"No such printed cell has {key} {', '.join(map(repr, labels))}. They have: {there}."
                )
            cells = cells[cells[key].isin(labels)]
        return cells


def _read_text(path: Path) -> pd.DataFrame:
    """As text, since trailing zeros tell how many digits were printed."""
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _check_key(key: object) -> None:
    if key not in KEYS:
        raise InputError(
            f"{key!r} is not a key of a printed cell. Name or rename it one of: {', '.join(KEYS)}."
        )


def _label(value: object) -> str:
    """A key as published.csv spells it: 1979.0 is "1979", and a missing value is empty."""
    if pd.isna(value):
        return ""
    return f"{value:g}" if isinstance(value, float) else str(value)


def _tidy(computed: pd.Series | pd.DataFrame | float) -> pd.DataFrame:
    """A column of text per key, and `value`."""
    if isinstance(computed, pd.DataFrame):
        if computed.columns.names == [None]:
            computed = computed.rename_axis(columns="age")
        one_unnamed_row = len(computed) == 1 and computed.index.names == [None]
        levels = list(range(computed.columns.nlevels))
        computed = computed.iloc[0] if one_unnamed_row else computed.stack(levels, future_stack=True)
    if not isinstance(computed, pd.Series):
        return pd.DataFrame({"value": [float(computed)]})
    if len(computed) == 1 and computed.index.names == [None]:
        return _tidy(computed.iloc[0])
    for name in computed.index.names:
        _check_key(name)
    keys = computed.index.to_frame(index=False).astype(object).map(_label).astype(str)
    return keys.assign(value=computed.to_numpy(dtype=float))


def _check_pairs(pairs: pd.DataFrame, candidates: pd.DataFrame, levels: list[str], free: list[str]) -> None:
    if pairs.empty:
        example = candidates[levels or KEYS].iloc[0].to_dict()
        raise InputError(f"No computed value belongs to a printed cell. One of the cells has {example}.")
    if pairs["cell"].duplicated().any():
        example = pairs.loc[pairs["cell"].duplicated(), KEYS].iloc[0].to_dict()
        raise InputError(f"Several computed values belong to the printed cell {example}.")
    spread = pairs.groupby("position")[free].nunique().max()
    if vague := list(spread.index[spread > 1]):
        raise InputError(
            f"A computed value matches printed cells that differ in {', '.join(vague)}: say which."
        )


def _rule(units: float, slack: float, because: str) -> str:
    if units == ROUNDING and not slack:
        rule = "to the last printed digit"
    else:
        rule = f"within {units:g} {'units' if units > 1 else 'unit'} of the last printed digit"
    if slack:
        rule += f" plus at most {np.format_float_positional(slack, 2, fractional=False, trim='-')}"
    return f"{rule} ({because.rstrip('.')})" if because else rule


def _within(cells: pd.DataFrame, tolerance: pd.Series) -> pd.Series:
    allowed = tolerance + FLOATING_POINT * cells["printed"].abs().clip(lower=1)
    return (cells["computed"] - cells["printed"]).abs() <= allowed


def _count(cells: pd.DataFrame, what: str) -> str:
    counts = cells["status"].str.partition(":")[0].value_counts()
    rest = [f"{counts[status]:,} {words}" for status, words in NOT_REPRODUCED.items() if status in counts]
    reproduced = cells[cells["status"] == "reproduced"]
    exact = _within(reproduced, ROUNDING * 10.0 ** -reproduced["digits"]).sum()
    sentences = [f"Reproduced: {len(reproduced):,} of the {len(cells):,} {what}."]
    if rest:
        sentences.append(f"That leaves {show.listed(rest)}.")
    if exact < len(reproduced):
        sentences.append(
            f"Of those reproduced, {exact:,} match to the last printed digit, and "
            f"{len(reproduced) - exact:,} only within a wider tolerance."
        )
    return " ".join(sentences)


def _in_order(tables: pd.Series) -> list[str]:
    """Table 3.2 before 3.10, and numbered tables before appendices."""

    def parts(name: str) -> list[str | int]:
        return [int(part) if part.isdecimal() else part.lower() for part in re.split(r"(\d+)", name)]

    return sorted(tables.unique(), key=parts)


def _tolerances(cells: pd.DataFrame) -> pd.DataFrame:
    rows = [
        {
            "Tables": ", ".join(_in_order(group["table"])),
            "Measures": _some(list(group["measure"].str.replace("_", " ").unique())),
            "Reproduced": f"{(group['status'] == 'reproduced').sum():,} of {len(group):,}",
            "Tolerance": rule,
        }
        for rule, group in cells.groupby("rule", sort=False)
    ]
    return pd.DataFrame(rows)


def _some(names: list[str]) -> str:
    return show.listed(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} others"])


def _examples(differing: pd.DataFrame) -> pd.DataFrame:
    """The widest gaps, taking each cause in turn so that one slip does not crowd out the others."""
    gap = (differing["computed"] - differing["printed"]).abs() / differing["tolerance"]
    turn = gap.groupby(differing["status"]).rank(method="first", ascending=False)
    cells = differing.loc[turn.nsmallest(MOST_CELLS_SHOWN).index].sort_index()
    keys = [
        key
        for key in KEYS[1:]
        if key not in ("grouping", "measure") and (key in ("area", "age") or differing[key].nunique() > 1)
    ]
    described = cells[["measure", *keys]].apply(lambda row: ", ".join(filter(None, row)), axis=1)
    shown = {
        "Table": cells["table"],
        "Cell": described.str.replace("_", " "),
        "Printed": cells["value"],
        "Computed": [
            f"{value:.{digits}f}" for value, digits in zip(cells["computed"], cells["digits"], strict=True)
        ],
        "Why": cells["status"].str.replace(":", " "),
    }
    return pd.DataFrame(shown).set_index(["Table", "Cell"])
