"""The slope loading and its derivatives at eight maturities, for decay rates that move.

``x`` is the rate times the maturity. Near zero the closed forms cancel, and series take over.
"""

from curvebook.runtime.compiled import inline
from curvebook.statespace import lanes
from curvebook.statespace.lanes import Lanes

_slope_series = lanes.polynomial([1.0, -1 / 2, 1 / 6, -1 / 24, 1 / 120, -1 / 720])
_change_series = lanes.polynomial([-1 / 2, 1 / 3, -1 / 8, 1 / 30, -1 / 144])
_bend_series = lanes.polynomial([1 / 3, -1 / 4, 1 / 10])


@inline
def slope_and_decay(x: Lanes) -> tuple[Lanes, Lanes]:
    """The slope loading, and exp(-x)."""
    decay = lanes.exp(0.0 - x)
    return lanes.where_below(x, 1e-2, _slope_series(x), (1.0 - decay) * (1.0 / x)), decay


@inline
def slope_change(x: Lanes, slope: Lanes, decay: Lanes) -> Lanes:
    """The derivative of the slope loading in x; the curvature's is this plus ``decay``."""
    return lanes.where_below(x, 1e-2, _change_series(x), (decay - slope) * (1.0 / x))


@inline
def slope_bend(x: Lanes, change: Lanes, decay: Lanes) -> Lanes:
    """The derivative of `slope_change`."""
    return lanes.where_below(x, 1e-3, _bend_series(x), (decay + 2.0 * change) * (-1.0 / x))
