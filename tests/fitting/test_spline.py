"""The spline's own posterior, which bypasses PyMC."""

import pickle

import numpy as np
import pymc as pm
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import integrate, interpolate, stats

import bathtub_pymc as bt
from bathtub_pymc.models.log_density import ModelDensity
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.spline import spline_posterior, spline_values
from tests.distributions.helpers import ON_NUMPY

KNOTS = [2.0, 9.0, 30.0]
FEW = bt.Spline.with_knots(KNOTS)
NONE = np.nan
# lower, upper, count, entry, cutoff
ROWS = [
    (1.0, 1.0, 2, NONE, NONE),
    (12.0, 12.0, 1, 4.0, NONE),
    (0.0, 3.0, 4, NONE, NONE),
    (5.0, 20.0, 3, 2.5, NONE),
    (25.0, np.inf, 6, NONE, NONE),
    (41.0, np.inf, 2, 10.0, NONE),
    (7.0, 7.0, 2, NONE, 15.0),
    (8.0, 33.0, 1, 6.0, 35.0),
]
EVERY_KIND = bt.Lifetimes.from_intervals(
    **dict(zip(["lower", "upper", "count", "entry", "cutoff"], np.array(ROWS).T, strict=True))
)


def by_scipy(heights):
    curve = interpolate.BSpline([2, 2, 2, *KNOTS, 30, 30, 30], heights, 3)

    def hazard(t):
        return curve(np.clip(t, 2, 30))

    def sf(t):
        return np.exp(-integrate.quad(hazard, 0, t, points=KNOTS, epsabs=1e-13)[0]) if t < np.inf else 0

    total = 0
    for lower, upper, count, entry, cutoff in ROWS:
        seen = hazard(lower) * sf(lower) if lower == upper else sf(lower) - sf(upper)
        total += count * np.log(seen / (sf(np.nan_to_num(entry)) - sf(np.nan_to_num(cutoff, nan=np.inf))))
    return total


def test_the_likelihood_of_every_kind_of_row_is_scipys():
    heights = np.array([0.08, 0.03, 0.01, 0.05, 0.2])
    likelihood = spline_posterior(Model.of(EVERY_KIND, FEW)).likelihood
    assert_allclose(likelihood(np.log(heights)), by_scipy(heights), rtol=1e-10)
    slopes = [(by_scipy(heights * step) - by_scipy(heights / step)) / 2e-5 for step in np.exp(1e-5 * np.eye(5))]
    assert_allclose(likelihood.gradient(np.log(heights)), slopes, rtol=1e-6)


def test_the_log_density_and_the_parameters_are_those_of_the_pymc_model():
    model = Model.of(EVERY_KIND, FEW)
    density, points = ModelDensity(model, model.rows.columns), np.random.default_rng(1).normal(0, 0.4, (20, 7))
    assert_allclose(spline_posterior(model).logp(points), density.logp(points), rtol=1e-9)
    for name, values in density.values(points).items():
        assert_allclose(spline_values(model, points)[name], values, rtol=1e-9)


def test_the_draws_and_the_evidence_agree_with_importance_sampling():
    fit, model = bt.fit(EVERY_KIND, FEW, random_seed=1), Model.of(EVERY_KIND, FEW)
    proposal = stats.multivariate_t(np.zeros(7), df=6, seed=1)
    for _ in range(3):
        points = proposal.rvs(50_000)
        weights = np.exp(spline_posterior(model).logp(points) - proposal.logpdf(points))
        proposal = stats.multivariate_t(weights @ points / weights.sum(), np.cov(points.T, aweights=weights), 6, seed=1)
    assert fit.log_evidence == pytest.approx(np.log(weights.mean()), abs=0.1)
    for name, values in spline_values(model, points).items():
        draws = fit.draws_of(lambda d, name=name: d.params[name])
        draws, mean = draws if name == "trend" else np.log(draws), np.average(values, weights=weights)
        sd = np.sqrt(np.average((values - mean) ** 2, weights=weights))
        assert_allclose([draws.mean(), draws.std()], [mean, sd], atol=0.1 * sd, err_msg=name)


