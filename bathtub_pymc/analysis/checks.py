"""The numbers behind the figures that set a fit against its data."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.distributions import Frozen
from bathtub_pymc.fitting import ClassicalFit
from bathtub_pymc.fitting.base import Fit, check_fit
from bathtub_pymc.fitting.quantities import select
from bathtub_pymc.fitting.replicates import replicator
from bathtub_pymc.fitting.result import posterior_of
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import Risk, risk_table
from bathtub_pymc.samplers.options import check_options, make_generator

_ENVELOPE = 400  # replicates


def replicated(fit: Fit, replicates: int, random_seed: Any) -> list[Lifetimes]:
    """Data sets drawn from the posterior predictive, or from the estimate, and censored as the data were."""
    check_fit(fit)
    check_options(replicates=replicates)
    rng, replicate = make_generator(random_seed), replicator(fit.data.merged()[0])
    return [replicate(row, rng) for row in _plausible(fit, replicates, rng).rvs((replicates, fit.data.n), rng)]


def quantile_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """At each failure's plotting position: the `fitted` and `observed` quantiles, and the replicates' 95% range."""
    check_fit(fit)
    risk = risk_table(fit.data)
    shares = 1 - (risk.before + risk.survival) / 2
    simulated = [
        np.append(other.times, np.inf)[np.searchsorted(1 - other.survival, shares)]
        for other in _curves(fit, random_seed)
    ]
    fitted = np.median(np.atleast_2d(_plausible(fit, _ENVELOPE, make_generator(random_seed)).ppf(shares)), axis=0)
    return _pairs(fitted, risk.times, simulated)


def probability_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """The same for the cdf at each failure time. A continuous one's observed value is the middle of its jump."""
    check_fit(fit)
    risk = risk_table(fit.data)
    fitted = np.atleast_2d(_plausible(fit, _ENVELOPE, make_generator(random_seed)).cdf(risk.times)).mean(axis=0)
    simulated = [
        1 - np.append(1, other.survival)[np.searchsorted(other.times, risk.times, side="right")]
        for other in _curves(fit, random_seed)
    ]
    return _pairs(fitted, 1 - (risk.survival if fit.family.discrete else (risk.before + risk.survival) / 2), simulated)


def _pairs(fitted: Any, observed: Any, simulated: Any) -> pd.DataFrame:
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0, method="inverted_cdf")
    return pd.DataFrame({"fitted": fitted, "observed": observed, "lower": lower, "upper": upper})


def _curves(fit: Fit, random_seed: Any) -> list[Risk]:
    none = Risk(*np.empty((4, 0)))
    return [risk_table(data) if data.failures else none for data in replicated(fit, _ENVELOPE, random_seed)]


def _plausible(fit: Fit, size: int, rng: np.random.Generator) -> Frozen:
    if isinstance(fit, ClassicalFit):
        return fit.distribution
    posterior = posterior_of(fit)
    return fit.family.from_working(
        select(posterior.working_at_draws, rng.choice(posterior.draws.stats["lp"].size, (size, 1)))
    )
