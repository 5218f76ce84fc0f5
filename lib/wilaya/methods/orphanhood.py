"""Adult survival from the shares of people whose parents are alive."""

import pandas as pd

from wilaya.errors import InputError
from wilaya.methods import ages
from wilaya.methods.constants import read_constants

__all__ = ["survival"]

PARENTS = {"female": "mother", "male": "father"}


def survival(alive: pd.DataFrame, mean_age_at_birth: pd.Series, sex: str) -> pd.DataFrame:
    """l(x) / l(25) for women, or l(x) / l(35) for men, with a column per (`from_age`, `age`).

    `alive` holds the share whose parent of that `sex` is alive, by the respondents' five-year group.
    The estimate is a + b M + c S(n - 5) + d S(n), with M the parents' mean age at the birth and S(n) the
    share at ages n to n + 4. One outside 0 to 1 is NaN. Source: Timaeus (1992).
    """
    if sex not in PARENTS:
        raise InputError(f"The parent's sex must be female or male, not {sex!r}.")
    table = read_constants("orphanhood_timaeus")
    shares = alive.reindex(columns=ages.groups(5, 54))
    estimates = {}
    for row in table[table["parent"] == PARENTS[sex]].itertuples():
        younger, older = ages.groups(row.n - 5, row.n + 4)
        estimate = row.a + row.b * mean_age_at_birth + row.c * shares[younger]
        estimates[row.from_age, row.to_age] = estimate + (row.d * shares[older] if row.d else 0)
    result = pd.DataFrame(estimates).rename_axis(columns=["from_age", "age"])
    return result.where((result > 0) & (result <= 1))
