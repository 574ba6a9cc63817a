"""Curves fitted to the prices of coupon bonds.

Near any curve, a bond's price is linear in the yields at its payment dates. That turns the bonds
into quotes for the global search of `fit_curve`. We linearise at a first rough curve and search.
Then we linearise at the result and polish it, until the exact objective stops falling.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from curvebook.curves.bonds.inputs import Terms, as_day, checked_terms
from curvebook.curves.bonds.payments import DAY_COUNTS, Payments
from curvebook.curves.curve import Curve
from curvebook.curves.fitting import fewest_quotes, fit_book
from curvebook.curves.par import checked_frequency
from curvebook.curves.quotes import Flows, QuoteBook, Quotes, aligned, as_numbers
from curvebook.errors import DataWarning, FitWarning, InputError
from curvebook.runtime.compiled import Array

_FAMILY = ("nelson_siegel", "bliss", "svensson", "five_factor")
MODELS = (*_FAMILY, "polynomial", "mcculloch")
# An outlier misses by this many robust standard deviations, and by this many percentage points.
_OUTLYING, _NOTICEABLE = 5.0, 0.05
# A miss beyond this can have led the search to the wrong decays.
_GROSS = 0.5

Solver = Callable[[QuoteBook], Curve]


class _Market(NamedTuple):
    """Bonds in order of maturity. ``root`` multiplies each error in price."""

    payments: Payments
    dirty: Array
    root: Array
    flat: Array

    def take(self, bonds: Any) -> "_Market":
        return _Market(self.payments.take(bonds), *(values[bonds] for values in self[1:]))

    def prices(self, zeros: Array) -> Array:
        return self.payments.total(self.payments.present_values(zeros))

    def near(self, zeros: Array | None, basins: dict[Any, Array] | None = None) -> "_BondBook":
        """The linear problem at these yields of the payments, or at each bond's own yield."""
        payments = self.payments
        zeros = self.flat[payments.bond] if zeros is None else zeros
        values = payments.present_values(zeros)
        shares = self.root[payments.bond] * values * payments.months / 1200
        targets = payments.total(shares * zeros) - self.root * (self.dirty - payments.total(values))
        scale = payments.total(shares).max()
        flows = Flows(payments.months, shares / scale, payments.edges, targets / scale)
        weights = payments.total(flows.shares) ** 2
        quotes = _BondQuotes(payments.maturities, self.flat, weights, market=self, flows=flows)
        starts = np.array([0, len(targets)], np.int64)
        return _BondBook(
            pd.RangeIndex(1), quotes.months, quotes.rates, starts, None, basins, quotes=quotes
        )


@dataclass(frozen=True, kw_only=True)
class _BondQuotes(Quotes):
    market: _Market
    flows: Flows

    @property
    def targets(self) -> Array:
        return self.flows.targets

    def design(self, basis: Callable[[Array], Array]) -> Array:
        return self.market.payments.total(self.flows.shares[:, None] * basis(self.flows.months))

    def residuals(self, yields: Callable[[Array], Array]) -> Array:
        market, to_maturity = self.market, self.market.payments.yields_and_durations
        fitted = market.prices(yields(self.flows.months))
        return to_maturity(market.dirty)[0] - to_maturity(fitted)[0]


@dataclass(frozen=True, kw_only=True)
class _BondBook(QuoteBook):
    quotes: _BondQuotes

    @cached_property
    def days(self) -> list[Quotes]:
        return [self.quotes]

    @cached_property
    def flows(self) -> Flows:
        return self.quotes.flows

    def take(self, positions: Any) -> QuoteBook:
        return self


