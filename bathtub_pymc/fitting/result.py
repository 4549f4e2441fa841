"""The result of a Bayesian fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pymc as pm
from xarray import DataTree

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import display
from bathtub_pymc.fitting.base import Fit
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.fitting.quantities import Link, Quantity, select
from bathtub_pymc.fitting.tables import INTERVALS, draws_table, posterior_table
from bathtub_pymc.models.likelihood import OBSERVED, ROW, columns
from bathtub_pymc.models.priors import Fixed
from bathtub_pymc.samplers.inference_data import MAX_LOG_LIKELIHOOD, inference_data
from bathtub_pymc.samplers.target import pointwise_log_likelihood


@dataclass(frozen=True, eq=False, repr=False)
class BayesianFit(Fit):
    """A posterior, as `fit` returns it. `warnings` holds every reason not to trust it.

    Each table has the columns `estimate` (the posterior mean), `sd`, `lower`, `upper`, `median`, `mcse`, `ess`
    and `r_hat`. `prob` sets the interval, and `interval` is "equal-tailed" or "hdi".
    """

    _posterior: Posterior

    @property
    def family(self) -> type[Family]:
        return self._posterior.specification.family

    @property
    def method(self) -> str:
        """The method that made the draws: for "auto", the one that it chose."""
        return self._posterior.draws.method

    @property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior, in words."""
        return {name: str(prior) for name, prior in self._posterior.specification.priors.items()}

    @property
    def diagnostics(self) -> dict[str, float]:
        """The method's own figures, such as `pareto_k` or `divergences`, and the evidence with its error."""
        return dict(self._posterior.draws.report)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood. Under a vague prior its value is arbitrary."""
        return self.diagnostics["log_evidence"]

    @property
    def acceptance_rate(self) -> float | None:
        """The share of proposals accepted, or None for SIR and the grid, which reject nothing."""
        return self.diagnostics.get("acceptance_rate")

    @cached_property
    def model(self) -> pm.Model:
        """The model that `build_model` gives for the same arguments."""
        return replace(self._posterior.specification, data=self.data.units()).model()

    @cached_property
    def idata(self) -> DataTree:
        """The draws for ArviZ, with the log-likelihood of each unit unless that is too large to hold."""
        posterior, groups = self._posterior, {}
        if self.data.n <= MAX_LOG_LIKELIHOOD:
            times = columns(self.data.units(), self.family)[OBSERVED]
            groups["observed_data"] = {OBSERVED: times.astype(np.int64 if self.family.discrete else float)}
        if self.data.n * posterior.draws.stats["lp"].size <= MAX_LOG_LIKELIHOOD:
            rows, position = self.data.merged()
            of_rows = posterior.target.evaluate(pointwise_log_likelihood, posterior.draws.points)[OBSERVED]
            groups["log_likelihood"] = {OBSERVED: (of_rows / rows.count)[..., position.repeat(self.data.count)]}
        draws = replace(posterior.draws, problems=self._warnings)
        return inference_data(posterior.target, draws, groups, {}, {OBSERVED: [ROW]})

    def draws_of(self, function: Quantity) -> Array:
        """The draws that `estimate` summarises, as (chain, draw), or (chain, draw, value) for several numbers."""
        values = self._posterior.at_draws(function)
        return values[..., 0] if values.shape[-1] == 1 else values

    @property
    def _fixed(self) -> dict[str, float]:
        priors = self._posterior.specification.priors
        return {name: prior.value for name, prior in priors.items() if isinstance(prior, Fixed)}

    def _cloud(self) -> Mapping[str, Array]:
        return self._posterior.working_at_draws

    def _table(self, quantity: Quantity, prob: float, interval: str | None, link: Link | None = None) -> pd.DataFrame:
        return posterior_table(self._posterior, quantity, prob, interval or INTERVALS[0])

    def _turning_table(self, shape: str, chosen: Array, prob: float, interval: str | None) -> pd.DataFrame:
        chains = len(self._posterior.draws.points) if chosen.all() else 1
        times = self.family.from_working(select(self._cloud(), chosen)).turning_point()
        return draws_table(times.reshape(1, chains, -1), prob, interval or INTERVALS[0])

    def _heading(self) -> list[str]:
        chains, draws, _ = self._posterior.draws.points.shape
        priors = "; ".join(f"{name} {prior}" for name, prior in self.priors.items())
        return [
            f"{self.family.__name__} fit to {self.data}",
            f"Prior: {priors}",
            f"Method: {self.method}, {chains} x {draws} draws; {display.describe_run(self.diagnostics)}",
            "Posterior means, with 95% equal-tailed intervals:",
        ]


def posterior_of(fit: Fit) -> Posterior:
    """A fit's inner posterior, for use within the package."""
    if not isinstance(fit, BayesianFit):
        raise DataError(f"this takes a Bayesian fit, the result of fit, and not a {type(fit).__name__}.")
    return fit._posterior
