"""The result of a classical fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.errors import DataError, FitError, check_prob, unknown, warn
from bathtub_pymc.fitting import links
from bathtub_pymc.fitting.base import Fit
from bathtub_pymc.fitting.classical import intervals, profile
from bathtub_pymc.fitting.classical.batch import refit
from bathtub_pymc.fitting.classical.criteria import Likelihood
from bathtub_pymc.fitting.classical.estimate import Estimate, Objective
from bathtub_pymc.fitting.classical.intervals import BOOTSTRAPS
from bathtub_pymc.fitting.problem import At
from bathtub_pymc.fitting.quantities import Link, Quantity, choose_pair
from bathtub_pymc.fitting.tables import COLUMNS
from bathtub_pymc.memory import check_memory
from bathtub_pymc.samplers.laplace import scatter

INTERVALS = ("wald", "wald-symmetric", "profile", *BOOTSTRAPS)

_MOST_RESAMPLED_ROWS = 1000


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalFit(Fit):
    """A point estimate, as `fit_mle` and the like return it. `warnings` holds every reason not to trust it.

    `interval` is "wald" (the default, which stays within the range), "wald-symmetric", "profile", "bootstrap-normal",
    "bootstrap-pivotal" or "bootstrap-percentile". A fit that is not by likelihood has only the last three, and
    defaults to the last.
    """

    _estimate: Estimate
    _method: str
    _replicates: int
    _seed: int

    @property
    def method(self) -> str:
        """One of "mle", "least-squares", "quantiles" and "two-stage"."""
        return self._method

    @property
    def status(self) -> str:
        """One of "converged", "boundary", "flat" and "unbounded". `warnings` explains any but the first."""
        return self._estimate.status

    @property
    def distribution(self) -> Frozen:
        """The family at the estimate. With covariates, use `distribution_at`."""
        return self.distribution_at(None)

    def distribution_at(self, at: At) -> Frozen:
        return self._problem.placed(at)(self._estimate.distribution)

    @cached_property
    def loglik(self) -> float:
        estimate, likelihood = self._estimate, Likelihood(self._problem.family)
        return float(Objective(estimate.chart, likelihood, likelihood.rows(estimate.data))(estimate.point))

    @property
    def aic(self) -> float:
        return 2 * len(self.free) - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """AIC with the correction for a small sample. It is inf without two more units than parameters."""
        k = len(self.free)
        return self.aic + 2 * k * (k + 1) / (self.data.n - k - 1) if self.data.n > k + 1 else np.inf

    @property
    def bic(self) -> float:
        """With n the number of units, survivors included."""
        return float(len(self.free) * np.log(self.data.n) - 2 * self.loglik)

    def draws_of(self, function: Quantity, *, at: At = None) -> Array:
        """A function's values over the bootstrap, as (replicate,), or (replicate, value) for several numbers."""
        values = self._estimate.values(self._at(function, at), self._bootstrap())
        return values[:, 0] if values.shape[1] == 1 else values

    def covariance(self) -> pd.DataFrame:
        """The inverse of the observed information."""
        self._check_interval("wald")
        with np.errstate(all="ignore"):
            changes = intervals.spread(self._estimate, lambda d: [d.params[name] for name in self.free])
            return pd.DataFrame(changes.T @ changes, self.free, self.free)

    def likelihood_region(
        self, *, prob: float | Sequence[float] = 0.95, pair: Sequence[str] | None = None
    ) -> pd.DataFrame:
        """Points along the outline of two parameters' joint confidence region, with the others profiled out.

        The relative likelihood there is 1 - prob. `pair` defaults to the first two. A row of NaN parts two pieces.
        The index holds `prob`, which may be several numbers.
        """
        probs = np.atleast_1d(prob).tolist()
        self._check_interval("profile")
        names = choose_pair(self.free, pair)
        for each in probs:
            check_prob(each)
        outlines = profile.region(self._estimate, names, [-np.log1p(-each) for each in probs])
        joined = ([row for line in lines for row in (*line, [np.nan, np.nan])][:-1] for lines in outlines)
        frames = [pd.DataFrame(rows, columns=names, dtype=float) for rows in joined]
        return pd.concat(frames, keys=probs, names=["prob"]).droplevel(1)

    @cached_property
    def _refits(self) -> Array:
        """The estimates from units drawn with replacement."""
        check_memory(
            100 * len(self.free) * self._replicates, f"{self._replicates:,} resamples", "Ask for fewer replicates."
        )
        data, rng = self._estimate.data, np.random.default_rng(self._seed)
        counts = (rng.multinomial(data.n, data.count / data.n) for _ in range(self._replicates))
        return refit(self._estimate, (data.with_counts(count).merged()[0] for count in counts))

    def _bootstrap(self) -> Array:
        made = self._refits[np.isfinite(self._refits[:, 0])]
        failed = f"the method fails on {self._replicates - len(made)} of {self._replicates} resamples"
        if len(made) < self._replicates / 4:
            raise FitError(f"{failed}, so the bootstrap has nothing to say.")
        if len(made) < 0.99 * self._replicates:
            warn([f"{failed}. The bootstrap omits them, and may understate the uncertainty."])
        return made

    def _cloud(self) -> Mapping[str, Array]:
        return self._estimate.chart.working(self._plausible())

    def _plausible(self) -> Array:
        """The bootstrap. With many rows it is slow, and the estimate's large-sample normal distribution will do."""
        estimate = self._estimate
        if len(estimate.data) <= _MOST_RESAMPLED_ROWS or not isinstance(estimate.criterion, Likelihood):
            return self._bootstrap()
        directions, errors = intervals.axes_of(estimate)
        normal = np.random.default_rng(self._seed).standard_normal((self._replicates, len(errors)))
        return estimate.point + (normal * np.where(errors > 1, 0, errors)) @ directions

    def _point_estimate(self) -> Estimate:
        return self._estimate

    def _check_interval(self, interval: str | None) -> str:
        by_likelihood = isinstance(self._estimate.criterion, Likelihood)
        interval = interval or ("wald" if by_likelihood else BOOTSTRAPS[-1])
        if interval not in INTERVALS:
            raise unknown("interval", interval, INTERVALS)
        if not (by_likelihood or interval in BOOTSTRAPS):
            raise DataError(f"that needs a fit by likelihood. A fit by {self.method} has {', '.join(BOOTSTRAPS)}.")
        return interval

    def _table(self, quantity: Quantity, prob: float, interval: str | None, link: Link | None = None) -> pd.DataFrame:
        check_prob(prob)
        interval, estimate = self._check_interval(interval), self._estimate
        [centre] = estimate.values(quantity, estimate.point[None])
        with np.errstate(all="ignore"):
            if interval in BOOTSTRAPS:
                sd, ends = intervals.bootstrap(centre, estimate.values(quantity, self._bootstrap()), prob, interval)
            else:
                sd, ends = self._by_likelihood(quantity, centre, prob, interval, link)
        if self.status == "converged" and np.isnan(ends).any():
            warn(["the quantity is undefined (NaN) at or near the estimate, so it has no interval."])
        return pd.DataFrame(np.array([centre, sd, *ends]).T, columns=COLUMNS[:4])

    def _by_likelihood(
        self, quantity: Quantity, centre: Array, prob: float, interval: str, link: Link | None
    ) -> tuple[Array, Array]:
        estimate, z = self._estimate, intervals.normal_quantile(prob)
        sd, stepped = intervals.standard_error(estimate, quantity), np.zeros(len(centre), dtype=bool)
        if link is None:
            # A whole-numbered quantity has no slope, so its Wald interval is its range over the Wald ellipsoid.
            around = estimate.values(quantity, intervals.shell(estimate, z, 256 if np.all(centre % 1 == 0) else 4))
            stepped = ~(around % 1 > 0).any(axis=0) & (centre % 1 == 0)
            reach = np.array([np.fmin.reduce(around), np.fmax.reduce(around)])
            sd = np.where(stepped, (reach[1] - reach[0]) / (2 * z), sd)
            far = estimate.point + scatter(len(estimate.point), np.array([1.0, 2.0, 3.0]), 8).reshape(24, -1)
            link = links.inferred(quantity, np.vstack([centre, around, estimate.values(quantity, far)]))
        if interval == "wald-symmetric":
            return sd, centre + np.outer([-z, z], sd)
        if interval == "profile":
            ends = profile.profile(estimate, link, prob, stepped)
            return sd, np.where(stepped, np.rint(ends), ends)
        ends = intervals.wald(estimate, link, prob)
        return sd, np.where(stepped, reach, ends) if stepped.any() else ends

    def _turning_table(
        self, turn: Quantity, shape: str, chosen: Array, prob: float, interval: str | None
    ) -> pd.DataFrame:
        if self._check_interval(interval or BOOTSTRAPS[-1]) not in BOOTSTRAPS:
            return self._table(turn, prob, interval)
        check_prob(prob)
        fitted = self._estimate.distribution
        centre = np.array([turn(fitted) if fitted.hazard_shape() == shape else np.nan])
        times = self._estimate.values(turn, self._plausible()[chosen])
        sd, ends = intervals.bootstrap(centre, times, prob, interval or BOOTSTRAPS[-1])
        return pd.DataFrame(np.array([centre, sd, *ends]).T, columns=COLUMNS[:4])

    def _heading(self) -> list[str]:
        fixed = "".join(f"; {name} fixed at {value:.6g}" for name, value in self._problem.fixed.items())
        interval = self._check_interval(None).replace("wald", "Wald")
        return [
            *self._title(),
            f"Method: {self.method}, {self.status}{fixed}",
            f"Log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, AICc {self.aicc:.2f}, BIC {self.bic:.2f}",
            f"Estimates, with 95% {interval} intervals:",
        ]


def classical(fit: Fit) -> ClassicalFit:
    if not isinstance(fit, ClassicalFit):
        raise DataError(f"this takes the result of fit_mle, and not a {type(fit).__name__}.")
    return fit


def estimate_of(fit: Fit) -> Estimate:
    """A fit's inner estimate, for use within the package."""
    return classical(fit)._estimate
