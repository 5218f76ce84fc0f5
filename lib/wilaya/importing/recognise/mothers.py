"""Which columns count women and their children, as their numbers show at the ages of childbearing."""

from typing import Any

import pandas as pd


def by_their_numbers(amounts: pd.DataFrame, ages: pd.Series) -> dict[Any, str]:
    """The measure of each column, or nothing if no two of them are women and children ever born.

    `ages` is the first age of each row. Of the columns that fit a measure, the largest is their total.
    """
    by_age = amounts.groupby(ages // 5 * 5).sum().reindex(range(15, 50, 5))
    if ages.min() < 10 or by_age.isna().any(axis=None):
        return {}
    by_age = by_age[by_age.sum().sort_values(ascending=False).index]
    found: dict[Any, str] = {}

    def take(measure: str, fits: pd.Series) -> pd.DataFrame:
        """Name the first column that fits, and give every column as a multiple of it."""
        fitting = fits.index[fits].difference(list(found), sort=False)[:1]
        found.update(dict.fromkeys(fitting, measure))
        return by_age.div(by_age[fitting].sum(axis=1), axis=0)

    growth = by_age / by_age.loc[15]
    each = take("women", growth.loc[45].between(0.1, 2) & (growth.loc[20] < 2))
    rising = (each.loc[:35].diff().iloc[1:] > 0).all() & (each.loc[15] < 1) & each.loc[45].between(1.2, 10)
    # The married too outgrow the single, but the two together do not grow with age.
    together = by_age.add(by_age[list(found)].sum(axis=1), axis=0)
    share = take("children_ever_born", rising & (together.loc[35] > 1.6 * together.loc[15]))
    if len(found) < 2:
        return {}
    # About half of the children are boys, which is neither few nor most.
    take("children_dead", (share.loc[20:].max() < 0.42) & (each.loc[45] > each.loc[25]))
    take("children_surviving", (share.loc[20:].min() > 0.58) & (share.max() <= 1))
    take("births_last_year", each.max().between(0.05, 0.45) & (each.loc[45] < each.loc[25] / 3))
    return found
