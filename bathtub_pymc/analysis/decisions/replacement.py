"""At what age to replace a unit that still works."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.decisions.decision import (
    Decision,
    cautions,
    check_amount,
    ensembles,
    summarise,
    table_of,
    times_by,
)
from bathtub_pymc.analysis.decisions.search import NEGLIGIBLE, best_time, log_lasting, time_in_use, used_by
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.errors import check_prob, warn
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results import display
from bathtub_pymc.results.ensemble import Ensemble

_SHARES = np.concatenate([np.geomspace(1e-9, 0.01, 30), np.linspace(0.02, 0.98, 65), 1 - np.geomspace(0.01, 1e-6, 10)])


@dataclass(frozen=True, eq=False, repr=False)
class Replacement(Decision):
    """The result of `optimal_replacement`. `time` is inf for never."""

    @property
    def cost_rate(self) -> float:
        """The long-run cost per unit of time."""
        return float(self.table.loc["cost_rate", "estimate"])

    @property
    def saving(self) -> float:
        """What is saved, as a share of the cost of running to failure."""
        return float(self.table.loc["saving", "estimate"])


def optimal_replacement(
    fit: Any, planned_cost: float, failure_cost: float, *, at: At = None, prob: float = 0.95
) -> Replacement:
    """The age that gives the least long-run cost per unit of time, and for a posterior the least on average.

    A unit is replaced by a new one at that age for `planned_cost`, or at its failure for `failure_cost` in all.

    >>> from bathtub_pymc import Weibull
    >>> round(optimal_replacement(Weibull.freeze(k=2.5, scale=1000), planned_cost=1, failure_cost=5).time)
    493
    """
    judged, spread = ensembles(fit, at)
    check_amount("planned_cost", planned_cost)
    check_amount("failure_cost", failure_cost)
    check_prob(prob)

    def rate(ensemble: Ensemble, times: Array, used: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            return (planned_cost + (failure_cost - planned_cost) * -np.expm1(log_lasting(ensemble, times))) / used

    times = times_by(judged, _SHARES)
    used = time_in_use(judged, times)
    rates = rate(judged, times, used)
    doubts = rates if spread is judged else rate(spread, times, time_in_use(spread, times))
    never = {
        key: failure_cost / one.map(lambda d: d.mean()) for key, one in {id(x): x for x in (judged, spread)}.items()
    }
    helps = float(spread.mean((doubts < never[id(spread)] * (1 - NEGLIGIBLE)).any(axis=1)))
    [usual] = judged.mean(never[id(judged)])
    time = np.inf
    if judged.mean(rates).min() < usual * (1 - NEGLIGIBLE):
        time = best_time(judged, partial(rate, judged), times, used)

    def figures(ensemble: Ensemble) -> dict[str, Array]:
        base = never[id(ensemble)]
        cost = base if time == np.inf else rate(ensemble, np.array([time]), used_by(ensemble, times, time))
        # Over the mean of the base, which stays finite where a draw's mean life does not.
        saving = (base - cost) / (usual or 1)
        return {
            "cost_rate": cost,
            "run_to_failure": base,
            "saving": saving,
            "fail_first": -np.expm1(log_lasting(ensemble, time)),
        }

    table, problems = table_of(judged, spread, figures, prob), cautions(fit, at, "the replacement age", time)
    warn(problems)
    estimates = table["estimate"]
    advice = (
        f"Never replace a working unit. Running to failure costs {estimates['cost_rate']:.4g} per unit of time."
        if time == np.inf
        else f"Replace at age {time:.4g}. That costs {estimates['cost_rate']:.4g} per unit of time, and saves "
        f"{estimates['saving']:.1%} over running to failure."
    )
    if not usual:
        advice = "Never replace a working unit. The mean life is infinite, so in the long run failures cost nothing."
    if not isinstance(fit, Frozen):
        advice += f" The chance that planned replacement pays at some age is {display.percent(helps)}."
    curve = summarise(judged.mean(rates), spread, doubts, prob).set_axis(pd.Index(times, name="t")).iloc[1:]
    return Replacement(time, helps, table, curve, advice, problems)
