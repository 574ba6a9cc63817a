"""Rates that cannot be what they seem: marks of a gap, slips, and changes of unit."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from curvebook.data.panel import is_ragged, to_panel
from curvebook.data.readers.options import remedy
from curvebook.errors import InputError

_SPIKE_POINTS = 2.5


def sentinels(values: np.ndarray, unit: str | None) -> np.ndarray:
    """Where a value is a run of nines that stands for a gap, such as -99 or -999.99."""
    candidates = np.unique(values[values <= (-999 if unit == "bp" else -99)])
    return np.isin(values, [v for v in candidates if re.fullmatch(r"-9+\.(?:9+|0)", str(v))])


def check_outliers(quotes: pd.DataFrame, written: np.ndarray, place: Callable[[int], str]) -> None:
    """Refuse a rate, in percent, far from the others of its date or from the dates around."""
    rates = quotes["rate"]
    if rates.between(-8, 50).all():
        return
    level = rates.abs().groupby(quotes["date"]).median()
    around = pd.concat([level.shift(1), level.shift(-1)], axis=1).max(axis=1)
    usual = quotes["date"].map(np.fmin(level, around))
    nines = np.isin(written, [-9, -9.9, -9.99, -9.999, 99, 99.9, 99.99, 99.999, 999, 999.99])
    impossible = (rates < -25) | ((rates > 50) & (rates > 15 * usual))
    impossible |= nines & ~rates.between(-8, 50) & ((rates < 0) | (rates > 3 * usual))
    if impossible.any():
        number = int(impossible.to_numpy().argmax())
        raise InputError(
            f"In {place(number)}, {written[number]:g} would be a rate of {rates.iloc[number]:g}%, "
            f"far from those around it. Correct it, or mark it as a gap with "
            f"{remedy('missing', f'{written[number]:g}')}."
        )


def change_of_scale(quotes: pd.DataFrame) -> str | None:
    """Where rates in percent first jump about a hundredfold, as when their unit changes."""

    def jumps(sizes: np.ndarray) -> np.ndarray:
        """Rows that differ so from the next, judged on the cells that both have."""
        shared = ~np.isnan(sizes[:-1] + sizes[1:])
        pair = [np.where(shared, side, 0).max(axis=1) for side in (sizes[:-1], sizes[1:])]
        small, large = np.minimum(*pair), np.maximum(*pair)
        return np.flatnonzero((large > 1) & (large > 50 * small) & (large < 100))

    if is_ragged(quotes):
        return None
    panel = to_panel(quotes).abs()
    sizes, months = panel.to_numpy(), panel.columns
    for row in jumps(sizes):
        return f"between {panel.index[row]:%Y-%m-%d} and {panel.index[row + 1]:%Y-%m-%d}"
    for column in jumps(sizes.T):
        # Near zero, a curve can rise that steeply between distant maturities.
        shorter, longer = months[column : column + 2]
        if longer <= 2.5 * shorter or panel[shorter].max() > panel[longer].max():
            return f"between the maturities of {shorter:g} and {longer:g} months"
    return None


def spikes(quotes: pd.DataFrame) -> list[str]:
    """A notice of rates that stand apart from the dates and maturities on every side of them.

    Such a rate is usually a zero that marks a gap, or has its decimal mark in the wrong place.
    """
    if is_ragged(quotes):
        return []
    panel = to_panel(quotes)
    rates = panel.to_numpy()
    padded = np.pad(rates, 1, constant_values=np.nan)
    around = np.stack([padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]])
    low, high = np.fmin.reduce(around), np.fmax.reduce(around)
    apart = (rates > 3 * np.abs(high) + _SPIKE_POINTS) | (rates < low / 5) & (low > _SPIKE_POINTS)
    rows, columns = np.nonzero(apart & ((~np.isnan(around)).sum(axis=0) > 1))
    if not len(rows):
        return []
    return [
        f"{len(rows):,} rate(s) stand far from their neighbours, first "
        f"{rates[rows[0], columns[0]]:g}% on {panel.index[rows[0]]:%Y-%m-%d} at "
        f"{panel.columns[columns[0]]:g} months. They were kept; the option missing marks a gap."
    ]
