"""The cells of a table that was published only as its margins."""

import numpy as np
import pandas as pd

from wilaya.errors import Declined
from wilaya.methods import ages, checks, rows
from wilaya.methods.arrays import Array, divide
from wilaya.methods.base_population import common_groups
from wilaya.methods.cautions import Caution
from wilaya.methods.hierarchy import Parents, Tree, fit

__all__ = ["cautions", "fit", "sexes_by_age"]

SAME_PEOPLE = 0.01  # the parts are taken to make up the whole if they are within this share of it
# Fitted to Kenya's counties of 2019, the women aged 15-49 are within these shares in nine out of ten.
ERROR_WITH_TOTALS, ERROR_WITHOUT = 0.03, 0.07


def sexes_by_age(
    by_age: pd.DataFrame, by_sex: pd.DataFrame, by_both: pd.DataFrame, parents: Parents
) -> pd.DataFrame:
    """Males and females in five-year groups, for the areas that have ages only for both sexes together.

    `by_age` has a row per area. `by_sex` has the columns `male` and `female`, for any of the areas. `by_both`
    has a row per area and `sex`, for the areas that lack nothing. Each area keeps its own ages and its own
    share of females. Sisters that make up their parent also keep its share of females at each age. An area
    is left out if no larger area has ages by sex.

    >>> nation = pd.DataFrame([[40.0] * 11, [60.0] * 11], columns=ages.groups_to(50))
    >>> nation.index = pd.MultiIndex.from_product([["N"], rows.SEXES], names=["area", "sex"])
    >>> district = pd.DataFrame(10.0, ["A"], nation.columns)
    >>> sexes_by_age(district, pd.DataFrame(), nation, {"A": "N"})["0-4"].round(6).tolist()
    [4.0, 6.0]
    """
    checks.counts(by_age, by_both)
    tree = Tree.of(parents, by_age.index)
    by_age = by_age.drop(by_both.index.unique("area"), errors="ignore")
    people, complete = common_groups(by_age), common_groups(by_both)
    if people.empty or complete.empty:
        raise Declined(
            "Fitting the sexes needs five-year groups to age 50 or more and an open group, both for the "
            "area and, by sex, for a larger area."
        )
    labels = min(people.columns.tolist(), complete.columns.tolist(), key=len)
    own = ages.regroup(people, labels).reindex(tree.areas).to_numpy()
    cells = rows.pairs(ages.regroup(complete, labels), tree.areas, "The people by sex and age")
    sexes = by_sex.reindex(index=tree.areas, columns=list(rows.SEXES)).to_numpy(float)
    sexes = divide(sexes, sexes.sum(axis=1, keepdims=True)) * own.sum(axis=1, keepdims=True)

    nearest = cells.copy()  # each area's own table, or else that of the nearest larger area
    for parent, children in tree.families:
        lacking = children[~np.isnan(own[children, 0])]
        if len(lacking) and not np.isnan(nearest[parent]).any():
            left = cells[parent] - cells[np.setdiff1d(children, lacking)].sum(axis=0)
            cells[lacking] = _fit_family(own[lacking], sexes[lacking], nearest[parent], left)
        nearest[children] = np.where(np.isnan(cells[children]), nearest[parent], cells[children])

    fitted = ~np.isnan(own[:, 0] + cells[:, 0, 0])
    table = rows.from_pairs(cells[fitted], tree.areas[fitted], labels)
    if ages.NOT_STATED in by_age:
        unknown = by_age[ages.NOT_STATED].reindex(tree.areas[fitted]).fillna(0).to_numpy()
        stated = cells[fitted].sum(axis=2)
        shares = divide(stated, stated.sum(axis=1, keepdims=True), 0.5)
        table[ages.NOT_STATED] = (unknown[:, None] * shares).ravel()
    return table


def cautions(fitted: pd.Series | bool, has_totals: pd.Series | bool) -> list[Caution]:
    """The doubt about whatever rests on `fitted` sexes. It is larger without the area's totals by sex."""
    with_totals = fitted & has_totals
    return [
        Caution("sexes_fitted", size=ERROR_WITH_TOTALS, where=with_totals),
        Caution("sexes_borrowed", size=ERROR_WITHOUT, where=fitted ^ with_totals),
    ]


def _fit_family(by_age: Array, by_sex: Array, larger: Array, left: Array) -> Array:
    """The cells by area, sex and age. `left` is the parent without the sisters that need no fit."""
    own = [by_sex[:, :, None], by_age[:, None, :]]
    # A trace in each cell lets an area have people where the larger one has none.
    cells = fit(np.broadcast_to(larger + 1e-6, (len(by_age), *larger.shape)), own[1:])
    if (left >= 0).all() and np.abs(left.sum(axis=0) - by_age.sum(axis=0)).sum() <= SAME_PEOPLE * left.sum():
        whole = divide(left, left.sum(axis=0)) * by_age.sum(axis=0)
        cells = fit(cells, [whole[None], *own])
    return fit(cells, own)
