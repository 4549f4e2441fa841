"""What `backend/private.py` assumes of PyMC and PyTensor. If these fail, one has changed under it."""

import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import IntervalTransform
from pytensor.graph import Apply, Op, vectorize_graph

from bathtub_pymc.backend.private import (
    add_logccdf_and_icdf,
    default_transform,
    run_in_python_under_numba,
    vectorize_by_broadcasting,
)


def test_a_custom_dist_can_be_given_logccdf_and_icdf():
    rv = pm.CustomDist.dist(
        2.0, 5.0, dist=lambda a, b, size: pm.Normal.dist(a, b, size=size), logp=lambda value, a, b: value
    )
    add_logccdf_and_icdf(rv, 2, lambda value, a, b: value + a - b, lambda value, a, b: value * a / b)
    assert pm.logccdf(rv, 1.0).eval(mode="FAST_COMPILE") == -2
    assert pm.icdf(rv, 0.625).eval(mode="FAST_COMPILE") == 0.25


def test_default_transforms_can_be_looked_up():
    assert default_transform(pm.Normal.dist()) is None
    assert isinstance(default_transform(pm.Uniform.dist(1, 2)), IntervalTransform)


class Halve(Op):
    def make_node(self, x):
        return Apply(self, [x], [x.type()])

    def perform(self, node, inputs, storage):
        storage[0][0] = inputs[0] / 2


def test_an_operation_can_broadcast_and_run_under_numba_without_a_warning():
    vectorize_by_broadcasting(Halve)
    run_in_python_under_numba(Halve)
    x, batch = pt.dscalar(), pt.dvector()
    result = vectorize_graph(Halve()(x), {x: batch})
    assert isinstance(result.owner.op, Halve)
    assert result.eval({batch: [1.0, 3.0]}, mode="NUMBA").tolist() == [0.5, 1.5]
