"""Every path to the likelihood gives that of the PyMC model, and that of a few lines of SciPy."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats

import bathtub_pymc as bt
from bathtub_pymc.classical.criteria import Likelihood
from bathtub_pymc.classical.estimate import Objective
from bathtub_pymc.models.log_density import ModelDensity, quickest_density
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.pymc_model import pymc_model
from bathtub_pymc.samplers.log_density import LogDensity

INF = np.inf
# Failures, survivors, left and interval censoring, late entries, cutoffs and counts.
LOWER = np.array([1, 2, 7, 12, 0, 3, 20, 9, 4, 6])
UPPER = np.array([1, 2, 7, INF, 4, 8, INF, 9, 4, 11])
ENTRY = np.array([0, 0, 2, 5, 0, 0, 0, 8, 1, 0])
CUTOFF = np.array([INF, 6, 15, INF, INF, 10, INF, INF, 5, 9])
COUNT = np.array([1, 3, 1, 2, 1, 1, 4, 1, 2, 1])
X, LOT = np.linspace(-1, 2, 10), np.arange(10) % 3
DATA = bt.Lifetimes.from_intervals(
    LOWER, UPPER, entry=ENTRY, cutoff=CUTOFF, count=COUNT, covariates={"x": X, "lot": np.array([*"abc"])[LOT]}
)


@np.errstate(divide="ignore")  # the density at 0, which no row uses
def by_hand(sf, pdf):
    mass = np.where(LOWER == UPPER, pdf(LOWER), sf(LOWER) - sf(np.minimum(UPPER, CUTOFF)) * (UPPER < INF))
    return np.log(mass / (sf(ENTRY) - sf(CUTOFF) * (CUTOFF < INF))) @ COUNT


def weibull(k, scale):
    return stats.weibull_min(k, scale=scale).sf, stats.weibull_min(k, scale=scale).pdf


def glfp(share, early_k, early_scale, wear_k, wear_scale):
    (early_sf, early_pdf), (wear_sf, wear_pdf) = weibull(early_k, early_scale), weibull(wear_k, wear_scale)

    def spared(t):
        return 1 - share * (1 - early_sf(t))

    return lambda t: spared(t) * wear_sf(t), lambda t: share * early_pdf(t) * wear_sf(t) + spared(t) * wear_pdf(t)


def effect(v, name):
    return np.array([v[f"{name}[{level}]"] for level in "abc"])[LOT]


# name -> the family, the arguments, and each row's survival and density at the named estimates
CASES = {
    "constant": (bt.Weibull, {}, lambda v: weibull(v["k"], v["scale"])),
    "time": (bt.Weibull, {"formula": "x"}, lambda v: weibull(v["k"], v["scale"] * np.exp(v["x"] * X))),
    "hazard and groups": (
        bt.Weibull,
        {"formula": "x", "effect": "hazard", "groups": "lot"},
        lambda v: weibull(v["k"], v["scale"] * np.exp(-(v["x"] * X + effect(v, "lot")) / v["k"])),
    ),
    "each parameter": (
        bt.Weibull,
        {"formula": {"k": "x", "scale": "x"}},
        lambda v: weibull(v["k"] * np.exp(v["k:x"] * X), v["scale"] * np.exp(v["scale:x"] * X)),
    ),
    "limited": (
        bt.limited(bt.Weibull),
        {"formula": {"share": "x"}},
        lambda v: glfp(special.expit(special.logit(v["share"]) + v["share:x"] * X), v["k"], v["scale"], 1, 1e300),
    ),
    "pooled glfp": (
        bt.GLFP,
        {"groups": {"share": "lot", "wear_scale": "lot"}},
        lambda v: glfp(
            special.expit(special.logit(v["share"]) + effect(v, "share:lot")),
            *(v["early_k"], v["early_scale"], v["wear_k"]),
            v["wear_scale"] * np.exp(effect(v, "wear_scale:lot")),
        ),
    ),
}


@pytest.mark.parametrize(("family", "arguments", "law"), CASES.values(), ids=CASES)
def test_every_path_gives_scipys_likelihood(family, arguments, law):
    model = Model.of(DATA, family, **arguments)
    density, plain = quickest_density(model), LogDensity(pymc_model(model))
    points = density.start + 0.2 * np.random.default_rng(1).standard_normal((4, density.size))
    values = density.values(points)
    expected = [by_hand(*law(row)) for row in pd.DataFrame(model.estimates(values)).to_dict("records")]

    observed = plain.evaluate(lambda pymc: {"": pymc.logp(pymc.observed_RVs)}, points)[""]
    assert_allclose(observed, expected, rtol=1e-9)
    assert_allclose(density.log_likelihood(points), expected, rtol=1e-9)
    assert_allclose(density.logp(points), plain.logp(points), rtol=1e-9)
    if not model.pooled:
        assert_allclose(Objective(Likelihood(model), model.rows.merged.columns).at(values), expected, rtol=1e-9)


def test_quadrature_rows_give_the_likelihood_of_late_entries_in_groups():
    rng = np.random.default_rng(1)
    lot, entry = rng.integers(3, size=9000), rng.uniform(0, 50, 9000) * (rng.random(9000) < 0.7)
    life = 80 * ((entry / 80) ** 2 + rng.exponential(1, 9000)) ** 0.5
    end = entry + rng.uniform(1, 60, 9000)
    data = bt.Lifetimes(np.minimum(life, end), life <= end, entry=entry, covariates={"lot": lot})
    model = Model.of(data, bt.Weibull, groups={"k": "lot", "scale": "lot"})
    quick, whole = quickest_density(model), ModelDensity(model, model.rows.columns)
    points = bt.samplers.laplace.find_mode(quick).to_points(rng.standard_normal((5, quick.size)))
    assert len(quick.data["time"]) < 3000
    assert_allclose(quick.logp(points), whole.logp(points), atol=1e-3, rtol=0)


def test_a_cause_has_a_formula_of_its_own():
    rng = np.random.default_rng(1)
    hot = np.arange(400) % 2
    wear, shock = 100 * np.exp(-0.7 * hot) * rng.weibull(3, 400), rng.exponential(150, 400)
    time, worn = np.minimum(wear, shock), wear < shock
    data = bt.Lifetimes(time, cause=np.where(worn, "wear", "shock"), covariates={"hot": hot})
    found = bt.fit_mle(
        data, bt.series(wear="Weibull", shock="Exponential"), formula={"wear_scale": "hot"}, replicates=20
    )

    def loss(x):
        law = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1] + x[2] * hot))
        return -np.where(worn, law.logpdf(time), law.logsf(time)).sum()

    best = optimize.minimize(loss, [1, 4, 0]).x
    expected = {"wear_k": np.exp(best[0]), "wear_scale": np.exp(best[1]), "shock_rate": (~worn).sum() / time.sum()}
    assert found.summary()["estimate"].to_dict() == pytest.approx(expected | {"wear_scale:hot": best[2]}, rel=1e-4)
    assert found.hazard_shape(at={"hot": 1}).idxmax() == "increasing"
    with pytest.raises(bt.DataError, match="depends on hot"):
        found.hazard_shape()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"formula": {"shape": "x"}}, "unknown Weibull parameter 'shape'"),
        ({"groups": {"sclae": "lot"}}, "Did you mean 'scale'"),
        ({"formula": {"k": "y"}}, "unknown covariate 'y'"),
        ({"formula": {"k": 3}}, "must be text"),
        ({"formula": {"k": "x"}, "effect": "hazard"}, "no formula as text"),
    ],
)
def test_a_wrong_formula_is_named(arguments, message):
    with pytest.raises(bt.DataError, match=message):
        bt.fit(DATA, bt.Weibull, **arguments)


def test_lifetimes_can_be_observed_in_a_users_own_model():
    with pm.Model() as model:
        slope = pm.Normal("slope")
        life = bt.Weibull("life", k=1.5, scale=8 * pm.math.exp(slope * X), observed=DATA)
    logp = model.compile_logp([life], mode="FAST_COMPILE")({"slope": 0.3})
    assert logp == pytest.approx(by_hand(*weibull(1.5, 8 * np.exp(0.3 * X))), rel=1e-10)


@pytest.mark.parametrize("family", [bt.Weibull, bt.discretize(bt.Weibull, 1)])
def test_draws_keep_within_the_entry_and_the_cutoff(family):
    data = bt.Lifetimes(np.full(4000, 5), entry=3, cutoff=9)
    with pm.Model():
        drawn = pm.draw(family("life", k=1.5, scale=8, observed=data), random_seed=1, mode="FAST_COMPILE")
    cdf = stats.weibull_min(1.5, scale=8).cdf
    assert 3 < drawn.min() <= drawn.max() <= 9
    assert (drawn <= 6).mean() == pytest.approx((cdf(6) - cdf(3)) / (cdf(9) - cdf(3)), abs=4 * 0.5 / 4000**0.5)


def test_a_cutoff_is_allowed_for_by_the_estimate_and_by_the_checks():
    rng = np.random.default_rng(1)
    life, cutoff = 100 * rng.weibull(2, 900), rng.uniform(20, 200, 900)
    life, cutoff = life[life <= cutoff], cutoff[life <= cutoff]

    @np.errstate(over="ignore")
    def loss(x):
        law = stats.weibull_min(np.exp(x[0]), scale=np.exp(x[1]))
        return (law.logcdf(cutoff) - law.logpdf(life)).sum()

    data = bt.Lifetimes(life, cutoff=cutoff)
    found = bt.fit_mle(data, bt.Weibull)
    assert_allclose(
        found.summary()["estimate"], np.exp(optimize.minimize(loss, [0, 4], method="Powell", tol=1e-12).x), rtol=1e-4
    )
    assert (found.goodness_of_fit(replicates=39)["p_value"] > 0.025).all()
    assert (bt.fit_mle(data, bt.Weibull, fixed={"k": 3}).goodness_of_fit(replicates=39)["p_value"] == 0.025).all()
