"""The figures' shared look, and the axes that they draw on."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from bathtub_pymc.analysis.units import Unit
from bathtub_pymc.backend import Array
from bathtub_pymc.errors import DataError

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
LINE_STYLES = ("-", "--", "-.", ":")
INK = "#333333"
BAND: dict[str, Any] = {"color": COLOURS[0], "alpha": 0.2, "linewidth": 0}  # an interval around an estimate
GUIDE: dict[str, Any] = {"color": INK, "linestyle": "--", "linewidth": 1}  # a line to compare with
SHADE: dict[str, Any] = {"color": INK, "alpha": 0.12, "linewidth": 0}  # a stretch of an axis

_MOST_COLUMNS = 4


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def grid(rows: int, columns: int, size: tuple[float, float] = (4.6, 3.3), **options: Any) -> Array:
    """A new figure's axes, as (row, column)."""
    figsize = (size[0] * columns, size[1] * rows)
    _, axes = plt.subplots(rows, columns, figsize=figsize, squeeze=False, layout="constrained", **options)
    for ax in axes.flat:
        unframed(ax)
    return axes


def unframed(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def legend(ax: Axes, **options: Any) -> None:
    ax.legend(frameon=False, fontsize="small", **options)


def log_axis(ax: Axes, which: str) -> None:
    """A log scale for "x" or "y", over what has been drawn, with plain numbers where they are short."""
    ax.set(**{f"{which}scale": "log"})
    axis = getattr(ax, f"{which}axis")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 3) if high > 30 * low else (1, 2, 5) if high > 4 * low else range(1, 10)
    axis.set(major_locator=LogLocator(subs=steps, numticks=7), minor_formatter=NullFormatter())
    if high < 2 * low:
        axis.set_major_locator(MaxNLocator(5))
    if low >= 1e-7 and high < 1e7:
        axis.set_major_formatter(FuncFormatter(lambda value, _: Unit().number(value)))


def one_panel(ax: Axes | None) -> Axes:
    return grid(1, 1, (5.6, 3.8))[0, 0] if ax is None else ax


def panels(ax: Any, labels: list[str]) -> Array:
    """One axes for each label."""
    if ax is None:
        rows = -(-len(labels) // _MOST_COLUMNS)
        ax, spare = np.split(grid(rows, -(-len(labels) // rows)).ravel(), [len(labels)])
        for panel in spare:
            panel.remove()
    axes = np.ravel(ax)
    if len(axes) != len(labels):
        raise DataError(f"ax must hold one axes for each of {', '.join(labels)}, but holds {len(axes)}.")
    return axes


def for_arviz(draws: Mapping[str, Array], axes: Array, first_draw: int = 0, **aesthetics: Any) -> dict[str, Any]:
    """The arguments that make an ArviZ plot draw these arrays (chain, draw) on these axes."""
    from arviz_plots import PlotCollection

    n_chains, n_draws = next(iter(draws.values())).shape
    dataset = xr.Dataset(
        {label: (("chain", "draw"), values) for label, values in draws.items()},
        coords={"chain": np.arange(n_chains), "draw": first_draw + np.arange(n_draws)},
    )
    places = xr.Dataset({label: np.array(ax, dtype=object) for label, ax in zip(draws, axes, strict=True)})
    canvas = xr.DataTree.from_dict(
        {"/": xr.Dataset({"figure": np.array(axes[0].figure, dtype=object)}), "plot": places}
    )
    collection = PlotCollection(dataset, canvas, backend="matplotlib", **aesthetics)
    return {"dt": xr.DataTree.from_dict({"posterior": dataset}), "plot_collection": collection}


def can_draw(text: str) -> bool:
    """Whether the figures' font has all of its characters."""
    font = get_font(findfont(FontProperties()))
    return all(font.get_char_index(ord(character)) for character in text)


def plain(text: str) -> str:
    """A user's label, kept from being read as a formula."""
    return text.replace("$", r"\$")
