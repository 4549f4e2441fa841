"""The parts of a data set that deserve a verdict of their own: failure modes, and the groups of a column."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc, xlogy

from bathtub_pymc.analysis.verdict.goodness import MeanHazard, tally
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.likelihood.causes import MASKED
from bathtub_pymc.errors import DataError, unknown
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.data import with_account
from bathtub_pymc.lifetimes.repairs.log import UNIT, is_by_machine, of_rows
from bathtub_pymc.lifetimes.repairs.mean_count import expected_counts
from bathtub_pymc.lifetimes.repairs.spread import Spread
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
        rows = Lifetimes.from_intervals(lower, upper, count=data.count, entry=data.entry)
        if not isinstance(data, Repairs):
            return rows
        return Repairs._of(
            rows.labelled(None, data.table[[UNIT]]), None if data.cost is None else np.where(own, data.cost, np.nan)
        )

    return {name: alone(name) for name in kept} if len(kept) > 1 else {}


def without_causes(data: Lifetimes) -> Lifetimes:
    rows = data.labelled(None, data.covariates)
    return with_account(Repairs._of(rows, data.cost) if isinstance(data, Repairs) else rows, data.account)


def by_group(data: Lifetimes, column: str) -> dict[Any, Lifetimes]:
    if data.covariates is None or not len(data.covariates.columns):
        raise DataError(f"by is {column!r}, but the data have no covariates. Read that column as one.")
    if column not in list(data.covariates):
        raise unknown("column", column, map(str, data.covariates))
    if (levels := data.covariates[column][data.count > 0].nunique()) > MOST_GROUPS:
        raise DataError(
            f"{column} has {levels} values, and by takes up to {MOST_GROUPS}. Use fit with a formula or groups."
        )
    if isinstance(data, Repairs) and not is_by_machine(data, data.table[column]):
        raise DataError(f"{column} changes within a machine, so it does not split the fleet. Use fit with a formula.")
    return _split(data, data.covariates[column])


def splitting_columns(data: Lifetimes, hazard: MeanHazard) -> list[str]:
    """The covariates whose groups fail at clearly different rates. Many numbers are split at their median."""
    found = []
    for name, column in () if data.covariates is None else data.covariates.items():
        if (classes := _classes(column)) is None:
            continue
        groups = _split(data, classes)
        observed, expected = np.array([tally(hazard.likelihood(group)) for group in groups.values()])[..., 0].T
        found += [name] * _differ(observed, expected)
    return found


def splitting_machines(log: Repairs) -> list[str]:
    """The same for a log. Its groups must differ by more than the machines within them do."""
    found, repairs, expected = [], log.machines["repairs"].to_numpy(), expected_counts(log)
    for name, column in log.table.items():
        if name == UNIT or not is_by_machine(log, column) or (classes := _classes(column.iloc[log.last_rows])) is None:
            continue
        group = pd.factorize(classes, use_na_sentinel=False)[0]
        if group.max() + 3 > log.n:
            continue
        observed, due = np.bincount(group, repairs), np.bincount(group, expected).clip(1e-9)
        within = Spread.of(repairs, expected * (observed / due)[group])
        found += [name] * _differ(observed, due, within.inflation * log.n / (log.n - group.max()))
    return found


def _classes(column: pd.Series) -> pd.Series | None:
    if column.nunique() <= MOST_GROUPS:
        return column
    return column > column.median() if pd.api.types.is_numeric_dtype(column) else None


def _differ(observed: Array, expected: Array, inflation: float = 1.0) -> bool:
    expected = expected.clip(1e-9) * (observed.sum() / expected.clip(1e-9).sum())
    ratios, deviance = (observed + 0.5) / (expected + 0.5), 2 * xlogy(observed, observed / expected).sum()
    return bool(ratios.max() > _FACTOR * ratios.min() and chdtrc(len(observed) - 1, deviance / inflation) < _LEVEL)


def _split(data: Lifetimes, column: pd.Series) -> dict[Any, Lifetimes]:
    which, levels = pd.factorize(column, sort=True, use_na_sentinel=False)
    groups = ((level, (which == index) & (data.count > 0)) for index, level in enumerate(levels.tolist()))
    return {level: _some(data, chosen) for level, chosen in groups if chosen.any()}


def _some(data: Lifetimes, chosen: Array) -> Lifetimes:
    if isinstance(data, Repairs):
        return without_causes(of_rows(data, chosen))
    fields = {name: getattr(data, name)[chosen] for name in ("lower", "upper", "count", "entry", "cutoff")}
    return Lifetimes.from_intervals(**fields)


def _mode_name(cell: object) -> str:
    text = (f"{cell:g}" if isinstance(cell, float) else str(cell)).strip()
    return "unknown" if text.lower() in MASKED or "|" in text else text
