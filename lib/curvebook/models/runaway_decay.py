"""A short cut for a decay rate that runs towards zero.

As it falls, the loadings grow nearly collinear, and the factors must grow with its inverse square
to draw the same curves. The likelihood then has a long, curved ridge, along which BFGS crawls for
hundreds of steps. But the ridge is known: change the rate, and map the factors so that their
curves stay as they were.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from curvebook.curves.loadings import CURVATURE_PEAK, nelson_siegel_loadings
from curvebook.estimation.optimiser import Leap
from curvebook.estimation.parameters import DECAY_RANGE, ParameterSpace
from curvebook.estimation.two_step import Dynamics
from curvebook.runtime.compiled import Array

# Three factors with a full VAR come first among the parameters, and then the rate.
_TRANSITION, _COV, _DECAY = 3, 12, 18


def _slide(params: Array, months: Array, rate: float) -> Array:
    old, new = (nelson_siegel_loadings(months, each) for each in (params[_DECAY], rate))
    change, cov = np.linalg.lstsq(new, old, rcond=None)[0], np.zeros((3, 3))
    cov[np.tril_indices(3)] = params[_COV:_DECAY]
    moved = Dynamics(
        change @ params[:_TRANSITION],
        change @ params[_TRANSITION:_COV].reshape(3, 3) @ np.linalg.pinv(change),
        change @ (cov + np.tril(cov, -1).T) @ change.T,
    )
    return np.concatenate([moved.packed(), [rate], params[_DECAY + 1 :]])


def _end_of_ridge(loglike: Callable[[Array], float], months: Array, params: Array) -> Array | None:
    """The parameters at the lowest rate, if the likelihood rises all the way there."""
    rate, lowest = params[_DECAY], DECAY_RANGE[0]
    if not 1.2 * lowest < rate < CURVATURE_PEAK / (2 * months[-1]):
        return None
    halfway, end = (_slide(params, months, each) for each in (math.sqrt(rate * lowest), lowest))
    return end if loglike(params) < loglike(halfway) < loglike(end) else None


def short_cut(
    loglike: Callable[[Array], float], months: Array, space: ParameterSpace
) -> Leap | None:
    """The short cut for one estimation; none where it would move a parameter that is held."""
    free = space.fixed.keys().isdisjoint(space.names[: _DECAY + 1])
    return partial(_end_of_ridge, loglike, months) if free else None
