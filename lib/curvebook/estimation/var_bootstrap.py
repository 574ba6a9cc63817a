"""Doubt about the factors' dynamics, by Kilian's bootstrap after a bootstrap.

Least squares understates persistence in a short sample. A first round of simulated samples
measures that bias. A second, from the corrected dynamics, gives estimates that are each corrected
in turn, and these are the draws. The loadings and the noise are known far better, and are held.

Coefficients are a matrix with a row for each factor: the intercept, then the transition.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from curvebook.errors import InputError
from curvebook.runtime.compiled import Array, Integers
from curvebook.statespace.simulation import covariance_root
from curvebook.statespace.system import System

_DRAWS, _BLOCK = 1000, 256


class Draws(NamedTuple):
    """Laws of motion, along the first axis. ``roots`` are those of the shocks' covariances."""

    coefficients: Array
    roots: Array

    def simulate(
        self, mean: Array, cov: Array, steps: int, paths: int, rng: np.random.Generator
    ) -> Array:
        """As `simulate_states`, but each path follows a law of its own."""
        chosen = np.resize(rng.permutation(len(self.roots)), paths)
        coefficients, roots = self.coefficients[chosen], self.roots[chosen]
        state = mean + rng.standard_normal((paths, len(mean))) @ covariance_root(cov)
        states = np.empty((paths, steps, len(mean)))
        for step in range(steps):
            shocks = np.einsum("pij,pj->pi", roots, rng.standard_normal(state.shape))
            pull = np.einsum("pij,pj->pi", coefficients[:, :, 1:], state)
            states[:, step] = state = coefficients[:, :, 0] + pull + shocks
        return states


def _coefficients(system: System) -> Array:
    return np.column_stack([system.intercept, system.transition])


def free_directions(system_at: Callable[[Array], System], params: Array, free: Integers) -> Array:
    """A basis of the ways in which the ``free`` parameters move the coefficients alone.

    A parameter that also shapes the curve is pinned down by the cross-section, and does not count.
    """
    here = system_at(params)
    moves = [0 * _coefficients(here).ravel()]
    for position in free:
        for sign in (1, -1):
            moved = params.copy()
            moved[position] += sign * 1e-6 * (abs(params[position]) + 1e-2)
            with suppress(InputError):  # the step left the parameters' range
                there = system_at(moved)
                move = (_coefficients(there) - _coefficients(here)).ravel()
                curve = there.measurement_params - here.measurement_params
                if (size := np.linalg.norm(move)) > 1e-13 and not curve.any():
                    moves.append(move / size)
                break
    _, sizes, basis = np.linalg.svd(moves, full_matrices=False)
    return basis[sizes > 1e-5].reshape(-1, here.n_states, here.n_states + 1)


def _estimates(
    truth: Array, cov: Array, states: Array, directions: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Least squares' errors and residual covariances, on samples as long as ``states``."""
    count, m, root = len(states) - 1, len(cov), covariance_root(cov)
    # A row holds the constant, the state and the shock that follows.
    moments, state = np.zeros((_DRAWS, 2 * m + 1, 2 * m + 1)), np.tile(states[0], (_DRAWS, 1))
    for done in range(0, count, _BLOCK):
        rows = np.ones((min(_BLOCK, count - done), _DRAWS, 2 * m + 1))
        rows[:, :, m + 1 :] = rng.standard_normal((len(rows), _DRAWS, m)) @ root
        for row in rows:
            row[:, 1 : m + 1] = state
            state = row[:, : m + 1] @ truth.T + row[:, m + 1 :]
        moments += rows.transpose(1, 2, 0) @ rows.transpose(1, 0, 2)
    xx, ex = moments[:, : m + 1, : m + 1], moments[:, m + 1 :, : m + 1]
    weighted = np.linalg.inv(cov) @ directions
    normal = np.einsum("aij,bik,djk->dab", weighted, directions, xx, optimize=True)
    slopes = np.einsum("aij,dij->da", weighted, ex)[..., None]
    ridge = 1e-12 * normal * np.eye(len(directions))
    errors = np.tensordot(np.linalg.solve(normal + ridge, slopes)[..., 0], directions, 1)
    cross = errors @ ex.transpose(0, 2, 1)
    squares = moments[:, m + 1 :, m + 1 :] + errors @ xx @ errors.transpose(0, 2, 1)
    squares -= cross + cross.transpose(0, 2, 1)
    return errors, squares / max(count - len(directions) / m, 1)


def _corrected(estimates: Array, bias: Array) -> Array:
    """Remove as much of the bias as leaves the dynamics stable."""
    corrected, left = estimates.copy(), np.arange(len(estimates))
    for share in np.linspace(1, 0.05, 20):
        trial = estimates[left] - share * bias
        stable = np.abs(np.linalg.eigvals(trial[:, :, 1:])).max(axis=1) < 1
        corrected[left[stable]], left = trial[stable], left[~stable]
    return corrected


def bootstrap(system: System, states: Array, directions: Array) -> Draws:
    """Draws for a system that was estimated, along ``directions``, on these smoothed states."""
    rng, cov, m = np.random.default_rng(0), system.state_cov, system.n_states
    # Maximum likelihood divides by the number of dates, and not by the degrees of freedom.
    cov = cov * len(states) / max(len(states) - len(directions) / m, 1)
    cov = cov + np.diag(1e-8 * cov.diagonal() + 1e-14)
    estimate = _coefficients(system)
    bias = _estimates(estimate, cov, states, directions, rng)[0].mean(axis=0)
    centre = _corrected(estimate[None], bias)[0]
    errors, covs = _estimates(centre, cov, states, directions, rng)
    values, vectors = np.linalg.eigh(covs)
    return Draws(_corrected(centre + errors, bias), vectors * np.sqrt(values.clip(0))[:, None])
