"""Fits to logs of repairs."""

import pickle

import arviz as az
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, special

import bathtub_pymc as bt
from bathtub_pymc.distributions.likelihood.frailty import log_rising
from bathtub_pymc.models.log_density import ModelDensity
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.spline import spline_posterior
from tests.distributions.helpers import ON_NUMPY
from tests.logs import log_likelihoods, simulated

ALIKE = simulated(np.random.default_rng(0), 12, k=2, scale=4, step=0.25, late=1)
UNLIKE = simulated(np.random.default_rng(0), 30, k=1.5, scale=2, sd=0.7, late=2, effect=0.5)


@pytest.fixture(scope="module")
def frail():
    return bt.fit(UNLIKE, bt.Weibull, frailty=True, draws=1000, random_seed=1)


def test_one_machines_power_law_is_crows_and_its_bootstrap_simulates():
    ages = np.sort(np.random.default_rng(0).random(60)) ** 0.5 * 100
    fit = bt.fit_mle(bt.Repairs(1, [*ages, 100], [1] * 60 + [0]), bt.Weibull)
    k = 60 / np.log(100 / ages).sum()
    assert_allclose(fit.summary()["estimate"], [k, 100 / 60 ** (1 / k)], rtol=1e-5)
    assert_allclose(fit.mean_count(100, interval="bootstrap-normal").iloc[0, :2], [60, np.sqrt(60)], rtol=0.1)
    assert "the bootstrap simulates repairs from the fit" in repr(fit)
    assert fit.bic == pytest.approx(2 * np.log(60) - 2 * fit.loglik)


def test_the_likelihood_holds_with_ties_and_late_starts():
    assert (ALIKE.entry == np.nextafter(ALIKE.age, 0)).any()
    fit = bt.fit_mle(ALIKE, bt.Weibull)
    assert fit.loglik == pytest.approx(log_likelihoods(ALIKE, *fit.summary()["estimate"]).sum(), abs=1e-8)


def test_frailty_with_a_formula_reaches_scipys_maximum():
    fit = bt.fit_mle(UNLIKE, bt.Weibull, formula="x", effect="hazard", frailty=True)
    best = optimize.minimize(lambda p: -log_likelihoods(UNLIKE, *np.exp(p[:3]), p[3]).sum(), [0.4, 0.7, -0.4, 0.5])
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert_allclose(fit.summary().loc[["k", "scale", "frailty_sd"], "estimate"], np.exp(best.x[:3]), rtol=1e-3)


def test_the_rising_product_keeps_its_digits():
    for n in (0, 1, 2, 4, 5, 6, 300):
        variances = np.geomspace(1e-20, 100, 12)
        assert_allclose(log_rising(n, variances), np.log1p(np.outer(variances, range(n))).sum(axis=1), atol=1e-7)


def test_the_bootstrap_takes_whole_machines_and_a_fit_that_pools_unlike_ones_says_so():
    with pytest.warns(bt.FitWarning, match="rates differ by more than chance.*frailty=True"):
        fit = bt.fit_mle(UNLIKE, bt.Exponential)
    repairs, time = UNLIKE.machines["repairs"], UNLIKE.machines.eval("end - start")
    sandwich = np.linalg.norm(repairs - time * repairs.sum() / time.sum()) / time.sum()
    assert fit.summary(interval="bootstrap-normal")["sd"].item() == pytest.approx(sandwich, rel=0.1)
    assert fit.summary()["sd"].item() < sandwich / 2


def test_repairs_that_renew_are_named_in_a_warning():
    with pytest.warns(bt.FitWarning, match="seem to renew the machines"):
        bt.fit_mle(bt.Repairs(1, np.random.default_rng(0).weibull(4, 60), gaps=True), bt.Weibull)


