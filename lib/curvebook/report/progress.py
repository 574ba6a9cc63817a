"""A picture of an audit: differing cells falling into line as each departure is added."""

from collections.abc import Mapping, Sequence
from textwrap import fill

import numpy as np
from matplotlib.figure import Figure

from curvebook.report import figures, style

_NEAREST, _FURTHEST = 0.01, 100.0


def progress_figure(stages: Mapping[str, Sequence[float]]) -> Figure:
    """A row of dots for each stage, from each cell's distance to the print in tolerances."""
    figure, axes = figures.panel(
        "Distance from the printed value (tolerances)", "", height=1.0 + 0.6 * len(stages)
    )
    for row, distances in enumerate(stages.values()):
        gaps = np.clip(distances, _NEAREST, _FURTHEST)
        # A cell keeps its height from row to row.
        height = row + np.random.default_rng(0).uniform(-0.33, 0.33, len(gaps))
        colours = np.where(gaps <= 1, style.BLUE, style.VERMILION)
        size = float(np.clip(3000 / max(len(gaps), 1), 1, 10))
        axes.scatter(gaps, height, size, colours, alpha=0.6, linewidths=0)
    axes.axvline(1, color=style.BLACK, linewidth=0.8)
    axes.set(xscale="log", xlim=(_NEAREST / 1.3, _FURTHEST * 1.3), ylim=(len(stages) - 0.5, -0.5))
    axes.set_xticks([0.01, 0.1, 1, 10, 100], ["0.01", "0.1", "1", "10", "100"])
    rows = range(len(stages))
    axes.set_yticks(rows, [fill(title, 34) for title in stages], fontsize=8)
    axes.grid(False)
    axes.minorticks_off()
    counts = axes.secondary_yaxis("right", ylabel="Cells still beyond tolerance")
    counts.set_ticks(list(rows), [f"{(np.array(g) > 1).sum():,}" for g in stages.values()])
    return figure
