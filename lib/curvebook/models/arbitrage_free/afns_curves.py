r"""The compiled system map and measurement function of `AFNS`.

With instantaneous covariance :math:`\Sigma` and forward loadings
:math:`b(s) = (1, e^{-\lambda s}, \lambda s e^{-\lambda s})`, whose integral is :math:`B(s)`:

- the forward adjustment is :math:`B(s)' \Sigma B(s) / 2`, and the yield adjustment its average;
- :math:`\omega(s)^2 = \int_0^s b' \Sigma b`, the risk-neutral variance of the shadow short rate.

``const`` holds the `HEAD` values named below and the maturities. With a bound, the nodes of
`quadrature` follow, then its `banded` weights. ``par`` is then the bound, and `NODE_TERMS` rows
with a value for each node: the adjustment, two loadings and omega.
"""

import functools
import math
from typing import Any

import numpy as np

from curvebook.curves.loadings import slope_and_decay
from curvebook.estimation.likelihood import system_map
from curvebook.models.bounded.lower_bound import floor_adjoint, floor_terms
from curvebook.runtime.compiled import Array, inline
from curvebook.statespace import lanes
from curvebook.statespace.intrinsics import shifted
from curvebook.statespace.lanes import WIDTH, Lanes
from curvebook.statespace.measurement import Pointer, measurement_adjoint, measurement_function
from curvebook.statespace.system import offsets

# A bound of NaN is estimated, and there are no nodes without a bound.
PERIOD, MATURITIES, NODES, BOUND, HEAD = range(5)
# Where kappa, the diffusion's lower triangle, lambda and the bound are among the parameters.
_KAPPA, _DIFFUSION, _DECAY, _BOUND = 3, 12, 18, 19
NODE_TERMS, NODE_TAPE = 4, 4
# A rate of one percent a year earns 1/1200 in a month.
_PERCENT_MONTHS = 1200.0
_TAYLOR_TERMS = 11


def quadrature(months: Array) -> tuple[Array, Array]:
    """Gauss nodes, and for each maturity a row of weights that averages from zero up to it.

    The rule is in the square root of time, since omega grows like that at first. Nodes of no weight
    fill the last group of lanes.
    """
    edges = np.sqrt(np.append(0.0, np.unique(months)))
    nodes, weights = [], []
    for low, high in zip(edges[:-1], edges[1:], strict=True):
        count = math.ceil(max(2, 1.6 * (high - low))) + 2 * (low < 1 and high > 2 * low)
        points, shares = _legendre(count)
        roots = low + (high - low) * (points + 1) / 2
        nodes.append(roots**2)
        weights.append(shares * (high - low) * roots)
    spare = np.zeros(-sum(map(len, nodes)) % WIDTH)
    times, widths = np.concatenate([*nodes, spare + 1]), np.concatenate([*weights, spare])
    return times, widths * (times < months[:, None]) / months[:, None]


def _reach(weights: Array) -> Array:
    """For each group of rows, the first column with a weight, and the one after the last."""
    used = np.logical_or.reduceat(weights != 0, np.arange(0, len(weights), WIDTH))
    return np.column_stack([used.argmax(axis=1), used.shape[1] - used[:, ::-1].argmax(axis=1)])


def banded(months: Array, nodes: Array, weights: Array) -> Array:
    """The weights as the kernels read them, so that their cost is linear in the maturities.

    A group of maturities starts from the yield just before it, unless that one is longer, and
    sums only the nodes beyond. `_bands` names the parts.
    """
    carried, rest = np.zeros(len(months)), weights.copy()
    for i in range(WIDTH, len(months), WIDTH):
        group, before = slice(i, i + WIDTH), months[i - 1]
        if before < months[group].min():
            carried[group] = before / months[group]
            rest[group] *= nodes > before
    parts = carried, rest.T, rest, _reach(rest), _reach(rest.T)
    return np.concatenate([part.ravel() for part in parts])


