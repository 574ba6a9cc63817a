"""The dynamic Nelson-Siegel model and its relatives with other loadings."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from curvebook.curves.loadings import FAMILIES, loading, slope_and_decay
from curvebook.errors import BoundaryWarning, InputError
from curvebook.estimation import parameters
from curvebook.estimation.em import EM, verified
from curvebook.estimation.likelihood import Specification, system_map
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.estimation.parameters import DECAY_RANGE, Block, ParameterSpace
from curvebook.estimation.two_step import candidate_decays, two_step
from curvebook.models.core.base import Model
from curvebook.models.core.dynamics import var_blocks, write_var
from curvebook.models.core.inputs import Params, checked_choice, checked_count
from curvebook.models.core.results import Fit
from curvebook.runtime.compiled import Array
from curvebook.statespace.measurement import Pointer
from curvebook.statespace.system import offsets


@system_map
def _dns_system(params: Pointer, const: Pointer, out: Pointer) -> None:
    """``const``: m, n, whether diagonal, m shapes, m decay positions, n maturities."""
    m, n = int(const[0]), int(const[1])
    first_decay = write_var(params, m, const[2] > 0, out)
    for k in range(first_decay):
        if params[k].imag != 0:
            return  # A complex step in the dynamics, on which the loadings do not depend.
    at_loadings = offsets(m)[4] + n
    for i in range(n):
        slope = decay = 0j
        for j in range(m):
            which = int(const[3 + m + j])
            if j == 0 or which != const[2 + m + j]:
                slope, decay = slope_and_decay(params[first_decay + which] * const[3 + 2 * m + i])
            out[at_loadings + i * m + j] = loading(int(const[3 + j]), slope, decay)


def _decays_merge(params: pd.Series) -> bool:
    return bool(abs(params["lambda_1"] / params["lambda_2"] - 1) < 0.02)


class DNS(Model):
    r"""The dynamic Nelson-Siegel model.

    .. math::
        y_t = \Lambda(\lambda) \beta_t + \varepsilon_t, \qquad
        \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t,

    with :math:`\varepsilon_t \sim N(0, H)` diagonal, :math:`\eta_t \sim N(0, Q)`, and the first
    factors drawn from their stationary distribution. The parameters are ``mean[j]``
    (:math:`\mu`), ``transition[j,k]`` (:math:`\Phi`), ``state_cov[j,k]`` (the lower triangle of
    :math:`Q`), ``lambda`` per month (or ``lambda_1`` and ``lambda_2``), and ``obs_var[months]``.

    Parameters
    ----------
    yields : DataFrame
        Dates by maturities in months, in percent, with NaN for a gap. One row is one period.
    loadings : str
        ``"diebold_li"``, ``"two_factor"``, ``"bjork_christensen"``, ``"bliss"``, ``"svensson"`` or
        ``"adjusted_svensson"``.
    dynamics : {"full", "diagonal"}
        A VAR(1), or independent AR(1) factors.
    """

    _methods = ("ml", "em")

    def __init__(
        self, yields: pd.DataFrame, *, loadings: str = "diebold_li", dynamics: str = "full"
    ) -> None:
        super().__init__(yields)
        self._loadings = checked_choice("loadings", loadings, FAMILIES)
        self._diagonal = checked_choice("dynamics", dynamics, ("full", "diagonal")) == "diagonal"
        self._family = FAMILIES[loadings]
        self._factor_names = self._family.factors
        self._decay_names = ["lambda"] if self._family.n_decays == 1 else ["lambda_1", "lambda_2"]
        self._least_starts = 1 if self._family.n_decays == 1 else 3

    @property
    def _options(self) -> dict[str, Any]:
        return {"loadings": self._loadings, "dynamics": "diagonal" if self._diagonal else "full"}

    def _blocks(self) -> list[Block]:
        dynamics = var_blocks(len(self._factor_names), self._diagonal)
        return dynamics + parameters.between(*DECAY_RANGE, *self._decay_names)

    def _specify(self, months: Array) -> Specification:
        family = self._family
        head = [len(family.factors), len(months), self._diagonal, *family.shapes, *family.decay_of]
        return Specification(_dns_system, np.concatenate([head, months], dtype=float))

    def _starts(self, given: Mapping[str, float]) -> Iterator[Array]:
        chosen = np.array([given.get(name, np.nan) for name in self._decay_names])
        candidates = [chosen]
        if np.isnan(chosen).any():
            found = candidate_decays(self._y, self._months, self._family)
            candidates = list(np.where(np.isnan(chosen), found, chosen))
        for decays in candidates:
            loadings = self._family.loadings(self._months, decays)
            dynamics, obs_var = two_step(self._y, loadings, diagonal=self._diagonal)
            yield np.concatenate([dynamics.packed(self._diagonal), decays, obs_var])

    def fit(
        self,
        method: str = "ml",
        *,
        start: Params | None = None,
        fixed: Mapping[str, float] | None = None,
        max_iter: int = 3000,
        max_starts: int | None = None,
        iterations: int | None = None,
    ) -> Fit:
        """Estimate the parameters.

        Parameters
        ----------
        method : {"ml", "em"}
            Climb the likelihood by quasi-Newton steps, or by the EM algorithm. EM keeps variances
            at 1e-10 or more, lengthens its steps where that gains, and stops on convergence.
        start : mapping, Series or array, optional
            Starting values for some or all parameters. By default the model finds its own.
        fixed : mapping, optional
            Parameters to hold at given values, such as ``{"lambda": 0.0609}``.
        max_iter : int
            The most iterations from any one start.
        max_starts : int, optional
            The most starts to try. By default a fit tries about five where the first fails to
            converge or suggests that there are other optima. A full ``start`` is the only one.
        iterations : int, optional
            For EM: take exactly this many unlengthened steps, from the first start alone.

        Warns
        -----
        ConvergenceWarning
            If the estimate is not a verified local maximum, or an EM step lowered the likelihood.
        BoundaryWarning
            If an estimate is at the edge of its range, such as a variance of zero.
        """
        checked_choice("method", method, self._methods)
        checked_count("max_iter", max_iter)
        if iterations is not None:
            if method != "em":
                raise InputError("iterations is for method='em'. To limit ML, use max_iter.")
            max_iter, max_starts = checked_count("iterations", iterations), 1
        space, starts = self._prepare(start, fixed, max_starts)
        if method == "ml":
            estimate = self._maximise(space, starts, max_iter)
        else:
            estimate = self._maximise_by_em(space, starts, max_iter, plain=iterations is not None)
        fit = self._conclude(estimate, method, space)
        if self._loadings == "svensson" and _decays_merge(fit.params):
            warnings.warn(
                "The two decay rates nearly coincide, so only the sum of the two curvature factors "
                "has a meaning. Use loadings='adjusted_svensson', or fix the decay rates apart.",
                BoundaryWarning,
                stacklevel=2,
            )
        return fit

    def _maximise_by_em(
        self, space: ParameterSpace, starts: Iterable[Array], max_iter: int, plain: bool
    ) -> Estimate:
        free = np.array([name not in space.fixed for name in space.names])
        em = EM(self._y, self._months, self._family, self._diagonal, free)
        function = self._likelihood().loglike_and_score
        runs = (em.run(start, max_iter, plain=plain) for start in starts)
        return self._best_of(verified(run, function, space) for run in runs)
