import numpy as np
import pymc as pm
from pytensor.compile.mode import Mode
from scipy import stats

import bathtub_pymc as bt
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


def log_likelihood(data, frozen):
    """What the model of a fit gives the data at a frozen distribution's parameters."""
    name, *known = frozen.params
    model = bt.build_model(data, frozen.family, fixed={key: frozen.params[key] for key in known})
    model = pm.model.transform.conditioning.remove_value_transforms(model)
    return model.compile_logp(model.observed_RVs, mode=ON_NUMPY)({name: frozen.params[name]})


def assert_follows(draws, cdf, edges):
    observed = np.diff([0, *[(draws <= edge).sum() for edge in edges], draws.size])
    assert stats.chisquare(observed, draws.size * np.diff([0, *cdf(edges), 1])).pvalue > 1e-4
