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
from curvebook.runtime.compiled import Array
from curvebook.statespace.simulation import curves_at
from curvebook.statespace.stationary import lyapunov_adjoint
from curvebook.statespace.system import System

# The variance of a prior that says next to nothing, in squared percentage points.
_VAGUE = 1e6


class DiffuseMeanLikelihood(Likelihood):
    """For a model whose parameters begin with those of a stationary VAR."""

    def _term(self) -> tuple[float, Array]:
        """The addition at the system that was built last, and its score in Phi and Q."""
        m, steps = len(self._size), len(self._y) - 1
        system = System(m, self._flat, np.empty(0))
        phi, cov, first = system.transition, system.state_cov, system.initial_cov
        try:
            precision, pull = np.linalg.inv(first), np.linalg.solve(cov, np.eye(m) - phi)
            information = precision + steps * (np.eye(m) - phi).T @ pull
            root, doubt = np.linalg.cholesky(information), np.linalg.inv(information)
        except np.linalg.LinAlgError:
            return -math.inf, np.empty(0)
        phi_bar, cov_bar = steps * pull @ doubt, steps / 2 * pull @ doubt @ pull.T
        lyapunov_adjoint(phi, first, precision @ doubt @ precision / 2, phi_bar, cov_bar)
        lower = (cov_bar + cov_bar.T - np.diag(cov_bar.diagonal()))[np.tri(m, dtype=bool)]
        term = m / 2 * math.log(2 * math.pi) - np.log(root.diagonal()).sum()
        return float(term), np.concatenate([phi_bar.ravel(), lower])

    def loglike(self, params: Array) -> float:
        loglike = super().loglike(params)
        if loglike == -math.inf:
            return loglike
        term, self._term_score = self._term()
        return loglike + term

    def loglike_and_score(self, params: Array) -> tuple[float, Array]:
        loglike, score = super().loglike_and_score(params)
        if loglike > -math.inf:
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
