"""A family under covariates, whose combined effect is one more parameter: `eta`."""

from collections.abc import Callable
from functools import cache
from typing import Any

import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.derived import derive
from bathtub_pymc.distributions.family import Family
from bathtub_pymc.distributions.parameters import Real

EFFECTS = ("time", "hazard")


@cache
def affected(family: Any, effect: str) -> type[Family]:
    """exp(eta) multiplies the lifetime ("time"; for a discrete family, before it is rounded), or H ("hazard")."""
    names, on_time = family.parameter_names(), effect == "time"
    eta = "eta"
    while eta in names:
        eta = f"further_{eta}"

    def under(function: Callable[..., Tensor], inner: bool) -> Callable[..., Tensor]:
        def changed(x: Tensor, **params: Tensor) -> Tensor:
            own = {name: params[name] for name in names}
            return function(x * pt.exp(-params[eta]), **own) if inner else function(x, **own) * pt.exp(params[eta])

        return changed

    def in_logs(formula: Any) -> Callable[..., Tensor]:
        def cumulative_hazard(t: Tensor, **params: Tensor) -> Tensor:
            own = [params[name] for name in names]
            log_t = pt.log(t) - params[eta] if on_time else pt.log(t)
            return pt.exp(formula.value(log_t, own) if on_time else formula.value(log_t, own) + params[eta])

        return cumulative_hazard

    inverse = family.inverse_cumulative_hazard
    return derive(
        family.__name__,
        family.kind(),
        (affected, family, effect),
        parameters=(*family.parameters, Real(eta)),
        start=family.start,
        careful=family.careful,
        bounded=family.bounded,
        cumulative_hazard=in_logs(family.formula()),
        inverse_cumulative_hazard=None if inverse is None or family.log_step else under(inverse, not on_time),
        causes={label: in_logs(formula) for label, formula in family.cause_formulas().items()},
        plateau=family.plateau.scaled(on_time),
        subtracts=family.formula().subtracts,
    )
