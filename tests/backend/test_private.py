"""What `backend/private.py` assumes of PyMC. If these fail, PyMC has changed under it."""

import pymc as pm
from pymc.logprob.transforms import IntervalTransform

from bathtub_pymc.backend.private import add_logccdf_and_icdf, default_transform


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
