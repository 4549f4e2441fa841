"""The base classes of the families."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache
from numbers import Integral
from typing import Any, ClassVar

import numpy as np

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions.custom_dist import custom_dist
from bathtub_pymc.distributions.formula import Formula
from bathtub_pymc.distributions.frozen import ContinuousFrozen, DiscreteFrozen, Frozen
from bathtub_pymc.distributions.laws import ContinuousLaw, DiscreteLaw, Law
from bathtub_pymc.distributions.parameters import Parameter, check_values, excesses
from bathtub_pymc.distributions.weak import Rule, shape
from bathtub_pymc.errors import DataError, name_rows, unknown


class Family:
    """A lifetime distribution, defined by its parameters and its cumulative hazard.

    Called in a model, as `Weibull("x", k=k, scale=scale, observed=x)`, it gives a `pm.CustomDist` and
    takes the same keywords. `dist` gives the unnamed variable, and `freeze` the NumPy form.
    """

    parameters: ClassVar[tuple[Parameter, ...]]
    weak_prior: ClassVar[Mapping[str, Rule]] = {}  # a parameter that is left out counts as a shape
    cumulative_hazard: ClassVar[Callable[..., Tensor]]  # H(t, **parameters)
    inverse_cumulative_hazard: ClassVar[Callable[..., Tensor] | None] = None  # an optional shortcut
    log_step: ClassVar[Callable[..., Tensor] | None] = None  # log(H(t + 1) - H(t)), where that is known directly
    components: ClassVar[Mapping[str, "type[Family]"]] = {}  # of a series system or a mixture
    causes: ClassVar[Mapping[str, Callable[..., Tensor]]] = {}  # of a series system: each component's H
    careful: ClassVar[bool] = True  # whether the formula is known to keep its digits in the far tails
    subtracts: ClassVar[bool] = False  # see `Formula`
    discrete: ClassVar[bool]
    bounded: ClassVar[bool] = False  # whether the support can have an end
    start: ClassVar[int] = 0  # where the support begins

    _law: ClassVar[type[Law]]
    _frozen: ClassVar[type[Frozen]]

    def __new__(cls, name: str, *args: Any, **kwargs: Any) -> Tensor:
        if not isinstance(name, str):
            raise TypeError(
                f"{cls.__name__}(...) takes a variable's name first. Outside a model, use "
                f"{cls.__name__}.dist(...) or {cls.__name__}.freeze(...)."
            )
        return custom_dist(cls, name, cls._take_parameters(args, kwargs), **kwargs)

    @classmethod
    def dist(cls, *args: Any, **kwargs: Any) -> Tensor:
        """The unnamed variable, for `pm.logp`, `pm.draw`, `pm.Censored` and the like."""
        return custom_dist(cls, None, cls._take_parameters(args, kwargs), **kwargs)

    @classmethod
    def freeze(cls, *args: Any, **kwargs: Any) -> Frozen:
        """The distribution at given parameters, with NumPy in and NumPy out. Parameters broadcast."""
        values = cls._take_parameters(args, kwargs)
        if kwargs:
            raise unknown(f"{cls.__name__} parameter", next(iter(kwargs)), cls.parameter_names())
        params = check_values(cls.parameters, dict(zip(cls.parameter_names(), values, strict=True)))
        excess = excesses(cls.parameters, params)
        return cls._frozen(cls, {p.name: p.to_working(excess[p.name]) for p in cls.parameters}, params)

    @classmethod
    def from_working(cls, working: Mapping[str, Array]) -> Frozen:
        """Freeze at working values, which keep their digits where the parameters round."""
        return cls._frozen(cls, working)

    @classmethod
    def law(cls, params: Sequence[Tensor]) -> Law:
        """The family's functions as graphs, for parameters in the declared order."""
        return cls._law(cls.formula(), params, cls.start, list(cls.cause_formulas().values()))

    @classmethod
    def kind(cls) -> "type[Family]":
        return DiscreteFamily if cls.discrete else ContinuousFamily

    @classmethod
    def parameter_names(cls) -> list[str]:
        return [parameter.name for parameter in cls.parameters]

    @classmethod
    def parameter(cls, name: str) -> Parameter:
        for parameter in cls.parameters:
            if parameter.name == name:
                return parameter
        raise unknown(f"{cls.__name__} parameter", name, cls.parameter_names())

    @classmethod
    def rule(cls, name: str) -> Rule:
        """A parameter's weak prior."""
        return cls.weak_prior.get(name) or shape()

    @classmethod
    def check_times(cls, times: Array, exact: Array | bool = True, label: str = "time") -> None:
        """Refuse times that the family cannot produce. `exact` marks failures; the rest are bounds."""
        if cls.discrete:
            wrong = np.isfinite(times) & (times != np.floor(times)) | exact & (times < cls.start)
            advice = (
                f'takes whole numbers from {cls.start}. Use data.discretize("ceil") on positive times, '
                "or a continuous family."
            )
            wrong |= np.isfinite(times) & (times > 2**53)
        else:
            wrong = exact & (times <= 0)
            advice = (
                "is continuous and needs failure times above 0. Give such a failure as an interval "
                "with Lifetimes.from_intervals, or use a discrete family."
            )
        if wrong.any():
            rows = name_rows((np.flatnonzero(wrong) + 1).tolist())
            raise DataError(f"{rows}: {label} is {times[wrong][0]:.16g}, but {cls.__name__} {advice}")

    @classmethod
    @cache
    def formula(cls) -> Formula:
        return Formula(
            cls.parameters, cls.cumulative_hazard, cls.inverse_cumulative_hazard, cls.log_step, cls.subtracts
        )

    @classmethod
    @cache
    def cause_formulas(cls) -> dict[str, Formula]:
        return {label: Formula(cls.parameters, function) for label, function in cls.causes.items()}

    @classmethod
    def _take_parameters(cls, args: Sequence[Any], kwargs: dict[str, Any]) -> list[Any]:
        """The parameters in order, removed from `kwargs`."""
        names = cls.parameter_names()
        by_position, by_name = names[: len(args)], names[len(args) :]
        if len(args) > len(names) or set(by_position) & set(kwargs) or set(by_name) - set(kwargs):
            given = ", ".join([*by_position, *["an extra value"] * (len(args) - len(names)), *kwargs])
            raise DataError(f"{cls.__name__} takes {', '.join(names)}, but was given {given or 'nothing'}.")
        return [*args, *(kwargs.pop(name) for name in by_name)]


class ContinuousFamily(Family):
    """P(T > t) = exp(-H(t))."""

    discrete = False
    _law = ContinuousLaw
    _frozen = ContinuousFrozen


class DiscreteFamily(Family):
    """P(X = x) = exp(-H(x - start)) - exp(-H(x - start + 1))."""

    discrete = True
    _law = DiscreteLaw
    _frozen = DiscreteFrozen


def check_start(start: Any) -> int:
    if not isinstance(start, Integral) or start < 0:
        raise DataError(f"start is {start!r}, but it must be a whole number from 0.")
    return int(start)
