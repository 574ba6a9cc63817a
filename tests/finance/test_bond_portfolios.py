import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import curvebook as cb

pytestmark = [
    pytest.mark.usefixtures("empty_result_cache"),
    pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning"),
]


@pytest.fixture(scope="module")
def yields(treasury):
    return treasury[[12, 24, 36, 60]].iloc[:88]


def log_prices(curves):
    """Minus the log price, in decimals, of the bonds of one to five years."""
    one, two, three, five = (curves[m] * m / 1200 for m in (12, 24, 36, 60))
    return np.column_stack([one, two, three, (three + five) / 2, five])


def test_the_first_portfolio_maximises_the_stated_utility(yields):
    held = cb.bond_portfolios(cb.RandomWalk, yields, horizon=12, window=60, risk_aversion=300)
    z = log_prices(yields)
    bought = np.column_stack([z[:, 1:4], z[:, 4] + (z[:, 4] - z[:, 2]) / 2])
    sold = z[:, [0, 1, 2, 4]]
    earned = bought[:-12] - sold[12:]
    mean, cov = bought[59] - sold[59], np.cov(earned[:48].T)

    def loss(free):
        w = np.append(free, 1 - free.sum())
        return 1e4 * (300 / 2 * w @ cov @ w - w @ mean)

    best = minimize(loss, np.zeros(3), method="BFGS", jac="3-point").x
    weights = held.weights.loc[300.0].iloc[0].to_numpy()
    assert_allclose(weights, np.append(best, 1 - best.sum()), atol=1e-3)
    assert held.returns.iloc[0, 0] == pytest.approx(100 * weights @ earned[59])
    excess = held.returns[300.0] - yields[12].loc[held.returns.index]
    assert held.sharpe_ratio[300.0] == pytest.approx(excess.mean() / excess.std())


def test_summary_and_turnover_follow_from_weights_and_returns(yields):
    held = cb.bond_portfolios(cb.TwoStepDNS, yields, horizon=3, window=60)
    assert_allclose(held.weights.sum(axis=1), 1)
    summary = held.summary()
    assert_allclose(summary["sharpe"], summary["excess_return"] / summary["volatility"])
    assert_allclose(summary["excess_return"], 4 * held.excess_returns.mean())
    assert summary["turnover"].is_monotonic_decreasing


@pytest.mark.parametrize("model", [cb.DNS, cb.ShadowDNS])
def test_a_dynamic_model_brings_its_own_covariance(model, yields):
    fit = model(yields.iloc[:76], **({"gamma": 1.0} if model is cb.ShadowDNS else {})).fit()
    held = cb.bond_portfolios(fit.apply, yields, window=76, risk_aversion=np.inf)
    draws = fit.simulate(1, paths=200_000, seed=0, noise=True) * yields.columns / 12
    cov, weights = draws.cov().to_numpy(), held.weights.iloc[0].to_numpy()
    least = 1 / np.linalg.inv(cov).sum()
    assert weights @ cov @ weights == pytest.approx(least, rel=0.02)


def test_a_risk_free_rate_is_joined_by_month(yields):
    rate = pd.Series(6.0, pd.date_range("1990-01-01", "2005-01-01", freq="MS"))
    held = cb.bond_portfolios(cb.RandomWalk, yields, window=60, risk_free=rate)
    assert_allclose(held.returns - held.excess_returns, 0.5)
    with pytest.raises(cb.InputError, match="risk_free has no rate for 2000-01"):
        cb.bond_portfolios(cb.RandomWalk, yields, window=60, risk_free=rate[:"1999"])


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda y: y.resample("W").ffill(), {}, "once a month"),
        (lambda y: y, {"window": 4}, "window of 6 months"),
        (lambda y: y, {"window": 200}, "shorter window"),
        (lambda y: y, {"risk_aversion": [5, 0]}, "above 0"),
        (lambda y: y.mask(y.index.year.to_numpy()[:, None] * [0, 0, 0, 1] > 1995), {}, "60-month"),
    ],
)
def test_bad_input_names_its_remedy(yields, change, options, message):
    with pytest.raises(cb.InputError, match=message):
        cb.bond_portfolios(cb.RandomWalk, change(yields), **{"window": 40} | options)
