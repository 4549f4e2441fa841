"""Newton's method from several starts at once, on a function that takes batches.

One call gives every start its gradient and Hessian by central differences, and one more its line search.
SciPy's optimisers ask for a point at a time, which here would cost more than all the sampling.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from bathtub_pymc.backend import Array

_STEP = 0.01  # of the differences, in standard deviations
_STRIDES = 2.0 ** np.array([-16, -12, -8, -6, -4, -3, -2, -1, 0, 1, 2, 4, 6])
_GAIN = 1e-9  # a start has arrived when Newton's step promises less than this


@dataclass(frozen=True)
class Maxima:
    """Where each start ended. `root @ root.T` is the inverse of the negative Hessian there."""

    points: Array
    values: Array
    roots: Array
    converged: Array

    def __getitem__(self, index: Array) -> "Maxima":
        return Maxima(self.points[index], self.values[index], self.roots[index], self.converged[index])


def maximise(
    function: Callable[[Array, Array], Array], starts: Sequence[Array], roots: Array, iterations: int = 400
) -> list[Maxima]:
    """For each of several functions, climb from each row of its `starts`, and put the best first.

    `function` takes points as (start, point, coordinate), and the number of each start's function. The columns of that
    function's root guess at the scales.
    """
    owner = np.repeat(np.arange(len(starts)), [len(own) for own in starts])
    found = climb(
        lambda points, which: function(points, owner[which]), np.concatenate(starts), roots[owner], iterations
    )
    order = np.lexsort([-found.values, owner])
    return [found[index] for index in np.split(order, np.flatnonzero(np.diff(owner)) + 1)]


def climb(
    function: Callable[[Array, Array], Array], starts: Array, root: Array, iterations: int, longest: float = np.inf
) -> Maxima:
    """Where each start ends, in their own order. Each may have a function and a root of its own.

    `function` takes points as (start, point, coordinate), and the numbers of those starts. No difference is taken over
    more than `longest`, because along a flat but curved ridge a long one would find a curvature that is not there.
    """
    points, values = starts.copy(), function(starts[:, None], np.arange(len(starts)))[:, 0]
    roots = np.array(np.broadcast_to(root, (*starts.shape, starts.shape[1])))
    converged, active = np.zeros(len(starts), dtype=bool), np.flatnonzero(np.isfinite(values))
    for _ in range(iterations):
        if not len(active):
            break
        with np.errstate(all="ignore"):
            step = _advance(partial(_of, function, active), points[active], values[active], roots[active], longest)
        points[active], values[active], roots[active], converged[active], finished = step
        active = active[~finished]
    return Maxima(points, values, roots, converged)


def _of(function: Callable[[Array, Array], Array], which: Array, points: Array) -> Array:
    return function(points, which)


def _advance(
    function: Callable[[Array], Array], points: Array, values: Array, roots: Array, longest: float
) -> tuple[Array, ...]:
    shrink = np.minimum(1, longest / (_STEP * np.linalg.norm(roots, axis=1)))
    gradient, hessian = _differences(function, points, values, roots * shrink[:, None])
    gradient, hessian = gradient / shrink, hessian / (shrink[:, None] * shrink[..., None])
    usable = np.isfinite(gradient).all(axis=1) & np.isfinite(hessian).all(axis=(1, 2))
    # Far from the top the values are huge, and differences need a curvature to match to rise above rounding.
    unit = np.maximum(1.0, 1e-7 * np.abs(values))[:, None]
    curvature, axes = np.linalg.eigh(np.where(usable[:, None, None], -hessian, 0) / unit[..., None])
    slopes = np.einsum("ki,kij->kj", np.where(usable[:, None], gradient, 0), axes) / unit
    roots = roots @ axes

    # Taking the curvature's size makes this an ascent direction also where the function is convex.
    lengths = slopes / np.maximum(np.abs(curvature), 1e-3 * np.abs(slopes) + 1e-12)
    trials = points[:, None] + _STRIDES[:, None] * np.einsum("kij,kj->ki", roots, lengths)[:, None]
    heights = function(trials)
    best = np.arange(len(points)), heights.argmax(axis=1)
    gain = heights[best] - values
    improved = gain > 0

    settled = usable & ((curvature > 0.25) & (curvature < 4)).all(axis=1)
    promised = (slopes * lengths * unit).sum(axis=1)
    converged = settled & ((promised < _GAIN * unit[:, 0]) | (gain < _GAIN))
    rescale = np.where(usable[:, None], np.clip(np.abs(curvature), 1e-2, 1e4) ** -0.5, 0.1)
    roots = roots * rescale[:, None] / np.where(converged[:, None], np.sqrt(unit), 1)[:, None]
    scale = np.abs(roots).max(axis=(1, 2))
    lost = (scale > 1e30) | (scale < 1e-100)
    points = np.where(improved[:, None], trials[best], points)
    return points, np.where(improved, heights[best], values), roots, converged, converged | lost


def _differences(function: Callable[[Array], Array], points: Array, values: Array, roots: Array) -> tuple[Array, Array]:
    """The gradient and Hessian along the columns of each root."""
    size = points.shape[1]
    rows, columns = np.triu_indices(size, k=1)
    identity = np.eye(size)
    offsets = _STEP * np.concatenate([identity, identity[rows] + identity[columns]]) @ roots.mT
    changes = function(points[:, None] + np.concatenate([offsets, -offsets], axis=1)) - values[:, None]
    forward, backward = np.split(changes, 2, axis=1)
    second = (forward + backward) / _STEP**2
    hessian = second[:, :size, None] * identity
    mixed = (second[:, size:] - second[:, rows] - second[:, columns]) / 2
    hessian[:, rows, columns] = hessian[:, columns, rows] = mixed
    return (forward - backward)[:, :size] / (2 * _STEP), hessian
