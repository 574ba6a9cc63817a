from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curvebook as cb
from curvebook.finance.fund import EquityModel, FundModel
from curvebook.models.arbitrage_free.dg3 import DG3


def discounted_values(market, measure, months=60, paths=20_000):
    """By path, what 1 in a ten-year bond, each index and the fund is worth after these months."""
    rates = market.rates
    curve = np.linalg.lstsq(
        np.column_stack([np.ones(rates.nobs), rates.smoothed_factors]),
        np.log(rates.bond_prices([120 - months]).iloc[:, 0]),
        rcond=None,
    )[0]
    values = []
    for batch in market.scenarios(months, paths, measure=measure, seed=0):
        earned, growth = 0, 0
        for month in batch:
            earned = earned + month.rate / 1200
            growth = growth + np.vstack([month.equity, month.fund]) / 100
        bond = curve[0] + curve[1:] @ month.factors - np.log(rates.bond_prices([120]).iloc[-1, 0])
        values.append(np.exp(np.vstack([bond, growth]) - earned))
    return np.hstack(values)


def t_ratios(values):
    return (values.mean(axis=1) - 1) / values.std(axis=1) * np.sqrt(values.shape[1])


@pytest.fixture(scope="module")
def gaussian(market, treasury):
    rates = DG3(treasury).fit(fixed={"kappa_q[2]": 0.1, "kappa_q[3]": 0.03}, max_starts=1)
    return replace(market, rates=rates, fund=market.fund.drop("curvature"))


@pytest.mark.filterwarnings("ignore::curvebook.errors.BoundaryWarning")
@pytest.mark.parametrize("name", ["market", "gaussian"])
def test_discounted_bonds_indices_and_the_fund_are_martingales(request, name):
    values = discounted_values(request.getfixturevalue(name), "risk_neutral")
    assert len(values) == 4 and (abs(t_ratios(values)) < 3.5).all()


def test_the_fund_is_a_martingale_even_where_convexity_is_large(market):
    wild = replace(market, equity_var=np.array([900.0, 1600.0]), basis_var=np.array([400.0]))
    values = discounted_values(wild, "risk_neutral", months=1, paths=100_000)
    assert (abs(t_ratios(values[1:])) < 3.5).all()


def test_in_the_real_world_the_indices_earn_a_premium(market):
    assert (t_ratios(discounted_values(market, "real_world", paths=2000))[1:3] > 10).all()


def test_filtering_simulated_returns_gives_back_standard_shocks(market):
    returns = pd.concat([market.simulated_returns(seed=seed) for seed in range(8)], keys=range(8))
    shocks = []
    for _, each in returns.groupby(level=0):
        indices, fund = each.droplevel(0).iloc[:, :-1], each.droplevel(0)["fund"]
        equity = EquityModel(indices, market.rates).fix(market.equity)
        basis = FundModel(fund, indices, market.rates).fix(market.fund)
        shocks.append(equity.shocks.join(basis.shocks))
    shocks = pd.concat(shocks)
    assert_allclose(shocks.mean(), 0, atol=0.1)
    assert_allclose(shocks.cov(), [[1, 0.7, 0], [0.7, 1, 0], [0, 0, 1]], atol=0.12)


def test_risk_neutral_variances_respond_to_the_real_world_shock(market):
    """The first month's return fixes the second's variance, whichever measure drew it."""
    omega, alpha, gamma, beta, premium = market.equity.iloc[:5]
    start = replace(market, equity_var=np.array([25.0, 25.0]))
    real, neutral = (
        list(next(start.scenarios(2, 50, measure=measure, seed=0)))
        for measure in ("real_world", "risk_neutral")
    )

    def shocks(months):
        first, second = (month.equity[0] - month.rate / 12 for month in months)
        z = (first + 25 / 200) / 5 - premium
        variance = np.exp(omega + alpha * z + gamma * (abs(z) - np.sqrt(2 / np.pi))) * 25**beta
        return np.array([z, (second + variance / 200) / np.sqrt(variance) - premium])

    assert_allclose(shocks(neutral), shocks(real) - premium, atol=1e-10)


def test_a_recentred_funds_bonds_earn_the_short_rate(market):
    returns = market.simulated_returns(seed=0)
    regressors = FundModel(returns["fund"], returns.iloc[:, :-1], market.rates).regressors
    bonds = regressors.drop(columns=["equity[1]", "equity[2]"])
    assert (bonds @ market.recentred().fund[bonds.columns]).mean() == pytest.approx(0, abs=1e-10)
    assert market.fund["intercept"] == 0.4


def test_bad_input_is_refused(market, treasury):
    for change, message in (
        ({"rates": treasury}, "short-rate model"),
        ({"fund": market.fund.drop("equity[2]")}, "same indices"),
        ({"equity": market.fund, "fund": market.equity}, "EquityModel, then"),
        ({"fund": pd.Series({**market.fund, "beta": 1.0})}, "long-run level"),
        ({"equity_var": np.array([16.0])}, "2 positive variances"),
        ({"basis_var": np.array([-1.0])}, "1 positive variances"),
    ):
        with pytest.raises(cb.InputError, match=message):
            replace(market, **change)
    for months, paths in ((0, 10), (12, 0), (12, 2.5)):
        with pytest.raises(cb.InputError, match="whole number"):
            market.scenarios(months, paths)
