"""Factor loadings, and curves fitted to one date's quotes."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.curves.curve import PERIODS_PER_YEAR, Curve
    from curvebook.curves.fitting import fit_curve
    from curvebook.curves.loadings import (
        CURVATURE_PEAK,
        DIEBOLD_LI_DECAY,
        FAMILIES,
        nelson_siegel_loadings,
        slope_and_decay,
    )
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = [
    "CURVATURE_PEAK",
    "Curve",
    "DIEBOLD_LI_DECAY",
    "FAMILIES",
    "PERIODS_PER_YEAR",
    "fit_curve",
    "nelson_siegel_loadings",
    "slope_and_decay",
]
