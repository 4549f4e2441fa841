import arviz as az
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bathtub_pymc as bt

AARSET, DEVICES = bt.load_dataset("aarset"), bt.load_dataset("devices")


def test_all_continuous_families_on_the_aarset_data():
    with pytest.warns(bt.FitWarning, match="AdditiveWeibull, which ranks first, the likelihood is unbounded"):
        table = bt.compare(AARSET)
    assert set(table.index) == {name for name, family in bt.families().items() if not family.discrete}
    assert table["aic"].is_monotonic_increasing
    assert table["weight"].sum() == pytest.approx(1)
    row = table.loc["Exponential"]
    assert row["ks"] == pytest.approx(stats.kstest(AARSET.time, stats.expon(0, AARSET.time.mean()).cdf).statistic)
    assert (row["parameters"], row["status"], row["note"]) == (1, "converged", "")
    assert table.loc["Chen", "loglik"] == pytest.approx(-233.1681, abs=1e-4)


def test_whole_numbers_get_the_discrete_families_and_a_failure_keeps_its_row():
    table = bt.compare(AARSET.discretize("floor"), by="bic")
    assert all(bt.families()[name].discrete for name in table.index)
    assert_allclose(table["bic"].iloc[:2], [431.2, 433.3], atol=0.05)
    failed = table.iloc[-3:]
    assert set(failed.index) == {"DTPBT", "DiscreteInverseWeibull", "DiscreteInverseRayleigh"}
    assert failed["note"].str.startswith("rows 1 and 2: time is 0").all()
    assert failed["loglik"].isna().all()


@pytest.mark.filterwarnings("ignore::bathtub_pymc.FitWarning")
@pytest.mark.parametrize("families", ["continuous", "discrete"])
def test_heavy_ties_and_censoring(families):
    data = bt.Lifetimes([3, 11, 12, 30, 30], [1, 1, 1, 1, 0], count=[1, 8, 6, 9, 60])
    table = bt.compare(data, families)
    assert table["aic"].notna().sum() >= 12
    assert ((table["status"] == "converged") | (table["note"] != "")).all()


def test_a_density_is_never_ranked_against_a_mass():
    with pytest.raises(bt.DataError, match="Weibull has a density and DTPBT a mass"):
        bt.compare(DEVICES, [bt.Weibull, bt.DTPBT])
    table = bt.compare(
        DEVICES,
        [bt.discretize(bt.Weibull), "DiscreteWeibull", "DiscretePower"],
        fixed={"DiscretePower": {"upper": 500}},
    )
    assert table.loc["DiscretizedWeibull", "aic"] == pytest.approx(table.loc["DiscreteWeibull", "aic"])
    assert table.loc["DiscretePower", "parameters"] == 1


def test_loo_and_evidence():
    with pytest.warns(bt.FitWarning, match="evidence under vague priors is arbitrary"):
        table = bt.compare(AARSET, ["TN", "Chen", "Exponential"], "bayes", prior="vague", random_seed=1)
    assert table.index[0] == "Chen"
    assert_allclose(table.loc[["Chen", "TN"], "log_evidence"], [-249.9004, -255.969], atol=0.05)
    assert_allclose(table[["weight", "probability"]].sum(), 1)
    # Leaving one out of an exponential sample has a Lomax predictive.
    x = AARSET.time
    exact = stats.lomax(49.001, scale=x.sum() - x + 0.001).logpdf(x).sum()
    assert table.loc["Exponential", "elpd_loo"] == pytest.approx(exact, abs=0.1)


def test_counts_give_the_same_loo_as_repeated_rows():
    counted = bt.Lifetimes([3, 11, 12, 30], count=[1, 8, 6, 9])
    one, other = (az.loo(bt.fit(data, bt.Weibull, random_seed=1).idata) for data in (counted, counted.units()))
    assert one.elpd == other.elpd


def test_prior_sensitivity_tells_a_weak_prior_from_a_strong_or_a_conflicting_one():
    priors = {
        "ok": "weak",
        "prior dominates": {"rate": pm.Gamma.dist(5800, 1e6)},
        "conflict": {"rate": pm.Gamma.dist(30, 1e3)},
    }
    for diagnosis, prior in priors.items():
        table = bt.prior_sensitivity(bt.fit(DEVICES, bt.Exponential, prior, random_seed=1))
        assert table.loc["rate", "diagnosis"] == diagnosis
    assert np.isfinite(table[["prior", "likelihood"]]).all(axis=None)
