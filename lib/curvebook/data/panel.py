"""Panels of yields: ascending dates by ascending maturities in months, in percent."""

import numpy as np
import pandas as pd

BUSINESS_DAYS_A_MONTH = 21
# The columns by which a message may name a bond, the best first.
BOND_NAMES = ("isin", "cusip", "name", "id", "bond")


def month_ends(yields: pd.DataFrame) -> pd.DataFrame:
    """The row of each month's last quoted day, under that day's date."""
    quoted = yields.dropna(how="all").sort_index()
    return quoted[~quoted.index.to_period("M").duplicated(keep="last")]


def monthly_means(yields: pd.DataFrame) -> pd.DataFrame:
    """Each maturity's mean over the quoted days of a month, dated the month's last day."""
    return yields.resample("ME").mean().dropna(how="all")


def to_quotes(yields: pd.DataFrame) -> pd.DataFrame:
    """One row a quote, with the columns ``date``, ``maturity`` and ``rate``."""
    rates = yields.to_numpy(float)
    rows, columns = np.nonzero(~np.isnan(rates))
    return pd.DataFrame(
        {
            "date": yields.index[rows],
            "maturity": yields.columns.to_numpy(float)[columns],
            "rate": rates[rows, columns],
        }
    )


def is_ragged(quotes: pd.DataFrame) -> bool:
    """Whether maturities change so much from date to date that a panel would be mostly gaps."""
    maturities = quotes["maturity"].nunique()
    return maturities > 50 and len(quotes) < 0.2 * maturities * quotes["date"].nunique()


def to_panel(quotes: pd.DataFrame) -> pd.DataFrame:
    """The panel of quotes that have at most one rate for each date and maturity."""
    rows, dates = pd.factorize(quotes["date"], sort=True)
    columns, maturities = pd.factorize(quotes["maturity"], sort=True)
    rates = np.full((len(dates), len(maturities)), np.nan)
    rates[rows, columns] = quotes["rate"]
    return pd.DataFrame(rates, dates.rename("date"), maturities.rename("maturity"))


def frequency(dates: pd.DatetimeIndex) -> str:
    """Daily, weekly, monthly, quarterly, annual or irregular, by the median step."""
    if len(dates) < 2:
        return "one date"
    step = np.median(np.diff(dates.to_numpy()) / np.timedelta64(1, "D"))
    bands = {
        "daily": (1, 4),
        "weekly": (6, 8),
        "monthly": (27, 34),
        "quarterly": (87, 95),
        "annual": (360, 370),
    }
    return next((name for name, (low, high) in bands.items() if low <= step <= high), "irregular")


def to_csv(yields: pd.DataFrame) -> str:
    """A ``date`` column in ISO form, then a column for each maturity in months, in percent."""
    labelled = yields.rename(columns=lambda months: f"{months:.10g}")
    return labelled.to_csv(
        index_label="date", date_format="%Y-%m-%d", float_format="%.12g", lineterminator="\n"
    )
