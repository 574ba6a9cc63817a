"""The Nelson-Siegel family of static curves.

With ``S`` the slope loading and ``C`` the curvature loading, the richest member is

    y = level + slope S(decay) + curvature C(decay) + slope_2 S(decay_2) + curvature_2 C(decay_2),

and the others leave terms out.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from curvebook.curves.curve import Curve
from curvebook.curves.decay_search import search
from curvebook.curves.quotes import QuoteBook, Quotes
from curvebook.errors import FitWarning
from curvebook.runtime.compiled import Array, Integers

# Two loadings of one kind need decays this many times apart, or their coefficients explode.
SEPARATION = 1.5
# Coefficients are wild, or tame, beyond and within twice the largest quote plus these, in percent.
_WILD, _TAME = 80.0, 25.0
# By how much to raise the lowest decay and to lower the highest, in turn, until a fit is tame.
_NARROWINGS = ((2, 1), (4, 1), (1, 3), (8, 1), (4, 3), (8, 6))
_NESTED = {
    "bliss": ["nelson_siegel"],
    "svensson": ["nelson_siegel"],
    "five_factor": ["svensson", "bliss"],
}

_TERMS = ("level", "slope", "curvature", "slope_2", "curvature_2")
_LEVEL, _SLOPE, _CURVATURE, _SLOPE2, _CURVATURE2, _ZERO = range(6)
_SWAPPED = np.array([_LEVEL, _SLOPE2, _CURVATURE2, _SLOPE, _CURVATURE, _ZERO])
_USED = {
    "nelson_siegel": [_LEVEL, _SLOPE, _CURVATURE],
    "bliss": [_LEVEL, _SLOPE, _CURVATURE2],
    "svensson": [_LEVEL, _SLOPE, _CURVATURE, _CURVATURE2],
    "five_factor": [_LEVEL, _SLOPE, _CURVATURE, _SLOPE2, _CURVATURE2],
}

# Searches over this many cash flows in all take Python about a quarter of the time of compiling.
_PYTHON_FLOWS = 200


def _loadings(months: Array, decay: float, order: int) -> tuple[Array, Array]:
    """A derivative in maturity of the slope and the curvature loadings."""
    if order == 0:
        x = np.maximum(decay * months, 1e-300)
        slope = -np.expm1(-x) / x
        return slope, slope - np.exp(-x)
    from scipy.special import hyp1f1

    # The closed form cancels near zero; Kummer's function does not.
    scale = (-decay) ** order
    slope = scale * hyp1f1(order + 1, order + 2, -decay * months) / (order + 1)
    return slope, slope - scale * np.exp(-decay * months)


class NelsonSiegelCurve(Curve):
    def __init__(self, quotes: Quotes, model: str, solution: Array, estimated: bool) -> None:
        super().__init__(quotes)
        self.model = model
        self._solution = solution  # two decays, then five coefficients
        self._estimated = estimated

    def _params(self) -> dict[str, float]:
        decay, decay2, *coefficients = self._solution.tolist()
        params = {_TERMS[term]: coefficients[term] for term in _USED[self.model]}
        if self.model == "bliss":
            params["curvature"] = params.pop("curvature_2")
        params["decay"] = decay
        return params if self.model == "nelson_siegel" else params | {"decay_2": decay2}

    def _design(self, months: Array, order: int = 0) -> Array:
        first = _loadings(months, self._solution[0], order)
        second = _loadings(months, self._solution[1], order)
        return np.array([np.full(len(months), float(order == 0)), *first, *second])

    def _yields(self, months: Array) -> Array:
        return self._derivative(months, 0)

    def _derivative(self, months: Array, order: int) -> Array:
        return self._solution[2:] @ self._design(months, order)

    def _jacobian(self, months: Array) -> Array:
        design = self._design(months)
        columns = list(design[_USED[self.model]])
        for which in range(self._estimated * (1 + (self.model != "nelson_siegel"))):
            # In the log decay, S moves by -C, and C by x exp(-x) - C.
            slope, curvature = design[1 + 2 * which : 3 + 2 * which]
            on_slope, on_curvature = self._solution[3 + 2 * which : 5 + 2 * which]
            hump = self._solution[which] * months * (slope - curvature)
            columns.append(on_curvature * hump - (on_slope + on_curvature) * curvature)
        return np.transpose(columns)

    def _weights(self, months: Array) -> Array:
        inverse = np.linalg.pinv(self._quotes.design(self._jacobian), rcond=1e-9)
        return self._jacobian(months) @ inverse * self._quotes.root

    def _residual_freedom(self) -> float:
        design = self._quotes.design(self._jacobian)
        return float(len(design) - np.linalg.matrix_rank(design, rtol=1e-9))


def default_bounds(book: QuoteBook) -> Array:
    """The lowest and highest decay for each date, outside which the quotes say little.

    ``1 / decay`` runs from half the shortest maturity, or 1/240 of the longest, to the longest.
    """
    shortest, longest = book.months[book.starts[:-1]], book.months[book.starts[1:] - 1]
    return np.column_stack([1 / longest, 1 / np.maximum(shortest / 2, longest / 240)])


@dataclass
class _Search:
    """Searches over one book. A result's row: squared error, two log decays, five coefficients."""

    book: QuoteBook
    bounds: Array
    positive: Array

    def run(self, model: str, guesses: Array, swap: bool = False) -> Array:
        """The best fits with ``decay`` the faster of the two, or with ``swap`` the slower."""
        others = [(term, _SLOPE if term == _SLOPE2 else _ZERO) for term in _USED[model][2:]]
        terms = np.array([*others, (_LEVEL, _SLOPE), (_SLOPE, _ZERO)], dtype=np.int64)
        gap = np.log(SEPARATION) if model in ("svensson", "five_factor") else 0.0
        found = np.empty((len(self.bounds), 8))
        key, basins = (model, swap, self.bounds.tobytes()), self.book.basins
        local = basins is not None and key in basins
        search.for_work(len(self.book.flows[0]) / _PYTHON_FLOWS)(
            *self.book.flows,
            self.book.starts,
            _SWAPPED[terms] if swap else terms,
            self.positive,
            np.log(self.bounds),
            gap,
            model == "nelson_siegel",
            local,
            np.ascontiguousarray(basins[key] if basins and local else guesses),
            found,
        )
        if basins is not None:
            basins[key] = found[:, 1:3].copy()
        return found[:, [0, 2, 1, 3, 6, 7, 4, 5]] if swap else found

    def best(self, model: str, ordered: bool = True) -> Array:
        """The global fits, found once for a book however many richer models ask for them."""
        key = model, ordered, self.bounds.tobytes(), self.positive.tobytes()
        if key not in self.book.solved:
            self.book.solved[key] = self._solve(model, ordered)
        return self.book.solved[key].copy()

    def _solve(self, model: str, ordered: bool) -> Array:
        """Each model starts also from one nested in it, so it cannot fit worse."""
        if model == "nelson_siegel":
            # Equal bounds have no grid to start from.
            fixed = self.bounds[:, :1] == self.bounds[:, 1:]
            return self.run(model, np.where(fixed, np.log(self.bounds), np.nan))
        nested = self.best("svensson" if model == "five_factor" else "nelson_siegel")[:, 1:3]
        found = self.run(model, nested)
        if model == "bliss" or (model == "svensson" and not ordered):
            return _better(found, self.run(model, nested, swap=True))
        if model == "five_factor":
            # Bliss's decays may be closer than the separation, and then no start leads there.
            return _better(found, self.best("bliss"))
        return found

    def beyond(self, found: Array, allowance: float) -> NDArray[np.bool_]:
        """On which dates a coefficient is too large to be a rate."""
        largest = np.maximum.reduceat(np.abs(self.book.rates), self.book.starts[:-1])
        return np.abs(found[:, 3:]).max(axis=1) > 2 * largest + allowance

    def _on(self, dates: Integers, narrowing: tuple[float, float] = (1, 1)) -> "_Search":
        low, high = self.bounds[dates].T * [[narrowing[0]], [1 / narrowing[1]]]
        bounds = np.column_stack([np.minimum(low, high / 2), high])
        return _Search(self.book.take(dates), bounds, self.positive[dates])

    def plausible(self, model: str, ordered: bool = True) -> Array:
        """The global fits, but from a narrower range of decays where those are wild.

        At the ends of the range the loadings are nearly collinear, and least squares gains a
        trifle with huge coefficients that cancel among the quotes and nowhere else.
        """
        found = self.best(model, ordered)
        wild = left = np.flatnonzero(self.beyond(found, _WILD))
        for narrowing in _NARROWINGS:
            if len(left):
                narrower = self._on(left, narrowing)
                again = narrower.best(model, ordered)
                tame = ~narrower.beyond(again, _TAME)
                found[left[tame]], left = again[tame], left[~tame]
        for smaller in _NESTED.get(model, []) if len(wild) else []:
            these = self._on(wild)
            nested = _written_for(model, smaller, these.plausible(smaller))
            gains = (nested[:, 0] < found[wild, 0]) | these.beyond(found[wild], _WILD)
            gains &= ~these.beyond(nested, _WILD)
            found[wild[gains]] = nested[gains]
        return found


