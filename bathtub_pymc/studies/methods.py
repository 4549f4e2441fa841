"""The methods of a study, each applied to many data sets."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.classical.batch import maximum_likelihood_each
from bathtub_pymc.classical.intervals import BOOTSTRAPS
from bathtub_pymc.errors import DataError, FitError, unknown
from bathtub_pymc.fitting import bayes
from bathtub_pymc.fitting.estimators import ESTIMATORS
from bathtub_pymc.models.log_density import quickest_density
from bathtub_pymc.models.model import Model
from bathtub_pymc.results.classical import INTERVALS
from bathtub_pymc.results.tables import equal_tails
from bathtub_pymc.samplers.laplace import Laplace, find_modes
from bathtub_pymc.samplers.log_density import LogDensity, variables
from bathtub_pymc.samplers.many import LogDensities
from bathtub_pymc.samplers.methods import HAND_WRITTEN, METHODS, Sampler, Start

type Result[T] = T | DataError | FitError

# method -> its options, beside `interval` and the bootstrap's `replicates`
_CLASSICAL_OPTIONS = {"least-squares": ("on",), "quantiles": ("probabilities",)}
_COLUMNS = ["estimate", "lower", "upper"]


def trying[T](work: Callable[..., T], *arguments: Any) -> Result[T]:
    try:
        return work(*arguments)
    except (DataError, FitError) as error:
        return error


@dataclass(frozen=True)
class Batch:
    """A chunk's data sets. The samplers share the search for each one's mode."""

    models: Sequence[Model]
    prior: bayes.PriorChoice

    @cached_property
    def modes(self) -> tuple[list[dict[int, tuple[LogDensity, Laplace]]], dict[int, DataError | FitError]]:
        """By the data sets' numbers: groups that have one compiled model, and the failures."""
        alike: dict[object, dict[int, LogDensity]] = defaultdict(dict)
        failures = {}
        for index, model in enumerate(self.models):
            if isinstance(specified := trying(bayes.with_prior, model, self.prior), Exception):
                failures[index] = specified
            else:
                density = quickest_density(specified[0])
                alike[density.compiled][index] = density
        groups = []
        for targets in alike.values():
            found = dict(zip(targets, find_modes(LogDensities(list(targets.values()))), strict=True))
            failures |= {index: mode for index, mode in found.items() if isinstance(mode, FitError)}
            groups.append({index: (targets[index], mode) for index, mode in found.items() if isinstance(mode, Laplace)})
        return [group for group in groups if group], failures


@dataclass(frozen=True)
class Bayesian:
    sampler: Sampler

    has_interval = True

    @property
    def settings(self) -> dict[str, Any]:
        sampler = self.sampler
        return _plain(method=sampler.method, draws=sampler.draws, chains=sampler.chains, **sampler.options)

    def draws(self, batch: Batch, rngs: Sequence[Generator]) -> Iterator[tuple[int, Result[Array]]]:
        """Each data set's number, with its draws as (parameter, draw).

        The hand-written samplers go without their diagnostics, which cost more than the draws do.
        """
        names = batch.models[0].free
        if self.sampler.method not in HAND_WRITTEN:
            for index, model in enumerate(batch.models):
                yield index, trying(self._fitted_draws, model, batch.prior, rngs[index])
            return
        groups, failures = batch.modes
        yield from failures.items()
        for group in groups:
            starts = [Start(target, mode, rngs[index]) for index, (target, mode) in group.items()]
            for index, start, result in zip(group, starts, self.sampler.draw_each(starts), strict=True):
                if isinstance(result, FitError):
                    yield index, result
                else:
                    values = start.target.evaluate(variables, result.points)
                    yield index, np.array([values[name].ravel() for name in names])

    def estimates(self, batch: Batch, rngs: Sequence[Generator], prob: float) -> Iterator[tuple[int, Result[Array]]]:
        """Each data set's number, with (parameter, [estimate, lower, upper])."""
        if self.sampler.method not in HAND_WRITTEN:
            for index, model in enumerate(batch.models):
                yield index, trying(self._summary, model, batch.prior, rngs[index], prob)
            return
        for index, draws in self.draws(batch, rngs):
            if not isinstance(draws, Exception):
                draws.sort()  # NumPy sorts faster than it selects
                with np.errstate(all="ignore"):
                    places = (draws.shape[1] - 1) * np.array(equal_tails(prob))
                    ends = [np.interp(places, np.arange(len(values)), values) for values in draws]
                    draws = np.column_stack([draws.mean(axis=1), ends])
            yield index, draws

    def _fitted_draws(self, model: Model, prior: bayes.PriorChoice, rng: Generator) -> Array:
        fit = bayes.sample_posterior(*bayes.with_prior(model, prior), self.sampler, rng)
        return fit.draws_of(lambda d: [d.params[name] for name in fit.free]).reshape(-1, len(fit.free)).T

    def _summary(self, model: Model, prior: bayes.PriorChoice, rng: Generator, prob: float) -> Array:
        fit = bayes.sample_posterior(*bayes.with_prior(model, prior), self.sampler, rng)
        return fit.summary(prob=prob)[_COLUMNS].to_numpy()


