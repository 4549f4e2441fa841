"""Times that differ only by rounding, such as 0.1 + 0.2 and 0.3, made equal."""

import numpy as np
import pandas as pd

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.data import Lifetimes

_ROUNDING = 1e-10  # relative. An age is often the difference of two far larger numbers, and so has lost some digits.


def are_tied(earlier: Array, later: Array) -> Array:
    """Whole numbers are counts, which have no rounding."""
    whole = (earlier == np.rint(earlier)) & (later == np.rint(later))
    return (later - earlier <= np.where(whole, 0, _ROUNDING * later)) & np.isfinite(later)


def tied(data: Lifetimes) -> Lifetimes:
    """The same lifetimes with one time for each tie, whether of failures, survivors, entries or cutoffs."""
    upper = np.minimum(data.upper, data.cutoff)
    times = np.concatenate([data.lower, upper[data.event & ~data.exact], data.entry, data.cutoff])
    times = np.sort(times[np.isfinite(times)])
    gaps = times[1:] - times[:-1]
    if not len(close := np.flatnonzero((gaps > 0) & (gaps <= _ROUNDING * times[1:]))):
        return data

    times = np.unique(times[np.append(close, close + 1)])
    starts = np.append(True, ~are_tied(times[:-1], times[1:]))
    run, first, last = np.cumsum(starts) - 1, np.flatnonzero(starts), np.flatnonzero(np.roll(starts, -1))
    # Neighbours that are each close, but together span more than rounding does, are finely measured times.
    merging = ((last > first) & are_tied(times[first], times[last]))[run]
    times, run = times[merging], run[merging]
    if not len(times):
        return data

    columns = lower, upper, entry, cutoff = [x.copy() for x in (data.lower, upper, data.entry, data.cutoff)]
    known = pd.Index(times)  # a hash table finds them in a long column far sooner than a search does
    places = [known.get_indexer(column) for column in columns]
    # A tie takes the time of one of its failures, and of those the one that a person would have typed.
    digits, failed = np.array([len(repr(x)) for x in times.tolist()]), np.isin(np.arange(len(times)), places[1])
    shared = times[np.lexsort([digits, ~failed, run])[np.searchsorted(run, run)]]
    for column, place in zip(columns, places, strict=True):
        column[place >= 0] = shared[place[place >= 0]]
    entry = np.where(entry < upper, entry, np.nextafter(upper, 0))  # a unit is at risk at its own failure
    return Lifetimes.from_intervals(lower, upper, count=data.count, entry=entry, cutoff=cutoff)
