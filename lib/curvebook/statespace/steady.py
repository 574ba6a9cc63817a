"""The likelihood and score of a linear, time-invariant system, using its steady state.

The filter's covariances do not depend on the yields' values, and settle within a few dates. Once
they have, every date up to the next change in the pattern of gaps shares one set of gains. Such a
*stretch* of dates is filtered eight dates at a time, after its first, which goes with the
covariances. A date before the steady state is a stretch of one. Results agree with `kalman.forward`
to rounding.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, Integers, bare_inline, bare_kernel
from curvebook.statespace import lanes, small, vectors
from curvebook.statespace.intrinsics import pointer, stack_matrix
from curvebook.statespace.kalman import LOG_2PI, SINGULAR
from curvebook.statespace.lanes import WIDTH
from curvebook.statespace.system import Size, offsets


class Stretches(NamedTuple):
    """The panel with dates last, and what the forward pass leaves for the backward pass."""

    y: Array
    pattern_end: Integers
    first_date: Integers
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
        buffers = map(np.empty, by_stretch + by_date)
        return cls(np.array(y.T, dtype=float, order="C"), pattern_end, first_date, *buffers)


@bare_inline
def _step(size: Size, flat: Array, s: Stretches, stretch: int, i: int) -> tuple[Any, Any]:
    """Maturity i's loadings, and its covariance with the state."""
    m, n = len(size), len(s.y)
    row = vectors.load(size, flat, offsets(m)[4] + n + i * m)
    return row, vectors.load(size, s.covariance, (stretch * n + i) * m)


@bare_inline
def _filter_rest(size: Size, flat: Array, s: Stretches, stretch: int, state: Any) -> float:
    """Filter a stretch from its second date's predicted state; return the weighted squares."""
    m, (n, n_dates) = len(size), s.y.shape
    first, end = s.first_date[stretch] + 1, s.first_date[stretch + 1]
    intercept = vectors.load(size, flat, 0)
    back = vectors.transposed(vectors.load_matrix(size, flat, offsets(m)[0]))
    for t in range(first, end, WIDTH):
        lanes.store_rows(s.state, t, end, lanes.zero_rows(size))
    # From zero states, the update gives what each date's yields add to its filtered state. That
    # gives the predicted states, and from those the second turn gives the errors.
    for turn in range(2):
        keeps, total = vectors.diagonal(size, 1.0), lanes.full(0.0)
        for i in range(n):
            weight = s.precision[stretch, i]
            if weight > 0.0:
                row, link = _step(size, flat, s, stretch, i)
                gain, offset, squares = link * weight, flat[offsets(m)[4] + i], lanes.full(0.0)
                keeps = vectors.add_outer(keeps, gain * -1.0, vectors.combine(row, keeps))
                y, errors = pointer(s.y, i * n_dates), pointer(s.innovation, i * n_dates)
                for t in range(first, end, WIDTH):
                    states = lanes.load_rows(size, s.state, t, end)
                    error = lanes.load(y, t, end) - offset - vectors.combine(row, states)
                    lanes.store_rows(s.state, t, end, vectors.add_outer(states, gain, error))
                    lanes.store(errors, t, end, error)
                    squares = squares + lanes.within(error, t, end) * error
                total = total + squares * weight
        carry = vectors.product(vectors.transposed(keeps), back)
        for t in range(end if turn else first, end):
            news = vectors.combine(vectors.load_column(size, s.state, t, n_dates), back)
            vectors.store_column(s.state, t, n_dates, state)
            state = (intercept + news) + vectors.combine(state, carry)
    return lanes.total(total)