def _written_for(model: str, smaller: str, found: Array) -> Array:
    """A nested model's fits, in the terms that a larger model uses."""
    if smaller == "nelson_siegel":
        found[:, 2] = found[:, 1] - (model != "bliss") * np.log(SEPARATION)
        if model == "bliss":
            found[:, [5, 7]] = found[:, [7, 5]]
    return found


def _better(one: Array, other: Array) -> Array:
    return np.where(other[:, :1] < one[:, :1], other, one)


def fit_family(
    model: str,
    book: QuoteBook,
    *,
    decay: float | None = None,
    decay_bounds: tuple[float, float] | None = None,
    positive: bool | None = None,
    ordered: bool = True,
    plausible: bool = False,
) -> list[Curve]:
    """Fit one member of the family to every date. ``fit_curve`` describes the options."""
    given = decay_bounds if decay is None else (decay, decay)
    days = len(book.dates)
    bounds = default_bounds(book) if given is None else np.tile(np.array(given, float), (days, 1))
    if positive is None and decay is None:
        constrained = np.minimum.reduceat(book.rates, book.starts[:-1]) > 0
    else:
        constrained = np.full(days, bool(positive))
    searcher = _Search(book, bounds, constrained.astype(float))
    narrow = plausible and given is None
    found = searcher.plausible(model, ordered) if narrow else searcher.best(model, ordered)
    if plausible and (wild := searcher.beyond(found, _WILD)).any():
        where = f" on {wild.sum()} dates, the first {book.dates[wild][0]}" if days > 1 else ""
        remedy = "Look for a wrong quote" if narrow else "Leave the decay to the search"
        warnings.warn(
            f"The coefficients reach {np.abs(found[wild, 3:]).max():.0f}%{where}, so the curve "
            f"means little beyond the quotes. {remedy}, or use model='flat_forward'.",
            FitWarning,
            stacklevel=4,
        )
    solutions = found[:, 1:]
    solutions[:, :2] = np.exp(solutions[:, :2]) if decay is None else decay
    return [
        NelsonSiegelCurve(quotes, model, solution, decay is None)
        for quotes, solution in zip(book.days, solutions, strict=True)
    ]
