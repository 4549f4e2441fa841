"""Draws as the `DataTree` that ArviZ reads."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pymc.backends.arviz import coords_and_dims_for_inferencedata, find_constants, find_observations
from xarray import DataTree

from bathtub_pymc.backend import Array
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.log_density import LogDensity, log_prior, pointwise_log_likelihood, variables
from bathtub_pymc.version import __version__

# Past this many values (400 MB) the pointwise log-likelihood is left to `pm.stats.compute_log_likelihood`.
MAX_LOG_LIKELIHOOD = 50_000_000


def model_inference_data(target: LogDensity, draws: Draws) -> DataTree:
    """All the groups that `pm.sample` would give, with the pointwise log-likelihood and the log prior."""
    groups = {"observed_data": find_observations(target.model), "constant_data": find_constants(target.model)}
    observations = sum(np.size(values) for values in groups["observed_data"].values())
    if 0 < observations * draws.stats["lp"].size <= MAX_LOG_LIKELIHOOD:
        groups["log_likelihood"] = target.evaluate(pointwise_log_likelihood, draws.points)
    groups["log_prior"] = target.evaluate(log_prior, draws.points)
    return inference_data(target, draws, groups, *coords_and_dims_for_inferencedata(target.model))


def inference_data(
    target: LogDensity,
    draws: Draws,
    groups: Mapping[str, Mapping[str, Array]],
    coords: dict[str, Any],
    dims: dict[Any, Any],
) -> DataTree:
    """The draws and their statistics, together with further `groups`."""
    from arviz_base import dict_to_dataset

    parts = {"": draws} if draws.warmup is None else {"": draws, "warmup_": draws.warmup}
    sampled: dict[str, Mapping[str, Array]] = {}
    for prefix, part in parts.items():
        sampled[f"{prefix}posterior"] = target.evaluate(variables, part.points)
        sampled[f"{prefix}sample_stats"] = part.stats
    attrs = {"inference_library": "bathtub_pymc", "inference_library_version": __version__}
    datasets = {
        name: dict_to_dataset(
            {key: np.array(values) for key, values in group.items()},
            attrs=attrs,
            coords=coords,
            dims=dims,
            sample_dims=[] if name.endswith("_data") else ["chain", "draw"],
            skip_event_dims=name.startswith("log_"),
            check_conventions=False,
        )
        for name, group in {**sampled, **groups}.items()
        if group
    }
    tree = DataTree.from_dict(datasets)
    tree.attrs = {"method": draws.method, **draws.report, "warnings": "\n".join(draws.problems)}
    return tree
