"""A family's parameters and their ranges.

A parameter that must exceed a bound is handled through its *excess* over it; any other is its own excess. The *working
value* is the log of the excess (for a real parameter, the value). It keeps the digits that are lost when q rounds to 1
or a rate underflows to 0, so posterior draws reach the frozen distributions in that form.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import cloudpickle
import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.utils import ParameterValueError

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.errors import DataError


class ParameterError(DataError, ParameterValueError):
    """A parameter is out of range. Both our users' and PyMC's handlers catch it."""


@dataclass(frozen=True)
class Parameter:
    """A named parameter. The methods are those of a positive one, and take or give its excess."""

    name: str

    ends: ClassVar[tuple[float, float]] = (0.0, np.inf)  # of the excess, and open
    transform: ClassVar[Any] = pm.distributions.transforms.log  # to the unconstrained scale

    @property
    def requirement(self) -> str:
        return "positive and finite"

    @property
    def limits(self) -> tuple[float, float]:
        """The range of the value itself, whatever the other parameters are."""
        return self.ends

    @property
    def unconstrained_name(self) -> str:
        return f"log({self.name})"

    def end(self, upper: bool) -> str:
        """An end of the range, in words."""
        return f"{self.ends[upper]:g}".replace("inf", "infinity")

    def bound(self, others: Mapping[str, Any]) -> Any:
        """What the excess is measured from, or None."""
        return None

    @property
    def has_moving_bound(self) -> bool:
        """Whether the bound depends on other parameters."""
        try:
            self.bound({})
        except KeyError:
            return True
        return False

    def is_valid(self, excess: Tensor) -> Tensor:
        # Compared as logs, which PyTensor takes from the unconstrained value when there is one.
        return (pt.log(excess) > -np.inf) & (pt.log(excess) < np.log(self.ends[1]))

    def inside(self, excess: Tensor) -> Tensor:
        """The excess, moved off an end of the range that it has rounded to."""
        return pt.clip(excess, np.finfo(float).tiny, np.nextafter(self.ends[1], 0))

    def to_working(self, excess: Any) -> Any:
        return np.log(excess)

    def from_working(self, working: Any) -> Any:
        return np.exp(working)

    def unconstrained(self, working: Array) -> Array:
        """Working values on the scale of `transform`."""
        return working

    def constrained(self, unconstrained: Array) -> tuple[Array, Array]:
        """The working values again, and log |d excess / d unconstrained|."""
        return unconstrained, unconstrained

    def link(self, excess: Tensor) -> Tensor:
        """The real-valued scale on which the weak prior is normal."""
        return pt.log(excess)

    def unlink(self, linked: Tensor) -> Tensor:
        return pt.exp(linked)

    def log_link_slope(self, excess: Tensor) -> Tensor:
        """log |d link / d excess|."""
        return -pt.log(excess)


class Positive(Parameter):
    pass


class Probability(Parameter):
    ends = (0.0, 1.0)
    transform = pm.distributions.transforms.logodds

    @property
    def requirement(self) -> str:
        return "strictly between 0 and 1"

    @property
    def unconstrained_name(self) -> str:
        return f"logit({self.name})"

    def unconstrained(self, working: Array) -> Array:
        return working - np.log(-np.expm1(working))

    def constrained(self, unconstrained: Array) -> tuple[Array, Array]:
        working = -np.logaddexp(0, -unconstrained)
        return working, 2 * working - unconstrained

    def link(self, excess: Tensor) -> Tensor:
        return pt.log(-pt.log(excess))

    def unlink(self, linked: Tensor) -> Tensor:
        return pt.exp(-pt.exp(linked))

    def log_link_slope(self, excess: Tensor) -> Tensor:
        return -pt.log(excess) - self.link(excess)


class Share(Probability):
    """A share of the units. Its link is the logit, where that of a `Probability` suits a survival."""

    def link(self, excess: Tensor) -> Tensor:
        return pt.log(excess) - pt.log1p(-excess)

    def unlink(self, linked: Tensor) -> Tensor:
        return pt.sigmoid(linked)

    def log_link_slope(self, excess: Tensor) -> Tensor:
        return -pt.log(excess) - pt.log1p(-excess)


class Real(Parameter):
    ends = (-np.inf, np.inf)
    transform = None

    @property
    def requirement(self) -> str:
        return "finite"

    @property
    def unconstrained_name(self) -> str:
        return self.name

    def is_valid(self, excess: Tensor) -> Tensor:
        return pt.abs(excess) < np.inf

    def constrained(self, unconstrained: Array) -> tuple[Array, Array]:
        return unconstrained, np.zeros_like(unconstrained)

    def log_link_slope(self, excess: Tensor) -> Tensor:
        return pt.zeros_like(excess)

    def inside(self, excess: Any) -> Any:
        return excess

    to_working = link = inside

    def from_working(self, working: Any) -> Any:
        return working

    def unlink(self, linked: Tensor) -> Tensor:
        return linked


@dataclass(frozen=True)
class Whole(Parameter):
    """A whole number that the user must give, because it cannot be estimated."""

    most: int

    @property
    def requirement(self) -> str:
        return f"a whole number from 1 to {self.most}"


@dataclass(frozen=True)
class Above(Parameter):
    """A parameter above a bound, which is a function of parameters that have none."""

    description: str
    function: Callable[[Any], Any]  # of the parameters by name
    least: float  # that the bound can be

    def __getstate__(self) -> bytes:
        """The function is a lambda, which `pickle` cannot take by itself."""
        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(cloudpickle.loads(state))

    @property
    def requirement(self) -> str:
        return f"above {self.description} and finite"

    @property
    def limits(self) -> tuple[float, float]:
        return self.least, np.inf

    @property
    def unconstrained_name(self) -> str:
        sign, text = ("+", self.description[1:]) if self.description[0] == "-" else ("-", self.description)
        return f"log({self.name} {sign} {text})"

    def end(self, upper: bool) -> str:
        return "infinity" if upper else self.description

    def bound(self, others: Mapping[str, Any]) -> Any:
        return self.function(others)


def excesses(parameters: Sequence[Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """From values to excesses, as arrays or as tensors."""
    return {p.name: values[p.name] - p.bound(values) if isinstance(p, Above) else values[p.name] for p in parameters}


def values_of(parameters: Sequence[Parameter], excess: Mapping[str, Any]) -> dict[str, Any]:
    """The inverse of `excesses`."""
    return {p.name: excess[p.name] + p.bound(excess) if isinstance(p, Above) else excess[p.name] for p in parameters}


def from_working(parameters: Sequence[Parameter], working: Sequence[Any]) -> dict[str, Any]:
    """From working values, in order, to values."""
    return values_of(parameters, {p.name: p.from_working(value) for p, value in zip(parameters, working, strict=True)})


def check_values(parameters: Sequence[Parameter], values: Mapping[str, Any]) -> dict[str, Array]:
    """The values as floats, or an error if any is out of range. A bound on a value that is not given is passed over."""
    numbers: dict[str, Array] = {}
    for parameter in sorted((p for p in parameters if p.name in values), key=lambda p: isinstance(p, Above)):
        name, (low, high) = parameter.name, parameter.limits
        try:
            value = numbers[name] = np.array(values[name], dtype=float)
        except (TypeError, ValueError):
            raise ParameterError(f"{name} is {values[name]!r}, but it must be a number.") from None
        try:
            np.broadcast_shapes(*(number.shape for number in numbers.values()))
        except ValueError:
            shapes = ", ".join(f"{key} has shape {number.shape}" for key, number in numbers.items())
            raise DataError(f"the parameters do not broadcast: {shapes}.") from None
        try:
            bound = parameter.bound(numbers)
        except KeyError:
            bound = None
        wrong = ~((value > (low if bound is None else bound)) & (value < high))
        if isinstance(parameter, Whole):
            wrong |= (value != np.floor(value)) | (value > parameter.most)
        if wrong.any():
            found = np.broadcast_to(value, wrong.shape)[wrong][0]
            raise ParameterError(f"{name} is {found}, but it must be {parameter.requirement}.")
    return {p.name: numbers[p.name] for p in parameters if p.name in numbers}
