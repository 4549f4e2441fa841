"""What the hazard does within the ages seen: its shape, its phases, and where it is lowest.

A family that is a bathtub by construction has that shape on any data, and a spline's draws ripple where units are few.
So the hazard is averaged over stretches of age, and only a clear change from one to another counts.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.verdict.stretches import Stretches
from bathtub_pymc.analysis.verdict.tables import table_of
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.frozen.shapes import LEAST_CHANGES, broad_shape
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.models.knots import place_knots
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import shape_shares

_FAILURES = 3  # in a stretch
_FEWEST_STRETCHES = 5
_NEGLIGIBLE = 1.0  # failures in all of the time at risk: changes in a hazard below that do not count
_STEPS = 10  # from one edge to the next, in the search for the lowest hazard


@dataclass(frozen=True)
class Course:
    ages: tuple[float, float]
    shape: pd.Series
    phases: pd.Series
    lowest: pd.DataFrame
    early: pd.DataFrame  # the failures before the lowest point, beyond what the lowest hazard would bring

    @classmethod
    def of(cls, ensemble: Ensemble, rows: Lifetimes, repaired: bool = False) -> Self:
        stretches = Stretches.of(rows, place_knots(rows), min(_FAILURES, rows.failures / _FEWEST_STRETCHES))
        edges = stretches.edges
        totals = np.minimum(ensemble.map(lambda d: d.cumulative_hazard(edges)), 1e100)
        rates = stretches.rates(totals).clip(0)
        heights = np.log(rates + _NEGLIGIBLE / stretches.exposure.sum())

        change = np.log(LEAST_CHANGES[1])
        fallen = np.maximum.accumulate(heights, axis=1) - heights > change
        # A fall is early while most units still work. Repaired machines always do, so then it is by the ages seen.
        most_work = totals[:, stretches.firsts] - totals[:, :1] < np.log(2)
        early = edges[stretches.firsts] < (edges[0] + edges[-1]) / 2 if repaired else most_work
        phases = {
            "early failures": ensemble.mean((fallen & early).any(axis=1)),
            "wear-out": ensemble.mean(heights[:, -1] - heights.min(axis=1) > change),
        }

        ages = np.linspace(edges[:-1], edges[1:], _STEPS + 1)[1:].ravel()
        ages = np.unique(np.ceil(ages) if ensemble.family.discrete else ages)
        # The lowest stretch and its neighbours, so that a ripple in the first moments cannot be the lowest point.
        near = np.abs(np.searchsorted(stretches.bounds[1:-1], ages) - rates.argmin(axis=1)[:, None]) <= 1
        lowest = ages[np.where(near, ensemble.map(lambda d: d.hazard(ages)), np.inf).argmin(axis=1)]
        return cls(
            (max(float(edges[0]), 0.0), float(edges[-1])),
            shape_shares(broad_shape(heights), ensemble.weights),
            pd.Series(phases, name="probability").rename_axis("phase"),
            table_of(ensemble, lowest[:, None], ["lowest"]),
            table_of(
                ensemble, _early_excess(edges, totals - totals[:, :1], rates.min(axis=1), lowest), ["share", "age"]
            ),
        )


def _early_excess(edges: Array, totals: Array, floors: Array, lowest: Array) -> Array:
    """For each draw, the share that fails of the hazard above its floor, and the age by which 90% of those have."""
    above = np.where(edges <= lowest[:, None], totals - floors[:, None] * (edges - edges[0]), 0)
    failed = -np.expm1(-np.maximum.accumulate(above, axis=1))
    return np.column_stack([failed[:, -1], edges[(failed >= 0.9 * failed[:, -1:]).argmax(axis=1)].clip(0)])
