"""Each kind of fit, as JSON and arrays."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from bathtub_pymc.distributions import Family
from bathtub_pymc.errors import DataError
from bathtub_pymc.fitting.base import Fit, problem_of
from bathtub_pymc.fitting.classical.chart import Chart
from bathtub_pymc.fitting.classical.criteria import Criterion, LeastSquares, Likelihood, Quantiles
from bathtub_pymc.fitting.classical.estimate import Estimate
from bathtub_pymc.fitting.classical.result import ClassicalFit, classical, estimate_of
from bathtub_pymc.fitting.posterior import Posterior
from bathtub_pymc.fitting.problem import Problem
from bathtub_pymc.fitting.result import BayesianFit, posterior_of
from bathtub_pymc.fitting.storage import inputs
from bathtub_pymc.fitting.storage.inputs import Arrays
from bathtub_pymc.models.anchor import Anchor
from bathtub_pymc.models.builder import Specification
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.quadrature import Quadrature


def pack(fit: Fit) -> tuple[dict[str, Any], Arrays]:
    problem = problem_of(fit)
    arrays: Arrays = {}
    manifest = {
        "data": inputs.pack_data(problem.data, arrays),
        "family": inputs.pack_family(problem.base),
        "model": {name: getattr(problem, name) for name in ("fixed", "formula", "effect", "groups")},
        "warnings": fit.warnings,
    }
    kind = (
        {"posterior": _pack_posterior(posterior_of(fit), arrays)}
        if isinstance(fit, BayesianFit)
        else {"estimate": _pack_estimate(classical(fit), arrays)}
    )
    arrays["working"], arrays["scores"] = _witness(fit)
    return manifest | kind, arrays


def unpack(manifest: Mapping[str, Any], arrays: Arrays, family: type[Family] | None, priors: Mapping[str, Any]) -> Fit:
    if family is not None and inputs.pack_family(family) != manifest["family"]:
        raise DataError(f"{family.__name__} is not the family that was saved: {manifest['family']}.")
    data = inputs.unpack_data(manifest["data"], arrays)
    problem = Problem.of(data, family or inputs.unpack_family(manifest["family"]), **manifest["model"])
    warnings = tuple(manifest["warnings"])
    fit: Fit
    if "posterior" in manifest:
        fit = BayesianFit(problem, warnings, _unpack_posterior(manifest["posterior"], arrays, problem, priors))
    else:
        record = manifest["estimate"]
        estimate = _unpack_estimate(record, arrays, problem)
        fit = ClassicalFit(
            problem, warnings, estimate, record["method"], int(record["replicates"]), int(record["seed"])
        )
    pairs = zip(_witness(fit), (arrays["working"], arrays["scores"]), strict=True)
    if not all(np.allclose(now, then, rtol=1e-6, atol=1e-6) for now, then in pairs):
        raise DataError(
            "the saved fit does not come out again with this family and prior. Pass the ones it was made with."
        )
    return fit


def classical_groups(fit: Fit) -> xr.DataTree:
    """What other programs can read of a classical fit."""
    estimate = estimate_of(fit)
    values = {name: float(estimate.distribution.params[name]) for name in fit.free}
    groups = {
        "observed_data": xr.Dataset({"time": ("row", fit.data.time)}),
        "estimate": xr.Dataset({"value": ("parameter", list(values.values()))}, {"parameter": list(values)}),
    }
    tree = xr.DataTree.from_dict(groups)
    tree.attrs = {"method": fit.method, "warnings": "\n".join(fit.warnings)}
    return tree


def _witness(fit: Fit) -> tuple[Any, Any]:
    """Every parameter's working value at each point, and a few points' scores.

    The points are in coordinates that the code defines. These are not, so they show whether it still reads them aright.
    """
    if isinstance(fit, BayesianFit):
        posterior = posterior_of(fit)
        return np.array(list(posterior.working_at_draws.values())), posterior.target.logp(
            posterior.draws.points[0, :10]
        )
    estimate = estimate_of(fit)
    return np.array(list(estimate.chart.working(estimate.maxima).values())), estimate.objective()(estimate.maxima[:1])


def _pack_posterior(posterior: Posterior, arrays: Arrays) -> dict[str, Any]:
    draws = posterior.draws
    if draws.quadrature is not None:
        arrays |= {"grid": draws.quadrature.grid, "grid_weights": draws.quadrature.weights}
    return {
        "priors": {name: inputs.pack_prior(prior) for name, prior in posterior.specification.priors.items()},
        "method": draws.method,
        "report": {name: np.asarray(value).item() for name, value in draws.report.items()},
        "problems": draws.problems,
        "draws": _pack_draws(draws, "draws", arrays),
        "warmup": draws.warmup and _pack_draws(draws.warmup, "warmup", arrays),
    }


def _unpack_posterior(
    record: Mapping[str, Any], arrays: Arrays, problem: Problem, given: Mapping[str, Any]
) -> Posterior:
    family = problem.family
    priors = {
        name: inputs.unpack_prior(family.parameter(name), prior, given) for name, prior in record["priors"].items()
    }
    draws = Draws(
        *_unpack_draws(record["draws"], "draws", arrays),
        record["report"],
        tuple(record["problems"]),
        record["method"],
        Draws(*_unpack_draws(record["warmup"], "warmup", arrays)) if record["warmup"] else None,
        Quadrature(arrays["grid"], arrays["grid_weights"]) if "grid" in arrays else None,
    )
    return Posterior(Specification(problem.rows.merged()[0], family, priors), draws)


def _pack_draws(draws: Draws, key: str, arrays: Arrays) -> dict[str, str]:
    arrays |= {key: draws.points} | {f"{key}_{name}": x.astype(float) for name, x in draws.stats.items()}
    return {name: x.dtype.name for name, x in draws.stats.items()}


def _unpack_draws(dtypes: Mapping[str, str], key: str, arrays: Arrays) -> tuple[Any, Arrays]:
    return arrays[key], {name: arrays[f"{key}_{name}"].astype(dtype) for name, dtype in dtypes.items()}


def _pack_estimate(fit: ClassicalFit, arrays: Arrays) -> dict[str, Any]:
    estimate = estimate_of(fit)
    arrays |= {"maxima": estimate.maxima, "root": estimate.root}
    return {
        "method": fit.method,
        "curve": getattr(estimate.criterion, "curve", None),
        "probabilities": getattr(estimate.criterion, "probabilities", None),
        "anchor": asdict(estimate.chart.anchor),
        "status": estimate.status,
        "problems": estimate.problems,
        "replicates": int(fit._replicates),
        "seed": fit._seed,
    }


def _unpack_estimate(record: Mapping[str, Any], arrays: Arrays, problem: Problem) -> Estimate:
    family = problem.family
    criterion: Criterion = Likelihood(family)
    if record["curve"]:
        criterion = LeastSquares(family, record["curve"])
    elif record["probabilities"]:
        criterion = Quantiles(family, tuple(record["probabilities"]))
    chart = Chart(family, Anchor(**record["anchor"]), problem.fixed)
    return Estimate(
        problem.rows.merged()[0],
        chart,
        criterion,
        arrays["maxima"],
        arrays["root"],
        record["status"],
        tuple(record["problems"]),
    )
