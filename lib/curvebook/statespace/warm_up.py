"""Compile the filter for three factors, in a second process, beside a first fit."""

import numpy as np

from curvebook.runtime.garbage import collect_rarely
from curvebook.statespace.kalman import run_filter
from curvebook.statespace.simulation import predict_states
from curvebook.statespace.steady import Stretches, steady_backward, steady_forward
from curvebook.statespace.system import System


def warm_up() -> None:
    one, zero, y = np.eye(3), np.zeros(3), np.ones((2, 3))
    system = System.affine(
        offset=zero, loadings=one, obs_var=zero + 1, intercept=zero, transition=one / 2,
        state_cov=one, initial_mean=zero, initial_cov=one,
    )  # fmt: skip
    work = Stretches.of(y, 3)
    count = steady_forward(system.size, system.flat, system.obs_var, work)[1]
    steady_backward(system.size, system.flat, work, count, system.flat.copy(), zero.copy())
    predict_states(system, zero, one, 1)
    run_filter(system, y)


if __name__ == "__main__":
    collect_rarely()
    warm_up()