@inline
def _bands(const: Pointer, n: int, count: int) -> tuple[Pointer, ...]:
    """Each yield's share of the carried one, weights by node and by maturity, and their reaches."""
    carried = shifted(const, HEAD + n + count)
    by_node, by_maturity = shifted(carried, n), shifted(carried, n + n * count)
    nodes_of = shifted(by_maturity, n * count)
    return carried, by_node, by_maturity, nodes_of, shifted(nodes_of, 2 * -(-n // WIDTH))


@inline
def _reached(reaches: Pointer, first: int) -> tuple[int, int]:
    return int(reaches[2 * (first // WIDTH)]), int(reaches[2 * (first // WIDTH) + 1])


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
    # A complex step asks only for the part that its parameter moves.
    if params[_DECAY].imag == 0:
        _write_dynamics(params, const[PERIOD], out)
    for k in range(_DIFFUSION):
        if params[k].imag != 0:
            return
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
        months = const[HEAD + n + k]
        x = params[_DECAY] * months
        slope, decay = slope_and_decay(x)
        hump, fast, fast_hump, fast_square = _integrals(x, slope, decay)
        convexity = _quadratic(params, 1.0, slope, slope * slope, hump, slope * hump, hump * hump)
        variance = months * _quadratic(params, 1.0, slope, fast, hump, fast_hump, fast_square)
        # The square root to first order in the imaginary step.
        omega = math.sqrt(max(variance.real, 1e-300))
        at = at_par + 1 + k
        out[at] = convexity * (-months * months / (2 * _PERCENT_MONTHS))
        out[at + count], out[at + 2 * count] = decay, x * decay
        out[at + 3 * count] = complex(omega, variance.imag / (2 * omega))


@inline
def _term(table: Pointer, row: int, k: int, count: int) -> Lanes:
    """From node k on, a row of a table that has a column for each node."""
    return lanes.load(shifted(table, row * count), k, count)


@inline
def _set_terms(table: Pointer, k: int, count: int, rows: tuple[Lanes, ...]) -> None:
    for row in range(len(rows)):
        lanes.store(shifted(table, row * count), k, count, rows[row])


@measurement_function
def bounded_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    count, terms = int(const[NODES]), shifted(par, 1)
    for k in range(0, count, WIDTH):
        shadow = _term(terms, 0, k, count) + state[0] + _term(terms, 1, k, count) * state[1]
        shadow = shadow + _term(terms, 2, k, count) * state[2]
        rate, share, density = floor_terms(shadow, par[0], _term(terms, 3, k, count))
        _set_terms(tape, k, count, (shadow - par[0], share, density, rate - par[0]))
    carried, by_node, _, nodes_of, _ = _bands(const, n, count)
    for i in range(0, n, WIDTH):
        total = level = slope = curvature = lanes.full(0.0)
        if i:
            weight = lanes.load(carried, i, n)
            total, level = weight * (mean[i - 1] - par[0]), weight * jac[3 * i - 3]
            slope, curvature = weight * jac[3 * i - 2], weight * jac[3 * i - 1]
        for k in range(*_reached(nodes_of, i)):
            weight = _term(by_node, k, i, n)
            part = weight * tape[count + k]
            total, level = total + weight * tape[3 * count + k], level + part
            slope = slope + part * terms[count + k]
            curvature = curvature + part * terms[2 * count + k]
        lanes.store_columns(jac, i, n, (level, slope, curvature))
        lanes.store(mean, i, n, total + par[0])


@measurement_adjoint
def bounded_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    count, terms, terms_bar = int(const[NODES]), shifted(par, 1), shifted(par_bar, 1)
    carried, _, by_maturity, _, maturities_of = _bands(const, n, count)
    for i in range(n - 1, WIDTH - 1, -1):
        before = i // WIDTH * WIDTH - 1
        mean_bar[before] += carried[i] * mean_bar[i]
        for j in range(3):
            jac_bar[3 * before + j] += carried[i] * jac_bar[3 * i + j]
    bound_sum = level_sum = slope_sum = curvature_sum = lanes.full(0.0)
    for k in range(0, count, WIDTH):
        rate_bar = level_bar = slope_bar = curvature_bar = lanes.full(0.0)
        for i in range(*_reached(maturities_of, k)):
            weight = _term(by_maturity, i, k, count)
            rate_bar = rate_bar + weight * mean_bar[i]
            level_bar = level_bar + weight * jac_bar[3 * i]
            slope_bar = slope_bar + weight * jac_bar[3 * i + 1]
            curvature_bar = curvature_bar + weight * jac_bar[3 * i + 2]
        on_slope, on_curvature = _term(terms, 1, k, count), _term(terms, 2, k, count)
        gap, share = _term(tape, 0, k, count), _term(tape, 1, k, count)
        share_bar = level_bar + slope_bar * on_slope + curvature_bar * on_curvature
        bend, bound_bar, omega_bar = floor_adjoint(
            gap, _term(terms, 3, k, count), share, _term(tape, 2, k, count), rate_bar, share_bar
        )
        bound_sum, level_sum = bound_sum + bound_bar, level_sum + bend
        slope_sum, curvature_sum = slope_sum + bend * on_slope, curvature_sum + bend * on_curvature
        shadow_bar = bend + rate_bar * share
        summed = (
            _term(terms_bar, 0, k, count) + shadow_bar,
            _term(terms_bar, 1, k, count) + shadow_bar * state[1] + share * slope_bar,
            _term(terms_bar, 2, k, count) + shadow_bar * state[2] + share * curvature_bar,
            _term(terms_bar, 3, k, count) + omega_bar,
        )
        _set_terms(terms_bar, k, count, summed)
    par_bar[0] += lanes.total(bound_sum)
    state_bar[0] += lanes.total(level_sum)
    state_bar[1] += lanes.total(slope_sum)
    state_bar[2] += lanes.total(curvature_sum)
