"""The coordinates that estimates are sought in."""

from collections.abc import Hashable, Mapping
from dataclasses import asdict, dataclass, fields
from functools import lru_cache
from typing import Any, cast

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.parameters import Parameter
from bathtub_pymc.models.anchor import Anchor, LazyParameters


@dataclass(frozen=True)
class Chart:
    """Each free parameter's z-score under the weak prior, which has no other part in a classical fit.

    So the same search serves any unit of time, and the likelihood's ridges are nearly straight. What does not steepen H
    may have to move exponentially to keep up with what does, and its coordinate is the arcsinh of the z-score.
    """

    family: type[Family]
    anchor: Anchor
    fixed: Mapping[str, Any]  # numbers, or arrays that broadcast with the points

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.parameter_names() if name not in self.fixed]

    @property
    def steep(self) -> Array:
        return np.array([self.family.rule(name).steepens for name in self.free], dtype=bool)

    def working(self, points: Array) -> dict[str, Array]:
        """Every parameter's working value at points (..., coordinate). It is NaN for one that is out of range."""
        function = _compile(cast("Hashable", self.family), tuple(self.fixed))
        inputs = [*np.moveaxis(points, -1, 0), *self.fixed.values(), *asdict(self.anchor).values()]
        values = np.broadcast_arrays(np.empty(points.shape[:-1]), *function(*inputs))[1:]
        return dict(zip(self.family.parameter_names(), values, strict=True))


@lru_cache(maxsize=256)
def _compile(family: type[Family], fixed: tuple[str, ...]) -> NumpyFunction:
    free = [name for name in family.parameter_names() if name not in fixed]
    symbols = {name: pt.dscalar() for name in (*free, *fixed)}
    anchor = {field.name: pt.dscalar() for field in fields(Anchor)}
    excess = {}

    def make(parameter: Parameter, given: LazyParameters) -> Tensor:
        name = parameter.name
        if name in fixed:
            return symbols[name]
        mean, sd = given.normal(parameter)
        excess[name] = parameter.unlink(
            mean + sd * (symbols[name] if family.rule(name).steepens else pt.sinh(symbols[name]))
        )
        return excess[name] if (bound := parameter.bound(given)) is None else excess[name] + bound

    values = LazyParameters(family, anchor, make)
    for parameter in family.parameters:
        value, bound = values[parameter.name], parameter.bound(values)
        excess.setdefault(parameter.name, value if bound is None else value - bound)
    working = [parameter.to_working(excess[parameter.name]) for parameter in family.parameters]
    return NumpyFunction([*symbols.values(), *anchor.values()], simplify(working))
