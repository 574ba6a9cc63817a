"""General pieces of figures, in the book's style."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from curvebook.report import style
from curvebook.report.text import label_text

_DASHES = ("-", "--", "-.", ":")


def _blank(height: float, width: float = style.WIDTH) -> Figure:
    # Not through pyplot, which would keep the figure alive and show it a second time.
    style.use_style()
    return Figure(figsize=(width, height), layout="constrained")


def panel(
    x: str, y: str, *, height: float = 3.6, width: float = style.WIDTH
) -> tuple[Figure, Axes]:
    """A figure with one pair of axes, titled ``x`` and ``y``. A narrow one suits a phone."""
    figure = _blank(height, width)
    return figure, figure.add_subplot(xlabel=x, ylabel=y)


def panels(
    titles: Sequence[str],
    x: str,
    y: str,
    *,
    columns: int = 2,
    height: float = 2.3,
    width: float = style.WIDTH,
    sharex: bool = True,
    sharey: bool = False,
) -> tuple[Figure, list[Axes]]:
    """A grid with one panel for each title, ``height`` inches a row, under common axis titles."""
    columns = min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = _blank(rows * height + 0.4, width)
    grid = figure.subplots(rows, columns, sharex=sharex, sharey=sharey, squeeze=False)
    axes = list(grid.flat)
    for position in range(len(titles), len(axes)):
        axes[position].remove()
        axes[position - columns].tick_params(labelbottom=True)
    for one, title in zip(axes, titles, strict=False):
        one.set_title(title)
    figure.supxlabel(x)
    figure.supylabel(y)
    return figure, axes[: len(titles)]


def lines(axes: Axes, series: pd.DataFrame, **options: Any) -> None:
    """Draw each column against the index. Dashes as well as colours tell the lines apart."""
    for position, (name, values) in enumerate(series.items()):
        look = {"label": label_text(name), "linestyle": _DASHES[position % len(_DASHES)]}
        settings: dict[str, Any] = look | options
        axes.plot(series.index, values.to_numpy(), **settings)


def legend(figure: Figure, *, columns: int = 4) -> None:
    """One legend above all panels, where it hides no data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, names = axes.get_legend_handles_labels()
        entries.update(zip(names, handles, strict=True))
    place: Any = "outside upper center"  # valid, but missing from matplotlib's annotations
    figure.legend(entries.values(), entries.keys(), loc=place, ncols=columns)


def shade(axes: Axes, periods: Iterable[tuple[Any, Any]], label: str | None = None) -> None:
    """Shade each period, given as its first and last date."""
    for first, last in periods:
        span = pd.Timestamp(first), pd.Timestamp(last)
        axes.axvspan(*date2num(span), color=style.GREY, alpha=0.18, linewidth=0, label=label)


def maturity_colours(count: int) -> list[Any]:
    """Colours for an ordered set of lines, from dark to light."""
    return list(colormaps[style.SEQUENTIAL](np.linspace(0, 0.85, count)))


def yield_surface(yields: pd.DataFrame) -> Figure:
    """Yields as a surface over date and maturity."""
    figure = _blank(4.8)
    axes: Any = figure.add_subplot(projection="3d")
    dates = pd.DatetimeIndex(yields.index)
    months, years = np.meshgrid(yields.columns.astype(float), dates.year + dates.dayofyear / 366)
    axes.plot_surface(
        years, months, yields.to_numpy(), cmap=style.SEQUENTIAL, rcount=200, antialiased=False
    )
    axes.set(xlabel="Year", ylabel="Maturity (months)", zlabel="Yield (%)")
    axes.xaxis.labelpad = 12
    axes.view_init(elev=24, azim=-62)
    axes.set_box_aspect((2, 1.2, 0.9), zoom=1.12)
    return figure