@bare_kernel
def steady_forward(size: Size, flat: Array, obs_var: Array, s: Stretches) -> tuple[float, int]:
    """The log-likelihood (minus infinity where there is none) and the number of stretches."""
    m, (n, n_dates) = len(size), s.y.shape
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    intercept, state = vectors.load(size, flat, 0), vectors.load(size, flat, at_mean)
    transition = vectors.load_matrix(size, flat, at_transition)
    shocks, back = vectors.load_matrix(size, flat, at_cov), vectors.transposed(transition)
    cov = vectors.load_matrix(size, flat, at_initial_cov)
    before, after = stack_matrix(size), stack_matrix(size)
    vectors.store(before, 0, cov)

    deviance, first, stretch, calm = 0.0, 0, 0, 0
    while first < n_dates:
        per_date, determinant = 0.0, 1.0
        for i in range(n):
            s.precision[stretch, i] = 0.0
            if math.isnan(s.y[i, first]):
                continue
            row = vectors.load(size, flat, at_par + n + i * m)
            link = vectors.combine(row, cov)
            spread = obs_var[i] + vectors.dot(row, link)
            if not spread > SINGULAR:
                return -np.inf, 0
            weight, error = 1.0 / spread, s.y[i, first] - flat[at_par + i] - vectors.dot(row, state)
            cov, state = (
                vectors.add_outer(cov, link, link * -weight),
                state + link * (weight * error),
            )
            vectors.store(s.covariance, (stretch * n + i) * m, link)
            s.precision[stretch, i], s.innovation[i, first] = weight, error
            deviance, per_date = deviance + error * error * weight, per_date + LOG_2PI
            determinant *= spread
            if not 1e-150 < determinant < 1e150:
                per_date, determinant = per_date + math.log(determinant), 1.0
        vectors.store(s.filtered_cov, stretch * m * m, cov)
        vectors.store_column(s.state, first, n_dates, state)
        state = intercept + vectors.combine(state, back)
        cov = vectors.product(transition, vectors.product(cov, back))
        cov = vectors.symmetric(vectors.add(cov, shocks))

        vectors.store(after, 0, cov)
        # Two calm dates in a row, since the covariance's derivative settles one date later.
        calm = calm + 1 if small.settled(size, after, before) else 0
        end = s.pattern_end[first] if calm >= 2 else first + 1
        if end == s.pattern_end[first]:
            calm = 0
        s.first_date[stretch + 1] = end
        deviance += (per_date + math.log(determinant)) * (end - first)
        if end > first + 1:
            deviance += _filter_rest(size, flat, s, stretch, state)
            state = vectors.load_column(size, s.state, end - 1, n_dates)
            state = intercept + vectors.combine(state, back)
        first, stretch = end, stretch + 1
    return (-0.5 * deviance if math.isfinite(deviance) else -np.inf), stretch


@bare_inline
def _own_bars(size: Size, flat: Array, s: Stretches, stretch: int) -> Any:
    """Write what each later date's own errors add to the derivative in its predicted state.

    Returns the map from a predicted state to the filtered one.
    """
    (n, n_dates), keeps = s.y.shape, vectors.diagonal(size, 1.0)
    first, end = s.first_date[stretch] + 1, s.first_date[stretch + 1]
    for t in range(first, end, WIDTH):
        lanes.store_rows(s.state_bar, t, end, lanes.zero_rows(size))
    for i in range(n):
        weight = s.precision[stretch, i]
        if weight > 0.0:
            row, link = _step(size, flat, s, stretch, i)
            image, errors = vectors.combine(row, keeps) * weight, pointer(s.innovation, i * n_dates)
            keeps = vectors.add_outer(keeps, link * -1.0, image)
            for t in range(first, end, WIDTH):
                bars = lanes.load_rows(size, s.state_bar, t, end)
                bars = vectors.add_outer(bars, image, lanes.load(errors, t, end))
                lanes.store_rows(s.state_bar, t, end, bars)
    return keeps


@bare_inline
def _undo_rest(
    size: Size, s: Stretches, stretch: int, i: int, row: Any, gain: Any
) -> tuple[Any, Any, float, float]:
    """Undo maturity i's update on the later dates.

    Returns the derivatives in its gain, its loadings and its offset, and its squared errors.
    """
    first, end = s.first_date[stretch] + 1, s.first_date[stretch + 1]
    weight, errors = s.precision[stretch, i], pointer(s.innovation, i * s.y.shape[1])
    gain_bar = row_bar = lanes.zero_rows(size)
    offset_bar = squares = lanes.full(0.0)
    for t in range(first, end, WIDTH):
        error, bars = lanes.load(errors, t, end), lanes.load_rows(size, s.state_bar, t, end)
        states = vectors.add_outer(lanes.load_rows(size, s.state, t, end), gain * -1.0, error)
        expected_bar = error * weight - vectors.combine(gain, bars)
        lanes.store_rows(s.state, t, end, states)
        lanes.store_rows(s.state_bar, t, end, vectors.add_outer(bars, row, expected_bar))
        gain_bar = lanes.add_products(gain_bar, bars, error)
        row_bar = lanes.add_products(row_bar, states, expected_bar)
        offset_bar, squares = offset_bar + expected_bar, squares + error * error
    sums = lanes.total(offset_bar), lanes.total(squares)
    return (lanes.totals(gain_bar), lanes.totals(row_bar), *sums)


