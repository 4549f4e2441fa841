"""An earlier fit as the prior."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import special

import bathtub_pymc as bt

LIFE = 3000 * np.random.default_rng(1).weibull(2.2, 300)
LEFT = LIFE[LIFE > 600]


def until(end, life=LIFE, **rest):
    return bt.Lifetimes(np.minimum(life, end), life <= end, **rest)


@pytest.fixture(scope="module")
def first():
    return bt.fit(until(600), bt.Weibull, random_seed=1)


def test_an_update_is_one_fit_to_both(first):
    more = until(800, LEFT, entry=600)
    updated, whole = bt.fit(more, bt.Weibull, first, "grid"), bt.fit(until(800), bt.Weibull, method="grid")
    columns = ["lower", "median", "upper"]
    # The weak prior is placed by the mean time of a row, which differs a little where a unit has two.
    assert_allclose(updated.b_life(10)[columns], whole.b_life(10)[columns], rtol=0.02)
    assert updated.data is more
    assert updated.idata.log_likelihood["time"].shape[-1] == updated.model["time"].type.shape[0] == more.n
    assert updated.warnings == []


def test_updates_are_conjugate_one_after_another():
    batches = [[3.0, 9.0], [1.0, 4.0, 7.5], [12.0]]
    fit = bt.fit(batches[0], bt.Exponential, {"rate": pm.Gamma.dist(2.0, 3.0)}, "grid")
    for batch in batches[1:]:
        fit = bt.fit(batch, bt.Exponential, fit, "grid")
    assert_allclose(fit.summary().loc["rate", ["estimate", "sd"]], [8 / 39.5, 8**0.5 / 39.5], rtol=1e-5)
    predictive = special.gammaln(8) - special.gammaln(7) + 7 * np.log(27.5) - 8 * np.log(39.5)
    assert abs(fit.log_evidence - predictive) < 4 * fit.diagnostics["log_evidence_mcse"] + 1e-5
    logp = fit.model.compile_logp(jacobian=False, mode="FAST_COMPILE")
    assert logp({"rate_log__": np.log(2)}) - logp({"rate_log__": 0.0}) == pytest.approx(7 * np.log(2) - 39.5)


def test_new_data_may_hold_one_level_of_a_covariate():
    time, hot = LIFE[:40], np.arange(40) % 2

    def part(rows):
        return bt.Lifetimes(time[rows], covariates={"hot": hot[rows]})

    earlier = bt.fit(part(np.s_[:30]), bt.Exponential, formula="hot", method="grid")
    updated = bt.fit(part(np.s_[31::2]), bt.Exponential, earlier, "grid", formula="hot")
    whole = bt.fit(part(np.r_[:30, 31:40:2]), bt.Exponential, formula="hot", method="grid")
    assert_allclose(updated.summary()["estimate"], whole.summary()["estimate"], rtol=1e-5)


def test_earlier_data_without_the_covariate_give_their_moments_and_a_warning():
    earlier = bt.fit(LIFE[:30], bt.Exponential, method="grid")
    with pytest.warns(bt.FitWarning, match="only has its means and variances"):
        found = bt.fit(bt.Lifetimes(LIFE[30:50], covariates={"x": np.arange(20)}), "Exponential", earlier, formula="x")
    assert found.priors["rate"].startswith("Gamma")


@pytest.mark.parametrize("end", [600, 800])
def test_the_same_units_would_count_twice(first, end):
    with pytest.warns(bt.FitWarning, match="count twice"):
        bt.build_model(until(end), bt.Weibull, first)


def test_other_units_that_tie_by_rounding_are_not_taken_for_the_same():
    days = np.ceil(LIFE / 100)
    assert bt.fit(days[150:], bt.Weibull, bt.fit(days[:150], bt.Weibull, random_seed=1), random_seed=1).warnings == []


def test_the_earlier_fit_must_be_of_the_same_family(first):
    with pytest.raises(bt.DataError, match="a fit of Weibull, but the family is Chen"):
        bt.fit([5, 9], bt.Chen, first)
