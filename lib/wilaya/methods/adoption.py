"""The figure to quote, and the arithmetic of its range. The rules that choose it are in the notebook.

A *vote* is a recorded estimate: anything with the columns of `estimates.csv` as attributes.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import median
from typing import Any

import numpy as np
import pandas as pd

from wilaya.methods.cautions import Caution, applying

__all__ = [
    "Figure",
    "Outside",
    "child_cautions",
    "fertility_cautions",
    "has_caution",
    "life_cautions",
    "margin",
    "of_both",
    "plausible_range",
    "read_outside",
    "times",
]

# A series serves in full for some years past its ends, and then fades, so that no date makes a jump.
FULL_REACH, NO_REACH = 3, 5
NINE_IN_TEN = 1.645 / 1.96  # a margin of 90%, as a share of one of 95%
WIDEST_GAP = 14  # between two figures that a straight line may join


@dataclass(frozen=True)
class Outside:
    """What the outside series of one `area` give for a date. `weight` falls to 0 far from their figures."""

    value: float
    weight: float
    citation: str
    area: Any
    census_value: float = math.nan  # what the census gives for that area, by the same methods

    @property
    def ratio(self) -> float:
        """The factor that brings the census's figures to the outside level."""
        return float((self.value / self.census_value) ** self.weight)

    def against(self, census_value: float) -> "Outside | None":
        """This evidence beside the census's figure, or None if they cannot be compared."""
        return replace(self, census_value=census_value) if census_value > 0 else None


@dataclass
class Figure:
    """An adopted figure. `kind` is the kind of evidence that its `votes` are. `reason` is an analyst's."""

    value: float
    date: float
    votes: list[Any]
    kind: str
    reason: str = ""
    low: float = math.nan
    high: float = math.nan
    others: float = math.nan  # the middle of the estimates that had no vote
    cautions: list[Caution] = field(default_factory=list)
    basis: str = ""
    citation: str = ""
    outside: Outside | None = None
    levelled: bool = False  # its level is that of the outside evidence

    def __post_init__(self) -> None:
        if not self.basis:
            self.basis = "quoted" if all(vote.basis == "quoted" for vote in self.votes) else "computed"
            self.citation = self.votes[0].citation if len(self.votes) == 1 else ""

    @property
    def methods(self) -> list[str]:
        """The methods that voted. Two variants of one method count once."""
        return list(dict.fromkeys(vote.method for vote in self.votes))

    @property
    def rests_on(self) -> str:
        """The methods and the files that give this figure, as `adopted_from` records them."""
        methods = [] if self.kind == "outside alone" else self.methods
        return "; ".join(methods + ["fertility.csv"] * self.levelled)

    def reaching(self, value: float) -> "Figure":
        """This figure, with its range widened to reach another value, if that is known."""
        return replace(self, low=min(self.low, value), high=max(self.high, value))

    def for_one_sex(self, value: float, given: "Figure | None" = None) -> "Figure":
        """One sex's part of this figure. It is quoted only if it is a quoted figure that was `given`."""
        scale = value / self.value if self.value else math.nan
        part = replace(self, value=value, low=self.low * scale, high=self.high * scale, basis="computed")
        if self.basis == "quoted":
            part.low = part.high = math.nan
        if given and given.basis == "quoted":
            part.basis, part.citation = "quoted", given.citation
        return part


def read_outside(series: Mapping[str, pd.Series], date: float, area: Any = None) -> Outside | None:
    """Several sources' figures as one series, read at a date along straight lines between their logarithms.

    >>> surveys = {"2014 survey": pd.Series({2013.0: 4.0}), "2022 survey": pd.Series({2021.0: 3.0})}
    >>> found = read_outside(surveys, 2017)
    >>> round(found.value, 2), found.citation
    (3.46, '2014 survey; 2022 survey')
    """
    points = [(when, value, name) for name, own in series.items() for when, value in own.items() if value > 0]
    if not points:
        return None
    dates, values, sources = map(np.array, zip(*points, strict=True))
    dates = dates.astype(float)
    known, which = np.unique(dates, return_inverse=True)
    before, after = dates[dates <= date].max(initial=-np.inf), dates[dates >= date].min(initial=np.inf)
    distance = np.abs(dates - date).min()
    if after - before < np.inf:  # it lies between two figures
        distance -= WIDEST_GAP / 2 - FULL_REACH
    weight = float(np.interp(distance, [FULL_REACH, NO_REACH], [1, 0]))
    value = math.exp(np.interp(date, known, np.log(np.bincount(which, values) / np.bincount(which))))
    citation = "; ".join(dict.fromkeys(sources[(dates == before) | (dates == after)]))
    return Outside(value, weight, citation, area) if weight else None


