"""Run the chapters, judge them against their sources and render the book."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.compendium import sources
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["sources"]
