"""A spline's posterior in closed form, which needs no graph. Its points are those of the PyMC model."""

from dataclasses import replace
from typing import cast

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Spline
from bathtub_pymc.distributions.spline.family import LOG_ROUGHNESS
from bathtub_pymc.models.additive import AdditiveLikelihood, Tally
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.priors import Weak
from bathtub_pymc.models.repaired import FRAILTY
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import axial
from bathtub_pymc.samplers.latent_normal import LatentNormal, NormalPrior, sample_latent
from bathtub_pymc.samplers.methods import Sampler

_FEW_SPANS = 300  # up to which none are pooled
_MOST_SPANS = 20_000  # up to which pooled ones are checked against all, and not against narrow pools
_CELLS = (2, 4, 8, 16, 32)  # from one knot to the next
_TOLERANCE = 0.05  # the sd over the posterior of the error in the log-likelihood


def is_plain_spline(model: Model) -> bool:
    """Whether it is a spline under the weak prior, without covariates, and with a known frailty if any."""
    weak = all(x.is_fixed if name == FRAILTY.name else isinstance(x.prior, Weak) for name, x in model.blocks.items())
    return issubclass(model.family, Spline) and weak and not model.predictors


def sample_spline(model: Model, sampler: Sampler, rng: Generator) -> Draws:
    return sample_latent(spline_posterior(model), model.free, sampler.chains, sampler.draws, rng)


def spline_posterior(model: Model) -> LatentNormal:
    """Many failures are pooled, as far as that is safe, so the cost of a point does not follow the rows."""
    basis, knots = cast("type[Spline]", model.family).basis, np.array(model.family.knots)
    tally = Tally.of(basis, model.rows.merged.columns, model.fixed.get(FRAILTY.name, 0) ** 2)
    finest = tally if len(tally) <= _MOST_SPANS else tally.pooled(knots, 128)
    whole = LatentNormal(_prior(model), AdditiveLikelihood.of(basis, finest))
    for cells in _CELLS if len(tally) > _FEW_SPANS else ():
        pooled = AdditiveLikelihood.of(basis, finest.pooled(knots, cells))
        probes = _around_the_mode(replace(whole, likelihood=pooled))
        errors = whole.likelihood(probes) - pooled(probes)
        if np.linalg.norm(errors - errors[0]) < np.sqrt(2) * _TOLERANCE:
            return replace(whole, likelihood=replace(pooled, offset=pooled.offset + errors[0]))
    return whole


def spline_values(model: Model, points: Array) -> Values:
    prior, (mean, sd) = _prior(model), LOG_ROUGHNESS
    shocks = prior.shocks(points)
    known = [np.full(len(points), np.log(value)) for value in model.fixed.values()]
    values = [mean + sd * points[:, 0], shocks[:, 0], *prior.unknowns(shocks).T, *known]
    return dict(zip(model.blocks, values, strict=True))


def _prior(model: Model) -> NormalPrior:
    """Of the log heights. The first shock is the trend."""
    walk, (mean, sd) = cast("type[Spline]", model.family).walk, LOG_ROUGHNESS
    loadings = np.linalg.inv(np.eye(len(walk.sds)) - walk.earlier)[1:]
    scaled, log_rate = np.arange(len(walk.sds)) >= walk.UNSCALED, model.scale.log_hazard - model.scale.log_time
    return NormalPrior(log_rate * loadings[:, 1], loadings, np.log(walk.sds) + mean * scaled, sd * scaled)


def _around_the_mode(posterior: LatentNormal) -> Array:
    """The log heights at the mode, and one sd from it along each axis, for a hazard that is rougher than most."""
    with np.errstate(all="ignore"):
        laplace = posterior.laplace(np.array(1.0), np.zeros(posterior.prior.size))
    return posterior.prior.unknowns(laplace.mode + axial(laplace.root))
