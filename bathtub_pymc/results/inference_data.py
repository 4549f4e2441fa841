"""A posterior as the `DataTree` that ArviZ reads."""

from dataclasses import replace

import numpy as np
from pymc.backends.arviz import coords_and_dims_for_inferencedata
from xarray import DataTree

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.likelihood.rows import OBSERVED, Rows
from bathtub_pymc.models.log_density import ModelDensity
from bathtub_pymc.models.posterior import Posterior
from bathtub_pymc.models.pymc_model import ROW
from bathtub_pymc.samplers.inference_data import MAX_LOG_LIKELIHOOD, inference_data
from bathtub_pymc.samplers.log_density import log_prior, pointwise_log_likelihood


def posterior_tree(posterior: Posterior, warnings: tuple[str, ...], observed: int) -> DataTree:
    """The model's first so many rows are `observed`. Any others belong to the prior."""
    model, draws, density = posterior.model, posterior.draws, posterior.density
    rows, groups = model.rows, {"log_prior": density.evaluate(log_prior, draws.points)}
    count = rows.data.count * (np.arange(len(rows.data)) < observed)
    if 0 < count.sum() <= MAX_LOG_LIKELIHOOD:
        groups |= unit_groups(rows, count)
    if 0 < count.sum() * draws.stats["lp"].size <= MAX_LOG_LIKELIHOOD:
        merged, position = (rows.data.with_counts(count) if observed < len(count) else rows.data).merged()
        whole = ModelDensity(model, rows.like(merged).columns)
        of_rows = whole.evaluate(pointwise_log_likelihood, draws.points)[OBSERVED]
        groups["log_likelihood"] = {OBSERVED: (of_rows / merged.count)[..., position.repeat(count)]}
    if 0 < observed < len(count):
        earlier = ModelDensity(model, rows.like(rows.data.with_counts(rows.data.count - count)).merged.columns)
        groups["log_prior"]["earlier_data"] = earlier.log_likelihood(draws.points)
    coords, dims = coords_and_dims_for_inferencedata(density.model)
    coords.pop(ROW, None)
    return inference_data(density, replace(draws, problems=warnings), groups, coords, dims)


def unit_groups(rows: Rows, count: Array) -> dict[str, dict[str, Array]]:
    """Each unit's time, and under the same name the flag that ArviZ looks for: 1 for a failure and 0 for a survivor."""
    times = rows.columns[OBSERVED].repeat(count).astype(np.int64 if rows.family.discrete else float)
    return {
        "observed_data": {OBSERVED: times},
        "constant_data": {OBSERVED: rows.data.event.repeat(count).astype(np.int8)},
    }
