"""What a fit with a shadow rate adds to any other."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from curvebook.models.core.results import Fit
from curvebook.runtime.compiled import Array
from curvebook.statespace.simulation import predict_states


class ShadowFit(Fit):
    """A fit of `ShadowDNS` or `AFNS`."""

    model: Any

    @cached_property
    def _covariance(self) -> Array:
        # At the edge of a hard floor's cliff, differences of the score measure the drop.
        if self.model._options.get("gamma") == 0 and not self.converged:
            return np.full((len(self._values),) * 2, np.nan)
        return super()._covariance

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
        self, steps: int = 1, *, maturities: ArrayLike | None = None
    ) -> pd.DataFrame:
        """The mean of future yields, 1 to ``steps`` dates after the sample.

        `forecast` gives the curve at the mean of the future factors. Near the bound this one is
        higher, since yields can rise further than they can fall. It needs no simulation.
        """
        horizons = self._future(steps)[0]
        system, columns = self._system_at(maturities)
        means, covs = predict_states(system, *self._filtered_moments(), steps)
        curves = self.model._expected_curves(system, np.array(columns, dtype=float), means, covs)
        return pd.DataFrame(curves, horizons, columns)
