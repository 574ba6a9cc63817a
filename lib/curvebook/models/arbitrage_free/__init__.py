"""Models that rule out arbitrage, in continuous time or in monthly steps."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.arbitrage_free.afns import AFNS
    from curvebook.models.arbitrage_free.dg3 import DG3
    from curvebook.models.arbitrage_free.dtafns import DTAFNS, RestrictedDNS
    from curvebook.models.arbitrage_free.short_rate import ShortRateFit
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["AFNS", "DG3", "DTAFNS", "RestrictedDNS", "ShortRateFit"]
