import numpy as np
import pandas as pd
import pytest

from wilaya import InputError
from wilaya.methods.growth import boundary_change_likely


def test_a_transfer_of_a_third_shows_and_ordinary_differences_do_not():
    random = np.random.default_rng(1)
    earlier = pd.Series(random.integers(20_000, 900_000, 200), dtype=float)
    later = earlier * np.exp(10 * random.uniform(0.015, 0.035, 200))
    assert not boundary_change_likely(earlier, later, 10, 0.025).any()
    assert boundary_change_likely(earlier, later * 2 / 3, 10, 0.025).all()
    assert boundary_change_likely(earlier, later * 3 / 2, 10, 0.025).all()


@pytest.mark.parametrize(
    ("earlier", "later", "years", "wider", "likely"),
    [
        (1e5, 1.08e5, 2, 0.01, False),  # a gap of 3 points a year, but only 6% in all
        (40, 70, 10, 0.02, False),  # chance
        (1e5, np.nan, 10, 0.02, False),
        (0, 1e5, 10, 0.02, False),
        (1e5, 1.5e5, 10, None, False),
        (1e5, 2e5, 10, None, True),
        (1e5, 0.7e5, 10, np.nan, True),
    ],
)
def test_short_intervals_small_areas_and_unknowns(earlier, later, years, wider, likely):
    assert boundary_change_likely(pd.Series([earlier]), pd.Series([later]), years, wider).item() is likely


def test_censuses_in_the_wrong_order_are_refused():
    with pytest.raises(InputError, match="more than 0"):
        boundary_change_likely(pd.Series([5]), pd.Series([6]), -10)


def test_kenyas_counties_that_changed_between_2009_and_2019(trial_data):
    def totals(year):
        rows = pd.read_csv(trial_data / f"kenya-{year}" / "tidy-county.csv")
        return rows.groupby(rows["area"].str.lower().str.replace(r"\W", "", regex=True).str[:7])[
            "population"
        ].sum()

    earlier, later = totals(2009), totals(2019)
    likely = boundary_change_likely(earlier, later, 10, np.log(later.sum() / earlier.sum()) / 10)
    assert likely[["tharaka", "meru", "bomet", "kericho", "kisii", "mandera"]].all()
    assert likely.sum() < 10
