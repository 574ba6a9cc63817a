"""Read files as their publishers hand them out."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.data.readers.reader import read_quotes, read_yields
    from curvebook.data.readers.returns import read_returns
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["read_quotes", "read_returns", "read_yields"]
