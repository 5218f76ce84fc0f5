"""Child mortality straight from birth histories, by the synthetic cohort life table of DHS reports."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import jackknife
from wilaya.methods.jackknife import Array
from wilaya.methods.survey_records import Histories

__all__ = ["probabilities_of_dying"]

_PERIOD = 60
_EDGES = np.array([0, 1, 3, 6, 12, 24, 36, 48, 60])
_SEGMENTS_UNDER = {"neonatal": 1, "infant": 4, "under_five": 8}
_FEWEST_CHILDREN, _THIN_CHILDREN = 250, 500


def probabilities_of_dying(histories: Histories) -> pd.DataFrame:
    """Neonatal, infant and under-five mortality in the five years before the interview.

    A row for each, with q, se, low and high (95%, by jackknife over clusters) and a note. As in DHS reports,
    a rate is withheld (NaN) if under 250 children entered one of its age segments, and thin under 500.
    """
    # Children who were under five in the period were born up to five years before it.
    if obstacle := histories.obstacle(years=10):
        raise Declined(f"Direct child mortality needs ten years of weighted births, but {obstacle}.")
    children = histories.children()
    if "age_at_death" not in children or children["age_at_death"].isna().all():
        raise Declined("The births have no ages at death.")
    undated = children["age_at_death"].isna() & (children.get("dead", 0) == 1)
    if undated[children["months_ago"] <= 2 * _PERIOD].any():
        raise Declined("Some children who were born in the last ten years and died have no age at death.")

    start, end = _EDGES[:-1], _EDGES[1:]
    ago = children[["months_ago"]].to_numpy()
    died = children[["age_at_death"]].fillna(np.inf).to_numpy()
    # A cohort that was inside the segment when the period began or ended spent half of it at risk.
    entering = (ago > _PERIOD + start) & (ago <= _PERIOD + end)
    within, leaving = (ago > end) & (ago <= _PERIOD + start), (ago > start) & (ago <= end)
    at_risk = (died >= start) * (within + entering / 2 + leaving / 2)
    # No death is known after the interview, so all those of the last cohort fall in the period.
    deaths = ((died >= start) & (died < end)) * (within + entering / 2 + leaving)

    totals = np.zeros((histories.clusters().max() + 1, 2, len(start)))
    weighted = np.stack([deaths, at_risk], axis=1) * children["weight"].to_numpy()[:, None, None]
    np.add.at(totals, children["cluster"].to_numpy(), weighted)
    cases = at_risk.sum(axis=0)
    rows = {name: _row(totals[..., :last], cases[:last].min()) for name, last in _SEGMENTS_UNDER.items()}
    return pd.DataFrame.from_dict(rows, "index", columns=["q", "se", "low", "high", "note"])


def _row(totals: Array, children: float) -> tuple[float, float, float, float, str]:
    if children < _FEWEST_CHILDREN:
        note = f"Direct child mortality is withheld where under {_FEWEST_CHILDREN} children were at risk."
        return np.nan, np.nan, np.nan, np.nan, note
    q = jackknife.estimate(totals, lambda sums: 1 - (1 - sums[..., 0, :] / sums[..., 1, :]).prod(axis=-1))
    thin = (
        f"Direct child mortality rests on under {_THIN_CHILDREN} children."
        if children < _THIN_CHILDREN
        else ""
    )
    return q.value, q.se, float(np.maximum(q.low, 0)), q.high, thin
