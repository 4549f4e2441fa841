"""Scores from arrays, against ArviZ's from a DataTree."""

import arviz as az
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bathtub_pymc.samplers.diagnostics import effective_size
from bathtub_pymc.samplers.reweighting import error_of_sum, leave_one_out, power_sensitivity, stacking_weights

RNG = np.random.default_rng(1)
OBSERVED = RNG.standard_t(3, 60)
MEANS = RNG.normal(0, 0.1, (2, 500))


def test_scores_and_stacking_weights_are_arvizs():
    pointwise = {str(sd): stats.norm(MEANS[..., None], sd).logpdf(OBSERVED) for sd in (0.9, 2.5, 9)}
    theirs = {
        name: az.loo(az.from_dict({"log_likelihood": {"x": values}}), pointwise=True, reff=1.0)
        for name, values in pointwise.items()
    }
    ours = [leave_one_out(values) for values in pointwise.values()]
    for own, other in zip(ours, theirs.values(), strict=True):
        found = own.elpd.sum(), error_of_sum(own.elpd, ddof=1), own.effective_parameters, own.max_pareto_k
        assert_allclose(found, [other.elpd, other.se, other.p, other.good_k])
    weights = az.compare(theirs, round_to="none")["weight"][list(pointwise)]
    assert 0.1 < weights.iloc[0] < 0.9
    assert_allclose(stacking_weights(np.array([own.elpd for own in ours])), weights, atol=1e-3)


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_sensitivity_is_arvizs():
    prior = stats.norm(1, 0.5).logpdf(MEANS)
    tree = az.from_dict({"posterior": {"mean": MEANS}, "log_prior": {"mean": prior}})
    assert power_sensitivity(MEANS, prior) == pytest.approx(float(az.psense(tree, group="prior")["mean"]))


def test_the_effective_size_is_arvizs():
    walk = MEANS + 0.1 * MEANS.cumsum(axis=1)
    assert effective_size(walk) == pytest.approx(az.ess(walk))
