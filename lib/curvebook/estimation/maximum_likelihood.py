"""Maximum likelihood over a constrained space, and standard errors from the observed Hessian."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from curvebook.estimation.optimiser import Objective, minimise
from curvebook.estimation.parameters import ParameterSpace
from curvebook.runtime.compiled import Array

LoglikeAndScore = Callable[[Array], tuple[float, Array]]


class Estimate(NamedTuple):
    """Where an estimation ended."""

    params: Array
    llf: float
    converged: bool
    iterations: int


def _objective(loglike_and_score: LoglikeAndScore, space: ParameterSpace) -> Objective:
    def objective(x: Array) -> tuple[float, Array]:
        params, jacobian = space.constrain(x)
        loglike, score = loglike_and_score(params)
        gradient = -jacobian.dot(score)
        finite = math.isfinite(loglike + gradient.dot(gradient))
        return (-loglike if finite else math.inf), gradient

    return objective


def maximise(
    loglike_and_score: LoglikeAndScore, space: ParameterSpace, start: Array, max_iter: int = 3000
) -> Estimate:
    """Climb from one start, given as a full vector of parameters."""
    tail = sum(name.startswith("obs_var") for name in space.free_names)
    objective = _objective(loglike_and_score, space)
    with np.errstate(all="ignore"):
        x = space.unconstrain(start)
        found = minimise(objective, x, max_iter=max_iter, tail=tail, is_interior=space.is_interior)
    return Estimate(space.constrain(found.x)[0], -found.value, found.converged, found.iterations)


def parameter_covariance(
    loglike_and_score: LoglikeAndScore, space: ParameterSpace, params: Array
) -> Array:
    """The inverse of the observed information, carried to the parameters by the delta method.

    Fixed parameters, those on a boundary, and those that move along a direction in which the
    likelihood does not curve down have NaN rows.
    """
    objective, x = _objective(loglike_and_score, space), space.unconstrain(params)
    cov = np.full((len(params), len(params)), np.nan)
    if not len(x):
        return cov
    hessian = np.empty((len(x), len(x)))
    for i, move in enumerate(np.diag(1e-5 * (np.abs(x) + 1e-2))):
        (above, rising), (below, falling) = objective(x + move), objective(x - move)
        if max(above, below) == math.inf:
            return cov
        hessian[i] = (rising - falling) / (2 * move[i])
    scale = 1 / np.sqrt(np.abs(hessian.diagonal()) + 1e-12)
    values, vectors = np.linalg.eigh((hessian + hessian.T) / 2 * scale * scale[:, None])
    moves = space.constrain(x)[1].T @ (vectors * scale[:, None])
    curved = values > 1e-8
    known = np.abs(moves[:, ~curved]).sum(axis=1) <= 1e-3 * np.abs(moves).sum(axis=1)
    known &= ~np.isin(space.names, [*space.fixed, *space.on_boundary(params)])
    root = moves[known][:, curved] / np.sqrt(values[curved])
    cov[np.ix_(known, known)] = root @ root.T
    return cov
