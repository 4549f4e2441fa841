"""The named priors: weak, vague (Sarhan's scenario 1), and matched to a posterior's moments (scenario 2)."""

from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.parameters import Probability
from bathtub_pymc.errors import FitError
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.anchor import Anchor
from bathtub_pymc.models.likelihood import columns
from bathtub_pymc.models.priors import Beta, Gamma, Prior, Weak, WeakLevel

_VAGUE = 0.001
_LOG_HAZARD_SD = 2.5  # a factor of about 130 either way, at 95%


def weak(data: Lifetimes, family: type[Family]) -> dict[str, Prior]:
    """Centred on a constant hazard at the data's own failure rate, and wide."""
    anchor = Anchor.of(columns(data, family), family)
    time = float(np.exp(anchor.log_time))
    level, shape = WeakLevel(anchor.log_hazard, _LOG_HAZARD_SD, time), Weak(*family.shape_prior(time))
    return {name: level if name == family.level else shape for name in family.parameter_names()}


def vague(family: type[Family]) -> dict[str, Prior]:
    return {p.name: (Beta if isinstance(p, Probability) else Gamma)(_VAGUE, _VAGUE) for p in family.parameters}


def matched(posterior: Posterior) -> dict[str, Prior]:
    """Independent beta and gamma priors with the posterior's means and variances."""
    priors: dict[str, Prior] = {}
    for parameter in posterior.specification.family.parameters:
        if parameter.name not in posterior.specification.free:
            continue
        logs, weights = posterior.weighted_logs(parameter.name)
        mean, relative_variance = _moments(np.exp(logs), weights)
        if isinstance(parameter, Probability):
            # The variance comes from whichever of q and 1 - q is small, and so has its digits.
            rest, rest_variance = _moments(-np.expm1(logs), weights)
            total = (mean / rest / rest_variance if rest < mean else rest / mean / relative_variance) - 1
            prior: Prior = Beta(mean * total, rest * total)
        else:
            prior = Gamma(1 / relative_variance, 1 / relative_variance / mean)
        if not all(0 < number < np.inf for number in prior.numbers):
            raise FitError(f"no prior has the moments of the posterior of {parameter.name}: they are degenerate.")
        priors[parameter.name] = prior
    return priors


def _moments(values: Array, weights: Array) -> tuple[Any, Any]:
    """The mean, and the variance over its square."""
    with np.errstate(all="ignore"):
        mean = weights @ values
        return mean, weights @ (values / mean - 1) ** 2
