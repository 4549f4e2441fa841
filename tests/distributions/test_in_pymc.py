"""Conformance, part three: what PyMC builds on a family."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose
from pymc.logprob.utils import ParameterValueError
from pytensor.compile.mode import Mode

from tests.distributions.helpers import ON_NUMPY, assert_follows, density, evaluate, typical


def test_icdf_and_its_gradient_with_and_without_a_closed_form(some_family):
    family = some_family
    bare = type("Bare", (family,), {"inverse_cumulative_hazard": None})
    p = np.array([0, 1e-9, 0.2, 0.5, 0.999999])
    expected = family.freeze(**typical(family)).ppf(p)
    assert_allclose(evaluate(pm.icdf(bare.dist(**typical(family)), p)), expected, rtol=1e-11)
    assert_allclose(evaluate(pm.icdf(family.dist(**typical(family)), p)), expected, rtol=1e-11)
    if not family.discrete:
        name, value = next(iter(typical(family).items()))
        symbol = pt.dscalar("symbol")
        quantiles = [pm.icdf(f.dist(**typical(family) | {name: symbol}), 0.3) for f in (bare, family)]
        assert_allclose(*(evaluate(pt.grad(x, symbol), symbol=value) for x in quantiles), rtol=1e-9)


def test_censored_and_truncated(some_family):
    family = some_family
    frozen = family.freeze(**typical(family))
    low, middle, high = (float(np.ceil(frozen.ppf(p))) for p in (0.3, 0.5, 0.8))
    far = 30 * high
    censored = pm.Censored.dist(family.dist(**typical(family)), lower=None, upper=far)
    # On a discrete variable pm.Censored means X >= upper.
    assert_allclose(evaluate(pm.logp(censored, far)), frozen.logsf(far - family.discrete), rtol=1e-10)

    truncated = pm.Truncated.dist(family.dist(**typical(family)), lower=low, upper=high, shape=2000)
    below = frozen.cdf(low - family.discrete)
    mass = frozen.cdf(high) - below
    assert_allclose(evaluate(pm.logp(truncated, np.full(2000, middle))), np.log(density(frozen)(middle) / mass))
    draws = pm.draw(truncated, random_seed=2, mode=ON_NUMPY)
    assert low <= draws.min() <= draws.max() <= high
    assert_follows(draws, lambda x: (frozen.cdf(x) - below) / mass, np.array([low + 1, middle]))


def test_graphs_check_their_parameters(some_family):
    family = some_family
    symbols = {name: pt.dscalar(name) for name in family.parameter_names()}
    rv = family.dist(**symbols)
    for graph in (pm.logp(rv, 2), pm.logcdf(rv, 2), pm.logccdf(rv, 2), pm.icdf(rv, 0.5), rv):
        function = pytensor.function(list(symbols.values()), graph, mode=Mode("py", None), on_unused_input="ignore")
        for parameter in family.parameters:
            wrong = min(parameter.limits[0] - 1, -1.0) if np.isfinite(parameter.ends[0]) else np.nan
            with pytest.raises(ParameterValueError, match=f"{parameter.name} must be"), np.errstate(all="ignore"):
                function(**typical(family) | {parameter.name: wrong})
