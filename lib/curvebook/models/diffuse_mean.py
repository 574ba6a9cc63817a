r"""The factors' means as unknown states with a flat prior, and not as parameters.

The log-likelihood is quadratic in the means, so integrating them out adds
``m/2 log(2 pi) - 1/2 log|S|`` to its maximum over them, where S is the information about them. We
take S as if the factors were observed: ``P^-1 + (T - 1) (I - Phi)' Q^-1 (I - Phi)``. Measurement
noise averages out far sooner than the factors do, so on a real panel this is within a few
hundredths of the exact diffuse likelihood.
"""

import math

import numpy as np

from curvebook.estimation.likelihood import Likelihood
from curvebook.runtime.compiled import Array, kernel
from curvebook.statespace.dense import (
    cholesky,
    identity,
    inverse,
    mixed,
    product,
    scaled,
    square,
    transposed,
)
from curvebook.statespace.simulation import curves_at
from curvebook.statespace.stationary import lyapunov_adjoint
from curvebook.statespace.system import System, offsets

# The variance of a prior that says next to nothing, in squared percentage points.
_VAGUE = 1e6


@kernel
def _term(flat: Array, m: int, steps: int, score: Array) -> float:
    """The addition for this system. ``score`` gets its derivatives in Phi and Q's triangle."""
    at_transition, at_cov, _, at_first, _ = offsets(m)
    phi, first = square(flat, at_transition, m), square(flat, at_first, m)
    gap, precision = mixed(1.0, identity(m), -1.0, phi), inverse(first)
    pull = product(inverse(square(flat, at_cov, m)), gap)
    root = cholesky(mixed(1.0, precision, float(steps), product(transposed(gap), pull)))
    doubt = product(transposed(inverse(root)), inverse(root))
    phi_bar = product(pull, scaled(float(steps), doubt))
    cov_bar = product(scaled(0.5, phi_bar), transposed(pull))
    first_bar = product(product(precision, scaled(0.5, doubt)), precision)
    lyapunov_adjoint(phi, first, first_bar, phi_bar, cov_bar)
    term = m / 2 * math.log(2 * math.pi)
    for j in range(m):
        term -= math.log(root[j, j])
        for k in range(m):
            score[j * m + k] = phi_bar[j, k]
            if k <= j:
                score[m * m + j * (j + 1) // 2 + k] = cov_bar[j, k] + cov_bar[k, j] * (k < j)
    return term if math.isfinite(term) else -math.inf


class DiffuseMeanLikelihood(Likelihood):
    """For a model whose parameters begin with those of a stationary VAR."""

    def loglike(self, params: Array) -> float:
        loglike, m = super().loglike(params), len(self._size)
        if loglike == -math.inf:
            return loglike
        self._term_score = np.empty(m * m + m * (m + 1) // 2)
        return loglike + _term(self._flat, m, len(self._y) - 1, self._term_score)

    def loglike_and_score(self, params: Array, floor: float = -math.inf) -> tuple[float, Array]:
        loglike, score = super().loglike_and_score(params, floor)
        if loglike > floor:
            m = len(self._size)
            score[m : m + len(self._term_score)] += self._term_score
        return loglike, score


def real_time_states(system: System, y: Array) -> dict[str, Array]:
    """The predicted and filtered factors of a linear model, as it learns the means too."""
    m, eye = system.n_states, np.eye(system.n_states)
    curves = curves_at(system, np.zeros((len(y), m)), np.arange(len(y)), jacobian=True)
    # The state is the factors and then their means.
    transition = np.block([[system.transition, eye - system.transition], [0 * eye, eye]])
    shocks = np.pad(system.state_cov, (0, m))
    state = np.zeros(2 * m)
    cov = _VAGUE * np.tile(eye, (2, 2)) + np.pad(system.initial_cov, (0, m))
    predicted, filtered = np.empty((2, len(y), m))
    for t, quotes in enumerate(y):
        predicted[t], seen = state[:m], ~np.isnan(quotes)
        loadings = curves.jacobian[t, seen]
        link = loadings @ cov[:m]
        variance = link[:, :m] @ loadings.T + np.diag(curves.variance[t, seen] + 1e-8)
        gain = np.linalg.solve(variance, link).T
        state = state + gain @ (quotes[seen] - loadings @ state[:m])
        filtered[t], cov = state[:m], cov - gain @ link
        state, cov = transition @ state, transition @ (cov + cov.T) @ transition.T / 2 + shocks
    return {"predicted": predicted, "filtered": filtered}
