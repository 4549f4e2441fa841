"""The result of a Bayesian fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pymc as pm
from pymc.backends.arviz import coords_and_dims_for_inferencedata
from xarray import DataTree

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import display
from bathtub_pymc.fitting.base import Fit
from bathtub_pymc.fitting.compiled import whole_target
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.fitting.problem import At
from bathtub_pymc.fitting.quantities import Link, Quantity, select
from bathtub_pymc.fitting.tables import INTERVALS, draws_table, posterior_table
from bathtub_pymc.models.likelihood import OBSERVED, ROW, columns
from bathtub_pymc.models.priors import Pooled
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
    def method(self) -> str:
        """The method that made the draws: for "auto", the one that it chose."""
        return self._posterior.draws.method

    @property
    def priors(self) -> dict[str, str]:
        """Each parameter's prior, in words."""
        return {
            name: str(prior)
            for name, prior in self._posterior.specification.priors.items()
            if not isinstance(prior, Pooled)
        }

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
        return replace(self._posterior.specification, data=self._problem.rows.units()).model()

    @cached_property
    def idata(self) -> DataTree:
        """The draws for ArviZ, with the log-likelihood of each unit unless that is too large to hold."""
        posterior, groups = self._posterior, {}
        if self.data.n <= MAX_LOG_LIKELIHOOD:
            times = columns(self.data.labelled().units(), self.family)[OBSERVED]
            groups["observed_data"] = {OBSERVED: times.astype(np.int64 if self.family.discrete else float)}
        if self.data.n * posterior.draws.stats["lp"].size <= MAX_LOG_LIKELIHOOD:
            rows, position = self._problem.rows.merged()
            of_rows = whole_target(posterior.specification).evaluate(pointwise_log_likelihood, posterior.draws.points)[
                OBSERVED
            ]
            groups["log_likelihood"] = {OBSERVED: (of_rows / rows.count)[..., position.repeat(self.data.count)]}
        draws = replace(posterior.draws, problems=self._warnings)
        coords, dims = coords_and_dims_for_inferencedata(posterior.target.model)
        return inference_data(posterior.target, draws, groups, {k: v for k, v in coords.items() if k != ROW}, dims)

    def draws_of(self, function: Quantity, *, at: At = None) -> Array:
        """The draws that `estimate` summarises, as (chain, draw), or (chain, draw, value) for several numbers."""
        values = self._posterior.at_draws(self._at(function, at))
        return values[..., 0] if values.shape[-1] == 1 else values

    def _cloud(self) -> Mapping[str, Array]:
        return self._posterior.working_at_draws

    def _table(self, quantity: Quantity, prob: float, interval: str | None, link: Link | None = None) -> pd.DataFrame:
        return posterior_table(self._posterior, quantity, prob, interval or INTERVALS[0])

    def _turning_table(
        self, turn: Quantity, shape: str, chosen: Array, prob: float, interval: str | None
    ) -> pd.DataFrame:
        chains = len(self._posterior.draws.points) if chosen.all() else 1
        times = turn(self._problem.family.from_working(select(self._cloud(), chosen)))
        return draws_table(times.reshape(1, chains, -1), prob, interval or INTERVALS[0])

    def _heading(self) -> list[str]:
        chains, draws, _ = self._posterior.draws.points.shape
        priors = "; ".join(f"{name} {prior}" for name, prior in self.priors.items())
        return [
            *self._title(),
            f"Prior: {priors}",
            f"Method: {self.method}, {chains} x {draws} draws; {display.describe_run(self.diagnostics)}",
            "Posterior means, with 95% equal-tailed intervals:",
        ]


def posterior_of(fit: Fit) -> Posterior:
    """A fit's inner posterior, for use within the package."""
    if not isinstance(fit, BayesianFit):
        raise DataError(f"this takes a Bayesian fit, the result of fit, and not a {type(fit).__name__}.")
    return fit._posterior
