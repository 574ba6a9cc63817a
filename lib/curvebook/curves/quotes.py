"""Quotes in the form that the fitters take: checked, sorted and split by date."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from curvebook.errors import InputError
from curvebook.runtime.compiled import Array, Integers

# Maturities closer than this share of the longest count as one: no basis can tell them apart.
_RESOLUTION = 1e-5


def as_numbers(values: Any, name: str) -> Array:
    """A fresh float array, with NaN for every spelling of a missing value."""
    try:
        array = np.array(values)
        if array.dtype.kind in "mMc":
            raise TypeError(f"found {array.dtype}")
        if array.dtype == object:
            array[pd.isna(array)] = np.nan
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be real numbers ({error}).") from None


def as_maturities(months: Any) -> Array:
    """Maturities in months, which may be missing but not negative or infinite."""
    array = as_numbers(months, "Maturities, in months,")
    bad = (array < 0) | np.isinf(array)
    if bad.any():
        raise InputError(
            f"A maturity cannot be negative or infinite, but one is {array[bad].flat[0]:g}. "
            "Pass months to maturity, and leave out expired contracts."
        )
    return array


@dataclass(frozen=True)
class Quotes:
    """One date's quotes, ascending in maturity."""

    months: Array
    rates: Array

    @cached_property
    def group(self) -> Integers:
        """For each quote, the position of its maturity among the distinct ones."""
        apart = np.diff(self.months) > _RESOLUTION * self.months[-1]
        return np.concatenate([[0], np.cumsum(apart)])

    @cached_property
    def counts(self) -> Array:
        """The number of quotes at each distinct maturity."""
        return np.bincount(self.group).astype(float)

    @cached_property
    def knots(self) -> Array:
        """The distinct maturities."""
        return np.bincount(self.group, self.months) / self.counts

    @cached_property
    def means(self) -> Array:
        """The mean rate at each distinct maturity."""
        return np.bincount(self.group, self.rates) / self.counts

    def per_quote(self, weights: Array) -> Array:
        """Turn weights on ``means`` into weights on ``rates``."""
        return (weights / self.counts)[:, self.group]


@dataclass(frozen=True)
class QuoteBook:
    """Many dates' quotes, end to end: date ``i`` has positions ``starts[i]:starts[i + 1]``."""

    dates: pd.Index
    months: Array
    rates: Array
    starts: Integers

    @classmethod
    def of_days(cls, dates: pd.Index, days: list[Quotes]) -> "QuoteBook":
        return cls(
            dates,
            np.concatenate([day.months for day in days]),
            np.concatenate([day.rates for day in days]),
            np.cumsum([0] + [len(day.months) for day in days], dtype=np.int64),
        )

    @classmethod
    def of_curve(cls, months: Any, rates: Any) -> "QuoteBook":
        months, rates = as_maturities(months), as_numbers(rates, "Rates, in percent,")
        if months.ndim != 1 or months.shape != rates.shape:
            raise InputError(
                f"Pass one rate for each maturity, not shapes {months.shape} and {rates.shape}. "
                "For several dates, pass one DataFrame."
            )
        return cls._sorted(pd.RangeIndex(1), np.zeros(len(months), dtype=int), months, rates)

    @classmethod
    def of_table(cls, table: pd.DataFrame) -> "QuoteBook":
        """From dates by maturities, or from the columns date, maturity and rate."""
        if {"date", "maturity", "rate"} <= set(table.columns):
            labels = pd.Index(table["date"])
            months = as_maturities(table["maturity"])
            rates = as_numbers(table["rate"], "Rates, in percent,")
        else:
            name = "A table needs the columns date, maturity and rate, or else its column labels"
            months = np.tile(as_maturities(as_numbers(table.columns, name)), len(table))
            labels = table.index.repeat(table.shape[1])
            rates = as_numbers(table, "Rates, in percent,").ravel()
        day, dates = labels.factorize(sort=True)
        if (day < 0).any():
            raise InputError("Some quotes have no date: drop them or fill it in.")
        return cls._sorted(dates.rename("date"), day, months, rates)

    @classmethod
    def _sorted(cls, dates: pd.Index, day: Any, months: Array, rates: Array) -> "QuoteBook":
        if np.isinf(rates).any():
            raise InputError("A rate is infinite: correct it, or mark it as missing with NaN.")
        known = ~np.isnan(months + rates)
        day, months, rates = day[known], months[known], rates[known]
        order = np.lexsort((months, day))
        starts = np.searchsorted(day[order], np.arange(len(dates) + 1)).astype(np.int64)
        return cls(dates, months[order], rates[order], starts)

    @cached_property
    def days(self) -> list[Quotes]:
        edges = self.starts.tolist()
        spans = [slice(*pair) for pair in zip(edges, edges[1:], strict=False)]
        return [Quotes(self.months[span], self.rates[span]) for span in spans]

    @cached_property
    def solved(self) -> dict[Any, Any]:
        """Where fitters keep work on this book that a richer model can start from."""
        return {}

    def distinct(self) -> Integers:
        """The number of distinct maturities on each date."""
        day = np.repeat(np.arange(len(self.dates)), np.diff(self.starts))
        longest = self.months[self.starts[1:][day] - 1]
        new = np.diff(self.months, prepend=0) > _RESOLUTION * longest
        return np.bincount(day[new | (np.diff(day, prepend=-1) > 0)], minlength=len(self.dates))

    def take(self, positions: Any) -> "QuoteBook":
        """The book of some of the dates."""
        chosen = np.arange(len(self.dates))[positions]
        return QuoteBook.of_days(self.dates[chosen], [self.days[i] for i in chosen])
