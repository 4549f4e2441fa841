"""The chance of failing from each cause of a series system."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.frozen.evaluator import Evaluator
from bathtub_pymc.distributions.graphs.plateau import FAR

_LOG_HAZARDS = np.log(
    [1e-9, 1e-6, 1e-4, 0.003, 0.02, 0.06, *np.arange(0.12, 1, 0.08), 1.2, 1.5, 2, 2.7, 3.6, 5, 8, 14, 37]
)
_CELLS = 8  # between two of those quantiles
_CHUNK = 500


def incidence(evaluator: Evaluator, t: Array) -> Array:
    """P(failed by clock time t, from each cause), as (cause, ...).

    Within a short cell, the causes share its failures as they share the rise of H. Richardson's step over cells of
    twice the length leaves an error near 1e-6.
    """
    shape = np.broadcast_shapes(evaluator.shape, t.shape)
    column = Evaluator(evaluator.family, [np.broadcast_to(x, shape) for x in evaluator.working]).as_column()
    with np.errstate(all="ignore"):
        limits = np.log(np.broadcast_to(np.maximum(t, 0), shape).reshape(-1, 1))
        parts = [_up_to(column[i : i + _CHUNK], limits[i : i + _CHUNK]) for i in range(0, len(limits), _CHUNK)]
    return np.concatenate(parts, axis=1).reshape(-1, *shape)


def _up_to(column: Evaluator, log_limit: Array) -> Array:
    knots = np.minimum(column.log_time_of_failures(_LOG_HAZARDS), np.clip(log_limit, -745, FAR))
    edges = knots[:, :-1, None] + np.diff(knots)[..., None] * np.arange(1, _CELLS + 1) / _CELLS
    edges = np.hstack([knots[:, :1], edges.reshape(len(knots), -1)])
    hazards = np.minimum(np.exp(column.cause_values(edges)), 1e300)
    # The causes of a limited series are those of its defective units, and do not add up to its H.
    limited = column.family.formula().has_limit
    whole = np.minimum(np.exp(column("value", edges)), 1e300) if limited else hazards.sum(axis=0)

    def total(stride: int) -> Array:
        rises = np.diff(hazards[..., ::stride], prepend=0)
        rise, own = rises.sum(axis=0), np.diff(whole[..., ::stride], prepend=0)
        failing = np.exp(own - whole[..., ::stride]) * -np.expm1(-own)
        return np.where(rise > 0, failing * rises / rise, 0).sum(axis=-1)

    return np.clip((4 * total(1) - total(2)) / 3, 0, 1) * (log_limit[:, 0] > -np.inf)
