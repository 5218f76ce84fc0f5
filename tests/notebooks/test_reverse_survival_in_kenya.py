"""The chapter `reverse_survival`, on the bundled census of Kenya."""

import pytest

from chapters import edited, run_chapter
from reverse_survival_chapter import BIRTH_RATES, CHAPTER, bundled, headline
from wilaya.errors import InputError


@pytest.mark.parametrize(
    ("area", "expected"),
    [
        ("Kenya", [52.45, 7.04, 48.15, 48.59, 49.34]),
        ("Rift Valley", [53.32, 7.47, 50.33, 50.52, 51.34]),
        ("Machakos", [56.71, 7.22, 48.72, 49.65, 50.53]),
    ],
)
def test_1979_as_worked_out_independently_from_rapemos_corrected_inputs(area, expected):
    wanted = [("e0", "model_life_table"), ("tfr", "rele")]
    wanted += [("birth_rate", method) for method in ("reverse_0_9", "coale", "venkatacharya_teklu")]
    found = [bundled(area).value(*each, year=1979) for each in wanted]
    assert found == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("area", "expected"), [("Kisii", 49.2), ("Kisumu", 47.5), ("Nakuru", 54.4)])
def test_districts_that_the_thesis_mixed_up(area, expected):
    assert bundled(area).value("birth_rate", "reverse_0_9") == pytest.approx(expected, abs=0.05)


@pytest.mark.parametrize("area", ["Kenya", "Rift Valley", "Nairobi", "Lamu", "Garissa", "Turkana"])
def test_a_bundled_area_has_its_own_estimates_within_their_ranges(area):
    rows = bundled(area).estimates.query(
        "year == 1979 and variant == '' and method not in ['pf', 'gompertz']"
    )
    assert {"trussell", "model_life_table", "rele", *BIRTH_RATES} == set(rows["method"])
    assert (rows["basis"] != "inherited").all()
    within = rows["value"].between(rows["low"], rows["high"])
    assert within.equals(rows["basis"] == "computed")  # a quoted figure has no range


@pytest.mark.parametrize(
    ("area", "warning"),
    [
        ("Nairobi", "People moved in"),
        ("Trans Nzoia", "People moved in"),
        ("Laikipia", "People moved in"),
        ("Turkana", "People moved out"),
        ("Elgeyo Marakwet", "People moved out"),
        ("Garissa", "deaths by age 5 below deaths by age 2"),
    ],
)
def test_warnings_travel_with_the_estimate(area, warning):
    assert warning in headline(bundled(area), "birth_rate", "reverse_0_9")["note"].item()
    assert warning in bundled(area).text


def test_doubts_about_unused_groups_are_not_listed():
    assert "Catholic" not in bundled("Kenya").text


def test_an_ordinary_district_has_no_warning():
    assert set(bundled("Machakos").estimates["note"]) == {""}


def test_the_ages_used_set_the_range_of_reles_estimate():
    nyeri = headline(bundled("Nyeri"), "tfr", "rele").iloc[0]
    assert [nyeri["low"], nyeri["high"]] == pytest.approx([6.4, 8.5], abs=0.05)
    assert (nyeri["interval"], nyeri["reference_date"]) == ("sensitivity", 1974.65)


def test_west_beside_north_is_what_a_run_under_west_gives():
    west = bundled("Kisumu", model="west")
    for each in [("e0", "model_life_table"), ("tfr", "rele"), ("birth_rate", "coale")]:
        assert bundled("Kisumu").value(*each, variant="west") == pytest.approx(west.value(*each))
        assert west.value(*each, variant="north") == pytest.approx(bundled("Kisumu").value(*each))


def test_osiemos_estimates_are_quoted():
    assert headline(bundled("Lamu"), "tfr", "pf")[["value", "basis"]].to_numpy().tolist() == [
        [7.32, "quoted"]
    ]


def test_kenya_has_a_yearly_series_from_two_censuses():
    dates = headline(bundled("Kenya"), "tfr", "reverse_survival").groupby("year")["reference_date"]
    assert dates.agg(["min", "max", "size"]).to_numpy().tolist() == [
        [1975.15, 1989.15, 15],
        [1985.15, 1999.15, 15],
    ]


def test_a_census_that_cannot_be_corrected_keeps_its_reported_ages():
    shown = bundled("Kenya", age_correction="feeney")
    assert "Not shown: fertility on corrected ages" in shown.text
    assert shown.value("tfr", "rele", year=1979) == bundled("Kenya").value("tfr", "rele", year=1979)
    reported = bundled("Kenya").value("tfr", "rele", year=1999)
    assert shown.value("tfr", "rele", year=1999, variant="reported_ages") == reported
    assert shown.value("tfr", "rele", year=1999) != reported


def test_rele_from_the_older_children_alone(tmp_path):
    folder = edited(tmp_path / "n", CHAPTER, '["0-4/15-44", "0-4/15-49", ', "[")
    row = headline(run_chapter(CHAPTER, folder=folder, area="Kisumu"), "tfr", "rele").iloc[0]
    ratios = [bundled("Kisumu").value("tfr", "rele", variant=name) for name in ("5-9/20-49", "5-9/20-54")]
    assert (row["value"], row["reference_date"]) == (pytest.approx(sum(ratios) / 2), 1972.15)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"q5": 90}, "90 per 1,000 is 0.09"),
        ({"e0": 60, "q5": 0.1}, "one way only"),
        ({"growth_rate": 3}, "For 3% a year give 0.03"),
        ({"age_correction": "smooth"}, "must be one of feeney"),
    ],
)
def test_a_bad_parameter_is_explained(parameters, message):
    with pytest.raises(InputError, match=message):
        run_chapter(CHAPTER, area="Kisumu", **parameters)
