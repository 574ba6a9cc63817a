"""What a fit with a shadow rate adds to any other."""

import warnings
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from curvebook.errors import FitWarning
from curvebook.estimation.maximum_likelihood import parameter_covariance
from curvebook.models.core.diagnosis import UNATTENDED, Remedy
from curvebook.models.core.results import Fit
from curvebook.runtime.compiled import Array
from curvebook.statespace.simulation import predict_states


class ShadowFit(Fit):
    """A fit of `ShadowDNS` or `AFNS`."""

    model: Any

    @cached_property
    def _covariance(self) -> Array:
        if self.model._options.get("gamma") != 0:
            return super()._covariance
        # At the edge of a hard floor's cliff, differences of the score would measure the drop.
        if not self.converged:
            return np.full((len(self._values),) * 2, np.nan)
        return parameter_covariance(
            self.model._smooth_piece(self._values), self._space, self._values
        )

    def apply(self, yields: pd.DataFrame) -> Self:
        """The same parameters on other dates, with no estimation.

        Warns
        -----
        FitWarning
            If the yields pass under the bound, and the result then fails its checks.
        """
        result = super().apply(yields)
        if breach := result.model._breach(self._values):
            result._remedy = Remedy(breach)
            # The size of yield changes is a matter of the sample, and no sign of a lost filter.
            faults = [check.finding for check in result._failed if check.name != "volatility"]
            if faults and not UNATTENDED.get():
                message = f"Do not trust this fit. {' '.join(faults)} {breach}"
                warnings.warn(message, FitWarning, stacklevel=2)
        return result

    def shadow_rate(self, *, states: str = "filtered") -> pd.Series:
        """The short rate that would hold without the bound: level plus slope, in percent.

        Parameters
        ----------
        states : {"filtered", "smoothed", "predicted"}
            Use the factors given the data to that date, all the data, or to the date before.
        """
        rate = self._states(states)[:, :2].sum(axis=1)
        return pd.Series(rate, self.model.yields.index, name="shadow_rate")

    def expected_yields(
        self, steps: int = 1, *, maturities: ArrayLike | None = None, dates: bool = False
    ) -> pd.DataFrame:
        """The mean of future yields, 1 to ``steps`` dates after the sample.

        `forecast` gives the curve at the mean of the future factors. Near the bound this one is
        higher, since yields can rise further than they can fall. It needs no simulation.
        """
        horizons = self._future(steps, dates)[0]
        system, columns = self._system_at(maturities)
        means, covs = predict_states(system, *self._filtered_moments(), steps)
        curves = self.model._expected_curves(system, np.array(columns, dtype=float), means, covs)
        return pd.DataFrame(curves, horizons, columns)
