"""A textbook quasi-Newton optimiser, with a textbook's way of stopping too soon.

It starts from the identity, has a budget of evaluations, and tests the gradient against its size
at the start. On a badly scaled likelihood it stalls, which is what the replicas need it for.
"""

import math
from typing import NamedTuple

import numpy as np

from curvebook.estimation.optimiser import Objective, advance
from curvebook.runtime.compiled import Array

# The two Wolfe conditions: enough decrease, and enough flattening.
_DECREASE, _CURVATURE = 0.01, 0.9
_TOLERANCE = 1e-6


class _Trial(NamedTuple):
    step: float
    value: float
    slope: float
    gradient: Array


def _cubic_minimum(one: _Trial, other: _Trial, low: float, high: float) -> float:
    """Where, from ``low`` to ``high``, the cubic through two trials is least."""
    width = other.step - one.step
    rise, first, last = other.value - one.value, one.slope * width, other.slope * width
    square, cube = 3 * rise - 2 * first - last, first + last - 2 * rise
    ends = sorted([(low - one.step) / width, (high - one.step) / width])
    places, discriminant = list(ends), square * square - 3 * cube * first
    if discriminant >= 0 and (divisor := square + math.sqrt(discriminant)) != 0:
        places.append(min(max(-first / divisor, ends[0]), ends[1]))
    return one.step + width * min(places, key=lambda z: z * (first + z * (square + z * cube)))


def _line_search(
    objective: Objective, x: Array, origin: _Trial, direction: Array, step: float, budget: int
) -> tuple[_Trial | None, int]:
    """Bracket a step that meets the strong Wolfe conditions, and narrow in on it."""
    near, far = origin, None
    for used in range(1, budget + 1):
        value, gradient = objective(x + step * direction)
        if value == math.inf:
            step = (step + near.step) / 2
            continue
        trial = _Trial(step, value, float(gradient.dot(direction)), gradient)
        if value > origin.value + _DECREASE * step * origin.slope or value >= near.value:
            far = trial
        elif abs(trial.slope) <= -_CURVATURE * origin.slope:
            return trial, used
        elif far is None and trial.slope < 0:
            gone = step - near.step
            step, near = _cubic_minimum(near, trial, step + gone, step + 9 * gone), trial
            continue
        else:
            turned = far is None or (far.step - near.step) * trial.slope >= 0
            near, far = trial, near if turned else far
        assert far is not None
        width = far.step - near.step
        if abs(width * near.slope) < 1e-13 * max(1, abs(origin.value)):
            return None, used
        step = _cubic_minimum(near, far, near.step + 0.1 * width, near.step + 0.5 * width)
    return None, budget


def plain_bfgs(objective: Objective, x: Array, evaluations: int) -> Array:
    """Where BFGS stands when it stops, for whatever reason. ``objective`` is to be minimised."""
    value, gradient = objective(x)
    small, inverse, left = _TOLERANCE * (1 + np.abs(gradient).max()), None, evaluations - 1
    direction, slope = -gradient, -float(gradient @ gradient)
    while value < math.inf and left > 0 and (size := np.abs(gradient).max()) >= small:
        first = min(1.0, 1 / size) if inverse is None else 1.0
        origin = _Trial(0.0, value, slope, gradient)
        found, used = _line_search(objective, x, origin, direction, first, left)
        if found is None:
            break
        moved = x + found.step * direction
        if inverse is None:
            change = found.gradient - gradient
            inverse = np.eye(len(x)) * ((moved - x) @ change) / (change @ change)
        slope = advance(inverse, x, gradient, moved, found.gradient, direction)[0]
        x, value, gradient, left = moved, found.value, found.gradient, left - used
    return x
