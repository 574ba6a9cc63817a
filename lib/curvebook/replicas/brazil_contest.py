"""A vector autoregression of the factors that has lost its intercept."""

import numpy as np

from curvebook.models.forecasters.time_series import FactorAutoregression
from curvebook.runtime.compiled import Array


class InterceptFreeVAR(FactorAutoregression):
    """Its forecasts head for factors of zero, and so for yields of zero, or else away from them."""

    def _predict(self, steps: int) -> Array:
        slopes = np.linalg.lstsq(self._factors[:-1], self._factors[1:], rcond=None)[0]
        path = [self._factors[-1]]
        for _ in range(steps):
            path.append(path[-1] @ slopes)
        return np.array(path[1:]) @ self._loadings.T
