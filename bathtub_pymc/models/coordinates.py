"""The coordinates that estimates are sought in."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.models.blocks import Block, Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.placement import Placement
from bathtub_pymc.models.transforms import from_z
from bathtub_pymc.records import once_for


@dataclass(frozen=True)
class SearchCoordinates:
    """Each free parameter's z-score under the weak prior, which has no other part in a classical fit.

    So the same search serves any unit of time, and the likelihood's ridges are nearly straight. What does not steepen H
    may have to move exponentially to keep up with what does, and its coordinate is the arcsinh of the z-score.
    """

    model: Model
    held: Mapping[str, Any] = field(default_factory=dict)  # free parameters' values, which broadcast with the points

    @property
    def free(self) -> list[str]:
        return [name for name in self.model.free if name not in self.held]

    @property
    def steep(self) -> Array:
        return np.array([self.model.blocks[name].rule.steepens for name in self.free], dtype=bool)

    def values(self, points: Array) -> Values:
        """At points (..., coordinate). A parameter that is out of range is NaN."""
        model = self.model
        function = once_for(("search", model.structure, *self.held), self._compile)
        results = function(*np.moveaxis(points, -1, 0), *self.held.values(), *model.inputs.values())
        return dict(zip(model.blocks, np.broadcast_arrays(np.empty(points.shape[:-1]), *results)[1:], strict=True))

    def _compile(self) -> NumpyFunction:
        symbols = {name: pt.dscalar() for name in (*self.free, *self.held)}
        inputs, excess = {name: pt.dscalar() for name in self.model.inputs}, {}

        def make(block: Block, given: Placement) -> Tensor:
            if (name := block.name) in self.held:
                return symbols[name]
            z = symbols[name] if block.rule.steepens else pt.sinh(symbols[name])
            excess[name] = from_z(block.parameter, z, *given.normal(block))
            return given.value(block, excess[name])

        given = Placement(self.model, inputs, make)
        excess = {name: given.excess(name) for name in self.model.blocks} | excess
        working = [block.parameter.to_working(excess[name]) for name, block in self.model.blocks.items()]
        return NumpyFunction([*symbols.values(), *inputs.values()], simplify(working))
