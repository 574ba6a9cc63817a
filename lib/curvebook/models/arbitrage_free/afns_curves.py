r"""The compiled system map and measurement function of `AFNS`.

With instantaneous covariance :math:`\Sigma` and forward loadings
:math:`b(s) = (1, e^{-\lambda s}, \lambda s e^{-\lambda s})`, whose integral is :math:`B(s)`:

- the forward adjustment is :math:`B(s)' \Sigma B(s) / 2`, and the yield adjustment its average;
- :math:`\omega(s)^2 = \int_0^s b' \Sigma b`, the risk-neutral variance of the shadow short rate.

``const`` holds the `HEAD` values named below and the maturities. With a bound, these are in
ascending order and followed by each one's row, each one's count of nodes so far, the nodes and
their weights; ``par`` is then the bound and `NODE_TERMS` values a node.
"""

import functools
import math
from typing import Any

import numpy as np

from curvebook.curves.loadings import slope_and_decay
from curvebook.estimation.likelihood import system_map
from curvebook.models.bounded.lower_bound import floor_adjoint, floor_terms
from curvebook.runtime.compiled import Array, inline
from curvebook.statespace.measurement import Pointer, measurement_adjoint, measurement_function
from curvebook.statespace.system import offsets

# A bound of NaN is estimated, and there are no nodes without a bound.
PERIOD, MATURITIES, NODES, BOUND, HEAD = range(5)
# Where kappa, the diffusion's lower triangle, lambda and the bound are among the parameters.
_KAPPA, _DIFFUSION, _DECAY, _BOUND = 3, 12, 18, 19
NODE_TERMS, NODE_TAPE = 4, 3
# A rate of one percent a year earns 1/1200 in a month.
_PERCENT_MONTHS = 1200.0
_TAYLOR_TERMS = 11


def quadrature(months: Array) -> tuple[Array, Array, Array]:
    """Gauss nodes and weights from zero to ascending maturities, and the count up to each.

    The rule is in the square root of time, since omega grows like that at first.
    """
    edges = np.sqrt(np.append(0.0, months))
    nodes, weights = [], []
    for low, high in zip(edges[:-1], edges[1:], strict=True):
        count = math.ceil(max(2, 1.6 * (high - low))) + 2 * (low < 1 and high > 2 * low)
        points, shares = _legendre(count)
        roots = low + (high - low) * (points + 1) / 2
        nodes.append(roots**2)
        weights.append(shares * (high - low) * roots)
    ends = np.cumsum([len(each) for each in nodes], dtype=float)
    return np.concatenate(nodes), np.concatenate(weights), ends


_legendre = functools.cache(np.polynomial.legendre.leggauss)


@inline
def _quadratic(params: Pointer, a: Any, b: Any, c: Any, d: Any, e: Any, f: Any) -> Any:
    """The diffusion's inner product with a symmetric matrix, given as its lower triangle."""
    at = _DIFFUSION
    diagonal = params[at] * a + params[at + 2] * c + params[at + 5] * f
    return diagonal + 2 * (params[at + 1] * b + params[at + 3] * d + params[at + 4] * e)


@inline
def _integrals(x: Any, slope: Any, decay: Any) -> tuple[Any, Any, Any, Any]:
    """Averages from 0 to x of u exp(-u), exp(-2u), u exp(-2u) and u^2 exp(-2u)."""
    square = decay * decay
    fast = slope * (1 + decay) / 2
    fast_hump = (fast - square) / 2
    return slope - decay, fast, fast_hump, fast_hump - x * square / 2


@inline
def _yield_adjustment(params: Pointer, months: float, slope: Any, decay: Any) -> Any:
    rate = params[_DECAY]
    x = rate * months
    # Here the closed form is all cancellation, and the adjustment itself is negligible.
    if x.real < 1e-5:
        return 0j
    hump, fast, fast_hump, fast_square = _integrals(x, slope, decay)
    level_slope, slope_slope = x / 2 - hump, 1 - 2 * slope + fast
    slope_curvature = slope_slope - hump + fast_hump
    total = _quadratic(
        params, x * x / 3, level_slope, slope_slope, level_slope - 2 * hump + x * decay,
        slope_curvature, slope_curvature - hump + fast_hump + fast_square,
    )  # fmt: skip
    return total / (2 * _PERCENT_MONTHS * rate * rate)


