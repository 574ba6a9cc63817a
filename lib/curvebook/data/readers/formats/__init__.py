"""From a file of any format to grids of text."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.data.readers.formats.files import open_sheets
    from curvebook.data.readers.formats.grid import Grid
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Grid", "open_sheets"]
