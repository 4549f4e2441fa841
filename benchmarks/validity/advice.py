"""What following the advice costs under the truth, as a share more than the best action does."""

from functools import cache

import numpy as np
from scipy.integrate import cumulative_trapezoid

import bathtub_pymc as bt
from bathtub_pymc.backend import Array
from benchmarks.validity.truths import AGES, TRUTHS

REPLACEMENT = {"planned_cost": 1, "failure_cost": 5}
BURN_IN = {"mission": 200, "failure_cost": 20, "scrap_cost": 1, "time_cost": 0.002}


def advise(fit: bt.BayesianFit | bt.ClassicalFit) -> dict[str, float]:
    return {
        "replacement": bt.optimal_replacement(fit, **REPLACEMENT).time,
        "burn_in": bt.optimal_burn_in(fit, **BURN_IN).time,
    }


def excess_cost(name: str, decision: str, time: float) -> float:
    costs = _costs(name)[decision]
    return float(np.interp(time, AGES, costs) / costs.min() - 1)


@cache
def _costs(name: str) -> dict[str, Array]:
    """At each of `AGES`: the cost per unit of time of replacing then, and that per shipped unit of a burn-in."""
    truth = TRUTHS[name]
    left = truth.sf(AGES)
    used = AGES[0] + cumulative_trapezoid(left, AGES, initial=0)
    replacing = (REPLACEMENT["planned_cost"] * left + REPLACEMENT["failure_cost"] * (1 - left)) / used
    failing = left - truth.sf(AGES + BURN_IN["mission"])
    spent = BURN_IN["time_cost"] * used + BURN_IN["scrap_cost"] * (1 - left) + BURN_IN["failure_cost"] * failing
    return {"replacement": replacing, "burn_in": spent / np.maximum(left, 1e-100)}
