"""Two forecasters: a VAR that has lost its intercept, and a smoother that searches only once."""

import numpy as np

from curvebook.models.forecasters.benchmarks import Benchmark
from curvebook.models.forecasters.time_series import FactorAutoregression
from curvebook.runtime.compiled import Array, inline, kernel

_EDGE = 1e-4
_TOLERANCE = 1.5e-8


class InterceptFreeVAR(FactorAutoregression):
    """Its forecasts head for factors of zero, and so for yields of zero, or else away from them."""

    def _predict(self, steps: int) -> Array:
        slopes = np.linalg.lstsq(self._factors[:-1], self._factors[1:], rcond=None)[0]
        path = [self._factors[-1]]
        for _ in range(steps):
            path.append(path[-1] @ slopes)
        return np.array(path[1:]) @ self._loadings.T


@inline
def _smooth(series: Array, point: Array) -> tuple[float, float, float]:
    """The mean squared one-step error, and the last level and trend. Infinite out of bounds."""
    alpha, beta, level, trend = point[0], point[1], point[2], point[3]
    if not (_EDGE <= beta <= alpha <= 1 - _EDGE):
        return np.inf, level, trend
    total = 0.0
    for value in series:
        miss = value - level - trend
        level, trend = level + trend + alpha * miss, trend + beta * miss
        total += miss * miss
    return total / len(series), level, trend


@kernel
def _simplex(series: Array, start: Array, last: Array) -> None:
    """Nelder and Mead's search, with the settings that R documents. ``last`` gets the state."""
    n = len(start)
    points, errors = np.empty((n + 3, n)), np.empty(n + 1)
    reflected, other = points[n + 1], points[n + 2]
    for i in range(n + 1):
        points[i] = start
        if i:
            points[i, i - 1] += 0.1 * np.abs(start).max()
        errors[i] = _smooth(series, points[i])[0]
    tolerance, evaluations = _TOLERANCE * (errors[0] + _TOLERANCE), n + 1
    while evaluations <= 2000 and errors.max() > errors.min() + tolerance:
        best, worst = errors.argmin(), errors.argmax()
        centre = (points[: n + 1].sum(axis=0) - points[worst]) / n
        reflected[:] = 2 * centre - points[worst]
        first = _smooth(series, reflected)[0]
        gains, expands = first < errors[worst], first < errors[best]
        if gains:
            points[worst], errors[worst] = reflected, first
        other[:] = 2 * reflected - centre if expands else (points[worst] + centre) / 2
        second = _smooth(series, other)[0]
        evaluations += 2
        if second < errors[worst]:
            points[worst], errors[worst] = other, second
        elif not gains:
            for i in range(n + 1):
                points[i] = (points[i] + points[best]) / 2
                errors[i] = _smooth(series, points[i])[0]
            evaluations += n
    _, last[0], last[1] = _smooth(series, points[errors.argmin()])


class SimplexHolt(Benchmark):
    """Holt's smoothing, estimated by one simplex search from a fixed start, as by R's ``holt``.

    The search starts at weights of 0.2 and 0.02, and at the line through the first ten values.
    """

    def _predict(self, steps: int) -> Array:
        series = np.ascontiguousarray(self.yields.to_numpy().T)
        states = np.empty((len(series), 2))
        alpha = _EDGE + 0.2 * (1 - 2 * _EDGE)
        for values, state in zip(series, states, strict=True):
            trend, level = np.polyfit(np.arange(1, 11), values[:10], 1)
            _simplex(values, np.array([alpha, _EDGE + 0.1 * (alpha - _EDGE), level, trend]), state)
        return states[:, 0] + np.outer(np.arange(1, steps + 1), states[:, 1])
