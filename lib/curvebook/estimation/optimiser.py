"""BFGS for likelihoods: scaled by a measured Hessian, and checked against a fresh one.

SciPy's BFGS spends longer on an iteration than our filter does, and stops on the size of the
gradient, which depends on units. This one stops when a Newton step promises no gain in
log-likelihood, and steps back from points where the function is infinite.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from curvebook.runtime.compiled import Array, kernel

Objective = Callable[[Array], tuple[float, Array]]

# Converged means that a Newton step promises less than this.
TOLERANCE = 1e-5
_POLISH = 1e-8
_MAX_ROUNDS = 30
_MAX_TAIL_PROBES = 20


class Point(NamedTuple):
    x: Array
    value: float
    gradient: Array


class Minimum(NamedTuple):
    x: Array
    value: float
    converged: bool
    iterations: int


def measure_hessian(
    objective: Objective, point: Point, tail: int = 0, probes: int = _MAX_TAIL_PROBES
) -> Array:
    """Forward differences of the gradient.

    The last ``tail`` coordinates interact weakly. Where they outnumber ``probes``, several move
    at once and their cross terms are dropped, which keeps the cost independent of their number.
    """
    x, size = point.x, len(point.x)
    head = size - tail if tail > probes else size
    steps = 1e-6 * (np.abs(x) + 1e-2)
    hessian = np.zeros((size, size))
    for i in range(head):
        for step in (steps[i], -steps[i]):
            moved = x.copy()
            moved[i] += step
            value, gradient = objective(moved)
            if value < math.inf:
                hessian[i] = (gradient - point.gradient) / step
                break
    hessian[:head, :head] = (hessian[:head, :head] + hessian[:head, :head].T) / 2
    hessian[head:, :head] = hessian[:head, head:].T
    for first in range(head, min(head + probes, size)):
        group = slice(first, size, probes)
        moved = x.copy()
        moved[group] += steps[group]
        value, gradient = objective(moved)
        if value < math.inf:
            np.einsum("ii->i", hessian)[group] = (gradient - point.gradient)[group] / steps[group]
    return hessian


def _first_probes(tail: Array) -> int:
    """The first Hessian only sets the scale, so many coordinates of like size may share probes."""
    return 3 if len(tail) > 12 and tail.max() < 5 * tail.min() else _MAX_TAIL_PROBES


def _metric(hessian: Array, floor: float) -> tuple[Array, Array | None]:
    """A positive definite inverse, and the direction of most negative curvature if any."""
    scale = 1 / np.sqrt(np.abs(hessian.diagonal()) + 1e-6)
    values, vectors = np.linalg.eigh(hessian * scale * scale[:, None])
    vectors *= scale[:, None]
    downhill = vectors[:, 0] / math.sqrt(-values[0]) if values[0] < -1e-4 else None
    return (vectors / np.maximum(np.abs(values), floor)) @ vectors.T, downhill


def _line_search(
    objective: Objective, start: Point, direction: Array, slope: float
) -> Point | None:
    """A point that meets the weak Wolfe conditions, or failing that any lower one."""
    low, high, best = 0.0, math.inf, None
    step = min(1.0, 2 / _largest_move(start.x, direction))
    for _ in range(20):
        x = start.x + step * direction
        value, gradient = objective(x)
        if value < start.value + 1e-4 * step * slope:
            best, low = Point(x, value, gradient), step
            if gradient @ direction >= 0.9 * slope:
                break
        else:
            high = step
        if low == 0:
            parabola = -slope * step / (2 * (value - start.value - slope * step) + 1e-300)
            step *= min(max(parabola, 0.1), 0.5)
            if -slope * step < 1e-12:
                break
        else:
            step = 3 * step if high == math.inf else (low + high) / 2
    return best


@kernel
def _largest_move(x: Array, direction: Array) -> float:
    largest = 1e-300
    for i in range(len(x)):
        largest = max(largest, abs(direction[i]) / (1 + abs(x[i])))
    return largest


@kernel
def _update(inverse: Array, step: Array, change: Array) -> None:
    """The BFGS update of the inverse Hessian, in place."""
    size = len(step)
    curvature, bend, image = 0.0, 0.0, np.zeros(size)
    for i in range(size):
        for j in range(size):
            image[i] += inverse[i, j] * change[j]
        curvature += step[i] * change[i]
        bend += image[i] * change[i]
    if not curvature > 1e-300:
        return
    for i in range(size):
        along, across = (step[i] * (1 + bend / curvature) - image[i]), step[i]
        for j in range(size):
            inverse[i, j] += (along * step[j] - across * image[j]) / curvature


def _descend(objective: Objective, point: Point, inverse: Array, limit: int) -> tuple[Point, int]:
    for iteration in range(limit):
        direction = -(inverse @ point.gradient)
        slope = float(direction @ point.gradient)
        found = _line_search(objective, point, direction, slope) if -slope > 2 * _POLISH else None
        if found is None:
            return point, iteration
        _update(inverse, found.x - point.x, found.gradient - point.gradient)
        point = found
    return point, limit


def _leave_saddle(objective: Objective, point: Point, direction: Array) -> Point | None:
    """A variance at zero has no slope even where it should grow; only the curvature tells."""
    direction = direction / max(1.0, _largest_move(point.x, direction))
    for step in (1.0, -1.0, 0.1, -0.1, 0.01, -0.01):
        x = point.x + step * direction
        value, gradient = objective(x)
        if value < point.value - TOLERANCE:
            return Point(x, value, gradient)
    return None


def _is_settled(point: Point, *inverses: Array) -> bool:
    """Whether the gain in prospect is far below the tolerance, by each of these curvatures."""
    return all(point.gradient @ each @ point.gradient < TOLERANCE / 25 for each in inverses)


def minimise(
    objective: Objective,
    x: Array,
    *,
    max_iter: int = 3000,
    tail: int = 0,
    is_interior: Callable[[Array], bool] | None = None,
) -> Minimum:
    """Minimise a negative log-likelihood that returns its value and gradient.

    The end point is checked against a fresh Hessian. With ``is_interior``, which tells a point
    clear of all bounds, the check is spared where the descent was short and the surface convex.
    """
    point, iterations = Point(x, *objective(x)), 0
    if point.value == math.inf or not len(x):
        return Minimum(x, point.value, point.value < math.inf, 0)
    progress = math.inf
    for attempt in range(_MAX_ROUNDS):
        probes = _MAX_TAIL_PROBES if attempt else _first_probes(x[len(x) - tail :])
        # Far from the optimum, a flat direction of the Hessian is not to be trusted.
        floor = 1e-7 if attempt else 1e-2
        measured, downhill = _metric(measure_hessian(objective, point, tail, probes), floor)
        promised = point.gradient @ measured @ point.gradient / 2
        if attempt and (promised < TOLERANCE or progress < _POLISH):
            lower = None if downhill is None else _leave_saddle(objective, point, downhill)
            if lower is None:
                return Minimum(point.x, point.value, bool(promised < TOLERANCE), iterations)
            point = lower
        if iterations >= max_iter:
            break
        before, learnt = point.value, measured.copy()
        limit = min(100 + 4 * len(x), max_iter - iterations)
        point, used = _descend(objective, point, learnt, limit)
        iterations, progress = iterations + used, before - point.value if attempt else math.inf
        easy = downhill is None and 0 < used < min(limit, len(x) + 10)
        if easy and is_interior and _is_settled(point, measured, learnt) and is_interior(point.x):
            return Minimum(point.x, point.value, True, iterations)
    return Minimum(point.x, point.value, False, iterations)
