import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from numpy.testing import assert_allclose
from scipy.stats import chi2, multivariate_normal

import curvebook as cb
from curvebook.finance.fund import EquityModel, FundModel

# The arch package calls the size effect alpha and the sign effect gamma.
ARCH_ORDER = ["omega", "gamma", "alpha", "beta"]


@pytest.fixture(scope="module")
def rates(market):
    """Forty years of simulated yields, so that the return models are well identified."""
    dates = pd.date_range("1980-01-31", periods=480, freq="ME")
    return market.rates.apply(market.rates.simulate(480, seed=0, noise=True).set_axis(dates))


@pytest.fixture(scope="module")
def history(market, rates):
    returns = type(market)(rates, market.equity, market.fund).simulated_returns(seed=3)
    return returns.iloc[:, :-1], returns["fund"]


def test_the_univariate_egarch_agrees_with_arch(rates, history):
    indices, fund = history
    model = FundModel(fund, indices, rates, free_start=True)
    regressors = model.regressors.drop(columns="intercept").to_numpy()
    excess = model.excess["fund"].to_numpy()
    peer = arch_model(excess, regressors, mean="LS", vol="EGARCH", o=1, rescale=False)
    peer = peer.fit(disp="off", cov_type="classic", tol=1e-10)
    names = [*model.regressors, *ARCH_ORDER]
    first = {"initial_var": peer.conditional_volatility[0] ** 2}

    at_theirs = model.fix(dict(zip(names, peer.params, strict=True)) | first)
    assert at_theirs.llf == pytest.approx(peer.loglikelihood, abs=1e-8)
    assert_allclose(at_theirs.variances["fund"], peer.conditional_volatility**2, rtol=1e-9)
    # Its first variance moves with omega and beta, and ours is held: the optima differ a little.
    ours = model.fit(fixed=first)
    assert ours.converged and -1e-3 < ours.llf - peer.loglikelihood < 0.05
    assert (abs(ours.params[names] - peer.params.to_numpy()) < 0.25 * ours.bse[names]).all()
    assert_allclose(ours.bse[names], peer.std_err, rtol=0.2)


def test_the_equity_likelihood_is_a_product_of_normal_densities(market, rates, history):
    indices, params = history[0], market.equity
    omega, alpha, gamma, beta, premium = params.iloc[:10].to_numpy().reshape(2, 5).T
    variance, total = indices.var().to_numpy(), 0.0
    for returns, rate in zip(indices.to_numpy(), rates.short_rate.iloc[:-1], strict=True):
        deviation = np.sqrt(variance)
        mean = rate / 12 + premium * deviation - variance / 200
        cov = np.array([[1, 0.7], [0.7, 1]]) * np.outer(deviation, deviation)
        total += multivariate_normal.logpdf(returns, mean, cov)
        z = (returns - mean) / deviation
        variance = (
            np.exp(omega + alpha * z + gamma * (abs(z) - np.sqrt(2 / np.pi))) * variance**beta
        )
    fit = EquityModel(indices, rates).fix(params)
    assert fit.llf == pytest.approx(total, abs=1e-8)
    assert_allclose(fit.next_variance, variance)
    assert fit.bse.isna().all() and not fit.converged


@pytest.mark.filterwarnings("ignore::curvebook.errors.BoundaryWarning")
def test_estimates_recover_the_simulated_market(market, rates, history):
    indices, fund = history
    for model, truth in (
        (EquityModel(indices, rates), market.equity),
        (FundModel(fund, indices, rates), market.fund),
    ):
        fit = model.fit()
        ratio = 2 * (fit.llf - model.fix(truth).llf)
        assert fit.converged and 0 < ratio < chi2.ppf(0.999, len(truth))


def test_a_rolling_bond_is_an_exact_mix_of_the_funds_regressors(rates, history):
    prices = np.log(rates.bond_prices([59, 60]))
    bond = 100 * (prices[59] - prices[60].shift())
    model = FundModel(bond, history[0], rates)
    residual = np.linalg.lstsq(model.regressors, model.excess, rcond=None)[1]
    assert residual < 1e-16
    with pytest.raises(cb.InputError, match="no basis risk"):
        model.fit()


def test_a_missing_return_is_skipped_without_shifting_the_others(market, rates, history):
    indices, fund = history
    whole = FundModel(fund, indices, rates).fix(market.fund)
    gappy = FundModel(fund.mask(fund.index.month == 6), indices, rates).fix(market.fund)
    assert gappy.nobs == whole.nobs - 40
    residuals = [fit.shocks * fit.variances**0.5 for fit in (gappy, whole)]
    assert_allclose(residuals[0], residuals[1].loc[gappy.shocks.index])


def test_returns_join_the_yields_by_calendar_month(market, rates, history):
    indices = history[0]
    moved = indices.set_axis(indices.index - pd.Timedelta(days=9)).iloc[::-1]
    llf = [EquityModel(each, rates).fix(market.equity).llf for each in (indices, moved)]
    assert llf[0] == llf[1]


def test_one_index_is_enough(rates, history):
    fit = EquityModel(history[0].iloc[:, :1], rates).fit()
    assert fit.converged and fit.bse.notna().all() and len(fit.params) == 5


def test_bad_input_is_refused(market, rates, history, treasury):
    indices = history[0]
    for returns, message in (
        (indices.iloc[:20], "Only 20 months"),
        (indices.reset_index(drop=True), "dates as their index"),
        (pd.concat([indices, indices.iloc[:1]]), "several rows in 1980-02"),
        (indices * 0, "must vary"),
    ):
        with pytest.raises(cb.InputError, match=message):
            EquityModel(returns, rates)
    with pytest.raises(cb.InputError, match="short-rate model"):
        EquityModel(indices, treasury)
    with pytest.raises(cb.InputError, match="No value was given for corr"):
        EquityModel(indices, rates).fix(market.equity.iloc[:-1])
    with pytest.raises(cb.InputError, match="explodes"):
        EquityModel(indices, rates).fix({**market.equity, "beta[1]": 3.0})
