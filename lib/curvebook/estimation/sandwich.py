"""White's covariance of an estimate, which does not assume that the likelihood is the true one."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from curvebook.errors import InputError
from curvebook.runtime.compiled import Array
from curvebook.statespace.simulation import covariance_root


def robust_covariance(by_date: Callable[[Array], Array], params: Array, usual: Array) -> Array:
    """The ``usual`` covariance, times the squares of each date's score, times it again.

    ``by_date`` gives each date's log-likelihood. Its differences are taken along a square root of
    the usual covariance, where one step size suits every direction.
    """
    known, cov = usual.diagonal() > 0, usual.copy()
    if not known.any():
        return cov
    block, errors = np.ix_(known, known), np.sqrt(usual.diagonal()[known])
    moves = np.zeros((known.sum(), len(params)))
    moves[:, known] = covariance_root(usual[block] / np.outer(errors, errors)) * errors
    scores = np.column_stack([_slope(by_date, params, move) for move in moves]) @ moves[:, known]
    cov[block] = scores.T @ scores
    return cov


def _slope(by_date: Callable[[Array], Array], params: Array, move: Array) -> Array:
    for step in (1e-4, 1e-6, 1e-8):
        with suppress(InputError):  # the step left the parameters' range
            return (by_date(params + step * move) - by_date(params - step * move)) / (2 * step)
    raise InputError(
        "The estimate is too near the edge of its range for robust errors. Use cov_type='hessian'."
    )
