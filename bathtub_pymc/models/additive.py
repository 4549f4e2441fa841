"""The likelihood of a hazard that is a sum of known curves, each times an unknown height.

H is then linear in the heights, so all of the time at risk comes down to one number for each curve, and every
derivative is in closed form. A spline's hazard is such a sum, and so is a fitted hazard cut into stretches of age.
"""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np

from bathtub_pymc.backend import Array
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
class AdditiveLikelihood:
    """A function of the log heights (..., curve). `rates` and `rises` have a row for each exact time and each span."""

    exposure: Array
    rates: Array
    exact: Array
    rises: Array
    within: Array
    offset: float = 0.0

    @classmethod
    def of(cls, curves: Curves, exposure: Array, spans: Spans) -> Self:
        exact = spans.start == spans.end
        rises = curves.columns(spans.end[~exact]) - curves.columns(spans.start[~exact])
        rates = curves.columns(spans.start[exact], 1)
        return cls(exposure, rates.clip(0), spans.count[exact], rises.clip(0), spans.count[~exact])

    def __call__(self, x: Array) -> Array:
        heights = np.exp(x)
        failing = np.log(heights @ self.rates.T) @ self.exact + np.log(-np.expm1(-heights @ self.rises.T)) @ self.within
        return failing - heights @ self.exposure + self.offset

    def gradient(self, x: Array) -> Array:
        heights = np.exp(x)
        exact = (self.exact / (heights @ self.rates.T)) @ self.rates
        return heights * (exact + (self.within / np.expm1(heights @ self.rises.T)) @ self.rises - self.exposure)

    def information(self, x: Array) -> Array:
        """Minus the Hessian at one point, without the parts that can make it indefinite."""
        heights = np.exp(x)
        shares = self.rates * heights / (self.rates @ heights)[:, None]
        rises = self.rises * heights / (2 * np.sinh(self.rises @ heights / 2))[:, None]
        matrix = (shares.T * self.exact) @ shares + (rises.T * self.within) @ rises
        matrix += np.diag(np.maximum(-self.gradient(x), 0))
        if (self.within < 0).any():
            values, vectors = np.linalg.eigh(matrix)
            return (vectors * values.clip(0)) @ vectors.T
        return matrix


def exposure_and_spans(curves: Curves, columns: Columns) -> tuple[Array, Spans]:
    """Each curve's H over all the time at risk, and where the failures lie."""
    time, width, entry, window, count = (columns[name] for name in ("time", "width", "entry", "window", "count"))
    failed, cut = np.isfinite(width), np.isfinite(window)
    parts = (time[failed], (time + width)[failed], count[failed]), (entry[cut], (entry + window)[cut], -count[cut])
    exposure = curves.total(time, count) - curves.total(entry, count)
    return exposure.clip(0), Spans(*map(np.concatenate, zip(*parts, strict=True)))
