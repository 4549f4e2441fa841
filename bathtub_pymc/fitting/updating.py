"""An earlier fit as the prior. It kept its data, so the update can use their likelihood itself and lose nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy.special import gammaln

from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.lifetimes import Lifetimes, Repairs
from bathtub_pymc.lifetimes.repairs.log import UNIT
from bathtub_pymc.models.log_density import quickest_density
from bathtub_pymc.models.model import Model
from bathtub_pymc.models.spline import is_plain_spline, sample_spline
from bathtub_pymc.samplers.draws import Draws
from bathtub_pymc.samplers.methods import Sampler

COUNTED_TWICE = (
    "these units seem to be those of the earlier fit, and would count twice. That uses the data twice, so the "
    "intervals are too narrow. Fit the latest data alone, or give only what is new, with each unit's earlier age as "
    "its entry."
)

_CHANCE = 0.003


def joined(new: Lifetimes, earlier: Lifetimes) -> Lifetimes:
    """The new rows and then the earlier ones, with the covariates that both have."""
    both = (new, earlier)
    if isinstance(new, Repairs) != isinstance(earlier, Repairs):
        raise DataError("one is a log of repairs and the other is not.")
    fields: dict[str, Any] = {
        name: np.concatenate([getattr(data, name) for data in both])
        for name in ("lower", "upper", "count", "entry", "cutoff")
    }
    if new.cause is not None or earlier.cause is not None:
        fields["cause"] = np.concatenate([np.full(len(x), None) if x.cause is None else x.cause for x in both])
    if new.covariates is not None and earlier.covariates is not None:
        tables = [table.loc[:, ~table.columns.duplicated()] for table in (new.covariates, earlier.covariates)]
        fields["covariates"] = table = pd.concat(tables, join="inner", ignore_index=True)
        for name, column in table.items():  # the earlier fit's first category stays the one to compare with
            if column.dtype.kind == "O" and len(known := pd.Categorical(tables[1][name]).categories):
                table[name] = pd.Categorical(column, list(dict.fromkeys([*known, *pd.Categorical(column).categories])))
    if not (isinstance(new, Repairs) and isinstance(earlier, Repairs)):
        return Lifetimes.from_intervals(**fields)
    # The earlier machines stay apart from the new ones, even where their labels recur.
    label = "{} (earlier)" if new.machines.index.isin(earlier.machines.index).any() else "{}"
    fields["covariates"][UNIT] = [*map(str, new.unit), *map(label.format, earlier.unit)]
    return Repairs._of(Lifetimes.from_intervals(**fields))


def check_other_machines(model: Model, new: Lifetimes, earlier: Lifetimes | None) -> None:
    """Rates of their own would be learnt twice over for machines that are in both logs."""
    if (model.is_frail or model.unit_effects) and isinstance(new, Repairs) and isinstance(earlier, Repairs):
        both = new.machines.index.intersection(earlier.machines.index)
        if len(both):
            raise DataError(
                f"unit {both[0]} is in the earlier fit's log too, and has a rate of its own. Fit one log that holds "
                "all of its repairs, or relabel it if it is another machine."
            )


def check_same_terms(model: Model, earlier: Model) -> None:
    """A stated prior holds where the terms are 0, so more data must not move them."""
    for name in (name for predictor in earlier.predictors for name in predictor.coefficients):
        then = earlier.rows.columns[f"x of {name}"]
        if not np.allclose(model.rows.columns[f"x of {name}"][-len(then) :], then, rtol=1e-9, atol=0):
            raise DataError(
                f"the term {name} changes when data are added, and would take the earlier fit's prior with it. Give "
                "it fixed numbers in both fits, as in I(x - 30) for center(x)."
            )


def same_units(new: Lifetimes, earlier: Lifetimes) -> bool:
    """Whether the rows are the same, or the failures recur more closely than chance and rounding would explain."""
    a, b = (data.labelled().merged()[0] for data in (new, earlier))
    if np.array_equal([a.lower, a.upper, a.entry, a.count], [b.lower, b.upper, b.entry, b.count]):
        if a.failures:
            return True
        twins = joined(new, earlier).merged()[0]
        return not (twins.count % 2).any() and len(twins) <= len(new)
    first, second = (pd.Series(x.count[x.event]).groupby(x.upper[x.event]).sum() for x in (a, b))
    return bool(len(first) and len(second)) and (_start_alike(first, second) or _times_recur(first, second))


def given_the_earlier(draws: Draws, model: Model, new_rows: int, rng: Generator) -> Draws:
    """With the evidence of the new rows alone: that of all, over that of the earlier ones."""
    counts = model.data.count * (np.arange(len(model.data)) >= new_rows)
    earlier = replace(model, rows=model.rows.like(model.rows.data.with_counts(counts)))
    sampler, plain = Sampler("auto", 2500, 4, {}), is_plain_spline(earlier)
    try:
        report = (sample_spline(earlier, sampler, rng) if plain else sampler.run(quickest_density(earlier), rng)).report
    except (DataError, FitError):
        return draws.adding(log_evidence=np.nan, log_evidence_mcse=np.nan)
    error = float(np.hypot(draws.report.get("log_evidence_mcse", 0.0), report.get("log_evidence_mcse", 0.0)))
    return draws.adding(log_evidence=draws.report["log_evidence"] - report["log_evidence"], log_evidence_mcse=error)


def _start_alike(first: pd.Series, second: pd.Series) -> bool:
    """As one test does when it is read twice. Each series holds the failures by time."""
    end = min(first.index[-1], second.index[-1])
    counts = first[first.index <= end]
    log_chance = (counts * np.log(counts) - counts - gammaln(counts + 1)).sum()  # of each Poisson count, at best
    return counts.equals(second[second.index <= end]) and log_chance < np.log(_CHANCE)


def _times_recur(first: pd.Series, second: pd.Series) -> bool:
    """As a fleet's do, whose units differ in age. Times on a grid would recur as often if shifted along it."""
    fewer, more = sorted((x.index.to_numpy() for x in (first, second)), key=len)

    def recurring(shift: float) -> int:
        nearest = more[np.minimum(np.searchsorted(more, (fewer + shift) * (1 - 1e-12)), len(more) - 1)]
        return int(np.isclose(nearest, fewer + shift, rtol=1e-12, atol=0).sum())

    if (shared := recurring(0)) < max(4, len(fewer) / 2) or (pd.concat([first, second]) > 1).mean() > 0.25:
        return False
    steps = np.quantile(np.diff(more), [0.1, 0.3, 0.5], method="lower")
    return bool(shared > 3 * max(recurring(step) for step in (*steps, *-steps)))
