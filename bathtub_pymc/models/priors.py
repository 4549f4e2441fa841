"""The kinds of prior. Each holds plain numbers, which reach the graph as inputs so that it can be reused."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.transforms import Transform

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.parameters import Parameter


@dataclass(frozen=True)
class Prior:
    """A prior for one parameter. `draw` and `logp` take tensors that stand for its `numbers`."""

    @property
    def numbers(self) -> tuple[float, ...]:
        return astuple(self)

    @property
    def structure(self) -> object:
        """Priors with equal structures differ only in their numbers."""
        return type(self)

    @property
    def label(self) -> str:
        """The distribution's name where PyMC prints the model."""
        return type(self).__name__

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        raise NotImplementedError

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        raise NotImplementedError

    def transform(self, parameter: Parameter) -> Any:
        return parameter.transform

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        """Where to start sampling, given a guess from the data."""
        return guess

    def variable(self, parameter: Parameter, numbers: Sequence[Tensor], guess: Tensor) -> Tensor:
        """Add the parameter to the model in context.

        A prior's own support point can have zero likelihood, and `initval` would break
        `pm.compute_log_likelihood`. So this is a `CustomDist` whose support point is the start.
        """
        return pm.CustomDist(
            parameter.name,
            *numbers,
            dist=lambda *inputs: parameter.inside(self.draw(parameter, inputs[-1], *inputs[:-1])),
            logp=lambda value, *inputs: pt.switch(
                parameter.is_valid(value), self.logp(parameter, value, *inputs), -np.inf
            ),
            support_point=lambda rv, size, *inputs: parameter.inside(self.start(parameter, guess, *inputs)),
            default_transform=self.transform(parameter),
            class_name=self.label,
        )


@dataclass(frozen=True)
class Fixed(Prior):
    """No prior: the parameter is known."""

    value: float

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        return numbers[0]

    def variable(self, parameter: Parameter, numbers: Sequence[Tensor], guess: Tensor) -> Tensor:
        return numbers[0]

    def __str__(self) -> str:
        return f"fixed at {self.value:.6g}"


@dataclass(frozen=True)
class Beta(Prior):
    a: float
    b: float

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return pm.Beta.dist(*numbers, size=size)

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        # pm.Beta subtracts log-gammas, which loses every digit at the a of 1e15 that a q near 1 is matched by.
        a, b = numbers
        small, large = pt.minimum(a, b), pt.maximum(a, b)
        ratio = small * pt.log(large) + small * (small - 1) / (2 * large)  # the log of gamma(a + b) / gamma(large)
        ratio = pt.switch(large > 1e5 * (1 + small) ** 1.5, ratio, pt.gammaln(a + b) - pt.gammaln(large))
        return (a - 1) * pt.log(value) + (b - 1) * pt.log1p(-value) + (ratio - pt.gammaln(small))

    def __str__(self) -> str:
        return f"Beta({self.a:.6g}, {self.b:.6g})"


@dataclass(frozen=True)
class Gamma(Prior):
    shape: float
    rate: float

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return pm.Gamma.dist(*numbers, size=size)

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        return pm.logp(pm.Gamma.dist(*numbers), value, warn_rvs=False)

    def __str__(self) -> str:
        return f"Gamma({self.shape:.6g}, {self.rate:.6g})"


@dataclass(frozen=True)
class Weak(Prior):
    """Normal on the parameter's link scale, which is the log for a positive one."""

    mean: float
    sd: float

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return parameter.unlink(pm.Normal.dist(*numbers, size=size))

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        linked = pm.logp(pm.Normal.dist(*numbers), parameter.link(value), warn_rvs=False)
        return linked + parameter.log_link_slope(value)

    def __str__(self) -> str:
        return f"LogNormal({self.mean:.3g}, {self.sd:.3g})"


@dataclass(frozen=True)
class WeakLevel(Weak):
    """`mean` and `sd` are those of log H at the data's typical time. The builder maps them to the parameter."""

    time: float
    own_scale: bool = True  # sample log H, rather than the parameter's log or logit

    @property
    def numbers(self) -> tuple[float, ...]:
        return self.mean, self.sd

    @property
    def structure(self) -> object:
        return type(self), self.own_scale

    def transform(self, parameter: Parameter) -> Any:
        return _Standardised(parameter) if self.own_scale else parameter.transform

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        return parameter.unlink(numbers[0])

    def __str__(self) -> str:
        return f"such that H({self.time:.4g}) is {super().__str__()}"


class _Standardised(Transform):
    """The level as a z-score of its weak prior.

    The data fix H at a typical time nearly whatever the shape is. So the posterior is close to round in this
    coordinate, where in the level's own it lies along a thin, curved ridge.
    """

    name = "standard"
    ndim_supp = 0

    def __init__(self, parameter: Parameter) -> None:
        self.parameter = parameter

    def forward(self, value: Tensor, size: Tensor, mean: Tensor, sd: Tensor, *rngs: Tensor) -> Tensor:
        return (self.parameter.link(value) - mean) / sd

    def backward(self, value: Tensor, size: Tensor, mean: Tensor, sd: Tensor, *rngs: Tensor) -> Tensor:
        return self.parameter.unlink(mean + sd * value)

    def log_jac_det(self, value: Tensor, size: Tensor, mean: Tensor, sd: Tensor, *rngs: Tensor) -> Tensor:
        return pt.log(sd) - self.parameter.log_link_slope(self.backward(value, size, mean, sd))
