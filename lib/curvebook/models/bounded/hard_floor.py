"""Climbing the likelihood of a hard floor, which has cliffs.

Once a predicted shadow yield dips under a hard floor, the extended filter sees no link between
that yield and the factors. If its measurement variance is near zero, the likelihood then drops
without limit, and a quasi-Newton search stops at the first such cliff. The best points lie along
the cliff's edge. To follow it, we maximise the likelihood of the model without a floor, less a
penalty on predictions under the bound. Where that penalty is zero, the two models are the same.
"""

import dataclasses
import math

import numpy as np

from curvebook.estimation.likelihood import Likelihood, Specification
from curvebook.estimation.maximum_likelihood import Estimate, LoglikeAndScore, maximise
from curvebook.estimation.parameters import ParameterSpace
from curvebook.runtime.compiled import Array, Integers
from curvebook.statespace.measurement import (
    Measurement,
    Pointer,
    measurement_adjoint,
    measurement_function,
)

# The penalty starts this far above the bound, in percentage points, and is steep enough to hold
# predictions between the two.
_MARGIN, _STEEPNESS = 0.005, 2e4
# The penalty enters as one more yield, observed at zero. This variance swamps the estimated one.
_VARIANCE = 1e10
# Along a cliff further steps gain little, and each costs a long line search.
_LAST_STEPS, _DIRECT_STEPS = 5, 120


@measurement_function
def _penalised_curve(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    mean: Pointer, jac: Pointer, var: Pointer, tape: Pointer,
) -> None:  # fmt: skip
    squares = 0.0
    for i in range(n - 1):
        shadow = 0.0
        for j in range(m):
            jac[i * m + j] = par[2 + i * m + j]
            shadow += par[2 + i * m + j] * state[j]
        mean[i], tape[i] = shadow, max(par[0] + _MARGIN - shadow, 0.0)
        squares += tape[i] * tape[i]
    for j in range(m):
        jac[(n - 1) * m + j] = 0.0
    mean[n - 1] = tape[n - 1] = math.sqrt(_STEEPNESS * _VARIANCE * squares)
    var[n - 1] += _VARIANCE


@measurement_adjoint
def _penalised_curve_adjoint(
    t: int, n: int, m: int, state: Pointer, par: Pointer, const: Pointer,
    jac: Pointer, tape: Pointer, mean_bar: Pointer, jac_bar: Pointer, var_bar: Pointer,
    state_bar: Pointer, par_bar: Pointer,
) -> None:  # fmt: skip
    pull = mean_bar[n - 1] * _STEEPNESS * _VARIANCE / tape[n - 1] if tape[n - 1] > 0 else 0.0
    for i in range(n - 1):
        shortfall_bar = pull * tape[i]
        par_bar[0] += shortfall_bar
        for j in range(m):
            state_bar[j] -= shortfall_bar * par[2 + i * m + j]
            par_bar[2 + i * m + j] += jac_bar[i * m + j] + (mean_bar[i] - shortfall_bar) * state[j]


def penalised_likelihood(spec: Specification, m: int, y: Array, noise: Integers) -> Likelihood:
    """The penalised objective, up to a constant, of a hard floor with a constant decay."""
    measurement = Measurement(_penalised_curve, _penalised_curve_adjoint, y.shape[1] + 1)
    return Likelihood(
        dataclasses.replace(spec, measurement=measurement),
        m,
        np.ascontiguousarray(np.column_stack([y, np.zeros(len(y))])),
        np.append(noise, noise[-1]),
    )


def climb_along_edge(
    hard: LoglikeAndScore, penalised: LoglikeAndScore, space: ParameterSpace, start: Array,
    max_iter: int,
) -> Estimate:  # fmt: skip
    """Climb the penalised objective, and then the likelihood itself."""
    edge = maximise(penalised, space, start, max_iter)
    higher = max(start, edge.params, key=lambda params: hard(params)[0])
    last = maximise(hard, space, higher, min(max_iter, _LAST_STEPS))
    return last._replace(iterations=edge.iterations + last.iterations)


def climb_directly(
    hard: LoglikeAndScore, space: ParameterSpace, start: Array, max_iter: int
) -> Estimate:
    """The ordinary search, for yields that do rest on the floor."""
    return maximise(hard, space, start, min(max_iter, _DIRECT_STEPS))
