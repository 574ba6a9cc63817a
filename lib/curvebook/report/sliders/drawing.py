"""Show a scene: a still picture by Matplotlib, and beside it the same plot for Bokeh.

The notebook's output runs no script. On the site, ``sliders.js`` finds the plot and draws it.
"""

import json
from html import escape
from typing import Any

from IPython.display import HTML, display
from matplotlib.figure import Figure

from curvebook.report import figures
from curvebook.report.notebook import show_figure
from curvebook.report.sliders.scene import Scene

MARKER = 'class="cb-scene"'


def show_scene(scene: Scene, caption: str, *, alt: str, anchor: str) -> None:
    """Show a scene with its caption. ``anchor`` must be unique on the page."""
    show_figure(_still(scene), caption, alt=alt, anchor=anchor)
    settings = "; ".join(f"{s.label}: {s.text.format(s.start)}" for s in scene.sliders)
    note = f"{settings}. {scene.at_start().remark} The book's web page has sliders for this figure."
    content = scene.tabulate() | {"figure": anchor, "plot": _plot(scene)}
    text = json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", r"\u003c")
    script = f'<script type="application/json">{text}</script>'
    display(HTML(f'<div {MARKER}><p class="cb-footer">{escape(note)}</p>{script}</div>'))


def _still(scene: Scene) -> Figure:
    figure, axes = figures.panel(scene.x, scene.y, width=5.6)
    for label, line in scene.at_start().lines.items():
        colour, kind, width = scene.looks[label]
        look: dict[str, Any] = {"ls": "", "marker": "o"} if kind == "points" else {"ls": kind}
        axes.plot(line, color=colour, linewidth=width, label=label, **look)
    axes.set(xlim=scene.x_range, ylim=scene.y_range)
    figures.legend(figure, columns=2)
    return figure


def _plot(scene: Scene) -> Any:
    import bokeh.models
    from bokeh import embed, plotting

    models: Any = bokeh.models  # its type stubs lack names that it exports
    plot: Any = plotting.figure()
    plot.update(height=340, sizing_mode="stretch_width", toolbar_location=None, tools=[])
    plot.update(x_range=models.Range1d(*scene.x_range), y_range=models.Range1d(*scene.y_range))
    plot.update(min_border_right=16, outline_line_color=None)
    plot.xaxis.axis_label, plot.yaxis.axis_label = scene.x, scene.y
    for axis in plot.axis:
        axis.update(axis_label_text_font_style="normal", major_label_text_font_size="12px")
        axis.minor_tick_line_color = None
    plot.add_layout(
        models.Legend(ncols=2, border_line_color=None, padding=2, margin=4, spacing=8), "above"
    )
    for label, line in scene.at_start().lines.items():
        colour, kind, width = scene.looks[label]
        columns = {"x": line.index.to_list(), "y": line.to_list()}
        common = {"color": colour, "legend_label": label}
        source = models.ColumnDataSource(data=columns, name=label)
        if kind == "points":
            plot.scatter("x", "y", source=source, size=7, **common)
        else:
            plot.line("x", "y", source=source, line_dash=kind, line_width=1.4 * width, **common)
    return embed.json_item(plot)