@inline
def _write_dynamics(params: Pointer, period: float, out: Pointer) -> None:
    """The exact one-period VAR: Taylor series over a short step, which is then doubled."""
    at_transition, at_cov, at_mean, _, _ = offsets(3)
    size = 0.0
    for k in range(9):
        size += abs(params[_KAPPA + k].real) * period
    if not size < 1e6:
        out[0] = math.nan
        return
    doublings = 0
    while size > 0.125:
        size, period, doublings = size / 2, period / 2, doublings + 1

    work = np.empty((5, 3, 3), np.complex128)
    transition, cov, left, right, drift = work[0], work[1], work[2], work[3], work[4]
    for j in range(3):
        for k in range(3):
            drift[j, k] = -period * params[_KAPPA + 3 * j + k]
            transition[j, k], cov[j, k] = 0.0, 0.0
    for term in range(_TAYLOR_TERMS, 0, -1):
        _multiply(drift, transition, left)
        _multiply(drift, cov, right)
        near, far = 1 / term, 1 / (term + 1)
        for j in range(3):
            for k in range(3):
                transition[j, k] = left[j, k] * near + (j == k)
                shock = params[_DIFFUSION + max(j, k) * (max(j, k) + 1) // 2 + min(j, k)]
                cov[j, k] = period * shock + (right[j, k] + right[k, j]) * far
    for _ in range(doublings):
        _multiply(transition, cov, left)
        _multiply(transition, transition, right)
        for j in range(3):
            for k in range(3):
                for i in range(3):
                    cov[j, k] += left[j, i] * transition[k, i]
        transition, right = right, transition

    for j in range(3):
        out[j] = out[at_mean + j] = params[j]
        for k in range(3):
            out[j] -= transition[j, k] * params[k]
            out[at_transition + 3 * j + k] = transition[j, k]
            out[at_cov + 3 * j + k] = cov[max(j, k), min(j, k)]


@inline
def _multiply(left: Any, right: Any, out: Any) -> None:
    for j in range(3):
        for k in range(3):
            out[j, k] = (
                left[j, 0] * right[0, k] + left[j, 1] * right[1, k] + left[j, 2] * right[2, k]
            )


@system_map
def afns_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    _write_dynamics(params, const[PERIOD], out)
    n, count, at_par = int(const[MATURITIES]), int(const[NODES]), offsets(3)[4]
    if count == 0:
        for i in range(n):
            slope, decay = slope_and_decay(params[_DECAY] * const[HEAD + i])
            out[at_par + i] = -_yield_adjustment(params, const[HEAD + i], slope, decay)
            row = at_par + n + 3 * i
            out[row], out[row + 1], out[row + 2] = 1.0, slope, slope - decay
        return
    out[at_par] = params[_BOUND] if math.isnan(const[BOUND]) else const[BOUND]
    for k in range(count):
        months = const[HEAD + 3 * n + k]
        x = params[_DECAY] * months
        slope, decay = slope_and_decay(x)
        hump, fast, fast_hump, fast_square = _integrals(x, slope, decay)
        convexity = _quadratic(params, 1.0, slope, slope * slope, hump, slope * hump, hump * hump)
        variance = months * _quadratic(params, 1.0, slope, fast, hump, fast_hump, fast_square)
        # The square root to first order in the imaginary step.
        omega = math.sqrt(max(variance.real, 1e-300))
        at = at_par + 1 + NODE_TERMS * k
        out[at] = convexity * (-months * months / (2 * _PERCENT_MONTHS))
        out[at + 1], out[at + 2] = decay, x * decay
        out[at + 3] = complex(omega, variance.imag / (2 * omega))


@measurement_function
def bounded_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    at_weights = HEAD + 3 * n + int(const[NODES])
    total = level = slope = curvature = 0.0
    first = 0
    for i in range(n):
        last = int(const[HEAD + 2 * n + i])
        for k in range(first, last):
            at, weight = 1 + NODE_TERMS * k, const[at_weights + k]
            shadow = par[at] + state[0] + par[at + 1] * state[1] + par[at + 2] * state[2]
            rate, share, density = floor_terms(shadow, par[0], par[at + 3])
            tape[3 * k], tape[3 * k + 1], tape[3 * k + 2] = shadow - par[0], share, density
            total += weight * (rate - par[0])
            level += weight * share
            slope += weight * share * par[at + 1]
            curvature += weight * share * par[at + 2]
        first, row, scale = last, int(const[HEAD + n + i]), 1 / const[HEAD + i]
        mean[row] = par[0] + total * scale
        jac[3 * row], jac[3 * row + 1] = level * scale, slope * scale
        jac[3 * row + 2] = curvature * scale


@measurement_adjoint
def bounded_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    at_weights = HEAD + 3 * n + int(const[NODES])
    total_bar = level_bar = slope_bar = curvature_bar = 0.0
    bound_sum = level_sum = slope_sum = curvature_sum = 0.0
    for i in range(n - 1, -1, -1):
        row, scale = int(const[HEAD + n + i]), 1 / const[HEAD + i]
        total_bar += mean_bar[row] * scale
        level_bar += jac_bar[3 * row] * scale
        slope_bar += jac_bar[3 * row + 1] * scale
        curvature_bar += jac_bar[3 * row + 2] * scale
        for k in range(int(const[HEAD + 2 * n + i - 1]) if i else 0, int(const[HEAD + 2 * n + i])):
            at, weight = 1 + NODE_TERMS * k, const[at_weights + k]
            gap, share, density = tape[3 * k], tape[3 * k + 1], tape[3 * k + 2]
            share_bar = weight * (level_bar + slope_bar * par[at + 1] + curvature_bar * par[at + 2])
            bend, bound_bar, omega_bar = floor_adjoint(
                gap, par[at + 3], share, density, weight * total_bar, share_bar
            )
            shadow_bar = bend + weight * total_bar * share
            bound_sum += bound_bar
            level_sum += bend
            slope_sum += bend * par[at + 1]
            curvature_sum += bend * par[at + 2]
            par_bar[at] += shadow_bar
            par_bar[at + 1] += shadow_bar * state[1] + weight * share * slope_bar
            par_bar[at + 2] += shadow_bar * state[2] + weight * share * curvature_bar
            par_bar[at + 3] += omega_bar
    par_bar[0] += bound_sum
    state_bar[0] += level_sum
    state_bar[1] += slope_sum
    state_bar[2] += curvature_sum
