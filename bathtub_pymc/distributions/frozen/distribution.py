"""A family at given parameters: NumPy in, NumPy out."""

from collections.abc import Hashable, Mapping
from math import comb
from numbers import Integral
from types import MappingProxyType
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.definition import Definition
from bathtub_pymc.distributions.frozen import moments, shapes
from bathtub_pymc.distributions.frozen.evaluator import Evaluator
from bathtub_pymc.distributions.frozen.incidence import incidence
from bathtub_pymc.distributions.frozen.residual import residual_family
from bathtub_pymc.distributions.parameters import from_working
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.memory import check_memory


class Frozen:
    """A family at given parameters, with NumPy in and NumPy out. Arguments broadcast with the parameters."""

    def __init__(
        self, family: type[Definition], working: Mapping[str, Array], params: Mapping[str, Array] | None = None
    ) -> None:
        self.family = family
        self._evaluate = Evaluator(family, [np.asarray(working[name]) for name in family.parameter_names()])
        self._params = params

    @property
    def params(self) -> Mapping[str, Any]:
        """The parameters, by name."""
        with np.errstate(over="ignore", invalid="ignore"):
            params = self._params or from_working(self.family.parameters, self._evaluate.working)
        return MappingProxyType({name: value[()] for name, value in params.items()})

    def support(self) -> tuple[float, Array]:
        """The least and the greatest lifetime."""
        start = float(self.family.start)
        if not self.family.bounded:
            return start, np.full(self._evaluate.shape, np.inf)[()]
        last = np.floor(_exp(self._evaluate.log_time(700.0))) + start
        return start, last - np.isinf(self.logsf(last - 1)) + np.isfinite(self.logsf(last))

    def cdf(self, x: ArrayLike) -> Array:
        """P(X <= x)."""
        return self._evaluate("cdf", x)

    def logcdf(self, x: ArrayLike) -> Array:
        """log P(X <= x)."""
        return self._evaluate("logcdf", x)

    def sf(self, x: ArrayLike) -> Array:
        """P(X > x)."""
        return np.exp(self.logsf(x))

    def logsf(self, x: ArrayLike) -> Array:
        """log P(X > x)."""
        return self._evaluate("logsf", x)

    def cumulative_hazard(self, x: ArrayLike) -> Array:
        """-log P(X > x)."""
        return -self.logsf(x)

    def hazard(self, x: ArrayLike) -> Array:
        """The density over the survival, or P(X = x | X >= x) for a discrete family."""
        return _exp(self._evaluate("log_hazard", x))

    def failure_rate_average(self, x: ArrayLike) -> Array:
        """The cumulative hazard over x, or for a discrete family over the number of possible values up to x."""
        elapsed = self._clock(x)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(elapsed > 0, self.cumulative_hazard(x) / elapsed, self.hazard(x))[()]

    def ppf(self, p: ArrayLike) -> Array:
        """The least x with cdf(x) >= p. As in SciPy, it is NaN for a p outside [0, 1].

        It is inf for a p past the share of units that ever fail.
        """
        x = self._evaluate("quantile", p, self._evaluate.log_time(self._evaluate("log_hazard_of", p)))
        return np.where(np.equal(p, 1), self.support()[1], x)[()] if np.equal(p, 1).any() else x

    def rvs(
        self, size: int | tuple[int, ...] | None = None, random_state: int | np.random.Generator | None = None
    ) -> Array:
        """Random lifetimes. `size` defaults to the parameters' shape.

        A unit that never fails is drawn as inf, or by a discrete family as 2 ** 62 + start.
        """
        shape = self._evaluate.shape
        wanted = np.prod(shape if size is None else size, dtype=float)
        check_memory(48 * wanted, f"{wanted:,.0f} lifetimes", "Draw them in parts.")
        hazard = np.random.default_rng(random_state).standard_exponential(shape if size is None else size)
        hazard = hazard + np.zeros(shape)
        if size is not None and hazard.shape != tuple(np.atleast_1d(size)):
            raise DataError(f"size {size} does not cover the parameters' shape {shape}.")
        return self._evaluate("lifetime", self._evaluate.log_time(np.log(hazard)))

    def median(self) -> Array:
        """The time by which half of the units have failed."""
        return self.ppf(0.5)

    def mode(self) -> Array:
        """The most likely lifetime. It is 0 where the density is infinite there, as a bathtub's often is."""
        return shapes.mode(self._evaluate)

    def mean(self) -> Array:
        """The mean life, which is inf where it diverges."""
        return moments.moment(self._evaluate, 1) + self.family.start

    def var(self) -> Array:
        """The variance, which is inf where it diverges."""
        return self.stats("v")

    def std(self) -> Array:
        """The standard deviation."""
        return np.sqrt(self.var())

    def moment(self, order: int) -> Array:
        """E[X ** order], which is inf where it diverges."""
        if not isinstance(order, Integral) or order < 0:
            raise DataError(f"order is {order!r}, but it must be a whole number from 0.")
        start = self.family.start
        orders = range(1 if start else max(order, 1), order + 1)
        terms = (comb(order, k) * start ** (order - k) * moments.moment(self._evaluate, k) for k in orders)
        return sum(terms, np.full(self._evaluate.shape, float(start) ** order))[()]

    def stats(self, moments: str = "mv") -> Any:
        """Any of the mean, variance, skewness and excess kurtosis, as in SciPy: "mvsk" gives all four in that order.

        One whose moment diverges is inf, but skewness and kurtosis are NaN without a finite variance.
        """
        if not moments or set(moments) - set("mvsk"):
            raise DataError(f'moments is {moments!r}, but it must be made of the letters "mvsk".')
        wanted = [order for order, letter in enumerate("mvsk") if letter in moments]
        values = _statistics(self._evaluate, max(wanted) + 1)
        return tuple(values[order] for order in wanted) if len(wanted) > 1 else values[wanted[0]]

    def residual(self, age: ArrayLike) -> "Frozen":
        """The distribution of X - age, given X > age."""
        ages = np.asarray(age, dtype=float)
        origin = self.family.start - self.family.discrete
        if (wrong := ~np.isfinite(ages) | (ages < origin) | self.family.discrete & (ages != np.floor(ages))).any():
            kind = "whole number" if self.family.discrete else "finite time"
            raise DataError(f"age is {ages[wrong][0]}, but it must be a {kind} from {origin}.")
        if self.family.bounded and np.isinf(self.logsf(ages)).any():
            raise DataError(f"no unit outlives an age of {ages.max():g}, so it has no residual life.")
        return self._residual(ages)

    def mean_residual_life(self, x: ArrayLike) -> Array:
        """E[X - x | X > x]. It is NaN where no unit outlives x."""
        x = np.asarray(x, dtype=float)
        ages = np.maximum(np.floor(x) if self.family.discrete else x, self.family.start - self.family.discrete)
        hazard = self.cumulative_hazard(ages)
        # A mean needs H only to an absolute 1e-12, which subtraction gives until H is large.
        left = self._residual(ages, narrow=bool((hazard > 300).any())).mean() + (ages - x)
        return np.where(np.isinf(hazard) & (self.family.bounded | np.isinf(x)), np.nan, left)[()]

    def cumulative_incidence(self, x: ArrayLike, cause: str) -> Array:
        """For a `series` family: the chance of having failed by x from that component. x may be inf."""
        if not self.family.causes:
            raise DataError(f"{self.family.__name__} has no causes. Build a family with series(...).")
        if cause not in self.family.causes:
            raise unknown("cause", cause, self.family.causes)
        return incidence_of(self, x)[list(self.family.causes).index(cause)][()]

    def hazard_shape(self) -> Any:
        """Over the whole support: "increasing", "decreasing", "constant", "bathtub", "upside-down" or "other"."""
        found = shapes.hazard_shape(self._evaluate)
        return found if np.ndim(found) else str(found)

    def turning_point(self) -> Array:
        """Where a bathtub hazard is lowest, or an upside-down one highest. It is NaN for any other shape."""
        return shapes.turning_point(self._evaluate)

    def __repr__(self) -> str:
        values = (f"{name}={np.array2string(np.asarray(v), threshold=6)}" for name, v in self.params.items())
        return f"{self.family.__name__}({', '.join(values)})"

    def _clock(self, x: ArrayLike) -> Array:
        x = np.asarray(x, dtype=float)
        return np.floor(x) + 1 - self.family.start if self.family.discrete else x

    def _residual(self, ages: Array, narrow: bool = True) -> "Frozen":
        family = residual_family(cast("Hashable", self.family), narrow)
        return type(self)(family, dict(zip(family.parameter_names(), [*self._evaluate.working, ages], strict=True)))


