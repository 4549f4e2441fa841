"""The base classes of the families."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.distributions.custom_dist import custom_dist
from bathtub_pymc.distributions.definition import Definition
from bathtub_pymc.distributions.frozen.distribution import ContinuousFrozen, DiscreteFrozen, Frozen
from bathtub_pymc.distributions.graphs.laws import ContinuousLaw, DiscreteLaw
from bathtub_pymc.distributions.parameters import check_values, excesses
from bathtub_pymc.errors import DataError, unknown


class Family(Definition):
    """A lifetime distribution, defined by its parameters and its cumulative hazard.

    Called in a model, as `Weibull("x", k=k, scale=scale, observed=x)`, it gives a `pm.CustomDist` and
    takes the same keywords. `observed` may be `Lifetimes`, with every kind of row. `dist` gives the unnamed variable,
    and `freeze` the NumPy form.
    """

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
    def kind(cls) -> "type[Family]":
        return DiscreteFamily if cls.discrete else ContinuousFamily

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
