"""The state smoother, by the backward recursions for r and N of Durbin and Koopman.

They invert nothing, so a singular state covariance does no harm.
"""

from typing import NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace import small
from curvebook.statespace.intrinsics import stack_matrix, stack_vector
from curvebook.statespace.kalman import Trace
from curvebook.statespace.system import Size, System, offsets


class Smoothed(NamedTuple):
    """Moments of the states given all the data; ``lag_cov[t]`` is Cov(x[t + 1], x[t])."""

    mean: Array
    cov: Array
    lag_cov: Array

    @classmethod
    def empty(cls, n_dates: int, m: int) -> "Smoothed":
        return cls(np.empty((n_dates, m)), np.empty((n_dates, m, m)), np.empty((n_dates - 1, m, m)))


@kernel
def smooth(size: Size, flat: Array, trace: Trace, out: Smoothed) -> None:
    """Fill ``out`` from the filter's trace."""
    m = len(size)
    _, predicted_cov, filtered_mean, filtered_cov = trace[:4]
    jacobian, innovation, precision, covariance, _ = trace[4:]
    out_mean, out_cov, out_lag_cov = out
    n_dates, n = innovation.shape
    pull, work = stack_vector(size), stack_vector(size)
    row, link = stack_vector(size), stack_vector(size)
    information, cov, ahead = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    transition, back = stack_matrix(size), stack_matrix(size)
    half, product, lagged = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    small.load(size, flat, offsets(m)[0], transition)
    small.load_transposed(size, flat, offsets(m)[0], back)
    small.clear(size, pull, information)

    for t in range(n_dates - 1, -1, -1):
        small.load(size, filtered_cov, t * m * m, cov)
        if t < n_dates - 1:
            small.load(size, predicted_cov, (t + 1) * m * m, ahead)
            small.multiply(size, transition, cov, lagged)
            small.multiply(size, information, lagged, half)
            small.multiply(size, ahead, half, product)
            for j in range(m):
                for k in range(m):
                    out_lag_cov[t, j, k] = lagged[j, k] - product[j, k]
        for j in range(m):
            work[j] = pull[j]
        small.apply(size, back, work, pull)
        small.sandwich(size, back, information, half)

        # Correcting the filtered moments, not the predicted, avoids cancelling a vague start.
        small.apply(size, cov, pull, work)
        small.multiply(size, information, cov, half)
        small.multiply(size, cov, half, product)
        for j in range(m):
            out_mean[t, j] = filtered_mean[t, j] + work[j]
            for k in range(m):
                out_cov[t, j, k] = cov[j, k] - product[j, k]

        for i in range(n - 1, -1, -1):
            weight = precision[t, i]
            if weight == 0.0:
                continue
            for j in range(m):
                row[j], link[j] = jacobian[t, i, j], covariance[t, i, j] * weight
            small.apply(size, information, link, work)
            news = innovation[t, i] * weight - small.dot(size, link, pull)
            gain = weight + small.dot(size, link, work)
            for j in range(m):
                pull[j] += news * row[j]
                work[j] = gain * row[j] - 2.0 * work[j]
            small.add_cross(size, information, work, row)


def run_smoother(system: System, trace: Trace) -> Smoothed:
    """Smoothed moments; for a nonlinear system, those of the filter's linearisation."""
    out = Smoothed.empty(len(trace.filtered_mean), system.n_states)
    smooth(system.size, system.flat, trace, out)
    return out
