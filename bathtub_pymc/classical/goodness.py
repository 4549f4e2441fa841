"""Tests of fit, with p-values from a parametric bootstrap.

The tabulated p-values assume a continuous distribution with known parameters, and are far too large otherwise.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import batched
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.classical.batch import refit
from bathtub_pymc.classical.criteria import stacked
from bathtub_pymc.classical.estimate import Estimate
from bathtub_pymc.distributions import Exponential, Frozen
from bathtub_pymc.distributions.likelihood.rows import Columns
from bathtub_pymc.errors import DataError, FitError, warn
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import numbers
from bathtub_pymc.lifetimes.empirical import risk_table
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.replicates import Observer
from bathtub_pymc.samplers.options import check_options, make_generator

TESTS = ("kolmogorov-smirnov", "anderson-darling", "chi-square")

type _Edges = Callable[[Frozen], Array]  # the bins' upper ends but the last, as (data set, 1, bin)

_AT_RISK = 6
_GAUSS = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


def goodness_of_fit(estimate: Estimate, bins: Any, replicates: int, random_seed: Any) -> pd.DataFrame:
    check_options(replicates=replicates)
    data, rng, observer = estimate.data, make_generator(random_seed), Observer(estimate.model, replicates)
    fitted, judged = on_one_scale(estimate.model, estimate.values, data)
    edges, trim = _edges(bins, judged, len(estimate.point)), bool(data.survivors or (data.entry > 0).any())
    [observed] = _statistics(estimate, [data], estimate.point[None], edges, trim)
    simulated = []
    for batch in batched(range(replicates), max(1, 100_000 // data.n)):
        samples = observer.replicate(estimate.values, len(batch), rng)
        points = refit(estimate, samples)
        if len(made := np.flatnonzero(np.isfinite(points[:, 0]))):
            simulated.append(_statistics(estimate, [samples[i] for i in made], points[made], edges, trim))
    if (done := sum(map(len, simulated))) < replicates / 2:
        raise FitError(f"only {done} of {replicates} simulated data sets could be fitted, so there is no valid test.")
    if done < 0.99 * replicates:
        warn([f"{replicates - done} of {replicates} simulated data sets could not be fitted, and are omitted."])
    # A tie, which discrete data can give, counts as being as extreme.
    as_extreme = (~(np.concatenate(simulated) < observed * (1 - 1e-6))).sum(axis=0)
    p_values = np.where(np.isnan(observed), np.nan, (1 + as_extreme) / (1 + done))
    table = pd.DataFrame({"statistic": observed, "p_value": p_values}, pd.Index(TESTS, name="test"))
    upper = np.ravel(edges(fitted))
    counts = _counts(fitted, stacked([_steps(judged, fitted.family.discrete, trim)]), upper[None, None])
    cells = {"upper": np.append(upper, np.inf), "observed": counts[0].ravel(), "expected": counts[1].ravel()}
    table.attrs["bins"] = {name: values[cells["expected"] > 0].tolist() for name, values in cells.items()}
    return table


def kolmogorov_smirnov(fitted: Frozen, data: Lifetimes) -> float:
    """The largest gap between the cdf and the observed one, up to the last time seen."""
    return float(_largest_gap(fitted, _steps(data, fitted.family.discrete, False)))


def on_one_scale(model: Model, values: Values, rows: Lifetimes) -> tuple[Frozen, Lifetimes]:
    """Where units differ, each one's own H at its time (its Cox-Snell residual), which is standard exponential.

    A failure that is known only to a step or an interval counts as halfway through that stretch's probability.
    """
    if not units_differ(model):
        return model.frozen(values), rows
    each, cut = model.frozen(values, model.rows.like(rows).columns), rows.cutoff < np.inf

    def logsf(time: Array) -> Array:
        if not cut.any():
            return each.logsf(time)
        with np.errstate(all="ignore"):
            left, first = (
                each.logsf(x) + np.log(-np.expm1(np.minimum(each.logsf(rows.cutoff) - each.logsf(x), 0)))
                for x in (time, rows.entry)
            )
            return np.where(cut, np.minimum(left - first, 0), each.logsf(time))

    before = logsf(rows.lower - (rows.exact & model.family.discrete))
    residual = np.where(rows.event, np.log(2) - np.logaddexp(before, logsf(rows.upper)), -before)
    residual = np.clip(residual, 1e-300, 1e300)
    entry = np.minimum(-logsf(rows.entry), np.nextafter(residual, 0))
    return Exponential.freeze(1), Lifetimes(residual, rows.event, count=rows.count, entry=entry)


def units_differ(model: Model) -> bool:
    """Whether covariates or cutoffs give the units distributions of their own."""
    return bool(model.predictors or (model.data.cutoff < np.inf).any())


def _statistics(estimate: Estimate, samples: Sequence[Lifetimes], points: Array, edges: _Edges, trim: bool) -> Array:
    """As (data set, test)."""
    model, values = estimate.model, estimate.coordinates.values
    fitted = model.frozen(values(points[:, None, None]))
    if units_differ(model):
        scales, samples = zip(*map(partial(on_one_scale, model), map(values, points), samples), strict=True)
        fitted = scales[0]
    steps = stacked([_steps(sample, fitted.family.discrete, trim) for sample in samples])
    observed, expected = _counts(fitted, steps, edges(fitted))
    with np.errstate(all="ignore"):
        pearson = np.where(observed == expected, 0, (observed - expected) ** 2 / expected).sum(axis=-1)
        return np.hstack([_largest_gap(fitted, steps), _anderson_darling(fitted, steps), pearson])


def _steps(data: Lifetimes, discrete: bool, trim: bool) -> Columns:
    """The observed cdf rises over each (`from`, `time`], and is level from there up to `next`.

    To `trim` is to stop where only a few units are left at risk, because the curve's noise there would swamp the rest.
    """
    risk = risk_table(data)
    end = np.inf if risk.survival[-1] == 0 else data.time.max()
    if trim:
        order = np.argsort(-data.time)
        end = max(risk.times[0], data.time[order[np.searchsorted(data.count[order].cumsum(), min(_AT_RISK, data.n))]])
    # A rise spans from the latest start among the intervals that hold it.
    starts = np.sort(
        np.where(data.exact, data.lower - discrete, np.where(data.lower > 0, data.lower, -1.0))[data.event]
    )
    spread = discrete | ~np.isin(risk.times, data.upper[data.exact])
    since = np.where(spread, starts[np.searchsorted(starts, risk.times) - 1], risk.times)
    steps = {"from": since, "time": risk.times, "before": 1 - risk.before, "after": 1 - risk.survival}
    steps = {name: values[risk.times <= end] for name, values in steps.items()}
    ones = np.ones(len(steps["time"]))
    following = np.maximum(np.append(steps["from"][1:], end), steps["time"])
    return steps | {"next": following, "count": ones, "n": data.n * ones, "end": end * ones}


def _largest_gap(fitted: Frozen, steps: Columns) -> Array:
    pairs = (("from", "before"), ("time", "after"), ("next", "after"))
    return np.abs([fitted.cdf(steps[time]) - steps[height] for time, height in pairs]).max(axis=(0, -1))


def _anderson_darling(fitted: Frozen, steps: Columns) -> Array:
    """n times the integral of (G - u) ** 2 / (u (1 - u)) over the fitted cdf u, where G is the observed cdf.

    A rise over a step or an interval is spread evenly over its own stretch of u.
    """

    def level(height: Array, lower: Array, upper: Array) -> Array:
        rise = np.where(height > 0, height**2 * (fitted.logcdf(upper) - fitted.logcdf(lower)), 0)
        fall = np.where(height < 1, (1 - height) ** 2 * (fitted.logsf(lower) - fitted.logsf(upper)), 0)
        return np.where(lower == upper, 0, rise + fall - (fitted.cdf(upper) - fitted.cdf(lower)))

    parts = level(steps["after"], steps["time"], steps["next"])
    failed, reached, left = fitted.cdf(steps["from"]), fitted.logsf(steps["from"]), fitted.logsf(steps["time"])
    mass = np.exp(reached) * -np.expm1(left - reached)
    for share, weight in zip(*_GAUSS, strict=True):
        u, height = failed + share * mass, steps["before"] + share * (steps["after"] - steps["before"])
        parts += np.where(mass > 0, weight * mass * (height - u) ** 2 / (u * (np.exp(left) + (1 - share) * mass)), 0)
    first = steps["from"][..., :1]
    opening = level(np.zeros_like(first), np.full_like(first, -1.0), first)[..., 0]
    return steps["n"][..., 0] * (opening + np.where(steps["count"] > 0, parts, 0).sum(axis=-1))


def _counts(fitted: Frozen, steps: Columns, edges: Array) -> tuple[Array, Array]:
    """The observed and expected units in each bin. With survivors the observed ones are Kaplan-Meier's."""
    edges = np.minimum(edges, steps["end"][..., :1])
    passed = steps["time"][..., None, :] <= edges[..., None]
    cumulative = np.where(passed, steps["after"][..., None, :], 0).max(axis=-1), fitted.cdf(edges)
    observed, expected = (steps["n"][..., :1] * np.diff(x, prepend=0, append=1) for x in cumulative)
    return observed.round(9), expected


def _edges(bins: Any, data: Lifetimes, n_free: int) -> _Edges:
    if bins is None and not data.exact.any():  # every failure is in an interval, and those are the bins
        bins = risk_table(data).times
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
