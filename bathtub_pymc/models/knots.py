"""Where a data set puts a spline's knots."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Spline
from bathtub_pymc.lifetimes import Lifetimes

_MOST_KNOTS = 50


def spline_for(data: Lifetimes) -> type[Spline]:
    return Spline.with_knots(place_knots(data))


def likely_times(data: Lifetimes) -> Array:
    """When each row failed or left. A failure in an interval counts as halfway through it."""
    lower = np.maximum(data.lower, data.entry).clip(0)
    return np.where(data.event, (lower + np.minimum(data.upper, data.cutoff)) / 2, lower)


def place_knots(data: Lifetimes) -> Array:
    """Knots from before the first failure to the last age.

    They are even on an axis that adds log time, which early failures need, time, which wear-out needs, and the share
    of the failures so far. More failures get more knots.
    """
    failed = data.event & (data.count > 0) & (data.upper > 0)
    order = np.argsort(failures := likely_times(data)[failed])
    failures, counts = failures[order], data.count[failed][order]
    last = np.where(np.isfinite(data.cutoff), data.cutoff, data.time)[data.count > 0].max() or 1.0
    first = max(failures.min(initial=last) / 10, last * 1e-12)

    ages, some = np.geomspace(first, last, 2000), slice(None, None, len(order) // 1000 + 1)
    passed = (np.cumsum(counts) - counts / 2) / counts.sum()
    shares = np.interp(np.log(ages), np.log([first, *failures[some].clip(first), last]), [0, *passed[some], 1])
    axis = np.log(ages) / 10 + 1.5 * ages / last + shares / 2
    number = min(round(np.ptp(axis) * (4 + 2 * np.log10(1 + counts.sum()))), _MOST_KNOTS)
    return np.interp(np.linspace(axis[0], axis[-1], number), axis, ages)
