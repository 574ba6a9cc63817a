"""Pictures of verdicts: their shares, and our numbers against the printed ones."""

from collections.abc import Mapping
from html import escape
from itertools import product
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from curvebook.report import figures, style
from curvebook.report.tables import MARKS, verdict_html

_PRINTED, _OURS = "Published (absolute value)", "Reproduced (absolute value)"
_LAYERS = 30  # the verdicts are drawn in turns, so that none hides the others
_LOOKS = {
    "match": (style.GREEN, "o"),
    "close": (style.SKY, "s"),
    "improves": (style.PURPLE, "^"),
    "differs": (style.VERMILION, "x"),
}


def shares_html(counts: Mapping[str, Mapping[str, int]], links: Mapping[str, str]) -> str:
    """A table with a row for each name: its cells, the share of each verdict, and a bar."""
    heads = "".join(f'<th scope="col">{verdict_html(v, v)}</th>' for v in MARKS)
    rows = ""
    for name, tally in counts.items():
        total = sum(tally.values())
        found = {verdict: tally.get(verdict, 0) for verdict in MARKS}
        label = (
            f'<a href="{escape(links[name])}">{escape(name)}</a>' if name in links else escape(name)
        )
        shares = "".join(
            f'<td title="{n:,} numbers">{share_html(n, total)}</td>' for n in found.values()
        )
        bar = "".join(f'<span class="cb-{v}" style="flex:{n}"></span>' for v, n in found.items())
        rows += (
            f'<tr><th scope="row">{label}</th><td class="cb-count">{total:,}</td>{shares}'
            f'<td class="cb-whole"><div class="cb-bar" aria-hidden="true">{bar}</div></td></tr>'
        )
    return (
        '<div class="cb-table cb-shares"><div class="cb-scroll" tabindex="0"><table><thead><tr>'
        f'<td class="cb-corner"></td><th scope="col" class="cb-count">Numbers</th>{heads}'
        '<td class="cb-whole"></td></tr></thead>'
        f"<tbody>{rows}</tbody></table></div></div>"
    )


def share_html(count: int, total: int) -> str:
    """Rounding must not make a few failures none, or nearly all cells all."""
    if count in (0, total):
        return "100%" if count else "–"
    share = count / total
    return "&lt;1%" if share < 0.01 else "&gt;99%" if share > 0.99 else f"{share:.0%}"


def agreement(cells: Mapping[str, pd.DataFrame]) -> Figure:
    """Reproduced against published, a panel for each frame of those two and ``verdict``.

    The numbers span twenty orders of magnitude, so the axes show sizes on a log scale.
    """
    titles = [fill(name, 23) for name in cells]
    figure, panels = figures.panels(titles, _PRINTED, _OURS, height=2.5, width=5.6, sharex=False)
    for axes, frame in zip(panels, cells.values(), strict=True):
        _scatter(axes, frame)
    figures.legend(figure)
    return figure


def overview(cells: Mapping[str, pd.DataFrame]) -> Figure:
    """All the frames of `agreement` in one panel, beside the shares of the verdicts in each."""
    titles = ["Ours against the printed", "Verdicts, by study"]
    figure, (left, right) = figures.panels(titles, "", _OURS, height=3.1, sharex=False)
    pooled = pd.concat(cells.values(), ignore_index=True)
    # A few tiny numbers would stretch the axes until every point seemed to lie on the line.
    _scatter(left, pooled[pooled["published"].astype(float).abs() >= 0.001])
    left.set_xlabel("Published (absolute value, from 0.001)")
    shares = pd.DataFrame([f["verdict"].value_counts(normalize=True) for f in cells.values()])
    shares = 100 * shares.reindex(columns=list(MARKS)).fillna(0)
    rows = np.arange(len(cells))
    for verdict, end in shares.cumsum(axis="columns").items():
        colour = _LOOKS[str(verdict)][0] if verdict in _LOOKS else style.GREY
        share, mark = shares[verdict], MARKS[str(verdict)]
        bars = right.barh(rows, share, 0.45, end - share, color=colour, edgecolor="white")
        marks = [f"{mark} {s:.0f}" if s > 9.5 else mark * (s > 3.5) for s in share]
        right.bar_label(bars, marks, label_type="center", fontsize=8, color="black")
        if share.any():
            bars.set_label(f"{mark} {verdict}")
    for row, name in enumerate(cells):
        right.text(0, row - 0.3, name, fontsize=8, in_layout=False)
    right.set(xlim=(0, 100), ylim=(len(cells) - 0.6, -0.7), yticks=[])
    right.set_xlabel("Share of the printed numbers (%)")
    right.grid(False)
    right.spines["left"].set_visible(False)
    figure.legend(*right.get_legend_handles_labels(), loc="outside upper center", ncols=5)
    return figure


def _scatter(axes: Axes, frame: pd.DataFrame) -> None:
    sizes = frame[["published", "reproduced"]].astype(float).abs()
    shown = (sizes > 0).all(axis="columns") & frame["verdict"].isin(_LOOKS)
    printed = sizes["published"][shown]
    limits = (printed.min() / 5, printed.max() * 5) if shown.any() else (0.1, 10)
    for layer, (verdict, (colour, marker)) in product(range(_LAYERS), _LOOKS.items()):
        # A value far from every printed one is drawn on the edge, not left out.
        points = np.clip(sizes[shown & (frame["verdict"] == verdict)].to_numpy(), *limits)
        look: dict[str, Any] = {"color": colour, "marker": marker, "ms": 3.5, "mew": 0.7}
        points = points[layer::_LAYERS]
        (marks,) = axes.plot(*points.T, linestyle="", alpha=0.7, label=verdict, **look)
        marks.set(clip_on=False, in_layout=False)
    axes.plot(limits, limits, color=style.BLACK, linewidth=0.6, zorder=1)
    axes.set(xscale="log", yscale="log", xlim=limits, ylim=limits)
    axes.xaxis.set_minor_locator(NullLocator())
    axes.yaxis.set_minor_locator(NullLocator())
