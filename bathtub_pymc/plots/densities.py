"""Posterior densities, with several fits laid over each other."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError
from bathtub_pymc.models.covariates import At
from bathtub_pymc.models.quantities import Quantity
from bathtub_pymc.plots.style import (
    LINE_STYLES,
    colour,
    for_arviz,
    legend,
    one_panel,
    panels,
    plain,
)
from bathtub_pymc.results import views
from bathtub_pymc.results.averaged import AveragedFit
from bathtub_pymc.results.bayesian import posterior_of
from bathtub_pymc.results.fit import Fit
from bathtub_pymc.results.sampled import SampledFit

type Drawn = SampledFit | AveragedFit
type Fits = Drawn | Sequence[Drawn] | Mapping[str, Drawn]


def marginals(fits: Fits, *, scale: str = "natural", ax: Any = None) -> Array:
    """Each parameter's posterior. `fits` is one fit, a list (labelled by method), or a dict of label to fit."""
    draws = [(label, views.chains(fit, scale)) for label, fit in _labelled(fits)]
    names = list(draws[0][1])
    if any(list(chains) != names for _, chains in draws):
        raise DataError("the fits must have the same free parameters to share a figure.")
    return _overlay(draws, panels(ax, names))


def posterior(fits: Fits, function: Quantity, *, label: str = "value", at: At = None, ax: Axes | None = None) -> Axes:
    """The posterior of one number, such as `lambda d: d.sf(172)`. `fits` is as for `marginals`."""
    draws = [(name, {"value": fit.draws_of(function, at=at)}) for name, fit in _labelled(fits)]
    for _, named in draws:
        if named["value"].ndim != 2 or not np.isfinite(named["value"]).all() or np.ptp(named["value"]) == 0:
            raise DataError("the function must give one finite number that varies over the posterior.")
    ax = one_panel(ax)
    _overlay(draws, np.array([ax]))
    ax.set_xlabel(plain(label))
    return ax


def _labelled(fits: Fits) -> list[tuple[str, Drawn]]:
    fits = [fits] if isinstance(fits, Fit) else fits
    if not fits:
        raise DataError("there is no fit to draw.")
    for fit in fits.values() if isinstance(fits, Mapping) else fits:
        if not isinstance(fit, SampledFit | AveragedFit):
            posterior_of(fit)
    return list(fits.items()) if isinstance(fits, Mapping) else [(fit.method, fit) for fit in fits]


def _overlay(draws: list[tuple[str, dict[str, Array]]], axes: Array) -> Array:
    from arviz_plots import plot_dist

    hidden = dict.fromkeys(
        ("credible_interval", "point_estimate", "point_estimate_text", "title", "remove_axis"), False
    )
    handles = []
    for index, (label, named) in enumerate(draws):
        look: dict[str, Any] = {"color": colour(index), "linestyle": LINE_STYLES[index % len(LINE_STYLES)]}
        plot_dist(
            **for_arviz(named, axes),
            kind="kde",
            stats={"dist": {"bw": "scott"}},
            visuals={"dist": dict(look), **hidden},
        )
        handles.append(Line2D([], [], label=plain(str(label)), **look))
    for ax, name in zip(axes, draws[0][1], strict=True):
        ax.set(xlabel=name, ylabel="posterior density", ylim=(0, None))
        ax.locator_params(axis="x", nbins=6)
    if len(handles) > 1:
        legend(axes[0], handles=handles)
    return axes
