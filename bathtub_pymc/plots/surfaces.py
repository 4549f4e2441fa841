"""Contours over two parameters."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from bathtub_pymc.fitting import BayesianFit, views
from bathtub_pymc.plots.style import INK, colour, one_panel

_SHARES_OF_PEAK = np.array([0.001, 0.01, 0.1, 0.5])
_MOST_DOTS = 4000


def contours(
    fit: BayesianFit, which: str = "posterior", *, scale: str = "natural", ax: Axes | None = None
) -> Axes:
    """Contours of the "posterior", "likelihood" or "prior", in a window around the posterior.

    They are marked with their share of the window's highest value. `scale` is "natural", or "unconstrained"
    for the logit and log, where the two densities include the Jacobian.
    """
    surface = views.surface(fit, which, scale)
    ax = one_panel(ax)
    heights = np.ma.masked_invalid(surface.heights)
    shares = np.exp(heights - heights.max())
    # A vague prior is too level to reach the usual contours.
    level = shares.min() > _SHARES_OF_PEAK[-1]
    levels = np.asarray(MaxNLocator(5).tick_values(shares.min(), 1)) if level else _SHARES_OF_PEAK
    x, y = surface.axes
    if shares.min() < 1 - 1e-9:
        # Interpolating the logs keeps the lines smooth.
        lines = ax.contour(
            *surface.axes.values(),
            heights - heights.max(),
            np.log(levels),
            colors=INK,
            linewidths=1,
            linestyles="-",
        )
        ax.clabel(lines, fmt=lambda height: f"{100 * np.exp(height):.4g}%", fontsize=8)
    ax.set(xlabel=x, ylabel=y, title=which.capitalize())
    ax.locator_params(axis="x", nbins=6)
    return ax


def draws(fit: BayesianFit, *, scale: str = "unconstrained", ax: Axes | None = None) -> Axes:
    """The draws over the posterior's contours. A long run is thinned evenly to 4,000 dots."""
    ax = contours(fit, scale=scale, ax=ax)
    x, y = (values.ravel() for values in views.chains(fit, scale).values())
    stride = -(-len(x) // _MOST_DOTS)
    ax.plot(
        x[::stride], y[::stride], ".", color=colour(0), markersize=2.5, alpha=0.3, zorder=1, rasterized=True
    )
    ax.set_title(f"Draws by {fit.method}")
    return ax
