"""Describing a sample, and comparing fits on it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from curvebook.models.core.results import Fit


def describe(series: pd.DataFrame, lags: Sequence[int] = (), *, ddof: int = 1) -> pd.DataFrame:
    """A row for each column: mean, std, min, max, and the autocorrelation ``acf<lag>``."""
    from statsmodels.tsa.stattools import acf

    table = pd.DataFrame({"mean": series.mean(), "std": series.std(ddof=ddof)})
    table["min"], table["max"] = series.min(), series.max()
    for lag in lags:
        table[f"acf{lag}"] = [
            acf(values, nlags=lag, fft=False, missing="conservative")[lag]
            if values.count() > lag
            else np.nan
            for _, values in series.items()
        ]
    return table


def nearest_maturities(yields: pd.DataFrame, wanted: Sequence[float]) -> list[float]:
    """The panel's maturities closest to those wanted, without repeats."""
    months = yields.columns.to_numpy(float)
    return sorted({float(months[np.abs(months - each).argmin()]) for each in wanted})


def factor_proxies(yields: pd.DataFrame) -> pd.DataFrame:
    """Level, slope (short less long) and curvature from the yields near 3, 24 and 120 months."""
    short, long = (nearest_maturities(yields, [each])[0] for each in (3, 120))
    between = yields.loc[:, (yields.columns > short) & (yields.columns < long)]
    middle = nearest_maturities(yields if between.empty else between, [24])[0]
    return pd.DataFrame(
        {
            "level": yields[long],
            "slope": yields[short] - yields[long],
            "curvature": 2 * yields[middle] - yields[short] - yields[long],
        }
    )


def likelihood_ratio(restricted: Fit, general: Fit) -> tuple[float, float]:
    """The likelihood-ratio statistic, and its chi-squared p-value."""
    from scipy.stats import chi2

    statistic = 2 * (general.llf - restricted.llf)
    return statistic, float(chi2.sf(statistic, general.df_model - restricted.df_model))


def error_moments(fits: Mapping[str, Fit], states: str, skip: int = 0) -> pd.DataFrame:
    """By maturity, each fit's mean error and its standard deviation over T, in basis points.

    Three more rows have each column's mean and median, and at how many maturities it is smaller in
    size than the first fit's. ``skip`` leaves out the first dates.
    """
    table = pd.DataFrame()
    for name, fit in fits.items():
        errors = 100 * fit.residuals(states=states).iloc[skip:]
        table[f"{name}_mean"], table[f"{name}_std"] = errors.mean(), errors.std(ddof=0)
    lower = table.abs() < np.tile(table.abs().iloc[:, :2], len(fits))
    totals = {"mean": table.mean(), "median": table.median(), "n_lower": lower.sum().iloc[2:]}
    return pd.concat([table, pd.DataFrame(totals, index=table.columns).T])
