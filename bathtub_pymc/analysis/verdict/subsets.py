"""The parts of a data set that deserve a verdict of their own: failure modes, and the groups of a column."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from bathtub_pymc.analysis.verdict.goodness import MeanHazard, tally
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.likelihood.causes import MASKED
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.knots import likely_times

MOST_GROUPS = 50

_MOST_MODES = 8
_LEVEL = 0.001  # low, because every column is tried
_FACTOR = 1.5  # between the failure rates of two groups, below which they are alike enough


def by_mode(data: Lifetimes) -> dict[str, Lifetimes]:
    """For each mode, the data with the other failures as survivors. The commonest is first.

    Failures without one known cause make the mode "unknown", and the rarest modes "other", so the hazards add up.
    """
    if data.cause is None or (data.cutoff < np.inf).any():  # with a cutoff, the time at risk is not known
        return {}
    which, cells = pd.factorize(data.cause)
    names = np.array([*map(_mode_name, cells), "unknown"], dtype=object)[which]
    sizes = (
        pd.Series(data.count[data.event]).groupby(names[data.event]).sum().sort_values(ascending=False, kind="stable")
    )
    kept = list(sizes.index[sizes > 0])
    if len(kept) > _MOST_MODES:
        names = np.where(np.isin(names, kept[: _MOST_MODES - 1]), names, "other")
        kept = list(dict.fromkeys([*kept[: _MOST_MODES - 1], "other"]))
    times = likely_times(data)

    def alone(name: str) -> Lifetimes:
        own = data.event & (names == name)
        lower, upper = np.where(own | ~data.event, data.lower, times), np.where(own, data.upper, np.inf)
        return Lifetimes.from_intervals(lower, upper, count=data.count, entry=data.entry)

    return {name: alone(name) for name in kept} if len(kept) > 1 else {}


def by_group(data: Lifetimes, column: str) -> dict[Any, Lifetimes]:
    if data.covariates is None or not len(data.covariates.columns):
        raise DataError(f"by is {column!r}, but the data have no covariates. Read that column as one.")
    if column not in list(data.covariates):
        raise unknown("column", column, map(str, data.covariates))
    if (levels := data.covariates[column][data.count > 0].nunique()) > MOST_GROUPS:
        raise DataError(
            f"{column} has {levels} values, and by takes up to {MOST_GROUPS}. Use fit with a formula or groups."
        )
    return _split(data, data.covariates[column])


def splitting_columns(data: Lifetimes, hazard: MeanHazard) -> list[str]:
    """The covariates whose groups fail at clearly different rates. Many numbers are split at their median."""
    found = []
    for name, column in () if data.covariates is None else data.covariates.items():
        if column.nunique() > MOST_GROUPS and not pd.api.types.is_numeric_dtype(column):
            continue
        groups = _split(data, column if column.nunique() <= MOST_GROUPS else column > column.median())
        observed, expected = np.array([tally(hazard.likelihood(group)) for group in groups.values()])[..., 0].T
        expected = expected.clip(1e-9) * (observed.sum() / expected.clip(1e-9).sum())
        ratios, deviance = (observed + 0.5) / (expected + 0.5), 2 * xlogy(observed, observed / expected).sum()
        if ratios.max() > _FACTOR * ratios.min() and chdtrc(len(groups) - 1, deviance) < _LEVEL:
            found.append(name)
    return found


def _split(data: Lifetimes, column: pd.Series) -> dict[Any, Lifetimes]:
    which, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
    groups = ((level, (which == index) & (data.count > 0)) for index, level in enumerate(levels.tolist()))
    return {level: _some(data, chosen) for level, chosen in groups if chosen.any()}


def _some(data: Lifetimes, chosen: Array) -> Lifetimes:
    fields = {name: getattr(data, name)[chosen] for name in ("lower", "upper", "count", "entry", "cutoff")}
    return Lifetimes.from_intervals(**fields)


def _mode_name(cell: object) -> str:
    text = (f"{cell:g}" if isinstance(cell, float) else str(cell)).strip()
    return "unknown" if text.lower() in MASKED or "|" in text else text
