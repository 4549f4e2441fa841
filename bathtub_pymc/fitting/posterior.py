"""A sampled posterior, and the values that a function of the distribution takes under it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.distributions.parameters import Real
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting.compiled import target_of, working_values
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.target import Target

type Quantity = Callable[[Any], Any]  # of a frozen distribution: a number, or a sequence of them


@dataclass(frozen=True, eq=False)
class Posterior:
    specification: Specification
    draws: Draws

    @cached_property
    def target(self) -> Target:
        return target_of(self.specification)

    def at_draws(self, quantity: Quantity) -> Array:
        """The quantity at each draw, as (chain, draw, value)."""
        values = self._evaluate(quantity, self._working_at_draws)
        return values.reshape(*self.draws.points.shape[:2], -1)

    def at_nodes(self, quantity: Quantity) -> Array:
        """The quantity at each of the quadrature's points, as (point, value)."""
        return self._evaluate(quantity, self._working_at_nodes)

    def working(self, points: Array) -> dict[str, Array]:
        return working_values(self.specification, self.target, points)

    def weighted_working(self, name: str) -> tuple[Array, Array]:
        """A parameter's working values with their weights: from the grid if there is one, or else from the draws."""
        if (quadrature := self.draws.quadrature) is not None:
            return self._working_at_nodes[name], quadrature.weights[quadrature.live]
        logs = self._working_at_draws[name]
        return logs, np.full(len(logs), 1 / len(logs))

    def rounding_problems(self) -> list[str]:
        """Names a parameter that a double cannot tell from the end of its range in over 1% of the draws."""
        problems = []
        for parameter in self.specification.family.parameters:
            logs = self._working_at_draws[parameter.name]
            rounded = (np.abs(logs) > 700) | (logs > np.log(parameter.ends[1]) - 1e-14)
            if parameter.name in self.specification.free and not isinstance(parameter, Real) and rounded.mean() > 0.01:
                problems.append(
                    f"{parameter.name} is too close to the end of its range to be stored as a number. The fit's "
                    "predictions are right, but its summary row, and what PyMC computes from idata, are not. "
                    "A coarser unit of time may help."
                )
        return problems

    def __getstate__(self) -> dict[str, Any]:
        return {"specification": self.specification, "draws": self.draws}

    @cached_property
    def _working_at_draws(self) -> dict[str, Array]:
        return self.working(self.draws.points.reshape(-1, self.target.size))

    @cached_property
    def _working_at_nodes(self) -> dict[str, Array]:
        assert self.draws.quadrature is not None
        return self.working(self.draws.quadrature.points)

    def _evaluate(self, quantity: Quantity, working: dict[str, Array]) -> Array:
        """Try all points in one call, with the parameters as columns. Where that fails, go point by point."""
        rows = len(next(iter(working.values())))

        def frozen(index: Any) -> Frozen:
            return self.specification.family.from_working({name: logs[index] for name, logs in working.items()})

        def at(row: int) -> Array:
            value = np.asarray(quantity(frozen(row)))
            if value.dtype.kind not in "biuf" or value.ndim > 1 or not value.size:
                raise DataError(f"the function must give a number or a sequence of numbers, not {value!r}.")
            return np.atleast_1d(value).astype(float)

        with np.errstate(all="ignore"):
            probes = [0, rows // 2, rows - 1]
            expected = np.array([at(row) for row in probes])
            try:
                result = quantity(frozen(np.s_[:, None]))
                values = np.hstack(result) if isinstance(result, list | tuple) else np.asarray(result)
            except (TypeError, ValueError, IndexError):
                values = np.empty(0)
            # A function that sums or indexes would mix the points up, which these checks show.
            if values.shape == (rows, expected.shape[1]) and np.allclose(
                values[probes], expected, rtol=1e-9, atol=0, equal_nan=True
            ):
                return values.astype(float)
            return np.array([at(row) for row in range(rows)])
