"""The hazard's shape, its turning point and the mode, found by a scan over all the times that a double can hold."""

from collections.abc import Callable

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.frozen.evaluator import Evaluator

SHAPES = ("increasing", "decreasing", "constant", "bathtub", "upside-down", "other")
# In a hazard that ripples, the least factor that counts as a change: for one phase, for each of two, and for more.
LEAST_CHANGES = (1.5, 1.75, 2.5)

_NOISE = 1e-10  # a change in the log hazard below this share of the logs involved is rounding
_AROUND_MEDIAN = 0.5 * np.sinh(np.linspace(-8, 8, 81))  # as log t
_LOG_HAZARDS = np.log([1e-4, 0.003, 0.02, 0.06, 0.12, 0.2, 0.3, 0.42, 0.55, 0.7, 0.9, 1.15, 1.5, 2, 2.7, 3.6, 5, 8])
_MANY_LOG_HAZARDS = np.log(-np.log1p(-np.linspace(0.002, 0.998, 250)))  # for a narrow peak with few of the units
_FIRST_STEPS = np.arange(8.0)


def hazard_shape(evaluator: Evaluator) -> Array:
    column = evaluator.as_column()
    return _classify(_scan(column)[2]).reshape(evaluator.shape)[()]


def turning_point(evaluator: Evaluator) -> Array:
    """Where a bathtub is lowest or an upside-down one highest, and NaN for any other shape."""
    column = evaluator.as_column()
    t, heights, moves = _scan(column)
    shapes = _classify(moves)
    sign = np.select([shapes == "bathtub", shapes == "upside-down"], [-1.0, 1.0], np.nan)
    rows = np.flatnonzero(np.isfinite(sign))
    turning, factor = column[rows], sign[rows, None]
    sign[rows] = _peak(
        lambda t: factor * _log_rate(turning, t), t[rows], factor * heights[rows], column.family.discrete
    )
    return (sign + column.family.start).reshape(evaluator.shape)[()]


def mode(evaluator: Evaluator) -> Array:
    column, family = evaluator.as_column(), evaluator.family
    t = _times(column, _MANY_LOG_HAZARDS)
    heights = column("logp", t + family.start)
    peak = _peak(lambda t: column("logp", t + family.start), t, heights, family.discrete)
    # A density that is infinite at 0 has its mode there, however slowly it rises.
    at_start = column("logp", float(family.start))[:, 0] >= column("logp", peak[:, None] + family.start)[:, 0] - 1e-12
    return (np.where(at_start, 0, peak) + family.start).reshape(evaluator.shape)[()]


def broad_shape(log_hazards: Array) -> Array:
    """The shape of each row, without its ripples."""
    return _classify(_swings(log_hazards))


def _times(column: Evaluator, further: Array = _LOG_HAZARDS[:0]) -> Array:
    """Rising clock times for each element: close together where its units fail, and out to both ends."""
    quantiles = column.log_time_of_failures(np.append(_LOG_HAZARDS, further))
    t = np.exp(np.clip(np.hstack([quantiles, quantiles[:, [9]] + _AROUND_MEDIAN]), -690, 690))
    if column.family.discrete:
        t = np.hstack([np.floor(t), np.broadcast_to(_FIRST_STEPS, (len(t), len(_FIRST_STEPS)))])
    return np.sort(t, axis=1)


def _log_rate(column: Evaluator, t: Array) -> Array:
    """The log hazard. A discrete one is taken as -log(1 - h), which does not round to 1."""
    return column("log_step" if column.family.discrete else "log_hazard", t)


def _scan(column: Evaluator) -> tuple[Array, Array, Array]:
    """The times, the log rates, and whether each next rate is up (1), down (-1) or the same (0)."""
    if knots := column.family.knots:
        t = np.interp(np.arange(0, len(knots), 0.25), np.arange(len(knots)), knots)[None]
        heights = _log_rate(column, t)
        return np.broadcast_to(t, heights.shape), heights, _swings(heights)
    t = _times(column)
    heights = _log_rate(column, t)
    if column.family.bounded:
        heights[np.logical_or.accumulate(heights > 690, axis=1)] = 700
    elif not column.family.careful:
        # Such a formula's far tails may be rounding alone.
        with np.errstate(divide="ignore"):
            log_hazards = column("value", np.log(t + column.family.discrete))
        limit = column.log_limit
        heights[(log_hazards < np.log(1e-6) + np.minimum(limit, 0)) | (log_hazards > np.log(500))] = np.nan
        if column.family.formula().has_limit:
            reached = column("log_cumulative_hazard", t + (column.family.start - column.family.discrete))
            heights[reached > limit - 1e-6] = -np.inf
    with np.errstate(invalid="ignore"):
        changes = np.diff(heights, axis=1)
        noise = _NOISE * (1 + np.abs(heights[:, 1:]) + np.abs(np.log(t[:, 1:] + column.family.discrete)))
        return t, heights, np.where(np.abs(changes) > np.minimum(noise, 1e300), np.sign(changes), 0)


def _swings(heights: Array) -> Array:
    """Moves as `_scan` gives them, without ripples: each is measured from the extreme since the move before it."""
    moves, least = np.zeros((len(LEAST_CHANGES), *heights.shape)), np.log(LEAST_CHANGES)[:, None]
    low = high = heights[:, 0]
    for index, height in enumerate(heights.T):
        up, down = height - low > least, high - height > least
        low = np.where(up | down, height, np.minimum(low, height))
        high = np.where(up | down, height, np.maximum(high, height))
        moves[..., index] = 1.0 * up - down
    turns, winds = np.isin(_classify(moves[0]), SHAPES[3:]), _classify(moves[1]) == SHAPES[-1]
    return moves[turns * (1 + winds), np.arange(len(heights))]


def _classify(moves: Array) -> Array:
    index = np.arange(moves.shape[1])
    (first_up, last_up), (first_down, last_down) = (
        (np.where(moved, index, np.inf).min(axis=1), np.where(moved, index, -1).max(axis=1))
        for moved in (moves > 0, moves < 0)
    )
    rises, falls = last_up >= 0, last_down >= 0
    holds = [rises & ~falls, falls & ~rises, ~rises & ~falls, last_down < first_up, last_up < first_down]
    return np.select(holds, SHAPES[:-1], SHAPES[-1])


def _peak(function: Callable[[Array], Array], t: Array, heights: Array, discrete: bool) -> Array:
    """The highest point next to the highest node, by bisection on the function's direction."""
    best = np.take_along_axis(t, np.nan_to_num(heights, nan=-np.inf).argmax(axis=1)[:, None], axis=1)
    lower = np.where(t < best, t, t[:, :1]).max(axis=1, keepdims=True, initial=0)
    upper = np.where(t > best, t, t[:, -1:]).min(axis=1, keepdims=True, initial=np.inf)
    while (upper - lower > 1e-10 * upper).any():
        middle = np.sqrt(lower + discrete) * np.sqrt(upper + discrete) - discrete
        if discrete:
            middle = np.clip(np.floor(middle), lower, np.maximum(upper - 1, lower))
            reach = np.ceil(1e-6 * (middle + 1))
            pair = np.hstack([middle + 1 - reach, middle + reach])
        else:
            pair = middle * np.exp([-1e-5, 1e-5])
        before, after = function(pair).T[..., None]
        rising = (after > before) & (upper > lower)
        lower, upper = np.where(rising, middle + discrete, lower), np.where(rising, upper, middle)
    return upper[:, 0]
