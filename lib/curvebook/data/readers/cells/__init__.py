"""What the text of a cell says: a date, a number or a heading."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.data.readers.cells.dates import parse_dates
    from curvebook.data.readers.cells.numerals import parse_numbers
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["parse_dates", "parse_numbers"]
