"""Execute notebooks, render them and publish the files."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.compendium.build import pipeline
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["pipeline"]
