"""What the data show without a model: the Kaplan-Meier curve and the hazard in bins."""

from itertools import pairwise

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes.data import Lifetimes


def has_empirical_curves(data: Lifetimes) -> bool:
    """Whether there are failures, and all of them at known times."""
    return data.failures > 0 and data.failures == data.count[data.exact].sum()


def kaplan_meier(data: Lifetimes) -> pd.DataFrame:
    """A row for each failure time: the units `at_risk`, the `failures`, and the `survival` just after."""
    if not has_empirical_curves(data):
        raise DataError("the Kaplan-Meier curve needs failures, all of them at known times.")
    failed = data.exact & (data.count > 0)
    times, which = np.unique(data.upper[failed], return_inverse=True)
    failures = np.bincount(which, weights=data.count[failed]).astype(np.int64)
    at_risk = _count_below(data.entry, data.count, times) - _count_below(data.lower, data.count, times)
    columns = {"at_risk": at_risk, "failures": failures, "survival": np.cumprod(1 - failures / at_risk)}
    return pd.DataFrame(columns, index=pd.Index(times, name="time"))


def binned_hazard(data: Lifetimes, start: float = 0) -> pd.DataFrame:
    """Failures per unit of time at risk, in bins (`lower`, `upper`] with about equal numbers of failures.

    For whole-number times, `start` is one below the first possible time. The time at risk is then the
    number of trials, and the ratio is the discrete hazard.
    """
    table = kaplan_meier(data)
    bins = int(np.clip(np.sqrt(data.failures), 1, 12))
    ends = np.quantile(table.index, np.arange(1, bins + 1) / bins, weights=table["failures"], method="inverted_cdf")
    edges = np.unique([start, *ends])
    failures = np.diff(np.concatenate([[0], table["failures"].cumsum()[edges[1:]]]))
    spans = pairwise(edges)
    exposure = [data.count @ (np.clip(data.lower, *span) - np.clip(data.entry, *span)) for span in spans]
    return pd.DataFrame({"lower": edges[:-1], "upper": edges[1:], "hazard": failures / exposure})


def _count_below(values: Array, count: Array, limits: Array) -> Array:
    order = np.argsort(values)
    return np.concatenate([[0], np.cumsum(count[order])])[np.searchsorted(values[order], limits)]
