"""How a model tells the filter what yields to expect at a state.

A measurement function is called once a date, with raw pointers::

    measure(t, n, m, state, par, const, mean, jac, var, tape)

It reads the ``m`` states, the model's measurement parameters ``par`` and its constants. It writes
the ``n`` yields ``mean`` and their Jacobian ``jac`` (row-major, n by m), and may add to the noise
variances ``var``. What it leaves on ``tape`` comes back to its adjoint::

    adjoint(t, n, m, state, par, const, jac, tape, mean_bar, jac_bar, var_bar, state_bar, par_bar)

A name ending in ``_bar`` is the derivative of the log-likelihood with respect to that quantity.
The adjoint applies the chain rule and *adds* to ``state_bar`` and ``par_bar``. The filter itself
adds the term ``jac' mean_bar``, so only the state's effect on ``jac`` and ``var`` is left to add.
It may overwrite ``mean_bar``, ``jac_bar`` and ``var_bar``, which the filter does not read again.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from numba import types

from curvebook.runtime.compiled import Callback

Pointer = Any
_REAL = types.CPointer(types.float64)
_SIZES = [types.intp] * 3


def measurement_function(function: Callable[..., None]) -> Callback:
    """Compile a measurement function."""
    return Callback(function, types.void(*_SIZES, *[_REAL] * 7))


def measurement_adjoint(function: Callable[..., None]) -> Callback:
    """Compile the adjoint of a measurement function."""
    return Callback(function, types.void(*_SIZES, *[_REAL] * 10))


@dataclass(frozen=True)
class Measurement:
    """A measurement function, its adjoint, and the length of tape that one date needs."""

    function: Callback
    adjoint: Callback
    tape_size: int = 0


@measurement_function
def _affine(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    for i in range(n):
        total = par[i]
        for j in range(m):
            jac[i * m + j] = par[n + i * m + j]
            total += par[n + i * m + j] * state[j]
        mean[i] = total


@measurement_adjoint
def _affine_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    for i in range(n):
        par_bar[i] += mean_bar[i]
        for j in range(m):
            par_bar[n + i * m + j] += jac_bar[i * m + j] + mean_bar[i] * state[j]


# ``par`` holds n offsets, then the n by m loadings.
AFFINE = Measurement(_affine, _affine_adjoint)
