"""The quick log density is the careful one, which `tests/distributions/test_accuracy.py` holds to mpmath."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bathtub_pymc as bt
from bathtub_pymc.models.log_density import quickest_density
from bathtub_pymc.models.model import Model
from bathtub_pymc.results.bayesian import posterior_of
from bathtub_pymc.samplers.laplace import scatter
from tests.distributions.cases import FAMILIES, known

# Failures, survivors, wide and narrow intervals, late entries and counts.
EVERY_KIND_OF_ROW = bt.Lifetimes.from_intervals(
    [1, 2, 7, 12, None, 3, 30_000, 20_000, 9],
    [1, 2, 7, None, 4, 8, 30_000, 20_001, 9],
    entry=[0, 0, 2, 5, 0, 0, 0, 0, 8],
    count=[1, 3, 1, 2, 1, 1, 1, 1, 1],
)
WITH_A_SHORTCUT = {name: f for name, f in FAMILIES.items() if f.careful and not f.formula().subtracts}


def target(data, family):
    return quickest_density(Model.of(data, family, known(family, data)))


@pytest.mark.parametrize("family", WITH_A_SHORTCUT.values(), ids=WITH_A_SHORTCUT)
def test_the_shortcut_is_right_or_gives_way_near_and_far(family):
    found = target(EVERY_KIND_OF_ROW, family)
    points = found.start + scatter(found.size, 2.0 ** np.arange(-2, 10), each=8)
    careful = found.compiled.density.bind(found.data)(points)
    assert np.isfinite(careful).any()
    assert_allclose(found.logp(points), np.where(careful < np.inf, careful, -np.inf), rtol=1e-9)


@pytest.mark.parametrize("family", [bt.DTPBT, bt.Chen, bt.TN])
def test_the_shortcut_serves_a_whole_posterior(family):
    data = bt.load_dataset("devices")
    found = target(data, family)
    points = posterior_of(bt.fit(data, family, random_seed=1)).draws.points
    assert found.compiled.quick_density.kernel is not found.compiled.density.kernel
    assert np.isfinite(found.compiled.quick_density.bind(found.data)(points)).all()
