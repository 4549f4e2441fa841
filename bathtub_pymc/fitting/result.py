"""The result of a Bayesian fit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pymc as pm
from numpy.typing import ArrayLike
from xarray import DataTree

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import display
from bathtub_pymc.fitting.posterior import Posterior, Quantity
from bathtub_pymc.fitting.tables import posterior_table
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.columns import numbers
from bathtub_pymc.models.likelihood import OBSERVED, ROW, columns
from bathtub_pymc.samplers.inference_data import MAX_LOG_LIKELIHOOD, inference_data
from bathtub_pymc.samplers.target import pointwise_log_likelihood


@dataclass(frozen=True, eq=False, repr=False)
class BayesianFit:
    """A posterior, as `fit` returns it. `warnings` holds every reason not to trust it.

    Each table has the columns `estimate` (the posterior mean), `sd`, `lower`, `upper`, `median`, `mcse`, `ess`
    and `r_hat`. `prob` sets the interval, and `interval` is "equal-tailed" or "hdi".
    """

    data: Lifetimes
    _posterior: Posterior
    _warnings: tuple[str, ...]

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings)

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

    def summary(self, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """A row for each parameter that is not fixed."""
        names = self._posterior.specification.free
        table = posterior_table(self._posterior, lambda d: [d.params[name] for name in names], prob, interval)
        return table.set_axis(pd.Index(names, name="parameter"))

    def survival(self, t: ArrayLike, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """P(X > t), in a row for each t."""
        return self._tabulate("sf", "t", t, np.inf, prob, interval)

    def density(self, t: ArrayLike, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """The density at each t, or P(X = t) for a discrete family."""
        return self._tabulate("pmf" if self.family.discrete else "pdf", "t", t, np.inf, prob, interval)

    def hazard(self, t: ArrayLike, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """The hazard at each t, which is P(X = t | X >= t) for a discrete family."""
        return self._tabulate("hazard", "t", t, np.inf, prob, interval)

    def quantile(self, p: ArrayLike, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """The time by which a share p has failed, in a row for each p."""
        return self._tabulate("ppf", "p", p, 1, prob, interval)

    def estimate(self, function: Quantity, *, prob: float = 0.95, interval: str = "equal-tailed") -> pd.DataFrame:
        """Any function of the frozen distribution, such as `lambda d: d.sf(100) / d.sf(20)`.

        There is a row for each number that the function returns.
        """
        return posterior_table(self._posterior, function, prob, interval)

    def draws_of(self, function: Quantity) -> Array:
        """The draws that `estimate` summarises, as (chain, draw), or (chain, draw, value) for several numbers."""
        values = self._posterior.at_draws(function)
        return values[..., 0] if values.shape[-1] == 1 else values

    def __repr__(self) -> str:
        return display.as_text(self._heading(), self.summary(), self.warnings)

    def _repr_html_(self) -> str:
        return display.as_html(self._heading(), self.summary(), self.warnings)

    def __getstate__(self) -> dict[str, Any]:
        return {name: self.__dict__[name] for name in self.__dataclass_fields__}

    def _heading(self) -> list[str]:
        chains, draws, _ = self._posterior.draws.points.shape
        priors = "; ".join(f"{name} {prior}" for name, prior in self.priors.items())
        return [
            f"{self.family.__name__} fit to {self.data}",
            f"Prior: {priors}",
            f"Method: {self.method}, {chains} x {draws} draws; {display.describe_run(self.diagnostics)}",
            "Posterior means, with 95% equal-tailed intervals:",
        ]

    def _tabulate(self, method: str, label: str, at: Any, most: float, prob: float, interval: str) -> pd.DataFrame:
        values = numbers(at if np.ndim(at) else [at], label)
        wrong = ~((values >= 0) & (values <= most) & np.isfinite(values))
        if not len(values) or wrong.any():
            found = values[wrong][0] if len(values) else "empty"
            needed = "from 0 to 1" if most == 1 else "a finite time from 0"
            raise DataError(f"{label} is {found}, but it must be {needed}.")
        if method in ("pmf", "hazard") and self.family.discrete and (wrong := values != np.floor(values)).any():
            raise DataError(f"t is {values[wrong][0]}, but {self.family.__name__} fails only at whole numbers.")
        table = posterior_table(self._posterior, lambda d: getattr(d, method)(values), prob, interval)
        return table.set_axis(pd.Index(values, name=label))


def posterior_of(fit: BayesianFit) -> Posterior:
    """A fit's inner posterior, for use within the package."""
    if not isinstance(fit, BayesianFit):
        raise DataError(f"this takes the result of fit, not a {type(fit).__name__}.")
    return fit._posterior
