"""Describing proportions single: classes of timing and incidence, and values that look wrong."""

from itertools import pairwise

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods.nuptiality import standard_groups

__all__ = ["TIMING", "classes", "implausible"]

TIMING = ("very early", "early", "late", "very late")
INCIDENCE = ("very low", "low", "high", "very high")
TIMING_LIMITS = {"female": (18, 21, 24), "male": (21, 24, 27)}
INCIDENCE_LIMITS = {"female": (90, 95, 99), "male": (0, 90, 95)}
BOGUE_LIMITS = (18, 20)

FEWEST_PEERS = 12
FEWEST_PEOPLE = 200
DEVIATIONS = 5.0
SMALLEST_GAP = 0.04


def _classify(values: pd.Series, limits: tuple[int, ...], labels: tuple[str, ...]) -> pd.Series:
    names = np.array(labels)[np.searchsorted(limits, values.round(2), side="right").clip(max=len(limits))]
    return pd.Series(names, index=values.index).where(values.notna())


def classes(smam: pd.Series, ever_marrying: pd.Series, sex: str) -> pd.DataFrame:
    """Nyarang'o's (1985) `timing` and `incidence` classes, and Bogue's (1969) timing class (`bogue`).

    `ever_marrying` is a percentage. A class includes its lower limit, after rounding to two decimals.
    Nyarang'o's limits differ by sex, so both sexes together get only Bogue's.

    >>> classes(pd.Series([21.0]), pd.Series([97.0]), "female").iloc[0].tolist()
    ['late', 'high', 'late']
    """
    columns = {}
    if sex in TIMING_LIMITS:
        columns["timing"] = _classify(smam, TIMING_LIMITS[sex], TIMING)
        columns["incidence"] = _classify(ever_marrying, INCIDENCE_LIMITS[sex], INCIDENCE)
    return pd.DataFrame({**columns, "bogue": _classify(smam, BOGUE_LIMITS, TIMING)})


def rises(single: pd.DataFrame) -> pd.DataFrame:
    """Whether each five-year group has more single than the group before, as no real cohort can."""
    return standard_groups(single).diff(axis=1) > 1e-12


def implausible(single: pd.DataFrame, people: pd.DataFrame | None = None) -> pd.DataFrame:
    """The rows with a proportion that the other rows, areas of one sex and date, make hard to believe.

    At each age the logit of the proportion is regressed on those of the groups either side, leaving
    the row itself out. A value is flagged if it is five standard deviations and 0.04 from what that
    predicts and, where the `people` in each five-year group are given, five binomial errors too.
    Rows with fewer than 200 people aged 30-34 take no part, since their noise would hide any slip.
    A wrong value also upsets its neighbours, so only a row's worst is given, as `age`, `observed`
    and `expected`.
    """
    groups = standard_groups(single).dropna()
    if people is not None:
        people = people.reindex(index=groups.index, columns=groups.columns)
        large = ~(people["30-34"] < FEWEST_PEOPLE)
        groups, people = groups[large], people[large]
    if len(groups) < FEWEST_PEERS:
        raise Declined(f"Comparing proportions single needs at least {FEWEST_PEERS} areas of some size.")
    observed = groups.to_numpy()
    bounded = observed.clip(0.002, 0.998)
    logits = np.log(bounded / (1 - bounded))
    expected, deviations = observed.copy(), np.zeros_like(observed)
    for before, age in pairwise(range(logits.shape[1] - 1)):
        design = np.column_stack([np.ones(len(logits)), logits[:, before], logits[:, age + 1]])
        inverse = np.linalg.pinv(design)
        residual = logits[:, age] - design @ (inverse @ logits[:, age])
        freedom = np.maximum(1 - (design * inverse.T).sum(axis=1), 1e-9)
        variance = np.maximum(residual @ residual - residual**2 / freedom, 1e-12) / (len(logits) - 4)
        deviations[:, age] = np.abs(residual) / np.sqrt(variance * freedom)
        expected[:, age] = (1 + np.tanh((logits[:, age] - residual / freedom) / 2)) / 2
    allowed = np.full_like(observed, SMALLEST_GAP)
    if people is not None:
        counts = people.clip(lower=1).to_numpy(float)
        spread = np.maximum(expected * (1 - expected), observed * (1 - observed))
        allowed = np.fmax(allowed, DEVIATIONS * np.sqrt(spread / counts))
    deviations[np.abs(observed - expected) <= allowed] = 0
    worst = np.arange(len(groups)), deviations.argmax(axis=1)
    cells = {"age": groups.columns[worst[1]], "observed": observed[worst], "expected": expected[worst]}
    return pd.DataFrame(cells, index=groups.index)[deviations[worst] > DEVIATIONS]
