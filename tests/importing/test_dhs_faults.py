"""DHS files that are not what they seem, against the same survey with nothing missing."""

import numpy as np
import pandas as pd
import pytest

from chapters import run_chapter
from wilaya import Declined
from wilaya.methods import history_quality
from wilaya.methods.direct_mortality import probabilities_of_dying
from wilaya.methods.survey_records import Histories

NOW, SLOTS = 1386, [f"b3_{n:02}" for n in range(1, 10)]


@pytest.fixture
def women():
    """Each woman gives birth every 48 months from about age 18, so every age from 20 has a rate of 0.25."""
    age = np.repeat(np.arange(180, 600), 4)
    first = 216 + np.random.default_rng(0).integers(-24, 24, len(age))
    last_ago = np.where(age >= first, (age - first) % 48, np.nan)
    ago = last_ago[:, None] + 48 * np.arange(9)
    dates = pd.DataFrame(np.where(ago <= (age - first)[:, None], NOW - ago, np.nan), columns=SLOTS)
    return dates.assign(
        v000="ZZ6",
        v005=1e6,
        v008=NOW,
        v011=NOW - age,
        v024=1 + np.arange(len(age)) % 2,
        v201=dates.count(axis=1),
        v502=(age >= first - 10) * 1,
        v312=0,
        v404=(last_ago < 18) * 1,
        v405=(last_ago < 10) * 1,
        v406=(last_ago < 3) * 1,
    )


def imported(importer, women, *options):
    return importer(women.to_csv(index=False), "--area", "Zed", *options)


def histories(importer, area="Zed"):
    return Histories(importer.data.rows("women", area), importer.data.rows("births", area))


def total(importer, table, column):
    return importer.data.rows(table, "Zed")[column].sum()


@pytest.mark.parametrize("with_v201", [True, False])
def test_a_truncated_history_gives_only_the_periods_that_it_covers(importer, women, with_v201):
    women[SLOTS] = women[SLOTS].where(women[SLOTS] >= NOW - 72)
    assert "cover the last 72 months" in imported(
        importer, women if with_v201 else women.drop(columns="v201")
    )
    found = histories(importer)
    rates = found.rates().rates
    assert rates.loc["0-4", "25-29":"40-44"].mean() == pytest.approx(0.25, abs=0.01)
    assert rates.iloc[1:].isna().all(axis=None)
    periods = found.period_fertility()
    assert periods["tfr"].notna().tolist() == [True, False, False, False]
    assert "only the births of the last 72 months" in periods.at["5-9", "note"]
    assert found.mean_parity().isna().all(axis=None)
    assert history_quality.checks(found).empty
    with pytest.raises(Declined, match="last 72 months"):
        probabilities_of_dying(found)
    assert total(importer, "children", "children_ever_born") == women["v201"].sum() * with_v201


def test_a_file_with_too_few_columns_of_births_is_truncated_too(importer, women):
    # The third last birth is at least 96 months ago.
    assert "truncated" in imported(importer, women.drop(columns=SLOTS[3:]))
    assert histories(importer).period_fertility()["tfr"].notna().tolist() == [True, False, False, False]


def test_histories_that_some_mothers_lack_are_not_used(importer, women):
    women.loc[::3, SLOTS] = np.nan
    assert "are not used" in imported(importer, women)
    assert importer.data.rows("births").empty
    assert importer.data.rows("children")["births_last_year"].isna().all()


@pytest.mark.parametrize("children", [np.nan, 6])
def test_older_women_without_a_history_are_not_childless(importer, women, children):
    older = women.tail(400).assign(v011=NOW - 660, v201=children, **dict.fromkeys(SLOTS, np.nan))
    assert "400 women were not asked" in imported(importer, pd.concat([women, older]))
    assert histories(importer).rates().rates.at["10-14", "35-39"] == pytest.approx(0.25, abs=0.02)
    assert len(histories(importer).women) == len(women)


