r"""Nelson-Siegel factor loadings and their relatives.

With :math:`x = \lambda \tau`, the slope loads :math:`(1 - e^{-x}) / x` and the curvature that
less :math:`e^{-x}`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curvebook.runtime.compiled import Array, inline

LEVEL, SLOPE, CURVATURE, FAST_SLOPE, ADJUSTED_CURVATURE = range(5)
# The curvature loading is largest where decay times maturity is this.
CURVATURE_PEAK = 1.7932821329
DIEBOLD_LI_DECAY = 0.0609


@dataclass(frozen=True)
class Family:
    """A set of loadings: each factor's name, its shape, and the decay rate that it uses."""

    factors: tuple[str, ...]
    shapes: tuple[int, ...]
    decay_of: tuple[int, ...]

    @property
    def n_decays(self) -> int:
        return max(self.decay_of) + 1

    def loadings(self, months: ArrayLike, decays: ArrayLike) -> Array:
        """Maturities by factors; leading axes of ``decays`` are kept, the last is the rate."""
        rates = np.atleast_1d(np.asarray(decays, dtype=float))[..., None, list(self.decay_of)]
        x = np.maximum(np.asarray(months, dtype=float)[:, None] * rates, 1e-300)
        slope, decay, found = -np.expm1(-x) / x, np.exp(-x), np.empty(x.shape)
        for j, shape in enumerate(self.shapes):
            found[..., j] = loading(shape, slope[..., j], decay[..., j])
        return found


_THREE = ("level", "slope", "curvature")
_SHAPES = (LEVEL, SLOPE, CURVATURE)
FAMILIES = {
    "diebold_li": Family(_THREE, _SHAPES, (0, 0, 0)),
    "two_factor": Family(_THREE[:2], _SHAPES[:2], (0, 0)),
    "bjork_christensen": Family((*_THREE, "slope_2"), (*_SHAPES, FAST_SLOPE), (0, 0, 0, 0)),
    "bliss": Family(_THREE, _SHAPES, (0, 0, 1)),
    "svensson": Family((*_THREE, "curvature_2"), (*_SHAPES, CURVATURE), (0, 0, 0, 1)),
    "adjusted_svensson": Family(
        (*_THREE, "curvature_2"), (*_SHAPES, ADJUSTED_CURVATURE), (0, 0, 0, 1)
    ),
}


def nelson_siegel_loadings(months: ArrayLike, decay: float) -> Array:
    """Maturities by level, slope and curvature, for a decay per month."""
    return FAMILIES["diebold_li"].loadings(months, decay)


@inline
def slope_loading(x: Any, decay: Any) -> Any:
    """Given ``decay``, which is exp(-x). For real or complex x, and exact near zero."""
    if abs(x.real) < 1e-2:
        return 1 - x / 2 * (1 - x / 3 * (1 - x / 4 * (1 - x / 5 * (1 - x / 6))))
    return (1 - decay) / x


@inline
def slope_and_decay(x: Any) -> tuple[Any, Any]:
    """The slope loading and exp(-x), in a kernel."""
    decay = np.exp(-x)
    return slope_loading(x, decay), decay


@inline
def loading(shape: int, slope: Any, decay: Any) -> Any:
    """One loading, from the output of `slope_and_decay`."""
    if shape == SLOPE:
        return slope
    if shape == CURVATURE:
        return slope - decay
    if shape == FAST_SLOPE:
        return slope * (1 + decay) / 2
    if shape == ADJUSTED_CURVATURE:
        return slope - decay * decay
    return 1.0
