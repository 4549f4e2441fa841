"""The fitted survival and hazard, over what the data show by themselves."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bathtub_pymc.analysis.decisions.search import times_by
from bathtub_pymc.backend import Array
from bathtub_pymc.fitting import BayesianFit
from bathtub_pymc.lifetimes import Lifetimes
from bathtub_pymc.lifetimes.data import refuse_repairs
from bathtub_pymc.lifetimes.empirical import has_empirical_curves, hazard_in_bins, risk_table
from bathtub_pymc.models.covariates import At, units_at
from bathtub_pymc.plots.style import BAND, INK, colour, legend, one_panel, plain
from bathtub_pymc.results import views
from bathtub_pymc.results.averaged import AveragedFit
from bathtub_pymc.results.bayesian import PriorFit
from bathtub_pymc.results.drawn import DrawnFit
from bathtub_pymc.results.fit import Fit, data_of, ensemble_of, model_of

_POINTS = 200
_ESTIMATES: dict[type, str] = {
    BayesianFit: "posterior mean",
    DrawnFit: "posterior mean",
    PriorFit: "prior mean",
    AveragedFit: "weighted mean",
}


def survival(fit: Fit, *, at: At = None, prob: float = 0.95, ax: Axes | None = None) -> Axes:
    """The fitted survival with its band, over the observed curve of the units that have the covariates `at`."""
    refuse_repairs(data_of(fit), "plots.survival", "Use plots.mean_count.")
    data = _overlaid(fit, at)
    origin, end = _range(fit, data, at)
    times = _times(fit, origin, end)
    ax = _draw(times, views.band(fit, "survival", times, prob, at), fit, prob, ax, steps="post")
    if data and data.failures:
        label = "Kaplan-Meier" if has_empirical_curves(data) else "Turnbull"
        step_curve(ax, data, origin, color=INK, linewidth=1.2, label=label)
    ax.set(ylabel="survival, P(X > t)", ylim=(0, 1.02))
    legend(ax)
    return ax


def hazard(fit: Fit, *, at: At = None, prob: float = 0.95, ax: Axes | None = None) -> Axes:
    """The fitted hazard with its band, over the observed one where failure times are exact."""
    data = _overlaid(fit, at)
    origin, end = _range(fit, data, at)
    times = _times(fit, origin, end)[1:]
    band = views.band(fit, "hazard", times, prob, at)
    ax = _draw(times, band, fit, prob, ax, steps="mid")
    # A steep wear-out runs off the top, and leaves the bathtub's floor in sight.
    top = max(min(1.3 * band["estimate"].max(), 12 * band["estimate"].quantile(0.75)), band["upper"].fillna(0).median())
    if data and has_empirical_curves(data):
        bins = hazard_in_bins(data, origin)
        # A bin holds the whole numbers in (lower, upper], whose steps are centred on them.
        edges = np.array([origin, *bins.upper]) + fit.family.discrete / 2
        ax.stairs(bins.hazard, edges, baseline=None, color=INK, linewidth=1.2, label="observed, in bins")
        # When the last units all fail together their bin soars, and must not flatten the rest.
        top = float(np.clip(1.1 * np.nanmax(bins.hazard), top, 2 * top))
    ax.set(
        ylabel="rate of repairs" if model_of(fit).log else "hazard (failure rate)",
        ylim=(0, min(top, 1.02) if fit.family.discrete else top),
    )
    legend(ax)
    return ax


def step_curve(ax: Axes, data: Lifetimes, origin: float, **look: Any) -> None:
    """Draw the Kaplan-Meier curve."""
    times, _, _, heights = risk_table(data) if data.failures else np.empty((4, 0))
    heights = np.append(1, heights)
    ax.step([origin, *times, data.time.max()], [*heights, heights[-1]], where="post", **look)


def units_shown(fit: Fit, at: At) -> Lifetimes | None:
    """The fit's data that have the covariates `at`."""
    if data_of(fit) is None:
        return None
    return units_at(next((model for model in fit._models if model.predictors), model_of(fit)), at)


def _overlaid(fit: Fit, at: At) -> Lifetimes | None:
    """With cutoffs, the observed curve is that of the units that fail by them, which is not the fit's."""
    units = units_shown(fit, at)
    return None if units is None or (units.cutoff < np.inf).any() else units.labelled()


def _range(fit: Fit, data: Lifetimes | None, at: At) -> tuple[float, float]:
    family = fit.family
    origin = family.start - family.discrete
    end = data.time.max() if data else times_by(ensemble_of(fit, at), np.array([0.95]))[-1]
    return origin, max(float(end), origin + 2.0 * family.discrete) or 1.0


def _times(fit: Fit, origin: float, end: float) -> Array:
    """Denser at first, where a bathtub hazard falls fast."""
    shares = np.linspace(0, 1, _POINTS)
    times = origin + (end - origin) * (0.2 * shares + 0.8 * shares**2)
    return np.unique(np.round(times)) if fit.family.discrete else times


def _draw(
    times: Array,
    band: pd.DataFrame,
    fit: Fit,
    prob: float,
    ax: Axes | None,
    steps: Literal["post", "mid"],
) -> Axes:
    ax = one_panel(ax)
    stepped = fit.family.discrete and bool(np.all(np.diff(times) == 1))
    ax.plot(
        times,
        band["estimate"],
        color=colour(0),
        drawstyle=f"steps-{steps}" if stepped else "default",
        label=f"{plain(fit._name)}, {_ESTIMATES.get(type(fit), fit.method)}",
    )
    ax.fill_between(
        times,
        band["lower"],
        band["upper"],
        step=steps if stepped else None,
        **BAND,
        label=f"{100 * prob:g}% band",
    )
    ax.set_xlabel("time, t")
    return ax
