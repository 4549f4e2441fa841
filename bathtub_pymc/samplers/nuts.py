"""NUTS by nutpie, in coordinates that are centred on the mode and scaled by the curvature."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pymc as pm
import pytensor
from numpy.random import Generator
from pytensor.graph.replace import graph_replace

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.batch_function import shared_inputs, shared_values, split
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.target import CompiledModel, Target

_MAX_DIVERGENT = 1e-3
_MAX_CUT_SHORT = 0.05  # as in PyMC
_PYMC_NAMES = {
    "logp": "lp",
    "mean_tree_accept": "acceptance_rate",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
}


def nuts(
    target: Target,
    laplace: Laplace,
    chains: int,
    draws: int,
    rng: Generator,
    tune: int = 1000,
    target_accept: float = 0.95,
    cores: int | None = None,
) -> Draws:
    """Chains start within a standard deviation of the mode, and see a posterior that is nearly round.

    This calls nutpie itself rather than `pm.sample`, so that new data can reuse the compiled model.
    Its `mindepth` and `extra_doublings` raise the ESS, but in nutpie 0.16 they bias the draws: leave them alone.
    """
    import nutpie

    sampler, shared = target.compiled.once("nuts", lambda: _compile(target.compiled, target.size))
    values = [laplace.mode, laplace.root, *shared_values(shared, target.data)]
    used = {variable.name for variable in sampler.shared_var_keys}
    sampler = sampler.with_data(**{_name(i): value for i, value in enumerate(values) if _name(i) in used})
    try:
        trace = nutpie.sample(
            sampler,
            draws=draws,
            tune=tune,
            chains=chains,
            cores=cores,
            seed=int(rng.integers(1, 2**31)),
            target_accept=target_accept,
            progress_bar=False,
        )
    except RuntimeError as error:
        raise FitError(f"NUTS could not run: {str(error).splitlines()[0]}") from error

    def collect(prefix: str) -> Draws:
        stats = trace[f"{prefix}sample_stats"]
        points = laplace.to_points(trace[f"{prefix}posterior"]["standard"].to_numpy())
        numbers = {name: x for name, x in stats.data_vars.items() if x.ndim == 2 and x.dtype.kind in "biuf"}
        return Draws(points, {_PYMC_NAMES.get(name, name): x.to_numpy() for name, x in numbers.items()})

    kept = collect("")
    divergences = int(kept.stats["diverging"].sum())
    report = {"acceptance_rate": float(kept.stats["acceptance_rate"].mean()), "divergences": divergences}
    return Draws(kept.points, kept.stats, report, tuple(_problems(kept.stats)), warmup=collect("warmup_"))


def _problems(stats: Mapping[str, Array]) -> Iterator[str]:
    if (diverging := stats["diverging"]).mean() > _MAX_DIVERGENT:
        yield (
            f"NUTS diverged in {diverging.sum()} of {diverging.size} draws, so it may miss part of the posterior. "
            "Raise target_accept, or use a more informative prior."
        )
    if (share := stats["reached_max_treedepth"].mean(axis=1).max()) > _MAX_CUT_SHORT:
        yield (
            f"NUTS reached its largest tree depth in {share:.0%} of a chain's draws, so it explores slowly. "
            "Lower target_accept, raise tune, or use a more informative prior."
        )


def _compile(compiled: CompiledModel, size: int) -> tuple[Any, list[Tensor]]:
    import nutpie

    logp = sum(compiled.terms)
    shared = shared_inputs([logp])
    mode, root = pytensor.shared(np.zeros(size), _name(0)), pytensor.shared(np.eye(size), _name(1))
    # nutpie finds data by name, and the model's own names may be missing or repeated.
    swaps = {
        variable: pytensor.shared(variable.get_value(), _name(i), shape=variable.type.shape)
        for i, variable in enumerate(shared, start=2)
    }
    with pm.Model(model=None) as standardised:
        point = mode + (root * pm.Flat("standard", shape=size)).sum(axis=1)
        for variable, part in zip(compiled.model.value_vars, split(point, compiled.shapes), strict=True):
            swaps[variable] = variable.type.filter_variable(part)
        pm.Potential("logp", graph_replace(logp, swaps, strict=False))
    return nutpie.compile_pymc_model(standardised), shared


def _name(index: int) -> str:
    return f"input{index}"
