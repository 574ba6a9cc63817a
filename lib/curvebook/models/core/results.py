"""A model at estimated or given parameters: its factors, fit, forecasts and simulations."""

import math
import os
import warnings
from collections.abc import Sequence
from functools import cached_property
from statistics import NormalDist
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from curvebook.errors import DataWarning, InputError
from curvebook.estimation.maximum_likelihood import Estimate, parameter_covariance
from curvebook.estimation.parameters import ParameterSpace
from curvebook.models.core.checks import Check
from curvebook.models.core.diagnosis import Diagnosis, Peak, Remedy
from curvebook.models.core.inputs import (
    checked_choice,
    checked_count,
    checked_months,
    matching_panel,
)
from curvebook.models.core.presentation import Summary, date_text, plot_fit, summarise
from curvebook.models.core.storage import SavedFit, write_fit
from curvebook.runtime.compiled import Array
from curvebook.statespace.kalman import Trace, run_filter
from curvebook.statespace.simulation import curves_at, predict_states, simulate_states
from curvebook.statespace.smoother import Smoothed, run_smoother
from curvebook.statespace.system import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from curvebook.models.core.base import Model

_INTERVAL_PATHS = 10_000
_METHODS = {"ml": "maximum likelihood", "em": "EM", "fixed": "given, not estimated"}


