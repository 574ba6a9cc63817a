"""What all dynamic models share: `Model`, `Fit`, their checks and their storage."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.core.base import Model
    from curvebook.models.core.intercepts import with_intercepts
    from curvebook.models.core.results import Fit
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Fit", "Model", "with_intercepts"]
