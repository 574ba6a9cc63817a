"""The arbitrage-free Nelson-Siegel model in continuous time, with or without a lower bound."""

import math
import numbers
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from curvebook.curves.loadings import FAMILIES
from curvebook.data.spacing import months_a_row
from curvebook.errors import InputError
from curvebook.estimation import parameters
from curvebook.estimation.likelihood import Specification
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.estimation.parameters import DECAY_RANGE, Block, matrix_names, vector_names
from curvebook.estimation.two_step import candidate_decays, two_step
from curvebook.models.arbitrage_free import afns_curves as curves
from curvebook.models.bounded.bounded_model import (
    BoundedModel,
    far_bound,
    is_breached,
    shaken_floor,
)
from curvebook.models.bounded.lower_bound import (
    ESTIMATE,
    checked_setting,
    shadow_of,
    smooth_floor,
    starting_bound,
)
from curvebook.models.core.checks import Check
from curvebook.models.core.definition import Definition, Nested, Values
from curvebook.models.dns import DNS
from curvebook.runtime.compiled import Array
from curvebook.statespace.measurement import Measurement
from curvebook.statespace.system import System

_DIFFUSION = matrix_names("diffusion", 3, "lower")
_FAMILY = FAMILIES["diebold_li"]
# A yield is an average over its maturity, so the short rate is taken over an instant.
_INSTANT = 1e-12


