"""The numbers behind the figures that set a fit against its data."""

from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.classical.goodness import on_one_scale
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import Risk, risk_table
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.quantities import select
from bathtub_pymc.models.replicates import MOST_DRAWS, Observer
from bathtub_pymc.results.bayesian import posterior_of
from bathtub_pymc.results.classical import ClassicalFit, estimate_of
from bathtub_pymc.results.fit import Fit, model_of
from bathtub_pymc.results.sampled import values_of
from bathtub_pymc.samplers.options import check_options, make_generator

_ENVELOPE = 400  # replicates


def replicated(fit: Fit, replicates: int, random_seed: Any) -> list[Lifetimes]:
    """Data sets drawn from the posterior predictive, or from the estimate, and observed as the data were."""
    check_options(replicates=replicates)
    rng, observer = make_generator(random_seed), Observer(model_of(fit), replicates)
    if isinstance(fit, ClassicalFit):
        return observer.replicate(estimate_of(fit).values, replicates, rng)
    values = values_of(fit)
    chosen = rng.choice(len(next(iter(values.values()))), replicates)
    return observer.replicate(select(values, chosen[:, None]), replicates, rng)


def quantile_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """At each failure's plotting position: the `fitted` and `observed` quantiles, and the replicates' 95% range."""
    fitted, risk, others, stepped = _curves(fit, random_seed)
    shares = 1 - (risk.survival if stepped else (risk.before + risk.survival) / 2)
    shares = np.minimum(shares, 1 - (1 - shares[shares < 1].max(initial=0)) / 2)
    simulated = [np.append(other.times, np.inf)[np.searchsorted(1 - other.survival, shares)] for other in others]
    return _pairs(fitted.ppf(shares), risk.times, simulated)


def probability_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """The same for the cdf at each failure time. An exact continuous one's observed value is the middle of its jump."""
    fitted, risk, others, stepped = _curves(fit, random_seed)
    simulated = [1 - np.append(1, o.survival)[np.searchsorted(o.times, risk.times, side="right")] for o in others]
    observed = risk.survival if stepped or fitted.family.discrete else (risk.before + risk.survival) / 2
    return _pairs(fitted.cdf(risk.times), 1 - observed, simulated)


def _pairs(fitted: Any, observed: Any, simulated: Any) -> pd.DataFrame:
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0, method="inverted_cdf")
    return pd.DataFrame({"fitted": fitted, "observed": observed, "lower": lower, "upper": upper})


def _curves(fit: Fit, random_seed: Any) -> tuple[Frozen, Risk, list[Risk], bool]:
    """The fit, the data's curve and the replicates' on one scale, and whether failures are in intervals there."""
    model = model_of(fit)
    samples = replicated(fit, int(np.clip(MOST_DRAWS // 4 // model.data.n, 40, _ENVELOPE)), random_seed)
    centre = _centre(fit)
    fitted, data = on_one_scale(model, centre, model.rows.merged.data)
    none = Risk(*np.empty((4, 0)))
    others = [risk_table(on_one_scale(model, centre, sample)[1]) if sample.failures else none for sample in samples]
    return fitted, risk_table(data), others, not data.exact.any()


def _centre(fit: Fit) -> Values:
    """The estimate, or the posterior mean on the scale that was sampled."""
    if isinstance(fit, ClassicalFit):
        return estimate_of(fit).values
    posterior = posterior_of(fit)
    return posterior.density.values(posterior.draws.points.mean(axis=(0, 1)))