def test_women_who_were_not_asked_leave_the_denominator(importer, women):
    unasked = women.assign(**dict.fromkeys(["v201", "v312", "v404", "v405", "v406", "v502", *SLOTS], np.nan))
    short = women.assign(v404=np.nan, v405=np.nan, v406=np.nan)
    assert "v404 (67%)" in imported(importer, pd.concat([women, unasked, short]))
    ago = NOW - women["b3_01"]
    assert total(importer, "postpartum", "births") == (ago < 36).sum()
    assert total(importer, "postpartum", "amenorrhoeic") == (ago < 10).sum()
    assert total(importer, "breastfeeding", "births_36_months") == (ago < 36).sum() + (ago == 36).sum() / 2
    assert total(importer, "children", "women") == total(importer, "unions", "women") == 2 * len(women)
    assert total(importer, "marital_status", "not_stated") == len(women)


def test_the_never_married_who_were_not_asked_are_childless(importer, women):
    assert "count as childless" in imported(
        importer, women.assign(v201=women["v201"].where(women["v502"] > 0))
    )
    assert total(importer, "children", "women") == len(women)


def test_a_mother_who_did_not_say_has_not_lost_no_child(importer, women):
    told = women.assign(v206=women["v201"] / 2, v207=0)
    imported(importer, pd.concat([told, told.assign(v206=np.nan)]))
    assert total(importer, "children", "children_dead") == pytest.approx(women["v201"].sum())


@pytest.mark.parametrize(
    ("survey", "code", "kind", "method"),
    [
        ("ZZ2", 13, 1, "traditional"),
        ("ZZ2", 13, 3, "other"),
        ("ZZ6", 13, 3, "lam"),
        ("ZZ4", 14, 1, "traditional"),
    ],
)
def test_a_method_is_what_it_was_in_that_phase(importer, women, survey, code, kind, method):
    imported(importer, women.assign(v000=survey, v312=code, v313=kind))
    assert importer.data.rows("contraception", "Zed")["method"].tolist() == [method]


def test_a_countrys_own_method_is_not_guessed(importer, women):
    assert "Add v313" in imported(importer, women.assign(v000="ZZ3", v312=np.resize([0, 1, 17], len(women))))
    assert importer.data.rows("contraception", "Zed")["method"].tolist() == ["none", "pill"]


@pytest.mark.parametrize(
    ("change", "options", "cause"),
    [
        (lambda w: w[w["v502"] == 1].assign(mv005=1e6), [], "row per couple"),
        (lambda w: w[w["v502"] == 1], [], "nobody is single"),
        (lambda w: w[["v005", "v008"]].assign(b3=1300), [], "row per child"),
        (lambda w: w[["v005", "v008"]].add_prefix("m"), [], "is of men"),
        (lambda w: pd.concat([w, w.assign(v000="ZZ7")]), [], "several surveys"),
        (lambda w: pd.concat([w, w.assign(v008=NOW + 60)]), [], "gap of 60 months"),
        (lambda w: pd.concat([w.assign(caseid=w.index)] * 2), [], "repeats an earlier woman"),
        (lambda w: w, ["--year", 2008], "dated 2015, but --year says 2008"),
        (lambda w: w.assign(**(w[["v008", "v011", *SLOTS]] + 1681)), [], "dated 2155"),
    ],
)
def test_other_files_are_refused(importer, women, change, options, cause):
    assert cause in importer.refuses(change(women).to_csv(index=False), *options)


def test_a_region_without_weight_declines(importer, women):
    assert "every woman of Region 2 has a weight" in imported(
        importer, women.assign(v005=1e6 * (women["v024"] == 1))
    )
    direct = histories(importer, "Region 2").total_fertility().iloc[0]
    assert np.isnan(direct["tfr"])
    assert "weight of 0" in direct["note"]
    shown = run_chapter("birth_histories", importer.into, area="Region 2").estimates
    assert "computed" not in set(shown["basis"])


def test_a_file_that_went_through_a_spreadsheet(importer, women):
    saved = women.assign(v005="1,000,000").rename(columns=lambda name: name.upper().replace("_", "."))
    importer("Women's file\n\n" + saved.to_csv(index=False), "--area", "Zed")
    assert total(importer, "children", "women") == len(women)
    assert len(histories(importer).births) == women["v201"].sum()
