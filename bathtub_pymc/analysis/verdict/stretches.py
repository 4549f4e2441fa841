"""The ages seen, cut into stretches that each hold enough of the data to speak of a hazard."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.empirical import exposure
from bathtub_pymc.models.knots import likely_times


@dataclass(frozen=True)
class Stretches:
    """`edges` bound small cells, each with its time at risk. `firsts` has the first cell of each stretch."""

    edges: Array
    exposure: Array
    firsts: Array

    @classmethod
    def of(cls, rows: Lifetimes, cuts: Array, least: float) -> Self:
        """A stretch ends once it holds `least` failures, or would at the mean rate. So a quiet one counts too."""
        start = -1.0 if (rows.upper == 0).any() else rows.entry.clip(0).min()
        # The data cannot tell two ages apart unless one of their own times lies between them.
        marks = np.unique([rows.lower.clip(start), rows.time])
        marks = marks[marks > start]
        edges = np.unique([start, *marks[np.searchsorted(marks, cuts).clip(max=len(marks) - 1)], marks[-1]])
        times = likely_times(rows)
        entry = np.where(rows.event, np.minimum(rows.entry, np.nextafter(times, -1)), rows.entry)
        seen = Lifetimes(times, rows.event, count=rows.count, entry=np.where(entry < 0, np.nan, entry))
        at_risk = np.diff(exposure(seen, start, edges)).clip(1e-12 * np.diff(edges))
        cells = np.searchsorted(edges, times[rows.event]).clip(1) - 1
        failures = np.bincount(cells, rows.count[rows.event], len(at_risk))

        bounds, due = [0], at_risk * (rows.failures / at_risk.sum())
        for end in range(1, len(edges)):
            if max(failures[bounds[-1] : end].sum(), due[bounds[-1] : end].sum()) >= least:
                bounds.append(end)
        return cls(edges, at_risk, np.array(bounds[:-1] or [0]))

    @property
    def bounds(self) -> Array:
        return np.append(self.edges[self.firsts], self.edges[-1])

    def rates(self, cumulative_hazards: Array) -> Array:
        """Each stretch's hazard, as its units met it. H is given at the edges, as (draw, edge)."""
        failures = np.diff(cumulative_hazards) * (self.exposure / np.diff(self.edges))
        return np.add.reduceat(failures, self.firsts, axis=1) / np.add.reduceat(self.exposure, self.firsts)
