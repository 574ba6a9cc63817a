"""The stationary covariance of the states, as the filter's start, and its share of the score."""

import numpy as np

from curvebook.runtime.compiled import Array, kernel


@kernel
def solve_lyapunov(transition: Array, cov: Array) -> bool:
    """Turn ``cov`` from Q into the P with P = T P T' + Q; false if T is not stable.

    Each round doubles the number of terms summed in Q + T Q T' + T^2 Q T'^2 + ...
    """
    m = len(cov)
    power, half, square = transition.copy(), np.empty((m, m)), np.empty((m, m))
    for _ in range(40):
        norm = 0.0
        for j in range(m):
            for k in range(m):
                left = right = 0.0
                for i in range(m):
                    left += power[j, i] * cov[i, k]
                    right += power[j, i] * power[i, k]
                half[j, k], square[j, k] = left, right
                norm += abs(right)
        for j in range(m):
            for k in range(j + 1):
                for i in range(m):
                    cov[j, k] += half[j, i] * power[k, i]
                cov[k, j] = cov[j, k]
        if not 1e-9 < norm < 1e50:
            return norm <= 1e-9
        power, square = square, power
    return False


@kernel
def is_covariance(matrix: Array) -> bool:
    """Whether a symmetric matrix is positive semi-definite, up to rounding."""
    m = len(matrix)
    rest = matrix.copy()
    for j in range(m):
        pivot = rest[j, j] + 1e-12 * matrix[j, j] + 1e-30
        if not pivot > 0.0:
            return False
        for i in range(j + 1, m):
            for k in range(j + 1, m):
                rest[i, k] -= rest[i, j] * rest[j, k] / pivot
    return True


@kernel
def lyapunov_adjoint(
    transition: Array, cov: Array, cov_bar: Array, transition_bar: Array, shock_bar: Array
) -> None:
    """Pass the derivative with respect to P on to T and Q, leaving ``cov_bar`` zero."""
    m = len(cov)
    back = np.empty((m, m))
    for j in range(m):
        for k in range(m):
            back[j, k] = transition[k, j]
    solve_lyapunov(back, cov_bar)
    for j in range(m):
        for k in range(m):
            shock_bar[j, k] += cov_bar[j, k]
            total = 0.0
            for a in range(m):
                for b in range(m):
                    total += cov_bar[j, a] * transition[a, b] * cov[b, k]
            transition_bar[j, k] += 2.0 * total
    cov_bar[:] = 0.0
