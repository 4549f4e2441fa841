"""The numbers behind the figures that set a fit against its data."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.classical.goodness import on_one_scale, units_differ
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import Risk, risk_table
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.quantities import select
from bathtub_pymc.models.replicates import MOST_DRAWS, Observer
from bathtub_pymc.results.averaged import weighted_fits
from bathtub_pymc.results.bayesian import BayesianFit, posterior_of
from bathtub_pymc.results.classical import ClassicalFit, estimate_of
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, model_of, values_of
from bathtub_pymc.samplers.options import check_options, make_generator

_ENVELOPE = 400  # replicates


def replicated(fit: Fit, replicates: int, random_seed: Any) -> list[Lifetimes]:
    """Data sets drawn from the posterior predictive, or from the estimate, and observed as the data were."""
    check_options(replicates=replicates)
    rng, fits = make_generator(random_seed), weighted_fits(fit)
    sizes = np.diff(np.rint(replicates * np.cumsum([0, *fits.values()]))).astype(int).tolist()
    return [x for one, size in zip(fits, sizes, strict=True) if size for x in _replicated(one, size, rng)]


def quantile_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """At each failure's plotting position: the `fitted` and `observed` quantiles, and the replicates' 95% range."""
    fitted, risk, others, stepped = _curves(fit, random_seed)
    shares = 1 - (risk.survival if stepped else (risk.before + risk.survival) / 2)
    shares = np.minimum(shares, 1 - (1 - shares[shares < 1].max(initial=0)) / 2)
    simulated = [np.append(other.times, np.inf)[np.searchsorted(1 - other.survival, shares)] for other in others]
    return _pairs(_quantiles(fitted, shares), risk.times, simulated)


def probability_pairs(fit: Fit, random_seed: Any) -> pd.DataFrame:
    """The same for the cdf at each failure time. An exact continuous one's observed value is the middle of its jump."""
    fitted, risk, others, stepped = _curves(fit, random_seed)
    simulated = [1 - np.append(1, o.survival)[np.searchsorted(o.times, risk.times, side="right")] for o in others]
    observed = risk.survival if stepped or fitted.family.discrete else (risk.before + risk.survival) / 2
    return _pairs(fitted.mean(fitted.map(lambda d: d.cdf(risk.times))), 1 - observed, simulated)


def _replicated(fit: Fit, size: int, rng: Generator) -> list[Lifetimes]:
    fit.data  # noqa: B018  # it refuses a fit that has none
    observer = Observer(model_of(fit), size)
    if isinstance(fit, ClassicalFit):
        return observer.replicate(estimate_of(fit).values, size, rng)
    values = values_of(fit)
    return observer.replicate(select(values, rng.choice(len(next(iter(values.values()))), size)[:, None]), size, rng)


def _quantiles(ensemble: Ensemble, shares: Array) -> Array:
    """Those of the mixture, which lie between its parts'."""
    each = ensemble.map(lambda d: d.ppf(shares))
    if len(each) == 1:
        return each[0]
    times = np.unique(each[np.isfinite(each)])
    return np.interp(shares, ensemble.mean(ensemble.map(lambda d: d.cdf(times))), times, right=np.inf)


def _pairs(fitted: Any, observed: Any, simulated: Any) -> pd.DataFrame:
    lower, upper = np.quantile(simulated, [0.025, 0.975], axis=0, method="inverted_cdf")
    return pd.DataFrame({"fitted": fitted, "observed": observed, "lower": lower, "upper": upper})


def _curves(fit: Fit, random_seed: Any) -> tuple[Ensemble, Risk, list[Risk], bool]:
    """The fit, the data's curve and the replicates' on one scale, and whether failures are in intervals there."""
    fits, model = weighted_fits(fit), model_of(fit)
    if len(fits) > 1 and any(units_differ(model_of(one)) for one in fits):
        raise DataError(
            "each averaged family has residuals of its own. Ask one of .fits, or use plots.predictive_check."
        )
    samples = replicated(fit, int(np.clip(MOST_DRAWS // 4 // model.data.n, 40, _ENVELOPE)), random_seed)
    centres = {one: _centre(one) for one in fits}
    scaled = [on_one_scale(model_of(one), centre, model_of(one).rows.merged.data) for one, centre in centres.items()]
    fitted, data = Ensemble.mixed([Ensemble.of(frozen) for frozen, _ in scaled], list(fits.values())), scaled[0][1]
    (first, centre), none = next(iter(centres.items())), Risk(*np.empty((4, 0)))
    others = [risk_table(on_one_scale(model_of(first), centre, x)[1]) if x.failures else none for x in samples]
    return fitted, risk_table(data), others, not data.exact.any()


def _centre(fit: Fit) -> Values:
    """The estimate, or the posterior mean on the scale that was sampled."""
    if isinstance(fit, ClassicalFit):
        return estimate_of(fit).values
    if not isinstance(fit, BayesianFit):
        return {name: x.mean(axis=0) for name, x in values_of(fit).items()}
    posterior = posterior_of(fit)
    return posterior.density.values(posterior.draws.points.mean(axis=(0, 1)))
