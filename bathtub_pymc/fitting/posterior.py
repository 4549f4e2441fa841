"""A sampled posterior, and the values that a function of the distribution takes under it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.fitting.compiled import target_of, working_values
from bathtub_pymc.fitting.identification import rounding_problems
from bathtub_pymc.fitting.quantities import Quantity, evaluate
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.target import Target


@dataclass(frozen=True, eq=False)
class Posterior:
    specification: Specification
    draws: Draws

    @cached_property
    def target(self) -> Target:
        return target_of(self.specification)

    def at_draws(self, quantity: Quantity) -> Array:
        """The quantity at each draw, as (chain, draw, value)."""
        values = evaluate(self.specification.family, quantity, self.working_at_draws)
        return values.reshape(*self.draws.points.shape[:2], -1)

    def at_nodes(self, quantity: Quantity) -> Array:
        """The quantity at each of the quadrature's points, as (point, value)."""
        return evaluate(self.specification.family, quantity, self._working_at_nodes)

    def working(self, points: Array) -> dict[str, Array]:
        return working_values(self.specification, self.target, points)

    def weighted_working(self, name: str) -> tuple[Array, Array]:
        """A parameter's working values with their weights: from the grid if there is one, or else from the draws."""
        if (quadrature := self.draws.quadrature) is not None:
            return self._working_at_nodes[name], quadrature.weights[quadrature.live]
        logs = self.working_at_draws[name]
        return logs, np.full(len(logs), 1 / len(logs))

    def rounding_problems(self) -> list[str]:
        return rounding_problems(self.specification.family, self.specification.free, self.working_at_draws)

    def __getstate__(self) -> dict[str, Any]:
        return {"specification": self.specification, "draws": self.draws}

    @cached_property
    def working_at_draws(self) -> dict[str, Array]:
        return self.working(self.draws.points.reshape(-1, self.target.size))

    @cached_property
    def _working_at_nodes(self) -> dict[str, Array]:
        assert self.draws.quadrature is not None
        return self.working(self.draws.quadrature.points)
