"""Global least squares for curves with two decay rates, without random search.

Given the decays a curve is linear, so its coefficients are solved for and only the two log decays,
``fast`` and ``slow``, are searched. They lie in the triangle

    lowest <= fast <= highest,    lowest - gap <= slow <= fast - gap.

A grid covers it, and Newton's method starts from every grid point that no neighbour beats. A
model with one decay searches only the triangle's long side, with no gap.

The design is a combination of five loadings: a constant, then slope and curvature at the fast
decay, then at the slow one. Its last two columns must be those whose coefficients are the yields
at infinite and at zero maturity, which are the two that can be held non-negative.

A quote is a weighted sum of yields (see `quotes.Flows`), so the same search fits coupon bonds.
"""

import math

import numpy as np

from curvebook.curves.loadings import slope_loading
from curvebook.runtime.compiled import Array, DeferredKernel, Integers, inline

# In log decay. A step of 0.045 finds no better optimum on DI1 or Treasury curves.
_PLANE_STEP = 0.14
_LINE_STEP = 0.07
_DIFFERENCE = 1e-5


@inline
def _load(flows: tuple, log_decay: float, rows: Array, at: int, humps: int) -> None:
    """Write each quote's slope and curvature loadings from row ``at``, and x exp(-x) in another."""
    months, shares, edges = flows
    decay = math.exp(log_decay)
    for i in range(len(edges) - 1):
        slopes = curvatures = hump = 0.0
        for k in range(np.uint64(edges[i]), np.uint64(edges[i + 1])):
            fading = math.exp(-decay * months[k])
            slope = slope_loading(decay * months[k], fading)
            slopes += shares[k] * slope
            curvatures += shares[k] * (slope - fading)
            hump += shares[k] * decay * months[k] * fading
        rows[at, i], rows[at + 1, i], rows[humps, i] = slopes, curvatures, hump


@inline
def _square(x: float) -> float:
    return x * x


@inline
def _dot(rows: Array, one: int, other: int) -> float:
    total = 0.0
    for i in range(rows.shape[1]):
        total += rows[one, i] * rows[other, i]
    return total


@inline
def _factor(gram: Array, size: int, positive: bool, beta: Array) -> float:
    """The least squared error. ``gram`` holds cross-products of the design and, last, the rates.

    Its upper triangle becomes its Cholesky factor, and ``beta`` gets its last two coefficients.
    """
    for j in range(size):
        pivot = gram[j, j]
        for k in range(j):
            pivot -= _square(gram[k, j])
        # A column that the others already span gets a zero coefficient.
        scale = 1 / math.sqrt(pivot) if pivot > 1e-13 * gram[j, j] else 0.0
        gram[j, j] = pivot * scale if scale else 1.0
        for i in range(j + 1, size + 1):
            value = gram[j, i]
            for k in range(j):
                value -= gram[k, j] * gram[k, i]
            gram[j, i] = value * scale
    error = gram[size, size]
    for k in range(size):
        error -= _square(gram[k, size])

    a, b, c = gram[size - 2, size - 2], gram[size - 2, size - 1], gram[size - 1, size - 1]
    upper, lower = gram[size - 2, size], gram[size - 1, size]
    short = lower / c
    long = (upper - b * short) / a
    if positive and (long < 0 or short < 0):
        long = max(upper / a, 0.0)
        short = max((b * upper + c * lower) / (b * b + c * c), 0.0)
        long_alone = _square(upper - a * long) + _square(lower)
        short_alone = _square(upper - b * short) + _square(lower - c * short)
        if long_alone < short_alone:
            short = 0.0
        else:
            long = 0.0
        error += min(long_alone, short_alone)
    beta[size - 2], beta[size - 1] = long, short
    return error


@inline
def _profile(problem: tuple, fast: float, slow: float) -> tuple[float, float, float]:
    """The least squared error at two log decays, and its gradient."""
    flows, rates, terms, positive, rows, design, gram, beta, coefficients = problem
    size, n = len(terms), len(rates)
    _load(flows, fast, rows, 1, 6)
    _load(flows, slow, rows, 3, 7)
    for j in range(size):
        plus, minus = terms[j, 0], terms[j, 1]
        for i in range(n):
            design[j, i] = rows[plus, i] - rows[minus, i]
    for i in range(n):
        design[size, i] = rates[i]
    for j in range(size + 1):
        for k in range(j, size + 1):
            gram[j, k] = _dot(design, j, k)
    _factor(gram, size, positive, beta)
    for j in range(6):
        coefficients[j] = 0.0
    for j in range(size - 1, -1, -1):
        if j < size - 2:
            value = gram[j, size]
            for k in range(j + 1, size):
                value -= gram[j, k] * beta[k]
            beta[j] = value / gram[j, j]
        coefficients[terms[j, 0]] += beta[j]
        coefficients[terms[j, 1]] -= beta[j]
        for i in range(n):
            design[size, i] -= beta[j] * design[j, i]

    # The coefficients are optimal, so the gradient may hold them fixed.
    by_fast = by_slow = 0.0
    for i in range(n):
        twice = 2 * design[size, i]
        peak = coefficients[2] * rows[6, i]
        by_fast += twice * ((coefficients[1] + coefficients[2]) * rows[2, i] - peak)
        peak = coefficients[4] * rows[7, i]
        by_slow += twice * ((coefficients[3] + coefficients[4]) * rows[4, i] - peak)
    return _dot(design, size, size), by_fast, by_slow


