"""What a model supplies: its parameters, its likelihood, its starts and its checks."""

import math
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property, lru_cache, partial
from itertools import islice
from statistics import median
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from curvebook.curves.loadings import CURVATURE_PEAK
from curvebook.data.scales import warn_of_units
from curvebook.data.spacing import months_a_row
from curvebook.errors import DataWarning, InputError
from curvebook.estimation import parameters
from curvebook.estimation.likelihood import Likelihood
from curvebook.estimation.maximum_likelihood import Estimate, maximise
from curvebook.estimation.parameters import Block, ParameterSpace
from curvebook.estimation.shared_climbs import shared
from curvebook.estimation.system_maps import SystemMap
from curvebook.models.core import checks
from curvebook.models.core.checks import Check
from curvebook.models.core.dated_series import checked_observed, observed_on, shown
from curvebook.models.core.inputs import Params, checked_panel, named_values, rows_as_steps
from curvebook.released.members import adapt_members
from curvebook.runtime.compiled import Array, Integers
from curvebook.statespace.kalman import run_filter
from curvebook.statespace.simulation import covariance_root, curves_at, predict_states
from curvebook.statespace.smoother import run_smoother
from curvebook.statespace.system import System

Values = Mapping[str, float]


@lru_cache(maxsize=32)
def _noise_blocks(*months: float) -> list[Block]:
    return parameters.variances(*(f"obs_var[{month:.10g}]" for month in months))


def is_built_in(model: object) -> bool:
    """Whether a model's class is one of the library's, which its options describe in full."""
    return type(model).__module__.startswith("curvebook.models.")


class Nested(NamedTuple):
    """A smaller model that a larger one can match.

    ``fill`` gives, from its estimates, the larger model's other parameters; the rest are zero.
    """

    model: "Definition"
    fill: Callable[[Values], Values] = lambda values: {}


