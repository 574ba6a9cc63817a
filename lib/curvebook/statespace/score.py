"""The score: one reverse sweep through the filter (reverse-mode differentiation, by hand).

``x_bar`` is the derivative of the log-likelihood with respect to ``x``.
"""

import numpy as np

from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace import small
from curvebook.statespace.intrinsics import call, pointer, stack_matrix, stack_vector
from curvebook.statespace.kalman import Trace
from curvebook.statespace.system import Size, offsets


@kernel
def backward(
    size: Size,
    flat: Array,
    adjoint: int,
    const: Array,
    trace: Trace,
    flat_bar: Array,
    obs_var_bar: Array,
) -> None:
    """Overwrite ``flat_bar`` and ``obs_var_bar``, given the trace of a finite likelihood."""
    m = len(size)
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    predicted_mean, _, filtered_mean, filtered_cov = trace[:4]
    jacobian, innovation, precision, covariance, tape = trace[4:]
    n_dates, n = innovation.shape
    flat_bar[:] = 0.0
    obs_var_bar[:] = 0.0
    expected_bar, variance_bar, jacobian_bar = np.empty(n), np.empty(n), np.empty((n, m))
    through_jacobian = np.empty(m)
    state_bar, shift = stack_vector(size), stack_vector(size)
    row, link = stack_vector(size), stack_vector(size)
    link_bar, work = stack_vector(size), stack_vector(size)
    cov, cov_bar = stack_matrix(size), stack_matrix(size)
    back, half, product = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    small.load_transposed(size, flat, at_transition, back)
    small.clear(size, state_bar, cov_bar)

    for t in range(n_dates - 1, -1, -1):
        # Undo the prediction from t to t + 1.
        small.load(size, filtered_cov, t * m * m, cov)
        for j in range(m):
            flat_bar[j] += state_bar[j]
            for k in range(m):
                flat_bar[at_cov + j * m + k] += cov_bar[j, k]
        small.sandwich(size, back, cov_bar, half)
        small.multiply(size, cov, half, product)
        for j in range(m):
            work[j] = state_bar[j]
            shift[j] = filtered_mean[t, j] - predicted_mean[t, j]
            for k in range(m):
                term = state_bar[j] * filtered_mean[t, k] + 2.0 * product[k, j]
                flat_bar[at_transition + j * m + k] += term
        small.apply(size, back, work, state_bar)

        # Undo the updates, rebuilding the moments from before each rather than storing them.
        for i in range(n - 1, -1, -1):
            weight = precision[t, i]
            if weight == 0.0:
                expected_bar[i] = variance_bar[i] = 0.0
                for j in range(m):
                    jacobian_bar[i, j] = 0.0
                continue
            scaled = innovation[t, i] * weight
            for j in range(m):
                row[j], link[j] = jacobian[t, i, j], covariance[t, i, j]
                shift[j] -= link[j] * scaled
            small.add_outer(size, cov, weight, link)
            small.apply(size, cov_bar, link, work)
            pull = small.dot(size, state_bar, link) * weight
            error_bar = pull - scaled
            spread_bar = 0.5 * (scaled * scaled - weight) - pull * scaled
            spread_bar += small.dot(size, link, work) * weight * weight
            for j in range(m):
                link_bar[j] = state_bar[j] * scaled - 2.0 * weight * work[j] + spread_bar * row[j]
                state_bar[j] -= error_bar * row[j]
            small.add_cross(size, cov_bar, link_bar, row)
            small.apply(size, cov, link_bar, work)
            for j in range(m):
                jacobian_bar[i, j] = spread_bar * link[j] + work[j] - error_bar * shift[j]
            expected_bar[i], variance_bar[i] = -error_bar, spread_bar
            obs_var_bar[i] += spread_bar

        for j in range(m):
            through_jacobian[j] = 0.0
        given = (pointer(predicted_mean, t * m), pointer(flat, at_par), pointer(const, 0))
        kept = (pointer(jacobian, t * n * m), pointer(tape, t * tape.shape[1]))
        seeds = (pointer(expected_bar, 0), pointer(jacobian_bar, 0), pointer(variance_bar, 0))
        wanted = (pointer(through_jacobian, 0), pointer(flat_bar, at_par))
        call(adjoint, (t, n, m) + given + kept + seeds + wanted)
        for j in range(m):
            state_bar[j] += through_jacobian[j]

    small.store(size, cov_bar, flat_bar, at_initial_cov)
    for j in range(m):
        flat_bar[at_mean + j] = state_bar[j]