def test_coarse_ages_warn_in_a_fit_and_fake_no_wear_out_in_the_verdict():
    log = simulated(np.random.default_rng(0), 300, scale=2, step=1)
    with pytest.warns(bt.FitWarning, match="whole steps of 1"):
        assert bt.fit_mle(log, bt.Weibull).summary().loc["k", "lower"] > 1
    assert not bt.fit_mle(bt.Repairs(log.unit, log.age - log.event / 2, log.event), bt.Weibull).warnings
    k = bt.assess(log, ["Weibull"], random_seed=1).fits["Weibull"].summary().loc["k"]
    assert abs(k["estimate"] - 1) < 3 * k["sd"]


def test_arviz_gets_each_machines_likelihood_and_pymc_their_sum(frail):
    draw = {name: float(values[2, 7]) for name, values in frail.idata["posterior"].items()}
    expected = log_likelihoods(UNLIKE, draw["k"], draw["scale"], draw["frailty_sd"])
    assert_allclose(frail.idata["log_likelihood"]["time"][2, 7], expected, atol=1e-6)
    model = bt.build_model(UNLIKE, bt.Weibull, "vague", frailty=True, fixed={"frailty_sd": draw.pop("frailty_sd")})
    point = {f"{name}_log__": np.log(value) for name, value in draw.items()}
    assert model.compile_logp(model.observed_RVs, mode=ON_NUMPY)(point) == pytest.approx(expected.sum())


def test_stacking_leaves_out_whole_machines(frail):
    with pytest.warns(bt.FitWarning, match="rates differ"):
        pooled = bt.fit(UNLIKE, bt.Weibull, draws=1000, random_seed=1)
    with pytest.warns(bt.FitWarning, match="in pooled"):
        weights = bt.average({"own": frail, "pooled": pooled}).weights
    own, other = (np.exp(az.loo(fit.idata, pointwise=True).elpd_i.to_numpy()) for fit in (frail, pooled))
    best = optimize.minimize_scalar(lambda w: -np.log(w * own + (1 - w) * other).sum(), bounds=(0, 1))
    assert weights["own"] == pytest.approx(best.x, abs=0.01)


def test_with_few_machines_loo_takes_the_stretches():
    fit = bt.fit(log := simulated(np.random.default_rng(0), 2), bt.Weibull, draws=1000, random_seed=1)
    assert fit.idata["log_likelihood"]["time"].shape == (4, 1000, len(log))
    assert "LOO leaves out one stretch between repairs" in repr(fit)


def test_each_unit_can_be_a_group():
    model = bt.build_model(UNLIKE, bt.Weibull, groups="unit", effect="hazard")
    assert {"unit", "unit_sd"} <= set(model.named_vars)
    assert len(model.coords["unit_level"]) == UNLIKE.n + 1


def test_the_splines_closed_form_under_frailty_is_the_pymc_models():
    model = Model.of(UNLIKE, bt.Spline.with_knots([1, 4, 10]), {"frailty_sd": 0.7}, frailty=True)
    quick, points = spline_posterior(model), np.random.default_rng(0).normal(0, 0.3, (3, 7))
    assert_allclose(quick.logp(points), ModelDensity(model, model.rows.columns).logp(points), atol=0.2)
    x = quick.prior.unknowns(quick.prior.shocks(points[0]))
    assert_allclose(quick.likelihood.gradient(x), optimize.approx_fprime(x, quick.likelihood), rtol=1e-4, atol=1e-3)


@pytest.mark.parametrize("frailty", [False, True])
def test_quadrature_rows_serve_a_large_fleet(frailty):
    log = simulated(np.random.default_rng(0), 400, k=2, scale=1.7, sd=0.5 * frailty, late=2)
    fit = bt.fit_mle(log, bt.Weibull, frailty=frailty)
    table = fit.summary()
    assert (np.abs(table["estimate"] - [2, 1.7, 0.5][: len(table)]) < 4 * table["sd"]).all()
    assert fit.loglik == pytest.approx(log_likelihoods(log, *table["estimate"]).sum(), abs=1e-4)


