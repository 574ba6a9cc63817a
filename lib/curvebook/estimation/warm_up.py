"""Compile what a fit of three factors calls, in a second process beside the first fit."""

import numpy as np

from curvebook.estimation import parameters
from curvebook.estimation.optimiser import minimise
from curvebook.runtime.compiled import specialised
from curvebook.runtime.garbage import collect_rarely
from curvebook.statespace.kalman import run_filter
from curvebook.statespace.simulation import predict_states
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


if __name__ == "__main__":
    collect_rarely()
    warm_up()