@inline
def _step(fast: float, slow: float, quadratic: tuple, region: tuple) -> tuple[float, float, float]:
    """The move within the region that minimises a convex quadratic, and the fall it predicts."""
    gu, gv, huu, huv, hvv = quadratic
    lowest, highest, gap, single = region
    determinant = huu * hvv - huv * huv
    if not single and determinant > 0:
        du, dv = (huv * gv - hvv * gu) / determinant, (huv * gu - huu * gv) / determinant
        if fast + du <= highest and lowest - gap <= slow + dv <= fast + du - gap:
            return du, dv, -(gu * du + gv * dv) / 2
    best_u = best_v = best = 0.0
    for side in range(1 if single else 3):
        # The long side, the bottom and the right of the triangle, each from its lower end.
        eu, ev = 0.0 if side == 2 else 1.0, 0.0 if side == 1 else 1.0
        du, dv = (highest if side == 2 else lowest) - fast, lowest - gap - slow
        rise = eu * (gu + huu * du + huv * dv) + ev * (gv + huv * du + hvv * dv)
        along = min(max(-rise / (eu * huu + 2 * eu * ev * huv + ev * hvv), 0.0), highest - lowest)
        du, dv = du + along * eu, dv + along * ev
        fall = -(gu * du + gv * dv + huv * du * dv + (huu * du * du + hvv * dv * dv) / 2)
        if fall > best:
            best_u, best_v, best = du, dv, fall
    return best_u, best_v, best


@inline
def _hessian(
    problem: tuple, fast: float, slow: float, gu: float, gv: float, single: bool
) -> tuple[float, float, float]:
    """By differences of the gradient; with a single decay, along the long side alone."""
    huu = huv = hvv = 0.0
    for turn in range(1 if single else 2):
        du, dv = _DIFFERENCE * (turn == 0), _DIFFERENCE * (single or turn == 1)
        _, next_u, next_v = _profile(problem, fast + du, slow + dv)
        if turn == 0:
            huu, huv = (next_u - gu) / _DIFFERENCE, (next_v - gv) / _DIFFERENCE
        else:
            hvv = (next_v - gv) / _DIFFERENCE
    return ((huu + huv) / 2, 0.0, (huu + huv) / 2) if single else (huu, huv, hvv)


@inline
def _descend(problem: tuple, fast: float, slow: float, region: tuple) -> tuple[float, float, float]:
    """Damped Newton steps to the nearest minimum: its squared error and log decays."""
    error, gu, gv = np.inf, 0.0, 0.0
    huu = huv = hvv = du = dv = fall = damping = convex = 0.0
    # Each mention of `_profile` is compiled afresh, so one serves the start and every trial.
    for _ in range(300):
        trial, next_u, next_v = _profile(problem, fast + du, slow + dv)
        if trial < error:
            error, gu, gv, fast, slow = trial, next_u, next_v, fast + du, slow + dv
            huu, huv, hvv = _hessian(problem, fast, slow, gu, gv, region[3])
            least = (huu + hvv) / 2 - math.sqrt(_square(huu - hvv) / 4 + huv * huv)
            convex, damping = max(-1.1 * least, 0.0) + 1e-9 * error, damping / 8
        elif error == np.inf:  # the squared quotes overflow
            break
        else:
            damping = 4 * damping + 2 * fall / (du * du + dv * dv)
        shift = convex + damping
        du, dv, fall = _step(fast, slow, (gu, gv, huu + shift, huv, hvv + shift), region)
        if not fall > 1e-12 * error + 1e-26:
            break
    return error, fast, slow


