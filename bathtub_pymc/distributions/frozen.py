"""A family at given parameters: NumPy in, NumPy out."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cache
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pytensor.tensor as pt
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.numpy_function import NumpyFunction, simplify
from bathtub_pymc.distributions.formula import LOG_TIME_RANGE
from bathtub_pymc.distributions.laws import Law, log_hazard_of
from bathtub_pymc.distributions.parameters import values_of
from bathtub_pymc.errors import DataError

if TYPE_CHECKING:
    from bathtub_pymc.distributions.family import Family

# name -> (the graph, the number of its arguments after the law)
_GRAPHS: dict[str, tuple[Callable[..., Tensor], int]] = {
    "logp": (lambda law, x: law.logp(x), 1),
    "log_hazard": (lambda law, x: law.log_hazard(x), 1),
    "logsf": (lambda law, x: law.logsf(x), 1),
    "logcdf": (lambda law, x: law.logcdf(x), 1),
    "cdf": (lambda law, x: law.cdf(x), 1),
    "value": (lambda law, log_t: law.formula.value(log_t, law.params), 1),
    "inverse": (lambda law, log_hazard: law.formula.inverse(log_hazard, law.params), 1),
    "log_hazard_of": (lambda law, p: log_hazard_of(p), 1),
    "quantile": (lambda law, p, log_t: law.quantile(p, log_t), 2),
    "lifetime": (lambda law, log_t: law.lifetime(log_t), 1),
}


class Frozen:
    """The functions that continuous and discrete families share. Arguments broadcast with the parameters."""

    def __init__(
        self, family: "type[Family]", working: Mapping[str, Array], params: Mapping[str, Array] | None = None
    ) -> None:
        self.family = family
        self._working = [np.asarray(working[name]) for name in family.parameter_names()]
        self._params = params
        self._shape = np.broadcast_shapes(*(value.shape for value in self._working))

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameters, by name."""
        params = self._params or _values(self.family, self._working)
        return MappingProxyType({name: value[()] for name, value in params.items()})

    def cdf(self, x: ArrayLike) -> Array:
        """P(X <= x)."""
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Array:
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x)."""
        return np.exp(self.logsf(x))

    def logsf(self, x: ArrayLike) -> Array:
        return self._evaluate("logsf", x)

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        """-log P(X > x)."""
        return -self.logsf(x)

    def hazard(self, x: ArrayLike) -> Array:
        """The density over the survival, or P(X = x | X >= x) for a discrete family."""
        return _exp(self._evaluate("log_hazard", x))

    def ppf(self, p: ArrayLike) -> Array:
        """The least x with cdf(x) >= p. As in SciPy, it is NaN for a p outside [0, 1]."""
        return self._evaluate("quantile", p, self._log_time(self._evaluate("log_hazard_of", p)))

    def median(self) -> Array:
        return self.ppf(0.5)

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: int | np.random.Generator | None = None
    ) -> Array:
        """Random lifetimes. `size` defaults to the parameters' shape."""
        hazard = np.random.default_rng(random_state).standard_exponential(self._shape if size is None else size)
        hazard = hazard + np.zeros(self._shape)
        if size is not None and hazard.shape != tuple(np.atleast_1d(size)):
            raise DataError(f"size {size} does not cover the parameters' shape {self._shape}.")
        return self._evaluate("lifetime", self._log_time(np.log(hazard)))

    def __repr__(self) -> str:
        values = (f"{name}={np.array2string(np.asarray(v), threshold=6)}" for name, v in self.params.items())
        return f"{self.family.__name__}({', '.join(values)})"

    def _log_time(self, log_hazard: Array) -> Array:
        """The log t at which log H reaches a value."""
        if self.family.inverse_cumulative_hazard is not None:
            return self._evaluate("inverse", log_hazard)
        from scipy.optimize.elementwise import find_root

        value = self._function("value")
        # arcsinh tames a log H that itself grows exponentially, which would stall the interpolation.
        found = find_root(
            lambda log_t, target, *working: np.arcsinh(value(log_t, *working)[0] - target),
            LOG_TIME_RANGE,
            args=(log_hazard, *self._working),
            tolerances={"xatol": 1e-16},
        )
        return np.where(found.success, found.x, np.where(found.f_bracket[0] > 0, *LOG_TIME_RANGE))

    def _function(self, name: str) -> NumpyFunction:
        return _compile(cast("Hashable", self.family), name)

    def _evaluate(self, name: str, *arguments: ArrayLike) -> Array:
        arrays = [np.asarray(argument, dtype=float) for argument in arguments]
        shape = np.broadcast_shapes(self._shape, *(array.shape for array in arrays))
        [result] = self._function(name)(*arrays, *self._working)
        return np.array(np.broadcast_to(result, shape))[()]


class ContinuousFrozen(Frozen):
    def pdf(self, x: ArrayLike) -> Array:
        return _exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Array:
        return self._evaluate("logp", x)


class DiscreteFrozen(Frozen):
    def pmf(self, x: ArrayLike) -> Array:
        """P(X = x)."""
        return np.exp(self.logpmf(x))

    def logpmf(self, x: ArrayLike) -> Array:
        return self._evaluate("logp", x)


def _values(family: "type[Family]", working: Sequence[Any]) -> dict[str, Any]:
    pairs = zip(family.parameters, working, strict=True)
    return values_of(family.parameters, {parameter.name: parameter.from_working(value) for parameter, value in pairs})


def _exp(x: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(x)


@cache
def _compile(family: "type[Family]", name: str) -> NumpyFunction:
    graph, n_arguments = _GRAPHS[name]
    arguments = [pt.dscalar() for _ in range(n_arguments)]
    working = [pt.dscalar() for _ in family.parameters]
    law: Law = family.law(list(_values(family, working).values()))
    return NumpyFunction([*arguments, *working], simplify([graph(law, *arguments)]))