def fit_bonds(
    bonds: pd.DataFrame,
    settlement: Any,
    frequency: int = 2,
    model: str = "nelson_siegel",
    *,
    day_count: str = "actual/actual",
    weights: Any = "duration",
    end_of_month: bool = True,
    **options: Any,
) -> Curve:
    """Fit a zero-coupon curve to the clean prices of coupon bonds.

    Parameters
    ----------
    bonds : DataFrame
        One row a bond, with the columns ``maturity`` (a date), ``coupon`` (percent a year) and
        ``price`` (per 100 of face value, without accrued interest). Messages name a bond by its
        ``isin``, ``cusip``, ``name`` or ``id``, or else by the index.
    settlement : date or str
        The day on which the prices are paid. The curve's maturities count from it, at 365 days
        a year.
    frequency : int
        Coupons a year.
    model : str
        ``"nelson_siegel"``, ``"bliss"``, ``"svensson"``, ``"five_factor"``, ``"polynomial"`` or
        ``"mcculloch"``.
    day_count : {"actual/actual", "30/360", "30e/360", "actual/360", "actual/365"}
        How interest accrues. The first is ICMA's rule, and the second the bond basis.
    weights : {"duration", "equal"} or array_like
        What multiplies each squared error in price. "duration" divides each error by the bond's
        modified duration, which makes it nearly an error in yield. Zero leaves a bond out of the
        fit, and keeps it in the table.
    end_of_month : bool
        Whether a bond that matures on a month's last day pays every coupon on a month's last day.
    options
        Any further keywords are those of `fit_curve` for this model.

    Returns
    -------
    Curve
        Continuously compounded. Its ``bonds`` has the rows of the input, and the columns
        ``months``, ``accrued``, ``duration``, ``price``, ``fitted_price``, ``price_error``,
        ``yield``, ``fitted_yield``, ``yield_error`` and ``outlier``. An error is the quoted less
        the fitted value, and yields are to maturity, in percent.

    Warns
    -----
    DataWarning
        If a bond is far off the curve of the others. It stays in the fit.

    Examples
    --------
    >>> import pandas as pd
    >>> bonds = pd.DataFrame({"maturity": [f"{y}-06-15" for y in (2026, 2027, 2030, 2035, 2045)]})
    >>> bonds["coupon"], bonds["price"] = [1, 2.5, 3, 4, 3.5], [98.55, 100.05, 99.95, 104.85, 96.6]
    >>> curve = cb.fit_bonds(bonds, settlement="2025-03-03", frequency=1, model="nelson_siegel")
    >>> errors = curve.bonds["yield_error"]
    """
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"Bonds take the models {', '.join(MODELS)}, and not {model!r}.")
    options = {name: value for name, value in options.items() if value is not None}
    fewest = fewest_quotes(model, options)
    options = ({"plausible": True} if model in _FAMILY else {}) | options
    if (
        rule := str(day_count).lower().replace("actual", "act").replace("act", "actual")
    ) not in DAY_COUNTS:
        raise InputError(f"day_count must be one of {', '.join(DAY_COUNTS)}, not {day_count!r}.")
    if np.isnat(day := as_day(settlement)):
        raise InputError(f"settlement must be a date such as 2008-02-01, not {settlement!r}.")
    terms = checked_terms(bonds, day)
    conventions = checked_frequency(frequency), rule, bool(end_of_month)
    payments = Payments.of(terms.maturities, terms.coupons, day, *conventions)
    dirty = terms.prices + payments.accrued
    with np.errstate(all="ignore"):
        yields, durations = payments.yields_and_durations(dirty)
    remedy = "Check its price, coupon and maturity, or leave it out."
    terms.refuse(~((yields > -75) & (yields < 1000)), "would yield {:.3g}%", yields, remedy)
    root = _root_weights(weights, bonds, terms, durations)
    everything = _Market(payments, dirty, root, payments.flat_zeros(dirty))
    used = np.flatnonzero(root > 0)
    used = used[np.argsort(payments.maturities[used], kind="stable")]
    if (count := len(set(payments.maturities[used]))) < fewest:
        raise InputError(
            f"This {model} fit needs bonds with {fewest} or more distinct maturities, and has "
            f"{count}. Add bonds, or choose a model with fewer parameters."
        )

    def solve(book: QuoteBook) -> Curve:
        return fit_book(book, model, "continuous", options)[0]

    market, outliers = everything.take(used), np.zeros(len(dirty), bool)
    basins: dict[Any, Array] = {}
    curve = _best_curve(market, solve, basins)
    outliers[used[_outliers(market, curve, solve, basins, fewest)]] = True
    fitted = everything.prices(curve._yields(payments.months))
    fitted_yields = payments.yields_and_durations(fitted)[0]
    table = {
        "months": payments.maturities,
        "accrued": payments.accrued,
        "duration": durations,
        "price": terms.prices,
        "fitted_price": fitted - payments.accrued,
        "price_error": dirty - fitted,
        "yield": yields,
        "fitted_yield": fitted_yields,
        "yield_error": yields - fitted_yields,
        "outlier": outliers,
    }
    curve.bonds = pd.DataFrame(table, bonds.index)
    if outliers.any():
        warnings.warn(
            "Far off the curve of the other bonds, but kept in the fit: "
            f"{', '.join(terms.names[i] for i in np.flatnonzero(outliers))}. Check their prices "
            "and terms, and leave out any that is wrong.",
            DataWarning,
            stacklevel=2,
        )
    return curve


