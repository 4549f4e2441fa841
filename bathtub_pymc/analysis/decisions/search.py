"""The time that a unit works, and the search for the time that serves a decision best."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.backend.summation import lobatto, sum_rule
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.frozen.distribution import evaluator_of

NEGLIGIBLE = 1e-7  # a relative gain that is only rounding


def log_lasting(frozen: Frozen, time: Any) -> Array:
    """The log chance of lasting that long. A lifetime that counts from 0 has lasted t steps once it reaches t."""
    return frozen.logsf(time - (frozen.family.discrete and frozen.family.start == 0))


def time_in_use(frozen: Frozen, times: Array) -> Array:
    """The mean time that a unit works between the first of these rising times and each of them, as (draw, time)."""
    family = frozen.family
    if family.discrete:
        nodes, weights = sum_rule(times[:-1], times[1:])
    else:
        [shares], [unit] = lobatto(np.array([np.inf]))
        nodes, weights = times[:-1, None] + np.diff(times)[:, None] * shares, np.diff(times)[:, None] * unit
    clock = np.maximum(nodes + family.discrete - family.start, 0).ravel()
    with np.errstate(all="ignore"):
        survival = np.where(clock > 0, np.exp(-np.exp(np.atleast_2d(evaluator_of(frozen)("value", np.log(clock))))), 1)
    return np.cumulative_sum(
        (survival.reshape(len(survival), *nodes.shape) * weights).sum(axis=-1), axis=1, include_initial=True
    )


def best_time(frozen: Frozen, loss: Callable[[Array, Array], Array], times: Array, used: Array) -> float:
    """The time of least mean loss, found by zooming in.

    `loss` takes times and the time in use up to them, and gives (draw, time). `used` is that for the first `times`.
    """
    for _ in range(5):
        best = int(np.nanargmin(loss(times, used).mean(axis=0)))
        first = max(best - 1, 0)
        finer = np.linspace(times[first], times[min(best + 1, len(times) - 1)], 21)
        times = np.unique(np.rint(finer)) if frozen.family.discrete else finer
        used = used[:, [first]] + time_in_use(frozen, times)
    return float(times[np.nanargmin(loss(times, used).mean(axis=0))])


def used_by(frozen: Frozen, times: Array, time: float) -> Array:
    """`time_in_use` up to one time, by way of the times before it."""
    return time_in_use(frozen, np.append(times[times < time], time))[:, [-1]]
