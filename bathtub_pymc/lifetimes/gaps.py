"""Where truncation leaves the observed curve undetermined."""

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes.data import Lifetimes
from bathtub_pymc.lifetimes.turnbull import open_ends


def curve_doubts(data: Lifetimes) -> list[str]:
    """The reasons not to take the Kaplan-Meier or Turnbull curve for the whole population's."""
    if data.entry.max() <= 0 and data.cutoff.min() == np.inf:
        return []
    lower, upper = open_ends(data)
    # A row with no unit, or a survivor that left as it entered, says nothing.
    seen = (data.count > 0) & (data.event | (data.lower > data.entry))
    lower, upper, entry, cutoff, time = (x[seen] for x in (lower, upper, data.entry, data.cutoff, data.time))
    entry, doubts = np.maximum(entry, 0), []
    if (entered := _first_break(entry, lower)) is not None:
        doubts.append(
            f"no unit is left at risk after {min(time[entry < entered].max(), entered):g} as far as is known, until "
            f"others enter at {entered:g}. The observed curve is not identified beyond that gap. Use a fitted family."
        )
    if (cut := _first_break(-cutoff, -upper)) is not None:
        doubts.append(
            f"no unit with a cutoff above {-cut:g} is known to have failed by then, so nothing links the earlier "
            "failures to the later ones. The observed curve is not identified across that gap. Use a fitted family."
        )
    if len(cutoff) and np.isfinite(largest := cutoff.max()):
        doubts.append(
            f"every unit has a cutoff, so the observed curve is that of the units that fail by {largest:g}. "
            "The data do not show how many last longer, and the survival of all units is higher."
        )
    return doubts


def _first_break(entry: Array, reached: Array) -> float | None:
    """The first entry that none of the earlier entrants is known to have reached."""
    order = np.argsort(entry)
    entry, furthest = entry[order], np.maximum.accumulate(reached[order])
    breaks = entry[1:][(entry[1:] > entry[:-1]) & (entry[1:] > furthest[:-1])]
    return float(breaks[0]) if len(breaks) else None
