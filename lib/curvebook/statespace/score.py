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
    through_jacobian = np.empty(m)
    transition = vectors.load_matrix(size, flat, at_transition)
    back, state_bar = vectors.transposed(transition), vectors.zeros(size)
    cov_bar = shocks_bar = back_bar = vectors.load_matrix(size, flat_bar, at_cov)
    intercept_bar = state_bar

    for t in range(n_dates - 1, -1, -1):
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

        # Undo the updates, rebuilding the moments from before each rather than storing them.
        for i in range(n - 1, -1, -1):
            weight = precision[t, i]
            if weight == 0.0:
                expected_bar[i] = variance_bar[i] = 0.0
                vectors.store(jacobian_bar, i * m, vectors.zeros(size))
                continue
            row = vectors.load(size, jacobian, (t * n + i) * m)
            link, error = vectors.load(size, covariance, (t * n + i) * m), innovation[t, i]
            gain, scaled = link * weight, error * weight
            shift, cov = shift - gain * error, vectors.add_outer(cov, link, gain)
            work, pull = vectors.combine(gain, cov_bar), vectors.dot(state_bar, gain)
            error_bar = pull - scaled
            spread_bar = 0.5 * (scaled * scaled - weight) - pull * scaled + vectors.dot(gain, work)
            # ``spread_bar`` is ready last, so its share of ``cov_bar`` is added last.
            half_link_bar = state_bar * (scaled / 2) - work
            state_bar = state_bar - row * error_bar
            cov_bar = vectors.add_outer(cov_bar, row, half_link_bar)
            cov_bar = vectors.add_outer(cov_bar, half_link_bar, row)
            cov_bar = vectors.add_outer(cov_bar, row, row * spread_bar)
            link_bar = half_link_bar * 2.0 + row * spread_bar
            row_bar = link * spread_bar + vectors.combine(link_bar, cov)
            vectors.store(jacobian_bar, i * m, row_bar - shift * error_bar)
            expected_bar[i], variance_bar[i] = -error_bar, spread_bar
            obs_var_bar[i] += spread_bar

        vectors.store(through_jacobian, 0, vectors.zeros(size))
        given = (pointer(predicted_mean, t * m), pointer(flat, at_par), pointer(const, 0))
        kept = (pointer(jacobian, t * n * m), pointer(tape, t * tape.shape[1]))
        seeds = (pointer(expected_bar, 0), pointer(jacobian_bar, 0), pointer(variance_bar, 0))
        wanted = (pointer(through_jacobian, 0), pointer(flat_bar, at_par))
        call(adjoint, (t, n, m) + given + kept + seeds + wanted)
        state_bar = state_bar + vectors.load_fresh(size, through_jacobian, 0)

    vectors.store(flat_bar, 0, intercept_bar)
    vectors.store(flat_bar, at_transition, vectors.transposed(back_bar))
    vectors.store(flat_bar, at_cov, shocks_bar)
    vectors.store(flat_bar, at_mean, state_bar)
    vectors.store(flat_bar, at_initial_cov, cov_bar)