class ContinuousFrozen(Frozen):
    """What `freeze` gives for a continuous family."""

    def pdf(self, x: ArrayLike) -> Array:
        """The density."""
        return _exp(self.logpdf(x))

    def logpdf(self, x: ArrayLike) -> Array:
        """The log of the density."""
        return self._evaluate("logp", x)


class DiscreteFrozen(Frozen):
    """What `freeze` gives for a discrete family."""

    def pmf(self, x: ArrayLike) -> Array:
        """P(X = x)."""
        return np.exp(self.logpmf(x))

    def logpmf(self, x: ArrayLike) -> Array:
        """log P(X = x)."""
        return self._evaluate("logp", x)

    def score(self, x: ArrayLike) -> Array:
        """1 - P(X = x + 1) / P(X = x), which is NaN outside the support."""
        x = np.asarray(x, dtype=float)
        here, step = (
            self._evaluate("log_hazard", x),
            _exp(self._evaluate("log_step", np.maximum(self._clock(x) - 1, 0))),
        )
        outside = np.isinf(here) | self.family.bounded & np.isinf(self.logsf(x - 1))
        with np.errstate(invalid="ignore"):
            return np.where(outside, np.nan, -np.expm1(self._evaluate("log_hazard", x + 1) - here - step))[()]


def evaluator_of(frozen: Frozen) -> Evaluator:
    """A frozen distribution's working values and graphs, for use within the package."""
    return frozen._evaluate


def incidence_of(frozen: Frozen, x: ArrayLike) -> Array:
    """Every cause's cumulative incidence at once, on a new first axis."""
    return incidence(frozen._evaluate, frozen._clock(x))


def _statistics(evaluator: Evaluator, most: int) -> list[Array]:
    centre = moments.centre_of(evaluator) if most > 1 else 0.0
    raw: list[Any] = [1.0, *(moments.moment(evaluator, order, centre) for order in range(1, most + 1))]
    with np.errstate(all="ignore"):
        central = [
            np.where(np.isinf(raw[n]), np.inf, sum(comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1)))
            for n in range(2, most + 1)
        ]
        standard = [value / central[0] ** (n / 2) - 3 * (n == 4) for n, value in enumerate(central[1:], start=3)]
    return [np.asarray(value)[()] for value in (raw[1] + centre + evaluator.family.start, *central[:1], *standard)]


def _exp(x: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.exp(x)
