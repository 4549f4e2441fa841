"""Whether the data say anything of each parameter. Where they do not, a posterior only repeats the prior."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.parameters import Real, Share
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.log_density import ModelDensity
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.priors import Range, Weak
from bathtub_pymc.samplers.draws import Draws

_FAR = 4.0  # on the log or logit scale: a factor of 55
_NOTICEABLE = 0.5  # fall in the log-likelihood


def degeneracy(model: Model, data: Lifetimes) -> str | None:
    """Why the likelihood has no maximum, where the rows alone show it."""
    free = model.free
    if not data.failures:
        return f"there are no failures, so the data do not identify {' or '.join(free)}"
    if len(free) > 1 and at_one_moment(data, model.family.discrete):
        shapes = " or ".join([name for name in free if model.blocks[name].rule.steepens] or free)
        return f"the data do not identify {shapes}: they are consistent with all units failing at the same moment"
    return None


def at_one_moment(data: Lifetimes, discrete: bool) -> bool:
    # On a family's continuous clock, a whole-number failure at x lies anywhere in (x - 1, x].
    return bool((data.lower - (data.exact & discrete)).max() <= data.upper.min())


def separation(model: Model) -> str | None:
    """Names the coefficients that can give some survivors ever longer lives, and leave every failure as it is."""
    from scipy.linalg import null_space
    from scipy.optimize import linprog

    rows, names = model.rows.merged, []
    for predictor in model.predictors:
        levels = (
            [predictor.parameter]
            if predictor.parameter
            else [n for n in model.family.parameter_names() if not model.blocks[n].rule.steepens]
        )
        intercept, free = bool(set(levels) & set(model.free)), np.isin(predictor.coefficients, model.free)
        if not free.any():
            continue
        terms = np.column_stack([rows.columns[f"x of {name}"] for name in predictor.coefficients])
        terms = ((terms - intercept * predictor.means) / predictor.sds)[:, free]
        matrix = np.column_stack([np.ones((len(terms), int(intercept))), terms])
        failed = matrix[rows.data.event]
        if not (unseen := null_space(failed.T @ failed, rcond=1e-12)).size:
            continue
        lives = np.unique((matrix[~rows.data.event] @ unseen).round(9), axis=0)
        limits = np.repeat([1.0, 0.0], len(lives))
        found = linprog(-lives.sum(axis=0), np.vstack([lives, -lives]), limits, bounds=(None, None))
        if found.success and found.fun < -0.5:
            names += np.array(predictor.coefficients)[free][np.abs(unseen @ found.x)[int(intercept) :] > 1e-6].tolist()
    return (
        f"the data do not identify {' or '.join(names)}: they bound it on one side, where no unit fails"
        if names
        else None
    )


def flatness(model: Model, density: ModelDensity, draws: Draws) -> str | None:
    """Names the parameters that can move far at no loss of likelihood."""
    points = draws.points.reshape(-1, density.size)
    best = points[draws.stats["lp"].argmax()]
    moves = np.multiply.outer(_FAR * np.array([[0, 0], [1, -1], [2, -2]]), np.diag(_units(model, density, best)))
    here, far, farther = density.log_likelihood(best + moves)
    with np.errstate(invalid="ignore"):
        flat = ((farther > here - _NOTICEABLE) & (np.abs(farther - far) < _NOTICEABLE)).any(axis=0)
    # A bounded prior stops the move short, and pooling is there to hold a group with few data. Neither counts.
    names = [
        label
        for label, is_flat in zip(density.labels, flat, strict=True)
        if is_flat and not density.model.rvs_to_values[density.model[label]].name.endswith(("_interval__", "_z"))
    ]
    names += [name for name in _shares_on_a_ridge(model, density, points) if name not in names]
    return f"the data do not identify {' or '.join(names)}: the likelihood is flat along it" if names else None


def _units(model: Model, density: ModelDensity, point: Array) -> Array:
    """Each coordinate's move for 1 on a log or logit, or in one sd of a term. A weak prior's z-score is as wide."""
    units, sds = (
        np.ones(density.size),
        {k: sd for p in model.predictors for k, sd in zip(p.coefficients, p.sds, strict=True)},
    )
    for index, label in enumerate(density.labels):
        block = model.blocks.get(label)
        if block and block.prior != Weak() and (isinstance(block.prior, Range) or label in sds):
            ends = density.values(point + np.outer([0, 1], np.arange(density.size) == index))[label]
            units[index] = 1 / (np.ptp(block.parameter.unconstrained(ends)) * sds.get(label, 1))
    return units


def _shares_on_a_ridge(model: Model, density: ModelDensity, points: Array) -> list[str]:
    """Until the failures level off, a larger share that fails later fits as well. That move is along no one axis."""
    shares = [name for name in model.free if isinstance(model.parameter(name), Share)]
    if not shares or model.pooled:
        return []
    values, names = density.values(points), []
    for name in shares:
        logits = model.parameter(name).unconstrained(values[name])
        middle, high = np.quantile(logits, [0.5, 0.98])
        if high > middle + _FAR / 2:
            far, best = (density.log_likelihood(some).max() for some in (points[logits >= high], points[::10]))
            names += [name] * bool(far > best - 2 * _NOTICEABLE)
    return names


def rounding_problems(model: Model, values: Values) -> list[str]:
    """Names a parameter that a double cannot tell from the end of its range at over 1% of the points."""
    problems = []
    for parameter in map(model.parameter, model.free):
        logs = values[parameter.name]
        rounded = (np.abs(logs) > 700) | (logs > np.log(parameter.ends[1]) - 1e-14)
        if not isinstance(parameter, Real) and rounded.mean() > 0.01:
            problems.append(
                f"{parameter.name} is too close to the end of its range to be stored as a number. The fit's "
                "predictions are right, but its summary row, and anything computed from that number, are not. "
                "A coarser unit of time may help."
            )
    return problems
