import numpy as np
import pandas as pd
import pytest

from wilaya.errors import Declined, InputError
from wilaya.methods import agreement, bongaarts, pf, postpartum

# Wakoli 1991, Tables 3.11 to 3.13.
MARRIED = pd.DataFrame(
    [[0.1742210, 0.6478191, 0.8422713, 0.8703899, 0.8825581, 0.8759571, 0.8306265]], columns=pf.AGES
)
MARITAL = pd.DataFrame(
    [[0.3660714, 0.3950617, 0.3253253, 0.2912234, 0.378187, 0.1074074, 0.0351906]], columns=pf.AGES
)
USE = pd.DataFrame({"pill": [0.0538336], "iud": 0.0382195, "sterilization": 0.0498718, "other": 0.0435796})
KENYA = pd.DataFrame({"cm": [0.7352766], "cc": 0.8216528, "ci": 0.6355573})


@pytest.fixture
def indices():
    return pd.DataFrame(np.random.default_rng(3).uniform(0.3, 1, (200, 4)), columns=["cm", "ca", "cc", "ci"])


def test_wakoli_kenya_1989():
    assert bongaarts.marriage_index_from_all_births(MARRIED, MARITAL).item() == pytest.approx(0.7971588)
    corrected = MARITAL.assign(**{"35-39": 167 / 706})
    assert bongaarts.marriage_index(MARRIED, corrected).item() == pytest.approx(0.692, abs=5e-4)
    cc = bongaarts.contraception_index(USE.sum(axis=1), bongaarts.effectiveness(USE))
    assert cc.item() == pytest.approx(0.8216528)
    nursing = postpartum.prevalence_incidence(pd.Series([2238]), pd.Series([4161]))
    assert bongaarts.infecundability_index(postpartum.infecundability(nursing)).item() == pytest.approx(
        0.6355573
    )
    assert bongaarts.fertility_levels(KENYA)["tfr"].item() == pytest.approx(5.874693)
    assert bongaarts.logarithmic_shares(KENYA).iloc[0].round().tolist() == [47, 21, 32]


def test_the_two_forms_of_cm_agree_when_all_births_are_marital():
    marital = MARITAL.assign(**{"15-19": 0.75 * MARITAL["20-24"]})
    standard = bongaarts.marriage_index(MARRIED, marital).item()
    assert bongaarts.marriage_index_from_all_births(MARRIED, MARRIED * marital).item() == pytest.approx(
        standard
    )
    assert bongaarts.marriage_index(MARRIED * 0 + 1, MARITAL).item() == pytest.approx(1)


def test_abortion_lowers_marital_fertility_but_not_natural_fertility():
    ca = bongaarts.abortion_index(pd.Series([3.0]), pd.Series([0.25]), pd.Series([2.0]))
    assert ca.item() == pytest.approx(3 / 4)
    change = bongaarts.fertility_levels(KENYA.assign(ca=ca)) / bongaarts.fertility_levels(KENYA)
    assert change.iloc[0].tolist() == pytest.approx([1, 1, 0.75, 0.75])
    assert "abortion" not in bongaarts.births_averted(KENYA.assign(ca=np.nan))


def test_decompositions_add_up(indices):
    tfr = 15.3 * indices.prod(axis=1).to_numpy()
    assert bongaarts.births_averted(indices).sum(axis=1).to_numpy() == pytest.approx(15.3 - tfr)
    assert bongaarts.logarithmic_shares(indices).sum(axis=1).to_numpy() == pytest.approx(100)
    assert bongaarts.explain_gap(indices, indices.iloc[0]).sum(axis=1).to_numpy() == pytest.approx(
        tfr - tfr[0]
    )
    assert bongaarts.implied_fecundity(indices, pd.Series(tfr)).to_numpy() == pytest.approx(15.3)


def test_a_gap_is_laid_to_the_index_that_differs():
    gap = bongaarts.explain_gap(KENYA.assign(cc=KENYA["cc"] / 2), KENYA.iloc[0]).iloc[0]
    assert gap.to_dict() == pytest.approx(
        {"infecundability": 0, "contraception": -5.874693 / 2, "non-marriage": 0}
    )


def test_what_if():
    now = KENYA.assign(
        prevalence=(1 - KENYA["cc"]) / 1.08 / 0.8, breastfeeding=19.36265, infecundability=12.96844
    )
    assert bongaarts.what_if(now).equals(now)
    changed = bongaarts.what_if(now, prevalence=0.5, breastfeeding=0, married=2).iloc[0]
    assert changed[["cc", "ci", "cm"]].tolist() == pytest.approx([0.568, 20 / 20.253, 1], abs=1e-5)
    with pytest.raises(InputError, match="0 to 1"):
        bongaarts.what_if(now, prevalence=40)


@pytest.mark.filterwarnings("error")
def test_edges():
    nobody = USE * 0
    assert bongaarts.contraception_index(nobody.sum(axis=1), bongaarts.effectiveness(nobody)).item() == 1
    assert bongaarts.contraception_index(pd.Series([1.0]), pd.Series([1.0])).isna().all()
    assert bongaarts.marriage_index_from_all_births(MARRIED * 0, MARITAL).isna().all()
    assert bongaarts.marriage_index(MARRIED, MARITAL * 0).isna().all()
    assert bongaarts.logarithmic_shares(KENYA * 0 + 1).isna().all(axis=None)
    assert postpartum.infecundability(pd.Series(range(80))).is_monotonic_increasing
    with pytest.raises(InputError, match="condom"):
        bongaarts.effectiveness(pd.DataFrame({"condom": [0.1]}))


def test_current_status_recovers_simulated_durations():
    random = np.random.default_rng(4)
    since = random.uniform(0, 40, 400_000)
    lasts = random.gamma(4, 2.5, len(since))
    calendar_months = -np.floor(random.uniform(size=len(since)) - since).astype(int)
    counts = pd.DataFrame({"births": 1, "still": lasts > since}).groupby(calendar_months).sum().T
    found = postpartum.current_status(counts.iloc[[1]].set_axis([0]), counts.iloc[[0]].set_axis([0])).iloc[0]
    assert found["mean"] == pytest.approx(10, abs=0.06)  # three standard errors
    assert found["median"] == pytest.approx(np.median(lasts), abs=0.3)  # smoothing lifts a convex curve


@pytest.mark.filterwarnings("error")
def test_current_status_of_thin_or_endless_data():
    births = pd.DataFrame([[10] * 36, [10] * 12 + [0] * 24])
    found = postpartum.current_status(births, births)
    assert found.loc[0, "mean"] == 35.5
    assert found["median"].isna().all()
    assert found.loc[1].isna().all()


def test_agreement_matches_scipy():
    from scipy import stats

    first, second = pd.Series([5.0, 6.5, 7.1, 4.0, 8.2]), pd.Series([4.6, 6.6, 6.0, 3.1, 7.9, 1.0])
    found, peer = agreement.paired(first, second), stats.ttest_rel(first, second[:5])
    assert (found.t, found.p) == pytest.approx((peer.statistic, peer.pvalue))
    assert found.r == pytest.approx(stats.pearsonr(first, second[:5]).statistic)
    for other in (second[:2], first - 1):
        with pytest.raises(Declined):
            agreement.paired(first, other)
