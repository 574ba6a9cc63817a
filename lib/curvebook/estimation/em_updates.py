"""The M-step: parameters that raise the expected log-likelihood of factors and yields together.

The first factors are drawn from the stationary distribution, so their density depends on the
dynamics. The usual regression formulas leave that term out, and then need not raise the likelihood.
Here it is kept, and each block is maximised given the others (Meng and Rubin, 1993).
"""

import math

import numpy as np
from numpy.typing import NDArray

from curvebook.curves.loadings import loading, slope_and_decay
from curvebook.estimation.em_moments import (
    ALL,
    FIRST,
    INITIAL_COV,
    LAGGED,
    LAST,
    STATE_COV,
    TRANSITION,
)
from curvebook.estimation.parameters import DECAY_RANGE
from curvebook.runtime.compiled import Array, Integers, bare_inline, bare_kernel, inline, kernel
from curvebook.statespace.dense import identity, mixed, transposed
from curvebook.statespace.stationary import solve_lyapunov

Mask = NDArray[np.bool_]
# The least variance, in squared percent: a standard deviation of a thousandth of a basis point.
FLOOR = 1e-10
_LARGEST_ROOT = 1 - 1e-9


@bare_inline
def _recentre(n_dates: int, shift: Array, mean: Array, sums: Array, products: Array) -> None:
    """Move the mean, and take the second moments about the new one."""
    for j in range(len(mean)):
        mean[j] += shift[j]
        for k in range(len(mean)):
            both = shift[j] * shift[k]
            for row in (FIRST, LAST, ALL):
                products[row, j, k] -= sums[row, j] * shift[k] + shift[j] * sums[row, k]
                products[row, j, k] += both * (n_dates if row == ALL else 1)
            products[LAGGED, j, k] -= (sums[ALL, j] - sums[FIRST, j]) * shift[k]
            products[LAGGED, j, k] -= shift[j] * (sums[ALL, k] - sums[LAST, k])
            products[LAGGED, j, k] += both * (n_dates - 1)


@inline
def _best_root(root: float, lagged: float, inner: float, variance: float) -> float:
    """Solve the concave first-order condition by Newton's method, kept inside a bracket."""
    low, high = -_LARGEST_ROOT, _LARGEST_ROOT
    for _ in range(100):
        gap = 1 - root * root
        slope = lagged - root * inner - variance * root / gap
        low, high = (root, high) if slope > 0 else (low, root)
        move = slope / (inner + variance * (1 + root * root) / gap**2)
        if abs(move) < 1e-13 * gap:
            break
        root = root + move if low <= root + move <= high else (low + high) / 2
    return root


@kernel
def update_independent(
    n_dates: int, sums: Array, products: Array, free: Mask, mean: Array, dynamics: Array
) -> None:
    """Update AR(1) factors. ``free`` has rows for the mean, the roots and the variances."""
    shift = np.empty(len(mean))
    for j in range(len(mean)):
        pull, ends = 1 - dynamics[TRANSITION, j, j], sums[FIRST, j] + sums[LAST, j]
        shift[j] = free[0, j] * (pull * (sums[ALL, j] - ends) + ends) / (pull * (n_dates - 2) + 2)
    _recentre(n_dates, shift, mean, sums, products)
    for j in range(len(mean)):
        root, variance = dynamics[TRANSITION, j, j], dynamics[STATE_COV, j, j]
        total, lagged = products[ALL, j, j], products[LAGGED, j, j]
        inner = total - products[FIRST, j, j] - products[LAST, j, j]
        if free[1, j]:
            root = _best_root(root, lagged, inner, variance)
        if free[2, j]:
            variance = max((total - 2 * root * lagged + root * root * inner) / n_dates, FLOOR)
        dynamics[TRANSITION, j, j], dynamics[STATE_COV, j, j] = root, variance
        dynamics[INITIAL_COV, j, j] = variance / (1 - root * root)


@inline
def _invert(matrix: Array) -> tuple[Array, float]:
    """A covariance's inverse and log-determinant; infinite where a pivot is under the floor."""
    m, inverse, log_determinant = len(matrix), matrix.copy(), 0.0
    for i in range(m):
        pivot = inverse[i, i]
        log_determinant += math.log(pivot) if pivot >= FLOOR / 2 else math.inf
        inverse[i, i] = 1.0
        for k in range(m):
            inverse[i, k] /= pivot
        for j in range(m):
            if j != i:
                factor, inverse[j, i] = inverse[j, i], 0.0
                for k in range(m):
                    inverse[j, k] -= factor * inverse[i, k]
    return inverse, log_determinant


@inline
def _shock_products(products: Array, transition: Array) -> Array:
    """The expected sum of the shocks' outer products."""
    earlier, lagged = mixed(1.0, products[ALL], -1.0, products[LAST]), products[LAGGED]
    later, back = mixed(1.0, products[ALL], -1.0, products[FIRST]), transposed(transition)
    excess = mixed(1.0, earlier @ back, -1.0, transposed(lagged))
    return mixed(1.0, mixed(1.0, later, -1.0, lagged @ back), 1.0, transition @ excess)


@inline
def _deviance(n_dates: int, products: Array, transition: Array, cov: Array) -> tuple[float, Array]:
    """Minus twice the factors' expected log-density, and their stationary covariance."""
    initial = cov.copy()
    if not solve_lyapunov(transition, initial):
        return math.inf, initial
    precision, log_determinant = _invert(cov)
    initial_precision, total = _invert(initial)
    total += (n_dates - 1) * log_determinant
    shocks = _shock_products(products, transition)
    for j in range(len(cov)):
        for k in range(len(cov)):
            total += precision[j, k] * shocks[j, k]
            total += initial_precision[j, k] * products[FIRST, j, k]
    return total, initial


