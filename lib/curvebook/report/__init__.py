"""Figures, tables and prose, in one style."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.report import (
        contest,
        curve_sketches,
        decimal_units,
        figures,
        short_rate,
        sliders,
        style,
    )
    from curvebook.report.histories import history_figure
    from curvebook.report.notebook import boxed, say, show_figure, show_table
    from curvebook.report.short_rate import curves_figure
    from curvebook.report.text import listing, literal
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = [
    "boxed",
    "contest",
    "curve_sketches",
    "curves_figure",
    "decimal_units",
    "figures",
    "history_figure",
    "listing",
    "literal",
    "say",
    "short_rate",
    "show_figure",
    "show_table",
    "sliders",
    "style",
]
