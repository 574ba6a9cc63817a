r"""Closed-form yields of Gaussian short-rate models that move once a month.

With risk-neutral dynamics :math:`\beta_{t+1} = c + \Phi \beta_t + \eta_t`, a short rate
:math:`w' \beta_t` in percent a year, and :math:`B_{k+1} = w + \Phi' B_k` from :math:`B_0 = 0`,

.. math::
    \tau y_t(\tau) = B_\tau' \beta_t + \sum_{k < \tau} (B_k' c - B_k' Q B_k / 2400).

Each sum follows from telescoping the recursion. That is the same closed form as one written with
power sums, but it loses far fewer digits at a small decay, and it holds between whole months.
Everything here takes complex numbers, for the engine's complex step.
"""

import math

from curvebook.curves.loadings import slope_and_decay
from curvebook.runtime.compiled import inline

# Turns percent a year into a decimal rate for one month.
MONTHLY = 1 / 1200


@inline
def annuity(speed: complex, tau: float) -> tuple[complex, complex]:
    """The sum of (1 - speed)^k over k < tau, and (1 - speed)^tau."""
    rate = complex(-math.log1p(-speed.real), speed.imag / (1 - speed.real))
    slope, remaining = slope_and_decay(rate * tau)
    return tau * slope * rate / speed, remaining


@inline
def annuity_cross_sum(u: complex, b: complex, v: complex, d: complex, tau: float) -> complex:
    """The sum over k < tau of the product of two annuities: b and d, at speeds u and v."""
    singles = (1 - u) * (tau - b) / u + (1 - v) * (tau - d) / v
    return (tau + singles - b * d) / (u + v - u * v)


@inline
def nelson_siegel_terms(decay: complex, tau: float) -> tuple[complex, ...]:
    """The slope's B (b) and the curvature's (c), then sums over k < tau.

    The sums are of b, c, kb, kc, bb, bc and cc. The level's B is k itself.
    """
    q = 1 - decay
    b, remaining = annuity(decay, tau)
    c = b - tau * remaining / q
    sum_b = (tau - b) / decay
    sum_c = sum_b - c / decay
    sum_kb = (tau * (tau + 1) / 2 + q * sum_b - tau * b) / decay
    sum_kc = sum_kb + sum_b + (q * sum_c - tau * c) / decay
    sum_bb = annuity_cross_sum(decay, b, decay, b, tau)
    sum_bc = (q * sum_c + decay * (sum_b + q * sum_bb) - b * c) / (decay * (1 + q))
    sum_cc = (decay * (2 * q * sum_bc + decay * sum_bb) - c * c) / (decay * (1 + q))
    return b, c, sum_b, sum_c, sum_kb, sum_kc, sum_bb, sum_bc, sum_cc
