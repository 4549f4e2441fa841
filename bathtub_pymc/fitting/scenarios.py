"""Sarhan's priors: vague (scenario 1), and matched to a posterior's moments (scenario 2)."""

from typing import Any

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.parameters import Parameter, Probability, Real
from bathtub_pymc.errors import FitError
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.posterior import Posterior
from bathtub_pymc.models.priors import Beta, Gamma, Normal, Prior

_VAGUE = 0.001


def vague(model: Model) -> dict[str, Prior]:
    """A real parameter gets a normal with that precision, and one above a bound gets the gamma on its excess."""
    priors: dict[str, Prior] = {}
    for p in model.family.parameters:
        real, share = Normal(0, _VAGUE**-0.5), Beta(_VAGUE, _VAGUE)
        priors[p.name] = real if isinstance(p, Real) else share if isinstance(p, Probability) else Gamma(_VAGUE, _VAGUE)
    # A coefficient's is for one sd of its term. The groups' sd keeps its weak prior: a vague one would pin it at 0.
    for predictor in model.predictors:
        terms = zip(predictor.coefficients, predictor.sds, strict=True)
        priors |= {name: Normal(0, _VAGUE**-0.5 / sd) for name, sd in terms}
    return {name: prior for name, prior in priors.items() if name in model.free}


def not_so_vague(posterior: Posterior) -> list[str]:
    """The vague gamma falls away above 1000, which moves a posterior by about its variance over 1000."""
    with np.errstate(over="ignore", invalid="ignore"):
        return [
            f"the vague prior is not vague for {name}: it pulls values above 1000 down. Use the weak prior."
            for name, block in posterior.model.blocks.items()
            if block.prior == Gamma(_VAGUE, _VAGUE) and not _VAGUE * np.exp(posterior.values[name]).std() < 0.2
        ]


def matched(posterior: Posterior) -> dict[str, Prior]:
    """Independent priors of the vague one's kinds, with the posterior's means and variances."""
    model, (values, weights) = posterior.model, posterior.weighted_values
    return {name: _match(model.parameter(name), values[name], weights) for name in model.free}


def _match(parameter: Parameter, working: Array, weights: Array) -> Prior:
    if isinstance(parameter, Real):
        centre = float(weights @ working)
        return Normal(centre, float(np.sqrt(weights @ (working - centre) ** 2)))
    mean, relative_variance = _moments(np.exp(working), weights)
    with np.errstate(all="ignore"):
        if isinstance(parameter, Probability):
            # The variance comes from whichever of q and 1 - q is small, and so has its digits.
            rest, rest_variance = _moments(-np.expm1(working), weights)
            total = (mean / rest / rest_variance if rest < mean else rest / mean / relative_variance) - 1
            prior: Prior = Beta(mean * total, rest * total)
        else:
            prior = Gamma(1 / relative_variance, 1 / relative_variance / mean)
    if not all(0 < number < np.inf for number in prior.numbers):
        raise FitError(f"no prior has the moments of the posterior of {parameter.name}: they are degenerate.")
    return prior


def _moments(values: Array, weights: Array) -> tuple[Any, Any]:
    """The mean, and the variance over its square."""
    with np.errstate(all="ignore"):
        mean = weights @ values
        return mean, weights @ (values / mean - 1) ** 2