class AFNS(BoundedModel):
    r"""The model of Christensen, Diebold and Rudebusch, and its shadow-rate version.

    .. math::
        y_t(\tau) = \Lambda(\lambda) \beta_t - A(\tau) / \tau + \varepsilon_t, \qquad
        d\beta_t = K (\mu - \beta_t) \, dt + \Sigma^{1/2} dW_t,

    where the adjustment A follows from :math:`\lambda` and :math:`\Sigma` and rules out arbitrage.
    With a bound (B-AFNS), yields are averages of Krippner's option-adjusted forward rates, and the
    likelihood is that of the extended Kalman filter.

    The parameters, in percent and months, are ``mean[j]`` (:math:`\mu`), ``kappa[j,k]`` (K),
    ``diffusion[j,k]`` (the lower triangle of the covariance :math:`\Sigma`), ``lambda``, ``bound``
    if estimated, and ``obs_var[months]``.

    Parameters
    ----------
    yields : DataFrame
        Dates by maturities in months, in percent, with NaN for a gap.
    bound : float, "estimate" or None
        The lower bound in percent, or None for no bound.
    period : float, optional
        Months from one row to the next. By default it is read from the dates, and is one where
        the rows are not dates.
    """

    _factor_names = _FAMILY.factors

    def __init__(
        self, yields: pd.DataFrame, *, bound: float | str | None = None, period: float | None = None
    ) -> None:
        super().__init__(yields)
        self._bound = None if bound is None else checked_setting("bound", bound)
        self._gaussian = bound is None
        self._patience = (16, 24) if bound is None else (12, 20)
        period = months_a_row(self.yields.index) if period is None else period
        if not (isinstance(period, numbers.Real) and 0 < float(period) < math.inf):
            raise InputError(f"period must be a positive number of months; got {period!r}.")
        self._period = float(period)

    @property
    def _options(self) -> dict[str, Any]:
        return {"bound": self._bound, "period": self._period}

    def _blocks(self) -> list[Block]:
        return (
            parameters.free(*vector_names("mean", 3), *matrix_names("kappa", 3))
            + parameters.covariance("diffusion", 3)
            + parameters.between(*DECAY_RANGE, "lambda")
            + parameters.free("bound") * (self._bound == ESTIMATE)
        )

    def _specify(self, months: Array) -> Specification:
        if self._bound is None:
            constants = np.concatenate([[self._period, len(months), 0, 0], months])
            return Specification(curves.afns_system, constants)
        positive = np.maximum(months, _INSTANT)
        nodes, weights = curves.quadrature(positive)
        bound = math.nan if self._bound == ESTIMATE else self._bound
        head = np.array([self._period, len(months), len(nodes), bound])
        constants = np.concatenate([head, months, nodes, curves.banded(positive, nodes, weights)])
        functions = curves.bounded_curve, curves.bounded_curve_adjoint
        measurement = Measurement(*functions, curves.NODE_TAPE * len(nodes))
        count = 1 + curves.NODE_TERMS * len(nodes)
        return Specification(curves.afns_system, constants, measurement, count)

    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        """Two steps without the adjustment, on roughly the shadow yields."""
        shadow, estimated = self._y, []
        if self._bound == ESTIMATE:
            estimated = [given.get("bound", starting_bound(self._y))]
        if self._bound is not None:
            bound = estimated[0] if estimated else float(self._bound)
            shadow = shadow_of(np.maximum(self._y, bound + 0.03), bound, 1.0)
        rates = candidate_decays(shadow, self._months, _FAMILY)[:, 0]
        for rate in [given["lambda"]] if "lambda" in given else rates:
            dynamics, obs_var = two_step(shadow, _FAMILY.loadings(self._months, rate))
            # A stable VAR gives a stable K this way, where its logarithm may not even be real.
            kappa = (np.eye(3) - dynamics.transition) / self._period
            continuous = dynamics._replace(
                transition=kappa, state_cov=dynamics.state_cov / self._period
            )
            yield np.array([*continuous.packed(), rate, *estimated, *obs_var])

    def _looks_global(self, estimate: Estimate) -> bool:
        # The shocks' variances also shape the curve, which makes peaks that the noise hides.
        return False

    def _shake(self, values: Values, rng: np.random.Generator) -> Values:
        scales = np.exp(0.6 * rng.standard_normal(3) + 0.8 * rng.standard_normal())
        factors = np.outer(scales, scales)[np.tril_indices(3)]
        moved = {name: values[name] * k for name, k in zip(_DIFFUSION, factors, strict=True)}
        return moved if self._bound is None else moved | shaken_floor(values, self._y, rng)

    def _nested(self) -> Iterator[Nested]:
        if self._bound is not None:
            far = {"bound": far_bound(self._y)}
            yield Nested(self._relative(AFNS, period=self._period), lambda values: far)
        if self._bound == ESTIMATE and not is_breached(self._y, 0.0):
            yield Nested(self._relative(AFNS, bound=0.0, period=self._period))

    def _checks(self, params: Array, held: Collection[str]) -> list[Check]:
        """A cycle that is faster than the dates cannot be seen in them.

        It leaves the transition as it is, yet frees the shocks that bend the curve from those that
        move it, which can buy a lot of likelihood.
        """
        speeds = np.linalg.eigvals(params[3:12].reshape(3, 3))
        turns = float(np.abs(speeds.imag).max() * self._period / (2 * math.pi))
        finding = f"Between two dates, kappa takes the factors through {turns:.2f} cycles."
        return [*super()._checks(params, held), Check("cycles", turns, 0.5, finding)]

    def _holds(self) -> Iterator[Values]:
        """The shocks that the factors' own changes show, so that none is spent on the curve."""
        for decay in super()._holds():
            start = dict(zip(self.param_names, self._start_at(decay["lambda"], {}), strict=True))
            yield decay
            yield {**decay, **{name: float(f"{start[name]:.3g}") for name in _DIFFUSION}}

    def _simpler(self) -> Iterator[Definition]:
        if self._bound is not None:
            yield self._relative(AFNS)
        yield self._relative(DNS)

    def _shadow_short_rate(self, system: System, rate: float) -> float:
        """The shadow short rate at which the short rate is ``rate``; NaN if there is none."""
        return rate if self._bound is None or rate > system.measurement_params[0] else math.nan

    def _expected_curves(self, system: System, months: Array, means: Array, covs: Array) -> Array:
        """The mean yields under each of these normal laws of the state."""
        par, n = system.measurement_params, len(months)
        if self._bound is None:
            return par[:n] + means @ par[n:].reshape(n, 3).T
        adjustment, slope, curvature, omega = par[1:].reshape(curves.NODE_TERMS, -1)
        loadings = np.column_stack([np.ones(len(slope)), slope, curvature])
        variance = np.einsum("ij,hjk,ik->hi", loadings, covs, loadings).clip(0)
        shadow = adjustment + means @ loadings.T
        forwards = smooth_floor(shadow, par[0], np.sqrt(omega**2 + variance))
        return forwards @ curves.quadrature(np.maximum(months, _INSTANT))[1].T
