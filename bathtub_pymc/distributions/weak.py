"""How a family states its weak prior: a normal for each parameter's link, given the data's scale and the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

import cloudpickle
import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor

WIDE = 2.5  # the sd of the log of a cumulative hazard: a factor of about 130 either way, at 95%


class Given(Protocol):
    """What a rule may depend on. Indexing gives another parameter."""

    @property
    def family(self) -> Any: ...

    @property
    def log_time(self) -> Tensor:
        """The log of the mean observed time."""

    @property
    def log_last(self) -> Tensor:
        """The log of the last observed time."""

    @property
    def log_hazard(self) -> Tensor:
        """log H at the mean time, if the hazard were constant."""

    def __getitem__(self, name: str, /) -> Tensor: ...


@dataclass(frozen=True)
class Rule:
    normal: Callable[[Given], tuple[Tensor, Tensor]]  # the mean and sd
    steepens: bool = False  # whether a larger value makes H rise faster, as a shape does
    below: str | None = None  # another parameter, which this one is kept below in the prior and in the search

    def __reduce__(self) -> tuple[Any, ...]:
        """Most rules are closures, which `pickle` cannot take by itself."""
        return _unpickled, (cloudpickle.dumps(self.normal), self.steepens, self.below)


def _unpickled(normal: bytes, *rest: Any) -> Rule:
    return Rule(cloudpickle.loads(normal), *rest)


@dataclass(frozen=True)
class Component:
    """What is given for the whole, as one component sees it."""

    whole: Any
    label: str
    family: Any = None
    lead: float = 0.0

    def __getitem__(self, name: str) -> Any:
        return self.whole[f"{self.label}_{name}"]

    def __getattr__(self, name: str) -> Tensor:
        value = getattr(self.whole, name)
        return value - self.lead if name == "log_time" else value


def within(family: Any, name: str, label: str, lead: float = 0.0) -> Rule:
    """A family's rule for a parameter, where the family is a component that acts sooner by `lead` in log time."""
    rule = family.rule(name)
    return replace(
        rule,
        normal=lambda given: rule.normal(Component(given, label, family, lead)),
        below=rule.below and f"{label}_{rule.below}",
    )


def shape(mean: float = 0.0, sd: float = 1.0) -> Rule:
    """A pure number. This is the rule of a parameter that states none."""
    return Rule(lambda given: (mean, sd), steepens=True)


def growth(mean: float = 0.0) -> Rule:
    """The rate of an exponential rise, judged by how far it has gone at the last time."""
    return Rule(lambda given: (mean - given.log_last, 1.5), steepens=True)


def multiplier(name: str) -> Rule:
    """A parameter that multiplies H, such that H at the mean time is near the data's whatever the others are."""

    def normal(given: Given) -> tuple[Tensor, Tensor]:
        unit = pt.constant(np.float64(0))
        params = [p.unlink(unit) if p.name == name else given[p.name] for p in given.family.parameters]
        return given.log_hazard - given.family.law(params).formula.value(given.log_time, params), WIDE

    return Rule(normal)


def share(shift: float) -> Rule:
    """A share of the units, whose odds are near exp(shift) times the share that was seen to fail."""
    return Rule(lambda given: (pt.minimum(given.log_hazard, 0.0) + shift, WIDE))


def chance() -> Rule:
    """A probability of failing in one step."""
    return Rule(lambda given: chance_near(given.log_hazard - given.log_time))


def chance_near(log_rate: Tensor) -> tuple[Tensor, Tensor]:
    """For a small rate, this gives the log of the probability an sd of about `WIDE`."""
    depth = pt.softplus(-log_rate)
    return pt.log(depth), WIDE / (2 + depth)


def coefficient(power: float | str, *, late: bool = False) -> Rule:
    """The c of a term c t ** power, judged by the term's size at the mean time, or the last for a `late` one."""

    def normal(given: Given) -> tuple[Tensor, Tensor]:
        exponent = given[power] if isinstance(power, str) else power
        return given.log_hazard - exponent * (given.log_last if late else given.log_time), WIDE

    return Rule(normal)


def time_scale(power: str, *, late: bool = False) -> Rule:
    """The scale of a term (t / scale) ** power, judged in the same way."""

    def normal(given: Given) -> tuple[Tensor, Tensor]:
        return (given.log_last if late else given.log_time) - given.log_hazard / given[power], WIDE / given[power]

    return Rule(normal)


def _chen_shape(given: Given) -> tuple[Tensor, Tensor]:
    # Past t = 1 the matching Weibull has a shape near beta t ** beta. Give that the usual LogNormal(0, 1), to first
    # order: it is 1 at beta = exp(-w), where w exp(w) = log t, and there its log has slope 1 + w.
    x = pt.maximum(given.log_time, 0.0)
    w = pt.log1p(x) * (1 - pt.log1p(pt.log1p(x)) / (2 + pt.log1p(x)))  # Winitzki's approximation, within 2%
    return -w, 1 / (1 + w)


CHEN_SHAPE = Rule(_chen_shape, steepens=True)