def has_caution(vote: Any, kind: str) -> bool:
    """Whether a recorded estimate has a caution of this kind."""
    return any(each["kind"] == kind for each in vote.cautions)


def margin(vote: Any) -> float:
    """Half of an estimate's range, as a share of it. It is NaN if there is no range."""
    return float((vote.high - vote.low) / 2 / vote.value) if vote.value else math.nan


def plausible_range(
    value: float, votes: Sequence[Any], bias: tuple[float, float], chance: float = 0
) -> tuple[float, float]:
    """The votes' own margin and the `bias` below and above, joined as independent errors.

    `chance` is the 95% margin that small numbers give. It takes the place of the votes' own if it is wider.
    """
    own = median(margin(vote) if margin(vote) > 0 else 0 for vote in votes)
    own = max(own, NINE_IN_TEN * chance)
    below, above = (math.hypot(share, own) for share in bias)
    return value * max(1 - below, 0), value * (1 + above)


def times(low: float, high: float, short_of: float = 0) -> Callable[[float], tuple[float, float]]:
    """A range from `low` to `high` times a value, or times the gap by which it falls `short_of` a limit.

    >>> times(0.5, 1.5)(4), times(0.5, 1.5, short_of=90)(70)
    ((2.0, 6.0), (60.0, 80.0))
    """

    def spread(value: float) -> tuple[float, float]:
        first, last = sorted(short_of + (value - short_of) * factor for factor in (low, high))
        return first, last

    return spread


def of_both(value: float, date: float, choice: Figure, sexes: Sequence[Figure | None]) -> Figure:
    """The figure for both sexes after a `choice` for one. It is quoted if those of the `sexes` both are."""
    cited = [each.citation for each in sexes if each and each.basis == "quoted"]
    basis = "quoted" if len(cited) == len(sexes) else "computed"
    vote = choice.votes[0]._replace(method="adopted.csv", value=value, reference_date=date, cautions=[])
    citation = "; ".join(dict.fromkeys(cited))
    return Figure(value, date, [vote], "your choice", choice.reason, basis=basis, citation=citation)


def fertility_cautions(figure: Figure, census_date: float) -> list[Caution]:
    """Doubts about an adopted total fertility."""
    gap, age = figure.others / figure.value - 1 if figure.value else math.nan, census_date - figure.date
    by_rule = not figure.reason
    return applying(
        Caution("other_evidence_more", size=gap, where=gap > 0.05, others=figure.others),
        Caution("other_evidence_fewer", size=gap, where=gap < -0.05, others=figure.others),
        Caution("old_date", size=0.02 * age, where=age > 3.05 and by_rule, age=age),
        Caution("children_counted_alone", size=0.08, where=figure.kind == "children counted"),
        *_outside_cautions(figure, "level_from_outside" if figure.levelled else "outside_fertility", 0.05),
    )


def child_cautions(figure: Figure) -> list[Caution]:
    """Doubts about an adopted under-five mortality."""
    return applying(*_outside_cautions(figure, "outside_child_mortality", 0.1, scale=1000))


def _outside_cautions(figure: Figure, name: str, tolerance: float, scale: float = 1) -> list[Caution]:
    found = figure.outside
    if not found or abs(found.ratio - 1) <= tolerance:
        return []
    values = {"outside": scale * found.value, "own": scale * found.census_value, "year": int(figure.date)}
    return [Caution(name, size=found.ratio - 1, source=found.citation, name=found.area.name, **values)]


def life_cautions(figure: Figure) -> list[Caution]:
    """Doubts about an adopted life expectancy."""
    modelled = figure.methods == ["model_life_table"] and figure.basis != "quoted"
    return applying(Caution("children_alone", size=0.05, where=modelled))
