"""The time that a unit works, and the search for the time that serves a decision best."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.backend.summation import lobatto, sum_rule
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.results.ensemble import Ensemble

NEGLIGIBLE = 1e-7  # a relative gain that is only rounding


def log_lasting(ensemble: Ensemble, time: Any) -> Array:
    """The log chance of lasting that long. A lifetime that counts from 0 has lasted t steps once it reaches t."""
    return ensemble.map(lambda d: d.logsf(time - (d.family.discrete and d.family.start == 0)))


def time_in_use(ensemble: Ensemble, times: Array) -> Array:
    """The mean time that a unit works between the first of these rising times and each of them, as (draw, time)."""
    if ensemble.family.discrete:
        nodes, weights = sum_rule(times[:-1], times[1:])
    else:
        [shares], [unit] = lobatto(np.array([np.inf]))
        nodes, weights = times[:-1, None] + np.diff(times)[:, None] * shares, np.diff(times)[:, None] * unit

    def lasting(frozen: Frozen) -> Array:
        clock = np.maximum(nodes + frozen.family.discrete - frozen.family.start, 0).ravel()
        with np.errstate(all="ignore"):
            return np.where(clock > 0, np.exp(-np.exp(evaluator_of(frozen)("value", np.log(clock)))), 1)

    survival = ensemble.map(lasting)
    return np.cumulative_sum(
        (survival.reshape(len(survival), *nodes.shape) * weights).sum(axis=-1), axis=1, include_initial=True
    )


def best_time(ensemble: Ensemble, loss: Callable[[Array, Array], Array], times: Array, used: Array) -> float:
    """The time of least mean loss, found by zooming in.

    `loss` takes times and the time in use up to them, and gives (draw, time). `used` is that for the first `times`.
    """
    for _ in range(5):
        best = int(np.nanargmin(ensemble.mean(loss(times, used))))
        first = max(best - 1, 0)
        finer = np.linspace(times[first], times[min(best + 1, len(times) - 1)], 21)
        times = np.unique(np.rint(finer)) if ensemble.family.discrete else finer
        used = used[:, [first]] + time_in_use(ensemble, times)
    return float(times[np.nanargmin(ensemble.mean(loss(times, used)))])


def used_by(ensemble: Ensemble, times: Array, time: float) -> Array:
    """`time_in_use` up to one time, by way of the times before it."""
    return time_in_use(ensemble, np.append(times[times < time], time))[:, [-1]]
