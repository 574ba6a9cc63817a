"""Two more forecasters for `curvebook.backtest`: Holt-Winters, and autoregressions of factors."""

import numpy as np
import pandas as pd

from curvebook.curves.loadings import nelson_siegel_loadings
from curvebook.errors import InputError
from curvebook.models.core.inputs import checked_choice
from curvebook.models.forecasters.benchmarks import Benchmark, extrapolate
from curvebook.runtime.compiled import Array, kernel

_FACTORS = ["level", "slope", "curvature"]
_SIDE = 8
# Filtering this in place of zero keeps a fading response out of the slow subnormal range.
_NEARLY_ZERO = 1e-100


@kernel
def _smooth(series: Array, alpha: Array, beta: Array, outcome: Array) -> None:
    """For each pair of weights, the least squared error over starts, and the last level and trend.

    The errors are linear in the start, so three filters give them for any start: that of the
    series from its first value, and those of no data from a unit level and from a unit trend.
    """
    points = len(alpha)
    level, trend, miss = np.zeros((3, points)), np.zeros((3, points)), np.zeros((3, points))
    sums = np.zeros((6, points))
    for k in range(points):
        level[0, k], level[1, k], trend[2, k] = series[0], 1.0, 1.0
    for t in range(len(series)):
        for run in range(3):
            value = _NEARLY_ZERO if run else series[t]
            for k in range(points):
                expected = level[run, k] + trend[run, k]
                miss[run, k] = value - expected
                level[run, k] = expected + alpha[k] * miss[run, k]
                trend[run, k] += beta[k] * alpha[k] * miss[run, k]
            for other in range(run + 1):
                row = run * (run + 1) // 2 + other
                for k in range(points):
                    sums[row, k] += miss[run, k] * miss[other, k]
    for k in range(points):
        ee, el, ll = sums[0, k], sums[1, k], sums[2, k]
        et, lt, tt = sums[3, k], sums[4, k], sums[5, k]
        first_level = (lt * et - tt * el) / (ll * tt - lt * lt)
        first_trend = (lt * el - ll * et) / (ll * tt - lt * lt)
        outcome[0, k] = ee + first_level * el + first_trend * et
        outcome[1, k] = level[0, k] + first_level * level[1, k] + first_trend * level[2, k]
        outcome[2, k] = trend[0, k] + first_level * trend[1, k] + first_trend * trend[2, k]


def _holt(series: Array) -> list[float]:
    """The best weights, level and trend, on a grid that is halved around its best point."""
    square = np.indices((_SIDE, _SIDE)).reshape(2, -1) / (_SIDE - 1)
    corner, width, outcome = np.zeros((2, 1)), 1.0, np.empty((3, _SIDE**2))
    for _ in range(11):
        # The trend's weight is often tiny, so the grid is even in its square root.
        grid = corner + width * square
        _smooth(series, grid[0], grid[1] ** 2, outcome)
        best, width = outcome[0].argmin(), width / 2
        corner = np.clip(grid[:, [best]] - width / 2, 0, 1 - width)
    return [grid[0, best], grid[1, best] ** 2, *outcome[1:, best]]


def exact_autoregression(series: Array) -> tuple[float, float]:
    """The mean and coefficient of a stationary Gaussian AR(1), by exact maximum likelihood."""
    from scipy.optimize import minimize_scalar

    def concentrated(phi: float) -> tuple[float, float]:
        shocks = series[1:] - phi * series[:-1]
        mean = ((1 + phi) * series[0] + shocks.sum()) / (1 + phi + len(shocks) * (1 - phi))
        error = (1 - phi**2) * (series[0] - mean) ** 2 + np.sum((shocks - (1 - phi) * mean) ** 2)
        return len(series) * np.log(error + _NEARLY_ZERO) - np.log(1 - phi**2), mean

    best = minimize_scalar(lambda x: concentrated(np.tanh(x))[0], bounds=(-10, 10))
    return concentrated(np.tanh(best.x))[1], np.tanh(best.x)


class HoltWinters(Benchmark):
    """Exponential smoothing of each yield's level and trend, with no season.

    The two weights and the starting level and trend minimise the squared one-step errors. A gap
    repeats the last value.

    Attributes
    ----------
    estimates : DataFrame
        By maturity: the weights ``alpha`` and ``beta``, and the last ``level`` and ``trend``.
    """

    def __init__(self, yields: pd.DataFrame) -> None:
        super().__init__(yields)
        series = [values[~np.isnan(values)] for values in self.yields.ffill().to_numpy().T]
        if min(map(len, series)) < 5:
            raise InputError("Holt-Winters needs 5 dates at every maturity: use a longer window.")
        names = ["alpha", "beta", "level", "trend"]
        self.estimates = pd.DataFrame(list(map(_holt, series)), self.yields.columns, names)

    def _predict(self, steps: int) -> Array:
        level, trend = self.estimates.to_numpy().T[2:]
        return level + np.outer(np.arange(1, steps + 1), trend)


class FactorAutoregression(Benchmark):
    """Diebold and Li's forecasts from factors that were fitted elsewhere, as to ragged quotes.

    Parameters
    ----------
    yields : DataFrame
        The window. Only its dates and maturities are used.
    factors : DataFrame
        Level, slope and curvature by date, each row fitted to its own date alone.
    decay : float
        The decay per month of their loadings.
    dynamics : {"diagonal", "full", "exact"}
        An AR(1) for each factor or a VAR(1), by least squares; or an AR(1) for each factor by
        exact maximum likelihood, as R's ``arima`` estimates it.
    direct : bool
        With least squares, run a regression for each horizon instead of iterating.
    """

    def __init__(
        self,
        yields: pd.DataFrame,
        *,
        factors: pd.DataFrame,
        decay: float,
        dynamics: str = "diagonal",
        direct: bool = False,
    ) -> None:
        super().__init__(yields)
        self._dynamics = checked_choice("dynamics", dynamics, ("diagonal", "full", "exact"))
        self._factors = factors.reindex(self.yields.index, columns=_FACTORS).to_numpy(float)
        if np.isnan(self._factors).any():
            raise InputError("factors needs a level, slope and curvature for every date of yields.")
        self._loadings = nelson_siegel_loadings(self.yields.columns, decay)
        self._direct = direct

    def _predict(self, steps: int) -> Array:
        if self._dynamics == "exact":
            mean, phi = np.transpose([exact_autoregression(each) for each in self._factors.T])
            path = mean + (self._factors[-1] - mean) * phi ** np.arange(1, steps + 1)[:, None]
        else:
            diagonal = self._dynamics == "diagonal"
            path = extrapolate(self._factors, steps, diagonal=diagonal, direct=self._direct)
        return path @ self._loadings.T
