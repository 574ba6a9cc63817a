"""The Kalman filter, taking the yields of a date one at a time.

With a diagonal measurement covariance this needs no matrix inverse, costs time linear in the
maturities, skips a missing yield, and allows a variance of zero. A nonlinear measurement function
is linearised once a date, at the predicted state, which gives the extended filter.
"""

import math
from typing import NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace import vectors
from curvebook.statespace.intrinsics import call, pointer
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
    intercept, state = vectors.load(size, flat, 0), vectors.load(size, flat, at_mean)
    transition = vectors.load_matrix(size, flat, at_transition)
    shocks, back = vectors.load_matrix(size, flat, at_cov), vectors.transposed(transition)
    cov = vectors.load_matrix(size, flat, at_initial_cov)

    deviance, determinant = 0.0, 1.0
    for t in range(n_dates):
        vectors.store(predicted_mean, t * m, state)
        vectors.store(predicted_cov, t * m * m, cov)
        for i in range(n):
            variance[i] = obs_var[i]
        given = (pointer(predicted_mean, t * m), pointer(flat, at_par), pointer(const, 0))
        wanted = (pointer(expected, 0), pointer(jacobian, t * n * m), pointer(variance, 0))
        call(measure, (t, n, m) + given + wanted + (pointer(tape, t * tape.shape[1]),))

        # ``cov`` takes each update a step late, and the step makes up for the one that it lacks.
        # So the processor can start on a yield before the last one's division has finished.
        shift, link, weight = vectors.zeros(size), vectors.zeros(size), 0.0
        for i in range(n):
            if math.isnan(y[t, i]):
                innovation[t, i] = precision[t, i] = 0.0
                continue
            row = vectors.load_fresh(size, jacobian, (t * n + i) * m)
            early, overlap = vectors.combine(row, cov), vectors.dot(row, link)
            spread = variance[i] + vectors.dot(row, early) - overlap * overlap * weight
            if not spread > SINGULAR:
                return -np.inf
            cov = vectors.add_outer(cov, link, link * -weight)
            link, weight = early - link * (overlap * weight), 1.0 / spread
            error = y[t, i] - expected[i] - vectors.dot(row, shift)
            shift = shift + link * (weight * error)
            vectors.store(covariance, (t * n + i) * m, link)
            innovation[t, i], precision[t, i] = error, weight
            deviance += LOG_2PI + error * error * weight
            # A logarithm costs as much as the rest of the step, so take one for many yields.
            determinant *= spread
            if not 1e-150 < determinant < 1e150:
                deviance += math.log(determinant)
                determinant = 1.0

        state, cov = state + shift, vectors.add_outer(cov, link, link * -weight)
        vectors.store(filtered_mean, t * m, state)
        vectors.store(filtered_cov, t * m * m, cov)
        state = intercept + vectors.combine(state, back)
        cov = vectors.product(transition, vectors.product(cov, back))
        cov = vectors.symmetric(vectors.add(cov, shocks))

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
