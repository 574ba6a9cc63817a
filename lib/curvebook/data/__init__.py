"""Panels of yields and their samples, the catalogue of data sets, and downloads."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.data import catalogue
    from curvebook.data.catalogue import bundled_panel
    from curvebook.data.panel import BUSINESS_DAYS_A_MONTH, month_ends, monthly_means
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["BUSINESS_DAYS_A_MONTH", "bundled_panel", "catalogue", "month_ends", "monthly_means"]
