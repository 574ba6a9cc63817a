"""The E-step: the likelihood, and the moments of the factors given all the yields.

Measurement variances are positive here, so a date's yields collapse without loss into as many
observations as there are factors (Jungbacker and Koopman, 2015). The collapse is an orthogonal
one, which stays accurate with tiny variances and collinear loadings. Covariances are recomputed
only until they settle; a *run* is a spell of dates with the same gaps.
"""

import math

import numpy as np
from numpy.typing import NDArray

from curvebook.runtime.compiled import Array, Integers, bare_inline, bare_kernel, kernel
from curvebook.statespace import small, vectors
from curvebook.statespace.intrinsics import pointer, stack_matrix, stack_vector
from curvebook.statespace.kalman import LOG_2PI
from curvebook.statespace.system import Size

# The rows of `sums` and `products`: the first date, the last, all dates, and each with the last.
FIRST, LAST, ALL, LAGGED = range(4)
# The rows of `dynamics`.
TRANSITION, STATE_COV, INITIAL_COV = range(3)


@bare_inline
def _whiten(size: Size, cov: Array, out: Array) -> float:
    """Write the inverse of the Cholesky factor; return the determinant of ``cov``."""
    m, root, determinant = len(size), stack_matrix(size), 1.0
    for j in range(m):
        for k in range(j + 1):
            rest = cov[j, k]
            for i in range(k):
                rest -= root[j, i] * root[k, i]
            if k < j:
                root[j, k] = rest * out[k, k]
            else:
                out[j, j] = 1.0 / math.sqrt(rest)
                determinant *= rest
        for k in range(j):
            total = 0.0
            for i in range(k, j):
                total += root[j, i] * out[i, k]
            out[j, k], out[k, j] = -total * out[j, j], 0.0
    return determinant


@bare_inline
def _transposed_product(size: Size, left: Array, right: Array, out: Array) -> None:
    """``out = left.T @ right``."""
    for j in range(len(size)):
        for k in range(len(size)):
            total = 0.0
            for i in range(len(size)):
                total += left[i, j] * right[i, k]
            out[j, k] = total


@bare_inline
def _orthogonalise(size: Size, basis: Array, triangle: Array) -> None:
    """Gram-Schmidt, twice over, on the rows; one that depends on the others becomes zero."""
    m, n = len(size), basis.shape[1]
    for j in range(m):
        before = after = 0.0
        for i in range(n):
            before += basis[j, i] ** 2
        for k in range(m):
            triangle[k, j] = 0.0
        for _ in range(2):
            for k in range(j):
                overlap = 0.0
                for i in range(n):
                    overlap += basis[k, i] * basis[j, i]
                for i in range(n):
                    basis[j, i] -= overlap * basis[k, i]
                triangle[k, j] += overlap
        for i in range(n):
            after += basis[j, i] ** 2
        triangle[j, j] = math.sqrt(after)
        scale = 1.0 / triangle[j, j] if after > 1e-26 * before else 0.0
        for i in range(n):
            basis[j, i] *= scale


