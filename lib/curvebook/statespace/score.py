"""The score: one reverse sweep through the filter (reverse-mode differentiation, by hand).

``x_bar`` is the derivative of the log-likelihood with respect to ``x``.
"""

import numpy as np

from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace import vectors
from curvebook.statespace.intrinsics import call, pointer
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
    transition = vectors.load_matrix(size, flat, at_transition)
    back = vectors.transposed(transition)
    shocks_bar = back_bar = vectors.load_matrix(size, flat_bar, at_cov)
    intercept_bar = vectors.zeros(size)

    for t in range(n_dates - 1, -1, -1):
        # These two pass from date to date through their final places. Were they held across the
        # call below, LLVM would keep them in memory throughout.
        state_bar = vectors.load_fresh(size, flat_bar, at_mean)
        cov_bar = vectors.load_matrix(size, flat_bar, at_initial_cov)

        # Undo the prediction from t to t + 1.
        state = vectors.load(size, filtered_mean, t * m)
        shift = state - vectors.load(size, predicted_mean, t * m)
        cov = vectors.load_matrix(size, filtered_cov, t * m * m)
        intercept_bar, shocks_bar = intercept_bar + state_bar, vectors.add(shocks_bar, cov_bar)
        half = vectors.product(back, cov_bar)
        back_bar = vectors.add(back_bar, vectors.product(cov, vectors.add(half, half)))
        back_bar = vectors.add_outer(back_bar, state, state_bar)
        cov_bar = vectors.symmetric(vectors.product(half, transition))
        state_bar = vectors.combine(state_bar, transition)

        # Undo the updates, rebuilding the moments from before each rather than storing them. As in
        # the filter, ``cov_bar`` takes each step's share a step late.
        last_row = half_link_bar = vectors.zeros(size)
        for i in range(n - 1, -1, -1):
            weight = precision[t, i]
            if not weight > 0.0:
                expected_bar[i] = variance_bar[i] = 0.0
                vectors.store(jacobian_bar, i * m, vectors.zeros(size))
                continue
            row = vectors.load(size, jacobian, (t * n + i) * m)
            link, error = vectors.load(size, covariance, (t * n + i) * m), innovation[t, i]
            gain, scaled = link * weight, error * weight
            shift, cov = shift - gain * error, vectors.add_outer(cov, link, gain)
            early, pull = vectors.combine(gain, cov_bar), vectors.dot(state_bar, gain)
            along, across = vectors.dot(gain, last_row), vectors.dot(gain, half_link_bar)
            cov_bar = vectors.add_outer(cov_bar, last_row, half_link_bar)
            cov_bar = vectors.add_outer(cov_bar, half_link_bar, last_row)
            error_bar = pull - scaled
            known = 0.5 * (scaled * scaled - weight) - pull * scaled + vectors.dot(gain, early)
            rest = state_bar * (scaled / 2) - early - half_link_bar * along + row * (known / 2)
            half_link_bar, last_row = rest + (row * along - last_row) * across, row
            spread_bar, state_bar = known + 2 * along * across, state_bar - row * error_bar
            row_bar = link * spread_bar + vectors.combine(half_link_bar, cov) * 2.0
            vectors.store(jacobian_bar, i * m, row_bar - shift * error_bar)
            expected_bar[i], variance_bar[i] = -error_bar, spread_bar
            obs_var_bar[i] += spread_bar

        cov_bar = vectors.add_outer(cov_bar, last_row, half_link_bar)
        vectors.store(flat_bar, at_initial_cov, vectors.add_outer(cov_bar, half_link_bar, last_row))
        vectors.store(flat_bar, at_mean, state_bar)
        given = (pointer(predicted_mean, t * m), pointer(flat, at_par), pointer(const, 0))
        kept = (pointer(jacobian, t * n * m), pointer(tape, t * tape.shape[1]))
        seeds = (pointer(expected_bar, 0), pointer(jacobian_bar, 0), pointer(variance_bar, 0))
        wanted = (pointer(flat_bar, at_mean), pointer(flat_bar, at_par))
        call(adjoint, (t, n, m) + given + kept + seeds + wanted)

    vectors.store(flat_bar, 0, intercept_bar)
    vectors.store(flat_bar, at_transition, vectors.transposed(back_bar))
    vectors.store(flat_bar, at_cov, shocks_bar)