class Fit:
    """What ``fit`` and ``fix`` return.

    Attributes
    ----------
    model : Model
        The model, with its data in ``model.yields``.
    llf : float
        The log-likelihood.
    converged : bool
        Whether the parameters are a verified local maximum on this data. False after ``fix``.
    method : str
        How the parameters were found: "ml", "em" or "fixed".
    iterations : int
        The iterations from the start that won.
    """

    _peaks: tuple[Peak, ...] = ()

    def __init__(
        self,
        model: "Model",
        estimate: Estimate,
        method: str,
        fixed: tuple[str, ...],
        peaks: tuple[Peak, ...] = (),
    ) -> None:
        self.model, self.method = model, method
        self._values, self._fixed = estimate.params, fixed
        self.llf, self.converged = float(estimate.llf), bool(estimate.converged)
        self.iterations, self._peaks = int(estimate.iterations), peaks

    def __getstate__(self) -> dict[str, Any]:
        # These hold addresses of compiled code, or are cheaper to redo than to send.
        derived = ("_system", "_trace", "_smoothed")
        return {name: value for name, value in vars(self).items() if name not in derived}

    def __repr__(self) -> str:
        return f"<Fit of {self.model!r}: llf={self.llf:.2f}, converged={self.converged}>"

    @property
    def params(self) -> pd.Series:
        """The parameters by name."""
        return pd.Series(self._values, index=self.model.param_names, name="estimate", copy=True)

    @property
    def nobs(self) -> int:
        """The number of dates with a yield."""
        return int((~np.isnan(self.model._y)).any(axis=1).sum())

    @property
    def df_model(self) -> int:
        """The number of parameters, less those held by ``fit(fixed=...)``."""
        return len(self._values) - len(self._fixed)

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.df_model - 2 * self.llf

    @property
    def bic(self) -> float:
        """Schwarz's information criterion, counting dates as observations."""
        return math.log(self.nobs) * self.df_model - 2 * self.llf

    @property
    def llf_obs(self) -> pd.Series:
        """Each date's share of the log-likelihood."""
        return pd.Series(self._trace.loglike_by_date(), index=self.model.yields.index, name="llf")

    @cached_property
    def _space(self) -> ParameterSpace:
        return ParameterSpace(self.model._all_blocks, self.params[list(self._fixed)].to_dict())

    @cached_property
    def _covariance(self) -> Array:
        if self.method == "fixed":
            return np.full((len(self._values),) * 2, np.nan)
        function = self.model._likelihood().loglike_and_score
        return parameter_covariance(function, self._space, self._values)

    def cov_params(self) -> pd.DataFrame:
        """The estimates' covariance: the inverse of the observed information."""
        names = self.model.param_names
        return pd.DataFrame(self._covariance, index=names, columns=names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Standard errors; NaN for a parameter that is fixed, on a boundary or not identified."""
        return pd.Series(np.sqrt(self._covariance.diagonal()), self.model.param_names, name="se")

    @cached_property
    def _system(self) -> System:
        return self.model._system(self._values)

    @cached_property
    def _trace(self) -> Trace:
        return run_filter(self._system, self.model._y)[1]

    @cached_property
    def _smoothed(self) -> Smoothed:
        return run_smoother(self._system, self._trace)

    def _system_at(self, maturities: ArrayLike | None) -> tuple[System, pd.Index]:
        if maturities is None:
            return self._system, self.model.yields.columns
        months = checked_months(maturities)
        return self.model._system(self._values, months), pd.Index(months, name="maturity")

    def _states(self, states: str) -> Array:
        checked_choice("states", states, ("smoothed", "filtered", "predicted"))
        if states == "smoothed":
            return self._smoothed.mean
        return self._trace.filtered_mean if states == "filtered" else self._trace.predicted_mean

    def _factors(self, states: str) -> pd.DataFrame:
        names = list(self.model._factor_names)
        return pd.DataFrame(self._states(states), self.model.yields.index, names, copy=True)

    @property
    def filtered_factors(self) -> pd.DataFrame:
        """The factors at each date, given the yields up to that date."""
        return self._factors("filtered")

    @property
    def smoothed_factors(self) -> pd.DataFrame:
        """The factors at each date, given all the yields."""
        return self._factors("smoothed")

    def fitted(
        self, maturities: ArrayLike | None = None, *, states: str = "smoothed"
    ) -> pd.DataFrame:
        """The model's yields at each date, gaps included.

        Parameters
        ----------
        maturities : array_like, optional
            Any maturities in months; by default those of the data.
        states : {"smoothed", "filtered", "predicted"}
            Use the factors given all the data, the data to that date, or to the date before.
        """
        system, columns = self._system_at(maturities)
        curves = curves_at(system, self._states(states), np.arange(len(self.model._y)))
        return pd.DataFrame(curves.mean, self.model.yields.index, columns)

    def residuals(self, *, states: str = "smoothed") -> pd.DataFrame:
        """Yields less `fitted` yields; "predicted" gives the one-step prediction errors."""
        return self.model.yields - self.fitted(states=states)

    def _filtered_moments(self, date: int = -1) -> tuple[Array, Array]:
        m = self._system.n_states
        return self._trace.filtered_mean[date], self._trace.filtered_cov.reshape(-1, m, m)[date]

    def _future(self, steps: int) -> tuple[pd.Index, Any]:
        """The horizons, and their positions on the sample's time line."""
        horizons = np.arange(1, checked_count("steps", steps) + 1)
        return pd.Index(horizons, name="horizon"), len(self.model._y) - 1 + horizons

    def forecast(self, steps: int = 1, *, maturities: ArrayLike | None = None) -> pd.DataFrame:
        """The curve at the expected factors, 1 to ``steps`` dates after the sample."""
        horizons, dates = self._future(steps)
        system, columns = self._system_at(maturities)
        means, _ = predict_states(system, *self._filtered_moments(), steps)
        return pd.DataFrame(curves_at(system, means, dates).mean, horizons, columns)

    def _forecast_moments(self, steps: int) -> tuple[Array, Array]:
        """Means and covariances of future yields; to first order where the model is nonlinear."""
        means, covs = predict_states(self._system, *self._filtered_moments(), steps)
        curves = curves_at(self._system, means, self._future(steps)[1], jacobian=True)
        noise = curves.variance[:, :, None] * np.eye(curves.variance.shape[1])
        return curves.mean, curves.jacobian @ covs @ curves.jacobian.transpose(0, 2, 1) + noise

    def forecast_interval(self, steps: int = 1, *, level: float = 0.95) -> pd.DataFrame:
        """Prediction intervals, under the column groups "lower" and "upper".

        They cover future shocks, measurement noise and doubt about today's factors, but not doubt
        about the parameters. A nonlinear model's come from 10,000 paths with a fixed seed.
        """
        if not 0 < level < 1:
            raise InputError(f"level must lie between 0 and 1, such as 0.95; got {level}.")
        horizons, columns = self._future(steps)[0], self.model.yields.columns
        if self.model._gaussian:
            mean, cov = self._forecast_moments(steps)
            width = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(np.einsum("hii->hi", cov))
            lower, upper = mean - width, mean + width
        else:
            paths = self.simulate(steps, paths=_INTERVAL_PATHS, seed=0, noise=True).to_numpy()
            paths = paths.reshape(_INTERVAL_PATHS, steps, -1)
            lower, upper = np.quantile(paths, [(1 - level) / 2, (1 + level) / 2], axis=0)
        groups = pd.MultiIndex.from_product([["lower", "upper"], columns])
        return pd.DataFrame(np.hstack([lower, upper]), horizons, groups)

    def simulate(
        self,
        steps: int,
        *,
        paths: int = 1,
        seed: int | np.random.Generator | None = None,
        maturities: ArrayLike | None = None,
        noise: bool = False,
    ) -> pd.DataFrame:
        """Future yield curves from the end of the sample, indexed by path and horizon.

        Parameters
        ----------
        steps, paths : int
            The length and the number of the paths.
        seed : int or Generator, optional
            Makes the draws repeatable.
        maturities : array_like, optional
            Any maturities in months; by default those of the data.
        noise : bool
            Add measurement noise, which exists only at the data's maturities.
        """
        if noise and maturities is not None:
            raise InputError("Noise exists only at the data's maturities: drop one of the two.")
        horizons, dates = self._future(steps)
        paths, rng = checked_count("paths", paths), np.random.default_rng(seed)
        system, columns = self._system_at(maturities)
        states = simulate_states(system, *self._filtered_moments(), steps, paths, rng)
        yields, variance, _ = curves_at(system, states, dates)
        if noise:
            yields += np.sqrt(variance) * rng.standard_normal(yields.shape)
        index = pd.MultiIndex.from_product([range(paths), horizons], names=["path", "horizon"])
        return pd.DataFrame(yields.reshape(paths * steps, -1), index, columns, copy=False)

    def apply(self, yields: pd.DataFrame) -> Self:
        """The same parameters on other dates, with no estimation.

        ``yields`` needs this fit's maturities and frequency; further maturities are ignored.
        """
        result: Any = self.model._on(matching_panel(yields, self.model.yields)).fix(self._values)
        return result

    @cached_property
    def _checks(self) -> Sequence[Check]:
        return self.model._checks(self._values, self._fixed)

    @property
    def _failed(self) -> list[Check]:
        return [check for check in self._checks if not check.passed]

    @cached_property
    def _remedy(self) -> Remedy:
        if not self._failed:
            return Remedy("")
        if self.method == "fixed":
            return Remedy("These parameters do not suit these yields: estimate them with fit().")
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return self.model._remedy(self.params[list(self._fixed)].to_dict())

    def diagnose(self) -> Diagnosis:
        """Check the fit against its own data, and list the rival peaks of the likelihood.

        The checks compare fitted with quoted yields, the errors with their claimed size, and the
        model's volatility with the sample's. They also look at the forecast, at the curve beyond
        the quotes, and at parameters that are unidentified or at a cap. Where one fails, this
        tries a few restrictions and names the first that passes.

        Examples
        --------
        >>> cb.DNS(yields).fit().diagnose().passed
        True
        """
        return Diagnosis(self._checks, self._peaks, self.llf, self._remedy)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the fit and its data as versioned JSON, for `curvebook.load_fit`."""
        model, name = self.model, type(self.model).__name__
        if not type(model).__module__.startswith("curvebook.models."):
            raise InputError(
                f"Only curvebook's own models can be saved. Store {name}'s params instead."
            )
        outcome = self.method, self.converged, self.iterations, self.llf
        params, fixed = self.params.to_dict(), list(self._fixed)
        optima = [peak._asdict() for peak in self._peaks]
        write_fit(
            SavedFit(name, model._options, params, fixed, *outcome, optima, model.yields), path
        )

    def summary(self) -> Summary:
        """The estimates, standard errors and measures of fit, as text."""
        dates = self.model.yields.index
        facts = {
            "Model": repr(self.model),
            "Sample": f"{date_text(dates[0])} to {date_text(dates[-1])}",
            "Parameters": f"{self.df_model}, {_METHODS[self.method]}",
            "Log-likelihood": f"{self.llf:.3f}",
            "AIC, BIC": f"{self.aic:.1f}, {self.bic:.1f}",
        }
        remarks = dict.fromkeys(self._fixed, "fixed")
        if self.method != "fixed":
            outcome = "yes" if self.converged else "NO"
            facts["Converged"] = f"{outcome}, {self.iterations} iterations"
            remarks |= dict.fromkeys(self._space.on_boundary(self._values), "on a boundary")
        found = self.diagnose()
        facts["Checks"] = "all passed" if found.passed else f"FAILED. {found._failure()}"
        if higher := found._higher_peak():
            facts["Other peaks"] = higher
        return summarise(facts, self.params, self.bse, remarks)

    def plot(self, steps: int = 12) -> "Figure":
        """Draw the factors, the latest fitted curve, the errors, and a forecast."""
        outlook = self.forecast(steps).iloc[-1], self.forecast_interval(steps).iloc[-1]
        months = self.model._months
        latest = self.fitted(np.linspace(months[0], months[-1], 100)).iloc[-1]
        return plot_fit(
            self.model.yields, self.smoothed_factors, latest, self.residuals(), *outlook
        )