@kernel
def filter_collapsed(
    size: Size, y: Array, seen: NDArray[np.bool_], edges: Integers, loadings: Array, mean: Array,
    dynamics: Array, obs_var: Array, states: Array, steps: Array, step_of: Integers,
) -> float:  # fmt: skip
    """Filter the factors less their mean; return the sum of log(2 pi) and log-determinant terms.

    ``y`` and ``states`` have dates last. Date t's smoother gain, the covariance that it leaves
    and the filtered covariance go to ``steps[step_of[t]]``.
    """
    m, (n, n_dates) = len(size), y.shape
    state, work = vectors.zeros(size), stack_vector(size)
    cov, before, transition = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    design, gain, white = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    half, other = stack_matrix(size), stack_matrix(size)
    basis, weight = np.empty((m, n)), np.empty(n)
    for j in range(m):
        for k in range(m):
            transition[j, k] = dynamics[TRANSITION, j, k]
            cov[j, k] = before[j, k] = dynamics[INITIAL_COV, j, k]
    back = vectors.transposed(vectors.load_matrix(size, transition, 0))

    total, step = 0.0, -1
    for run in range(len(seen)):
        first, length = edges[run], edges[run + 1] - edges[run]
        for i in range(n):
            weight[i] = 1.0 / math.sqrt(obs_var[i]) if seen[run, i] else 0.0
            for j in range(m):
                basis[j, i] = weight[i] * loadings[i, j]
        _orthogonalise(size, basis, design)
        for j in range(m):
            for t in range(first, first + length):
                states[j, t] = 0.0
        collapsed = pointer(states, first)
        for i in range(n):
            if seen[run, i]:
                total += length * (LOG_2PI + math.log(obs_var[i]))
                quoted, level = pointer(y, i * n_dates + first), 0.0
                for j in range(m):
                    work[j] = basis[j, i] * weight[i]
                    level += loadings[i, j] * mean[j]
                for t in range(length):
                    excess = quoted[t] - level
                    for j in range(m):
                        collapsed[j * n_dates + t] += work[j] * excess

        t = first
        while t < first + length:
            step += 1
            for j in range(m):
                for k in range(m):
                    other[j, k] = cov[j, k]
            small.sandwich(size, design, other, half)
            for j in range(m):
                other[j, j] += 1.0
            log_determinant = math.log(_whiten(size, other, white))
            small.multiply(size, white, half, other)
            _transposed_product(size, other, white, gain)
            _transposed_product(size, other, other, half)
            for j in range(m):
                for k in range(m):
                    cov[j, k] = steps[step, 2, j, k] = cov[j, k] - half[j, k]
            small.sandwich(size, transition, cov, half)
            for j in range(m):
                for k in range(m):
                    cov[j, k] += dynamics[STATE_COV, j, k]
            _whiten(size, cov, white)
            small.multiply(size, white, half, other)
            _transposed_product(size, other, white, half)
            _transposed_product(size, other, other, white)
            for j in range(m):
                for k in range(m):
                    steps[step, 0, j, k] = half[j, k]
                    steps[step, 1, j, k] = steps[step, 2, j, k] - white[j, k]
            steady = small.settled(size, cov, before)
            end = first + length if steady else t + 1
            total += (end - t) * log_determinant
            # Transposed: what a predicted state keeps of itself, and what the yields add to it.
            adds = vectors.transposed(vectors.load_matrix(size, gain, 0))
            small.multiply(size, gain, design, half)
            for j in range(m):
                for k in range(m):
                    other[k, j] = (j == k) - half[j, k]
            keeps = vectors.load_matrix(size, other, 0)
            carry = vectors.product(keeps, back)
            for date in range(t, end):
                news = vectors.combine(vectors.load_column(size, states, date, n_dates), adds)
                vectors.store_column(states, date, n_dates, vectors.combine(state, keeps) + news)
                state = vectors.combine(state, carry) + vectors.combine(news, back)
                step_of[date] = step
            t = end
    return total


@bare_inline
def _add_errors(
    size: Size, y: Array, states: Array, first: int, end: int, i: int, row: Array, mean: Array,
    spread: Array, errors: Array, cross: bool,
) -> float:  # fmt: skip
    """Add one maturity's moments over one run; return the squares of its expected errors."""
    m, n_dates = len(size), y.shape[1]
    quoted, state = pointer(y, i * n_dates + first), pointer(states, first)
    level, squares, work = small.dot(size, row, mean), 0.0, stack_vector(size)
    for t in range(end - first):
        error = quoted[t] - level
        for j in range(m):
            error -= row[j] * state[j * n_dates + t]
        squares += error * error
    small.apply(size, spread, row, work)
    errors[i, m, m] += squares + small.dot(size, row, work)
    if cross:
        for t in range(end - first):
            error = quoted[t] - level
            for j in range(m):
                error -= row[j] * state[j * n_dates + t]
            for j in range(m):
                work[j] -= error * (state[j * n_dates + t] + mean[j])
        for j in range(m):
            errors[i, m, j] -= work[j]
    return squares


