"""The step methods inside `pm.sample`."""

import arviz as az
import numpy as np
import pymc as pm
import pytest
from numpy.testing import assert_array_equal

import bathtub_pymc as bt
from tests.samplers.conjugate import assert_matches, conjugate_model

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
        x = pm.Cauchy("x", 0, 1)
        pm.Normal("y")
        with pytest.raises(bt.DataError, match="all of a model's variables"):
            bt.SIR([x])
        with pytest.raises(bt.FitError, match="no bound exists"):
            bt.AcceptReject()
