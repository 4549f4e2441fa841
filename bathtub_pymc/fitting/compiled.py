"""A specification as a sampler's target, compiled once for each structure of model."""

from dataclasses import dataclass, field
from functools import lru_cache

import pymc as pm
import pytensor.tensor as pt

from bathtub_pymc.backend import Tensor
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.samplers.target import CompiledModel, Target


def target_of(specification: Specification) -> Target:
    key = _Key(specification.structure, [specification])
    compiled = _compile(key)
    key.example.clear()  # the cache keeps its key, and must not keep the data alive with it
    return Target(compiled, specification.inputs)


@dataclass(frozen=True)
class _Key:
    structure: object
    example: list[Specification] = field(compare=False)


@lru_cache(maxsize=128)
def _compile(key: _Key) -> CompiledModel:
    return CompiledModel(key.example[0].template())


def working_values(model: pm.Model) -> dict[str, Tensor]:
    """The log of each parameter, taken from its unconstrained value so that no digit is lost."""
    logs = model.replace_rvs_by_values([pt.log(rv) for rv in model.free_RVs])
    return {rv.name: log for rv, log in zip(model.free_RVs, logs, strict=True)}


def log_likelihood(model: pm.Model) -> dict[str, Tensor]:
    return {"likelihood": model.logp(model.observed_RVs)}


def log_prior(model: pm.Model) -> dict[str, Tensor]:
    """As a density of the parameters themselves, and of their unconstrained values."""
    return {
        "natural": model.logp(model.free_RVs, jacobian=False),
        "unconstrained": model.logp(model.free_RVs, jacobian=True),
    }
