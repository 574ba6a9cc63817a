"""Checks on a table of bonds, with errors that name the bond."""

import warnings
from numbers import Number
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from curvebook.data.panel import BOND_NAMES
from curvebook.errors import DataWarning, InputError
from curvebook.runtime.compiled import Array

NEEDED = ("maturity", "coupon", "price")


class Terms(NamedTuple):
    """Bonds as arrays, in the order of their table."""

    names: list[str]
    maturities: Any
    coupons: Array
    prices: Array

    def refuse(self, wrong: Any, fault: str, values: Any, remedy: str) -> None:
        """Raise for the first bond that is ``wrong``; ``fault`` has a place for its value."""
        if wrong.any():
            first, others = int(wrong.argmax()), int(wrong.sum()) - 1
            more = f", and {others} more bonds have the same fault" * bool(others)
            value = fault.format(np.asarray(values)[first])
            raise InputError(f"Bond {self.names[first]} {value}{more}. {remedy}")


def as_day(value: Any) -> np.datetime64:
    """A date, or text in ISO form; NaT for anything else, since 03/04/2030 is two dates."""
    try:
        if isinstance(value, str):
            value = pd.to_datetime(value.strip() if len(value) > 7 else "", format="ISO8601")
        if not (isinstance(value, Number) or pd.isna(value)):
            return np.datetime64(pd.Timestamp(value).date(), "D")
    except (TypeError, ValueError):
        pass
    return np.datetime64("NaT", "D")


def _as_days(column: pd.Series) -> Any:
    if column.dtype.kind == "M":
        return column.dt.tz_localize(None).to_numpy("datetime64[D]")
    values = column.tolist()
    if all(isinstance(value, str) and len(value) == 10 and value[4] == "-" for value in values):
        try:
            return np.array(values, "datetime64[D]")
        except ValueError:
            pass
    return np.array([as_day(value) for value in values], "datetime64[D]")


def checked_terms(bonds: Any, settlement: np.datetime64) -> Terms:
    wanted = "the columns maturity (a date), coupon (percent a year) and price (clean, per 100)"
    if not isinstance(bonds, pd.DataFrame):
        raise InputError(f"The bonds must be a DataFrame with {wanted}.")
    labels = [str(label).strip().lower() for label in bonds.columns]
    if lacking := [name for name in NEEDED if labels.count(name) != 1]:
        raise InputError(f"The bonds need one column {lacking[0]!r}. Give them {wanted}.")
    if bonds.empty:
        raise InputError("The table of bonds is empty. Check the rows that you selected.")
    maturity, coupon, price = (bonds[bonds.columns[labels.index(name)]] for name in NEEDED)
    named = [bonds.iloc[:, labels.index(name)] for name in BOND_NAMES if name in labels]
    numbers = (
        pd.to_numeric(c, errors="coerce").to_numpy(float, na_value=np.nan) for c in (coupon, price)
    )
    terms = Terms(list(map(str, (*named, bonds.index)[0].tolist())), _as_days(maturity), *numbers)
    _, days, coupons, prices = terms
    remedy = "Give a date, such as 2031-02-15."
    terms.refuse(np.isnat(days), "has the maturity '{}'", maturity, remedy)
    remedy = f"Leave out bonds that are repaid by the settlement day, {settlement}."
    terms.refuse(days <= settlement, "matures on {}", days, remedy)
    terms.refuse(days > settlement + 73_000, "matures on {}", days, "Leave out perpetual bonds.")
    remedy = "Give percent a year, such as 4.25, or 0 for a bill."
    terms.refuse(~((coupons >= 0) & (coupons <= 100)), "has the coupon '{}'", coupon, remedy)
    remedy = "Give the clean price per 100 of face value, such as 99.5, or leave the bond out."
    wrong = ~((prices > 0) & (prices < 2000)) | (prices < 3).all() | (prices > 500).all()
    terms.refuse(wrong, "has the price '{}'", price, remedy)
    if coupons.max() < 0.2 and len(set(coupons)) > 4:
        warnings.warn(
            f"No coupon exceeds {coupons.max():g}, as if they were decimals. If so, multiply them "
            "by 100: curvebook takes coupons in percent.",
            DataWarning,
            stacklevel=3,
        )
    return terms
