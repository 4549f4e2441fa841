"""What reweighted draws tell without another fit: leave-one-out scores, stacking, and sensitivity to a power.

These use ArviZ's functions of arrays. Its functions of a `DataTree` warn, and a filter would silence all threads.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import minimize

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.diagnostics import MAX_PARETO_K, array_stats

_POWERS = (0.99, 1.01)


@dataclass(frozen=True)
class LeaveOneOut:
    elpd: Array  # for each observation
    effective_parameters: float
    pareto_k: Array
    max_pareto_k: float  # above it, an observation's score is not to be trusted


def leave_one_out(log_likelihood: Array) -> LeaveOneOut:
    """By Pareto-smoothed importance sampling, from an array (chain, draw, observation)."""
    with np.errstate(all="ignore"):
        elpd, pareto_k, effective = array_stats().loo(log_likelihood, chain_axis=0, draw_axis=1)
        limit = min(1 - 1 / np.log10(log_likelihood[..., 0].size), MAX_PARETO_K)
    return LeaveOneOut(elpd, float(effective.sum()), pareto_k, float(limit))


def error_of_sum(scores: Array, ddof: int = 0) -> Any:
    """The standard error of the total of scores (..., observation). ArviZ's `ddof` is 1, but 0 for a difference."""
    n = scores.shape[-1]
    return np.sqrt(n * scores.var(axis=-1, ddof=min(ddof, n - 1)))


def stacking_weights(elpd: Array, count: Array | None = None) -> Array:
    """The mixture of models that predicts best, from their scores (model, observation), which may be counted."""
    density = np.exp(elpd - elpd.max(axis=0))

    def loss(weights: Array) -> tuple[float, Array]:
        # With their sum as a penalty, the best weights add up to 1 without a constraint.
        mixed = weights @ density + 1e-30
        return weights.sum() - np.average(np.log(mixed), weights=count), 1 - np.average(
            density / mixed, axis=1, weights=count
        )

    start, bounds = np.full(len(elpd), 1 / len(elpd)), [(1e-12, 1)] * len(elpd)
    weights = minimize(loss, start, jac=True, bounds=bounds, options={"ftol": 1e-14, "gtol": 1e-9}).x.round(11)
    return weights / weights.sum()


def power_sensitivity(values: Array, log_density: Array) -> float:
    """How far draws (chain, draw) move when one factor of their density is raised to a power near 1."""
    stats = array_stats()
    weights = [np.exp(stats.power_scale_lw(log_density, power, axis=(0, 1))) for power in _POWERS]
    return float(stats.power_scale_sense(values, *weights, *_POWERS))
