"""One model life table for each census, whichever model it needs.

A table is chosen by its Coale-Demeny level. The Coale-Demeny tables end at level 25, a life expectancy of
about 78. Past that level, and always under the model `log_quadratic`, the level only stands for a q(5),
and the table is the log-quadratic one with that q(5).
"""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wilaya.methods import child_mortality, life_tables, log_quadratic
from wilaya.methods.arrays import Array, mean_of_known
from wilaya.methods.cautions import Caution, applying
from wilaya.methods.one import one_or_many

__all__ = ["ModelTables", "cautions", "family", "from_level", "from_q5", "level_from", "years_before"]

LOG_QUADRATIC = "log_quadratic"
LAST_LEVEL = 25
LOWEST_Q5 = 0.0005


def family(model: str) -> str:
    """The family to use where a method has coefficients by family. The log-quadratic model takes West's.

    >>> family("north"), family("log_quadratic")
    ('north', 'west')
    """
    return "west" if model == LOG_QUADRATIC else model


class ModelTables:
    """The life tables at these levels. Each method gives a row for each of them.

    >>> tables = ModelTables(pd.Series([14.0, 25.5]), "north")
    >>> round(tables.e0[0]), tables.names.tolist()
    (51, ['North', 'Log-quadratic'])
    """

    def __init__(self, levels: pd.Series, model: str) -> None:
        self.model, self.index = model, levels.index
        self.nominal_level = levels  # also for a log-quadratic table, where it stands for a q(5)
        self._low = _is_log_quadratic(levels.to_numpy(float), model)
        self._both = tables_at(levels, model, "both")

    @cached_property
    def level(self) -> pd.Series:
        """The Coale-Demeny level. A log-quadratic table has none."""
        return self._column("level", np.where(self._low, np.nan, self.nominal_level.to_numpy(float)))

    @cached_property
    def names(self) -> pd.Series:
        """The model of each table, in words."""
        return pd.Series(np.where(self._low, "Log-quadratic", self.model.capitalize()), self.index, object)

    @cached_property
    def q5(self) -> pd.Series:
        """The probability of dying by age 5, for both sexes."""
        return self._column("q5", q5_of(self.nominal_level.to_numpy(float), self.model))

    @cached_property
    def q1(self) -> pd.Series:
        """The probability of dying by age 1, for both sexes."""
        return self._column("1q0", 1 - self._both.alive[:, 1])

    @cached_property
    def q1_4(self) -> pd.Series:
        """The probability of dying from age 1 to 5, for both sexes."""
        return self._column("4q1", 1 - self._both.alive[:, 5] / self._both.alive[:, 1])

    @cached_property
    def e0(self) -> pd.Series:
        """Life expectancy at birth, for both sexes."""
        return self._both.e0

    def survivors(self, sex: str = "both") -> pd.DataFrame:
        """l(x), with a column for each exact age from 0 to 80."""
        return self._of(sex).survivors()

    def person_years(self, sex: str = "both") -> pd.DataFrame:
        """5Lx, with the columns "0-4" to "80+"."""
        return self._of(sex).person_years()

    def abridged_person_years(self, sex: str = "both") -> pd.DataFrame:
        """As `person_years`, with the first five years as "0" and "1-4"."""
        return self._of(sex).abridged_person_years()

    def single_year_person_years(self, sex: str = "both") -> pd.DataFrame:
        """1Lx, with a column for each age from 0 to 79."""
        return self._of(sex).single_year_person_years()

    def life_table(self, row: Hashable) -> pd.DataFrame:
        """The whole table of one row, with the columns lx, nqx, nLx, Tx and ex."""
        return self._both.life_table(row)

    def _of(self, sex: str) -> life_tables.Tables:
        return self._both if sex == "both" else tables_at(self.nominal_level, self.model, sex)

    def _column(self, name: str, values: Array) -> pd.Series:
        return pd.Series(values, self.index, name=name)


def tables_at(levels: pd.Series | Array, model: str, sex: str) -> life_tables.Tables:
    """One sex's tables at these levels, each of the model that its level needs."""
    tables, levels = life_tables.coale_demeny(levels, family(model), sex), np.asarray(levels, float)
    if (low := _is_log_quadratic(levels, model)).any():
        q5 = pd.Series(q5_of(levels[low], model))
        if sex != "both":
            q5 = log_quadratic.q5_by_sex(q5, family(model)).xs(sex, level="sex")
        own = log_quadratic.fit(q5, sex)
        tables.alive[low], tables.by_year[low], tables.lived[low] = own.alive, own.by_year, own.abridged
    return tables


@one_or_many
def from_level(level: pd.Series, model: str) -> ModelTables:
    """The life tables at these levels.

    >>> round(from_level(14, "north").e0)
    51
    """
    return ModelTables(level, model)


def cautions(level: float, by_age: Sequence[float]) -> list[Caution]:
    """Doubts about one life table. `by_age` has the level that each q(x) gives alone."""
    return applying(
        Caution("uneven_levels", size=0.15, where=max(by_age) - min(by_age) > 4),
        Caution("beyond_the_tables", size=0.1, where=level < 1),
    )


