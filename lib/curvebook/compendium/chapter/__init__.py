"""What a notebook calls: its parameters, its data, and a place for what it finds."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.compendium.chapter.inputs import load_if_possible
    from curvebook.compendium.chapter.study import Study
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Study", "load_if_possible"]
