"""NUTS by nutpie, in coordinates that are centred on the mode and scaled by the curvature.

With pooled groups there may be no mode. A short pilot run then takes its place, and centres the groups.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import batched
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from numpy.random import Generator
from pytensor.graph.replace import graph_replace

from bathtub_pymc.backend import Array, Tensor
from bathtub_pymc.backend.batch_function import shared_inputs, shared_values, split
from bathtub_pymc.errors import FitError
from bathtub_pymc.samplers.centring import likelihoods_of, scores_from
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.laplace import Laplace
from bathtub_pymc.samplers.log_density import CompiledModel, LogDensity

_MAX_DIVERGENT = 1e-3
_MAX_CUT_SHORT = 0.05  # as in PyMC
_MOST_WITH_A_MODE = 20
_PILOTS = [{"chains": 2, "tune": 150, "draws": draws, "maxdepth": 6, "target_accept": 0.8} for draws in (100, 250)]
_PYMC_NAMES = {
    "logp": "lp",
    "mean_tree_accept": "acceptance_rate",
    "depth": "tree_depth",
    "maxdepth_reached": "reached_max_treedepth",
}


def nuts(
    target: LogDensity,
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
    laplace, likelihoods = _centred(target, pilot(target)) if target.compiled.pools else (laplace, [])
    options = {"draws": draws, "tune": tune, "chains": chains, "cores": cores, "target_accept": target_accept}
    kept, warmup = _run(target, laplace, likelihoods, rng, options)
    divergences = int(kept.stats["diverging"].sum())
    report = {"acceptance_rate": float(kept.stats["acceptance_rate"].mean()), "divergences": divergences}
    return Draws(kept.points, kept.stats, report, tuple(_problems(kept.stats)), warmup=warmup)


def needs_a_pilot(target: LogDensity) -> bool:
    """Whether there are so many pooled effects that the mode would be slow to find, and of no use."""
    return bool(target.compiled.pools) and target.size > _MOST_WITH_A_MODE


def pilot(target: LogDensity) -> Array:
    """A few hundred rough draws, as rows. They are the same every time."""
    if target.pilot is None:
        laplace = Laplace(target.start, 0.3 * np.eye(target.size), np.empty((0, target.size)))
        likelihoods = [np.zeros(len(x)) for x in _scores(target, target.start) for _ in range(2)]
        rng = np.random.default_rng(0)
        for options in _PILOTS:
            target.pilot = _run(target, laplace, likelihoods, rng, options)[0].points.reshape(-1, target.size)
            laplace, likelihoods = _centred(target, target.pilot)
    assert target.pilot is not None
    return target.pilot


def divergence_problems(diverging: Array) -> Iterator[str]:
    if diverging.mean() > _MAX_DIVERGENT:
        yield (
            f"NUTS diverged in {diverging.sum()} of {diverging.size} draws, so it may miss part of the posterior. "
            "Raise target_accept, or use a more informative prior."
        )


def _problems(stats: Mapping[str, Array]) -> Iterator[str]:
    yield from divergence_problems(stats["diverging"])
    if (share := stats["reached_max_treedepth"].mean(axis=1).max()) > _MAX_CUT_SHORT:
        yield (
            f"NUTS reached its largest tree depth in {share:.0%} of a chain's draws, so it explores slowly. "
            "Lower target_accept, raise tune, or use a more informative prior."
        )


def _scores(target: LogDensity, points: Array) -> list[Array]:
    return [target.unravel(points)[pool.scores.name] for pool in target.compiled.pools]


def _centred(target: LogDensity, points: Array) -> tuple[Laplace, list[Array]]:
    """From rough draws: where to start in the centred coordinates, and each pool's precisions and pulls."""
    pools = target.compiled.pools
    likelihoods: list[Array] = []
    named = {f"{i}{name}": getattr(pool, name) for i, pool in enumerate(pools) for name in ("mean", "sd")}
    found, (centre, spread) = (
        target.evaluate(lambda _: named, points, "pools"),
        (points.mean(axis=0), points.std(axis=0)),
    )
    for i, scores in enumerate(_scores(target, points)):
        likelihoods += likelihoods_of(scores, found[f"{i}mean"], found[f"{i}sd"])
    pooled = np.concatenate(_scores(target, np.arange(target.size)))
    centre[pooled], spread[pooled] = 0, 1
    return Laplace(centre, np.diag(np.maximum(spread, 1e-6)), np.empty((0, target.size))), likelihoods


