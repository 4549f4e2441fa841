import numpy as np
from pytensor.compile.mode import Mode
from scipy import stats

from tests.distributions.cases import CASES

ON_NUMPY = Mode("py", "fast_compile")


def typical(family):
    return CASES[family.__name__].typical


def failing(family, params=None):
    """The share of units that ever fail."""
    return (params or typical(family))["share"] if family.__name__.startswith("Limited") else 1


def density(frozen):
    return frozen.pmf if frozen.family.discrete else frozen.pdf


def evaluate(graph, **values):
    return graph.eval(values, mode=ON_NUMPY)


def assert_follows(draws, cdf, edges):
    observed = np.diff([0, *[(draws <= edge).sum() for edge in edges], draws.size])
    assert stats.chisquare(observed, draws.size * np.diff([0, *cdf(edges), 1])).pvalue > 1e-4
