"""Each area's mortality at each census: from its children's deaths, a quoted figure or a parameter.

Every table here has a row per `area_id`, `year` and `source`.
"""

import numpy as np
import pandas as pd

from wilaya.data.dataset import Area, Areas, Dataset
from wilaya.data.settings import checked
from wilaya.data.surveys import surveys
from wilaya.errors import InputError
from wilaya.methods import child_mortality, life_tables

__all__ = [
    "HOW_TO_GIVE",
    "alternatives",
    "chance_ranges",
    "children_counts",
    "mortality_levels",
    "quoted_qx",
    "with_parents",
]

ROUND = ["area_id", "year", "source"]
TABLES_WITH_AGES = ("population", "age_shares", "child_woman_ratios", "marital_status", "proportions_single")
LIMITS = {"mortality_level": (1, 25), "e0": (10, 100), "q5": (0.001, 0.7)}
# In levels: four are ten years of life expectancy.
WIDEST_DISAGREEMENT = 4
HOW_TO_GIVE = (
    "Give mortality in one of three ways: a children_dead column in children.csv; a file mortality.csv with "
    "the columns area, year (that of the census) and one of e0, q5 or level; or one figure for all areas, as "
    "in --set e0=60, --set q5=0.09 or --set mortality_level=17."
)


def children_counts(
    census: Dataset, areas: Areas, grouping: str | None = ""
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Women, children ever born and children dead by the women's age, where deaths were asked.

    `grouping` selects as in `Dataset.by_age`: by default the whole population, and with None every group too.
    """
    women, born, dead = (
        census.by_age("children", column, areas, grouping=grouping)
        for column in ("women", "children_ever_born", "children_dead")
    )
    return women.reindex(dead.index), born.reindex(dead.index), dead


def chance_ranges(
    census: Dataset, place: Area, brass: child_mortality.ChildMortality, model: str
) -> dict[str, pd.DataFrame]:
    """`low`, `high` and `interval` of the area's q(x): by jackknife where a survey's records are there.

    An age without deaths keeps Wilson's interval, since its jackknife has no width.
    """
    records = {(place.id, *when): histories for when, histories in surveys(census, place).items()}
    return child_mortality.sampling_ranges(brass, records, model)


def quoted_qx(census: Dataset, areas: Areas, model: str) -> pd.DataFrame:
    """q(1), q(2), q(3) and q(5) of mortality.csv, from the row for `model` or else the nearest to it."""
    qx = _qx(_quoted(census, areas, model))
    return qx.dropna(how="all").dropna(how="all", axis=1)


def mortality_levels(
    census: Dataset,
    areas: Areas,
    model: str,
    level: float | None = None,
    e0: float | None = None,
    q5: float | None = None,
) -> pd.DataFrame:
    """The both-sexes Coale-Demeny level, from the first of these that an area has for a census.

    1. `level`, `e0` or `q5`, if one is given: it then holds for all areas and censuses.
    2. Children ever born and dead: the mean of the levels at ages 2, 3 and 5.
    3. mortality.csv: its level, else its q(2), q(3) and q(5), else its e0, else its q(1).

    The other columns are `basis` (computed or quoted), `origin` (in words), `years_before` (the
    date that the level describes), `note` (warnings), and `lowest` and `highest`: one level either
    way, or the level of q(2), q(3) or q(5) alone if that is further.
    """
    model = checked("model", model)
    given = {"mortality_level": level, "e0": e0, "q5": q5}
    given = {name: value for name, value in given.items() if value is not None}
    if len(given) > 1:
        raise InputError(f"Give mortality in one way only, not as {' and '.join(given)}.")
    if given:
        found = _from_parameter(census, areas, model, *given.popitem())
    else:
        # Most datasets have one kind or the other, and an empty table takes as long as a full one.
        sources = [_from_quoted] if census.rounds("mortality", areas) else []
        if not sources or len(census.by_age("children", "children_dead", areas)):
            sources.insert(0, _from_children)
        found = pd.concat([source(census, areas, model) for source in sources])
        found = found[found["level"].notna()]
        if len(sources) > 1:
            found = found[~found.index.duplicated()].sort_index()
    beyond = f"Mortality lies outside the {model.capitalize()} model tables; the nearest one was used."
    found["note"] = _joined(found["note"], life_tables.outside_tables(found["level"]), beyond)
    return found


def with_parents(census: Dataset, levels: pd.DataFrame, rounds: pd.MultiIndex) -> pd.DataFrame:
    """`levels`, and for each of `rounds` that it lacks the row of the nearest ancestor that it has.

    Those rows have the basis `inherited`, and say so in `origin` and `note`.
    """
    own = {key: position for position, key in enumerate(levels.index)}
    borrowers, positions, names = [], [], []
    for area, year, source in (key for key in rounds if key not in own):
        for ancestor in census.area(area).ancestors:
            if (ancestor.id, year, source) in own:
                borrowers.append((area, year, source))
                positions.append(own[ancestor.id, year, source])
                names.append(ancestor.name)
                break
    if not borrowers:
        return levels
    borrowed = levels.iloc[positions].set_axis(pd.MultiIndex.from_tuples(borrowers, names=ROUND))
    borrowed = borrowed.assign(
        basis="inherited",
        origin=[f"the mortality of {name}" for name in names],
        note=[
            f"The area has no usable mortality of its own, so that of {name} was assumed." for name in names
        ],
    )
    return pd.concat([levels, borrowed]).sort_index()


def alternatives(
    census: Dataset, place: Area, levels: pd.DataFrame, model: str, **assumed: float | None
) -> dict[str, tuple[str, pd.Series]]:
    """The life tables of a sensitivity analysis, by name, each as a family and a level per census.

    `levels` are the area's own under `model`. Each other family is fitted afresh to the same evidence.
    """
    if levels.empty:
        return {model.capitalize(): (model, levels["level"])}
    lineage = [place, *place.ancestors] if (levels["basis"] == "inherited").any() else [place]
    choices = {}
    for family in life_tables.FAMILIES:
        fitted = levels if family == model else mortality_levels(census, lineage, family, **assumed)
        level = with_parents(census, fitted, levels.index)["level"].reindex(levels.index)
        choices[family.capitalize()] = (family, level)
    return choices | {
        "Higher mortality": (model, levels["lowest"]),
        "Lower mortality": (model, levels["highest"]),
    }


def _described(
    level: pd.Series, basis: str, origin: object, years_before: object, note: object, *others: pd.DataFrame
) -> pd.DataFrame:
    values = level.to_numpy(float)
    near = np.column_stack([values - 1, values + 1, *others]).astype(float)
    columns = {"level": values, "basis": basis, "origin": origin, "years_before": years_before, "note": note}
    columns |= {"lowest": np.fmin.reduce(near, axis=1), "highest": np.fmax.reduce(near, axis=1)}
    return pd.DataFrame(columns, index=level.index)


def _from_parameter(census: Dataset, areas: Areas, model: str, name: str, value: object) -> pd.DataFrame:
    lowest, highest = LIMITS[name]
    if isinstance(value, bool) or not isinstance(value, int | float) or not lowest <= value <= highest:
        hint = " It is a probability: 90 per 1,000 is 0.09." if name == "q5" else ""
        raise InputError(f"{name} must be a number from {lowest} to {highest}, not {value!r}.{hint}")
    tables = (*TABLES_WITH_AGES, "children", "mortality")
    found = [census.rows(table, areas) for table in tables if census.rounds(table, areas)]
    rounds = {row for rows in found for row in zip(*(rows[key].tolist() for key in ROUND), strict=True)}
    level = pd.Series(float(value), index=pd.MultiIndex.from_tuples(sorted(rounds), names=ROUND))
    if name == "e0":
        level = life_tables.level_from_e0(level, model)
    elif name == "q5":
        level = life_tables.level_from_survival(1 - level, 5, model)
    note = f"Mortality is an assumption ({name} = {value:g}), the same for every area and census."
    return _described(level, "quoted", f"the parameter {name} = {value:g}", 0.0, note)


def _from_children(census: Dataset, areas: Areas, model: str) -> pd.DataFrame:
    brass = child_mortality.trussell(*children_counts(census, areas), model)
    by_age = child_mortality.implied_levels(brass.qx[child_mortality.RELIABLE_AGES], model)
    years_before = brass.years_before[child_mortality.RELIABLE_AGES].mean(axis=1)
    origin = "children ever born and dead"
    note = child_mortality.warnings(brass.qx)
    spread = np.fmax.reduce(by_age.to_numpy(), axis=1) - np.fmin.reduce(by_age.to_numpy(), axis=1)
    uneven = (
        "Mothers aged 20-24, 25-29 and 30-34 report very different levels of child mortality, so the life "
        "table, which takes their mean, is doubtful."
    )
    note = note.mask((note == "") & (spread > WIDEST_DISAGREEMENT), uneven)
    return _described(by_age.mean(axis=1), "computed", origin, years_before, note, by_age)


def _from_quoted(census: Dataset, areas: Areas, model: str) -> pd.DataFrame:
    rows = _quoted(census, areas, model)
    qx, fits = _qx(rows), rows["model"].isin([model, ""])
    # A level means nothing in another family, so it crosses over by the q(5) of its own table.
    converted = pd.Series(np.nan, index=rows.index)
    for family in set(rows.loc[~fits, "model"]):
        alive = life_tables.survivors(rows["level"].where(rows["model"] == family), family)[5]
        converted = converted.fillna(life_tables.level_from_survival(alive, 5, model))
    by_age = child_mortality.implied_levels(qx[child_mortality.RELIABLE_AGES], model)
    candidates = {
        "the quoted level": rows["level"].where(fits),
        "the quoted child mortality": by_age.mean(axis=1),
        "the quoted life expectancy": life_tables.level_from_e0(rows["e0"], model),
        "the quoted infant mortality": life_tables.level_from_survival(1 - qx[1], 1, model),
        "the level quoted for another family": converted,
    }
    levels = np.column_stack(list(candidates.values())).astype(float)
    first = np.isfinite(levels).argmax(axis=1)
    level = pd.Series(levels[np.arange(len(rows)), first], index=rows.index)
    # Only mothers' reports give a q(2) or q(3). A q(5) alone is taken to describe the census date.
    from_mothers = np.isfinite(np.fmax(qx[2].to_numpy(), qx[3].to_numpy()))
    typical = child_mortality.typical_years_before(model)[child_mortality.RELIABLE_AGES].mean()
    origin = np.array(list(candidates))[first]
    return _described(
        level, "quoted", origin, typical * from_mothers.astype(float), child_mortality.warnings(qx), by_age
    )


def _quoted(census: Dataset, areas: Areas, model: str) -> pd.DataFrame:
    """One row per area and census: that for `model`, else for none, else for the dataset's, else any."""
    rows = census.rows("mortality", areas)
    preference = [model, "", census.parameter("model"), *life_tables.FAMILIES]
    order = np.argsort([preference.index(family) for family in rows["model"]], kind="stable")
    return rows.iloc[order].drop_duplicates(ROUND).set_index(ROUND).sort_index()


def _qx(rows: pd.DataFrame) -> pd.DataFrame:
    ages = pd.Index([1, 2, 3, 5], name="age")
    return pd.DataFrame(np.column_stack([rows[f"q{x}"] for x in ages]), rows.index, ages, float)


def _joined(notes: pd.Series, where: pd.Series, more: str) -> pd.Series:
    return notes.mask(where, (notes.astype(str) + " " + more).str.strip()) if where.any() else notes
