"""The factors' VAR(1), as parameters and as the first part of a system map."""

import functools

from curvebook.estimation import parameters
from curvebook.estimation.parameters import Block, matrix_names, vector_names
from curvebook.runtime.compiled import inline
from curvebook.statespace.measurement import Pointer
from curvebook.statespace.system import offsets


def var_blocks(m: int, diagonal: bool = False) -> list[Block]:
    """``mean``, ``transition`` and ``state_cov``, in the order of `Dynamics.packed`."""
    return list(_var_blocks(m, diagonal))


@functools.cache
def _var_blocks(m: int, diagonal: bool) -> list[Block]:
    mean = parameters.free(*vector_names("mean", m))
    if not diagonal:
        return mean + parameters.stationary_var(m)
    roots = parameters.between(-1.0, 1.0, *matrix_names("transition", m, "diagonal"))
    return mean + roots + parameters.variances(*matrix_names("state_cov", m, "diagonal"))


@inline
def write_var(params: Pointer, m: int, diagonal: bool, out: Pointer) -> int:
    """Write the dynamics from the leading `var_blocks`; return the next parameter's position."""
    at_transition, at_cov, at_mean, _, _ = offsets(m)
    position = 2 * m if diagonal else m + m * m
    for j in range(m):
        out[j] = out[at_mean + j] = params[j]
        for k in range(j if diagonal else 0, j + 1 if diagonal else m):
            coefficient = params[m + j] if diagonal else params[m + j * m + k]
            out[at_transition + j * m + k] = coefficient
            out[j] -= coefficient * params[k]
            if k <= j:
                out[at_cov + j * m + k] = out[at_cov + k * m + j] = params[position]
                position += 1
    return position
