"""A specification as a sampler's target, compiled once for each structure of model."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.logprob.basic import conditional_logp
from pytensor.graph.replace import graph_replace

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.batch_function import BatchFunction
from bathtub_pymc.backend.numpy_function import simplify
from bathtub_pymc.distributions.parameters import excesses, values_of
from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.models.builder import PARAMETERS, SHORTCUTS, Specification
from bathtub_pymc.models.condensing import MANY_ROWS, Rows, fewest_rows
from bathtub_pymc.models.likelihood import columns
from bathtub_pymc.samplers.laplace import axial, find_mode
from bathtub_pymc.samplers.target import CompiledModel, Target
from bathtub_pymc.samplers.targets import attempt

_STAND_INS: WeakKeyDictionary[Specification, Specification] = WeakKeyDictionary()


def target_of(specification: Specification) -> Target:
    """The posterior, from as few rows as give it."""
    return whole_target(_reduced(specification))


def _reduced(specification: Specification) -> Specification:
    if len(specification.data) <= MANY_ROWS:
        return specification

    def on(rows: Rows) -> Specification:
        return replace(specification, stand_in=rows)

    def around_the_mode(rows: Rows) -> Array:
        if rows is whole:
            return np.empty(0)
        target = whole_target(on(rows))
        if isinstance(laplace := attempt(find_mode, target), FitError):
            return target.start[None]
        return np.vstack([laplace.mode + axial(4 * laplace.root), laplace.rivals])

    if specification not in _STAND_INS:
        whole = columns(specification.data, specification.family)
        rows, _ = fewest_rows(
            whole, specification.family, around_the_mode, lambda rows, points: whole_target(on(rows)).logp(points)
        )
        _STAND_INS[specification] = on(rows)
    return _STAND_INS[specification]


def whole_target(specification: Specification) -> Target:
    """With a term for each of the specification's own rows."""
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
    model = key.example[0].template()
    return CompiledModel(model, SHORTCUTS[model]())


def working_values(specification: Specification, target: Target, points: Array) -> dict[str, Array]:
    """Every parameter's working value at each point, taken from the unconstrained ones so that no digit is lost."""

    def graphs(model: pm.Model) -> dict[str, Tensor]:
        parameters = specification.family.parameters
        excess = excesses(parameters, PARAMETERS[model])
        working = model.replace_rvs_by_values([p.to_working(excess[p.name]) for p in parameters])
        return dict(zip(excess, working, strict=True))

    return target.evaluate(graphs, points, key="working")


def log_likelihood(model: pm.Model) -> dict[str, Tensor]:
    return {"likelihood": model.logp(model.observed_RVs)}


def log_prior_and_likelihood(specification: Specification, working: Mapping[str, Array]) -> list[Array]:
    """At working values of the free parameters. The prior is a density of the parameters themselves."""
    target = target_of(specification)
    compiled = target.compiled
    if len(compiled.model.free_RVs) > len(specification.free):
        raise DataError("contours cannot hold a group effect's many parameters still. Use marginals.")

    def build() -> BatchFunction:
        model, parameters = compiled.model, specification.family.parameters
        symbols = {rv: rv.type() for rv in model.free_RVs}
        terms = conditional_logp(symbols | {rv: model.rvs_to_values[rv] for rv in model.observed_RVs})
        prior = pt.add(*(terms.pop(symbol) for symbol in symbols.values()))
        inputs = {name: pt.dscalar() for name in specification.free}
        known = PARAMETERS[model]
        excess = {p.name: p.from_working(inputs[p.name]) if p.name in inputs else known[p.name] for p in parameters}
        values = values_of(parameters, excess)
        swaps = {symbol: values[rv.name] for rv, symbol in symbols.items()}
        outputs = graph_replace([prior, pt.add(*(term.sum() for term in terms.values()))], swaps)
        return BatchFunction(list(inputs.values()), [()] * len(inputs), simplify(outputs))

    points = np.stack([working[name] for name in specification.free], axis=-1)
    results = compiled.once("densities", build).bind(target.data)(points.reshape(-1, points.shape[-1]))
    return [result.reshape(points.shape[:-1]) for result in results]
