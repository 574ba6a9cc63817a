"""Coupon bonds: their payments and yields, and curves fitted to their prices."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.curves.bonds.fitting import fit_bonds
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["fit_bonds"]
