"""Compiled state-space kernels. Arrays in, arrays out."""

from typing import TYPE_CHECKING

from curvebook.runtime.faces import lazy_face

if TYPE_CHECKING:
    from curvebook.statespace.measurement import (
        Measurement,
        measurement_adjoint,
        measurement_function,
    )
    from curvebook.statespace.system import System, offsets
else:
    __getattr__, __dir__ = lazy_face(__name__)

__all__ = ["Measurement", "System", "measurement_adjoint", "measurement_function", "offsets"]
