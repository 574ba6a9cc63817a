"""What makes a fit quicker must leave it where it was."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tools.numdiff import approx_fprime

import curvebook as cb
from curvebook.curves.loadings import nelson_siegel_loadings
from curvebook.estimation.maximum_likelihood import maximise
from curvebook.estimation.parameters import DECAY_RANGE, ParameterSpace
from curvebook.statespace.kalman import run_filter

pytestmark = [
    pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning"),
    pytest.mark.filterwarnings("ignore::curvebook.FitWarning"),
]
MONTHS = np.arange(1, 16) * 8.0


def simulated(loadings, noise, dates=300):
    rng, state, rows = np.random.default_rng(5), np.zeros(3), []
    for shock in 0.3 * rng.standard_normal((dates, 3)):
        state = 0.9 * state + shock
        rows.append(loadings @ (state + [5, -1, 1]))
    values = np.array(rows) + noise * rng.standard_normal((dates, len(MONTHS)))
    return pd.DataFrame(values, columns=MONTHS)


def with_no_aid(model):
    space, function = ParameterSpace(model._all_blocks), model._likelihood().loglike_and_score
    return maximise(function, space, next(model.starting_values({})))


def test_the_guessed_information_is_near_the_curvature_and_leads_to_the_same_peak():
    model = cb.DNS(simulated(nelson_siegel_loadings(MONTHS, 0.06), 0.02, 2000))
    params = (fit := model.fit(max_starts=1)).params.to_numpy()
    score = model._likelihood().loglike_and_score
    curvature = -approx_fprime(params, lambda p: score(p)[1], 1e-8, centered=True)
    assert_allclose(model._information(params).diagonal(), curvature.diagonal(), rtol=0.25)
    assert fit.converged and fit.llf == pytest.approx(with_no_aid(model).llf, abs=1e-5)


@pytest.mark.parametrize("kind", [cb.DNS, lambda yields: cb.ShadowDNS(yields, gamma=0.5)])
def test_a_decay_rate_that_runs_to_its_bound_gets_there_in_far_fewer_steps(kind):
    share = MONTHS / 120  # a Nelson-Siegel curve tends to a polynomial; this one bends further
    model = kind(simulated(np.column_stack([share**0, share, share**2.3]), 0.01))
    fit, slow = model.fit(max_starts=1), with_no_aid(model)
    assert fit.params["lambda"] == pytest.approx(DECAY_RANGE[0], rel=1e-3)
    assert fit.converged and fit.llf == pytest.approx(slow.llf, abs=1e-3)
    assert fit.iterations < slow.iterations / 2


def test_a_low_decay_rate_inside_its_range_is_not_overshot():
    model = cb.DNS(simulated(nelson_siegel_loadings(MONTHS, 0.006) * [1, 5, 5], 0.001))
    fit = model.fit(max_starts=1)
    assert fit.params["lambda"] == pytest.approx(0.006, rel=0.1)
    assert fit.llf > with_no_aid(model).llf - 1e-3


def test_two_factors_filtered_as_three_have_the_same_likelihood_and_states(treasury):
    yields = treasury.copy()
    yields.iloc[40:60, 2] = np.nan
    model = cb.DNS(yields, loadings="two_factor")
    params = next(model.starting_values({}))
    padded = model._smaller(padded=True).model._likelihood()
    for ours, plain in zip(
        padded.loglike_and_score(params), model._likelihood().loglike_and_score(params), strict=True
    ):
        assert_allclose(ours, plain, rtol=1e-8)
    system = model._system(params)
    states = run_filter(system, model._y)[1].filtered_mean
    assert_allclose(padded.filtered_states(params)[:, :2], states, atol=1e-9)


def test_the_second_process_compiles_just_what_a_first_fit_calls():
    script = """
import curvebook as cb
from curvebook.data.catalogue import bundled_panel
from curvebook.estimation import optimiser, transforms
from curvebook.models import warm_up
from curvebook.statespace import kalman, measurement, score, smoother, steady
kernels = steady.steady_backward, kalman.forward(measurement.Linear), smoother._smooth
kernels += transforms.constrain, optimiser.advance, score.backward(warm_up.FlooredCurve)
warm_up.warm_up()
before = [kernel.signatures for kernel in kernels]
yields = bundled_panel().resample("ME").last()
cb.DNS(yields).fit().term_premium()
cb.ShadowDNS(yields).fit(max_starts=1)
assert all(before) and before == [kernel.signatures for kernel in kernels]
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
