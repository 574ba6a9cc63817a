"""One EM iteration on 120 dates by 17 maturities, against one pass of statsmodels' smoother.

Ours is a public fit of 1,000 iterations, set-up included, divided by 1,000. The peer is timed at
every filter setting that gives our smoothed factors, asked only for what an E-step needs.
"""

import itertools
import time
import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace import kalman_smoother
from threadpoolctl import threadpool_limits

import curvebook as cb
from curvebook.curves.loadings import nelson_siegel_loadings

MONTHS = [3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
DECAY, ITERATIONS, REQUIRED = 0.0609, 1000, 10


def _simulated_panel(n_dates=120):
    rng = np.random.default_rng(0)
    factors = np.zeros((n_dates, 3))
    for t in range(1, n_dates):
        factors[t] = [0.98, 0.95, 0.85] * factors[t - 1] + rng.normal(0, [0.3, 0.4, 0.7])
    curves = (factors + np.array([6.0, -2.0, 0.0])) @ nelson_siegel_loadings(MONTHS, DECAY).T
    return pd.DataFrame(curves + rng.normal(0, 0.08, curves.shape), columns=MONTHS)


def _least_seconds(function, calls, rounds=7):
    function()
    times = []
    for _ in range(rounds):
        began = time.process_time()
        for _ in range(calls):
            function()
        times.append((time.process_time() - began) / calls)
    return min(times)


def _peer(fit, univariate, collapsed):
    system = fit._system
    peer = kalman_smoother.KalmanSmoother(len(MONTHS), 3, 3)
    peer.bind(np.ascontiguousarray(fit.model.yields))
    peer["design"], peer["obs_cov"] = nelson_siegel_loadings(MONTHS, DECAY), np.diag(system.obs_var)
    peer["transition"], peer["state_intercept"] = system.transition, system.intercept
    peer["selection"], peer["state_cov"] = np.eye(3), system.state_cov
    peer.initialize_known(system.initial_mean, system.initial_cov)
    peer.filter_univariate, peer.filter_collapsed = univariate, collapsed
    peer.smoother_output = (
        kalman_smoother.SMOOTHER_STATE
        | kalman_smoother.SMOOTHER_STATE_COV
        | kalman_smoother.SMOOTHER_STATE_AUTOCOV
    )
    return peer


def run():
    """Time the job; return one row for the table of benchmarks."""
    model = cb.DNS(_simulated_panel(), dynamics="diagonal")

    def ours():
        return model.fit("em", fixed={"lambda": DECAY}, iterations=ITERATIONS)

    peer_seconds = {}
    with threadpool_limits(1), warnings.catch_warnings():
        warnings.simplefilter("ignore", cb.ConvergenceWarning)
        fit = ours()
        our_seconds = _least_seconds(ours, calls=3) / ITERATIONS
        for univariate, collapsed in itertools.product([False, True], repeat=2):
            peer = _peer(fit, univariate, collapsed)
            if np.allclose(peer.smooth().smoothed_state.T, fit.smoothed_factors, atol=1e-6):
                # The compiled pass alone, without the copies into a results object.
                setting = f"univariate={univariate}, collapsed={collapsed}"
                peer_seconds[setting] = _least_seconds(
                    lambda peer=peer: (peer._filter(), peer._smooth()), calls=30
                )
    setting = min(peer_seconds, key=peer_seconds.get)
    return [
        {
            "job": "One EM iteration, 120 dates by 17 maturities",
            "peer": "one statsmodels smoother pass",
            "peer_seconds": peer_seconds[setting],
            "our_seconds": our_seconds,
            "required": REQUIRED,
            "ok": fit.iterations == ITERATIONS and peer_seconds[setting] >= REQUIRED * our_seconds,
            "note": f"Simulated yields, AR(1) factors. Fastest peer setting: {setting}.",
        }
    ]


if __name__ == "__main__":
    print(run())
