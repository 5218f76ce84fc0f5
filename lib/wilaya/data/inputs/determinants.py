"""What the chapter `bongaarts` of release 0.1 imports. Nothing else may use it."""

from collections.abc import Container, Hashable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from wilaya.data.areas import MOST_PEERS
from wilaya.data.dataset import Area, Dataset
from wilaya.data.surveys import surveys
from wilaya.methods import bongaarts, jackknife, pf
from wilaya.methods.ages import regroup
from wilaya.methods.pf import AGES, FEWEST, per_woman

__all__ = ["FEWEST", "Determinants", "determinants", "surveyed_peers"]

Rows = TypeVar("Rows", pd.Series, pd.DataFrame)

_KEY = ["area_id", "year", "source", "grouping", "group"]
_STATES = ("amenorrhoeic", "abstaining", "insusceptible")
_QUOTED = {
    "cc": ("cc", "bongaarts", ""),
    "ci": ("ci", "bongaarts", ""),
    "cm": ("cm", "bongaarts", ""),
    "cm_wakoli": ("cm", "bongaarts", "wakoli"),
    "prevalence": ("contraceptive_prevalence", "reported", "modern"),
    "recalled": ("breastfeeding", "recalled", ""),
}


@dataclass(frozen=True)
class Determinants:
    """Frames with the same rows: area_id, year, source, grouping, group. What is unknown is NaN.

    `women`, `births`, `parities`, `married` and `marital_rates` have a column per age, `use` one per
    method, and each entry of `postpartum` one per month. `obstacles` says why births were withheld.
    `counted_use` marks those whose every method was counted, traditional ones included.
    `clusters` is for `pf.reported_tfr`. `peers` are the areas to set the place against.
    """

    place: Area
    peers: list[Area]
    women: pd.DataFrame
    births: pd.DataFrame
    parities: pd.DataFrame
    obstacles: pd.Series
    clusters: dict[Hashable, jackknife.Array]
    married: pd.DataFrame
    marital_rates: pd.DataFrame
    use: pd.DataFrame
    counted_use: pd.Series
    breastfeeding: pd.DataFrame
    postpartum: dict[str, pd.DataFrame]
    abortion_rate: pd.Series
    quoted: pd.DataFrame

    def of(
        self, values: Rows, areas: Area | list[Area] | None = None, when: tuple[int, str] | None = None
    ) -> Rows:
        """The whole population's rows with any value: the place's by default, in every round or in `when`."""
        if values.empty:
            return values.droplevel(["grouping", "group"])
        listed = [areas or self.place] if not isinstance(areas, list) else areas
        wanted = _among(values, "area_id", {area.id for area in listed}) & _among(values, "grouping", [""])
        return _known(values, wanted, when).droplevel(["grouping", "group"])

    def value(self, values: pd.Series, when: tuple[int, str]) -> float:
        """The place's one figure in a round, or NaN."""
        return float(values.get((self.place.id, *when, "", ""), np.nan))

    def groups(self, values: Rows, when: tuple[int, str] | None = None) -> Rows:
        """The rows of the place's groups that have any value, in every round or in `when`."""
        return _known(values, ~_among(values, "grouping", [""]), when)

    def latest(self, values: pd.Series) -> tuple[int, str] | None:
        """The last (year, source) in which the place has a value."""
        return max(((year, source) for _, year, source in self.of(values).index), default=None)

    def nearest(self, values: pd.Series) -> Area | None:
        """The nearest ancestor that has a value."""
        return next((area for area in self.place.ancestors if len(self.of(values, area))), None)


def _among(values: Rows, level: str, labels: Container[Any]) -> NDArray[np.bool_]:
    at = values.index.names.index(level)
    return np.asarray(
        np.array([each in labels for each in values.index.levels[at].tolist()], bool)[values.index.codes[at]]
    )


def _known(values: Rows, wanted: NDArray[np.bool_], when: tuple[int, str] | None) -> Rows:
    if when:
        wanted = wanted & _among(values, "year", [when[0]]) & _among(values, "source", [when[1]])
    unknown = pd.isna(values.to_numpy())
    return values[wanted & ~(unknown.all(axis=1) if unknown.ndim > 1 else unknown)]


