"""What all dynamic models share: checked data, the likelihood, and one ``fit``."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import islice
from statistics import median
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self

import numpy as np
import pandas as pd

from curvebook.errors import BoundaryWarning, ConvergenceWarning, InputError
from curvebook.estimation import parameters
from curvebook.estimation.likelihood import Likelihood, Specification, build_system
from curvebook.estimation.maximum_likelihood import Estimate, maximise
from curvebook.estimation.parameters import Block, ParameterSpace
from curvebook.models.core.inputs import (
    Params,
    checked_choice,
    checked_count,
    checked_panel,
    named_values,
)
from curvebook.models.core.results import Fit
from curvebook.runtime.compiled import Array, Integers
from curvebook.statespace.system import System

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Result = TypeVar("Result", bound=Fit, default=Fit, covariant=True)
else:
    from typing import TypeVar  # which takes a default only from Python 3.13

    Result = TypeVar("Result", bound=Fit, covariant=True)


class Model(ABC, Generic[Result]):
    """A dynamic model of one panel of yields.

    A subclass names its factors and parameters and supplies a specification and starts.
    """

    _result_class: ClassVar[type[Any]] = Fit
    _methods: ClassVar[tuple[str, ...]] = ("ml",)
    _factor_names: tuple[str, ...]
    # How many starts a fit always tries. The rest follow where `_looks_global` has doubts.
    _least_starts = 1
    # Whether yields are linear in the states, so that forecasts are exactly Gaussian.
    _gaussian = True

    def __init__(self, yields: pd.DataFrame) -> None:
        self.yields = checked_panel(yields)
        self._y = np.array(self.yields, dtype=float, order="C")
        self._months = np.array(self.yields.columns, dtype=float)

    @property
    @abstractmethod
    def _options(self) -> dict[str, Any]:
        """The keyword arguments, as JSON values, that give this very model on other dates."""

    @abstractmethod
    def _blocks(self) -> list[Block]:
        """The parameters that the system map reads; the measurement variances follow them."""

    @abstractmethod
    def _specify(self, months: Array) -> Specification:
        """The model at these maturities, which need not be those of the data."""

    @abstractmethod
    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        """Full parameter vectors, best first. They may build on the values ``given``."""

    def _noise_blocks(self) -> list[Block]:
        """A measurement variance for each maturity, or a single one for all."""
        return parameters.variances(*(f"obs_var[{month:.10g}]" for month in self._months))

    @cached_property
    def _all_blocks(self) -> list[Block]:
        return self._blocks() + self._noise_blocks()

    @property
    def param_names(self) -> list[str]:
        """The parameters' names, in order."""
        return [name for block in self._all_blocks for name in block.names]

    @cached_property
    def _noise(self) -> Integers:
        count, last = len(self._noise_blocks()), len(self.param_names)
        return np.arange(len(self._months), dtype=np.int64) % count + last - count

    def _likelihood(self) -> Likelihood:
        spec = self._specify(self._months)
        return Likelihood(spec, len(self._factor_names), self._y, self._noise)

    def _system(self, params: Array, months: Array | None = None) -> System:
        """The system at the data's maturities, or without measurement noise at others."""
        obs_var = params[self._noise] if months is None else np.zeros(len(months))
        spec = self._specify(self._months if months is None else months)
        system = build_system(spec, len(self._factor_names), params, obs_var)
        if system is None:
            raise InputError(
                "These parameters define no model. The state covariance must be positive "
                "semi-definite and, for a stationary start, the transition's eigenvalues below "
                "one in modulus."
            )
        return system

    def _in_range(self, params: Params) -> dict[str, float]:
        values = named_values(params, self.param_names)
        for block in self._all_blocks if values else ():
            value = values.get(block.names[0])
            if value is not None and not block.lower - 1e-12 <= value <= block.upper + 1e-12:
                raise InputError(
                    f"{block.names[0]} must lie between {block.lower:g} and {block.upper:g}; "
                    f"got {value:g}. Rates are in percent and time in months."
                )
        return values

    def _vector(self, params: Params) -> Array:
        values = self._in_range(params)
        if missing := [name for name in self.param_names if name not in values]:
            raise InputError(
                f"No value was given for {', '.join(missing)}. Give every parameter, or estimate "
                "the rest with fit(fixed=...)."
            )
        return np.array([values[name] for name in self.param_names])

    def _on(self, yields: pd.DataFrame) -> Self:
        return type(self)(yields, **self._options)

    def loglike(self, params: Params) -> float:
        """The log-likelihood at these parameters; minus infinity where they define no model."""
        return self._likelihood().loglike(self._vector(params))

    def score(self, params: Params) -> pd.Series:
        """The derivative of the log-likelihood with respect to each parameter."""
        loglike, score = self._likelihood().loglike_and_score(self._vector(params))
        return pd.Series(score if loglike > -math.inf else np.nan, index=self.param_names)

    def fix(self, params: Params) -> Result:
        """A result at given parameters, with no estimation.

        Parameters
        ----------
        params : mapping, Series or array
            Every parameter, by name or in the order of `param_names`.
        """
        values = self._vector(params)
        self._system(values)
        loglike = self._likelihood().loglike(values)
        if loglike == -math.inf:
            raise InputError(
                "The yields have no density at these parameters: too many measurement variances "
                "are zero. Raise some of the obs_var values."
            )
        return self._result_class(self, Estimate(values, loglike, False, 0), "fixed", ())

    def fit(
        self,
        method: str = "ml",
        *,
        start: Params | None = None,
        fixed: Mapping[str, float] | None = None,
        max_iter: int = 3000,
        max_starts: int | None = None,
    ) -> Result:
        """Estimate the parameters.

        Parameters
        ----------
        method : str
            "ml" for maximum likelihood.
        start : mapping, Series or array, optional
            Starting values for some or all parameters. By default the model finds its own.
        fixed : mapping, optional
            Parameters to hold at given values, such as ``{"lambda": 0.0609}``.
        max_iter : int
            The most iterations from any one start.
        max_starts : int, optional
            The most starts to try. By default a fit tries about five where the first fails to
            converge or suggests that there are other optima. A full ``start`` is the only one.

        Warns
        -----
        ConvergenceWarning
            If the estimate is not a verified local maximum.
        BoundaryWarning
            If an estimate is at the edge of its range, such as a variance of zero.
        """
        checked_choice("method", method, self._methods)
        checked_count("max_iter", max_iter)
        space, starts = self._prepare(start, fixed, max_starts)
        return self._conclude(self._maximise(space, starts, max_iter), method, space)

    def _prepare(
        self, start: Params | None, fixed: Mapping[str, float] | None, max_starts: int | None = None
    ) -> tuple[ParameterSpace, Iterable[Array]]:
        """Check that there is something to estimate from; return the space and the starts."""
        self._require_enough_data()
        most = None if max_starts is None else checked_count("max_starts", max_starts)
        held = self._in_range({} if fixed is None else fixed)
        given = self._in_range({} if start is None else start) | held
        space = ParameterSpace(self._all_blocks, held)
        if len(given) == len(space.names):
            return space, [self._vector(given)]
        chosen = np.array([given.get(name, np.nan) for name in space.names])
        starts = islice(self._all_starts(given), most)
        return space, (np.where(np.isnan(chosen), own, chosen) for own in starts)

    def _all_starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        """The model's starts, then two that trust the long end and the middle of the curve.

        Rival optima differ mostly in which maturities they fit closely.
        """
        own = []
        for start in self._starts(given):
            own.append(start)
            yield start
        if len(set(self._noise)) > 1:
            place = np.linspace(0, 1, len(self._noise))
            tilts = (8 * (place - 0.8) ** 2, 20 * (place - 0.5) ** 2)
            for start, tilt in zip((own[0], own[:2][-1]), tilts, strict=True):
                tilted = start.copy()
                tilted[self._noise] = np.median(start[self._noise]) * np.exp(tilt - 1.5)
                yield tilted

    def _looks_global(self, estimate: Estimate) -> bool:
        """Rival optima are rare unless some maturity is fitted far more closely than most."""
        noise = estimate.params[self._noise]
        return estimate.converged and bool(median(noise.tolist()) < 3 * noise.min())

    def _require_enough_data(self) -> None:
        seen, m = ~np.isnan(self._y), len(self._factor_names)
        if not seen.any(axis=0).all():
            raise InputError(
                f"The {self._months[~seen.any(axis=0)][0]:g}-month maturity has no yield in this "
                "sample. Drop it, for instance with dropna(axis=1, how='all')."
            )
        dates = int(seen.any(axis=1).sum())
        if len(self._months) < m or dates < 3 * m + 3:
            raise InputError(
                f"Estimating {m} factors takes at least {m} maturities and {3 * m + 3} dates; "
                f"the panel has {len(self._months)} and {dates}. Use more data."
            )
        if (np.nanmax(self._y, axis=0) == np.nanmin(self._y, axis=0)).all():
            raise InputError(
                "The yields never change, so there are no dynamics to estimate. "
                "Use a longer sample, or fit one curve with curvebook.fit_curve."
            )

    def _maximise(self, space: ParameterSpace, starts: Iterable[Array], max_iter: int) -> Estimate:
        function = self._likelihood().loglike_and_score
        return self._best_of(maximise(function, space, start, max_iter) for start in starts)

    def _best_of(self, attempts: Iterable[Estimate]) -> Estimate:
        """The highest estimate, taking no more attempts than it needs to be trusted."""
        estimates: list[Estimate] = []
        for estimate in attempts:
            estimates.append(estimate)
            best = max(estimates, key=lambda each: each.llf + 1e-4 * each.converged)
            if len(estimates) >= self._least_starts and self._looks_global(best):
                break
        return best

    def _conclude(self, estimate: Estimate, method: str, space: ParameterSpace) -> Result:
        if estimate.llf == -math.inf:
            raise InputError(
                "The likelihood does not exist at the starting values. Check that the values in "
                "start and fixed give stationary dynamics and positive variances."
            )
        if not estimate.converged:
            warnings.warn(
                f"The estimation stopped after {estimate.iterations} iterations, short of a "
                "verified maximum. Try another start, a higher max_iter or a simpler model.",
                ConvergenceWarning,
                stacklevel=3,
            )
        if edge := space.on_boundary(estimate.params):
            message = f"At the edge of their range, so without standard errors: {', '.join(edge)}."
            warnings.warn(message, BoundaryWarning, stacklevel=3)
        return self._result_class(self, estimate, method, tuple(space.fixed))

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in self._options.items())
        return f"{type(self).__name__}({len(self._y)} by {len(self._months)} yields{options})"
