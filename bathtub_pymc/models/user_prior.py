"""A prior that the user gives as a PyMC distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real as RealNumber
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.shape_utils import change_dist_size, rv_size_is_none
from pymc.logprob.abstract import MeasurableOp
from pymc.logprob.transforms import IntervalTransform
from pymc.pytensorf import find_rng_nodes
from pytensor.tensor import TensorVariable
from pytensor.tensor.random.basic import BetaRV, GammaRV

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.batch_function import shared_inputs, shared_values
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.backend.private import default_transform
from bathtub_pymc.distributions.parameters import Parameter, Positive, Probability, Real
from bathtub_pymc.errors import DataError
from bathtub_pymc.models.priors import Beta, Gamma, Prior, Range

_MAX_MASS_OUTSIDE = 1e-6


@dataclass(frozen=True)
class UserPrior(Prior):
    """`rv` has all its mass between `lower` and `upper`, which lie within the parameter's range."""

    rv: Tensor
    lower: float
    upper: float

    @property
    def numbers(self) -> tuple[float, ...]:
        return ()

    @property
    def structure(self) -> object:
        return self.rv

    def variable(self, parameter: Parameter, numbers: Sequence[Tensor], bound: Tensor | None, guess: Tensor) -> Tensor:
        """This prior is on the value itself. A bound that moves with other parameters is left to the likelihood."""
        numbers = [pt.constant(np.float64(x)) for x in _numbers(self.rv)]  # so that PyMC prints them
        if bound is None:
            return super().variable(parameter, numbers, None, guess)
        return super().variable(Real(parameter.name), numbers, None, guess + bound)

    def draw(self, parameter: Parameter, size: Tensor, *numbers: Tensor) -> Tensor:
        return change_dist_size(self.rv, () if rv_size_is_none(size) else size)

    def logp(self, parameter: Parameter, value: Tensor, *numbers: Tensor) -> Tensor:
        return pm.logp(self.rv, value, warn_rvs=False)

    def transform(self, parameter: Parameter, numbers: int) -> Any:
        if (self.lower, self.upper) == parameter.ends:
            return parameter.transform
        return pm.distributions.transforms.Interval(*(end if np.isfinite(end) else None for end in self._ends))

    def start(self, parameter: Parameter, guess: Tensor, *numbers: Tensor) -> Tensor:
        lower, upper = self._ends
        if np.isfinite(upper - lower):
            within = (lower + upper) / 2
        else:
            within = lower + (abs(lower) / 2 or 1) if np.isfinite(lower) else upper - (abs(upper) / 2 or 1)
        return pt.switch((guess > lower) & (guess < upper), guess, np.nan_to_num(within))

    @property
    def _ends(self) -> tuple[float, float]:
        return self.lower, self.upper

    def label(self, parameter: Parameter) -> str:
        return str(self).partition("(")[0]

    def __str__(self) -> str:
        return _describe(self.rv)


def user_prior(parameter: Parameter, rv: Any) -> Prior:
    """The distribution or the range as a prior, once it is known to suit the parameter."""
    name = parameter.name
    if isinstance(rv, Prior):
        return rv
    if isinstance(rv, tuple | list | np.ndarray) and np.ndim(np.asarray(rv, dtype=object)):
        return _range(parameter, rv)
    if not (isinstance(rv, TensorVariable) and rv.owner and isinstance(rv.owner.op, MeasurableOp)):
        raise DataError(
            f"the prior for {name} must be a distribution such as pm.Gamma.dist(2, 1) or a range such as (1, 3), "
            f"not {rv!r}. To hold a parameter at a value, use fixed=."
        )
    if rv.ndim or not rv.dtype.startswith("float"):
        raise DataError(f"the prior for {name} must be a continuous distribution of a single number.")
    return _checked(parameter, rv)


def _range(parameter: Parameter, ends: Any) -> Range:
    name, said = parameter.name, f"the range for {parameter.name} is {ends!r}"
    if len(ends) != 2 or not all(isinstance(end, RealNumber) for end in ends):
        raise DataError(f"{said}, but it must be two numbers: the lower and the upper end.")
    lower, upper = map(float, ends)
    if lower == upper:
        raise DataError(f"{said}, which is one value. To hold a parameter at it, use fixed=.")
    if lower > upper:
        raise DataError(f"{said}, which is backwards. Give the lower end first.")
    if parameter.has_moving_bound:
        raise DataError(f"{name} must be {parameter.requirement}, so a range cannot hold. Give it a distribution.")
    if not parameter.limits[0] < lower < upper < parameter.limits[1]:
        raise DataError(f"{said}, but both ends must be {parameter.requirement}.")
    return Range(lower, upper)


@lru_cache(maxsize=64)
def _checked(parameter: Parameter, rv: Tensor) -> Prior:
    name = parameter.name
    density = pm.logp(rv, pt.dscalar(), warn_rvs=False)
    if find_rng_nodes([density]) or shared_inputs([density]):
        raise DataError(f"the prior for {name} must have plain numbers as its parameters.")
    lower, upper = parameter.limits
    if isinstance(transform := default_transform(rv), IntervalTransform):
        low, high = transform.args_fn(*rv.owner.inputs)
        lower = lower if low is None else max(lower, float(evaluate_constant(low)))
        upper = upper if high is None else min(upper, float(evaluate_constant(high)))
    outside = _mass_outside(rv, *parameter.limits)
    if np.isnan(outside):
        raise DataError(f"the prior for {name} has parameters out of range: {_describe(rv)}.")
    if outside > _MAX_MASS_OUTSIDE:
        raise DataError(
            f"the prior for {name} gives weight to values that are not {parameter.requirement}. "
            "Choose another, or bound it with pm.Truncated.dist."
        )
    # As plain numbers, the two usual priors share the compiled model of the named scenarios.
    if isinstance(rv.owner.op, BetaRV) and isinstance(parameter, Probability):
        return Beta(*_numbers(rv))
    if isinstance(rv.owner.op, GammaRV) and isinstance(parameter, Positive):
        shape, scale = _numbers(rv)
        return Gamma(shape, 1 / scale)
    return UserPrior(rv, lower, upper)


def _numbers(rv: Tensor) -> list[float]:
    return [float(evaluate_constant(x)) for x in rv.owner.inputs if isinstance(x, TensorVariable) and x.ndim == 0]


def _describe(rv: Tensor) -> str:
    name = pm.printing.str_for_dist(rv, include_params=False).lstrip("~ ")
    return f"{name}({', '.join(f'{number:.6g}' for number in _numbers(rv))})"


def _mass_outside(rv: Tensor, lower: float, upper: float) -> float:
    """NaN where the distribution's own parameters fail PyMC's checks, which make every log -inf."""
    try:
        below, within = np.exp(evaluate_constant(pm.logcdf(rv, np.clip([lower, upper], -1e300, 1e300))))
    except NotImplementedError:
        beyond = np.array([lower - 1e-9, lower - 1, upper + 1e-9])
        return float((evaluate_constant(pm.logp(rv, beyond[np.isfinite(beyond)])) > -np.inf).any())
    broken = within == 0 and evaluate_constant(pm.logcdf(rv, np.array(1e300))) == -np.inf
    return np.nan if broken else float(below + (1 - within) * (upper < np.inf))


def evaluate_constant(graph: Tensor) -> Array:
    outputs = simplify([pt.as_tensor(graph) + 0.0])
    shared = shared_inputs(outputs)
    return NumpyFunction(shared, outputs)(*shared_values(shared, {}))[0]
