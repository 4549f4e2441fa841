"""A posterior as the `DataTree` that ArviZ reads."""

from dataclasses import replace

import numpy as np
from pymc.backends.arviz import coords_and_dims_for_inferencedata
from xarray import DataTree

from bathtub_pymc.distributions.likelihood.rows import OBSERVED
from bathtub_pymc.models.log_density import ModelDensity
from bathtub_pymc.models.posterior import Posterior
from bathtub_pymc.models.pymc_model import ROW
from bathtub_pymc.samplers.inference_data import MAX_LOG_LIKELIHOOD, inference_data
from bathtub_pymc.samplers.target import pointwise_log_likelihood


def posterior_tree(posterior: Posterior, warnings: tuple[str, ...]) -> DataTree:
    model, draws, density, groups = posterior.model, posterior.draws, posterior.density, {}
    rows = model.rows
    if rows.data.n <= MAX_LOG_LIKELIHOOD:
        times = rows.columns[OBSERVED].repeat(rows.data.count)
        groups["observed_data"] = {OBSERVED: times.astype(np.int64 if model.family.discrete else float)}
    if rows.data.n * draws.stats["lp"].size <= MAX_LOG_LIKELIHOOD:
        merged, position = rows.data.merged()
        whole = ModelDensity(model, rows.like(merged).columns)
        of_rows = whole.evaluate(pointwise_log_likelihood, draws.points)[OBSERVED]
        groups["log_likelihood"] = {OBSERVED: (of_rows / merged.count)[..., position.repeat(rows.data.count)]}
    coords, dims = coords_and_dims_for_inferencedata(density.model)
    coords.pop(ROW, None)
    return inference_data(density, replace(draws, problems=warnings), groups, coords, dims)