@kernel
def update_var(
    n_dates: int, sums: Array, products: Array, free: Mask, mean: Array, dynamics: Array
) -> None:
    """Update a VAR(1): its mean exactly, the rest by a scoring step that is halved if need be."""
    m, transition, cov = len(mean), dynamics[TRANSITION].copy(), dynamics[STATE_COV].copy()
    initial = dynamics[INITIAL_COV].copy()
    initial_precision, pull = _invert(initial)[0], mixed(1.0, identity(m), -1.0, transition)
    weight = transposed(pull) @ _invert(cov)[0]
    pulled, shift = np.zeros(m), np.zeros(m)
    for k in range(m):
        drift = sums[ALL, k] - sums[FIRST, k]
        for i in range(m):
            drift -= transition[k, i] * (sums[ALL, i] - sums[LAST, i])
        for j in range(m):
            pulled[j] += initial_precision[j, k] * sums[FIRST, k] + weight[j, k] * drift
    spread = _invert(mixed(1.0, initial_precision, n_dates - 1.0, weight @ pull))[0]
    for j in range(m):
        for k in range(m):
            shift[j] += free[0, 0] * spread[j, k] * pulled[k]
    _recentre(n_dates, shift, mean, sums, products)

    # Twice the derivative of the first date's term with respect to the shocks' covariance.
    adjoint = initial_precision @ mixed(1.0, products[FIRST], -1.0, initial) @ initial_precision
    solve_lyapunov(transposed(transition), adjoint)
    tilt, earlier = cov @ adjoint, mixed(1.0, products[ALL], -1.0, products[LAST])
    lagged = mixed(1.0, products[LAGGED], 1.0, tilt @ transition @ initial)
    transition_move = mixed(1.0, lagged @ _invert(earlier)[0], -1.0, transition)
    shocks = mixed(1.0, _shock_products(products, transition), 1.0, tilt @ cov)
    excess = mixed(1.0, shocks, 1.0 - n_dates, cov)
    cov_move = mixed(1.0, excess, 1.0, transposed(excess))

    best, step, improved = _deviance(n_dates, products, transition, cov)[0], 1.0, False
    for _ in range(12):
        new_transition = mixed(1.0, transition, step * free[1, 0], transition_move)
        new_cov = mixed(1.0, cov, step * free[2, 0] / (2 * n_dates), cov_move)
        deviance, initial = _deviance(n_dates, products, new_transition, new_cov)
        if deviance < best:
            best, improved = deviance, True
            for j in range(m):
                for k in range(m):
                    dynamics[TRANSITION, j, k] = new_transition[j, k]
                    dynamics[STATE_COV, j, k] = new_cov[j, k]
                    dynamics[INITIAL_COV, j, k] = initial[j, k]
        elif improved:
            break
        step /= 2


@bare_kernel
def write_loadings(months: Array, family: Integers, decays: Array, out: Array) -> None:
    """``family`` has a row of shapes and a row of positions in ``decays``."""
    for i in range(len(months)):
        slope = decay = 0.0
        for j in range(family.shape[1]):
            if j == 0 or family[1, j] != family[1, j - 1]:
                slope, decay = slope_and_decay(decays[family[1, j]] * months[i])
            out[i, j] = loading(family[0, j], slope, decay)


@bare_inline
def _change(errors: Array, i: int, old: Array, new: Array) -> tuple[float, float]:
    """The linear and quadratic parts of the change in maturity i's expected squared errors."""
    m, linear, quadratic = old.shape[1], 0.0, 0.0
    for j in range(m):
        linear -= 2 * (new[i, j] - old[i, j]) * errors[i, m, j]
        for k in range(m):
            quadratic += (new[i, j] - old[i, j]) * errors[i, j, k] * (new[i, k] - old[i, k])
    return linear, quadratic


@kernel
def update_decay(
    which: int, months: Array, family: Integers, obs_var: Array, errors: Array, decays: Array,
    loadings: Array,
) -> None:  # fmt: skip
    """A Gauss-Newton step in one log decay rate; ``errors`` and ``loadings`` follow it."""
    (n, m), old, trial = loadings.shape, decays[which], np.empty(loadings.shape)
    decays[which] = old * (1 + 1e-7)
    write_loadings(months, family, decays, trial)
    slope, curvature = 0.0, 1e-300
    for i in range(n):
        linear, quadratic = _change(errors, i, loadings, trial)
        slope, curvature = slope + linear / obs_var[i], curvature + quadratic / obs_var[i]
    step = min(max(-1e-7 * slope / (2 * curvature), -0.5), 0.5)
    for _ in range(8):
        decays[which] = min(max(old * math.exp(step), DECAY_RANGE[0]), DECAY_RANGE[1])
        write_loadings(months, family, decays, trial)
        change = 0.0
        for i in range(n):
            linear, quadratic = _change(errors, i, loadings, trial)
            change += (linear + quadratic) / obs_var[i]
        if change < 0:
            for i in range(n):
                linear, quadratic = _change(errors, i, loadings, trial)
                errors[i, m, m] += linear + quadratic
                for k in range(m):
                    for j in range(m):
                        errors[i, m, j] -= errors[i, j, k] * (trial[i, k] - loadings[i, k])
                    loadings[i, k] = trial[i, k]
            return
        step /= 2
    decays[which] = old


@bare_kernel
def update_noise(errors: Array, counts: Array, free: Mask, obs_var: Array) -> None:
    """Each measurement variance becomes the expected mean square of its errors."""
    for i in range(len(obs_var)):
        if free[i]:
            obs_var[i] = max(errors[i, -1, -1] / counts[i], FLOOR)
