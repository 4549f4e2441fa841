import numpy as np
import pymc as pm
from numpy.testing import assert_allclose
from scipy import stats

from bathtub_pymc.samplers.laplace import Laplace, find_mode
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.proposal import StudentT


def test_mode_and_curvature_are_on_the_unconstrained_scale():
    with pm.Model() as model:
        pm.Beta("p", 30.0, 4.0)
        pm.Gamma("rate", 5.0, 1e-7)
    laplace = find_mode(LogDensity(model))
    assert_allclose(laplace.mode, np.log([30 / 4, 5 / 1e-7]), atol=1e-4)
    assert_allclose(laplace.root @ laplace.root.T, np.diag([1 / 30 + 1 / 4, 1 / 5]), atol=1e-4)


def test_a_badly_scaled_normal_is_recovered():
    covariance = np.array([[1e8, 0.999], [0.999, 1e-8]])
    with pm.Model() as model:
        pm.MvNormal("x", [3e5, -2.0], covariance, initval=np.zeros(2))
    laplace = find_mode(LogDensity(model))
    assert_allclose(laplace.mode, [3e5, -2], rtol=1e-5)
    assert_allclose(laplace.root @ laplace.root.T, covariance, rtol=1e-3)


def test_the_proposal_is_a_multivariate_t():
    root = np.array([[2.0, 0], [1, 0.5]])
    proposal = StudentT(Laplace(np.array([1.0, -1]), root, np.empty((0, 2))), scale=1.5)
    points = proposal.sample((20_000,), np.random.default_rng(1))
    assert_allclose(proposal.logp(points), stats.multivariate_t([1, -1], 1.5**2 * root @ root.T, df=4).logpdf(points))
    assert stats.kstest(points.sum(axis=1), stats.t(4, 0, 1.5 * np.hypot(3, 0.5)).cdf).pvalue > 1e-4
