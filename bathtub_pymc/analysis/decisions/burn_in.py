"""How long to run new units before they ship."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bathtub_pymc.analysis.decisions.decision import (
    Decision,
    cautions,
    check_amount,
    ensembles,
    last_time,
    summarise,
    table_of,
    times_by,
)
from bathtub_pymc.analysis.decisions.search import NEGLIGIBLE, best_time, log_lasting, time_in_use, used_by
from bathtub_pymc.backend import Array
from bathtub_pymc.distributions import Frozen
from bathtub_pymc.errors import DataError, FitError, check_prob, unknown, warn
from bathtub_pymc.models.covariates import At
from bathtub_pymc.results import display
from bathtub_pymc.results.ensemble import Ensemble

CRITERIA = ("reliability", "mean_residual_life", "cost")

_HEAVY_LOSS = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class BurnIn(Decision):
    """The result of `optimal_burn_in`. `time` is 0 for no burn-in."""

    criterion: str  #: What was made best: "reliability", "mean_residual_life" or "cost".

    @property
    def reliability(self) -> float | None:
        """The chance that a shipped unit lasts the mission, if one was given."""
        return self.table["estimate"].get("reliability")

    @property
    def lost(self) -> float:
        """The share of units that fail in burn-in."""
        return float(self.table.loc["lost", "estimate"])


def optimal_burn_in(
    fit: Any,
    mission: float | None = None,
    *,
    criterion: str | None = None,
    failure_cost: float | None = None,
    scrap_cost: float = 0,
    time_cost: float = 0,
    max_lost: float = 0.9,
    at: At = None,
    prob: float = 0.95,
) -> BurnIn:
    """The burn-in that is best for a fit or a frozen distribution, and for a posterior is best on average.

    Parameters
    ----------
    mission
        The time that a shipped unit has to last.
    criterion
        "reliability" over the mission, "mean_residual_life", or "cost" for each shipped unit. By default it is the cost
        if a `failure_cost` is given, else the reliability if a mission is, and else the mean residual life.
    failure_cost, scrap_cost, time_cost
        Of a failure within the mission, of a unit lost in burn-in, and of one unit of burn-in time for one unit.
    max_lost
        The search stops where about this share of units would be lost, or at the last time in a fit's data.

    >>> from bathtub_pymc import Chen
    >>> round(optimal_burn_in(Chen.freeze(beta=0.344351, lam=0.0204782), mission=10).time, 2)
    3.04
    """
    judged, spread = ensembles(fit, at)
    criterion = criterion or ("cost" if failure_cost is not None else CRITERIA[mission is None])
    _check(criterion, mission, failure_cost, scrap_cost, time_cost, max_lost, judged.family.discrete)
    check_prob(prob)

    def measures(ensemble: Ensemble) -> Callable[[Array, Array], dict[str, Array]]:
        mean = ensemble.map(lambda d: d.mean()) if criterion == "mean_residual_life" else None
        if mean is not None and not np.isfinite(mean).all():
            raise FitError("the mean life may be infinite under this fit, so it cannot rank burn-ins. Give a mission.")

        def at_times(times: Array, used: Array) -> dict[str, Array]:
            logsf = log_lasting(ensemble, times)
            found = {"lost": 0.0 - np.expm1(logsf)}
            with np.errstate(all="ignore"):
                if mission is not None:
                    found["reliability"] = np.nan_to_num(np.exp(log_lasting(ensemble, times + mission) - logsf))
                if mean is not None:
                    found["mean_residual_life"] = np.nan_to_num(np.maximum(mean - used, 0) / np.exp(logsf), posinf=0)
                if failure_cost is not None:
                    spent = (time_cost * used + scrap_cost * found["lost"]) / np.exp(np.maximum(logsf, -50))
                    found["cost"] = spent + failure_cost * (1 - found["reliability"])
            return found

        return at_times

    sign, judge = 1 if criterion == "cost" else -1, measures(judged)
    doubt = judge if spread is judged else measures(spread)
    times = times_by(judged, max_lost * np.append(np.geomspace(1e-7, 0.02, 30), np.linspace(0.025, 1, 100)))
    limit = f"loses more than {max_lost:.0%} of the units"
    if times[-1] > (last := last_time(fit)):
        times, limit = np.append(times[times < last], last), "goes past the data's last time"
    used = time_in_use(judged, times)
    values = judge(times, used)[criterion]
    doubts = values if doubt is judge else doubt(times, time_in_use(spread, times))[criterion]
    helps = float(spread.mean((sign * (doubts[:, :1] - doubts) > NEGLIGIBLE * doubts[:, :1]).any(axis=1)))
    means = judged.mean(values)
    gains = sign * (means[0] - means)
    time = 0.0
    if gains.max() > NEGLIGIBLE * means[0]:
        time = best_time(judged, lambda *arguments: sign * judge(*arguments)[criterion], times, used)

    def figures(ensemble: Ensemble) -> dict[str, Array]:
        function, used = judge if ensemble is judged else doubt, used_by(ensemble, times, time)
        after, before = function(np.array([time]), used), function(np.zeros(1), 0 * used)[criterion]
        return after | {"without_burn_in": before, "gain": sign * (before - after[criterion]) + 0.0}

    table = table_of(judged, spread, figures, prob)
    problems = cautions(fit, at, "the mission", time + (mission or 0))
    if capped := time > 0 and time >= times[-1]:
        problems.append(f"a longer burn-in is better still, but {limit}.")
    warn(problems)
    curve = summarise(means, spread, doubts, prob).set_axis(pd.Index(times, name="t"))
    advice = _advice(time, criterion, table["estimate"], None if isinstance(fit, Frozen) else helps)
    if capped:
        advice += " The search stopped there, and a longer one is better still."
    if (
        table.loc["lost", "estimate"] > _HEAVY_LOSS
        and 0 < (sooner := times[np.argmax(gains >= gains.max() / 2)]) < time
    ):
        lost = 1 - judged.mean(np.exp(log_lasting(judged, sooner)))[0]
        advice += f" Half of the gain comes by {sooner:.3g}, which loses {lost:.0%}."
    return BurnIn(time, helps, table, curve, advice, problems, criterion)


def _advice(time: float, criterion: str, figures: pd.Series, helps: float | None) -> str:
    noun = {"reliability": "mission reliability", "cost": "cost per shipped unit"}.get(criterion, "mean residual life")
    odds = "" if helps is None else f" The chance that some burn-in helps is {display.percent(helps)}."
    if time == 0:
        return f"No burn-in: none improves the {noun}, which is {figures[criterion]:.4g}.{odds}"
    return (
        f"Burn in for {time:.4g}. That takes the {noun} from {figures['without_burn_in']:.4g} to "
        f"{figures[criterion]:.4g}, and loses {figures['lost']:.1%} of the units.{odds}"
    )


def _check(
    criterion: str, mission: Any, failure_cost: Any, scrap_cost: Any, time_cost: Any, max_lost: Any, discrete: bool
) -> None:
    if criterion not in CRITERIA:
        raise unknown("criterion", criterion, CRITERIA)
    if mission is not None or criterion != "mean_residual_life" or failure_cost is not None:
        check_amount("mission", mission)
        if discrete and mission % 1:
            raise DataError(f"mission is {mission}, but a discrete family takes whole numbers.")
    if criterion == "cost" or failure_cost is not None or scrap_cost or time_cost:
        check_amount("failure_cost", failure_cost)
    check_amount("scrap_cost", scrap_cost, positive=False)
    check_amount("time_cost", time_cost, positive=False)
    check_amount("max_lost", max_lost)
    if max_lost > 0.99:
        raise DataError(f"max_lost is {max_lost}, but it must be a share of the units, up to 0.99.")
