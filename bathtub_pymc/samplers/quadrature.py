"""Means and quantiles of any function of the parameters, from a weighted grid."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bathtub_pymc.backend import Array

_NEGLIGIBLE = 1e-13  # a node with less weight is not evaluated


@dataclass(frozen=True)
class Quadrature:
    """Unconstrained points on a grid, with the axes first, and weights that add up to 1."""

    grid: Array
    weights: Array

    @cached_property
    def live(self) -> Array:
        return self.weights > _NEGLIGIBLE

    @property
    def points(self) -> Array:
        """The nodes that matter, as rows. `Marginal` takes a function's values at these."""
        return self.grid[self.live]


class Marginal:
    """The posterior of one quantity, given its values at a quadrature's points."""

    def __init__(self, quadrature: Quadrature, values: Array) -> None:
        self._table = np.full(quadrature.weights.shape, np.nan)
        self._table[quadrature.live] = values
        # In the grid's far corners a quantity can overflow, or be 0 / 0, with no effect on the answer.
        finite = np.isfinite(self._table)
        self._live = finite if quadrature.weights[finite].sum() > 1 - 1e-7 else quadrature.live
        self._values = self._table[self._live]
        self._weights = quadrature.weights[self._live] / quadrature.weights[self._live].sum()

    @property
    def mean(self) -> float:
        return self._mean(self._weights)

    @property
    def sd(self) -> float:
        deviations = self._values - self.mean
        largest = np.abs(deviations).max()
        return float(largest * np.sqrt(self._weights @ (deviations / largest) ** 2)) if largest else 0.0

    @property
    def error(self) -> float:
        """How far the mean moves when every other node is left out, which overstates its error."""
        coarse = np.zeros(self._live.shape, dtype=bool)
        coarse[(slice(None, None, 2),) * coarse.ndim] = True
        weights = self._weights * coarse[self._live]
        return abs(self._mean(weights / weights.sum()) - self.mean)

    def quantile(self, p: float) -> float:
        """A sum of weights below a value is right only to a cell's width, so solve a smoothed cdf instead."""
        from scipy.optimize import brentq

        reach = min(p, 1 - p) / 2
        low, plain, high = self._sorted_quantile(np.array([p - reach, p, p + reach]))
        if low == high or not np.isfinite(self._values).all() or np.all(self._values == np.rint(self._values)):
            return float(plain)
        link, unlink = _link(self._values)
        ends = link(np.array([low, high]))
        cdf = self._smooth_cdf
        if not cdf(ends[0]) < p < cdf(ends[1]):
            return float(plain)
        return float(unlink(brentq(lambda y: cdf(y) - p, *ends, xtol=1e-9 * (ends[1] - ends[0]))))

    def shortest_interval(self, prob: float) -> tuple[float, float]:
        from scipy.optimize import minimize_scalar

        def width(below: float) -> float:
            return self.quantile(below + prob) - self.quantile(below)

        below = minimize_scalar(width, bounds=(0, 1 - prob), method="bounded", options={"xatol": 1e-6}).x
        return self.quantile(below), self.quantile(below + prob)

    def _mean(self, weights: Array) -> float:
        if not np.isfinite(self._values).all():
            return float(self._values.sum())
        return float(np.clip(weights @ self._values, self._values.min(), self._values.max()))

    @cached_property
    def _sorted_quantile(self) -> Callable[[Array], Array]:
        order = np.argsort(self._values)
        cumulative = np.cumsum(self._weights[order])
        return lambda p: self._values[order[np.searchsorted(cumulative, p * cumulative[-1])]]

    @cached_property
    def _smooth_cdf(self) -> Callable[[float], float]:
        """Spread each node over the change across its cell, with a kernel whose bias is of sixth order."""
        from scipy.special import ndtr

        linked = _link(self._values)[0](np.where(self._live, self._table, np.nan))
        change = np.reshape(np.gradient(linked), (linked.ndim, -1))[:, self._live.ravel()]
        centres = linked[self._live]
        widths = np.maximum(np.sqrt(np.nansum(change**2, axis=0)), 1e-12 * np.ptp(centres) + 1e-300)

        def cdf(y: float) -> float:
            u = (y - centres) / widths
            near = np.abs(u) < 7
            v = u[near]
            kernel = ndtr(v) + v * (7 - v * v) / 8 * np.exp(-v * v / 2) / np.sqrt(2 * np.pi)
            return float(self._weights[near] @ kernel + self._weights[u >= 7].sum())

        return cdf


def _link(values: Array) -> tuple[Callable[[Array], Array], Callable[[float], float]]:
    """An increasing map, and its inverse, under which probabilities and positive values vary gently."""
    tiny = np.finfo(float).tiny
    if values.min() < 0:
        return np.asarray, float
    if values.max() > 1:
        return lambda x: np.log(np.maximum(x, tiny)), np.exp
    return lambda x: -np.log(-np.log(np.clip(x, tiny, np.nextafter(1, 0)))), lambda y: np.exp(-np.exp(-y))
