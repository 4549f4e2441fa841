"""A model with a closed-form posterior and evidence: a binomial chance and two Poisson rates."""

import numpy as np
import pymc as pm
from scipy import special, stats

COUNTS = np.array([[3, 11], [1, 14], [4, 9]])

CHANCE = stats.beta(2 + 7, 3 + 13)
RATES = stats.gamma(2 + COUNTS.sum(axis=0), scale=1 / (0.5 + len(COUNTS)))
LOG_EVIDENCE = (
    stats.betabinom(20, 2, 3).logpmf(7)
    + (2 * np.log(0.5) + special.gammaln(2 + COUNTS.sum(axis=0)) - (2 + COUNTS.sum(axis=0)) * np.log(3.5)).sum()
    - special.gammaln(COUNTS + 1).sum()
)


def conjugate_model():
    with pm.Model(coords={"line": ["a", "b"], "week": [1, 2, 3]}) as model:
        chance = pm.Beta("chance", 2.0, 3.0)
        rate = pm.Gamma("rate", 2.0, np.float64(0.5), dims="line")
        pm.Deterministic("total", rate.sum())
        pm.Binomial("passes", pm.Data("trials", 20), chance, observed=7)
        pm.Poisson("faults", rate, observed=COUNTS, dims=("week", "line"))
    return model


def assert_matches(posterior, mcse):
    assert abs(posterior["chance"].mean() - CHANCE.mean()) < 4 * mcse["chance"]
    assert (abs(posterior["rate"].mean(("chain", "draw")) - RATES.mean()) < 4 * mcse["rate"]).all()
    assert abs(posterior["total"].mean() - RATES.mean().sum()) < 4 * mcse["total"]
    np.testing.assert_allclose(posterior["chance"].std(), CHANCE.std(), rtol=0.1)
    np.testing.assert_allclose(posterior["rate"].std(("chain", "draw")), RATES.std(), rtol=0.1)
