"""Two builds side by side in one page: the settings that differ, and the figures that moved."""

import math
import re
from dataclasses import dataclass, replace

import pandas as pd

from wilaya import show
from wilaya.export.sheets import POPULATION, PROJECTED, in_summaries, origin
from wilaya.pipeline.site.pages import render
from wilaya.results.finished import Build
from wilaya.results.headlines import HEADLINES, Candidates, Headline, Row, kind
from wilaya.show.output import NO_VALUE, collecting, number, publish, text
from wilaya.wording import counted, listed

_MOST_NAMES = 6
_MOST_ROWS_UNFOLDED = 15
_SAME = 1e-9  # a share of the figure; a smaller change comes from the computer's arithmetic


@dataclass(frozen=True)
class _Pair:
    """One area's headline in each build. It may have it in only one."""

    first: Row | None
    second: Row | None

    @property
    def change(self) -> float:
        if not (self.first and self.second):
            return math.nan
        before, after = self.first["value"], self.second["value"]
        return 0.0 if math.isclose(before, after, rel_tol=_SAME) else float(after - before)

    @property
    def remark(self) -> str:
        if not (self.first and self.second):
            return f"only in the {'first' if self.first else 'second'} build"
        origins = [f"{origin(row)} ({row['basis']})" for row in (self.first, self.second)]
        if kind(self.first) != kind(self.second) or self.first["basis"] != self.second["basis"]:
            return f"first: {origins[0]}; second: {origins[1]}"
        return f"inherited from {self.second['basis_area']}" if self.second["basis"] == "inherited" else ""


def page(first: Build, second: Build) -> bytes:
    in_first = {area.id for area in first.areas}
    shared = [area.id for area in second.areas if area.id in in_first]
    measures = {headline: _pairs(headline, first, second, shared) for headline in (POPULATION, *HEADLINES)}
    measures |= _projected(first, second, shared)
    measures = {headline: pairs for headline, pairs in measures.items() if pairs}
    with collecting() as outputs:
        _builds(first, second, shared)
        _heading("Settings that differ")
        _settings(first, second, shared)
        _heading("Figures that moved")
        _overview(second, measures)
        for headline, pairs in measures.items():
            _moves(second, headline, pairs)
    # The page stands alone, so names do not link to either build's reports.
    body = re.sub(r'(<a\b[^>]*?) href="[^"]*"', r"\1", "".join(each.get("text/html", "") for each in outputs))
    context = {
        "dataset": listed(dict.fromkeys([first.dataset.title, second.dataset.title])),
        "simulated": first.dataset.simulated or second.dataset.simulated,
    }
    return render("compare.html.j2", context | {"body": body})


def _heading(words: str, level: int = 2) -> None:
    publish(f"<h{level}>{text(words)}</h{level}>")


def _names(build: Build, area_ids: list[str], among: int = 0) -> str:
    if len(area_ids) == among > 1:
        return f"all {among:,} areas"
    names = build.dataset.names(area_ids[:_MOST_NAMES])
    return listed([*names, f"{len(area_ids) - _MOST_NAMES:,} more"] if len(area_ids) > _MOST_NAMES else names)


def _builds(first: Build, second: Build, shared: list[str]) -> None:
    builds, depth = {"first": first, "second": second}, 1
    while first.folder != second.folder and first.folder.parts[-depth:] == second.folder.parts[-depth:]:
        depth += 1  # the whole path would tell who made the builds, and where
    folders = ["/".join(build.folder.parts[-depth:]) for build in builds.values()]
    show.say(
        f"The first build is “{folders[0]}”, and the second is “{folders[1]}”.",
        f"They have {counted(len(shared), 'area')} in common. Each change is the second less the first.",
    )
    in_both = set(shared)
    for (which, build), other in zip(builds.items(), (second, first), strict=True):
        if alone := [area.id for area in build.areas if area.id not in in_both]:
            show.say(f"Only the {which} build has a report on {_names(build, alone)}.")
        if alone := [name for name in build.notebooks if name not in other.notebooks]:
            show.say(f"Only the {which} build has these notebooks: {listed(alone)}.")
        runs = build.tables.runs
        troubles = {
            "are out of date": runs["out_of_date"] != "",
            "could not be made": runs["status"] != "done",
        }
        for trouble, where in troubles.items():
            if area_ids := [each for each in runs.loc[where, "area_id"].unique() if each]:
                areas = _names(build, area_ids)
                show.warn(f"In the {which} build, some results for {areas} {trouble}, and are left out here.")


def _settings_of(build: Build, area_id: str) -> dict[str, dict[str, str]]:
    """By notebook. Without an area, those of the notebooks that run once."""
    parts = build.sections(build.dataset.area(area_id)) if area_id else build.pages().values()
    # A notebook that runs once lists a setting again for each area that has its own.
    return {
        part.title: {
            key: " or ".join(dict.fromkeys(each["value"] for each in part.settings if each["key"] == key))
            for key in dict.fromkeys(each["key"] for each in part.settings)
        }
        for part in parts
        if not part.out_of_date and not part.failed
    }