@inline
def _survey(problem: tuple, region: tuple) -> Array:
    """The squared error on a grid of fast (row) by slow decays, with an infinite border."""
    flows, rates, terms, positive, loadings, _, gram, beta, _ = problem
    lowest, highest, gap, single = region
    points = int((highest - lowest) / (_LINE_STEP if single else _PLANE_STEP)) + 2
    step = (highest - lowest) / (points - 1)
    size, n = len(terms), len(rates)

    # Every loading on the grid once, then the constant, zero, the rates and a spare row.
    rows = np.empty((4 * points + 4, n))
    one = 4 * points
    for i in range(points):
        _load(flows, lowest + i * step, rows, 2 * i, one + 3)
        if gap > 0:
            _load(flows, lowest + i * step - gap, rows, 2 * (points + i), one + 3)
    for i in range(n):
        rows[one, i], rows[one + 1, i], rows[one + 2, i] = loadings[0, i], 0.0, rates[i]

    errors = np.empty((points + 2, points + 2))
    design, place = problem[5], np.empty(6, np.int64)
    place[0], place[5] = one, one + 1
    for i in range(points + 2):
        for j in range(points + 2):
            errors[i, j] = np.inf
    for i in range(points):
        place[1], place[2] = 2 * i, 2 * i + 1
        first = i if single else 0
        products = np.empty((size + 1, size + 1))
        for j in range(first, i + 1):
            place[3] = 2 * (j + points if gap > 0 else j)
            place[4] = place[3] + 1
            for a in range(size + 1):
                plus = place[terms[a, 0]] if a < size else one + 2
                minus = place[terms[a, 1]] if a < size else one + 1
                # Along a row only the columns with a slow loading change.
                if j == first or _is_slow(terms, a):
                    for k in range(n):
                        design[a, k] = rows[plus, k] - rows[minus, k]
            for a in range(size + 1):
                for b in range(a, size + 1):
                    if j == first or _is_slow(terms, a) or _is_slow(terms, b):
                        products[a, b] = _dot(design, a, b)
                    gram[a, b] = products[a, b]
            errors[i + 1, j + 1] = _factor(gram, size, positive, beta)
    return errors


@inline
def _is_slow(terms: Integers, column: int) -> bool:
    return column < len(terms) and (3 <= terms[column, 0] <= 4 or 3 <= terms[column, 1] <= 4)


@inline
def _is_hollow(errors: Array, i: int, j: int) -> bool:
    """Whether no neighbour is lower. On the triangle's edge only the edge's own points count."""
    last, here = len(errors) - 2, errors[i, j]
    down = here < errors[i - 1, j] and here <= errors[i + 1, j]
    across = here < errors[i, j - 1] and here <= errors[i, j + 1]
    diagonal = here < errors[i - 1, j - 1] and here <= errors[i + 1, j + 1]
    return (down and (across or j == 1)) or (across and i == last) if i != j else diagonal


@DeferredKernel
def search(
    months: Array,
    shares: Array,
    edges: Integers,
    rates: Array,
    starts: Integers,
    terms: Integers,
    positive: Array,
    bounds: Array,
    gap: float,
    single: bool,
    local: bool,
    guesses: Array,
    found: Array,
) -> None:
    """Fit every date of a quote book, whose flows are the first four arguments.

    Design column ``j`` is loading ``terms[j, 0]`` less loading ``terms[j, 1]``, where 5 is zero.
    ``positive``, ``bounds`` (lowest, highest) and ``guesses`` (fast, slow; or NaN) have a row for
    each date. A row of ``found`` gets the error, the two log decays and the five coefficients.
    A ``local`` search starts from the guess alone.
    """
    size = len(terms)
    gram, beta, coefficients = np.empty((size + 1, size + 1)), np.empty(size), np.empty(6)
    for day in range(len(starts) - 1):
        first, n = starts[day], starts[day + 1] - starts[day]
        rows, design = np.empty((8, n)), np.empty((size + 1, n))
        for i in range(n):
            rows[0, i] = rows[5, i] = 0.0
            for k in range(edges[first + i], edges[first + i + 1]):
                rows[0, i] += shares[k]
        quotes = (months, shares, edges[first : first + n + 1]), rates[first : first + n]
        problem = (*quotes, terms, positive[day] > 0, rows, design, gram, beta, coefficients)
        lowest, highest = bounds[day, 0], bounds[day, 1]
        region = (lowest, highest, gap, single)

        errors = np.empty((2, 2)) if local else _survey(problem, region)
        points = len(errors) - 2
        step = (highest - lowest) / (points - 1)
        best = (np.inf, lowest, lowest - gap)
        # Row 0 stands for the guess.
        for i in range(points + 1 if highest > lowest else 1):
            for j in range(i if single or i == 0 else 1, i + 1):
                if i == 0 and not math.isnan(guesses[day, 0]):
                    fast = min(max(guesses[day, 0], lowest), highest)
                    slow = min(max(guesses[day, 1], lowest - gap), fast - gap)
                elif i > 0 and _is_hollow(errors, i, j):
                    fast, slow = lowest + (i - 1) * step, lowest + (j - 1) * step - gap
                else:
                    continue
                candidate = _descend(problem, fast, slow, region)
                if candidate[0] < best[0]:
                    best = candidate
        found[day, 0] = _profile(problem, best[1], best[2])[0]
        found[day, 1], found[day, 2] = best[1], best[2]
        for j in range(5):
            found[day, 3 + j] = coefficients[j]
