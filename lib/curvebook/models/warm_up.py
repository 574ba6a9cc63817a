"""Compile what a fit of three factors calls, in a second process beside the first fit."""

import numpy as np

from curvebook.estimation import parameters
from curvebook.estimation.optimiser import minimise
from curvebook.models.bounded.shadow_curves import BoundPath, FlooredCurve
from curvebook.runtime.compiled import specialised
from curvebook.runtime.garbage import collect_rarely
from curvebook.statespace.kalman import Trace, run_filter
from curvebook.statespace.matrices import padded
from curvebook.statespace.measurement import Tangent
from curvebook.statespace.score import backward
from curvebook.statespace.simulation import curves_at, predict_states
from curvebook.statespace.smoother import run_smoother
from curvebook.statespace.steady import Stretches, steady_backward
from curvebook.statespace.system import System, laid_out


def warm_up() -> None:
    """In the order of a fit's need. The fit itself begins with its system and the forward pass."""
    one, zero, y = np.eye(3), np.zeros(3), np.ones((2, 3))
    system = System(one / 2, one, one, zero, zero, zero, one, obs_var=zero + 1)
    parameters.ParameterSpace(parameters.free("x")).constrain(np.zeros(1))
    specialised(steady_backward, system.size, system, Stretches.of(y, 3), laid_out(system)[1])
    minimise(lambda x: (float(x @ x), 2 * x), np.ones(1))
    predict_states(system, zero, one, 1)
    run_smoother(system, run_filter(system, y)[1])

    # A lower bound is the usual next step. Its fit begins with the forward pass too.
    floored = system._replace(curve=FlooredCurve(zero, zero + 1, padded(one), BoundPath(zero)))
    record = Trace.blank(floored, len(y)), Tangent.blank(floored), laid_out(floored)[1]
    specialised(backward(FlooredCurve), floored.size, floored, *record)
    curves_at(floored, y, 0)


if __name__ == "__main__":
    collect_rarely()
    warm_up()