def _settings(first: Build, second: Build, shared: list[str]) -> None:
    found: dict[tuple[str, str, str], tuple[dict[str, None], dict[str, None]]] = {}
    for area_id in ("", *shared):
        before, after = _settings_of(first, area_id), _settings_of(second, area_id)
        for title in (title for title in after if title in before):
            for key in before[title] | after[title]:
                old, new = before[title].get(key, "not used"), after[title].get(key, "not used")
                if old != new:
                    titles, areas = found.setdefault((key, old, new), ({}, {}))
                    titles[title] = areas[area_id] = None
    rows = []
    for change, (titles, areas) in sorted(found.items()):
        where = _names(second, [each for each in areas if each], len(shared)) or "all areas"
        rows.append([*change, where, "; ".join(titles)])
    show.table(pd.DataFrame(rows, columns=["Setting", "First", "Second", "Areas", "Chapters"]), "Settings")
    if not rows:
        show.say("No setting differs.")
    show.say("A figure can also move because the data, a notebook or the release of wilaya changed.")


def _pairs(headline: Headline, first: Build, second: Build, shared: list[str]) -> dict[str, _Pair]:
    before, after = (
        in_summaries(Candidates(build.tables, headline), map(build.dataset.area, shared))
        for build in (first, second)
    )
    return _paired(before, after, shared)


def _projected(first: Build, second: Build, shared: list[str]) -> dict[Headline, dict[str, _Pair]]:
    """The medium projection, in the last year that both builds reach."""
    where = {"method": PROJECTED.methods, "variant": PROJECTED.variant, "sex": "both", "age": "", "group": ""}
    totals = [build.tables.select(PROJECTED.indicator, **where) for build in (first, second)]
    dates = [set(rows["reference_date"]) for rows in totals]
    if not any(dates):
        return {}
    date = max(dates[0] & dates[1] or dates[0] | dates[1])
    before, after = (
        {row["area_id"]: row for row in rows[rows["reference_date"] == date].to_dict("records")}
        for rows in totals
    )
    return {replace(PROJECTED, name=f"Projected population in {int(date)}"): _paired(before, after, shared)}


def _paired(before: dict[str, Row], after: dict[str, Row], shared: list[str]) -> dict[str, _Pair]:
    return {at: _Pair(before.get(at), after.get(at)) for at in shared if at in before or at in after}


def _digits(headline: Headline) -> int:
    """One more than a report shows, since a change is smaller than its figure."""
    return 0 if headline.indicator == POPULATION.indicator else headline.digits + 1


def _signed(change: float, digits: int) -> str:
    return ("+" if math.isfinite(change) and round(change, digits) > 0 else "") + number(change, digits)


def _changes(pairs: dict[str, _Pair]) -> pd.Series:
    return pd.Series({area_id: pair.change for area_id, pair in pairs.items()}).dropna()


def _overview(second: Build, measures: dict[Headline, dict[str, _Pair]]) -> None:
    rows = {}
    for headline, pairs in measures.items():
        changes = _changes(pairs)
        moved, digits = changes[changes != 0], _digits(headline)
        row = [headline.unit, f"{len(moved):,} of {len(changes):,}", len(pairs) - len(changes)]
        if len(moved):
            most = moved.abs().idxmax()
            row += [
                _signed(moved.median(), digits),
                _signed(moved[most], digits),
                *second.dataset.names([most]),
            ]
        rows[headline.name] = row if len(moved) else [*row, NO_VALUE, NO_VALUE, NO_VALUE]
    if all(pair.change == 0 for pairs in measures.values() for pair in pairs.values()):
        show.say(
            "No headline figure moved." if measures else "The builds have no headline figure to compare."
        )
    columns = ["Unit", "Areas that moved", "In one build only", "Median change", "Largest change", "Where"]
    table = pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("Measure")
    show.table(table, "The headline figures", note="The median is that of the areas that moved.")


def _moves(second: Build, headline: Headline, pairs: dict[str, _Pair]) -> None:
    moved = {area_id: pair for area_id, pair in pairs.items() if pair.change != 0}
    if not moved:
        return
    _heading(headline.name, 3)
    top, digits = second.dataset.area(next(iter(pairs))), _digits(headline)
    if (changes := _changes(pairs)).any():
        own = [at for at in changes.index if (row := pairs[at].second) and row["basis"] != "inherited"]
        marks = {at: "not the same census or method in both builds" for at in own if pairs[at].remark}
        title = f"{headline.name}: the change"
        show.map(
            top, changes[own], title, unit=headline.unit, digits=digits, mark=False, marks=marks, signed=True
        )
    rows = {}
    for area_id in sorted(moved, key=lambda at: -abs(moved[at].change) if at in changes else 0):
        pair = moved[area_id]
        before, after = (row["value"] if row else math.nan for row in (pair.first, pair.second))
        share = 100 * pair.change / before if before else math.nan
        rows[area_id] = [before, after, _signed(pair.change, digits), _signed(share, 1), pair.remark]
    table = pd.DataFrame.from_dict(
        rows, orient="index", columns=["First", "Second", "Change", "Change, %", "Remark"]
    )
    table = table if table["Remark"].any() else table.drop(columns="Remark")
    table = table.set_axis(second.dataset.names(table.index)).rename_axis("Area")
    title = f"{headline.name} ({headline.unit}), with the largest change first"
    show.table(table, title, digits=digits, folded=len(table) > _MOST_ROWS_UNFOLDED)
