"""A population of which only a share can fail: S = 1 - share F."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.distributions.derived import derive
from bathtub_pymc.distributions.family import Family
from bathtub_pymc.distributions.graphs.logspace import log1mexp_exp, log_add, log_log1p_exp, minus_exp, scale_cdf
from bathtub_pymc.distributions.graphs.plateau import Plateau
from bathtub_pymc.distributions.parameters import Share
from bathtub_pymc.distributions.weak import Given, share
from bathtub_pymc.errors import DataError

_LEAST_SURVIVAL = 1e-5  # below this, 1 - share F has lost five digits
_SOONER = 3.0  # the log of how much sooner than the mean observed time the failures may well be over


@cache
def _limited(family: Any) -> type[Family]:
    names = family.parameter_names()
    if "share" in names:
        raise DataError(
            f"limited adds a parameter called share, and {family.__name__} has one already. "
            "Use the family as it is, or give that parameter another name."
        )
    whole = _Whole(family)

    def by_name(function: Any) -> Any:
        return lambda t, **params: function(t, [params[name] for name in ("share", *names)])

    def of_the_share(cause: Any) -> Any:
        return lambda t, share, **params: cause(t, **params)

    rules = {name: replace(family.rule(name), normal=partial(_among_defective, family, name)) for name in names}
    return derive(
        f"Limited{family.__name__}",
        family.kind(),
        (_limited, family),
        parameters=(Share("share"), *family.parameters),
        weak_prior={"share": share(1.0), **rules},
        start=family.start,
        careful=family.careful,
        subtracts=family.formula().subtracts,
        cumulative_hazard=by_name(lambda t, params: pt.exp(whole.value(pt.log(t), params))),
        inverse_cumulative_hazard=family.inverse_cumulative_hazard and by_name(whole.inverse),
        log_step=family.log_step and by_name(whole.log_step),
        plateau=Plateau(whole.log_limit, whole.log_rate, whole.log_rise, whole.direct),
        components=family.components,
        # Only defective units fail, so the causes share the failures as they do among those.
        causes={label: of_the_share(cause) for label, cause in family.causes.items()},
    )


@dataclass(frozen=True)
class _Whole:
    """The whole population's graphs, from those of its defective units. `params` are the share and then theirs."""

    defective: type[Family]

    def value(self, log_t: Tensor, params: Sequence[Tensor]) -> Tensor:
        return scale_cdf(self.defective.formula().value(log_t, params[1:]), pt.log(params[0]))

    def log_limit(self, params: Sequence[Tensor]) -> Tensor:
        return scale_cdf(self.defective.formula().log_limit(params[1:]), pt.log(params[0]))

    def inverse(self, hazard: Tensor, params: Sequence[Tensor]) -> Tensor:
        return pt.exp(self.defective.formula().inverse(scale_cdf(pt.log(hazard), -pt.log(params[0])), params[1:]))

    def direct(self, log_t: Tensor, params: Sequence[Tensor]) -> Tensor:
        fall = params[0] * pt.expm1(-self.defective.formula().direct(log_t, params[1:]))
        return -pt.log1p(pt.switch(fall > _LEAST_SURVIVAL - 1, fall, np.nan))

    def log_rate(self, log_t: Tensor, params: Sequence[Tensor]) -> Tensor:
        formula = self.defective.formula()
        log_density = formula.log_rate(log_t, params[1:]) + minus_exp(formula.value(log_t, params[1:]))
        return pt.log(params[0]) + log_density + pt.exp(self.value(log_t, params))

    def log_rise(self, t: Tensor, log_width: Tensor, params: Sequence[Tensor], narrow: bool) -> Tensor:
        return self._rise(self.defective.law(params[1:]).log_rise(t, log_width, narrow), t, log_width, params)

    def log_step(self, t: Tensor, params: Sequence[Tensor]) -> Tensor:
        return self._rise(self.defective.formula().log_step(t, params[1:]), t, np.float64(0), params)

    def _rise(self, own_rise: Tensor, t: Tensor, log_width: Tensor, params: Sequence[Tensor]) -> Tensor:
        """H rises by log(1 + mass / S), with the mass of the interval and the survival at its end."""
        log_t = pt.log(pt.switch(t > 0, t, 1.0))
        reached = pt.switch(t > 0, minus_exp(self.defective.formula().value(log_t, params[1:])), 0.0)
        at_end = self.value(pt.switch(t > 0, log_add(log_t, log_width), log_width), params)
        return log_log1p_exp(pt.log(params[0]) + reached + log1mexp_exp(own_rise) + pt.exp(at_end))


def _among_defective(family: type[Family], name: str, given: Given) -> tuple[Tensor, Tensor]:
    """The family's own rule, widened because the survivors, and so the mean time, say little of when the rest fail."""
    (late, late_sd), (early, early_sd) = (family.rule(name).normal(_Defective(given, family, x)) for x in (0, _SOONER))
    return (late + early) / 2, (late_sd * early_sd + (late - early) ** 2) ** 0.5


@dataclass(frozen=True)
class _Defective:
    """What is given for the whole, as units see it that mostly fail by `sooner` before the mean observed time."""

    whole: Given
    family: Any
    sooner: float

    def __getitem__(self, name: str) -> Tensor:
        return self.whole[name]

    def __getattr__(self, name: str) -> Tensor:
        value = getattr(self.whole, name)
        return pt.zeros_like(value) if name == "log_hazard" else value - self.sooner
