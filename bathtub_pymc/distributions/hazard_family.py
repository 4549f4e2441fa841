"""The base class of the discrete families that are defined by their hazard."""

from collections.abc import Callable
from functools import cache
from typing import ClassVar

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.backend.running_sum import RunningSum
from bathtub_pymc.distributions.family import DiscreteFamily


class HazardFamily(DiscreteFamily):
    """P(X = x | X >= x) = h(x). Where the formula passes 1 the hazard is 1, and the support ends there."""

    hazard: ClassVar[Callable[..., Tensor]]  # h(x, **parameters)
    bounded = True
    exact_steps: ClassVar[int] = 512  # H adds these one by one, and takes the hazard to be smooth from there on

    @classmethod
    def log_step(cls, t: Tensor, **params: Tensor) -> Tensor:
        return pt.log(pt.clip(cls._step(t, *params.values()), 1e-323, 1e300))

    @classmethod
    def cumulative_hazard(cls, t: Tensor, **params: Tensor) -> Tensor:
        return cls._sum()(t, *params.values())

    @classmethod
    def inverse_cumulative_hazard(cls, hazard: Tensor, **params: Tensor) -> Tensor:
        return cls._sum().inverse(hazard, *params.values())

    @classmethod
    def _step(cls, t: Tensor, *params: Tensor) -> Tensor:
        hazard = cls.hazard(t + cls.start, **dict(zip(cls.parameter_names(), params, strict=True)))
        within = -pt.log1p(-pt.switch(hazard >= 1, 0.5, hazard))
        return pt.switch(hazard >= 1, np.inf, pt.switch(hazard >= 0, within, np.nan))

    @classmethod
    @cache
    def _sum(cls) -> RunningSum:
        return RunningSum(cls._step, len(cls.parameters), cls.exact_steps)
