"""Models whose yields stay above a lower bound."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.models.bounded.lower_bound import smooth_floor
    from curvebook.models.bounded.outlook import liftoff_horizons, yield_risk
    from curvebook.models.bounded.shadow import ShadowDNS
    from curvebook.models.bounded.shadow_results import ShadowFit
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["ShadowDNS", "ShadowFit", "liftoff_horizons", "smooth_floor", "yield_risk"]
