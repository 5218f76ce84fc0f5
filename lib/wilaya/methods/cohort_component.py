"""One step of a cohort-component projection, on arrays with the axes (population, sex, age), males first.

`survival` is the chance of living through the step to reach each age: from birth for the first age, and
from the last two ages together for the open group.
"""

import numpy as np

from wilaya.methods.arrays import Array, divide
from wilaya.methods.hierarchy import Positions, scale_to

FEMALE = 1
# Nobody's figures can remove more than this share of a cell in one year.
MOST_LEAVING = 0.5


def one_step_older(people: Array) -> Array:
    """Everyone at the age that they would reach. Nobody is born yet."""
    older = np.roll(people, 1, axis=-1)
    older[..., 0] = 0
    older[..., -1] += people[..., -1]
    return older


def births(start: Array, end: Array, fertility: Array) -> Array:
    """Births to the mean number of women. `fertility` is births per woman in the whole step, by age."""
    return np.asarray((fertility * (start[:, FEMALE] + end[:, FEMALE]) / 2).sum(axis=1))


def deaths_adding_up(deaths: Array, at_risk: Array, whole: Array) -> Array:
    """Scale the parts' deaths to the `whole`. Deaths beyond a cell's people fall on the other parts."""
    scaled = np.minimum(deaths * divide(whole, deaths.sum(axis=0), 0), at_risk)
    left = at_risk - scaled
    extra = divide(whole - scaled.sum(axis=0), left.sum(axis=0), 0).clip(0, 1)
    return np.asarray(scaled + left * extra)


def mobility(age: Array) -> Array:
    """How likely people are to move at these ages, beside others. Young adults move most."""
    return np.asarray(0.2 + np.exp(-(((age - 25) / 10) ** 2)))


def _migrants_by_age(people: Array, net_migrants: Array) -> Array:
    """Share net migrants among the cells. Children follow the women."""
    profile = mobility(np.arange(people.shape[2], dtype=float))
    profile[:5], profile[5:10] = profile[15:45].mean(), profile[20:50].mean()
    movers = people * profile
    share = divide(net_migrants, movers.sum(axis=(1, 2)), 0)
    return np.asarray(np.maximum(movers * share[:, None, None], -MOST_LEAVING * people))


def pooled(moved: Array) -> Array:
    """Those who leave a cell are shared among the areas that gain, so no gain feeds on its own growth."""
    arriving, leaving = moved.clip(min=0), -moved.clip(max=0)
    shares = divide(arriving, arriving.sum(axis=0), 0)
    return np.asarray(shares * leaving.sum(axis=0) - leaving * shares.sum(axis=0))


def after_migration(
    people: Array, rates: Array, net_migrants: Array, nation: int | None, parts: Positions
) -> Array:
    """The people after a year's moves. `net_migrants` is NaN where the `rates` apply.

    The moves of the `parts` add up to the nation's. Those without a number make up the difference.
    """
    stated = ~np.isnan(net_migrants)
    moved = people * np.expm1(rates)
    moved[parts] = pooled(moved[parts])
    moved[stated] = _migrants_by_age(people[stated], net_migrants[stated])
    if nation is None:
        return np.asarray(people + moved)
    free = parts[~stated[parts]]
    sharing = free if len(free) else parts
    moved[sharing] += scale_to(people[sharing], moved[nation] - moved[parts].sum(axis=0))
    after = np.maximum(people + moved, 0)
    after[parts] = scale_to(after[parts], after[nation])
    return np.asarray(after)
