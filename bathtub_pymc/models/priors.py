"""The kinds of prior. Each holds plain numbers, which reach the graph as inputs so that it can be reused."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.parameters import Parameter, Probability, Real, Share
from bathtub_pymc.models.transforms import OfExcess, Standardised, from_z, log_stretch, unbent

# Far out, one parameter's weak prior can send another's log to 1e50. Logs of that size cancel in the likelihood, and
# their rounding fakes a mode. The prior's mass beyond this is far too small to change its normalisation.
_LARGEST_LOG = 1e9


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

    def label(self, parameter: Parameter) -> str:
        """The distribution's name where PyMC prints the model."""
        return type(self).__name__

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        raise NotImplementedError

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        raise NotImplementedError

    def logp_in_range(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        return pt.switch(parameter.is_valid(value), self.logp(parameter, value, *numbers), -np.inf)

    def transform(self, parameter: Parameter, numbers: int) -> Any:
        return parameter.transform

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        """The excess to start sampling at, given a guess from the data."""
        return guess

    def variable(self, parameter: Parameter, numbers: Sequence[Tensor], bound: Tensor | None, guess: Tensor) -> Tensor:
        """Add the parameter to the model in context, with this prior on its excess over `bound`.

        A prior's own support point can have zero likelihood, and `initval` would break `pm.compute_log_likelihood`.
        So this is a `CustomDist` whose support point is the start.
        """
        n = len(numbers)

        def value(excess: Tensor, inputs: Sequence[Tensor]) -> Tensor:
            return parameter.inside(excess) if bound is None else parameter.inside(excess) + inputs[n]

        def logp(x: Tensor, *inputs: Tensor) -> Tensor:
            excess = x if bound is None else x - inputs[n]
            return self.logp_in_range(parameter, excess, *inputs[:n])

        transform = self.transform(parameter, n)
        return pm.CustomDist(
            parameter.name,
            *numbers,
            *([] if bound is None else [pt.as_tensor(bound).astype("float64")]),
            dist=lambda *inputs: value(self.draw(parameter, inputs[-1], *inputs[:n]), inputs),
            logp=logp,
            support_point=lambda rv, size, *inputs: value(self.start(parameter, guess, *inputs[:n]), inputs),
            default_transform=transform if bound is None else OfExcess(transform, 1 + n),
            class_name=self.label(parameter),
        )


@dataclass(frozen=True)
class Fixed(Prior):
    """No prior: the parameter is known."""

    value: float

    def __str__(self) -> str:
        return f"fixed at {self.value:.6g}"


@dataclass(frozen=True)
class Pooled(Prior):
    """The groups' effects, which are normal with an sd that is another block."""

    def __str__(self) -> str:
        return "pooled"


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
class Normal(Prior):
    mean: float
    sd: float

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return pm.Normal.dist(*numbers, size=size)

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        return pm.logp(pm.Normal.dist(*numbers), value, warn_rvs=False)

    def __str__(self) -> str:
        return f"Normal({self.mean:.6g}, {self.sd:.6g})"


@dataclass(frozen=True)
class Weak(Prior):
    """Normal on the parameter's link scale. Its numbers are the mean and sd of the family's rule, and any ceiling."""

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return from_z(parameter, pm.Normal.dist(size=size), *numbers)

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        linked, bend = unbent(parameter.link(value), *numbers[2:])
        logp = pm.logp(pm.Normal.dist(*numbers[:2]), linked, warn_rvs=False) + bend
        return logp if isinstance(parameter, Real) else pt.switch(pt.abs(linked) < _LARGEST_LOG, logp, -np.inf)

    def logp_in_range(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        # Outside the switch, where PyTensor can cancel it against the Jacobian.
        return super().logp_in_range(parameter, value, *numbers) - log_stretch(parameter, value)

    def transform(self, parameter: Parameter, numbers: int) -> Any:
        return Standardised(parameter, numbers)

    def label(self, parameter: Parameter) -> str:
        links = ((Real, ""), (Share, "Logit"), (Probability, "LogLog"), (Parameter, "Log"))
        return next(f"{link}Normal" for kind, link in links if isinstance(parameter, kind))

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        return from_z(parameter, 0.0, *numbers)

    def __str__(self) -> str:
        return "weak"


@dataclass(frozen=True)
class Range(Weak):
    """Normal on the parameter's link scale, with 95% of it between two values."""

    lower: float
    upper: float

    def __str__(self) -> str:
        return f"95% within {self.lower:.6g} to {self.upper:.6g}"


@dataclass(frozen=True)
class Implied(Prior):
    """No prior of its own: the parameter moves, with any others, until the B-life called `life` has its value."""

    life: str
    along: str  # the figure of the data's scale that moves them

    @property
    def numbers(self) -> tuple[float, ...]:
        return ()

    @property
    def structure(self) -> object:
        return self

    def __str__(self) -> str:
        return f"set by {self.life}"
