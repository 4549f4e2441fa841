"""Tests of fit, with p-values from a parametric bootstrap.

The tabulated p-values assume a continuous distribution with known parameters, and are far too large otherwise.
"""

from collections.abc import Callable, Sequence
from itertools import batched
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.errors import DataError, FitError, warn
from bathtub_pymc.fitting.classical.criteria import Rows, stacked
from bathtub_pymc.fitting.classical.estimate import Estimate
from bathtub_pymc.fitting.classical.search import refit
from bathtub_pymc.fitting.replicates import replicator
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import numbers
from bathtub_pymc.lifetimes.empirical import risk_table
from bathtub_pymc.samplers.options import check_options, make_generator

TESTS = ("kolmogorov-smirnov", "anderson-darling", "chi-square")

type _Edges = Callable[[Frozen], Array]  # the bins' upper ends but the last, as (data set, 1, bin)

_GAUSS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


def goodness_of_fit(estimate: Estimate, bins: Any, replicates: int, random_seed: Any) -> pd.DataFrame:
    check_options(replicates=replicates)
    data, fitted, rng = estimate.data, estimate.distribution, make_generator(random_seed)
    edges, replicate = _edges(bins, data, len(estimate.point)), replicator(data)
    [observed] = _statistics(estimate, [data], estimate.point[None], edges)
    simulated = []
    for batch in batched(range(replicates), max(1, 100_000 // data.n)):
        samples = [replicate(lifetimes, rng) for lifetimes in fitted.rvs((len(batch), data.n), rng)]
        points = refit(estimate, samples)
        if len(made := np.flatnonzero(np.isfinite(points[:, 0]))):
            simulated.append(_statistics(estimate, [samples[i] for i in made], points[made], edges))
    if (done := sum(map(len, simulated))) < replicates / 2:
        raise FitError(f"only {done} of {replicates} simulated data sets could be fitted, so there is no valid test.")
    if done < 0.99 * replicates:
        warn([f"{replicates - done} of {replicates} simulated data sets could not be fitted, and are omitted."])
    # A tie, which discrete data can give, counts as being as extreme.
    as_extreme = (~(np.concatenate(simulated) < observed * (1 - 1e-6))).sum(axis=0)
    p_values = np.where(np.isnan(observed), np.nan, (1 + as_extreme) / (1 + done))
    table = pd.DataFrame({"statistic": observed, "p_value": p_values}, pd.Index(TESTS, name="test"))
    upper = np.ravel(edges(fitted))
    counts = _counts(fitted, stacked([_steps(data)]), upper[None, None])
    cells = {"upper": np.append(upper, np.inf), "observed": counts[0].ravel(), "expected": counts[1].ravel()}
    table.attrs["bins"] = {name: values[cells["expected"] > 0].tolist() for name, values in cells.items()}
    return table


def kolmogorov_smirnov(fitted: Frozen, data: Lifetimes) -> float:
    """The largest gap between the cdf and Kaplan-Meier's, up to the last time observed."""
    return float(_largest_gap(fitted, _steps(data)))


def _statistics(estimate: Estimate, samples: Sequence[Lifetimes], points: Array, edges: _Edges) -> Array:
    """As (data set, test)."""
    fitted = estimate.chart.family.from_working(estimate.chart.working(points[:, None, None]))
    steps = stacked([_steps(sample) for sample in samples])
    observed, expected = _counts(fitted, steps, edges(fitted))
    with np.errstate(all="ignore"):
        pearson = np.where(observed == expected, 0, (observed - expected) ** 2 / expected).sum(axis=-1)
        return np.hstack([_largest_gap(fitted, steps), _anderson_darling(fitted, steps), pearson])


def _steps(data: Lifetimes) -> Rows:
    """Each jump of Kaplan-Meier's cdf, and the stretch after it up to the `next` jump or the last survivor."""
    risk = risk_table(data)
    end = np.inf if risk.survival[-1] == 0 else data.time.max()
    following = np.append(risk.times[1:], end)
    steps = {"time": risk.times, "next": following, "before": 1 - risk.before, "after": 1 - risk.survival}
    ones = np.ones(len(following))
    jumps_again = np.arange(len(ones)) < len(ones) - 1
    return steps | {"count": 1.0 * risk.failures, "again": 1.0 * jumps_again, "n": data.n * ones, "end": end * ones}


def _largest_gap(fitted: Frozen, steps: Rows) -> Array:
    step = fitted.family.discrete
    gaps = [
        fitted.cdf(steps["time"] - step) - steps["before"],
        fitted.cdf(steps["time"]) - steps["after"],
        fitted.cdf(steps["next"] - step * steps["again"]) - steps["after"],
    ]
    return np.abs(gaps).max(axis=(0, -1))


def _anderson_darling(fitted: Frozen, steps: Rows) -> Array:
    """n times the integral of (G - u) ** 2 / (u (1 - u)) over the fitted cdf u, where G is the observed cdf.

    A discrete jump is spread evenly over its own stretch of u.
    """
    step = fitted.family.discrete

    def level(height: Array, lower: Array, upper: Array) -> Array:
        rise = np.where(height > 0, height**2 * (fitted.logcdf(upper) - fitted.logcdf(lower)), 0)
        fall = np.where(height < 1, (1 - height) ** 2 * (fitted.logsf(lower) - fitted.logsf(upper)), 0)
        return np.where(lower == upper, 0, rise + fall - (fitted.cdf(upper) - fitted.cdf(lower)))

    parts = level(steps["after"], steps["time"], steps["next"] - step * steps["again"])
    if step:
        failed, mass, left = fitted.cdf(steps["time"] - 1), fitted.pmf(steps["time"]), fitted.sf(steps["time"])  # type: ignore[attr-defined]
        for share, weight in zip(*_GAUSS, strict=True):
            u, height = failed + share * mass, steps["before"] + share * (steps["after"] - steps["before"])
            parts += weight * mass * (height - u) ** 2 / (u * (left + (1 - share) * mass))
    first = steps["time"][..., :1]
    opening = level(np.zeros_like(first), np.full_like(first, -1.0), first - step)[..., 0]
    return steps["n"][..., 0] * (opening + np.where(steps["count"] > 0, parts, 0).sum(axis=-1))


def _counts(fitted: Frozen, steps: Rows, edges: Array) -> tuple[Array, Array]:
    """The observed and expected units in each bin. With survivors the observed ones are Kaplan-Meier's."""
    edges = np.minimum(edges, steps["end"][..., :1])
    passed = steps["time"][..., None, :] <= edges[..., None]
    cumulative = np.where(passed, steps["after"][..., None, :], 0).max(axis=-1), fitted.cdf(edges)
    observed, expected = (steps["n"][..., :1] * np.diff(x, prepend=0, append=1) for x in cumulative)
    return observed.round(9), expected


def _edges(bins: Any, data: Lifetimes, n_free: int) -> _Edges:
    if bins is None:  # Moore's rule, but with about five failures in each
        bins = int(max(n_free + 2, min(2 * data.failures**0.4, data.failures / 5)))
    if isinstance(bins, Integral) and int(bins) >= 2:
        reached = 1 - risk_table(data).survival[-1]
        shares = reached * np.arange(1, int(bins) + (reached < 1)) / int(bins)
        return lambda fitted: fitted.ppf(shares)
    ends = numbers(bins, "bins") if np.ndim(bins) else np.array([])
    ends = ends[ends != np.inf]
    if not len(ends) or not (np.diff(ends) > 0).all() or not ends[0] >= 0:
        raise DataError(f"bins is {bins!r}, but it must be a number from 2, or the bins' upper ends in rising order.")
    return lambda fitted: ends[None, None]