@one_or_many
def from_q5(q5: pd.Series, model: str) -> ModelTables:
    """The life tables that have these probabilities of dying by age 5.

    >>> round(from_q5(pd.Series([0.171]), "north").level.item())
    14
    """
    return ModelTables(pd.Series(level_of(q5.to_numpy(float), 5, model), q5.index, name="level"), model)


@one_or_many
def level_from(
    figures: pd.DataFrame, model: str, ages: Sequence[int] = tuple(child_mortality.RELIABLE_AGES)
) -> pd.Series:
    """The level of each row, from the best figure that it has. A row with none is left out.

    The columns are any of `level`, `q1`, `q2`, `q3`, `q5` and `e0`; q(x) may also be named by the number x.
    The order of choice is the level, the mean level of q(x) at `ages`, e0, and then any other q(x). A printed
    level is a mean over ages 2, 3 and 5, so with other `ages` it comes second. A level whose column `model`
    names another family comes last, and crosses over by its q(5).

    >>> level_from(pd.DataFrame({"q5": [0.171, None], "e0": [None, 50.7]}), "north").round().tolist()
    [14.0, 14.0]
    """
    known = _columns(figures)
    blank = np.full(len(figures), np.nan)

    def at_ages(chosen: Sequence[int]) -> Array:
        levels = [level_of(known[f"q{x}"], x, model) for x in chosen if f"q{x}" in known]
        return mean_of_known([blank, *levels])

    level, converted = known.get("level", known.get("mortality_level", blank)), blank
    printed_in = figures["model"].to_numpy() if "model" in figures else np.full(len(figures), "")
    for other in set(printed_in) - {"", family(model)}:
        dying = 1 - np.interp(level, life_tables.LEVELS, life_tables.alive_by_level(5, other, "both"))
        converted = np.where(printed_in == other, level_of(dying, 5, model), converted)
        level = np.where(printed_in == other, np.nan, level)
    usual = child_mortality.RELIABLE_AGES
    first = [level, at_ages(ages)] if list(ages) == usual else [at_ages(ages), level]
    best = np.where(np.isnan(first[0]), first[1], first[0])
    if np.isnan(best).any():
        for choice in (_level_of_e0(known.get("e0", blank), model), at_ages(usual), at_ages([1]), converted):
            best = np.where(np.isnan(best), choice, best)
    levels = pd.Series(best, figures.index, name="level")
    return levels.dropna() if np.isnan(best).any() else levels


@one_or_many
def years_before(
    figures: pd.DataFrame, model: str, ages: Sequence[int] = tuple(child_mortality.RELIABLE_AGES)
) -> pd.Series:
    """How long before its census each row of printed `figures` applies.

    Only mothers' reports give a q(2) or q(3), so such a row has their typical date. Any other is for the
    time of the census.

    >>> years_before(pd.DataFrame({"q2": [0.1, None], "q5": [0.12, 0.12]}), "north").round().tolist()
    [4.0, 0.0]
    """
    known, blank = _columns(figures), np.full(len(figures), np.nan)
    from_mothers = ~np.isnan(np.fmax(known.get("q2", blank), known.get("q3", blank)))
    typical = child_mortality.typical_years_before(family(model))
    return pd.Series(from_mothers * np.mean([typical[x] for x in ages]), figures.index)


def _columns(figures: pd.DataFrame) -> dict[str, Array]:
    names = [name if isinstance(name, str) else f"q{name}" for name in figures.columns.tolist()]
    named = zip(names, figures.to_numpy().T, strict=True)
    return {name: cells.astype(float) for name, cells in named if name not in ("model", "citation")}


def _is_log_quadratic(levels: Array, model: str) -> NDArray[np.bool_]:
    return np.asarray((levels > LAST_LEVEL + 1e-9) | ((model == LOG_QUADRATIC) & ~np.isnan(levels)))


def q5_of(levels: Array, model: str) -> Array:
    """The q(5) that each level stands for. Past the last level it goes on falling in a straight line."""
    by_level = 1 - life_tables.alive_by_level(5, family(model), "both")
    past_the_end = (levels - LAST_LEVEL).clip(min=0) * (by_level[-1] - by_level[-2])
    return np.asarray(np.maximum(np.interp(levels, life_tables.LEVELS, by_level) + past_the_end, LOWEST_Q5))


def level_of(dying: Array, age: int, model: str) -> Array:
    return life_tables.level_of_survival(1 - dying, age, family(model))


def _level_of_e0(e0: Array, model: str) -> Array:
    level = life_tables.level_of_e0(e0, family(model))
    low = (level > LAST_LEVEL) | ((model == LOG_QUADRATIC) & ~np.isnan(e0))
    if low.any():
        q5 = log_quadratic.fit(e0=pd.Series(e0[low]), sex="both").q5.fillna(LOWEST_Q5)
        level[low] = level_of(q5.to_numpy(), 5, model)
    return level
