"""Spells of low rates, and a model's errors inside and outside them."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from curvebook.evaluation.backtest import Backtest
from curvebook.evaluation.comparison import diebold_mariano
from curvebook.models.core.results import Fit

Spell = tuple[pd.Timestamp, pd.Timestamp]


def low_spells(short_rate: pd.Series, threshold: float, *, least: int = 6) -> list[Spell]:
    """The first and last date of each run of ``least`` or more dates at or under ``threshold``.

    A single date above it does not end a run.
    """
    low = np.flatnonzero(short_rate.to_numpy() <= threshold)
    runs = np.split(low, np.flatnonzero(np.diff(low) > 2) + 1)
    dates = short_rate.index
    return [(dates[run[0]], dates[run[-1]]) for run in runs if len(run) >= max(least, 1)]


def months_to_exit(dates: pd.DatetimeIndex, spells: list[Spell]) -> pd.Series:
    """At each date in a spell, the rows until the first one after it; NaN while that is unknown."""
    waits = pd.Series(np.nan, dates)
    for first, last in spells:
        if last < dates[-1]:
            waits[first:last] = np.arange(len(waits[first:last]), 0, -1)
    return waits


def realised_volatility(daily: pd.DataFrame, dates: pd.Index, days: int = 91) -> pd.DataFrame:
    """The standard deviation of daily changes in the ``days`` after each date, over that span.

    It is NaN where the data end too early, or have under ten changes in the span.
    """
    changes, span, rows = daily.dropna(how="all").diff(), pd.Timedelta(days=days), []
    for date in dates:
        ahead = changes.loc[date + pd.Timedelta(days=1) : date + span]
        known = (ahead.count() >= 10) & (date + span <= changes.index[-1])
        rows.append((ahead.std() * np.sqrt(ahead.count())).where(known))
    return pd.DataFrame(rows, dates)


def fit_rmse(fits: Mapping[str, Fit], periods: Mapping[str, pd.Index]) -> pd.DataFrame:
    """RMSE at the filtered factors in basis points, by period and model, with a ``total``."""
    squares = {name: (100 * fit.residuals(states="filtered")) ** 2 for name, fit in fits.items()}
    rows = {
        (period, name): [*each.loc[dates].mean(), each.loc[dates].mean(axis=None)]
        for period, dates in periods.items()
        for name, each in squares.items()
    }
    return pd.DataFrame(rows, [*next(iter(squares.values())).columns, "total"]).T ** 0.5


def errors_by_target(test: Backtest, horizon: int, dates: pd.Index) -> pd.DataFrame:
    """Forecast errors under the date forecast. ``dates`` are those of the backtest's panel."""
    errors = test.errors.loc[horizon]
    targets = dates.get_indexer(errors.index) + horizon
    return errors[targets < len(dates)].set_axis(dates[targets[targets < len(dates)]])


def forecast_rmse(
    tests: Mapping[str, Backtest], dates: pd.Index, targets: pd.Index | None = None
) -> pd.DataFrame:
    """RMSE in basis points by horizon and model, of the forecasts for ``targets`` or of all."""
    rows = {}
    for horizon in next(iter(tests.values())).forecasts.index.unique("horizon"):
        for name, test in tests.items():
            errors = errors_by_target(test, horizon, dates)
            kept = errors if targets is None else errors[errors.index.isin(targets)]
            rows[f"h={horizon}", name] = 100 * (kept**2).mean() ** 0.5
    return pd.DataFrame(rows).T


def equal_accuracy(test: Backtest, rivals: Mapping[str, Backtest]) -> pd.DataFrame:
    """Diebold-Mariano statistics with Newey-West variances; negative ones favour ``test``."""

    def statistic(first: pd.Series, second: pd.Series) -> float:
        if (first + second).count() < 3:
            return np.nan
        return diebold_mariano(first.to_numpy(), second.to_numpy(), method="newey_west").statistic

    rows = {}
    for horizon in test.forecasts.index.unique("horizon"):
        own = test.errors.loc[horizon]
        for name, rival in rivals.items():
            other = rival.errors.loc[horizon]
            rows[f"h={horizon}", name] = {each: statistic(own[each], other[each]) for each in own}
    return pd.DataFrame(rows).T
