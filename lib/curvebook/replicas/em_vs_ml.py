"""EM recipes that do not maximise the likelihood, kept to measure what their shortcuts cost.

Not for estimation: use ``DNS.fit(method="em")``.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from curvebook.estimation.em import EM
from curvebook.estimation.em_moments import (
    ALL,
    FIRST,
    INITIAL_COV,
    LAGGED,
    LAST,
    STATE_COV,
    TRANSITION,
)
from curvebook.estimation.em_updates import FLOOR
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.estimation.parameters import ParameterSpace
from curvebook.models.dns import DNS
from curvebook.runtime.compiled import Array, kernel

# A regression can give an explosive root, for which the filter has no stationary start.
_LARGEST_ROOT = 0.9999


@kernel
def regress(
    n_dates: int, sums: Array, products: Array, wrong_sign: bool, unsmoothed_start: bool,
    mean: Array, dynamics: Array,
) -> None:  # fmt: skip
    """Regress each smoothed factor on its lag, the first date's on the factor at time zero."""
    for j in range(len(mean)):
        root, variance = dynamics[TRANSITION, j, j], dynamics[STATE_COV, j, j]
        first, first_square = sums[FIRST, j], products[FIRST, j, j]
        # A stationary AR(1) looks the same backwards, which gives the moments at time zero.
        zero, square, cross = root * first, root**2 * first_square + variance, root * first_square
        if unsmoothed_start:
            zero, square, cross = 0.0, dynamics[INITIAL_COV, j, j], cross - zero * first
        earlier, later = (sums[ALL, j] - sums[LAST, j] + zero) / n_dates, sums[ALL, j] / n_dates
        earlier_var = (products[ALL, j, j] - products[LAST, j, j] + square) / n_dates - earlier**2
        later_var = products[ALL, j, j] / n_dates - later**2
        cov = (products[LAGGED, j, j] + cross) / n_dates - earlier * later
        root = min(max(cov / earlier_var, -_LARGEST_ROOT), _LARGEST_ROOT)
        variance = later_var - 2 * root * cov + root**2 * earlier_var
        intercept = mean[j] + later - root * (mean[j] + earlier)
        if wrong_sign:
            variance += 2 * intercept * (mean[j] + later)
        mean[j], variance = intercept / (1 - root), max(variance, FLOOR)
        dynamics[TRANSITION, j, j], dynamics[STATE_COV, j, j] = root, variance
        dynamics[INITIAL_COV, j, j] = variance / (1 - root**2)


class ShortcutDNS(DNS):
    """A DNS with AR(1) factors, whose ``fit("em")`` updates the dynamics by regression.

    That leaves out the density of the initial factors. The options add further faults.

    Parameters
    ----------
    frozen_noise : bool
        Never update the measurement variances from their two-step values.
    wrong_sign : bool
        In the regression's residual variance, add the product of factor and intercept once where
        it should be subtracted.
    unsmoothed_start : bool
        Give the factors at time zero their stationary mean and variance, as if the data said
        nothing about them.
    """

    def __init__(
        self,
        yields: pd.DataFrame,
        *,
        loadings: str = "diebold_li",
        frozen_noise: bool = False,
        wrong_sign: bool = False,
        unsmoothed_start: bool = False,
    ) -> None:
        super().__init__(yields, loadings=loadings, dynamics="diagonal")
        self._frozen_noise, self._wrong_sign = frozen_noise, wrong_sign
        self._unsmoothed_start = unsmoothed_start

    @property
    def _options(self) -> dict[str, Any]:
        names = ("loadings", "frozen_noise", "wrong_sign", "unsmoothed_start")
        return {name: getattr(self, f"_{name}") for name in names}

    def _search(
        self, climber: Any, start: Any, fixed: Any, max_iter: int, max_starts: int | None
    ) -> Any:
        """One start alone, since these recipes climb no likelihood by which to choose."""
        return super()._search(climber, start, fixed, max_iter, 1)

    def _em_climber(
        self, space: ParameterSpace, max_iter: int, plain: bool
    ) -> Callable[[Array], Estimate]:
        return partial(self._iterate, space, max_iter)

    def _iterate(self, space: ParameterSpace, max_iter: int, start: Array) -> Estimate:
        """Go on until the parameters stand still."""
        free = np.array([name not in space.fixed for name in space.names])
        free[self._noise] &= not self._frozen_noise
        em = EM(self._y, self._months, self._family, True, free)
        em.start_at(start)
        faults = self._wrong_sign, self._unsmoothed_start
        loglike, params, done, still = em.expect(), em.params, 0, False
        while done < max_iter and not still:
            regress(em.n_dates, em.sums, em.products, *faults, em.mean, em.dynamics)
            em.maximise_measurement()
            if (latest := em.expect()) == -math.inf:
                break
            before, params, loglike, done = params, em.params, latest, done + 1
            still = done % 25 == 0 and np.allclose(params, before, rtol=1e-7, atol=0)
        # Standing still is no maximum of the likelihood, so the estimate is never converged.
        return Estimate(params, loglike, False, done)
