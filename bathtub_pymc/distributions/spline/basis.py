"""Cubic B-splines for a hazard, with their integrals."""

from collections.abc import Sequence
from math import factorial

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from bathtub_pymc.backend import Array


class Basis:
    """The hazard is a sum of B-splines times positive heights, and is level before the first knot and past the last.

    So H is linear in the heights, and between two knots it is a quartic. `order` counts derivatives of H: 1 is the
    hazard. Times are finite, from 0.
    """

    def __init__(self, knots: Array) -> None:
        from scipy.interpolate import BSpline

        self.size = len(knots) + 2
        padded = np.pad(knots, 3, mode="edge")
        self.log_centres = np.convolve(np.log(padded[1:-1]), np.ones(3) / 3, "valid")  # where each height acts
        self._starts, self._widths = np.append(0, knots), np.append(np.diff(knots, prepend=0), knots[-1])

        # The coefficients of each piece, in the share of its width that has passed: (power, piece, height).
        splines, shares = BSpline(padded / knots[-1], np.eye(self.size), 3), self._widths[1:, None] / knots[-1]
        table = np.zeros((5, len(knots) + 1, self.size))
        for n in range(4):
            table[n + 1, 1:] = splines(knots / knots[-1], n) * shares**n / factorial(n + 1)
        table[1, 0, 0], table[2:, -1] = 1, 0
        table *= self._widths[:, None]
        table[0, 1:] = np.cumsum(table.sum(axis=0)[:-1], axis=0)
        self._tables = [polyder(table, order) / self._widths[:, None] ** order for order in range(4)]

    def columns(self, t: Array, order: int = 0) -> Array:
        """What a unit of each height adds at each time, along a new last axis."""
        piece, share = self._locate(t)
        return polyval(share[..., None], self._tables[order][:, piece], tensor=False)

    def total(self, t: Array, counts: Array) -> Array:
        """`counts @ columns(t)`, without the columns."""
        piece, share = self._locate(t)
        sums = [np.bincount(piece, counts * share**power, len(self._starts)) for power in range(5)]
        return np.tensordot(sums, self._tables[0])

    def value(self, t: Array, heights: Sequence[Array], order: int = 0) -> Array:
        """The times and the heights broadcast."""
        piece, share = self._locate(t)
        *rest, result = _pick(self._pieces(heights, order), piece)
        for coefficient in reversed(rest):
            result *= share
            result += coefficient
        return result

    def inverse(self, level: Array, heights: Sequence[Array]) -> Array:
        """The time at which H reaches a level."""
        from scipy.optimize.elementwise import find_root

        pieces = self._pieces(heights, 0)
        piece = (pieces[0, ..., 1:] <= level[..., None]).sum(axis=-1)
        start, *rises = _pick(pieces, piece)
        left, rise = level - start, sum(rises)
        # The two outer pieces are straight. Within any other, the quartic rises from 0 to `rise`.
        found = find_root(
            lambda x, left, a, b, c, d: x * (a + x * (b + x * (c + x * d))) - left, (0.0, 1.0), args=(left, *rises)
        )
        share = np.where((piece % (len(self._starts) - 1) > 0) & found.success, found.x, left / rise)
        return self._starts[piece] + self._widths[piece] * share

    def _locate(self, t: Array) -> tuple[Array, Array]:
        piece = np.searchsorted(self._starts[1:], t, side="right")
        return piece, (t - self._starts[piece]) / self._widths[piece]

    def _pieces(self, heights: Sequence[Array], order: int) -> Array:
        """The polynomials of these heights, as (power, ..., piece)."""
        stacked = np.stack(np.broadcast_arrays(*heights), axis=-1)
        return (stacked.reshape(-1, self.size) @ self._tables[order].mT).reshape(5 - order, *stacked.shape[:-1], -1)


def _pick(pieces: Array, piece: Array) -> Array:
    """Each element's own polynomial, as (power, ...)."""
    firsts = np.arange(0, pieces[0].size, pieces.shape[-1]).reshape(pieces.shape[1:-1])
    return pieces.reshape(len(pieces), -1).take(firsts + piece, axis=1)
