"""The compiled parts of `NarrowMap`, whose raw vector begins with the intercept, A and L."""

import numpy as np

from curvebook.runtime.compiled import Array, inline, kernel
from curvebook.statespace.dense import cholesky, identity, inverse, mixed, product, transposed


@kernel
def bound(free: Array) -> tuple[Array, Array]:
    """P from A by Cholesky's factor of ``I + A A'``, and the inverse of that factor."""
    scaling = inverse(
        cholesky(mixed(1.0, identity(len(free)), 1.0, product(free, transposed(free))))
    )
    return product(scaling, free), scaling


@kernel
def bound_back(free: Array, bounded: Array, scaling: Array, bar: Array) -> Array:
    """Take a derivative in P back to A."""
    inner = product(bar, transposed(bounded))
    for j in range(len(free)):
        for k in range(j):
            inner[k, j] = inner[j, k]
    outer = product(product(transposed(scaling), inner), scaling)
    return mixed(1.0, product(transposed(scaling), bar), -1.0, product(outer, free))


@inline
def _lower(vector: Array, m: int) -> Array:
    matrix = np.zeros((m, m))
    for j in range(m):
        for k in range(j + 1):
            matrix[j, k] = vector[m + m * m + j * (j + 1) // 2 + k]
    return matrix


@kernel
def write_dynamics(x: Array, bounded: Array, params: Array) -> tuple[Array, Array, Array]:
    """Write the mean, transition and covariance. Returns the transition, L^-1 and (I - it)^-1."""
    m = len(bounded)
    root = _lower(x, m)
    undo, cov = inverse(root), product(root, transposed(root))
    transition = product(product(root, bounded), undo)
    pull = inverse(mixed(1.0, identity(m), -1.0, transition))
    for j in range(m):
        params[j] = 0.0
        for k in range(m):
            params[j] += pull[j, k] * x[k]
            params[m + j * m + k] = transition[j, k]
            if k <= j:
                params[m + m * m + j * (j + 1) // 2 + k] = cov[j, k]
    return transition, undo, pull


@kernel
def dynamics_back(
    x: Array, bounded: Array, params: Array, kept: tuple[Array, Array, Array], score: Array,
    gradient: Array,
) -> Array:  # fmt: skip
    """Write the derivatives in the intercept and in L. Returns that in P."""
    m, (transition, undo, pull) = len(bounded), kept
    root, cov_bar, bar = _lower(x, m), _lower(score, m), np.empty((m, m))
    for j in range(m):
        gradient[j] = 0.0
        for k in range(m):
            gradient[j] += score[k] * pull[k, j]
        for k in range(m):
            bar[j, k] = score[m + j * m + k] + gradient[j] * params[k]
    bar = product(bar, transposed(undo))
    turned = mixed(
        1.0, product(bar, transposed(bounded)), -1.0, product(transposed(transition), bar)
    )
    spread = product(mixed(1.0, cov_bar, 1.0, transposed(cov_bar)), root)
    for j in range(m):
        for k in range(j + 1):
            gradient[m + m * m + j * (j + 1) // 2 + k] = turned[j, k] + spread[j, k]
    return product(transposed(root), bar)
