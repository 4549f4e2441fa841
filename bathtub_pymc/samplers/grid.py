"""Quadrature on a grid that places and refines itself. For up to three parameters it is the exact answer."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.log_density import LogDensity
from bathtub_pymc.samplers.quadrature import Quadrature

MAX_PARAMETERS = 3

# By the number of parameters: the nodes on an axis to place the box, to start integrating, and at most.
_NODES = {1: (129, 513, 16_385), 2: (33, 129, 1025), 3: (17, 65, 129)}
_DEPTH = 20.0  # the box ends where the log weight is this far below its peak
_STRETCH = 3.0  # cells begin to widen at this many standard deviations, so heavy tails cost few nodes
_HORIZON = 70.0  # 2e10 standard deviations, once stretched
_TOLERANCE = 1e-4  # between the grid and every other node of it; the full grid is far closer than that


@dataclass(frozen=True)
class _Grid:
    axes: Array  # (parameter, node), evenly spaced
    points: Array
    log_weights: Array

    @property
    def weights(self) -> Array:
        return np.exp(self.log_weights - self.log_weights.max())


def integrate(target: LogDensity, laplace: Laplace, chains: int, draws: int, rng: Generator) -> Draws:
    """The trapezoid rule, whose error falls exponentially for a smooth density that vanishes at the edges.

    The draws are for ArviZ: nodes picked by weight, each moved at random within its cell.
    """
    if target.size > MAX_PARAMETERS:
        raise FitError(
            f"the grid takes up to {MAX_PARAMETERS} parameters, and the model has {target.size}. "
            'Use method="nuts" or "auto".'
        )
    nodes, enough, most = _NODES[target.size]
    modes = _STRETCH * np.arcsinh(laplace.to_standard(np.vstack([laplace.mode, laplace.rivals])) / _STRETCH)
    box = np.stack([modes.min(axis=0) - 8, modes.max(axis=0) + 8], axis=1)
    while True:
        grid = _evaluate(target, laplace, np.linspace(box[:, 0], box[:, 1], nodes).T)
        occupied = _occupied(grid)
        if (spills := occupied[:, [0, -1]]).any():
            box = box + spills * [-0.3, 0.3] * np.ptp(box, axis=1, keepdims=True)
            if np.abs(box).max() > _HORIZON:
                raise FitError("the posterior does not fall off in its tails: it may be improper. Use a proper prior.")
        elif nodes >= enough and ((error := _error(grid)) < _TOLERANCE or nodes == most):
            break
        else:
            box = np.array([_trim(axis, row) for axis, row in zip(grid.axes, occupied, strict=True)])
            nodes = max(enough, 2 * nodes - 1)

    weights = grid.weights
    chosen = np.unravel_index(
        rng.choice(weights.size, (chains, draws), p=weights.ravel() / weights.sum()), weights.shape
    )
    cells = np.stack(chosen, axis=-1) + rng.uniform(-0.5, 0.5, (chains, draws, target.size))
    points = _to_points(laplace, box[:, 0] + cells * np.ptp(box, axis=1) / (nodes - 1))
    logp = target.logp(points)
    # Where the density has a hard edge, a move within the cell can cross it.
    if (outside := np.isinf(logp)).any():
        points[outside] = grid.points[chosen][outside]
        logp[outside] = target.logp(points[outside])
    report = {
        "log_evidence": float(grid.log_weights.max() + np.log(weights.sum())),
        "log_evidence_mcse": error,
        "nodes": weights.size,
    }
    coarse = f"the grid has not converged: halving its {nodes} nodes an axis moves the answer by {error:.1g}."
    problems = (f'{coarse} Compare with method="nuts".',) if error >= _TOLERANCE else ()
    return Draws(points, {"lp": logp}, report, problems, quadrature=Quadrature(grid.points, weights / weights.sum()))


def _to_points(laplace: Laplace, coordinates: Array) -> Array:
    return laplace.to_points(_STRETCH * np.sinh(coordinates / _STRETCH))


def _evaluate(target: LogDensity, laplace: Laplace, axes: Array) -> _Grid:
    coordinates = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    points = _to_points(laplace, coordinates)
    log_cell = np.log(np.cosh(coordinates / _STRETCH) * (axes[:, 1] - axes[:, 0])).sum(axis=-1)
    return _Grid(axes, points, target.logp(points) + log_cell + laplace.log_volume)


def _occupied(grid: _Grid) -> Array:
    """For each axis and each of its nodes, whether any weight lies in that slice."""
    heavy = grid.log_weights >= grid.log_weights.max() - _DEPTH
    return np.array([np.moveaxis(heavy, axis, 0).reshape(len(heavy), -1).any(axis=1) for axis in range(heavy.ndim)])


def _trim(axis: Array, occupied: Array) -> Array:
    first, last = np.flatnonzero(occupied)[[0, -1]]
    return axis[[max(first - 2, 0), min(last + 2, len(axis) - 1)]]


def _error(grid: _Grid) -> float:
    """The largest change in the log evidence, a mean or an sd (in sds) when every other node is left out."""

    def moments(stride: int) -> tuple[Array, Array, Array]:
        index = (slice(None, None, stride),) * len(grid.axes)
        weights, points = grid.weights[index].ravel(), grid.points[index].reshape(-1, len(grid.axes))
        mean = weights @ points / weights.sum()
        sd = np.sqrt(weights @ (points - mean) ** 2 / weights.sum())
        return np.log(weights.sum() * stride ** len(grid.axes)), mean, sd

    with np.errstate(all="ignore"):
        (mass, mean, sd), (half_mass, half_mean, half_sd) = moments(1), moments(2)
        error = np.abs([mass - half_mass, *(mean - half_mean) / sd, *(sd - half_sd) / sd]).max()
    return float(np.nan_to_num(error, nan=np.inf))
