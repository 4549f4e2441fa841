"""What a study and a calibration share: a family, a way of observing it, and methods to fit it by."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Family
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting import BayesianFit
from bathtub_pymc.fitting.bayes import PriorChoice, check_prior
from bathtub_pymc.fitting.scenarios import matched
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.model import Model, no_data
from bathtub_pymc.models.stated_priors import subject
from bathtub_pymc.models.user_prior import user_prior
from bathtub_pymc.results.bayesian import posterior_of
from bathtub_pymc.studies.censoring import Observe, Scheme
from bathtub_pymc.studies.methods import Batch, Bayesian, Classical
from bathtub_pymc.studies.runner import Simulation

_BYTES_A_UNIT = 400


@dataclass(frozen=True, kw_only=True)
class Experiment(Simulation):
    family: type[Family]
    fixed: Mapping[str, float]
    sizes: Sequence[int]
    observe: Observe
    methods: Mapping[str, Bayesian | Classical]
    prior: PriorChoice

    def __post_init__(self) -> None:
        check_prior(self.prior, self.model)

    @property
    def model(self) -> Model:
        """Before there are any data."""
        return Model.of(no_data(), self.family, self.fixed)

    @property
    def free(self) -> list[str]:
        return [name for name in self.family.parameter_names() if name not in self.fixed]

    def truth(self, cell: int, replicates: range) -> dict[str, Array]:
        """Every parameter's true value in each replicate."""
        raise NotImplementedError

    def size(self, cell: int) -> int:
        return self.sizes[cell % len(self.sizes)]

    @property
    def bytes_each(self) -> float:
        samplers = [method.sampler for method in self.methods.values() if isinstance(method, Bayesian)]
        sampling = max((sampler.bytes_needed(len(self.free)) for sampler in samplers), default=0)
        # The replicates of a chunk hold their walks together, but take their turns at the rest.
        return _BYTES_A_UNIT * max(self.sizes) + sampling / 2

    def batch(self, cell: int, replicates: range, truth: Mapping[str, Array]) -> Batch:
        rngs = self.generators(cell, replicates, "")
        evaluate = evaluator_of(self.family.freeze(**{name: values[:, None] for name, values in truth.items()}))
        hazards = np.array([rng.standard_exponential(self.size(cell)) for rng in rngs])
        models = []
        for lifetimes, rng in zip(evaluate("lifetime", evaluate.log_time(np.log(hazards))), rngs, strict=True):
            if not isinstance(data := self.observe(lifetimes, rng), Lifetimes):
                raise DataError(f"the censoring function must return Lifetimes, not {type(data).__name__}.")
            try:
                models.append(Model.of(data, self.family, self.fixed))
            except DataError as error:
                values = ", ".join(f"{name} = {x[len(models)]:.6g}" for name, x in truth.items())
                raise DataError(f"a sample simulated at {values} cannot be fitted. In it, {error}") from None
        return Batch(models, self.prior)

    def generators(self, cell: int, replicates: range, purpose: str) -> list[Generator]:
        return [self.generator(cell, replicate, purpose) for replicate in replicates]

    def settings(self) -> dict[str, Any]:
        return {
            "family": self.family.__name__,
            "cells": self.cells,
            "fixed": dict(self.fixed),
            "methods": {label: method.settings for label, method in self.methods.items()},
            "prior": describe_prior(self.prior, self.model),
            "censoring": self.observe.settings if isinstance(self.observe, Scheme) else "a function",
            "a checksum of its first samples": self._checksum(),
        }

    def _checksum(self) -> int:
        """It tells apart two formulas, or two censoring functions, that have the same name."""
        first = range(min(3, self.chunk_size))
        batches = (self.batch(cell, first, self.truth(cell, first)) for cell in range(len(self.cells)))
        totals = [(p.data.failures, f"{p.data.time @ p.data.count:.8g}") for batch in batches for p in batch.models]
        return zlib.crc32(str(totals).encode())


def describe_prior(prior: PriorChoice, model: Model) -> Any:
    if isinstance(prior, BayesianFit):
        return {name: str(one) for name, one in matched(posterior_of(prior)).items()}
    if isinstance(prior, Mapping):
        return {name: str(user_prior(subject(name, model), rv)) for name, rv in prior.items()}
    return prior


def check_sizes(sizes: Any) -> list[int]:
    listed = np.atleast_1d(np.asarray(sizes, dtype=object)).tolist()
    if not listed or not all(isinstance(n, int | np.integer) and n >= 1 for n in listed):
        raise DataError(f"sizes is {sizes!r}, but it must hold whole numbers of units, such as [25, 100].")
    if len(set(listed)) < len(listed):
        raise DataError(f"sizes is {sizes!r}, which holds one twice.")
    return [int(n) for n in listed]
