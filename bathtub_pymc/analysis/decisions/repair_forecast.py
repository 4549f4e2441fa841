"""How many repairs a fleet will need, and what they will cost."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.lifetimes import Repairs
from bathtub_pymc.lifetimes.repairs.log import UNIT
from bathtub_pymc.memory import check_memory
from bathtub_pymc.models.blocks import Values
from bathtub_pymc.models.covariates import At, columns_at, settings_of
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.quantities import select
from bathtub_pymc.results.averaged import weighted_fits
from bathtub_pymc.results.classical import ClassicalFit, estimate_of
from bathtub_pymc.results.ensemble import Ensemble
from bathtub_pymc.results.fit import Fit, model_of, values_of
from bathtub_pymc.results.tables import equal_tails

_WORK = 4_000_000  # draws times machines
_FLEETS = 40_000
_MOST = 1e15  # repairs, which a draw far past the data can exceed


@dataclass(frozen=True)
class Fleet:
    """Rows of like machines. Each has had so many `repairs` from the age `since`, which tell of its own rate."""

    ages: Array
    count: Array
    since: Array
    repairs: Array
    at: At

    @classmethod
    def of(cls, log: Repairs, at: At) -> "Fleet":
        start, end, repairs = (log.machines[name].to_numpy() for name in ("start", "end", "repairs"))
        return cls(end, np.ones(log.n), start, repairs, at)

    def one_by_one(self) -> "Fleet":
        check_memory(20_000 * int(self.count.sum()), "an effect for each machine", "Fit with frailty=True instead.")
        rows = np.arange(len(self.ages)).repeat(self.count)
        at = {name: np.asarray(x)[rows] if np.ndim(x) else x for name, x in settings_of(self.at, None).items()}
        return Fleet(self.ages[rows], np.ones(len(rows)), self.since[rows], self.repairs[rows], at or None)


def forecast_repairs(
    fit: Fit, fleet: Fleet, horizons: Array, cost: Array | None, prob: float, rng: Generator
) -> pd.DataFrame:
    """`cost` holds the known costs of repairs, from which the future ones are taken to come."""
    rows, masses, fits = [], {}, weighted_fits(fit)
    if any(_unknown_effects(model_of(one), fleet.at) for one in fits):
        fleet = fleet.one_by_one()
    draws = int(np.clip(_WORK // len(fleet.ages), 200, _FLEETS))
    for span in horizons:
        parts = [_totals(one, fleet, span, max(round(weight * draws), 1), rng) for one, weight in fits.items()]
        estimate = float(np.dot([mean for mean, _ in parts], list(fits.values())))
        means = np.concatenate([totals for _, totals in parts])
        counts = rng.poisson(np.resize(means, max(_FLEETS // len(means), 1) * len(means)))
        lower, upper, median = np.quantile(counts, [*equal_tails(prob), 0.5], method="inverted_cdf")
        row = {"estimate": estimate, "sd": counts.std(), "lower": lower, "upper": upper, "median": median}
        if cost is not None:
            ends = np.quantile(_costs(counts, cost, rng), equal_tails(prob), method="inverted_cdf")
            row |= {"cost": estimate * cost.mean(), "cost_lower": ends[0], "cost_upper": ends[1]}
        rows.append(row)
        masses[float(span)] = pd.Series(counts).value_counts(normalize=True).sort_index().to_dict()
    table = pd.DataFrame(rows, pd.Index(horizons, name="horizon"))
    table.attrs["pmf"] = masses
    return table


def _totals(fit: Fit, fleet: Fleet, span: float, size: int, rng: Generator) -> tuple[float, Array]:
    """The repairs to expect, and that many draws of the fleet's Poisson mean."""
    values = values_of(fit)
    known = len(next(iter(values.values())))
    values = select(values, np.linspace(0, known - 1, min(size, known, 4000)).astype(int))
    shape, unit = _gamma(fit, values, fleet, span, rng)
    centre = shape * unit
    if isinstance(fit, ClassicalFit):
        centre = np.multiply(*_gamma(fit, select(estimate_of(fit).values, np.s_[None]), fleet, span, rng))
    again = np.arange(size) % len(unit)
    own = rng.gamma(shape[again]) if model_of(fit).is_frail else shape[again]
    return float(centre.sum(axis=1).mean()), np.minimum((own * unit[again]).sum(axis=1), _MOST)


def _gamma(fit: Fit, values: Values, fleet: Fleet, span: float, rng: Generator) -> tuple[Array, Array]:
    """The shape and the scale of each row's mean count, as (draw, row). Without frailty it is just their product."""
    model = model_of(fit)
    columns = dict(columns_at(model, fleet.at if model.predictors else None, one=False) or {})
    for name in _unknown_effects(model, fleet.at):
        sds = np.exp(values[f"{name}_sd"])[:, None]
        values = {**values, name: sds * rng.standard_normal((len(sds), len(fleet.ages)))}
        columns[f"x of {name}"] = np.arange(len(fleet.ages))
    ensemble = Ensemble.at(model, values, columns)
    with np.errstate(all="ignore"):
        first, now, later = (
            np.minimum(ensemble.map(lambda d, ages=ages: d.cumulative_hazard(ages)), _MOST)  # type: ignore[misc]
            for ages in (fleet.since, fleet.ages, fleet.ages + span)
        )
    rise = (later - now).clip(0)
    if not model.is_frail:
        return np.broadcast_to(fleet.count, rise.shape), rise
    weight = 1 / model.frailty(values).clip(1e-12)[:, None]
    return fleet.count * (weight + fleet.repairs), rise / (weight + now - first)


def _unknown_effects(model: Model, at: At) -> list[str]:
    """The effects of machines that are not in the log, of which each has its own."""
    return [] if UNIT in settings_of(at, None) else model.unit_effects


def _costs(counts: Array, known: Array, rng: Generator) -> Array:
    """Each total is a gamma with the moments of a sum of known costs, widened by the doubt about their mean."""
    mean = counts * known.mean()
    if not np.ptp(known):
        return mean
    variance = (counts * known.var(ddof=1) * (1 + counts / len(known))).clip(1e-300)
    return rng.gamma(mean**2 / variance, variance / mean.clip(1e-300)) * (counts > 0)