def _run(
    target: LogDensity, laplace: Laplace, likelihoods: Sequence[Array], rng: Generator, options: Mapping[str, Any]
) -> tuple[Draws, Draws]:
    """The draws, and those of the warm-up."""
    import nutpie

    compiled, quick = target.compiled, _is_sure_of_the_shortcut(target)
    sampler, shared = compiled.once(("nuts", quick), lambda: _compile(compiled, target.size, quick))
    root = np.diag(laplace.root) if compiled.pools else laplace.root
    values = [laplace.mode, root, *likelihoods, *shared_values(shared, target.data)]
    used = {variable.name for variable in sampler.shared_var_keys}
    sampler = sampler.with_data(**{_name(i): value for i, value in enumerate(values) if _name(i) in used})
    try:
        trace = nutpie.sample(sampler, seed=int(rng.integers(1, 2**31)), progress_bar=False, **options)
    except RuntimeError as error:
        raise FitError(f"NUTS could not run: {str(error).splitlines()[0]}") from error

    def collect(prefix: str) -> Draws:
        stats, posterior = trace[f"{prefix}sample_stats"], trace[f"{prefix}posterior"]
        numbers = {
            _PYMC_NAMES.get(k, k): x.to_numpy()
            for k, x in stats.data_vars.items()
            if x.ndim == 2 and x.dtype.kind in "biuf"
        }
        if not compiled.pools:
            return Draws(laplace.to_points(posterior["standard"].to_numpy()), numbers)
        return Draws(posterior["point"].to_numpy(), numbers | {"lp": numbers["lp"] - posterior["stretch"].to_numpy()})

    return collect(""), collect("warmup_")


def _is_sure_of_the_shortcut(target: LogDensity) -> bool:
    """Where it is in doubt, NUTS would diverge. So it serves only pooled models, which are slow, if that is far off."""
    if not target.compiled.pools:
        return False
    points = target.start + np.random.default_rng(0).uniform(-1.5, 1.5, (100, target.size))
    return bool(np.isfinite(target.compiled.quick_density.bind(target.data)(points)).mean() > 0.9)


def _compile(compiled: CompiledModel, size: int, quick: bool) -> tuple[Any, list[Tensor]]:
    import nutpie

    pools, logp = compiled.pools, sum(compiled.quick_terms if quick else compiled.terms)
    shapes = dict(zip(compiled.value_vars, compiled.shapes, strict=True))
    own = [
        np.zeros(size),
        np.ones(size) if pools else np.eye(size),
        *(np.zeros(shapes[p.scores]) for p in pools for _ in range(2)),
    ]
    mode, root, *likelihoods = (pytensor.shared(x, _name(i), shape=x.shape) for i, x in enumerate(own))
    shared = shared_inputs([logp, *(x for pool in pools for x in (pool.mean, pool.sd))])
    # nutpie finds data by name, and the model's own names may be missing or repeated.
    swaps = {
        variable: pytensor.shared(variable.get_value(), _name(i), shape=variable.type.shape)
        for i, variable in enumerate(shared, start=len(own))
    }
    with pm.Model(model=None) as standardised:
        scaled = root * pm.Flat("standard", shape=size)
        for variable, part in zip(
            shapes, split(mode + (scaled if pools else scaled.sum(axis=1)), compiled.shapes), strict=True
        ):
            swaps[variable] = variable.type.filter_variable(part)
        stretch = 0.0
        for pool, likelihood in zip(pools, batched(likelihoods, 2), strict=True):
            mean, sd = graph_replace([pool.mean, pool.sd], swaps, strict=False)
            scores, log_jacobian = scores_from(swaps[pool.scores], mean, sd, *likelihood)
            swaps[pool.scores], stretch = pool.scores.type.filter_variable(scores), stretch + log_jacobian
        if pools:
            pm.Deterministic("point", pt.concatenate([swaps[variable].ravel() for variable in shapes]))
            pm.Deterministic("stretch", stretch)
        pm.Potential("logp", graph_replace(logp, swaps, strict=False) + stretch)
    return nutpie.compile_pymc_model(standardised), shared


def _name(index: int) -> str:
    return f"input{index}"