def test_causes_add_up_and_like_components_come_gentlest_first():
    ages = np.append(((np.arange(30) + 0.5) / 30) ** 2, ((np.arange(40) + 0.5) / 40) ** 0.2)
    causes, family = ["early"] * 30 + ["wear"] * 40 + [None], bt.series(early=bt.Weibull, wear=bt.Weibull)
    shapes = [len(x) / -np.log(x).sum() for x in (ages[:30], ages[30:])]
    for cause, tolerance in ((causes, 1e-4), (None, 0.05)):
        with pytest.warns(bt.FitWarning, match="too even"):
            fit = bt.fit_mle(bt.Repairs(1, [*ages, 1], [1] * 70 + [0], cause=cause), family)
        assert_allclose(fit.summary().loc[["early_k", "wear_k"], "estimate"], shapes, rtol=tolerance)


def test_an_update_is_the_fit_of_both_logs(frail):
    earlier = bt.fit(ALIKE, bt.Exponential, "vague", "grid")
    new = bt.Repairs(0, [1, 4, 9, 20], [1, 1, 1, 0])
    repairs, time = ALIKE.failures + 3.001, ALIKE.machines.eval("end - start").sum() + 20.001
    updated = bt.fit(new, bt.Exponential, earlier, "grid")
    assert updated.summary()["estimate"].item() == pytest.approx(repairs / time, rel=1e-4)
    with pytest.raises(bt.DataError, match="unit 0 is in the earlier fit's log too"):
        bt.fit(new, bt.Weibull, frail, frailty=True)


def test_a_fit_to_a_log_is_saved_and_pickled_whole(frail, tmp_path):
    log = bt.Repairs(
        ["a", "a", "a", "b"], [2, 5, 5, 9], [1, 1, 1, 0], cost=[3, np.nan, 1, 0], cause=["x", "y", "x", None]
    )
    for fit in (frail, bt.fit_mle(log, bt.Exponential)):
        fit.save(tmp_path / "fit.nc")
        for back in (bt.load_fit(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit))):
            assert (repr(back), repr(back.data)) == (repr(fit), repr(fit.data))
            assert back.data.machines.equals(fit.data.machines)
            assert_array_equal(back.data.cost, fit.data.cost)


def test_the_evidence_of_a_constant_rate_is_the_gammas():
    repairs, time = ALIKE.failures + 0.001, ALIKE.machines.eval("end - start").sum() + 0.001
    expected = special.gammaln(repairs) - repairs * np.log(time) + 0.001 * np.log(0.001) - special.gammaln(0.001)
    assert bt.fit(ALIKE, bt.Exponential, "vague", "grid").log_evidence == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bt.fit(ALIKE, bt.DTPBT), "takes a continuous family"),
        (lambda: bt.fit_mle(bt.Repairs(1, [0, 3]), bt.Weibull), "row 1: age is 0, but a repair needs an age above 0"),
        (lambda: bt.fit_mle([1, 2], bt.Weibull, frailty=True), "frailty is for a log"),
        (lambda: bt.fit_mle(bt.Repairs(1, [1, 3]), bt.Weibull, frailty=True), "the log has only one"),
        (lambda: bt.fit(ALIKE, bt.Weibull, groups="unit", frailty=True), "Choose one"),
        (lambda: bt.fit_least_squares(ALIKE, bt.Weibull), "Use fit_mle"),
        (lambda: bt.fit_mle(ALIKE, bt.Weibull).goodness_of_fit(), "repair_checks"),
        (lambda: bt.optimal_replacement(bt.fit_mle(ALIKE, bt.Weibull), 1, 5), "Use optimal_overhaul"),
        (lambda: bt.plots.probability(ALIKE), "Use plots.mean_count"),
    ],
)
def test_what_does_not_apply_to_a_log_is_refused(call, message):
    with pytest.raises(bt.DataError, match=message):
        call()
