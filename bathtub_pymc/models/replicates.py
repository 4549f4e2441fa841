"""Simulated lifetimes, observed in the way that the data were."""

import numpy as np
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.distributions.frozen.distribution import evaluator_of
from bathtub_pymc.distributions.frozen.evaluator import Evaluator
from bathtub_pymc.distributions.graphs.laws import LARGEST_WHOLE_DRAW
from bathtub_pymc.errors import DataError
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.data import refuse_repairs
from bathtub_pymc.lifetimes.empirical import exact_risk_table
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.model import Model

MOST_DRAWS = 40_000_000  # units times replicates, which takes about ten seconds


class Observer:
    """Each unit keeps its covariates, its entry and its cutoff, and a survivor its time of leaving.

    When a failure would have left is unknown. That is drawn from the Kaplan-Meier estimate of those times, given that
    it came later (Davison and Hinkley, 1997, algorithm 3.2). A cause is masked as a random one of the data's was.
    """

    def __init__(self, model: Model, replicates: int) -> None:
        refuse_repairs(model.data, "this check", "Use plots.mean_count, repair_checks, or the test of fit in assess.")
        self._model, rows = model, model.rows.merged.data
        if rows.n * replicates > MOST_DRAWS:
            advice = (
                f"Ask for {most} replicates or fewer."
                if (most := MOST_DRAWS // rows.n) >= 19
                else "Compare plots.survival instead."
            )
            raise DataError(f"each replicate draws all {rows.n} units, and {replicates} would take too long. {advice}")
        self.units = units = rows.units()
        self._cells = _inspections(rows)
        self._leaving = None
        if rows.survivors:
            # A failure comes just before any leaving at the same time, as at the end of a type-II test.
            seen = np.where(units.event, np.nextafter(units.time, 0), units.time)
            entry = np.where(units.entry < seen, units.entry, -np.inf)
            self._leaving = exact_risk_table(Lifetimes(seen, ~units.event, entry=entry))

    def replicate(self, values: Values, size: int, rng: Generator) -> list[Lifetimes]:
        """Merged data sets, from values that are numbers or a column of that size."""
        each = self._model.frozen(values, self._model.rows.like(self.units).columns)
        evaluate = evaluator_of(each)
        hazard = rng.standard_exponential((size, len(self.units)))
        reached = each.cumulative_hazard(self.units.entry) if (self.units.entry > -np.inf).any() else 0.0
        if (cut := self.units.cutoff < np.inf).any():
            within = -np.expm1(reached - each.cumulative_hazard(self.units.cutoff))
            hazard = np.where(cut, -np.log1p(np.expm1(-hazard) * within), hazard)
        hazard += reached
        log_t = evaluate.log_time(np.log(hazard))
        lifetimes = np.clip(evaluate("lifetime", log_t), np.nextafter(self.units.entry, np.inf), self.units.cutoff)
        causes = [None] * size if self.units.cause is None else draw_causes(evaluate, log_t, rng)
        return [self._observe(*pair, rng) for pair in zip(lifetimes, causes, strict=True)]

    def _observe(self, lifetimes: Array, cause: Array | None, rng: Generator) -> Lifetimes:
        units, limits = self.units, np.full(len(lifetimes), np.inf)
        if (leaving := self._leaving) is not None:
            staying = np.append(1, leaving.survival)[np.searchsorted(leaving.times, units.time)]
            drawn = np.searchsorted(-leaving.survival, -staying * rng.random(len(limits)))
            limits = np.where(units.event, np.maximum(np.append(leaving.times, np.inf)[drawn], units.time), units.time)
        # A unit that never fails is watched to the end of the data, and one with a cutoff is always seen to fail.
        endless = np.isinf(limits) & (lifetimes >= (LARGEST_WHOLE_DRAW if self._model.family.discrete else np.inf))
        limits = np.where(units.cutoff < np.inf, np.inf, np.where(endless, units.time.max(), limits))
        lower = upper = lifetimes
        if self._cells is not None:
            starts, ends = self._cells
            cell = np.minimum(np.searchsorted(ends, lifetimes), len(ends) - 1)
            inside = (starts[cell] < lifetimes) & (lifetimes <= ends[cell])
            lower, upper = np.where(inside, starts[cell], lifetimes), np.where(inside, ends[cell], lifetimes)
        failed = (upper <= limits) & np.isfinite(upper)
        lower = np.where(failed, lower, np.maximum(np.minimum(lower, limits), np.maximum(units.entry, 0)))
        if cause is not None and units.cause is not None:
            known = units.cause.astype(int)
            pattern = rng.choice(known[units.event], len(cause))
            every = np.bitwise_or.reduce(np.append(known, cause))
            cause = np.where(failed, np.where(pattern & cause, pattern, cause), every)
        rest = {"entry": units.entry, "cutoff": units.cutoff, "cause": cause, "covariates": units.covariates}
        return Lifetimes.from_intervals(lower, np.where(failed, upper, np.inf), **rest).merged()[0]


def draw_causes(evaluate: Evaluator, log_t: Array, rng: Generator) -> Array:
    """For failures at these times, each as its bit."""
    before, after = (evaluate.cause_values(log_t + change) for change in (-1e-5, 1e-5))
    with np.errstate(divide="ignore"):
        return 1 << (after + np.log(-np.expm1(before - after)) + rng.gumbel(size=after.shape)).argmax(axis=0)


def _inspections(rows: Lifetimes) -> tuple[Array, Array] | None:
    """The cells (start, end] within which a failure's time is not seen."""
    vague = rows.event & ~rows.exact
    if not vague.any():
        return None
    starts, ends = np.unique(
        [np.where((rows.lower > 0) | (rows.upper == 0).any(), rows.lower, -np.inf)[vague], rows.upper[vague]], axis=1
    )
    times = rows.upper[rows.exact]
    hidden = np.searchsorted(starts, times) > np.searchsorted(ends, times)
    if (starts[1:] < ends[:-1]).any() or hidden.any():
        raise DataError(
            "the intervals overlap, so the units were inspected at different times. The data do not say when a unit "
            "would have been inspected later, so no replicate can be observed alike. Compare plots.survival instead."
        )
    if len(times):
        return starts, ends
    grid = np.unique([*starts[starts > 0], *ends, *rows.lower[~rows.event & (rows.lower > ends[-1])]])
    return np.append(-np.inf, grid), np.append(grid, np.inf)
