"""Percent, decimals or basis points; and rates that cannot be what they seem."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from curvebook.data.options import remedy
from curvebook.errors import InputError

PERCENT_PER = {"percent": 1.0, "decimal": 100.0, "bp": 0.01}
UNIT_WORDS = {"percent": "percent", "decimal": "decimals", "bp": "basis points"}


def sentinels(values: np.ndarray, unit: str | None) -> np.ndarray:
    """Where a value is a run of nines that stands for a gap, such as -99 or -999.99."""
    candidates = np.unique(values[values <= (-999 if unit == "bp" else -99)])
    return np.isin(values, [v for v in candidates if re.fullmatch(r"-9+\.(?:9+|0)", str(v))])


def plausible_units(quotes: pd.DataFrame) -> list[str]:
    """The units in which the numbers would be a yield curve that some market has had.

    Numbers below one are decimals only on strong evidence, because percent yields in Japan and
    the euro area have been as small: but those curves were negative, or steep for their level.
    """
    rates, months = quotes["rate"].to_numpy(), quotes["maturity"].to_numpy()
    typical, high = np.quantile(np.abs(rates), [0.5, 0.95])
    lowest = np.quantile(rates, 0.02)
    by_date = quotes.groupby("date")["rate"]
    steepness = (by_date.max() - by_date.min()).median()
    if typical > 30 or steepness > 20 or lowest < -10:
        return ["percent", "bp"]
    if high >= 1 or lowest < -0.08 or steepness > 0.3:
        return ["percent"]
    years = (quotes["date"].max() - quotes["date"].min()).days / 365
    whole_curve = months.min() <= 24 and months.max() >= 120 and steepness <= 0.045
    if np.abs(rates).max() < 0.3 and rates.min() > -0.012 and (whole_curve or years > 15):
        return ["decimal"]
    return ["percent", "decimal"]


def decide_unit(quotes: pd.DataFrame, in_headings: set[str], in_notes: set[str]) -> tuple[str, str]:
    """The unit of the rates and how it is known, from what the file says and its numbers."""
    if len(in_headings) > 1:
        raise InputError(
            f"The headings give more than one unit ({', '.join(sorted(in_headings))}). Keep the "
            f"series of one with {remedy('series', 'TEXT')}, or name it with {remedy('unit')}."
        )
    plausible = plausible_units(quotes)
    stated = in_headings or in_notes
    if len(stated) > 1:
        stated = stated & set(plausible)
    span = f"The rates run from {quotes['rate'].min():g} to {quotes['rate'].max():g}"
    if len(stated) == 1:
        (unit,) = stated
        if unit in plausible or (unit == "bp" and in_headings):
            return unit, "as the file states"
        raise InputError(
            f"{span}, which looks like {UNIT_WORDS[plausible[0]]}, but the file speaks of "
            f"{UNIT_WORDS[unit]}. Say which with {remedy('unit', plausible[0], unit)}."
        )
    if len(plausible) == 1:
        return plausible[0], "inferred from the size of the rates"
    raise InputError(
        f"{span}, and the file does not say whether that is "
        f"{' or '.join(UNIT_WORDS[unit] for unit in plausible)}. "
        f"Say which with {remedy('unit', *plausible)}."
    )


def check_outliers(quotes: pd.DataFrame, written: np.ndarray, place: Callable[[int], str]) -> None:
    """Refuse a rate in percent that is far from all others of its date, or from the dates around."""
    rates = quotes["rate"]
    if rates.between(-25, 50).all():
        return
    level = rates.abs().groupby(quotes["date"]).median()
    around = pd.concat([level.shift(1), level.shift(-1)], axis=1).max(axis=1)
    usual = quotes["date"].map(np.fmin(level, around))
    impossible = (rates < -25) | ((rates > 50) & (rates > 15 * usual))
    if impossible.any():
        number = int(impossible.to_numpy().argmax())
        raise InputError(
            f"In {place(number)}, {written[number]:g} would be a rate of {rates.iloc[number]:g}%, "
            f"far from those around it. Correct it, or mark it as a gap with "
            f"{remedy('missing', f'{written[number]:g}')}."
        )


def change_of_scale(quotes: pd.DataFrame) -> str | None:
    """A description of the first place where rates in percent jump about a hundredfold."""

    def first_jump(before: np.ndarray, after: np.ndarray) -> np.ndarray:
        small, large = np.minimum(before, after), np.maximum(before, after)
        return np.flatnonzero((large > 1) & (large > 50 * small) & (large < 100))

    size = quotes["rate"].abs()
    level = size.groupby(quotes["date"]).max()
    if len(jumps := first_jump(level.to_numpy()[:-1], level.to_numpy()[1:])):
        before, after = level.index[jumps[0] : jumps[0] + 2]
        return f"between {before:%Y-%m-%d} and {after:%Y-%m-%d}"
    level = size.groupby(quotes["maturity"]).max()
    months = level.index.to_numpy()
    for jump in first_jump(level.to_numpy()[:-1], level.to_numpy()[1:]):
        # Near zero, a curve can be that steep between distant maturities.
        if months[jump + 1] <= 2.5 * months[jump] or level.iloc[jump] > level.iloc[jump + 1]:
            return f"between the maturities of {months[jump]:g} and {months[jump + 1]:g} months"
    return None