def determinants(census: Dataset, place: Area) -> Determinants:
    """Every round of the place and its groups, and of its peers, children and ancestors as wholes."""
    peers = surveyed_peers(census, place)
    areas = [place, *peers, *place.children, *place.ancestors]

    def rows(table: str) -> pd.DataFrame:
        found = census.rows(table, areas, grouping=None)
        return (
            found[(found["grouping"].to_numpy() == "") | (found["area_id"].to_numpy() == place.id)]
            if len(found)
            else found
        )

    tables = ("children", "unions", "proportions_married", "contraception", "proportions_using")
    found = {name: rows(name) for name in (*tables, "breastfeeding", "postpartum", "abortions", "quoted")}
    found["children"] = found["children"].dropna(subset="births_last_year")
    names = {printed: name for name, printed in _QUOTED.items()}
    printed = found["quoted"][["indicator", "method", "variant"]].itertuples(index=False, name=None)
    found["quoted"] = found["quoted"].assign(name=[names.get(key) for key in printed]).dropna(subset="name")
    keys = {
        name: list(zip(*(table[key].tolist() for key in _KEY), strict=True)) for name, table in found.items()
    }
    position = {key: row for row, key in enumerate(sorted(set().union(*keys.values())))}
    index = pd.MultiIndex.from_tuples(list(position), names=_KEY)

    unknown = pd.DataFrame(np.nan, index, AGES)

    def wide(table: str, column: str, across: str = "year") -> pd.DataFrame:
        at, labels = pd.factorize(found[table][across].to_numpy())
        values = np.full((len(index), len(labels)), np.nan)
        values[[position[key] for key in keys[table]], at] = found[table][column].to_numpy(float)
        return pd.DataFrame(values, index, labels)

    def single(table: str, column: str) -> pd.Series:
        return pd.Series(np.fmax.reduce(wide(table, column).to_numpy(), axis=1, initial=np.nan), index)

    def by_age(table: str, column: str) -> pd.DataFrame:
        return regroup(wide(table, column, "age"), AGES) if len(found[table]) else unknown

    def shares(column: str) -> pd.DataFrame:
        table = "proportions_married"
        return wide(table, column, "age").reindex(columns=AGES) if len(found[table]) else unknown

    women, births = by_age("children", "women"), by_age("children", "births_last_year")
    obstacles = pf.obstacles(women, births)
    too_few = obstacles.to_numpy() != ""
    wives, their_births = by_age("unions", "in_union"), by_age("unions", "births_in_union")
    nursing = {name: single("breastfeeding", name) for name in ("children_breastfeeding", "births_36_months")}
    users = wide("contraception", "women", "method")
    deliveries = wide("postpartum", "births", "months")
    return Determinants(
        place=place,
        peers=peers,
        women=women,
        births=_only(births, ~too_few),
        parities=per_woman(by_age("children", "children_ever_born"), women),
        obstacles=obstacles,
        clusters=_clusters(census, place, births[~too_few].dropna().index),
        married=_or(per_woman(wives, by_age("unions", "women")), shares("proportion_married")),
        marital_rates=_or(bongaarts.marital_rates(their_births, wives), shares("marital_rate")),
        counted_use=users.notna().any(axis=1),
        use=_or(bongaarts.shares_using(users), wide("proportions_using", "proportion_using", "method")),
        breastfeeding=_only(pd.DataFrame(nursing), nursing["births_36_months"] >= FEWEST),
        postpartum={"births": _enough(deliveries, deliveries)}
        | {state: wide("postpartum", state, "months") for state in _STATES},
        abortion_rate=single("abortions", "total_abortion_rate"),
        quoted=wide("quoted", "value", "name").reindex(columns=list(_QUOTED)),
    )


def surveyed_peers(census: Dataset, place: Area) -> list[Area]:
    """Areas of the place's level; but a city that is also a province may alone of its level be surveyed."""
    surveyed = census.by_age("children", "births_last_year", place.peers).index.unique("area_id")
    if list(surveyed) == [place.id] and len(place.siblings) <= MOST_PEERS:
        return place.siblings
    return place.peers


def _clusters(census: Dataset, place: Area, rows: pd.MultiIndex) -> dict[Hashable, jackknife.Array]:
    records = {f"{year} {source}": found for (year, source), found in surveys(census, place).items()}
    own = {(f"{row[1]} {row[2]}", row[3], row[4]): row for row in rows if row[0] == place.id}
    found = pf.by_cluster(records, own)
    return {row: found[key] for key, row in own.items() if key in found}


def _only(values: pd.DataFrame, rows: ArrayLike) -> pd.DataFrame:
    kept = np.where(np.asarray(rows)[:, None], values.to_numpy(float), np.nan)
    return pd.DataFrame(kept, values.index, values.columns)


def _enough(values: pd.DataFrame, cases: pd.DataFrame) -> pd.DataFrame:
    return _only(values, np.nansum(cases.to_numpy(float), axis=1) >= FEWEST)


def _or(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Whole rows of `first`, or where it has nothing those of `second`."""
    first, second = first.align(second, axis=1)
    lacking = np.isnan(first.to_numpy(float)).all(axis=1, keepdims=True)
    return pd.DataFrame(np.where(lacking, second, first), first.index, first.columns, float)
