"""The discrete-time three-factor Gaussian short-rate model."""

import warnings
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from curvebook.errors import BoundaryWarning
from curvebook.estimation import parameters
from curvebook.estimation.likelihood import Specification, system_map
from curvebook.estimation.parameters import Block, ParameterSpace, vector_names
from curvebook.models.arbitrage_free.bond_prices import MONTHLY, annuity, annuity_cross_sum
from curvebook.models.arbitrage_free.short_rate import (
    HEAD,
    ShortRateFit,
    ShortRateModel,
    write_shocks_and_start,
)
from curvebook.models.core.search import Search
from curvebook.runtime.compiled import Array
from curvebook.statespace.measurement import Pointer
from curvebook.statespace.system import offsets

_SPEED_RANGE = (1e-4, 0.95)
# Risk-neutral speeds to start from, times the longest maturity.
_SPEEDS = np.array([[0.5, 20, 5], [0.2, 8, 2], [1, 40, 10], [0.2, 30, 3]])


@system_map
def _dg3_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    at_transition, at_cov, _, _, at_offsets = offsets(3)
    for j in range(3):
        out[j], out[at_transition + 4 * j] = params[6 + j], 1 - params[j]
    write_shocks_and_start(params, const, out)
    n = int(const[0])
    for i in range(n):
        tau, row, total = max(const[HEAD + i], 1.0), at_offsets + n + 3 * i, 0j
        for j in range(3):
            speed = params[3 + j]
            out[row + j] = b = annuity(speed, tau)[0]
            total += out[j] * (tau - b) / speed
            for k in range(j + 1):
                products = annuity_cross_sum(speed, b, params[3 + k], out[row + k], tau)
                total -= out[at_cov + 3 * j + k] * products * (MONTHLY / 2 if j == k else MONTHLY)
        out[at_offsets + i] = total / tau
        for j in range(3):
            out[row + j] /= tau


class DG3(ShortRateModel):
    r"""Three Gaussian factors that sum to the short rate, each reverting on its own.

    .. math::
        \beta_{j,t+1} = c_j + (1 - \kappa_j) \beta_{j,t} + \eta_{j,t+1},

    with speeds ``kappa[j]`` in the real world and ``kappa_q[j]`` for pricing, and one
    ``intercept[j]`` for both. The other parameters and the arguments are those of `DTAFNS`.
    """

    _factor_names = ("factor_1", "factor_2", "factor_3")
    _weights = (1.0, 1.0, 1.0)

    def _own_blocks(self) -> list[Block]:
        return (
            parameters.free(*vector_names("kappa", 3))
            + parameters.between(*_SPEED_RANGE, *vector_names("kappa_q", 3))
            + parameters.free(*vector_names("intercept", 3))
        )

    def _specify(self, months: Array) -> Specification:
        stationary = not self._initial_var
        return Specification(_dg3_system, self._constants(months), stationary_start=stationary)

    def _risk_neutral_transition(self, params: pd.Series) -> Array:
        return np.diag(1 - params[vector_names("kappa_q", 3)].to_numpy())

    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        months = np.maximum(self._months, 1)[:, None]
        for speeds in _SPEEDS / max(months.max(), 60):
            factors, shocks, noise = self._two_step((1 - (1 - speeds) ** months) / speeds / months)
            # Risk-neutral means that sum to zero shift the factors and leave the yields alone.
            shift = np.nan_to_num(self._given_first(given) - factors[0])
            shift -= shift.mean()
            own = np.concatenate([speeds.clip(0.01), speeds, speeds * shift])
            yield self._start(own, shocks, factors[0] + shift, noise)

    def _conclude(
        self, search: Search, method: str, space: ParameterSpace, thorough: bool
    ) -> ShortRateFit:
        speeds = np.sort(search.best.estimate.params[3:6])
        if (speeds[1:] < 1.05 * speeds[:-1]).any():
            warnings.warn(
                "Two of DG3's risk-neutral speeds have merged, so their factors are huge and "
                "cancel. Its yields are sound, but not those parameters: prefer DTAFNS, whose "
                "slope and curvature are that limit.",
                BoundaryWarning,
                stacklevel=3,
            )
        return super()._conclude(search, method, space, thorough)
