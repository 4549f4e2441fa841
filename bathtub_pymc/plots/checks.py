"""A fit against its data, and the data by themselves."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.random import Generator
from numpy.typing import ArrayLike

from bathtub_pymc.analysis import checks
from bathtub_pymc.classical.goodness import units_differ
from bathtub_pymc.lifetimes import Lifetimes, as_lifetimes, empirical, total_time_on_test
from bathtub_pymc.plots.curves import step_curve
from bathtub_pymc.plots.style import BAND, GUIDE, INK, colour, legend, one_panel, plain
from bathtub_pymc.results.fit import Fit, model_of


def ttt(data: Lifetimes | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """The scaled total time on test. The title gives the shape that it suggests."""
    found, ax = total_time_on_test(data), one_panel(ax)
    x, y = (np.append(0, column) for column in found.curve.to_numpy().T)
    ax.plot([0, 1], [0, 1], **GUIDE, label="constant hazard")
    ax.plot(x, y, color=colour(0), marker="." if len(x) < 100 else "", label="observed")
    doubt = "" if found.p_value < 0.05 or found.shape == "constant" else ", which may be chance"
    ax.set(
        xlabel="share of failures", ylabel="share of the total time on test", title=f"Suggests: {found.shape}{doubt}"
    )
    legend(ax)
    return ax


def kaplan_meier(data: Lifetimes | ArrayLike, *, prob: float = 0.95, ax: Axes | None = None) -> Axes:
    """The observed survival with its pointwise band, or Turnbull's curve where failures are in intervals."""
    table = empirical.kaplan_meier(data := as_lifetimes(data), prob=prob)
    ax = one_panel(ax)
    exact = empirical.has_empirical_curves(data)
    step_curve(ax, data, 0, color=colour(0), label="Kaplan-Meier" if exact else "Turnbull")
    if exact:
        lower, upper = (np.append(table[end], table[end].iloc[-1]) for end in ("lower", "upper"))
        ax.fill_between(
            [*table.index, data.time.max()], lower, upper, step="post", **BAND, label=f"{100 * prob:g}% band"
        )
    ax.set(xlabel="time, t", ylabel="survival, P(X > t)", ylim=(0, 1.02))
    legend(ax)
    return ax


def qq(fit: Fit, *, random_seed: int | Generator | None = 0, ax: Axes | None = None) -> Axes:
    """The failure times against the fit's quantiles, with the range that 95% of replicates fall in."""
    return _against(checks.quantile_pairs(fit, random_seed), fit, "quantile", ax)


def pp(fit: Fit, *, random_seed: int | Generator | None = 0, ax: Axes | None = None) -> Axes:
    """The observed cdf against the fit's, with the range that 95% of replicates fall in."""
    return _against(checks.probability_pairs(fit, random_seed), fit, "cdf", ax)


def predictive_check(
    fit: Fit, *, replicates: int = 60, random_seed: int | Generator | None = 0, ax: Axes | None = None
) -> Axes:
    """The data's Kaplan-Meier curve among those of replicates from the fit, which are censored alike."""
    samples, ax = checks.replicated(fit, replicates, random_seed), one_panel(ax)
    origin = fit.family.start - fit.family.discrete
    for index, sample in enumerate(samples):
        label = None if index else f"replicates from {plain(fit._name)}"
        step_curve(ax, sample, origin, color=colour(0), alpha=0.25, linewidth=0.7, label=label)
    step_curve(ax, data := model_of(fit).data, origin, color=INK, linewidth=1.8, label="observed")
    end = data.time.max() * (1 if data.survivors else 1.5)
    ax.set(xlabel="time, t", ylabel="observed survival", xlim=(origin, end), ylim=(0, 1.02))
    legend(ax)
    return ax


def _against(pairs: pd.DataFrame, fit: Fit, noun: str, ax: Axes | None) -> Axes:
    ax = one_panel(ax)
    seen = pairs[["fitted", "observed"]].to_numpy()
    top = 1.05 * seen[np.isfinite(seen)].max()
    lower, upper = (pairs[end].clip(upper=2 * top) for end in ("lower", "upper"))
    ax.fill_between(pairs["fitted"], lower, upper, **BAND, label="95% of replicates")
    ax.plot([0, top], [0, top], **GUIDE, label="perfect fit")
    ax.plot(pairs["fitted"], pairs["observed"], ".", color=colour(0), label="failures")
    name = "the residuals' exponential" if units_differ(model_of(fit)) else plain(fit._name)
    ax.set(xlabel=f"{noun} of {name}", ylabel=f"observed {noun}", xlim=(0, top), ylim=(0, top))
    legend(ax, loc="upper left")
    return ax
