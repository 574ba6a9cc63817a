"""Figures with sliders: live on the book's site, and still pictures everywhere else."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.report.sliders.lessons import show_factors, show_floor, show_gain, show_history
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["show_factors", "show_floor", "show_gain", "show_history"]
