"""One move of some variables, with the rest held. Each leaves their conditional posterior as it is.

That holds only if the proposal does not depend on where the moving variables are now, which is `target.start`.
A move returns the new point, or None to stay.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pytensor
from numpy.random import Generator
from pytensor.graph.replace import graph_replace

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.threads import BUILDING
from bathtub_pymc.samplers.laplace import Laplace, scatter
from bathtub_pymc.samplers.log_density import CompiledModel, LogDensity
from bathtub_pymc.samplers.newton import climb
from bathtub_pymc.samplers.proposal import StudentT

_CANDIDATES = 64
_BATCHES = 16
_ITERATIONS = 40


class Conditional(CompiledModel):
    """The posterior of some value variables. A `LogDensity` of it takes PyMC's whole point as its data."""

    @cached_property
    def terms(self) -> list[Tensor]:
        held = {
            x: x.type.filter_variable(pytensor.shared(np.asarray(value, x.dtype), x.name, shape=x.type.shape))
            for x, value in self.initial({}).items()
            if x not in self.value_vars
        }
        with BUILDING:
            return graph_replace(super().terms, held, strict=False)

    def start(self, data: Mapping[str, Any]) -> list[Array]:
        return [data[x.name] for x in self.value_vars]


def mode_from(target: LogDensity, reference: Laplace) -> Laplace:
    """The conditional's mode and curvature by a climb from the reference's, or the reference if that finds none."""
    found = climb(lambda points, _: target.logp(points), reference.mode[None], reference.root, _ITERATIONS)
    return Laplace(found.points[0], found.roots[0], reference.rivals) if found.converged[0] else reference


def random_walk(target: LogDensity, proposal: StudentT, rng: Generator) -> Array | None:
    candidate = target.start + proposal.sample((), rng) - proposal.laplace.mode
    now, new = target.logp(np.array([target.start, candidate]))
    return _metropolis(candidate, now, new, rng)


def independence(target: LogDensity, proposal: StudentT, rng: Generator) -> Array | None:
    candidate = proposal.sample((), rng)
    now, new = _log_weights(target, proposal, np.array([target.start, candidate]))
    return _metropolis(candidate, now, new, rng)


def importance_resample(target: LogDensity, proposal: StudentT, rng: Generator) -> Array | None:
    """The current point is one of the candidates, which removes the bias of resampling from so few."""
    points = np.vstack([target.start, proposal.sample((_CANDIDATES - 1,), rng)])
    log_weights = _log_weights(target, proposal, points)
    chosen = np.argmax(log_weights + rng.gumbel(size=_CANDIDATES))
    return points[chosen] if chosen else None


def accept_reject(target: LogDensity, proposal: StudentT, rng: Generator) -> Array | None:
    """The bound is a quick guess. Where it holds the draw is exact, and a Metropolis test mends the rest.

    This is the rejection sampling chain of Tierney (1994).
    """
    rings = scatter(target.size, np.array([0, 1, 2, 3]), each=8).reshape(-1, target.size)
    points = np.vstack([target.start, proposal.laplace.to_points(proposal.scale * rings)])
    now, *around = _log_weights(target, proposal, points)
    if (log_bound := max(around)) == -np.inf:
        return independence(target, proposal, rng)
    for _ in range(_BATCHES):
        candidates = proposal.sample((_CANDIDATES,), rng)
        excess = _log_weights(target, proposal, candidates) - log_bound
        if len(kept := np.flatnonzero(excess > -rng.standard_exponential(_CANDIDATES))):
            return _metropolis(candidates[kept[0]], max(now - log_bound, 0), max(excess[kept[0]], 0), rng)
    return None


def _log_weights(target: LogDensity, proposal: StudentT, points: Array) -> Array:
    return target.logp(points) - proposal.logp(points)


def _metropolis(candidate: Array, now: float, new: float, rng: Generator) -> Array | None:
    return candidate if now - rng.standard_exponential() < new else None
