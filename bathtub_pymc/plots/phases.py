"""The hazard on log axes, where early failures, the quiet middle and wear-out all show. It draws given tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.plots.style import BAND, INK, colour, legend, log_axis, plain

_MOST_DECADES = 5


def draw_hazard(ax: Axes, curve: pd.DataFrame, observed: pd.DataFrame | None) -> None:
    """The estimate and its band, over the observed hazard. A stretch without failures shows its upper limit."""
    ax.plot(curve.index, curve["estimate"], color=colour(0), label="estimate")
    ax.fill_between(curve.index, curve["lower"], curve["upper"], **BAND, label="95% band")
    heights = [curve["estimate"].to_numpy()]
    if observed is not None:
        left, right = np.maximum(observed.index.left, curve.index[0]), observed.index.right.to_numpy()
        middle = np.sqrt(left * right) if ax.get_xscale() == "log" else (left + right) / 2
        some, none = (failed := observed["failures"] >= 0.5).to_numpy(), ~failed.to_numpy()
        level = observed["estimate"].where(some, observed["upper"]).to_numpy()
        ax.hlines(level, left, right, color=INK, linewidth=np.where(some, 1.2, 0.5).tolist())
        ax.vlines(middle[some], observed["lower"][some], observed["upper"][some], color=INK, linewidth=0.5)
        ax.plot(middle[some], level[some], "o", color=INK, markersize=3, label="observed")
        if none.any():
            ax.plot(middle[none], level[none], "v", color=INK, fillstyle="none", label="none: at most this")
        heights = [heights[0].clip(level.min() / 10), level]
    _fit_heights(ax, np.concatenate(heights))
    legend(ax, ncols=4, loc="lower center", bbox_to_anchor=(0.5, 1), columnspacing=0.8, handlelength=1.2)


def draw_hazards(ax: Axes, curves: Mapping[str, pd.DataFrame], total: pd.DataFrame | None = None) -> None:
    """Several hazards with their bands, and their sum."""
    for index, (name, curve) in enumerate(curves.items()):
        ax.plot(curve.index, curve["estimate"], color=colour(index), label=plain(name))
        ax.fill_between(curve.index, curve["lower"], curve["upper"], color=colour(index), alpha=0.1, linewidth=0)
    if total is not None:
        ax.plot(total.index, total["estimate"], color=INK, linestyle="--", label="all together")
    shown = [*curves.values()] if total is None else [total, total / 30]
    _fit_heights(ax, np.concatenate([curve["estimate"] for curve in shown]))
    legend(ax)


def draw_at_risk(ax: Axes, counts: pd.Series) -> None:
    ax.fill_between(counts.index, counts, step="pre", color=INK, alpha=0.3, linewidth=0)
    ax.yaxis.set(
        major_locator=MaxNLocator(2, integer=True), major_formatter=FuncFormatter(lambda n, _: Unit().number(n))
    )
    ax.set(ylabel="units\nat risk", ylim=(0, None))


def _fit_heights(ax: Axes, heights: np.ndarray) -> None:
    """A band may reach far below any rate that the data could show."""
    heights = heights[np.isfinite(heights) & (heights > 0)]
    top = heights.max() if len(heights) else 1.0
    ax.set_ylim(max(heights.min(initial=top), top / 10.0 ** (_MOST_DECADES + 1)) / 3, 3 * top)
    log_axis(ax, "y")
