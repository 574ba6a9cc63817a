"""The likelihood and score of a linear, time-invariant system, using its steady state.

The filter's covariances do not depend on the yields' values, and settle within a few dates. Once
they have, every date up to the next change in the pattern of gaps shares one set of gains. Such a
*stretch* of dates is filtered with dates in the inner loop, which vectorises. A date before the
steady state is a stretch of one. Results agree with `kalman.forward` to rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, Integers, inline, kernel
from curvebook.statespace import small
from curvebook.statespace.intrinsics import pointer, stack_matrix, stack_vector
from curvebook.statespace.kalman import LOG_2PI, SINGULAR
from curvebook.statespace.measurement import Pointer
from curvebook.statespace.system import Size, offsets

_SETTLED = 1e-12


class Stretches(NamedTuple):
    """The panel with dates last, and what the forward pass leaves for the backward pass."""

    y: Array
    pattern_end: Integers
    first_date: Integers
    row_start: Integers
    precision: Array
    covariance: Array
    filtered_cov: Array
    innovation: Array
    state: Array
    state_bar: Array

    @classmethod
    def of(cls, y: Array, m: int) -> "Stretches":
        n_dates, n = y.shape
        gaps, pattern_end = np.isnan(y), np.full(n_dates, n_dates, dtype=np.int64)
        if gaps.any():
            ends = np.append(np.flatnonzero((gaps[1:] != gaps[:-1]).any(axis=1)) + 1, n_dates)
            pattern_end[:] = np.repeat(ends, np.diff(ends, prepend=0))
        by_stretch = [(n_dates, n), (n_dates, n, m), (n_dates * m * m,)]
        by_date = [(n, n_dates), (m, n_dates), (m, n_dates)]
        first_date = np.zeros(n_dates + 1, dtype=np.int64)
        row_start = np.arange(n, dtype=np.int64) * n_dates
        buffers = map(np.empty, by_stretch + by_date)
        return cls(
            np.array(y.T, dtype=float, order="C"), pattern_end, first_date, row_start, *buffers
        )


@inline
def _errors(s: Stretches, i: int, first: int) -> Pointer:
    """Maturity i's innovations from date ``first`` on.

    The row's start is looked up. Were it computed, LLVM would test for overlap once for all
    maturities, and in a loop that counts them down that test always rules out the vector code.
    """
    return pointer(s.innovation, s.row_start[i] + first)


@inline
def _read_step(
    size: Size, flat: Array, s: Stretches, stretch: int, i: int, row: Array, gain: Array
) -> None:
    m = len(size)
    for j in range(m):
        row[j] = flat[offsets(m)[4] + len(s.y) + i * m + j]
        gain[j] = s.covariance[stretch, i, j] * s.precision[stretch, i]


@inline
def _carry_matrix(size: Size, flat: Array, s: Stretches, stretch: int, out: Array) -> None:
    """The transposed map from a date's predicted state to its filtered state."""
    row, gain, image = stack_vector(size), stack_vector(size), stack_vector(size)
    small.clear(size, image, out)
    for j in range(len(size)):
        out[j, j] = 1.0
    for i in range(len(s.y)):
        if s.precision[stretch, i] > 0.0:
            _read_step(size, flat, s, stretch, i, row, gain)
            small.apply(size, out, row, image)
            for j in range(len(size)):
                for k in range(len(size)):
                    out[j, k] -= image[j] * gain[k]


@inline
def _update_states(size: Size, flat: Array, s: Stretches, stretch: int) -> float:
    """Turn a stretch's predicted states into filtered ones; return its weighted squared errors."""
    m, n_dates = len(size), s.y.shape[1]
    first = s.first_date[stretch]
    row, gain, state = stack_vector(size), stack_vector(size), pointer(s.state, first)
    total = 0.0
    for i in range(len(s.y)):
        if s.precision[stretch, i] > 0.0:
            _read_step(size, flat, s, stretch, i, row, gain)
            y, errors = pointer(s.y, i * n_dates + first), _errors(s, i, first)
            offset, squares = flat[offsets(m)[4] + i], 0.0
            for t in range(s.first_date[stretch + 1] - first):
                error = y[t] - offset
                for j in range(m):
                    error -= row[j] * state[j * n_dates + t]
                for j in range(m):
                    state[j * n_dates + t] += gain[j] * error
                errors[t] = error
                squares += error * error
            total += squares * s.precision[stretch, i]
    return total


