"""Notice yields that are not in percent, and maturities that are not in months."""

import warnings
from typing import Any

import numpy as np

from curvebook.errors import DataWarning

UNITS = "curvebook takes yields in percent and maturities in months"
_LAST_YEARS = {5, 7, 10, 15, 20, 25, 30, 40, 50}


def _doubt_about_rates(rates: Any, spread: Any) -> str | None:
    high, low = np.fmax.reduce(rates, axis=None), np.fmin.reduce(rates, axis=None)
    # Percent yields have been this small, but then the curve was steep for its level, or negative.
    if 0 < high < 1 and low > -0.012 and spread() <= 0.045:
        return f"No yield exceeds {high:.3g}, as if they were decimals. If so, multiply them by 100"
    if high > 100 and np.nanmedian(rates) > 100:
        return f"The yields reach {high:.0f}, as if in basis points. If so, divide them by 100"
    return None


def _doubt_about_maturities(months: Any) -> str | None:
    shortest, longest = months.min(), months.max()
    if 50 < longest < 360:
        return None
    labels = set(months.tolist())
    in_years = longest in _LAST_YEARS and labels & {5, 10} or shortest < 1 and 1 < longest < 11
    if in_years and longest not in (3, 6, 9):
        return f"The longest maturity is {longest:g}, as if in years. If so, multiply them by 12"
    bills = shortest >= 28 and longest >= 360 and labels & {90, 91}
    if bills or longest > 1300 or (longest > 700 and longest % 60 and shortest >= 7):
        return (
            f"The longest maturity is {longest:g}, as if in days. If so, divide them by 30.4375, "
            "or by 21 if they are business days"
        )
    return None


def warn_of_units(months: Any, rates: Any, starts: Any = None, stacklevel: int = 3) -> None:
    """``rates`` is dates by maturities, or else flat, with each date's first one in ``starts``."""
    if not rates.size:
        return

    def spread() -> float:
        first = np.arange(0, rates.size, rates.shape[-1]) if starts is None else starts
        flat = rates.ravel()
        ranges = np.fmax.reduceat(flat, first) - np.fmin.reduceat(flat, first)
        return float(np.nanmedian(ranges))

    for doubt in filter(None, [_doubt_about_rates(rates, spread), _doubt_about_maturities(months)]):
        message = f"{doubt}: {UNITS}."
        warnings.warn(message, DataWarning, stacklevel=stacklevel + 1)
