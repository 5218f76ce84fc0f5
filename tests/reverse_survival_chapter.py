"""What the tests of the chapter on child mortality and fertility share."""

from functools import cache

from chapters import run_chapter

CHAPTER = "reverse_survival"
BIRTH_RATES = ["reverse_0_4", "reverse_5_9", "reverse_0_9", "reverse_0_14", "coale", "venkatacharya_teklu"]


@cache
def bundled(area, **parameters):
    return run_chapter(CHAPTER, area=area, **parameters)


def headline(shown, indicator, method, **where):
    rows = shown.estimates
    for column, wanted in ({"indicator": indicator, "method": method, "variant": ""} | where).items():
        rows = rows[rows[column] == wanted]
    return rows


def simulated(dataset, census, *names, **files):
    """A dataset with only these tables of a simulated census."""
    return dataset(**{name: census.tables()[name] for name in names} | files)
