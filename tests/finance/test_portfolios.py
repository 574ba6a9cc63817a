"""Bond portfolios against a numerical optimiser, prices by hand, and simulated forecast errors."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import curvebook as cb
from curvebook.evaluation.accuracy import combine
from curvebook.finance.forecast_risk import factor_risk, yield_cov
from curvebook.finance.portfolios import (
    Investor,
    Portfolios,
    mean_variance_weights,
    minus_log_prices,
)

pytestmark = pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning")
QUIET = {"cache": False, "progress": False}


def optimised(mean, cov, aversion):
    return minimize(
        lambda w: w @ cov @ w - w @ mean / aversion,
        np.full(len(mean), 1 / len(mean)),
        jac=lambda w: 2 * cov @ w - mean / aversion,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
        options={"ftol": 1e-14, "maxiter": 500},
    ).x


@pytest.fixture(scope="module")
def fit(treasury):
    return cb.DNS(treasury, dynamics="diagonal").fit(max_starts=1)


@pytest.mark.parametrize("seed", range(4))
def test_the_weights_agree_with_a_numerical_optimiser(seed):
    rng = np.random.default_rng(seed)
    mean, roots = rng.normal(size=(2, 6)), rng.normal(size=(2, 6, 12))
    cov, aversions = roots @ roots.transpose(0, 2, 1) / 12, [0.1, 1, 5]
    weights = mean_variance_weights(mean, cov, aversions)
    for k, t in np.ndindex(3, 2):
        assert weights[k, t] == pytest.approx(optimised(mean[t], cov[t], aversions[k]), abs=1e-5)


def test_the_recorded_covariance_is_that_of_simulated_yields(fit):
    paths = fit.simulate(6, paths=20_000, seed=0, noise=True).xs(6, level="horizon")
    assert yield_cov(factor_risk(fit, 6), 6) == pytest.approx(paths.cov().to_numpy(), rel=0.04)


def test_prices_are_interpolated_over_gaps_and_carried_on_beyond_the_quotes():
    curves = pd.DataFrame([[2.0, np.nan, 4.0], [np.nan] * 3], columns=[12, 24, 36])
    prices = minus_log_prices(curves, [6, 12, 24, 48])
    assert prices.iloc[0].tolist() == pytest.approx([1, 2, 7, 17])
    assert prices.iloc[1].isna().all()


def test_on_a_flat_still_curve_every_bond_earns_the_yield():
    curves = pd.DataFrame(6.0, range(10), [3, 12, 60])
    returns = Investor(curves, curves.columns, 3, 5).bond_returns
    assert returns.iloc[:7].to_numpy() == pytest.approx(1.5) and returns.iloc[7:].isna().all().all()


def test_a_portfolio_follows_from_the_forecast_and_earns_the_change_in_prices(treasury, fit):
    design = {"horizons": 12, "first_origin": "2004-06", "record": partial(factor_risk, steps=12)}
    result = cb.backtest(fit.apply, treasury, **design, **QUIET)
    rate = pd.Series(4.0, treasury.index)
    held = Investor(treasury, treasury.columns, 12, 60, rate).trade(result, [2.0])

    origin, years = result.fits.index[0], treasury.columns.to_numpy(float) / 12
    then, later = treasury.loc[origin], treasury.shift(-12).loc[origin]
    paid = minus_log_prices(treasury, treasury.columns + 12).loc[origin].to_numpy()
    assert paid[2] == pytest.approx(2 * then[24])
    mean, cov = fit.apply(treasury.loc[:origin])._forecast_moments(12)
    weights = optimised(paid - years * mean[-1], cov[-1] * np.outer(years, years), 2.0)
    assert held.weights[0, 0] == pytest.approx(weights, rel=1e-3, abs=1e-3)
    assert held.returns.iat[0, 0] == pytest.approx(held.weights[0, 0] @ (paid - years * later))
    assert (held.returns - held.excess).to_numpy() == pytest.approx(4.0)
    assert held.holding == 12

    twice = Investor(treasury, treasury.columns, 12, 60).trade(combine([result] * 2), [2.0])
    assert twice.weights == pytest.approx(held.weights)


def test_a_benchmarks_weights_use_nothing_after_the_origin(treasury):
    changed = treasury.copy()
    changed.iloc[100:] *= 1.5
    weights = []
    for curves in (treasury, changed):
        walk = cb.backtest(cb.RandomWalk, curves, horizons=3, window=60, **QUIET)
        weights.append(Investor(curves, curves.columns, 3, 60).trade(walk, [1.0]).weights[0])
    assert np.array_equal(weights[0][:41], weights[1][:41])
    assert not np.allclose(weights[0][41], weights[1][41])


def test_turnover_counts_the_trades_that_undo_the_drift():
    earned = 100 * np.log([[3.0, 1.0], [1.0, 1.0], [1.0, 1.0]])
    rebalanced = Portfolios(np.full((1, 3, 2), 0.5), earned, None, None, 1)
    assert rebalanced.turnover() == pytest.approx([(0.5 + 0) / 2])
    left_alone = rebalanced._replace(weights=np.array([[[0.5, 0.5], *[[0.75, 0.25]] * 2]]))
    assert left_alone.turnover() == pytest.approx([0])


def test_impossible_portfolios_are_clear_errors(treasury):
    with pytest.raises(cb.InputError, match="above zero"):
        mean_variance_weights([1, 2], np.eye(2), 0)
    with pytest.raises(cb.InputError, match="singular"):
        mean_variance_weights([1, 2], np.ones((2, 2)), 1)
    investor = Investor(treasury, treasury.columns, 12, 60)
    design = {"horizons": 12, "window": 60} | QUIET
    with pytest.raises(cb.InputError, match="too few"):
        investor.trade(cb.backtest(cb.RandomWalk, treasury, first_origin="2005-06", **design), [1])
    late = treasury.copy()
    late.iloc[:70, -1] = np.nan
    with pytest.raises(cb.InputError, match="lack a forecast"):
        investor.trade(cb.backtest(cb.RandomWalk, late, **design), [1])
