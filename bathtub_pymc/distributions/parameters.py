"""A family's parameters and their ranges.

A parameter's *working value* is its logarithm. It keeps the digits that are lost when q rounds to 1 or a
rate underflows to 0, so posterior draws reach the frozen distributions in that form.
"""

from dataclasses import dataclass
from typing import Any, ClassVar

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
    """A named parameter in the open range (0, upper)."""

    name: str

    upper: ClassVar[float]
    requirement: ClassVar[str]
    transform: ClassVar[Any]  # to the unconstrained scale
    transform_name: ClassVar[str]

    def check(self, value: Any) -> Array:
        """The value as floats, or an error if any of it is out of range."""
        try:
            numbers = np.asarray(value, dtype=float)
        except (TypeError, ValueError):
            raise ParameterError(f"{self.name} is {value!r}, but it must be a number.") from None
        wrong = ~((numbers > 0) & (numbers < self.upper))
        if wrong.any():
            raise ParameterError(f"{self.name} is {numbers[wrong][0]}, but it must be {self.requirement}.")
        return numbers

    def is_valid(self, value: Tensor) -> Tensor:
        # Compared as logs, which PyTensor takes from the unconstrained value when there is one.
        return (pt.log(value) > -np.inf) & (pt.log(value) < np.log(self.upper))

    def inside(self, value: Tensor) -> Tensor:
        """The value, moved off an end of the range that it has rounded to."""
        return pt.clip(value, np.finfo(float).tiny, np.nextafter(self.upper, 0))

    def unconstrained(self, working: Array) -> Array:
        """Working values on the scale of `transform`."""
        return working

    def link(self, value: Tensor) -> Tensor:
        """The real-valued scale on which the parameter shifts log H."""
        raise NotImplementedError

    def unlink(self, linked: Tensor) -> Tensor:
        raise NotImplementedError

    def log_link_slope(self, value: Tensor) -> Tensor:
        """log |d link / d value|."""
        raise NotImplementedError


class Positive(Parameter):
    upper = np.inf
    requirement = "positive and finite"
    transform = pm.distributions.transforms.log
    transform_name = "log"

    def link(self, value: Tensor) -> Tensor:
        return pt.log(value)

    def unlink(self, linked: Tensor) -> Tensor:
        return pt.exp(linked)

    def log_link_slope(self, value: Tensor) -> Tensor:
        return -pt.log(value)


class Probability(Parameter):
    upper = 1.0
    requirement = "strictly between 0 and 1"
    transform = pm.distributions.transforms.logodds
    transform_name = "logit"

    def unconstrained(self, working: Array) -> Array:
        return working - np.log(-np.expm1(working))

    def link(self, value: Tensor) -> Tensor:
        return pt.log(-pt.log(value))

    def unlink(self, linked: Tensor) -> Tensor:
        return pt.exp(-pt.exp(linked))

    def log_link_slope(self, value: Tensor) -> Tensor:
        return -pt.log(value) - self.link(value)