@kernel
def steady_forward(size: Size, flat: Array, obs_var: Array, s: Stretches) -> tuple[float, int]:
    """The log-likelihood (minus infinity where there is none) and the number of stretches."""
    m = len(size)
    n, n_dates = s.y.shape
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    state, work, row = stack_vector(size), stack_vector(size), stack_vector(size)
    cov, before, half = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    transition, carry = stack_matrix(size), stack_matrix(size)
    small.load(size, flat, at_transition, transition)
    small.load(size, flat, at_initial_cov, cov)
    small.load(size, flat, at_initial_cov, before)
    for j in range(m):
        state[j] = flat[at_mean + j]

    deviance, first, stretch, calm = 0.0, 0, 0, 0
    while first < n_dates:
        per_date, determinant = 0.0, 1.0
        for i in range(n):
            s.precision[stretch, i] = 0.0
            if math.isnan(s.y[i, first]):
                continue
            for j in range(m):
                row[j] = flat[at_par + n + i * m + j]
            small.apply(size, cov, row, work)
            spread = obs_var[i] + small.dot(size, row, work)
            if not spread > SINGULAR:
                return -np.inf, 0
            small.add_outer(size, cov, -1.0 / spread, work)
            s.precision[stretch, i] = 1.0 / spread
            for j in range(m):
                s.covariance[stretch, i, j] = work[j]
            per_date += LOG_2PI
            determinant *= spread
            if not 1e-150 < determinant < 1e150:
                per_date, determinant = per_date + math.log(determinant), 1.0
        small.store(size, cov, s.filtered_cov, stretch * m * m)
        small.sandwich(size, transition, cov, half)
        # Two calm dates in a row, since the covariance's derivative settles one date later.
        calm += 1
        for j in range(m):
            for k in range(j + 1):
                cov[j, k] = cov[k, j] = cov[j, k] + flat[at_cov + j * m + k]
                if (cov[j, k] - before[j, k]) ** 2 > _SETTLED**2 * before[j, j] * before[k, k]:
                    calm = 0
                before[j, k] = cov[j, k]
        end = s.pattern_end[first] if calm >= 2 else first + 1
        if end == s.pattern_end[first]:
            calm = 0
        s.first_date[stretch + 1] = end

        if end > first + 1:
            # From zero states, the update gives what each date's yields add to its filtered state.
            s.state[:, first:end] = 0.0
            _update_states(size, flat, s, stretch)
            _carry_matrix(size, flat, s, stretch, carry)
            for t in range(first, end - 1):
                for j in range(m):
                    work[j], s.state[j, t] = s.state[j, t], state[j]
                    for k in range(m):
                        work[j] += carry[k, j] * state[k]
                small.apply(size, transition, work, state)
                for j in range(m):
                    state[j] += flat[j]
        for j in range(m):
            s.state[j, end - 1] = state[j]
        deviance += (per_date + math.log(determinant)) * (end - first)
        deviance += _update_states(size, flat, s, stretch)
        for j in range(m):
            work[j] = s.state[j, end - 1]
        small.apply(size, transition, work, state)
        for j in range(m):
            state[j] += flat[j]
        first, stretch = end, stretch + 1
    return (-0.5 * deviance if math.isfinite(deviance) else -np.inf), stretch


@inline
def _spread_state_bar(
    size: Size, flat: Array, s: Stretches, stretch: int, later: Array, flat_bar: Array
) -> None:
    """Fill the stretch's ``state_bar``, for filtered states, from that of the next prediction."""
    m, n_dates = len(size), s.y.shape[1]
    first, end = s.first_date[stretch], s.first_date[stretch + 1]
    row, gain, work = stack_vector(size), stack_vector(size), stack_vector(size)
    back, carry, moment = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    total = stack_vector(size)
    small.load_transposed(size, flat, offsets(m)[0], back)
    small.clear(size, work, carry)
    small.clear(size, total, moment)
    if end > first + 1:
        # From zero, undoing the update gives what each date's own errors add.
        _carry_matrix(size, flat, s, stretch, carry)
        s.state_bar[:, first:end] = 0.0
        bar = pointer(s.state_bar, first)
        for i in range(len(s.y) - 1, -1, -1):
            weight, errors = s.precision[stretch, i], _errors(s, i, first)
            if weight > 0.0:
                _read_step(size, flat, s, stretch, i, row, gain)
                for t in range(end - first):
                    error_bar = -errors[t] * weight
                    for j in range(m):
                        error_bar += gain[j] * bar[j * n_dates + t]
                    for j in range(m):
                        bar[j * n_dates + t] -= error_bar * row[j]
    for t in range(end - 1, first - 1, -1):
        for j in range(m):
            total[j] += later[j]
            for k in range(m):
                moment[j, k] += later[j] * s.state[k, t]
        small.apply(size, back, later, work)
        small.apply(size, carry, work, later)
        for j in range(m):
            later[j] += s.state_bar[j, t]
            s.state_bar[j, t] = work[j]
    for j in range(m):
        flat_bar[j] += total[j]
        for k in range(m):
            flat_bar[offsets(m)[0] + j * m + k] += moment[j, k]