@bare_kernel
def smooth_moments(
    size: Size, y: Array, seen: NDArray[np.bool_], edges: Integers, loadings: Array, mean: Array,
    dynamics: Array, obs_var: Array, states: Array, steps: Array, step_of: Integers,
    sums: Array, products: Array, errors: Array, cross: bool,
) -> float:  # fmt: skip
    """Smooth what `filter_collapsed` left; return the likelihood's weighted sum of squares.

    ``sums`` and ``products`` get the expected first and second moments of the factors less their
    mean. ``errors[i]`` gets the lower triangle of the second moments of the factors and maturity
    i's error, over the dates that quote it: only the error's own unless ``cross``.
    """
    m, (n, n_dates) = len(size), y.shape
    row, total, work = stack_vector(size), stack_vector(size), stack_vector(size)
    cov, before, gain = stack_matrix(size), stack_matrix(size), stack_matrix(size)
    half, white = stack_matrix(size), stack_matrix(size)
    spread, square = stack_matrix(size), stack_matrix(size)
    for j in range(m):
        sums[ALL, j], sums[LAST, j] = 0.0, states[j, n_dates - 1]
        for k in range(m):
            half[j, k] = dynamics[STATE_COV, j, k]
            cov[j, k] = before[j, k] = steps[step_of[n_dates - 1], 2, j, k]
            products[LAST, j, k] = cov[j, k] + sums[LAST, j] * states[k, n_dates - 1]
            products[ALL, j, k] = products[LAGGED, j, k] = 0.0
    _whiten(size, half, white)
    cleared = pointer(errors, 0)
    for i in range(errors.size):
        cleared[i] = 0.0
    back = vectors.transposed(vectors.load_matrix(size, dynamics, TRANSITION * m * m))
    whitening = vectors.transposed(vectors.load_matrix(size, white, 0))
    later = vectors.load(size, sums, LAST * m)
    nothing = vectors.load_matrix(size, products, LAGGED * m * m)  # zero until the loop below
    lagged, shock_squares = nothing, vectors.zeros(size)

    squares = 0.0
    for run in range(len(seen) - 1, -1, -1):
        first, end = edges[run], edges[run + 1]
        small.clear(size, total, spread)
        t, summed, outer = end - 1, vectors.zeros(size), nothing
        if end == n_dates:
            t, summed, outer = t - 1, later, vectors.add_outer(nothing, later, later)
            vectors.store(spread, 0, vectors.load_matrix(size, cov, 0))
        while t >= first:
            step, stop = step_of[t], t - 1
            for j in range(m):
                for k in range(m):
                    gain[j, k] = steps[step, 0, j, k]
            small.sandwich(size, gain, cov, half)
            for j in range(m):
                for k in range(m):
                    cov[j, k] += steps[step, 1, j, k]
            if small.settled(size, cov, before):
                while stop >= first and step_of[stop] == step:
                    stop -= 1
            for j in range(m):
                for k in range(m):
                    spread[j, k] += (t - stop) * cov[j, k]
                    products[LAGGED, j, k] += (t - stop) * half[k, j]
            pull = vectors.transposed(vectors.load_matrix(size, steps, 3 * step * m * m))
            for date in range(t, stop, -1):
                state = vectors.load_column(size, states, date, n_dates)
                state = state + vectors.combine(later - vectors.combine(state, back), pull)
                vectors.store_column(states, date, n_dates, state)
                shock = vectors.combine(later - vectors.combine(state, back), whitening)
                shock_squares, summed = shock_squares + shock * shock, summed + state
                lagged = vectors.add_outer(lagged, later, state)
                later, outer = state, vectors.add_outer(outer, state, state)
            t = stop

        vectors.store(total, 0, summed)
        vectors.store(square, 0, outer)
        for j in range(m):
            sums[ALL, j] += total[j]
            for k in range(m):
                products[ALL, j, k] += square[j, k] + spread[j, k]
                square[j, k] += spread[j, k] + total[j] * mean[k]
                square[j, k] += mean[j] * (total[k] + (end - first) * mean[k])
        for i in range(n):
            if seen[run, i]:
                for j in range(m):
                    row[j] = loadings[i, j]
                    for k in range(m * cross):
                        errors[i, j, k] += square[j, k]
                own = _add_errors(size, y, states, first, end, i, row, mean, spread, errors, cross)
                squares += own / obs_var[i]

    vectors.store(square, 0, lagged)
    vectors.store(total, 0, shock_squares)
    for j in range(m):
        sums[FIRST, j] = row[j] = states[j, 0]
        squares += total[j]
        for k in range(m):
            products[FIRST, j, k] = cov[j, k] + states[j, 0] * states[k, 0]
            products[LAGGED, j, k] += square[j, k]
            half[j, k] = dynamics[INITIAL_COV, j, k]
    _whiten(size, half, white)
    small.apply(size, white, row, work)
    return squares + small.dot(size, work, work)
