"""A clustered survey of a simulated population: birth histories and proximate determinants.

Each woman's fertility is the population's, times a factor whose weighted expectation is 1.
Her births are a stationary renewal process on her cumulated rates, so they are well spaced and
yet their expected number in any month is exactly her rate.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from wilaya.errors import InputError
from wilaya.methods import checks, life_tables
from wilaya.methods.arrays import Array
from wilaya.methods.cohort_component import FEMALE
from wilaya.methods.rows import SEXES
from wilaya.simulate import determinants
from wilaya.simulate.census import MOTHERS_AGES, group_labels
from wilaya.simulate.projection import HISTORY, Projection

SOURCE = "survey"
MOST_WOMEN = 2_000_000
YOUNGEST, OLDEST, PUBERTY = 15 * 12, 50 * 12, 10 * 12
OLDEST_CHILD = 41
FIELDWORK_MONTHS = (5, 9)
URBAN_SHARE, URBAN_SHARE_OF_CLUSTERS = 0.25, 0.4
# Relative fertility: each set averages 1 over the population.
RESIDENCE = {"urban": 0.82, "rural": 1.06}
EDUCATION = {"none": 1.12, "primary": 1.0, "secondary": 0.88}
EDUCATION_SHARES = (0.3, 0.4, 0.3)
CLUSTER_SPREAD = 0.08
STERILE = 0.03
AGE_ESTIMATED = 0.35
MONTHS_OBSERVED = 36


@dataclass(frozen=True)
class SurveyErrors:
    displaced_births: float = 0.0
    omitted_births: float = 0.0
    omitted_infants: float = 0.0
    telescoping: float = 0.0


@dataclass(frozen=True, eq=False)
class Survey:
    """Women's records and their births, in the columns of a dataset's women.csv and births.csv.

    Dates are century-month codes. Both tables have the columns `area` and `woman`.
    """

    year: int
    women: pd.DataFrame
    births: pd.DataFrame
    _unions: pd.DataFrame
    _nursing: pd.DataFrame
    _population: Projection

    def tables(self) -> dict[str, pd.DataFrame]:
        """The survey as a dataset's tidy tables, by name: also by residence and by education."""
        women = self.women.join(self._unions)
        age_group = (women["interviewed"] - women["born"] - YOUNGEST) // 60
        women["age"] = pd.Categorical.from_codes(age_group, group_labels(MOTHERS_AGES))
        mothers = women.set_index("woman")[["area", "weight", "interviewed", "residence", "education"]]
        births = self.births.drop(columns="area").join(self._nursing).join(mothers, on="woman")
        births["months"] = births["interviewed"] - births["born"]
        children = births.assign(children_ever_born=1, births_last_year=births["months"].between(1, 12))
        children = children.rename(columns={"dead": "children_dead"})
        counts = ["children_ever_born", "children_dead", "births_last_year"]
        per_woman = children.groupby("woman")[counts].sum().reindex(women["woman"], fill_value=0)
        women[counts] = per_woman.to_numpy()
        women = women.assign(women=1, births_in_union=women["births_last_year"] * women["in_union"])

        recent = births[births["months"] <= MONTHS_OBSERVED].assign(births=1)
        states = ["amenorrhoeic", "abstaining", "insusceptible"]
        for state in [*states, "breastfeeding"]:
            recent[state] = recent[state] > recent["since_birth"]
        # Dated by calendar month, the first and last months of the window are each half full.
        recent["births_36_months"] = np.where(recent["months"] == MONTHS_OBSERVED, 0.5, 1.0)
        recent["children_breastfeeding"] = recent["breastfeeding"]
        whole_months = recent[recent["months"] < MONTHS_OBSERVED]
        abortions = pd.Series(self._population._now("abortions"), self._population._index)
        tables = {
            "women": self.women.copy(),
            "births": self.births.copy(),
            "children": _tabulate(women, ["age"], ["women", *counts]),
            "unions": _tabulate(women, ["age"], ["women", "in_union", "births_in_union"]),
            "contraception": _tabulate(women[women["in_union"]], ["method"], ["women"]),
            "breastfeeding": _tabulate(recent, [], ["children_breastfeeding", "births_36_months"]),
            "postpartum": _tabulate(whole_months, ["months"], ["births", *states]),
            "abortions": abortions.reset_index(name="total_abortion_rate"),
        }
        for table in tables.values():
            table.insert(1, "year", self.year)
            table.insert(2, "source", SOURCE)
        return tables


