"""The Kalman filter, taking the yields of a date one at a time.

With a diagonal measurement covariance this needs no matrix inverse, costs time linear in the
maturities, skips a missing yield, and allows a variance of zero. A nonlinear measurement function
is linearised once a date, at the predicted state, which gives the extended filter.
"""

import math
from typing import NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace import small
from curvebook.statespace.intrinsics import call, pointer, stack_matrix, stack_vector
from curvebook.statespace.system import Size, System, offsets

LOG_2PI = math.log(2 * math.pi)
# Below this, in squared percent, an innovation's variance is rounding error: there is no density.
SINGULAR = 1e-13


class Trace(NamedTuple):
    """What the filter records, by date; the smoother and the score read it backwards.

    ``innovation``, ``precision`` (its inverse variance) and ``covariance`` (its covariance with
    the state) belong to single yields, each given the shorter yields of the same date. A missing
    yield has zero precision. The state covariances are stored flat.
    """

    predicted_mean: Array
    predicted_cov: Array
    filtered_mean: Array
    filtered_cov: Array
    jacobian: Array
    innovation: Array
    precision: Array
    covariance: Array
    tape: Array

    @classmethod
    def empty(cls, n_dates: int, n: int, m: int, tape_size: int = 0) -> "Trace":
        moments = [(n_dates, m), (n_dates * m * m,)]
        steps = [(n_dates, n, m), (n_dates, n), (n_dates, n), (n_dates, n, m)]
        return cls(*map(np.zeros, [*moments, *moments, *steps, (n_dates, tape_size)]))

    def loglike_by_date(self) -> Array:
        seen = self.precision > 0
        log_precision = np.log(self.precision, where=seen, out=np.zeros(seen.shape))
        terms = log_precision - LOG_2PI * seen - self.innovation**2 * self.precision
        return 0.5 * terms.sum(axis=1)


@kernel
def forward(
    size: Size, y: Array, flat: Array, obs_var: Array, measure: int, const: Array, trace: Trace
) -> float:
    """Fill ``trace`` and return the log-likelihood, or minus infinity where it has none."""
    m = len(size)
    n_dates, n = y.shape
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    predicted_mean, predicted_cov, filtered_mean, filtered_cov = trace[:4]
    jacobian, innovation, precision, covariance, tape = trace[4:]
    expected, variance = np.empty(n), np.empty(n)
    state, shift = stack_vector(size), stack_vector(size)
    row, link = stack_vector(size), stack_vector(size)
    cov, transition, half = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    small.load(size, flat, at_transition, transition)
    small.load(size, flat, at_initial_cov, cov)
    for j in range(m):
        state[j] = flat[at_mean + j]

    deviance, determinant = 0.0, 1.0
    for t in range(n_dates):
        small.store(size, cov, predicted_cov, t * m * m)
        for j in range(m):
            predicted_mean[t, j] = state[j]
            shift[j] = 0.0
        for i in range(n):
            variance[i] = obs_var[i]
        given = (pointer(predicted_mean, t * m), pointer(flat, at_par), pointer(const, 0))
        wanted = (pointer(expected, 0), pointer(jacobian, t * n * m), pointer(variance, 0))
        call(measure, (t, n, m) + given + wanted + (pointer(tape, t * tape.shape[1]),))

        for i in range(n):
            if math.isnan(y[t, i]):
                innovation[t, i] = precision[t, i] = 0.0
                continue
            for j in range(m):
                row[j] = jacobian[t, i, j]
            small.apply(size, cov, row, link)
            spread = variance[i] + small.dot(size, row, link)
            if not spread > SINGULAR:
                return -np.inf
            error = y[t, i] - expected[i] - small.dot(size, row, shift)
            weight = 1.0 / spread
            small.add_outer(size, cov, -weight, link)
            for j in range(m):
                shift[j] += link[j] * weight * error
                covariance[t, i, j] = link[j]
            innovation[t, i], precision[t, i] = error, weight
            deviance += LOG_2PI + error * error * weight
            # A logarithm costs as much as the rest of the step, so take one for many yields.
            determinant *= spread
            if not 1e-150 < determinant < 1e150:
                deviance += math.log(determinant)
                determinant = 1.0

        small.store(size, cov, filtered_cov, t * m * m)
        for j in range(m):
            shift[j] += state[j]
            filtered_mean[t, j] = shift[j]
        small.apply(size, transition, shift, state)
        small.sandwich(size, transition, cov, half)
        for j in range(m):
            state[j] += flat[j]
            for k in range(j + 1):
                cov[j, k] += flat[at_cov + j * m + k]
                cov[k, j] = cov[j, k]

    loglike = -0.5 * (deviance + math.log(determinant))
    return loglike if math.isfinite(loglike) else -np.inf


def run_filter(system: System, y: Array) -> tuple[float, Trace]:
    """The log-likelihood of ``y`` (dates by maturities, NaN for a gap), and the filter's trace."""
    y = np.array(y, dtype=float, order="C")
    measurement = system.measurement
    trace = Trace.empty(len(y), y.shape[1], system.n_states, measurement.tape_size)
    address = measurement.function.address
    loglike = forward(system.size, y, system.flat, system.obs_var, address, system.constants, trace)
    return loglike, trace
