r"""The smooth floor that turns a shadow rate s into a rate above the bound b.

.. math::
    b + (s - b) \Phi(z) + \gamma \phi(z), \qquad z = (s - b) / \gamma

This is the mean of :math:`\max(b, s + \gamma u)` for a standard normal u. So it tends to the hard
floor as :math:`\gamma` shrinks, and Gaussian doubt about s merely adds to :math:`\gamma^2`.
"""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from curvebook.errors import InputError
from curvebook.runtime.compiled import Array, inline, kernel

ESTIMATE = "estimate"
# A bound that no yield comes near stands for none, since a system holds only finite numbers.
NO_BOUND = -1e9
# Beyond this many standard deviations the normal tail is lost in rounding.
_TAIL = 8.5
_KNOTS_A_UNIT = 32


def _normal_table() -> Array:
    """Taylor coefficients of the normal distribution function at evenly spaced knots.

    They give it and its density to about 1e-14, in a quarter of the time of erfc and exp.
    """
    z = np.arange(2 * _TAIL * _KNOTS_A_UNIT + 1) / _KNOTS_A_UNIT - _TAIL
    columns = [np.array([0.5 * math.erfc(-each / math.sqrt(2)) for each in z])]
    before, derivative = 0 * z, np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
    for order in range(1, 8):
        columns.append(derivative / math.factorial(order))
        before, derivative = derivative, -z * derivative - (order - 1) * before
    return np.column_stack(columns)


_NORMAL = _normal_table()


@inline
def floor_terms(shadow: float, bound: float, gamma: float) -> tuple[float, float, float]:
    """The floored rate, and its derivatives in the shadow rate and in gamma."""
    gap = shadow - bound
    if gap > _TAIL * gamma:
        return shadow, 1.0, 0.0
    if not gap > -_TAIL * gamma:
        return bound if gap <= 0 else math.nan, 0.0, 0.0
    z = gap / gamma
    knot = np.uint64((z + _TAIL) * _KNOTS_A_UNIT + 0.5)
    step = z - (knot / _KNOTS_A_UNIT - _TAIL)
    share, density = _NORMAL[knot, 7], 0.0
    for order in range(6, -1, -1):
        share, density = share * step + _NORMAL[knot, order], density * step + share
    return bound + gap * share + gamma * density, share, density


@inline
def floor_adjoint(
    gap: float, gamma: float, share: float, density: float, rate_bar: float, share_bar: float
) -> tuple[float, float, float]:
    """Pass derivatives in the first two `floor_terms` back.

    Returns those in the shadow rate through ``share`` alone, in the bound, and in gamma.
    """
    if density == 0.0:
        return 0.0, rate_bar * (1 - share), 0.0
    inverse = 1 / gamma
    bend = share_bar * density * inverse
    return bend, rate_bar * (1 - share) - bend, rate_bar * density - bend * gap * inverse


@kernel
def _floor_each(shadow: Array, bound: float, gamma: Array, out: Array) -> None:
    for k in range(len(out)):
        out[k] = floor_terms(shadow[k], bound, gamma[k])[0]


def smooth_floor(shadow: ArrayLike, bound: float, gamma: ArrayLike) -> Array:
    """The floored rates; ``gamma`` broadcasts, and zero gives the hard floor."""
    rates, widths = np.broadcast_arrays(np.asarray(shadow, float), np.asarray(gamma, float))
    out = np.empty(rates.size)
    _floor_each(rates.flatten(), float(bound), widths.flatten(), out)
    return out.reshape(rates.shape)


def shadow_of(rates: ArrayLike, bound: float, gamma: float) -> Array:
    """The inverse of `smooth_floor`, to about five digits, for rates above the bound."""
    given = np.asarray(rates, dtype=float)
    if gamma == 0:
        return given
    z = np.linspace(-6, 6, 2001)
    gap = (given - bound) / gamma
    inverse = np.interp(np.log(np.maximum(gap, 1e-300)), np.log(smooth_floor(z, 0.0, 1.0)), z)
    return np.where(gap > z[-1], given, bound + gamma * inverse)


def checked_setting(name: str, value: Any, least: float = -math.inf) -> float | str:
    """A finite number to hold, or "estimate"."""
    if isinstance(value, str) and value == ESTIMATE:
        return value
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and float(value) >= least):
        limit = "" if least == -math.inf else f", {least:g} or more,"
        raise InputError(f"{name} must be a number in percent{limit} or 'estimate'; got {value!r}.")
    return float(value)


def starting_bound(y: Array) -> float:
    """Just under the lowest yield, and no higher than zero."""
    return min(float(np.nanmin(y)) - 0.02, 0.0)