def _tabulate(records: pd.DataFrame, keys: list[str], counts: list[str]) -> pd.DataFrame:
    """Weighted counts for all women, then by each grouping. Empty cells are written as zeros."""
    weighted = records[counts].astype(float).mul(records["weight"], axis=0)
    parts = []
    for grouping in ("", "residence", "education"):
        group = records[grouping] if grouping else pd.Series("", records.index)
        labels = [records["area"], group.rename("group"), *(records[key] for key in keys)]
        sums = weighted.groupby([each.astype("category") for each in labels], observed=False).sum()
        parts.append(sums.round(4).reset_index().assign(grouping=grouping))
    table = pd.concat(parts, ignore_index=True).astype({"area": str, "group": str})
    return table[["area", "grouping", "group", *keys, *counts]]


def take_survey(population: Projection, women: int, clusters: int, errors: SurveyErrors, seed: int) -> Survey:
    for name, share in asdict(errors).items():
        checks.in_range(name, share, 0, 1)
    checks.in_range("clusters", clusters, 4, MOST_WOMEN)
    if not clusters <= women <= MOST_WOMEN / len(population._index):
        raise InputError(f"A survey needs a woman in each cluster, and at most {MOST_WOMEN:,} women in all.")
    design = int(women), int(clusters), seed
    if seed is None or design not in population._surveyed:
        population._surveyed.clear()
        population._surveyed[design] = _interviews(population, *design)
    sample, unions, births, luck = population._surveyed[design]
    births = _misreported(births, population.year, errors, luck)

    public = ["area", "woman", "born", "interviewed", "weight", "cluster", "stratum"]
    records = sample[[*public, "residence", "education", "age_reporting"]]
    sex = _labelled(SEXES, births["sex"])
    histories = births.assign(area=_labelled(population._index, births["row"]), sex=sex)
    histories = histories[["area", "woman", "born", "sex", "dead", "age_at_death"]]
    nursing = births[["since_birth", "amenorrhoeic", "abstaining", "insusceptible", "breastfeeding"]]
    return Survey(population.year, records, histories, unions, nursing, population)


def _interviews(population: Projection, women: int, clusters: int, seed: int) -> tuple[Any, ...]:
    """The women, their unions, their true births, and the luck that decides which births are misreported."""
    random, state = np.random.default_rng(seed), population._state(0)
    sample = _sample(population, state.people[:, FEMALE], women, clusters, random)
    births = _deaths(population, _births(population, sample, random), random)
    truth = determinants.solve(population, 0, state)
    unions = _unions(sample, births, truth, random)
    births = births.join(_nursing(population, births, truth, random))
    return sample, unions, births, random.random((3, len(births)))


def _labelled(labels: Iterable[str], numbers: ArrayLike) -> pd.Index:
    return pd.Index(list(labels)).take(np.asarray(numbers, int))