@kernel
def steady_backward(
    size: Size, flat: Array, s: Stretches, count: int, flat_bar: Array, obs_var_bar: Array
) -> None:
    """Overwrite ``flat_bar`` and ``obs_var_bar``; this uses up the forward pass's results."""
    m = len(size)
    n, n_dates = s.y.shape
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    flat_bar[:] = 0.0
    obs_var_bar[:] = 0.0
    later, row, gain = stack_vector(size), stack_vector(size), stack_vector(size)
    link, work = stack_vector(size), stack_vector(size)
    gain_bar, row_bar = stack_vector(size), stack_vector(size)
    cov, cov_bar = stack_matrix(size), stack_matrix(size)
    back, half, product = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    small.load_transposed(size, flat, at_transition, back)
    small.clear(size, later, cov_bar)

    for stretch in range(count - 1, -1, -1):
        first = s.first_date[stretch]
        length = s.first_date[stretch + 1] - first
        _spread_state_bar(size, flat, s, stretch, later, flat_bar)
        small.load(size, s.filtered_cov, stretch * m * m, cov)
        for j in range(m):
            for k in range(m):
                flat_bar[at_cov + j * m + k] += cov_bar[j, k]
        small.sandwich(size, back, cov_bar, half)
        small.multiply(size, cov, half, product)
        for j in range(m):
            for k in range(m):
                flat_bar[at_transition + j * m + k] += 2.0 * product[k, j]

        state, bar = pointer(s.state, first), pointer(s.state_bar, first)
        for i in range(n - 1, -1, -1):
            weight, errors = s.precision[stretch, i], _errors(s, i, first)
            if weight == 0.0:
                continue
            _read_step(size, flat, s, stretch, i, row, gain)
            squares = offset_bar = 0.0
            for j in range(m):
                gain_bar[j] = row_bar[j] = 0.0
                link[j] = s.covariance[stretch, i, j]
            # Two loops, the first of which leaves each error's adjoint in its place. As one, they
            # would fail LLVM's test for overlap, and run without vector code.
            for t in range(length):
                error = errors[t]
                error_bar = -error * weight
                for j in range(m):
                    error_bar += gain[j] * bar[j * n_dates + t]
                    gain_bar[j] += bar[j * n_dates + t] * error
                for j in range(m):
                    earlier = state[j * n_dates + t] - gain[j] * error
                    state[j * n_dates + t] = earlier
                    row_bar[j] -= error_bar * earlier
                squares += error * error
                errors[t] = error_bar
            for t in range(length):
                error_bar = errors[t]
                offset_bar -= error_bar
                for j in range(m):
                    bar[j * n_dates + t] -= error_bar * row[j]

            small.add_outer(size, cov, weight, link)
            small.apply(size, cov_bar, gain, work)
            spread_bar = 0.5 * (squares * weight - length) - small.dot(size, gain_bar, gain)
            spread_bar = spread_bar * weight + small.dot(size, gain, work)
            for j in range(m):
                gain_bar[j] = gain_bar[j] * weight - 2.0 * work[j] + spread_bar * row[j]
            small.add_cross(size, cov_bar, gain_bar, row)
            small.apply(size, cov, gain_bar, work)
            for j in range(m):
                flat_bar[at_par + n + i * m + j] += row_bar[j] + spread_bar * link[j] + work[j]
            flat_bar[at_par + i] += offset_bar
            obs_var_bar[i] += spread_bar
        for j in range(m):
            later[j] = s.state_bar[j, first]

    small.store(size, cov_bar, flat_bar, at_initial_cov)
    for j in range(m):
        flat_bar[at_mean + j] = later[j]
