"""Child mortality straight from birth histories, by the synthetic cohort life table of DHS reports."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined, InputError
from wilaya.methods import jackknife
from wilaya.methods.arrays import Array
from wilaya.methods.cautions import Caution
from wilaya.methods.survey_records import Histories

__all__ = ["cautions", "probabilities_of_dying"]

_EDGES = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60])
_SEGMENTS_UNDER = {"neonatal": 1, "infant": 4, "under_five": 8}
_FEWEST_CHILDREN, _THIN_CHILDREN = 250, 500


def probabilities_of_dying(
    histories: Histories, years: tuple[int, int] = (0, 5), by: str | None = None
) -> pd.DataFrame:
    """Neonatal, infant and under-five mortality between these `years` before the interview.

    A row for each, with q, se, low and high (95%, by jackknife over clusters), and the fewest `children` who
    entered one of its age segments. As in DHS reports, under 250 the rate is withheld, and `note` says so.
    With `by`, a column of the women's records, there are three rows for each group.

    >>> women = pd.DataFrame({"woman": range(1200), "born": 1000, "interviewed": 1400})
    >>> births = pd.DataFrame({"woman": range(1200), "born": 1380, "age_at_death": [0] * 60 + [None] * 1140})
    >>> probabilities_of_dying(Histories(women, births)).loc["neonatal", "q"].round(2).item()
    0.05
    """
    if len(years) != 2 or not 0 <= years[0] < years[1]:
        raise InputError(f"The period must be two rising numbers of years, such as (0, 5), not {years!r}.")
    latest, earliest = 12 * years[0], 12 * years[1]
    # Children who were under five in the period were born up to five years before it.
    if obstacle := histories.obstacle(years=(span := years[1] + 5)):
        raise Declined(f"Direct child mortality needs {span} years of weighted births, but {obstacle}.")
    if not histories.has_ages_at_death:
        raise Declined("The births have no ages at death.")
    children = histories.children()
    children = children[children["months_ago"] <= 12 * span]
    if (children["age_at_death"].isna() & (children.get("dead", 0) == 1)).any():
        raise Declined(f"Some children who were born in the last {span} years and died have no age at death.")

    start, end = _EDGES[:-1], _EDGES[1:]
    ago = children[["months_ago"]].to_numpy()
    died = children[["age_at_death"]].fillna(np.inf).to_numpy()
    # A cohort that was inside the segment when the period began or ended spent half of it at risk.
    entering = (ago > earliest + start) & (ago <= earliest + end)
    within = (ago > latest + end) & (ago <= earliest + start)
    leaving = (ago > latest + start) & (ago <= latest + end)
    at_risk = (died >= start) * (within + entering / 2 + leaving / 2)
    # No death is known after the interview, so in the latest period all those of the last cohort count.
    deaths = ((died >= start) & (died < end)) * (within + entering / 2 + (leaving / 2 if latest else leaving))
    weighted = np.stack([deaths, at_risk], axis=1) * children["weight"].to_numpy()[:, None, None]

    codes, groups = histories.groups(by)
    clusters, mothers, rows = histories.clusters(), children["mother"].to_numpy(), {}
    for code, group in enumerate(groups):
        own = codes[mothers] == code
        totals = jackknife.by_cluster(clusters[mothers[own]], weighted[own], clusters[codes == code])
        cases = at_risk[own].sum(axis=0)
        for name, last in _SEGMENTS_UNDER.items():
            rows[group, name] = _row(totals[..., :last], cases[:last].min())
    index = pd.MultiIndex.from_tuples(list(rows), names=["group", None])
    table = pd.DataFrame(list(rows.values()), index, ["q", "se", "low", "high", "note", "children"])
    return table if by else table.droplevel("group")


def _row(totals: Array, children: float) -> tuple[float, float, float, float, str, float]:
    if children < _FEWEST_CHILDREN:
        note = f"Direct child mortality is withheld where under {_FEWEST_CHILDREN} children were at risk."
        return np.nan, np.nan, np.nan, np.nan, note, children
    q = jackknife.estimate(totals, lambda sums: 1 - (1 - sums[..., 0, :] / sums[..., 1, :]).prod(axis=-1))
    return q.value, q.se, float(np.maximum(q.low, 0)), q.high, "", children


def cautions(children: float | pd.Series) -> list[Caution]:
    """The caution for rates that rest on under 500 `children`."""
    return [Caution("few_children_at_risk", where=children < _THIN_CHILDREN, limit=_THIN_CHILDREN)]
