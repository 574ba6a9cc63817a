"""The discrete-time arbitrage-free Nelson-Siegel model, and the same without its adjustment."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from curvebook.curves.loadings import FAMILIES, nelson_siegel_loadings, slope_and_decay
from curvebook.errors import InputError
from curvebook.estimation import parameters
from curvebook.estimation.likelihood import Specification, system_map
from curvebook.estimation.parameters import DECAY_RANGE, Block, vector_names
from curvebook.estimation.two_step import candidate_decays
from curvebook.models.arbitrage_free.bond_prices import MONTHLY, nelson_siegel_terms
from curvebook.models.arbitrage_free.short_rate import HEAD, ShortRateModel, write_shocks_and_start
from curvebook.runtime.compiled import Array, inline
from curvebook.statespace.measurement import Pointer
from curvebook.statespace.system import offsets

# The loadings are powers of 1 - lambda.
_LARGEST_DECAY = 0.95


@inline
def _write_dynamics(params: Pointer, const: Pointer, out: Pointer) -> None:
    at_transition, decay = offsets(3)[0], params[5]
    out[1], out[2] = decay * (params[3] - params[4]), decay * params[4]
    for j in range(3):
        out[at_transition + 4 * j] = 1 - params[j]
    out[at_transition + 5] = decay
    write_shocks_and_start(params, const, out)


@system_map
def _dtafns_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    _write_dynamics(params, const, out)
    _, cov, _, _, at_offsets = offsets(3)
    n = int(const[0])
    for i in range(n):
        # A bond that matures within the month earns the short rate.
        tau = max(const[HEAD + i], 1.0)
        b, c, sum_b, sum_c, kb, kc, bb, bc, cc = nelson_siegel_terms(params[5], tau)
        kk = tau * (tau - 1) * (2 * tau - 1) / 6
        variance = out[cov] * kk + out[cov + 4] * bb + out[cov + 8] * cc
        variance += 2 * (out[cov + 1] * kb + out[cov + 2] * kc + out[cov + 5] * bc)
        out[at_offsets + i] = (out[1] * sum_b + out[2] * sum_c - variance * MONTHLY / 2) / tau
        row = at_offsets + n + 3 * i
        out[row], out[row + 1], out[row + 2] = 1.0, b / tau, c / tau


@system_map
def _unadjusted_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    _write_dynamics(params, const, out)
    n = int(const[0])
    for i in range(n):
        slope, decay = slope_and_decay(params[5] * const[HEAD + i])
        row = offsets(3)[4] + n + 3 * i
        out[row], out[row + 1], out[row + 2] = 1.0, slope, slope - decay


class DTAFNS(ShortRateModel):
    r"""The discrete-time arbitrage-free Nelson-Siegel model, with a step of one month.

    The short rate is :math:`\beta_{1,t} + \beta_{2,t}`, and under the risk-neutral measure

    .. math::
        \beta_{t+1} = \beta_t + K (\theta - \beta_t) + \eta_{t+1}, \qquad
        K = \begin{pmatrix} 0 & 0 & 0 \\ 0 & \lambda & -\lambda \\ 0 & 0 & \lambda \end{pmatrix}.

    In the real world the intercept :math:`K \theta` is the same and the diagonal of :math:`K` is
    free. Yields follow in closed form (Eghbalzadeh, Godin and Gaillardetz, 2024). The parameters
    are that diagonal ``kappa[j]``, ``theta_q[2]`` and ``theta_q[3]`` (:math:`\theta`), ``lambda``,
    the shocks' ``sigma[j]`` and ``corr[j,k]``, and one ``obs_var`` for all maturities. Rates are
    in percent a year and speeds per month.

    A fit also has ``short_rate``, ``bond_prices(maturities)`` and ``dynamics(measure)``.

    Parameters
    ----------
    yields : DataFrame
        One row a month, by maturities in months: continuously compounded zero-coupon yields in
        percent, with NaN for a gap.
    correlated : bool
        Whether the factors' shocks are correlated.
    initial_var : float, optional
        By default the first factors come from their stationary distribution. Given this variance,
        they are independent around further parameters ``initial_mean[j]``, which ``fit`` estimates
        unless they are ``fixed``.
    """

    _factor_names = ("level", "slope", "curvature")
    _weights = (1.0, 1.0, 0.0)

    def _own_blocks(self) -> list[Block]:
        drift = parameters.free(*vector_names("kappa", 3), "theta_q[2]", "theta_q[3]")
        return drift + parameters.between(DECAY_RANGE[0], _LARGEST_DECAY, "lambda")

    def _specify(self, months: Array) -> Specification:
        stationary = not self._initial_var
        return Specification(_dtafns_system, self._constants(months), stationary_start=stationary)

    def _risk_neutral_transition(self, params: pd.Series) -> Array:
        decay = params["lambda"]
        return np.array([[1, 0, 0], [0, 1 - decay, decay], [0, 0, 1 - decay]])

    def _decays(self, given: Mapping[str, float]) -> Any:
        if "lambda" in given:
            return [given["lambda"]]
        return candidate_decays(self._y, self._months, FAMILIES["diebold_li"])[:, 0].clip(max=0.5)

    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        for decay in self._decays(given):
            factors, shocks, noise = self._two_step(nelson_siegel_loadings(self._months, decay))
            level, _, curvature = factors.mean(axis=0)
            # Ordinary Nelson-Siegel factors are ours less (-theta_2, theta_2, theta_3). The
            # curvature's mean ties theta_3 to the sign of kappa_3 - lambda: try both signs.
            for speed in (min(3 * decay, 0.9), decay / 3):
                second, third = level, curvature * speed / (decay - speed)
                shift = self._given_first(given) - factors[0]
                if speed > decay and not np.isnan(shift).any():
                    second, third = (shift[1] - shift[0]) / 2, shift[2]
                first = factors[0] + [-second, second, third]
                yield self._start([0.01, decay, speed, second, third, decay], shocks, first, noise)


class RestrictedDNS(DTAFNS):
    """Ordinary Nelson-Siegel loadings on the real-world dynamics of `DTAFNS`.

    It takes the same arguments and parameters, but allows arbitrage: ``theta_q`` only sets the
    factors' intercept.
    """

    def _specify(self, months: Array) -> Specification:
        constants, stationary = self._constants(months), not self._initial_var
        return Specification(_unadjusted_system, constants, stationary_start=stationary)

    def _risk_neutral_transition(self, params: pd.Series) -> Array:
        raise InputError("This model allows arbitrage, so it has no risk-neutral law. Use DTAFNS.")

    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        for decay in self._decays(given):
            factors, shocks, noise = self._two_step(nelson_siegel_loadings(self._months, decay))
            _, slope, curvature = factors.mean(axis=0)
            own = [0.005, decay, decay, slope, curvature, decay]
            yield self._start(own, shocks, factors[0], noise)
