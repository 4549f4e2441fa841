"""What the data show without a model: the Kaplan-Meier curve and the hazard in bins."""

from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, check_prob, warn
from bathtub_pymc.lifetimes.columns import numbers
from bathtub_pymc.lifetimes.data import Lifetimes, as_lifetimes
from bathtub_pymc.lifetimes.turnbull import turnbull


class Risk(NamedTuple):
    """At each failure time."""

    times: Array
    at_risk: Array
    failures: Array
    survival: Array  # just after

    @property
    def before(self) -> Array:
        return np.append(1.0, self.survival[:-1])

    @property
    def gap(self) -> str | None:
        """With late entry, what is wrong if the curve reaches 0 too soon."""
        if not len(emptied := self.times[:-1][self.survival[:-1] == 0]):
            return None
        return f"no unit is left at risk after {emptied[0]:g}, so the observed curve wrongly stays at 0."


class Bins(NamedTuple):
    lower: Array
    upper: Array
    failures: Array
    exposure: Array

    @property
    def hazard(self) -> Array:
        with np.errstate(invalid="ignore", divide="ignore"):
            return self.failures / self.exposure


def kaplan_meier(data: Lifetimes | ArrayLike, *, prob: float = 0.95) -> pd.DataFrame:
    """The survival just after each failure time, with Greenwood's sd and an interval on the log(-log) scale.

    With failures in intervals it is Turnbull's estimate, at the intervals' upper ends and without an interval.

    >>> kaplan_meier(Lifetimes([3, 5, 6, 8], event=[1, 0, 1, 0]))["estimate"].to_dict()
    {3.0: 0.75, 6.0: 0.375}
    """
    check_prob(prob)
    data = as_lifetimes(data)
    times, at_risk, failures, survival = risk = risk_table(data)
    warn([risk.gap] if risk.gap else [])
    with np.errstate(all="ignore"):
        relative = np.sqrt(np.cumsum(failures / at_risk / (at_risk - failures)))
        relative = relative if has_empirical_curves(data) else relative * np.nan
        factor = np.exp(NormalDist().inv_cdf((1 + prob) / 2) * relative / -np.log(survival))
        table = {
            "estimate": survival,
            "sd": survival * relative,
            "lower": survival**factor,
            "upper": survival ** (1 / factor),
        }
    return pd.DataFrame(table | {"at_risk": at_risk, "failures": failures}, pd.Index(times, name="t"))


def empirical_hazard(
    data: Lifetimes | ArrayLike, bins: int | ArrayLike | None = None, *, prob: float = 0.95
) -> pd.DataFrame:
    """Failures per unit of time at risk in each bin, with the exact Poisson interval.

    `bins` is their number, each with about as many failures, or their upper ends. For whole-number times, ends of 1, 2,
    3, ... give the discrete hazard. Where there are failures at 0, the times count steps from 0.
    """
    from scipy.special import gammaincinv

    check_prob(prob)
    data = as_lifetimes(data)
    found = hazard_in_bins(data, -1 if exact_risk_table(data).times[0] == 0 else 0, bins)
    ends = gammaincinv(found.failures + np.array([[0], [1]]), np.array([[1 - prob], [1 + prob]]) / 2)
    with np.errstate(all="ignore"):
        sd, lower, upper = np.array([np.sqrt(found.failures), *np.nan_to_num(ends)]) / found.exposure
    table = {"estimate": found.hazard, "sd": sd, "lower": lower, "upper": upper}
    index = pd.IntervalIndex.from_arrays(found.lower, found.upper, name="t")
    return pd.DataFrame(table | {"failures": found.failures, "exposure": found.exposure}, index)


def has_empirical_curves(data: Lifetimes) -> bool:
    """Whether there are failures, and all of them at known times."""
    return data.failures > 0 and data.failures == data.count[data.exact].sum()


def risk_table(data: Lifetimes) -> Risk:
    """With failures in intervals this is Turnbull's estimate, whose expected failures are put at the upper ends."""
    if data.failures and not has_empirical_curves(data):
        times, mass, left = turnbull(data)
        survival = left + np.append(np.cumsum(mass[::-1])[-2::-1], 0)
        return Risk(times, data.n * (survival + mass), data.n * mass, survival)
    return exact_risk_table(data)


def exact_risk_table(data: Lifetimes) -> Risk:
    if not has_empirical_curves(data):
        raise DataError("this needs failures, all of them at known times: an interval hides the time at risk.")
    failed = data.exact & (data.count > 0)
    times, which = np.unique(data.upper[failed], return_inverse=True)
    failures = np.bincount(which, weights=data.count[failed]).astype(np.int64)
    at_risk = _sum_below(data.entry, data.count, times) - _sum_below(data.lower, data.count, times)
    return Risk(times, at_risk, failures, np.cumprod(1 - failures / at_risk))


def hazard_in_bins(data: Lifetimes, start: float, bins: int | ArrayLike | None = None) -> Bins:
    """For whole-number times, `start` is one below the first possible time, so that the exposure counts trials."""
    risk = exact_risk_table(data)
    if bins is None or (isinstance(bins, int | np.integer) and bins > 0):
        number = int(np.clip(np.sqrt(data.failures), 1, 12)) if bins is None else bins
        shares = np.arange(1, number + 1) / number
        edges = np.unique([start, *np.quantile(risk.times, shares, weights=risk.failures, method="inverted_cdf")])
    else:
        edges = np.append(start, numbers(bins, "bins") if np.ndim(bins) else [])
        if len(edges) < 2 or not (np.diff(edges) > 0).all() or np.isinf(edges[-1]):
            raise DataError(f"bins must be a number from 1, or finite upper ends that rise from above {start:g}.")
    failed = np.append(0, np.cumsum(risk.failures))[np.searchsorted(risk.times, edges, side="right")]
    return Bins(edges[:-1], edges[1:], np.diff(failed), np.diff(exposure(data, start, edges)))


def exposure(data: Lifetimes, start: float, limits: Array) -> Array:
    """The time that all units together spent at risk between `start` and each limit."""

    def capped(times: Array) -> Array:
        times = np.maximum(times, start)
        return _sum_below(times, data.count * times, limits) + limits * (data.n - _sum_below(times, data.count, limits))

    return capped(data.lower) - capped(data.entry)


def _sum_below(values: Array, weights: Array, limits: Array) -> Array:
    order = np.argsort(values)
    return np.concatenate([[0], np.cumsum(weights[order])])[np.searchsorted(values[order], limits)]
