"""The step methods inside `pm.sample`."""

from functools import partial

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_array_equal
from scipy import stats

import bathtub_pymc as bt
from bathtub_pymc.samplers import gibbs
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.proposal import StudentT
from tests.samplers.conjugate import assert_matches, conjugate_model

IN_PYTHON = {"mode": "FAST_COMPILE"}  # which spares PyMC's own steps their compilation
STEPS = {
    bt.AcceptReject: "acceptance_rate",
    bt.SIR: "pareto_k",
    bt.RandomWalkMH: "accepted",
    bt.IndependenceMH: "accepted",
}


@pytest.mark.parametrize("step", STEPS)
def test_conjugate_posterior_on_two_cores(step):
    with conjugate_model():
        idata = pm.sample(2000, step=step(), chains=2, cores=2, random_seed=1, quiet=True)
    assert_matches(idata.posterior, az.mcse(idata))
    assert STEPS[step] in idata.sample_stats
    assert (idata.posterior["chance"][0] != idata.posterior["chance"][1]).all()


@pytest.mark.slow
def test_spawned_workers_give_the_draws_of_one_core():
    with bt.build_model(bt.load_dataset("devices"), bt.DTPBT, "vague"):
        options = {"step": bt.SIR(), "draws": 1000, "chains": 2, "random_seed": 1, "quiet": True}
        one, two = pm.sample(cores=1, **options), pm.sample(cores=2, mp_ctx="spawn", **options)
    assert_array_equal(one.posterior["q"], two.posterior["q"])
    assert abs(one.posterior["q"].mean() - 0.986477) < 4 * az.mcse(one)["q"]


def test_a_step_follows_set_data_and_initvals():
    with pm.Model():
        pm.Normal("x", pm.Data("centre", 0.0), 1)
        step = bt.RandomWalkMH(scale=1e-3)
        pm.set_data({"centre": 50.0})
        options = {"step": step, "draws": 10, "tune": 0, "chains": 4, "cores": 1, "quiet": True, "random_seed": 1}
        options["compute_convergence_checks"] = False
        dispersed = pm.sample(**options).posterior["x"][:, 0]
        given = pm.sample(initvals={"x": 47.0}, **options).posterior["x"][:, 0]
    assert abs(dispersed - 50).max() < 7
    assert np.ptp(dispersed.to_numpy()) > 0.5
    assert abs(given - 47).max() < 0.1


def test_heavy_weights_are_logged(caplog):
    with pm.Model():
        pm.Normal("x")
        pm.sample(2000, step=bt.SIR(df=100, scale=0.1), chains=1, random_seed=1, progressbar=False)
    assert "Pareto k" in caplog.text


def test_refusals_come_before_sampling():
    with pm.Model():
        pm.Cauchy("x", 0, 1)
        pm.Normal("y")
        with pytest.raises(bt.FitError, match="no bound exists"):
            bt.AcceptReject()
        with pytest.raises(bt.DataError, match="coin is discrete"):
            bt.SIR([pm.Bernoulli("coin", 0.5)])


def sample_in_turn(steps, draws, **options):
    options = {"tune": 100, "chains": 1, "cores": 1, "compute_convergence_checks": False} | options
    return pm.sample(draws, step=steps, random_seed=1, quiet=True, compile_kwargs=IN_PYTHON, **options)


def assert_means(pairs):
    for draws, exact in pairs:
        assert az.ess(draws) > 80
        assert abs(draws.mean() - exact) < 4 * az.mcse(draws)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (bt.RandomWalkMH, partial(pm.NUTS, compile_kwargs=IN_PYTHON)),
        (bt.SIR, bt.IndependenceMH),
        (bt.AcceptReject, bt.SIR),
    ],
)
@pytest.mark.slow
def test_steps_that_share_a_model_sample_its_correlated_posterior(first, second, pytestconfig):
    times = np.array([0.4, 1.1, 1.7, 2.2, 3.9])
    with pm.Model():
        k, rate = pm.Gamma("k", 2, 1), pm.Gamma("rate", 1, 1)
        pm.Potential("weibull", (pm.math.log(k * rate) + (k - 1) * np.log(times) - rate * times**k).sum())
        draws = (3000 if first is bt.RandomWalkMH else 1000) * (10 if pytestconfig.getoption("--thorough") else 1)
        posterior = sample_in_turn([first([k]), second([rate])], draws).posterior

    def summaries(k, rate):
        return [k, rate, k**2, np.log(k) * np.log(rate)]

    grid = np.meshgrid(*[np.exp(np.linspace(-9, 3, 400))] * 2)
    density = (
        stats.weibull_min(grid[0], scale=grid[1] ** (-1 / grid[0].clip(0.05))).pdf(times[:, None, None]).prod(axis=0)
    )
    weights = density * stats.gamma(2).pdf(grid[0]) * stats.expon.pdf(grid[1]) * grid[0] * grid[1] * (grid[0] > 0.05)
    covariance = np.cov([np.log(x).ravel() for x in grid], aweights=weights.ravel())
    assert covariance[0, 1] < -0.6 * np.sqrt(covariance[0, 0] * covariance[1, 1])
    exact = [np.average(x, weights=weights) for x in summaries(*grid)]
    assert_means(zip(summaries(posterior["k"].values, posterior["rate"].values), exact, strict=True))


def test_a_step_beside_a_discrete_variables_on_two_cores():
    with pm.Model():
        kind = pm.Bernoulli("kind", 0.3)
        pm.Normal("x", pt.as_tensor([0.0, 1.0])[kind], 1 + kind, shape=2)
        steps = [bt.IndependenceMH(), pm.BinaryGibbsMetropolis([kind], compile_kwargs=IN_PYTHON)]
        idata = sample_in_turn(steps, 800, chains=2, cores=2)
    kinds, x = idata.posterior["kind"].values, idata.posterior["x"].values
    assert_means([(1.0 * kinds, 0.3), (x[..., 0], 0.3), (x[..., 1] ** 2, 0.7 + 0.3 * 5), (kinds * x[..., 1], 0.3)])
    assert 0.5 < idata.sample_stats["accepted"].mean() < 1


@pytest.mark.parametrize(
    "move", [gibbs.accept_reject, gibbs.importance_resample, gibbs.independence, gibbs.random_walk]
)
def test_a_move_keeps_the_conditional_even_with_a_poor_proposal(move):
    with pm.Model() as model:
        pm.Normal("x", pm.Normal("centre"), 1)
    conditional, rng = gibbs.Conditional(model, value_vars=model.value_vars[1:]), np.random.default_rng(1)
    narrow = StudentT(Laplace(np.array([2.5]), np.array([[0.15]]), np.empty((0, 1))), df=6)
    before = stats.norm(3).ppf((np.arange(800) + 0.5) / 800)
    moved = [move(LogDensity(conditional, {"centre": 3.0, "x": x}), narrow, rng) for x in before]
    after = [x if new is None else new.item() for x, new in zip(before, moved, strict=True)]
    assert np.mean(before != after) > 0.1
    assert stats.kstest(after, stats.norm(3).cdf).pvalue > 0.01
