import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from numpy.testing import assert_allclose

from bathtub_pymc.backend.numpy_function import NumpyFunction
from bathtub_pymc.samplers.log_density import LogDensity


@pytest.mark.parametrize(
    "graph",
    [pt.softplus, lambda x: pt.log1mexp(-abs(x)), lambda x: pt.clip(x, -1, 2), lambda x: pt.add(x, x, x > 0, 1)],
)
def test_numpy_gives_what_pytensor_gives(graph):
    x, values = pt.dvector(), np.array([-800, -30, -4.9, -1e-20, 1e-3, 5.1, 800])
    assert_allclose(NumpyFunction([x], [graph(x)])(values)[0], graph(x).eval({x: values}, mode="FAST_COMPILE"), 1e-13)


def test_a_batch_gives_what_pymc_gives_point_by_point():
    rng = np.random.default_rng(0)
    with pm.Model() as model:
        weights = pm.Dirichlet("weights", np.ones(3))
        slopes = pm.Normal("slopes", shape=(2, 3))
        spread = pm.Uniform("spread", 0, pm.HalfNormal("ceiling"))
        mean = (pm.Data("x", rng.normal(size=(900, 2))) @ slopes @ weights)[rng.integers(900, size=900)]
        pm.StudentT("y", nu=3, mu=mean, sigma=spread, observed=rng.normal(size=900))
        pm.Potential("wall", pt.switch(slopes[0, 0] > 1, -np.inf, 0))
    target = LogDensity(model)
    points = rng.normal(size=(60, target.size))  # several blocks
    logp = model.compile_logp(mode="FAST_COMPILE")
    expected = [logp(target.unravel(point)) for point in points]
    assert np.isinf(expected).any()
    assert_allclose(target.logp(points), expected, rtol=1e-7)
