"""The Diebold-Mariano test of equal forecast accuracy."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from curvebook.errors import InputError


class DieboldMariano(NamedTuple):
    """A test's outcome. A negative statistic favours the first forecast.

    ``lags`` is the number of autocovariances that entered the variance.
    """

    statistic: float
    pvalue: float
    lags: int
    nobs: int


def diebold_mariano(
    first: ArrayLike,
    second: ArrayLike,
    *,
    horizon: int = 1,
    power: float = 2,
    method: Literal["hln", "newey_west"] = "hln",
    alternative: Literal["two-sided", "less", "greater"] = "two-sided",
) -> DieboldMariano:
    """Test whether two series of forecast errors have the same expected loss.

    Parameters
    ----------
    first, second : array_like
        Errors of the two forecasts, in date order. Two Series are aligned on their index. Dates
        on which either is missing are left out.
    horizon : int
        Periods ahead. Only ``"hln"`` uses it.
    power : float
        The loss is ``abs(error) ** power``. To compare losses themselves, pass them with 1.
    method : {"hln", "newey_west"}
        ``"hln"`` is R's ``forecast::dm.test``: ``horizon - 1`` unweighted autocovariances, the
        Harvey-Leybourne-Newbold factor and Student's t. Where that variance is not positive it
        proceeds as if the horizon were 1, as R does, and ``lags`` is 0. ``"newey_west"`` uses
        Bartlett weights, the automatic bandwidth of Newey and West (1994) and the normal law.
    alternative : {"two-sided", "less", "greater"}
        ``"less"`` means that the first forecast has the smaller loss.

    Returns
    -------
    DieboldMariano
        The statistic and p-value are NaN if the loss differential is constant, or if ``"hln"``
        has no more errors than the horizon: all autocovariances together sum to zero.
    """
    from scipy import stats

    if method not in ("hln", "newey_west"):
        raise InputError(f"Unknown method {method!r}: choose 'hln' or 'newey_west'.")
    if alternative not in ("two-sided", "less", "greater"):
        raise InputError(f"Unknown alternative {alternative!r}: use two-sided, less or greater.")
    if horizon < 1:
        raise InputError(f"The horizon must be at least 1, not {horizon}.")
    differential = _loss_differential(first, second, power)
    n = len(differential)
    if np.ptp(differential) == 0 or (method == "hln" and horizon >= n):
        return DieboldMariano(np.nan, np.nan, 0, n)

    centred = differential - differential.mean()
    autocovariances = np.correlate(centred, centred, "full")[n - 1 :] / n
    if method == "hln":
        lags = horizon - 1 if 2 * autocovariances[:horizon].sum() > autocovariances[0] else 0
        weights = np.ones(lags)
        factor = np.sqrt((n - lags) * (n - lags - 1)) / n
    else:
        lags = _newey_west_lags(autocovariances)
        weights = 1 - np.arange(1, lags + 1) / (lags + 1)
        factor = 1.0
    variance = autocovariances[0] + 2 * weights @ autocovariances[1 : lags + 1]
    statistic = float(factor * differential.mean() / np.sqrt(variance / n))

    tail = {"two-sided": -abs(statistic), "less": statistic, "greater": -statistic}[alternative]
    pvalue = stats.t.cdf(tail, n - 1) if method == "hln" else stats.norm.cdf(tail)
    return DieboldMariano(statistic, float(pvalue) * (1 + (alternative == "two-sided")), lags, n)


def _loss_differential(first: ArrayLike, second: ArrayLike, power: float) -> NDArray[np.float64]:
    if isinstance(first, pd.Series) and isinstance(second, pd.Series):
        first, second = first.align(second, join="inner")
    one, other = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    if one.ndim != 1 or one.shape != other.shape:
        raise InputError(
            f"Pass two series of errors of one length, not shapes {one.shape} and {other.shape}."
        )
    differential = np.abs(one) ** power - np.abs(other) ** power
    differential = differential[np.isfinite(differential)]
    if len(differential) < 3:
        raise InputError("The test needs at least 3 dates with both errors: lengthen the sample.")
    return differential


def _newey_west_lags(autocovariances: NDArray[np.float64]) -> int:
    """The plug-in truncation lag of Newey and West (1994) for Bartlett weights."""
    n = len(autocovariances)
    pilot = autocovariances[1 : int(4 * (n / 100) ** (2 / 9)) + 1]
    level = autocovariances[0] + 2 * pilot.sum()
    slope = 2 * np.arange(1, len(pilot) + 1) @ pilot
    if level == 0:
        return n - 1
    return int(min(1.1447 * (n * (slope / level) ** 2) ** (1 / 3), n - 1))
