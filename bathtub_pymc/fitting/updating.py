"""An earlier fit as the prior. It kept its data, so the update can use their likelihood itself and lose nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError, FitError
from bathtub_pymc.lifetimes import Lifetimes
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


def joined(new: Lifetimes, earlier: Lifetimes) -> Lifetimes:
    """The new rows and then the earlier ones, with the covariates that both have."""
    both = (new, earlier)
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
            if (kind := tables[1][name].dtype) == "category" and column.dtype != "category":
                table[name] = pd.Categorical(column, list(dict.fromkeys([*kind.categories, *column.dropna()])))
    return Lifetimes.from_intervals(**fields)


def same_units(new: Lifetimes, earlier: Lifetimes) -> bool:
    """Whether the rows are the same, or far more failure times recur than their rounding would explain."""
    a, b = (data.labelled().merged()[0] for data in (new, earlier))
    if np.array_equal([a.lower, a.upper, a.entry, a.count], [b.lower, b.upper, b.entry, b.count]):
        return True
    fewer, more = sorted((np.unique(data.upper[data.exact]) for data in (a, b)), key=len)
    if len(fewer) < 3 or (shared := _recurring(fewer, more)) < max(3, len(fewer) / 2):
        return False
    step = np.diff(np.union1d(fewer, more)).min()
    by_chance = np.mean([_recurring(fewer + side * step, more) for side in (-2, -1, 1, 2)])
    return bool(shared > 4 * by_chance + 1)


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


def _recurring(times: Array, among: Array) -> int:
    nearest = among[np.minimum(np.searchsorted(among, times * (1 - 1e-12)), len(among) - 1)]
    return int(np.isclose(nearest, times, rtol=1e-12, atol=0).sum())
