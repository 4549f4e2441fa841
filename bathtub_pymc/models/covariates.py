"""The covariates that a prediction is asked `at`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.distributions.likelihood.rows import Columns
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.model import Model

type At = Mapping[str, Any] | pd.DataFrame | pd.Series | None

# In widths of the data's range. An accelerated test is meant to reach one or two; Celsius for kelvin goes further.
FAR = 3.0

BASELINE: At = pd.Series(name="baseline")  # stands for covariates that have no effect


def settings_of(at: At, data: Lifetimes | None) -> dict[str, Any]:
    """By name. A table may hold columns that the data lack, but in a dict such a name is taken for a slip."""
    try:
        settings = {} if at is None else {str(name): value for name, value in at.items()}
    except AttributeError:
        raise DataError(f'at is {at!r}, but it must be a dict such as {{"temp": 130}}.') from None
    if data is None or data.covariates is None:
        return settings
    known = list(map(str, data.covariates.columns))
    if isinstance(at, Mapping) and (strangers := [name for name in settings if name not in known]):
        raise unknown("covariate", strangers[0], known)
    # Without any column of its own, a table would lose its number of rows.
    return {name: value for name, value in settings.items() if name in known} or settings


def columns_at(model: Model, at: At, one: bool = True) -> Columns | None:
    """What the predictors read there. One setting gives numbers, and several give a row for each."""
    if at is BASELINE:
        return None
    if at is not None and not model.predictors:
        raise DataError("at sets covariates, but the fit has no formula.")
    settings = settings_of(at, model.data)
    columns = {name: x for predictor in model.predictors for name, x in predictor.columns(settings).items()}
    if one and any(len(x) > 1 for x in columns.values()):
        raise DataError("this takes one value of each covariate in at.")
    return {name: x[0] if len(x) == 1 else x for name, x in columns.items()}


def units_at(model: Model, at: At) -> Lifetimes | None:
    """The data, or under covariates the units that have just those values, if there are any."""
    if not model.predictors:
        return model.data
    wanted, count = dict(columns_at(model, at) or {}), model.data.count
    for block in model.pooled:  # a new group is set against them all
        if wanted[f"x of {block.name}"] == len(block.levels) - 1:
            del wanted[f"x of {block.name}"]
    for name, value in wanted.items():
        count = count * np.isclose(model.rows.columns[name], value, rtol=1e-9, atol=0)
    return model.data.labelled().with_counts(count).merged()[0] if count.any() else None


def outside_the_data(model: Model, at: At, margin: float = 0.0) -> list[str]:
    """A warning for each covariate whose value in `at` lies more than `margin` widths outside its range."""
    columns_at(model, at, one=False)
    wanted, messages = settings_of(at, model.data), []
    for name, column in {name: p.design.table[name] for p in model.predictors for name in p.design.needed}.items():
        if column.dtype.kind not in "iuf":
            continue
        seen, values = column[model.rows.data.count > 0], np.atleast_1d(np.asarray(wanted[str(name)], dtype=float))
        low, high = float(seen.min()), float(seen.max())
        beyond = np.maximum(low - values, values - high)
        if beyond.max() > margin * (high - low):
            messages.append(
                f"{name} is {values[beyond.argmax()]:g}, {'far ' if margin else ''}outside the data's range of "
                f"{low:g} to {high:g}. That is an extrapolation, which rests on the formula alone."
            )
    return messages