@dataclass(frozen=True)
class Classical:
    """Without an `interval`, the ends are NaN."""

    method: str
    interval: str | None
    options: Mapping[str, Any]

    @property
    def has_interval(self) -> bool:
        return self.interval is not None

    @property
    def settings(self) -> dict[str, Any]:
        return _plain(method=self.method, interval=self.interval, **self.options)

    def estimates(self, batch: Batch, rngs: Sequence[Generator], prob: float) -> Iterator[tuple[int, Result[Array]]]:
        together = (self.method, self.interval) == ("mle", "wald")
        found = maximum_likelihood_each(batch.models, prob) if together else {}
        for index, model in enumerate(batch.models):
            yield index, found[index] if index in found else trying(self._summary, model, rngs[index], prob)

    def _summary(self, model: Model, rng: Generator, prob: float) -> Array:
        fit = ESTIMATORS[self.method](model.data, model.family, fixed=model.fixed, random_seed=rng, **self.options)
        if fit.status != "converged":
            raise FitError(fit.warnings[0])
        if self.interval is None:
            return np.array([[fit.distribution.params[name], np.nan, np.nan] for name in fit.free])
        return fit.summary(prob=prob, interval=self.interval)[_COLUMNS].to_numpy()


def _plain(**settings: Any) -> dict[str, Any]:
    return {name: np.asarray(value).tolist() for name, value in settings.items()}


def choose_methods(methods: Any, draws: int, chains: int) -> dict[str, Bayesian | Classical]:
    """From names, or from labels with each one's settings."""
    if not isinstance(methods, Mapping):
        names = [methods] if isinstance(methods, str) or not np.iterable(methods) else list(methods)
        if len(set(map(str, names))) < len(names):
            raise DataError("methods names one twice. To compare settings, give a dict of labels.")
        methods = {str(name): {} for name in names}
    if not methods or not all(isinstance(k, str) and isinstance(v, Mapping) for k, v in methods.items()):
        raise DataError('methods must be names, or a dict such as {"short steps": {"method": "rw", "scale": 0.5}}.')
    return {
        label: _method(**{"method": label, "draws": draws, "chains": chains, **own}) for label, own in methods.items()
    }


def _method(method: str, draws: int, chains: int, **options: Any) -> Bayesian | Classical:
    if method in list(METHODS):
        return Bayesian(Sampler(method, draws, chains, options))
    if method not in list(ESTIMATORS):
        raise unknown("method", method, [*METHODS, *ESTIMATORS])
    allowed = ("interval", "replicates", *_CLASSICAL_OPTIONS.get(method, ()))
    if extra := [name for name in options if name not in allowed]:
        raise DataError(f"method {method!r} has no option {extra[0]!r}. It takes {', '.join(allowed)}.")
    by_likelihood = method in ("mle", "two-stage")
    interval = options.pop("interval", "wald" if by_likelihood else None)
    if interval not in (None, *(choices := INTERVALS if by_likelihood else BOOTSTRAPS)):
        raise unknown(f"interval of {method}", interval, choices)
    return Classical(method, interval, options)
