"""Find the table in a grid, and the curve in the table."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.data.readers.tables.layout import find_table
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["find_table"]