def _root_weights(weights: Any, bonds: pd.DataFrame, terms: Terms, durations: Array) -> Array:
    if weights is None or (isinstance(weights, str) and weights in ("duration", "equal")):
        return 1 / durations if weights == "duration" else np.ones(len(durations))
    if isinstance(weights, str):
        raise InputError(f"weights must be 'duration', 'equal' or numbers, not {weights!r}.")
    values = as_numbers(aligned(weights, bonds.iloc[:, 0]), "Weights")
    if values.shape != durations.shape:
        raise InputError(f"Pass one weight for each of the {len(durations)} bonds.")
    wrong = ~((values >= 0) & (values < np.inf))
    terms.refuse(wrong, "has the weight {:g}", values, "Give a number, or zero to leave it out.")
    return np.sqrt(values)


def _best_curve(market: _Market, solve: Solver, basins: dict[Any, Array]) -> Curve:
    """Only the curve that is kept gets to warn."""
    rough = fit_book(market.near(None), "nelson_siegel", "continuous", {})[0]
    zeros, tried, last = rough._yields(market.payments.months), [], np.inf
    for _ in range(30):
        with warnings.catch_warnings(record=True, action="always") as doubts:
            curve = solve(market.near(zeros, basins))
        found = curve._yields(market.payments.months)
        error = np.sum((market.root * (market.dirty - market.prices(found))) ** 2)
        tried.append((error, curve, doubts or []))
        if not abs(error - last) > 1e-8 * error + 1e-22:
            break
        # A step that loses has gone beyond the reach of the straight line.
        zeros, last = found if error < last else (zeros + found) / 2, error
    _, curve, doubts = min(tried, key=lambda each: each[0])
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=3)
    return curve


def _misses(curve: Curve) -> tuple[Array, Array]:
    """Each bond's weighted error, scaled to one variance, and its error in a fit without it."""
    quotes = curve._quotes
    errors = quotes.targets - quotes.design(lambda months: curve._yields(months)[:, None])[:, 0]
    room = np.maximum(1 - quotes.design(curve._weights).diagonal() / quotes.root, 1e-6)
    return np.abs(errors) / np.sqrt(room), np.abs(errors) / room / quotes.root


def _outliers(
    market: _Market, curve: Curve, solve: Solver, basins: dict[Any, Array], fewest: int
) -> list[int]:
    """Set aside the worst bond for as long as a fit without it shows it to be far off.

    A wrong price drags the curve towards it, which hides its own error and blames its neighbours.
    """
    found: list[int] = []
    left, (scaled, missed) = np.arange(len(market.dirty)), _misses(curve)
    while len(found) < len(market.dirty) / 5 and missed[worst := scaled.argmax()] > _NOTICEABLE:
        rest = market.take(np.delete(left, worst))
        if len(set(rest.payments.maturities)) < fewest + 2:
            break
        zeros, basins = (
            curve._yields(rest.payments.months),
            {} if missed[worst] > _GROSS else basins,
        )
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            without = solve(rest.near(zeros, basins))
        # The two linear problems weigh the bonds alike, up to one factor.
        size = scaled[worst] * np.median(
            without._quotes.root / np.delete(curve._quotes.root, worst)
        )
        curve, (scaled, missed) = without, _misses(without)
        if size < _OUTLYING * 1.4826 * np.median(scaled):
            break
        found.append(int(left[worst]))
        left = np.delete(left, worst)
    return found
