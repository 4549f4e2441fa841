"""An earlier fit as the prior."""

import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import special

import bathtub_pymc as bt
from bathtub_pymc.fitting.updating import same_units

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


def warns_of_counting_twice(new, earlier):
    return same_units(*(x if isinstance(x, bt.Lifetimes) else bt.Lifetimes(x) for x in (new, earlier)))


def test_units_are_known_again_by_rounded_times_and_by_mixed_ages():
    days, ages = np.ceil(LIFE / 30), np.random.default_rng(2).uniform(500, 2500, 300)
    assert warns_of_counting_twice(until(80, days), until(60, days))
    assert warns_of_counting_twice(until(ages + 400), until(ages))
    assert warns_of_counting_twice(
        *(bt.Lifetimes.from_intervals(range(n), range(1, n + 1), count=[9, 14, 30, 41][:n]) for n in (4, 3))
    )


def test_other_units_that_are_read_at_the_same_times_are_not():
    days, readings = 24 * np.ceil(LIFE / 96), [24, 48, 96, 168, 500, 1000]
    assert not warns_of_counting_twice([*days[:60], 100.5], days[60:120])
    assert not warns_of_counting_twice(
        bt.Lifetimes(readings, count=[3, 1, 2, 5, 1, 4]), bt.Lifetimes(readings, count=[1, 2, 2, 1, 6, 3])
    )
    assert not warns_of_counting_twice(
        *(bt.Lifetimes([1000], [0], count=10, covariates={"temp": [x]}) for x in (80, 120))
    )


def test_more_data_do_not_move_what_a_prior_is_for():
    def lots(names, x):
        return bt.Lifetimes(LIFE[: len(names)], covariates={"lot": [*names], "x": x})

    earlier, more = lots("bbcc", [1, 2, 3, 5]), lots("aa", [8, 9])
    options = {"method": "grid", "prior": {"rate": (1e-4, 1e-3)}}
    model = bt.build_model(
        more, bt.Exponential, bt.fit(earlier, bt.Exponential, formula="lot", **options), formula="lot"
    )
    assert [rv.name for rv in model.free_RVs] == ["rate", "lot[T.c]", "lot[T.a]"]
    with pytest.raises(bt.DataError, match=r"center\(x\) changes when data are added"):
        bt.fit(
            more, bt.Exponential, bt.fit(earlier, bt.Exponential, formula="center(x)", **options), formula="center(x)"
        )


def test_a_value_that_is_no_longer_fixed_is_named():
    with pytest.warns(bt.FitWarning, match="k was fixed at 3 in the earlier fit"):
        bt.build_model(LIFE[5:9], bt.Weibull, bt.fit(LIFE[:5], bt.Weibull, method="grid", fixed={"k": 3}))


@pytest.mark.filterwarnings("ignore:the forecast reaches")
def test_a_forecast_counts_the_survivors_once(first):
    updated = bt.fit(until(800, LEFT, entry=600), bt.Weibull, first, random_seed=1)
    expected = (LIFE > 800).sum() * (1 - updated.survival(900, given=800)["estimate"].item())
    for fit in (updated, bt.average([updated], [1])):
        assert bt.forecast_failures(fit, horizon=100)["estimate"].item() == pytest.approx(expected, rel=0.05)
