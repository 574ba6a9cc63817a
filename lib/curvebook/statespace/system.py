r"""A state-space system at given parameter values.

.. math::
    y_t = g_t(x_t) + \varepsilon_t, \quad x_{t+1} = c + \Phi x_t + \eta_t,

with :math:`\varepsilon_t \sim N(0, H_t)` diagonal, :math:`\eta_t \sim N(0, Q)` and
:math:`x_1 \sim N(a_1, P_1)`. Kernels get it as one flat vector: :math:`c, \Phi, Q, a_1, P_1`
(matrices row-major), then the measurement function's parameters.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from curvebook.runtime.compiled import Array, inline
from curvebook.statespace.measurement import AFFINE, Measurement

# Numba compiles for each length of tuple, which makes the number of states a constant.
Size = tuple[int, ...]


@inline
def offsets(m: int) -> tuple[int, int, int, int, int]:
    """Where transition, state_cov, initial_mean, initial_cov and the measurement part begin."""
    return m, m + m * m, m + 2 * m * m, 2 * m + 2 * m * m, 2 * m + 3 * m * m


def dynamics_size(m: int) -> int:
    """The length of the flat vector before its measurement part."""
    return 2 * m + 3 * m * m


@dataclass(frozen=True)
class System:
    """The flat vector, with named views of its parts."""

    n_states: int
    flat: Array
    obs_var: Array
    measurement: Measurement = AFFINE
    constants: Array = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def affine(
        cls,
        *,
        offset: ArrayLike,
        loadings: Array,
        obs_var: ArrayLike,
        intercept: ArrayLike,
        transition: ArrayLike,
        state_cov: ArrayLike,
        initial_mean: ArrayLike,
        initial_cov: ArrayLike,
    ) -> "System":
        """A linear, time-invariant system from its matrices."""
        parts = [intercept, transition, state_cov, initial_mean, initial_cov, offset, loadings]
        flat = np.concatenate([np.ravel(part) for part in parts], dtype=float)
        return cls(loadings.shape[1], flat, np.array(obs_var, dtype=float))

    @property
    def size(self) -> Size:
        return (0,) * self.n_states

    def _part(self, start: int, *shape: int) -> Array:
        return self.flat[start : start + math.prod(shape)].reshape(shape)

    @property
    def intercept(self) -> Array:
        return self.flat[: self.n_states]

    @property
    def transition(self) -> Array:
        m = self.n_states
        return self._part(m, m, m)

    @property
    def state_cov(self) -> Array:
        m = self.n_states
        return self._part(m + m * m, m, m)

    @property
    def initial_mean(self) -> Array:
        m = self.n_states
        return self._part(m + 2 * m * m, m)

    @property
    def initial_cov(self) -> Array:
        m = self.n_states
        return self._part(2 * m + 2 * m * m, m, m)

    @property
    def measurement_params(self) -> Array:
        return self.flat[dynamics_size(self.n_states) :]