def test_many_failures_are_pooled_without_moving_the_posterior():
    life = 100 * np.random.default_rng(1).weibull(1.5, 15_000)
    model = Model.of(life, bt.Spline)
    likelihood = spline_posterior(model).likelihood
    heights = bt.fit(life, bt.Spline, draws=1000, random_seed=1).draws_of(lambda d: list(d.params.values()))[:, 0, 2:]
    assert len(likelihood.exact) < 1000
    exact = model.family.freeze(heights=heights[:, None]).logpdf(life).sum(axis=1)
    assert_allclose(likelihood(np.log(heights)), exact, rtol=0, atol=0.2)


@pytest.fixture(scope="module")
def two_humps():
    """An even mixture of two normal lifetimes, whose hazard no family of the catalogue can follow."""
    rng = np.random.default_rng(1)
    return bt.fit(rng.normal(rng.choice([300, 700], 800), 70), "Spline", draws=1000, random_seed=1)


def test_it_follows_a_hazard_with_two_humps(two_humps):
    ages, lots = np.arange(200.0, 801, 50), stats.norm([[300], [700]], 70)
    truth, table = lots.pdf(ages).sum(axis=0) / lots.sf(ages).sum(axis=0), two_humps.hazard(ages)
    assert ((table["lower"] < truth) & (truth < table["upper"])).mean() > 0.8
    assert np.median(np.abs(np.log(table["estimate"] / truth))) < 0.15
    assert two_humps.hazard_shape()["other"] > 0.95


def test_the_smoothing_is_learnt_from_the_data(two_humps):
    smooth = bt.fit(np.random.default_rng(1).weibull(2, 800), bt.Spline, draws=1000, random_seed=1)
    assert smooth.summary().loc["roughness", "upper"] < two_humps.summary().loc["roughness", "lower"]


def test_an_update_is_the_fit_of_all_the_data():
    life = np.random.default_rng(1).weibull(2, 200)
    whole, first = (bt.fit(times, bt.Spline, draws=1000, random_seed=1) for times in (life, life[:50]))
    updated = bt.fit(life[50:], bt.Spline, first, draws=1000, random_seed=2)
    assert updated.family.knots == whole.family.knots != first.family.knots
    assert_allclose(*(fit.hazard([0.3, 1])[["estimate", "sd"]] for fit in (updated, whole)), rtol=0.1)


def test_its_heights_can_be_a_vector_in_a_model_of_your_own():
    with pm.Model() as model:
        bt.Spline("life", knots=KNOTS, heights=pm.HalfFlat("heights", shape=5), observed=EVERY_KIND)
    heights = np.array([0.08, 0.03, 0.01, 0.05, 0.2])
    logp = model.compile_logp(model.observed_RVs, mode=ON_NUMPY)({"heights_log__": np.log(heights)})
    assert logp == pytest.approx(by_scipy(heights), rel=1e-9)


def test_it_is_saved_and_pickled_with_its_knots(tmp_path):
    fit = bt.fit(EVERY_KIND, FEW, draws=1000, random_seed=1)
    fit.save(tmp_path / "fit.nc")
    for again in (bt.load_fit(tmp_path / "fit.nc"), pickle.loads(pickle.dumps(fit))):
        assert again.family.knots == tuple(KNOTS)
        assert again.hazard([5, 30]).equals(fit.hazard([5, 30]))
    with xr.open_datatree(tmp_path / "fit.nc", engine="h5netcdf") as tree:
        assert tree.attrs["bathtub_format"] == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bt.fit_mle([1, 2, 3], bt.Spline), "no classical estimate"),
        (lambda: bt.fit([1, 2, 3], bt.Spline, "vague"), "cannot take the vague one"),
        (lambda: bt.limited(bt.Spline), "needs knots"),
        (lambda: bt.fit([1, 2, 3], bt.series(a=bt.Spline, b=bt.Weibull)), "needs knots"),
        (lambda: bt.Spline.freeze(heights=[1, 2, 3, 4]), "needs knots"),
        (lambda: bt.Spline.freeze(knots=[1, 5], heights=[1, 2]), "2 knots take 4 heights"),
        (lambda: bt.Spline.with_knots([5, 1]), "ages that rise"),
    ],
)
def test_what_a_spline_cannot_do_is_refused(call, message):
    with pytest.raises(bt.DataError, match=message):
        call()