@bare_kernel
def steady_backward(
    size: Size, flat: Array, s: Stretches, count: int, flat_bar: Array, obs_var_bar: Array
) -> None:
    """Overwrite ``flat_bar`` and ``obs_var_bar``; this uses up the forward pass's results."""
    m, (n, n_dates) = len(size), s.y.shape
    at_transition, at_cov, at_mean, at_initial_cov, at_par = offsets(m)
    flat_bar[:] = 0.0
    obs_var_bar[:] = 0.0
    transition = vectors.load_matrix(size, flat, at_transition)
    cov_bar = shocks_bar = back_bar = vectors.diagonal(size, 0.0)
    state_bar = intercept_bar = vectors.zeros(size)

    for stretch in range(count - 1, -1, -1):
        first, end = s.first_date[stretch], s.first_date[stretch + 1]
        # Undo the predictions. ``s.state_bar`` ends with the derivatives in the filtered states.
        if end > first + 1:
            carry = vectors.product(transition, _own_bars(size, flat, s, stretch))
            for t in range(end - 1, first, -1):
                state = vectors.load_column(size, s.state, t, n_dates)
                own = vectors.load_column(size, s.state_bar, t, n_dates)
                back_bar = vectors.add_outer(back_bar, state, state_bar)
                vectors.store_column(
                    s.state_bar, t, n_dates, vectors.combine(state_bar, transition)
                )
                intercept_bar = intercept_bar + state_bar
                state_bar = own + vectors.combine(state_bar, carry)
        state = vectors.load_column(size, s.state, first, n_dates)
        cov = vectors.load_matrix(size, s.filtered_cov, stretch * m * m)
        intercept_bar, shocks_bar = intercept_bar + state_bar, vectors.add(shocks_bar, cov_bar)
        half = vectors.product(vectors.transposed(transition), cov_bar)
        back_bar = vectors.add(back_bar, vectors.product(cov, vectors.add(half, half)))
        back_bar = vectors.add_outer(back_bar, state, state_bar)
        cov_bar = vectors.symmetric(vectors.product(half, transition))
        state_bar = vectors.combine(state_bar, transition)

        for i in range(n - 1, -1, -1):
            weight = s.precision[stretch, i]
            if not weight > 0.0:
                continue
            row, link = _step(size, flat, s, stretch, i)
            gain, error = link * weight, s.innovation[i, first]
            offset_bar = error * weight - vectors.dot(gain, state_bar)
            state, gain_bar, squares = state - gain * error, state_bar * error, error * error
            row_bar, state_bar = state * offset_bar, state_bar + row * offset_bar
            if end > first + 1:
                rest = _undo_rest(size, s, stretch, i, row, gain)
                gain_bar, row_bar = gain_bar + rest[0], row_bar + rest[1]
                offset_bar, squares = offset_bar + rest[2], squares + rest[3]

            cov, work = vectors.add_outer(cov, link, gain), vectors.combine(gain, cov_bar)
            spread_bar = 0.5 * (squares * weight - (end - first)) - vectors.dot(gain_bar, gain)
            spread_bar = spread_bar * weight + vectors.dot(gain, work)
            half_link_bar = gain_bar * (weight / 2) - work + row * (spread_bar / 2)
            cov_bar = vectors.add_outer(cov_bar, half_link_bar, row)
            cov_bar = vectors.add_outer(cov_bar, row, half_link_bar)
            row_bar = row_bar + link * spread_bar + vectors.combine(half_link_bar, cov) * 2.0
            place = at_par + n + i * m
            vectors.store(flat_bar, place, vectors.load(size, flat_bar, place) + row_bar)
            flat_bar[at_par + i] += offset_bar
            obs_var_bar[i] += spread_bar

    vectors.store(flat_bar, 0, intercept_bar)
    vectors.store(flat_bar, at_transition, vectors.transposed(back_bar))
    vectors.store(flat_bar, at_cov, shocks_bar)
    vectors.store(flat_bar, at_mean, state_bar)
    vectors.store(flat_bar, at_initial_cov, cov_bar)
