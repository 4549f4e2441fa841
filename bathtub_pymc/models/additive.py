"""The likelihood of a hazard that is a sum of known curves, each times an unknown height.

H is then linear in the heights, so all of the time at risk comes down to one number for each curve, and every
derivative is in closed form. A spline's hazard is such a sum, and so is a fitted hazard cut into stretches of age.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.likelihood.frailty import REPAIRS, log_rising
from bathtub_pymc.distributions.likelihood.rows import Columns


class Curves(Protocol):
    def columns(self, t: Array, order: int = 0) -> Array:
        """Each curve's H at each time, or for order 1 its hazard, as (time, curve)."""

    def total(self, t: Array, counts: Array) -> Array:
        """`counts @ columns(t)`."""


@dataclass(frozen=True)
class Spans:
    """The stretches of age in which units failed, with no width for an exact time.

    A cutoff divides by the chance of failing within its window, so it is such a stretch with a negative count.
    """

    start: Array
    end: Array
    count: Array

    def pooled(self, marks: Array, cells: int) -> Self:
        """Those that nearly agree, as one with their mean ends. From one mark to the next there are so many cells."""
        width = self.end - self.start
        keys = [np.interp(x, np.append(0, marks), np.arange(len(marks) + 1)) * cells for x in (self.start, self.end)]
        keys += [np.log(np.where(width > 0, width, 1)) * cells / 4, np.sign(self.count) * (1 + (width > 0))]
        whole = [(key - key.min(initial=0)).astype(int) for key in map(np.floor, keys)]
        code = np.ravel_multi_index(whole, [key.max(initial=0) + 1 for key in whole])
        group = np.unique(code, return_inverse=True)[1]
        count = np.bincount(group, self.count)
        start, width = (np.bincount(group, self.count * x) / count for x in (self.start, width))
        return type(self)(start, start + width, count)


@dataclass(frozen=True)
class Tally:
    """Each curve's H over all the time at risk, and where the failures lie.

    Under a frailty of that `variance`, the time at risk is in the machines' `windows` instead. A window counts as the
    power of its 1 + variance H, and `offset` is the rest of their likelihood.
    """

    exposure: Array
    spans: Spans
    windows: Spans
    variance: float
    offset: float

    @classmethod
    def of(cls, curves: Curves, columns: Columns, variance: float = 0.0) -> Self:
        time, width, entry, window, count = (columns[name] for name in ("time", "width", "entry", "window", "count"))
        failed, cut = np.isfinite(width), np.isfinite(window)
        parts = (time[failed], (time + width)[failed], count[failed]), (entry[cut], (entry + window)[cut], -count[cut])
        spans = Spans(*map(np.concatenate, zip(*parts, strict=True)))
        exposure = (curves.total(time, count) - curves.total(entry, count)).clip(0)
        if REPAIRS not in columns:
            return cls(exposure, spans, Spans(*np.empty((3, 0))), 0.0, 0.0)
        last = columns[REPAIRS] >= 0
        repairs, count = columns[REPAIRS][last], count[last]
        windows = Spans(entry[last], time[last], count * (repairs + 1 / variance))
        return cls(0 * exposure, spans, windows, variance, count @ log_rising(repairs, variance))

    def __len__(self) -> int:
        return len(self.spans.count) + len(self.windows.count)

    def pooled(self, marks: Array, cells: int) -> Self:
        return replace(self, spans=self.spans.pooled(marks, cells), windows=self.windows.pooled(marks, cells))


@dataclass(frozen=True)
class AdditiveLikelihood:
    """A function of the log heights (..., curve). `rates`, `rises` and `loads` have a row for each exact time, each
    span and each window.
    """

    exposure: Array
    rates: Array
    exact: Array
    rises: Array
    within: Array
    loads: Array
    powers: Array
    offset: float

    @classmethod
    def of(cls, curves: Curves, tally: Tally) -> Self:
        spans, windows = tally.spans, tally.windows
        exact = spans.start == spans.end
        rises = curves.columns(spans.end[~exact]) - curves.columns(spans.start[~exact])
        rates = curves.columns(spans.start[exact], 1)
        loads = tally.variance * (curves.columns(windows.end) - curves.columns(windows.start))
        failures = rates.clip(0), spans.count[exact], rises.clip(0), spans.count[~exact]
        return cls(tally.exposure, *failures, loads.clip(0), windows.count, tally.offset)

    def __call__(self, x: Array) -> Array:
        heights = np.exp(x)
        failing = np.log(heights @ self.rates.T) @ self.exact + np.log(-np.expm1(-heights @ self.rises.T)) @ self.within
        return failing - heights @ self.exposure - np.log1p(heights @ self.loads.T) @ self.powers + self.offset

    def gradient(self, x: Array) -> Array:
        heights = np.exp(x)
        exact = (self.exact / (heights @ self.rates.T)) @ self.rates
        exposure = self.exposure + (self.powers / (1 + heights @ self.loads.T)) @ self.loads
        return heights * (exact + (self.within / np.expm1(heights @ self.rises.T)) @ self.rises - exposure)

    def information(self, x: Array) -> Array:
        """Minus the Hessian at one point, without the parts that can make it indefinite."""
        heights = np.exp(x)
        shares = self.rates * heights / (self.rates @ heights)[:, None]
        rises = self.rises * heights / (2 * np.sinh(self.rises @ heights / 2))[:, None]
        matrix = (shares.T * self.exact) @ shares + (rises.T * self.within) @ rises
        loads = self.loads * heights / (1 + self.loads @ heights)[:, None]
        matrix += np.diag(np.maximum(-self.gradient(x), 0)) - (loads.T * self.powers) @ loads
        if (self.within < 0).any() or len(loads):
            values, vectors = np.linalg.eigh(matrix)
            return (vectors * values.clip(0)) @ vectors.T
        return matrix
