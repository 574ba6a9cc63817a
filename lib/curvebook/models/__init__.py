"""Dynamic models of the yield curve, a family to a file or folder."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.dns import DNS
    from curvebook.models.registry import MODELS, build_model, load_fit
    from curvebook.models.time_varying import TimeVaryingDNS
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["DNS", "MODELS", "TimeVaryingDNS", "build_model", "load_fit"]
