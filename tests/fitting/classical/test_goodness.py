import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import bathtub_pymc as bt

AARSET, DEVICES = bt.load_dataset("aarset"), bt.load_dataset("devices")


def test_the_distance_over_the_integers():
    for data, expected in ((AARSET.discretize("ceil"), 0.16666), (DEVICES, 0.10232)):
        table = bt.fit_mle(data, bt.DTPBT).goodness_of_fit(replicates=19)
        assert table.loc["kolmogorov-smirnov", "statistic"] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(("test", "theirs"), [("kolmogorov-smirnov", "ks"), ("anderson-darling", "ad")])
def test_statistics_and_p_values_match_scipys(test, theirs):
    expected = stats.goodness_of_fit(stats.expon, DEVICES.time, known_params={"loc": 0}, statistic=theirs, rng=1)
    found = bt.fit_mle(DEVICES, bt.Exponential).goodness_of_fit(replicates=1999).loc[test]
    assert found["statistic"] == pytest.approx(expected.statistic, rel=1e-5)
    assert found["p_value"] == pytest.approx(expected.pvalue, abs=4 * np.sqrt(0.25 / 1999 + 0.25 / 9999))


def test_chi_square_on_given_bins():
    fit, ends = bt.fit_mle(AARSET.discretize("floor"), bt.DQHM), [4, 18, 50, 67, 84]
    table = fit.goodness_of_fit(bins=ends, replicates=19)
    observed, expected = [9, 9, 8, 8, 9, 7], 50 * np.diff([0, *fit.distribution.cdf(ends), 1])  # Nair et al., Table 3
    assert table.attrs["bins"]["observed"] == observed
    assert table.loc["chi-square", "statistic"] == pytest.approx(stats.chisquare(observed, expected).statistic)
    assert_allclose(bt.fit_mle(AARSET, bt.Chen).goodness_of_fit(bins=5, replicates=19).attrs["bins"]["expected"], 10)
    with pytest.raises(bt.DataError, match="rising order"):
        fit.goodness_of_fit(bins=[5, 3])


@pytest.mark.parametrize(
    ("truth", "limit"),
    [(bt.DTPBT.freeze(0.9, 0.7), np.inf), (bt.Weibull.freeze(0.8, 10), 14)],
    ids=["coarse and discrete", "censored"],
)
def test_about_a_twentieth_of_true_models_are_rejected(truth, limit):
    rng, p_values = np.random.default_rng(1), []
    for times in truth.rvs((200, 40), rng):
        ends = np.minimum(limit, limit * rng.uniform(0.3, 3, 40))
        fit = bt.fit_mle(bt.Lifetimes(np.minimum(times, ends), times <= ends), truth.family)
        p_values.append(fit.goodness_of_fit(replicates=19, random_seed=rng)["p_value"])
    for level in (0.05, 0.5):
        least, most = stats.binom(200, level).interval(0.999)
        assert all(least <= count <= most for count in (np.array(p_values) <= level + 1e-9).sum(axis=0))


def test_a_wrong_family_is_rejected_also_from_a_bayesian_fit():
    table = bt.fit(AARSET, bt.Weibull, random_seed=1).goodness_of_fit(replicates=199)
    assert table.equals(bt.fit_mle(AARSET, bt.Weibull).goodness_of_fit(replicates=199))
    assert (table["p_value"] < 0.02).all()
