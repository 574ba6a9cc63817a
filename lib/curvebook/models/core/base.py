"""The one ``fit`` of all dynamic models, and what it tells the user."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic

import numpy as np

from curvebook.errors import BoundaryWarning, ConvergenceWarning, FitWarning, InputError
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.estimation.parameters import ParameterSpace, whole_space
from curvebook.limits import checked_count
from curvebook.models.core.definition import Definition, is_built_in
from curvebook.models.core.diagnosis import UNATTENDED, Diagnosis, Remedy
from curvebook.models.core.inputs import Params, checked_choice
from curvebook.models.core.presentation import call_text, edge_warning
from curvebook.models.core.remedies import tried_remedy, untried_remedy
from curvebook.models.core.results import COV_TYPES, Fit
from curvebook.models.core.rivals import doubt_about
from curvebook.models.core.search import Search
from curvebook.models.core.starts import MAX_ITER, estimate_key, explore
from curvebook.runtime.compiled import Array
from curvebook.runtime.first_fit import compile_beside

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    Result = TypeVar("Result", bound=Fit, default=Fit, covariant=True)
else:
    from typing import TypeVar  # which takes a default only from Python 3.13

    Result = TypeVar("Result", bound=Fit, covariant=True)


class Model(Definition, Generic[Result]):
    """A dynamic model of one panel of yields.

    A subclass supplies `factor_names`, `constructor_options`, `parameter_blocks`, `system_map` and
    `starting_values`. For a linear model of your own, `LinearModel` does that.
    """

    _result_class: ClassVar[type[Any]] = Fit
    _methods: ClassVar[tuple[str, ...]] = ("ml",)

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
            raise InputError(f"The yields have no density at these parameters: {self._why(values)}")
        return self._result_class(self, Estimate(values, loglike, False, 0), "fixed", ())

    def _why(self, params: Array) -> str:
        """Why there is no density, and what to do."""
        return "too many measurement variances are zero. Raise some of the obs_var values."

    def fit(
        self,
        method: str = "ml",
        *,
        start: Params | None = None,
        fixed: Mapping[str, float] | None = None,
        max_iter: int = MAX_ITER,
        max_starts: int | None = None,
        cov_type: str = "hessian",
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
            The most starts to try. By default a fit goes on for as long as there are signs of other
            peaks, and keeps the highest that passes its checks. A full ``start`` is the only one.
        cov_type : {"hessian", "robust"}
            The standard errors to report: see `Fit.cov_params`.

        Warns
        -----
        ConvergenceWarning
            If the estimate is not a verified local maximum, or a rival peak with another forecast
            might as well have been chosen.
        BoundaryWarning
            If an estimate is at the edge of its range, such as a variance of zero.
        FitWarning
            If the fit fails a check against its own data: see `Fit.diagnose`.
        """
        checked_choice("method", method, self._methods)
        checked_count("max_iter", max_iter)
        checked_choice("cov_type", cov_type, COV_TYPES)
        space, search = self._search(self._climber, start, fixed, max_iter, max_starts)
        thorough = start is None and not max_starts and max_iter >= MAX_ITER
        fit = self._conclude(search, method, space, thorough)
        fit.cov_type = cov_type
        return fit

    def _search(
        self,
        climber: Callable[[ParameterSpace, int], Callable[[Array], Estimate]],
        start: Params | None,
        fixed: Mapping[str, float] | None,
        max_iter: int,
        max_starts: int | None,
    ) -> tuple[ParameterSpace, Search]:
        self._require_enough_data()
        compile_beside()
        most = None if max_starts is None else checked_count("max_starts", max_starts)
        held = {} if fixed is None else self._in_range(fixed)
        given = ({} if start is None else self._in_range(start)) | held
        space = ParameterSpace(self._all_blocks, held) if held else whole_space(*self._all_blocks)
        return space, explore(self, space, given, climber(space, max_iter), most)

    def _require_enough_data(self) -> None:
        seen, m = ~np.isnan(self._y), len(self.factor_names)
        complete = seen.all()
        if not (complete or seen.any(axis=0).all()):
            raise InputError(
                f"The {self._months[~seen.any(axis=0)][0]:g}-month maturity has no yield in this "
                "sample. Drop it, for instance with dropna(axis=1, how='all')."
            )
        dates = len(seen) if complete else int(seen.any(axis=1).sum())
        if len(self._months) < self._n_latent or dates < 3 * m + 3:
            raise InputError(
                f"Estimating {m} factors takes at least {self._n_latent} maturities and "
                f"{3 * m + 3} dates; the panel has {len(self._months)} and {dates}. Use more data."
            )
        for name, series in zip(self._series_names, self._series.T, strict=True):
            values = series[~np.isnan(series)]
            if len(values) < 3 * m + 3 or values.min() == values.max():
                raise InputError(
                    f"The series {name!r} needs at least {3 * m + 3} values on the yields' dates, "
                    f"and must change. It has {len(values)}, of which {len(set(values))} differ. "
                    "Use other dates, or leave it out."
                )
        moved = complete and (self._y[0] != self._y[-1]).any()
        if not moved and (np.nanmax(self._y, axis=0) == np.nanmin(self._y, axis=0)).all():
            raise InputError(
                "The yields never change, so there are no dynamics to estimate. "
                "Use a longer sample, or fit one curve with curvebook.fit_curve."
            )

    @property
    def _call_text(self) -> str:
        return call_text(type(self), self.constructor_options)

    def _conclude(
        self, search: Search, method: str, space: ParameterSpace, thorough: bool
    ) -> Result:
        estimate, checks = search.best
        if estimate.llf == -math.inf:
            raise InputError(
                "The likelihood does not exist at the starting values. Check that the values in "
                "start and fixed give stationary dynamics and positive variances."
            )
        if not estimate.converged:
            warnings.warn(
                f"The estimation stopped after {estimate.iterations} iterations, short of a "
                f"verified maximum. The model is {self._call_text}. Try another start, a higher "
                "max_iter or a simpler model.",
                ConvergenceWarning,
                stacklevel=3,
            )
        if edge := space.on_boundary(estimate.params):
            warnings.warn(edge_warning(edge, self._call_text), BoundaryWarning, stacklevel=3)
        if idle := [n for n in self._idle(estimate) if n not in space.fixed and n not in edge]:
            warnings.warn(
                f"The yields never feel the bound, so they say nothing about {' or '.join(idle)}. "
                "The model with no bound gives the same fit.",
                BoundaryWarning,
                stacklevel=3,
            )
        for message in self._merged_factors(estimate.params):
            warnings.warn(message, BoundaryWarning, stacklevel=3)
        doubt = doubt_about(search, self._forecast_at, self._stable_climbs) if thorough else ""
        if doubt:
            warnings.warn(
                f"{doubt} The model is {self._call_text}.", ConvergenceWarning, stacklevel=3
            )
        fit = self._result_class(self, estimate, method, tuple(space.fixed), search.peaks(doubt))
        fit._checks = checks
        if thorough and method == "ml":
            self._estimates[estimate_key(self, space.fixed)] = estimate.params
        if search.best.failed and not UNATTENDED.get():
            remedy = fit._remedy if thorough else untried_remedy(self)
            found = Diagnosis(checks, (), fit.llf, remedy)
            message = f"Do not trust this fit. The model is {self._call_text}. {found._failure()}"
            warnings.warn(message, FitWarning, stacklevel=3)
        return fit

    def _remedy(self, held: Mapping[str, float]) -> Remedy:
        """Advice for a fit that fails its checks. A cure is named only once it has worked."""
        try:
            self._require_enough_data()
        except InputError as error:
            return Remedy(str(error))
        return tried_remedy(self, held)

    def _saved_name(self) -> str:
        """What a saved fit calls this model."""
        name = type(self).__name__
        if not is_built_in(self):
            raise InputError(
                "Only curvebook's own models, and subclasses of LinearModel, can be saved. "
                f"Store {name}'s params instead."
            )
        return name

    def _merged_factors(self, params: Array) -> Iterator[str]:
        """A warning for each pair of factors that the estimate no longer tells apart."""
        return iter(())

    def _idle(self, estimate: Estimate) -> list[str]:
        """The parameters of a lower bound that make no difference to this fit."""
        return []
