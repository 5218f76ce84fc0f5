"""Some offices print children by their mothers' ages without the women, who are in the population table."""

import numpy as np
import pandas as pd

from wilaya.data.cells import NOT_STATED
from wilaya.importing.areas.places import Places
from wilaya.importing.cells import mapped, span, spans
from wilaya.importing.notes import Notes
from wilaya.importing.write.account import sizes

_CENSUS = ["year", "source", "group"]


def with_women(
    children: pd.DataFrame, population: pd.DataFrame | None, places: Places, notes: Notes
) -> pd.DataFrame:
    """The table of children, with the dataset's females of the same areas and ages as its women."""
    advice = (
        "Import the population by age and sex first, or name the women's column with --column LETTER=women"
    )
    if population is None:
        notes.refuse(f"no column gives all the women. {advice}")
    children = notes.keep(children, children["age"] != NOT_STATED, "age not stated").copy()
    females = population[(population["sex"] == "female") & (population["age"] != NOT_STATED)]
    females = females.assign(area=mapped(females["area"], lambda number: places.numbered[number].path))
    start, stop = spans(females["age"])
    for (*census, age), rows in children.groupby([*_CENSUS, "age"]):
        first, end = span(age)
        inside = (females[_CENSUS] == census).all(axis=1) & (start >= first) & (stop <= end)
        # Only the areas whose own age groups fill this one exactly can give its women.
        years = (stop - start)[inside].groupby(females["area"][inside]).transform("sum")
        filling = females[inside][years == end - first]
        women = sizes(filling, "population") if len(filling) == inside.sum() > 0 else {}
        children.loc[rows.index, "women"] = [women.get(places.numbered[n].path, np.nan) for n in rows["area"]]
    for _, row in children[children["women"].isna()].head(1).iterrows():
        whose = f"{places.numbered[row['area']].name} aged {row['age']} in {row['year']}"
        notes.refuse(f"no column gives all the women, and the dataset lacks those of {whose}. {advice}")
    notes.say("The file does not count the women, so they are the females of population.csv.")
    return children