class Definition(ABC):
    """A dynamic model of one panel of yields, short of its estimation.

    A model supplies `factor_names` and the four abstract members. All else has a default.
    """

    factor_names: tuple[str, ...]
    # The observed series as they were given, which may reach beyond the sample.
    _observed: pd.DataFrame | None = None
    _series_names: tuple[str, ...] = ()
    # How many starts a fit always tries. The rest follow where `_looks_global` has doubts.
    _least_starts = 1
    # How many random starts in a row may fail to gain: while one peak is known, and then several.
    _patience = (0, 6)
    # Whether every other random start sets out from the best peak so far, and not afresh.
    _starts_from_best = True
    # Whether rounding seldom diverts a climb to another peak.
    _stable_climbs = True
    # Whether yields are linear in the states, so that forecasts are exactly Gaussian.
    _gaussian = True

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "_specify" in vars(cls):
            adapt_members(cls)

    def __init__(self, yields: pd.DataFrame) -> None:
        self.yields = checked_panel(yields)
        self._y = np.array(self.yields.to_numpy(), dtype=float, order="C")
        # What the filter sees: the yields, and then any observed series.
        self._panel = self._y
        self._months = np.array(self.yields.columns.to_numpy(), dtype=float)
        self._estimates: dict[str, Array] = {}
        warn_of_units(self._months, self._y)

    def _observe(self, observed: pd.DataFrame | None) -> None:
        """Add these series as the last states."""
        if observed is not None:
            self._observed = checked_observed(observed, self.factor_names)
            self._series_names = tuple(self._observed.columns)
            self.factor_names += self._series_names
            self._panel = np.column_stack([self._y, observed_on(self._observed, self.yields.index)])

    @property
    def _series(self) -> Array:
        return self._panel[:, len(self._months) :]

    @property
    def _series_option(self) -> dict[str, pd.DataFrame]:
        return {} if self._observed is None else {"observed": self._observed}

    @property
    def _n_latent(self) -> int:
        return len(self.factor_names) - len(self._series_names)

    @property
    @abstractmethod
    def constructor_options(self) -> dict[str, Any]:
        """The keywords that give this model on other dates: JSON values, or tables by date."""

    @abstractmethod
    def parameter_blocks(self) -> list[Block]:
        """The parameters that the system map reads: all but the measurement variances."""

    @abstractmethod
    def system_map(self, months: Array) -> SystemMap:
        """How parameters become matrices, at maturities that need not be those of the data."""

    @abstractmethod
    def starting_values(self, given: Mapping[str, float]) -> Iterator[Array]:
        """Full parameter vectors, best first. They may build on the values ``given``."""

    def _noise_blocks(self) -> list[Block]:
        """A measurement variance for each maturity, or a single one for all."""
        return list(_noise_blocks(*self._months.tolist()))

    @cached_property
    def _all_blocks(self) -> list[Block]:
        return self.parameter_blocks() + self._noise_blocks()

    @property
    def param_names(self) -> list[str]:
        """The parameters' names, in order."""
        return list(self._param_names)

    @cached_property
    def _param_names(self) -> list[str]:
        return [name for block in self._all_blocks for name in block.names]

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self._param_names)}

    def _part(self, params: Array, names: Iterable[str]) -> Array:
        return params[[self._positions[name] for name in names]]

    @cached_property
    def _noise(self) -> Integers:
        """The position of each maturity's measurement variance."""
        own = [self._positions[block.names[0]] for block in self._noise_blocks()]
        return np.array(own * (len(self._months) // len(own)), dtype=np.int64)

    def _likelihood(self) -> Likelihood:
        return Likelihood(self.system_map(self._months), self._panel, self._noise)

    def _system(self, params: Array, months: Array | None = None) -> System:
        """The system at the data's maturities, or without measurement noise at others."""
        # Whole numbers of months would be compiled for anew.
        system_map = self.system_map(self._months if months is None else np.asarray(months, float))
        if not system_map.update(np.array(params, dtype=float)):
            raise InputError(
                "These parameters define no model. The state covariance must be positive "
                "semi-definite and, for a stationary start, the transition's eigenvalues below "
                "one in modulus."
            )
        obs_var = params[self._noise] if months is None else np.zeros(len(months))
        return system_map.system._replace(obs_var=np.array(obs_var, dtype=float))

    @cached_property
    def _period(self) -> float:
        """Months from one row to the next."""
        return months_a_row(self.yields.index)

    def _expected_curves(
        self, system: System, months: Array, means: Array, covs: Array, origins: Integers | int = -1
    ) -> Array:
        """The mean yields of a nonlinear model under each of these normal laws of the state.

        Each is expected on the date in ``origins``, whose bound it keeps. A model with no closed
        form averages over points that have the law's mean and covariance.
        """
        roots = covariance_root(covs) * math.sqrt(system.n_states)
        points = means[:, None] + np.concatenate([roots, -roots], axis=1)
        return curves_at(system, points, len(self._y)).mean.mean(axis=1)

    def _in_range(self, params: Params) -> dict[str, float]:
        values = named_values(params, self._param_names)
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

    def _on(self, yields: pd.DataFrame, **changes: Any) -> Self:
        return type(self)(yields, **self.constructor_options | changes)

    def loglike(self, params: Params) -> float:
        """The log-likelihood at these parameters; minus infinity where they define no model."""
        return self._likelihood().loglike(self._vector(params))

    def score(self, params: Params) -> pd.Series:
        """The derivative of the log-likelihood with respect to each parameter."""
        loglike, score = self._likelihood().loglike_and_score(self._vector(params))
        return pd.Series(score if loglike > -math.inf else np.nan, index=self.param_names)

    def _climber(self, space: ParameterSpace, max_iter: int) -> Callable[[Array], Estimate]:
        """The function that goes from a start to a peak."""
        likelihood = self._likelihood()
        options = {"max_iter": max_iter, **self._optimiser_options(likelihood, space)}
        climb = partial(maximise, likelihood.loglike_and_score, space, lazy_score=True, **options)
        if not is_built_in(self):
            return climb  # a user's model may depend on more than its options
        model = type(self), self.constructor_options, self.yields, likelihood.system.n_states
        return shared(climb, model, space.fixed, max_iter)

    def _optimiser_options(self, likelihood: Likelihood, space: ParameterSpace) -> dict[str, Any]:
        """Options of `maximise` that shorten this model's climbs."""
        return {}

    def _looks_global(self, estimate: Estimate) -> bool:
        """Rival optima are rare unless some maturity is fitted far more closely than most."""
        noise = estimate.params[self._noise]
        return estimate.converged and bool(median(noise.tolist()) < 3 * noise.min())

    @cached_property
    def _decay_names(self) -> list[str]:
        return [name for name in self._param_names if name.startswith("lambda")]

    def _start_at(self, decay: float, given: Values) -> Array:
        """The model's own start at this decay rate."""
        return next(self.starting_values({"lambda": decay, **given})).copy()

    def _perturb(self, values: Values, rng: np.random.Generator) -> Values:
        """Random new values for the parameters in which this model's rival peaks differ."""
        return {}

    def _nested(self) -> Iterator[Nested]:
        """Smaller models. A fit also starts from their estimates, so it is never below them."""
        return iter(())

    def _far_smaller(self) -> Iterator[Nested]:
        """Nested models that seldom come near, and so are tried only where there is doubt."""
        return iter(())

    def _relative(self, kind: Callable[..., "Definition"], **options: Any) -> "Definition":
        """Another model of the same panel, which has had its checks and its warnings."""
        with rows_as_steps(), warnings.catch_warnings(action="ignore", category=DataWarning):
            model = kind(self.yields, **options)
        model._estimates = self._estimates
        return model

    def _checks(self, params: Array, held: Collection[str]) -> list[Check]:
        """How the model at these parameters fares against its own data."""
        y, months, system = self._y, self._months, self._system(params)
        if self._gaussian and system.curve is None:
            states = self._likelihood().filtered_states(params)[:, : system.n_states]
        else:
            trace = run_filter(system, self._panel)[1]
            states = trace.filtered_mean
        with np.errstate(all="ignore"):
            found = checks.against_quotes(y, months, system, states, not self._gaussian)
            if not self._gaussian:
                # An extended filter and its smoother can go astray on different dates.
                smoothed = run_smoother(system, trace).mean
                again = checks.against_quotes(y, months, system, smoothed, linearised=True)
                found = [
                    max(pair, key=lambda c: c.value) for pair in zip(found, again, strict=True)
                ]
            ends = checks.end_maturities(months)
            curves = curves_at(self._system(params, ends), states, np.arange(len(y))).mean
            found += checks.against_changes(y, system, states) + checks.at_the_ends(ends, curves)
        capped = [name for name in self._capped(params) if name not in held]
        free = [name for name in self._decay_names if name not in held]
        flat = free if len(months) <= self._n_loadings else []
        return [*found, *self._own_checks(system, states), checks.of_parameters(capped, flat)]

    def _forecast_at(self, params: Array) -> Array:
        """Horizons by maturities: the forecast by which rival peaks are told apart."""
        system = self._system(params)
        last = run_filter(system, self._panel)[1].filtered_mean[-1]
        means, _ = predict_states(system, last, np.zeros((len(last), len(last))), checks.STEPS)
        return curves_at(system, means, len(self._y)).mean

    @property
    def _contradicts_yields(self) -> bool:
        """Whether an option rules out some of the yields, so that no start can cure a failure."""
        return False

    @property
    def _n_loadings(self) -> int:
        return self._n_latent

    def _bound_at(self, params: Array) -> float | None:
        """The lower bound on yields after the sample, if there is one."""
        return None

    def _own_checks(self, system: System, states: Array) -> list[Check]:
        return []

    def _capped(self, params: Array) -> list[str]:
        """The parameters that shape the curve, and sit at a limit that is ours and not nature's."""
        capped = []
        for block in self._all_blocks:
            if (name := block.names[0]) in self._decay_names:
                value = params[self._positions[name]]
                if not 1.05 * block.lower < value < block.upper / 1.05:
                    capped.append(name)
        return capped

    def _holds(self) -> Iterator[Values]:
        """Values to hold, which may cure a fit that fails its checks; the mildest first."""
        if names := self._decay_names:
            decay = float(f"{5 * CURVATURE_PEAK / max(self._months[-1], 12):.2g}")
            yield dict.fromkeys(names, decay)

    def _natural_values(self) -> Iterator[Values]:
        """Values that a user might well hold. A fit is never below a held one that passes."""
        return islice(self._holds(), 1)

    def _freer(self) -> Iterator[tuple[str, "Definition"]]:
        """Where the yields speak against an option: a better one, and the model that has it."""
        return iter(())

    def _simpler(self) -> Iterator["Definition"]:
        """Models, at their default options, to recommend where this one cannot be cured."""
        return iter(())

    def __repr__(self) -> str:
        options = "".join(
            f", {name}={shown(value)}" for name, value in self.constructor_options.items()
        )
        return f"{type(self).__name__}({len(self._y)} by {len(self._months)} yields{options})"
