"""What the members of a dimension are, where its words do not say. Rows and columns are judged alike.

A function that is not sure gives the answers to a question. Its caller says how a mapping would put them.
"""

from collections.abc import Callable, Collection

import pandas as pd

from wilaya.importing.notes import Alternative, Refusal
from wilaya.importing.recognise import vocabulary as words
from wilaya.importing.recognise.axes import Axis
from wilaya.importing.recognise.mapping import Mapping


def sexes(
    axis: Axis, column: Mapping, doubt: Callable[..., Refusal], *, called: bool = False
) -> dict[str, str]:
    """The meanings of unknown labels, if the members are sexes or their heading has `called` them so."""
    readings = _sex_readings(axis)
    pair = axis.without(*(m for m in axis.members if readings[0].get(m) not in ("male", "female")))
    worded = sum(words.fits("sex", member) for member in pair.members)
    if not (called or worded == 2 or (len(pair.members) == 2 and pair.alike())):
        return {}
    if len(readings) == 1 and (called or worded or _males(pair)):
        return readings[0]
    answers = []
    for reading in readings:
        when = " and ".join(f"{cell!r} is {sex}" for cell, sex in reading.items() if "male" in sex)
        answers.append(Alternative(column.overridden_by(Mapping(labels={"sex": reading})), f"if {when}"))
    raise doubt(*answers)


def other_sex(axis: Axis) -> dict[str, str]:
    """The very few whom males and females lack of their total. More of them may be nomads, say."""
    total = axis.total()
    parts = axis.without(total)
    few = [member for member in parts.members if not words.fits("sex", member)]
    if total is None or not 0 < (lacking := axis.miss(total, parts.without(*few).members)) < 0.003:
        return {}
    return dict.fromkeys(few, "other") if axis.miss(total, parts.members) < lacking / 10 else {}


def _sex_readings(axis: Axis) -> list[dict[str, str]]:
    total = axis.total()
    found = {total: "total"} if total is not None and not words.is_total(total) else {}
    parts = axis.without(total, *filter(words.is_total, axis.members))
    pair = parts.sizes.nlargest(2)
    few = [member for member in parts.members if member not in pair]
    if len(pair) < 2 or len(few) > 2 or parts.sizes[few].sum() > 0.05 * pair.sum():
        return [found]
    found |= {member: "other" for member in few if not words.fits("sex", member)}
    parts = parts.without(*few)
    known = {member: words.canonical("sex", member) for member in parts.members if words.fits("sex", member)}
    if sorted(known.values()) == ["female", "male"]:
        return [found]
    one, other = parts.members
    # M is for men in most languages, but for women beside H (hombres) or V (varones).
    males = _males(parts) or next((m for m in (one, other) if m.casefold() in ("1", "01", "h")), None)
    if {one, other} == {"0", "1"}:
        males = _males(parts)
    elif not males and len(known) == 1 and "v" not in (one.casefold(), other.casefold()):
        ((label, sex),) = known.items()
        males = label if sex == "male" else ({one, other} - {label}).pop()
    orders = [(one, other), (other, one)]
    return [found | {m: "male", f: "female"} for m, f in orders if males in (None, m)]


def _males(pair: Axis) -> str | None:
    """Of two members, the one with a few more of the children and clearly fewer of the old."""
    young, old = pair.aged(0, 10), pair.aged(70, 200)
    for one, other in (pair.members, pair.members[::-1]):
        enough = min(young[other], old[other]) > 2000
        if enough and 1.02 < young[one] / young[other] < 1.09 and old[one] < 0.9 * old[other]:
            return one
    return None


def never_married(axis: Axis) -> str | None:
    """The member that has all the children, most of the young and few of the middle-aged."""
    parts = axis.without(axis.total()) if axis.counts.size else axis
    children, young, older = parts.aged(0, 10), parts.aged(10, 20), parts.aged(35, 50)
    if not (young.sum() > 0 < older.sum()) or len(young) > 9:
        return None
    member = str(young.idxmax())
    fits = young[member] > 0.6 * young.sum() and older[member] < 0.4 * older.sum()
    return member if fits and children[member] >= 0.99 * children.sum() else None


def as_never_married(label: str) -> Alternative:
    change = Mapping(labels={"status": {label: "never married"}})
    return Alternative(change, f"if they are marital statuses, and {label!r} is never married")


def are_places(axis: Axis, *, within_one: bool) -> bool:
    """Whether names are areas. A few `within_one` that the user has named may well be kinds of people."""
    total = axis.total()
    parts = axis.without("", total)
    if within_one and len(parts.members) < (8 if total is None else 4):
        return False
    return parts.could_be_places() and not (total is None and parts.alike())


def worth_reading(axis: Axis) -> list[str]:
    """The total of the members; or else those that may be counts, largest first."""
    counted = [member for member in axis.members if not words.is_aside(member) and axis.sizes[member] > 0]
    axis = axis.without(*set(axis.members) - set(counted)) if counted else axis
    total = axis.total()
    largest_first = axis.counts.mean().sort_values(ascending=False, kind="stable")
    return list(largest_first.index) if total is None else [total]


def as_mothers(
    axis: Axis, change: Callable[[dict[str, str]], Mapping], known: Collection[str | None] = ()
) -> Alternative | None:
    """The answer to confirm, if the numbers show women and children beyond the measures that are `known`."""
    found = _mothers(axis)
    if not set(found.values()) - {"women", *known}:
        return None
    found = {member: found[member] for member in axis.members if member in found}
    when = ", ".join(f"{member!r} counts {name.replace('_', ' ')}" for member, name in found.items())
    return Alternative(change(found), f"if {when}")


def _mothers(axis: Axis) -> dict[str, str]:
    """Of the members that fit a measure at the ages of childbearing, the largest is their total."""
    by_age = axis.counts.groupby(axis.ages // 5 * 5).sum().reindex(range(15, 50, 5))
    if (axis.ages < 10).any() or by_age.isna().any(axis=None):
        return {}
    by_age = by_age[by_age.sum().sort_values(ascending=False).index]
    found: dict[str, str] = {}

    def take(measure: str, fits: pd.Series) -> pd.DataFrame:
        """Name the first member that fits, and give every member as a multiple of it."""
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