def _sample(
    population: Projection, by_age: Array, women: int, clusters: int, random: Generator
) -> pd.DataFrame:
    areas = len(by_age)
    row = np.repeat(np.arange(areas), women)
    cluster = np.tile(np.arange(women) % clusters, areas)
    urban = cluster < round(URBAN_SHARE_OF_CLUSTERS * clusters)
    weight = np.where(urban, URBAN_SHARE / urban.mean(), (1 - URBAN_SHARE) / (1 - urban.mean()))
    cluster += row * clusters
    by_month = np.repeat(by_age[:, YOUNGEST // 12 : OLDEST // 12], 12, axis=1)
    age = YOUNGEST + np.concatenate([random.choice(len(p), women, p=p / p.sum()) for p in by_month])
    totals = by_month.sum(axis=1)
    month = random.integers(*FIELDWORK_MONTHS, areas * clusters)
    interviewed = (population.year - 1900) * 12 + month[cluster]
    schooling = random.choice(len(EDUCATION), len(row), p=EDUCATION_SHARES)
    of_group = np.where(urban, *RESIDENCE.values()) * np.array([*EDUCATION.values()])[schooling]
    of_cluster = random.lognormal(-(CLUSTER_SPREAD**2) / 2, CLUSTER_SPREAD, areas * clusters)[cluster]
    of_woman = random.uniform(0.75, 1.25, len(row)) * (random.random(len(row)) > STERILE) / (1 - STERILE)
    columns = {
        "row": row,
        "area": population._index[row],
        "woman": np.arange(len(row)) + 1,
        "born": interviewed - age,
        "interviewed": interviewed,
        "weight": (weight * (totals / totals.mean())[row]).round(6),
        "cluster": cluster + 1,
        "stratum": 2 * row + 1 + urban,
        "residence": _labelled(RESIDENCE, ~urban),
        "education": _labelled(EDUCATION, schooling),
        "age_reporting": _labelled(["stated", "estimated"], random.random(len(row)) < AGE_ESTIMATED),
        "of_group": of_group,
        "relative_fertility": of_group * of_cluster * of_woman,
    }
    return pd.DataFrame(columns)


def _births(population: Projection, sample: pd.DataFrame, random: Generator) -> pd.DataFrame:
    """A row per birth, with its mother's columns. `ago` is the calendar months before the interview."""
    ago = np.arange(OLDEST - PUBERTY)[::-1]
    ages = np.arange(YOUNGEST, OLDEST)
    shape = np.diff(population._cumulated_fertility(np.arange(OLDEST + 1) / 12))
    tfr = population._at("tfr", ago / 12).T
    tfr[:, -1] /= 2  # Interviews are in mid-month.
    then = np.maximum(ages[:, None] - ago, 0)
    fertile = sample[["row", "woman", "born", "interviewed", "relative_fertility"]]
    fertile, parts = fertile[fertile["relative_fertility"] > 0], []
    for row, women in fertile.groupby("row"):
        cumulated = (shape[row][then] * tfr[row]).cumsum(axis=1)
        cohort = (women["interviewed"] - women["born"] - YOUNGEST).to_numpy()
        # Starting well before zero lets the process forget where it began.
        waits = 0.5 + random.exponential(0.5, (len(women), 16 + int(3 * tfr[row].max())))
        due = waits.cumsum(axis=1) - random.uniform(5, 6, (len(women), 1))
        due /= women["relative_fertility"].to_numpy()[:, None]
        mother, order = np.nonzero((due > 0) & (due < cumulated[cohort, -1:]))
        # Lifting each cohort above the last lets one search serve them all.
        lift = cumulated.max() + 1
        lifted = (cumulated + lift * np.arange(len(ages))[:, None]).ravel()
        month = np.searchsorted(lifted, due[mother, order] + lift * cohort[mother]) % len(ago)
        parts.append(women[["row", "woman", "interviewed"]].iloc[mother].assign(ago=ago[month]))
    return pd.concat(parts, ignore_index=True)


def _deaths(population: Projection, births: pd.DataFrame, random: Generator) -> pd.DataFrame:
    """Give each child a sex, and an age at death from the life table of its year of birth."""
    ago = births["ago"].to_numpy()
    sex = (random.random(len(births)) > population._sex_shares[0]).astype(int)
    levels = population._level(np.arange(HISTORY + 1) + 0.5).ravel()
    alive = np.vstack([life_tables.coale_demeny(levels, population.model, each).alive for each in SEXES])
    table = np.minimum(ago // 12, HISTORY) * len(population._index) + births["row"].to_numpy()
    table += sex * len(levels)
    luck = random.random(len(births))
    year = np.full(len(births), OLDEST_CHILD)
    dies = np.flatnonzero(alive[table, OLDEST_CHILD] <= luck)
    year[dies] = (alive[table[dies], 1:OLDEST_CHILD] > luck[dies, None]).sum(axis=1)
    start, end = alive[table, year], alive[table, year + 1]
    within = (start - luck) / (start - end)
    # Infants' deaths crowd into the first weeks.
    months = 12 * (year + np.where(year == 0, within**3, within))
    # Born at any time in a month and asked in the middle of one.
    this_month = random.uniform(0, 0.5, len(ago))
    since_birth = np.where(ago == 0, this_month, ago + random.uniform(-0.5, 0.5, len(ago)))
    dead = months < since_birth
    age_at_death = pd.arrays.IntegerArray(np.where(dead, months, 0).astype(np.int64), mask=~dead)
    return births.assign(sex=sex, dead=dead.astype(int), age_at_death=age_at_death, since_birth=since_birth)


def _unions(
    sample: pd.DataFrame, births: pd.DataFrame, truth: determinants.Determinants, random: Generator
) -> pd.DataFrame:
    row = sample["row"].to_numpy()
    cell = row, (sample["interviewed"] - sample["born"] - YOUNGEST).to_numpy() // 60
    rate, in_union, both = truth.birth_rate[cell], truth.in_union[cell], truth.births_in_union[cell]
    new_mother = sample["woman"].isin(births.loc[births["ago"].between(1, 12), "woman"])
    chance = np.where(new_mother, both / np.maximum(rate, 1e-9), (in_union - both) / (1 - rate))
    # Groups with fewer births use more contraception, which leaves the mean as it is.
    cc = truth.cc[row]
    using = truth.using[row] * (1 + np.minimum(cc / np.maximum(1 - cc, 1e-9), 4) * (1 - sample["of_group"]))
    method = random.choice(len(determinants.METHOD_MIX), len(row), p=[*determinants.METHOD_MIX.values()])
    method = _labelled(["none", *determinants.METHOD_MIX], (method + 1) * (random.random(len(row)) < using))
    return pd.DataFrame({"in_union": random.random(len(row)) < chance, "method": method})


def _nursing(
    population: Projection, births: pd.DataFrame, truth: determinants.Determinants, random: Generator
) -> pd.DataFrame:
    """How many months each state lasts after each birth. None outlasts the months observed."""
    row = births["row"].to_numpy()

    def lasting(mean: Array) -> Array:
        share = mean[row] / (MONTHS_OBSERVED - 1)
        return np.asarray((MONTHS_OBSERVED - 1) * random.beta(6 * share, 6 * (1 - share)))

    insusceptible = lasting(truth.insusceptible_months)
    shorter = insusceptible * random.random(len(row))
    abstains_longer = random.random(len(row)) < 0.15
    months = {
        "breastfeeding": lasting(population._now("breastfeeding")),
        "insusceptible": insusceptible,
        "amenorrhoeic": np.where(abstains_longer, shorter, insusceptible),
        "abstaining": np.where(abstains_longer, insusceptible, shorter),
    }
    return pd.DataFrame(months)


def _misreported(births: pd.DataFrame, year: int, errors: SurveyErrors, luck: Array) -> pd.DataFrame:
    ago, interviewed, sex, dead = (births[name].to_numpy() for name in ("ago", "interviewed", "sex", "dead"))
    omission, displacement, rounding = luck
    forgettable = (ago > 120) & ((sex == FEMALE) | (dead == 1))
    omitted = omission < errors.omitted_births * forgettable + errors.omitted_infants * (ago < 24)
    born = interviewed - ago + np.floor(errors.telescoping * np.maximum(ago - 60, 0) + rounding).astype(int)
    born -= 12 * ((1900 + (born - 1) // 12 == year - 5) & (displacement < errors.displaced_births))
    age_at_death = np.minimum(births["age_at_death"], interviewed - born)
    return births.assign(born=born, age_at_death=age_at_death)[~omitted].reset_index(drop=True)
