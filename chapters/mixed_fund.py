# %% [markdown]
# # From an arbitrage-free curve to a priced guarantee
#
# An insurer promises that savings in a fund of bonds and shares will not have shrunk in ten years.
# To price that promise it needs a monthly model of interest rates that admits no arbitrage.
# {cite:t}`eghbalzadeh2024discrete` build one, the discrete-time arbitrage-free Nelson-Siegel model
# (DTAFNS), and put a fund on top. Does it predict yields better than its rivals, and what does the
# promise cost?
#
# The verdicts follow [fixed rules](../book/manual/verdicts.md).

# %% tags=["parameters"]
data = None  # a file of your own zero-coupon yields; None takes the paper's
reader = None  # options of read_yields for that file, such as {"unit": "bp"}
par = False  # True if that file holds par yields: they are then converted to zero-coupon yields
coupons = 2  # how many coupons a year those par bonds pay
start = None  # first date, such as "1990-01"; None takes the paper's, or all of your file
end = None
maturities = None  # in months, such as [3, 12, 60, 120]
quick = False  # two test years, and a tenth of the paths
seed = 0
n_jobs = -1
returns = None  # a file of monthly log returns: a date, the stock indices, and last the fund
returns_unit = None  # "percent" or "decimal"; None tells it from their size
test_years = 5
rate_paths = 200000  # for the chance of negative rates
guarantee_paths = 100000
term = 120  # of the guarantee, in months
floor = 100.0  # the guaranteed amount, in percent of the premium

# %%
import warnings
from typing import Any

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Study, too_close
from curvebook.data import month_ends
from curvebook.data.readers import read_returns
from curvebook.evaluation import (
    Holdout,
    diebold_mariano,
    error_measures,
    hold_out,
    nearest_maturities,
    yearly_blocks,
)
from curvebook.finance import (
    LEAST_MONTHS,
    EquityModel,
    FundModel,
    Market,
    ReturnFit,
    Simulated,
    low_rate_shares,
    simulate_outcomes,
)
from curvebook.models.arbitrage_free import DG3, RestrictedDNS, ShortRateFit
from curvebook.report import decimal_units, listing, literal, short_rate
from curvebook.runtime import cached, parallel_map

study = Study("mixed_fund", globals())
study.require(test_years >= 1, "test_years must be 1 or more.")
study.require(min(rate_paths, guarantee_paths) >= 1000, "Simulate at least 1000 paths.")
study.require(1 <= term <= 480, "term must be from 1 to 480 months.")
study.require(0 < floor <= 300, "floor must be above 0 and at most 300 percent.")
years_tested, thinning = (min(test_years, 2), 10) if quick else (test_years, 1)
yields = study.yields(
    "ca_zero_curves",
    start="1986-01",
    end="2022-02",
    maturities=[3, 6, 9, *range(12, 361, 12)],
    min_dates=48 + 12 * years_tested,
    min_maturities=5,
)
dates, history = yields.index, None
if returns is not None:
    history = read_returns(returns, unit=returns_unit)
elif study.origin == "paper":
    history = study.secondary("ca_fund_returns", essential=True)
if history is not None:
    history = history[history.index.to_period("M") <= dates[-1].to_period("M")]
    overlap = history.dropna().index.to_period("M").isin(dates[1:].to_period("M")).sum()
    study.require(
        overlap >= LEAST_MONTHS or returns is None,
        f"Only {overlap} months have yields and all the returns, and {LEAST_MONTHS} are needed. "
        "Give files that overlap for longer.",
    )
    history = history if overlap >= LEAST_MONTHS else None

# %% [markdown]
# ## The model
#
# Three factors $\beta_t$, a level, a slope and a curvature, move once a month. The rate for the
# coming month is $r_t = \beta_{1t} + \beta_{2t}$, in percent a year. A bond's price is its expected
# discounted payment under the *risk-neutral* measure, where
#
# $$
# \beta_{t+1} = \beta_t + K (\theta - \beta_t) + \eta_{t+1}, \qquad
# K = \begin{pmatrix} 0 & 0 & 0 \\ 0 & \lambda & -\lambda \\ 0 & 0 & \lambda \end{pmatrix}.
# $$ (mixed_fund-neutral)
#
# The shocks $\eta_t$ are Gaussian with covariance $Q$, made of standard deviations $\sigma_j$
# (`sigma`) and correlations $\rho_{jk}$ (`corr`). The yield at maturity $\tau$ months is then
#
# $$
# y_t(\tau) = \frac{B_\tau' \beta_t}{\tau}
# + \frac{1}{\tau} \sum_{k < \tau} \left( B_k' K \theta - \frac{B_k' Q B_k}{2400} \right)
# + \varepsilon_t(\tau),
# $$ (mixed_fund-yield)
#
# where, with $q = 1 - \lambda$,
#
# $$
# B_\tau = \left( \tau, \; \frac{1 - q^\tau}{\lambda}, \;
# \frac{1 - q^\tau}{\lambda} - \tau q^{\tau - 1} \right)'.
# $$ (mixed_fund-loadings)
#
# The first term is a Nelson-Siegel curve with $q^\tau$ in place of $e^{-\lambda \tau}$. The second
# is the adjustment that removes arbitrage, and the paper's Proposition 2.1 sums it in closed form.
# The errors $\varepsilon_t$ have a covariance $H$ with one variance for all maturities (`obs_var`).
# This is **DTAFNS**, a monthly version of the model of {cite:t}`christensen2011affine`. Because
# $\theta$ (`theta_q`) enters the adjustment, the factors are the usual ones shifted by constants:
# the level can be negative while every yield is positive.
#
# In the *real world* the intercept $K \theta$ is the same, but the speeds on the diagonal become
# $\kappa_j = K_{jj} + \sigma_j \gamma_j$ (`kappa`), where $\gamma_j$ is a price of risk. That sets
# the transition $\Phi$ and the mean $\mu$, and the [Kalman filter](../book/primer_kalman.ipynb)
# gives the likelihood. Three rivals run on the same filter:
#
# - **DTAFNS-U** has uncorrelated shocks.
# - **DG3** {cite:p}`augustyniak2021mixed` is also free of arbitrage. Its three factors add up to
#   the short rate, and each reverts at a speed of its own.
# - **DNS** has the same real-world dynamics, ordinary Nelson-Siegel loadings and no adjustment.
#
# ## Estimates
#
# Each model is estimated by maximum likelihood, from several starting points.

# %% [markdown] tags=["paper-only"]
# The yields are the Bank of Canada's zero-coupon curves; maturities beyond 25 years begin in 1991.
# Part of the copy behind our record is [model-transcribed](../book/manual/data_sources.md).
# As in the authors' code, the first month's factors have a variance of 0.04 (in squared percent)
# around a mean that is held at round numbers. For DNS that mean is estimated.

# %%
MODELS = {"DTAFNS": cb.DTAFNS, "DTAFNS-U": cb.DTAFNS, "DG3": DG3, "DNS": RestrictedDNS}
FIRST_FACTORS = {"DTAFNS": (5, 4, 3), "DTAFNS-U": (5, 4, 3), "DG3": (4, 3, 3), "DNS": ()}
options = {name: {"correlated": name != "DTAFNS-U"} for name in MODELS}
held = {name: {} for name in MODELS}
if study.on_paper_data:  # other data start from the factors' stationary distribution
    for name, means in FIRST_FACTORS.items():
        options[name]["initial_var"] = 0.04
        held[name] = {f"initial_mean[{j}]": mean for j, mean in enumerate(means, start=1)}


def estimate(name: str, panel: pd.DataFrame = yields, **settings: Any) -> ShortRateFit:
    return MODELS[name](panel, **options[name]).fit(fixed=held[name], **settings)


fits = {name: estimate(name) for name in MODELS}
fit, doubt = fits["DTAFNS"], study.vet(fits)

# %% [markdown]
# The library works in percent and the paper in decimals. The tables follow the paper: rates and
# standard deviations are divided by 100, and variances by $100^2$.

# %% tags=["hide-input"]
SYMBOLS = {
    "kappa_p": r"Speed $\kappa$",
    "kappa": r"Speed $\kappa$",
    "gamma": r"Price of risk $\gamma$",
    "sigma": r"Volatility $\sigma$",
    "theta_p": r"Real-world mean $\mu$",
    "mu": r"Real-world mean $\mu$",
    "theta_q": r"Risk-neutral mean $\theta$",
    "x_init": "First month's mean",
    "lambda": r"Decay $\lambda$ (all factors)",
    "h": "Error variance (all factors)",
    "rho": r"Correlations $\rho$",
    "corr": r"Correlations $\rho$",
    "p_init": "First month's covariance",
}
HELD = "how the first month's factors were estimated. We hold them, so those cells are inputs"
for table, name in {"1": "DTAFNS", "2": "DTAFNS-U", "b1": "DG3", "b2": "DNS"}.items():
    gaussian = name == "DG3"
    convert = (
        decimal_units.gaussian_estimates if gaussian else decimal_units.nelson_siegel_estimates
    )
    estimates = convert(fits[name])
    if not study.on_paper_data:
        estimates = estimates[~estimates.index.str.contains("_init")]
    study.table(
        f"table_{table}",
        estimates.to_frame(),
        f"{name}: maximum-likelihood estimates, for decimal rates and monthly steps.",
        kind={"*": "parameter", "corr*" if gaussian else "rho*": "ratio"},
        unavailable=None
        if gaussian
        else dict.fromkeys(["p_init*", *["x_init*"] * bool(held[name])], HELD),
        labels=SYMBOLS | ({"lambda": SYMBOLS["gamma"]} if gaussian else {}),
        layout=short_rate.by_factor,
        fold=name != "DTAFNS",
    )

# %% tags=["hide-input"]
ends = nearest_maturities(yields, [3, 120])
misfit = 100 * error_measures(fit.residuals())["rmse"]
complete = yields.dropna(thresh=min(5, yields.shape[1])).index
examples = complete[np.linspace(0, len(complete) - 1, 5).astype(int)[1:]]
if study.on_paper_data:
    examples = [
        yields.loc[month].index[0] for month in ("2006-12", "2008-12", "2016-06", "2018-10")
    ]
study.figure(
    1,
    short_rate.factor_figure(fit),
    "The smoothed DTAFNS factors, and the short rate: the level plus the slope.",
    alt="Four lines over time: the level, slope and curvature factors and the short rate.",
)
study.figure(
    2,
    short_rate.tracking_figure(fit, ends),
    "Observed yields, and those of DTAFNS at its smoothed factors.",
    alt="A short and a long yield over time, as dots, each with a fitted line.",
)
study.figure(
    3,
    short_rate.curves_figure(fits, examples),
    "The four models' curves on four dates.",
    alt="Four panels of yield against maturity, each with observed dots and four fitted curves.",
)

# %% [markdown]
# ### How much do the data say about the real world?
#
# Every month's curve speaks about the risk-neutral parameters. The real-world ones rest on how
# quickly a few slow factors return to their means, and one history says little about that. To see
# how little, change only what the filter assumes about the first month.

# %%
restarts = {"Held mean": fit} if study.on_paper_data else {}
restarts["Estimated mean"] = cb.DTAFNS(yields, initial_var=0.04).fit()
restarts["Stationary"] = cb.DTAFNS(yields).fit() if study.on_paper_data else fit

# %% tags=["hide-input"]
outlook = "Short rate expected in 10 years (%)"
shown = {"lambda": r"Decay $\lambda$"}
shown |= {f"sigma[{j}]": rf"Volatility $\sigma_{j}$" for j in (1, 2, 3)}
shown |= {f"gamma[{j}]": rf"Price of risk $\gamma_{j}$" for j in (1, 2, 3)}
sensitivity = pd.DataFrame(
    {
        name: {
            **decimal_units.nelson_siegel_estimates(each)[list(shown)],
            outlook: each.forecast(120, maturities=[1]).iloc[-1, 0],
            "Log-likelihood, less that of the main fit": each.llf - fit.llf,
        }
        for name, each in restarts.items()
    }
)
study.extra_table(
    "first_month", sensitivity, "DTAFNS under different views of the first month.", labels=shown
)
moves = fit.smoothed_factors.diff().std().to_numpy()
inflation = fit.params.filter(like="sigma").to_numpy() / moves
least, most = sensitivity.min(axis="columns"), sensitivity.max(axis="columns")

# %%
study.say(
    rf"""
    The decay stays between {least["lambda"]:.4f} and {most["lambda"]:.4f}. The slope's price of
    risk $\gamma_2$ runs from {least["gamma[2]"]:.1f} to {most["gamma[2]"]:.1f}, and the short rate
    expected in ten years from {least[outlook]:.2f}% to {most[outlook]:.2f}%. Bond prices depend
    only on the risk-neutral parameters. Forecasts, and the chance of negative rates below, depend
    on the prices of risk too.

    The volatilities have two jobs: they size the shocks, and they bend the long end of the curve.
    Here they are {listing(f"{ratio:.2f}" for ratio in inflation)} times the standard deviations of
    the smoothed factors' monthly changes. Smoothing alone puts that ratio somewhat above one.
    """
)
if inflation.max() > 1.5:
    study.say(
        """
        **A volatility is far above what its factor's history shows**, so it is serving to fit the
        shape of the curve. Distrust the long forecasts, the negative rates and the guarantee
        below. Leaving the longest yields out of `maturities` may help.
        """
    )

# %% [markdown]
# ## Which model predicts best?
#
# Each model is estimated on the data up to a December, then predicts each month of the next year
# from the month before. The score is the log density that it gave to the curve that came.
#
# A density depends on its unit. A yield in decimals is 100 times smaller than in percent, so its
# density is 100 times larger: each yield adds $\log 100$. The paper's software also charges
# $\frac12 \log 2\pi$ for each *missing* yield. Neither changes an estimate or a ranking. The
# library's `llf` is the true value in percent, and we convert it here.


# %%
def in_decimals(llf: float, panel: pd.DataFrame) -> float:
    seen, missing = panel.count().sum(), panel.isna().sum().sum()
    return llf + seen * np.log(100) - missing * np.log(2 * np.pi) / 2


def test(name: str, blocks: pd.Series) -> Holdout:
    settings = {"options": options[name], "fit_options": {"fixed": held[name]}}
    return hold_out(MODELS[name], yields, blocks, **settings)


# The paper's last row is only nine days after the one before, and is not a test month.
blocks = yearly_blocks(dates[:-1] if study.on_paper_data else dates, years_tested)
tasks = [(name, blocks) for name in MODELS]
tests = dict(zip(MODELS, parallel_map(test, tasks, n_jobs=n_jobs), strict=True))


def by_block(llf: pd.Series) -> dict[str, float]:
    groups = tests["DTAFNS"].errors.groupby(blocks)
    return {f"out_{k}": in_decimals(llf[tested.index].sum(), tested) for k, tested in groups}


scores = pd.DataFrame({name: by_block(each.llf) for name, each in tests.items()}).T
yearly = list(scores)
scores["out_aggregated"] = scores.sum(axis="columns")
scores["in_sample"] = [in_decimals(each.llf, yields) for each in fits.values()]

# %% tags=["hide-input"]
periods = {column: column.removeprefix("out_").replace("_", "–") for column in yearly}
study.table(
    "table_3",
    scores,
    "Log-likelihoods of decimal yields, in each test year and in sample. Higher is better.",
    kind="loglik",
    labels=periods | {"out_aggregated": "All test years", "in_sample": "In sample"},
)
predictive = scores["out_aggregated"]
winner = predictive.idxmax()
# Any constant above the densities makes positive losses, and cancels in the test.
ceiling = max(each.llf.max() for each in tests.values())
duel = diebold_mariano(
    ceiling - tests["DTAFNS"].llf, ceiling - tests["DG3"].llf, power=1, method="newey_west"
)

# %%
study.say(
    f"""
    **{winner}** has the highest total out of sample, and the highest score in
    {(scores[yearly].idxmax() == winner).sum()} of the {len(yearly)} test periods. DTAFNS less DG3
    is {predictive["DTAFNS"] - predictive["DG3"]:+.0f} over {len(blocks)} months, with a
    Diebold-Mariano statistic of {-duel.statistic:+.1f}; beyond 2 in size is significant at 5%.
    """
)
if unsettled := [name for name, each in tests.items() if not each.converged]:
    study.say(f"In some window, {listing(unsettled)} stopped short of a verified maximum.")

# %% [markdown]
# ### Point forecasts
#
# An error is the yield less its forecast. In sample, the forecast is the month before's fitted
# curve, at factors smoothed over the whole sample. Out of sample it is the filter's prediction
# from the month before, which uses nothing from the future.


# %%
def accuracy(errors: dict[str, pd.DataFrame]) -> pd.DataFrame:
    parts = {name: error_measures(each) for name, each in errors.items()}
    measures = ("mean_error", "rmse", "mae")
    table = pd.DataFrame({f"{m}_{name}": parts[name][m] for m in measures for name in parts})
    for name in list(parts)[1:]:
        table[f"rmae_{name}"] = table["mae_DTAFNS"] / table[f"mae_{name}"]
    shown = table.iloc[1::2] if len(table) > 20 else table
    return pd.concat([shown, table.mean().to_frame("Average").T]).rename_axis("Months")


inside = accuracy({name: yields - each.fitted().shift() for name, each in fits.items()})
outside = accuracy({name: tests[name].errors for name in ("DTAFNS", "DG3", "DNS")})
no_change = error_measures(yields.diff().loc[blocks.index])["rmse"].mean()

# %% tags=["hide-input"]
for table, frame, where in (("c1", inside, "In sample"), ("c2", outside, "Out of sample")):
    study.table(
        f"table_{table}",
        frame,
        f"{where}: one-month errors in percentage points. The average covers every maturity.",
        kind={"*": "error_pct", "rmae*": "ratio"},
        labels={"mean_error": "Mean", "rmse": "RMSE", "mae": "MAE", "rmae": "DTAFNS's MAE over"},
        layout=lambda cells: cells.rename(columns=lambda name: " / ".join(name.rsplit("_", 1))),
        fold=True,
    )
rmse = outside.loc["Average"].filter(like="rmse").rename(lambda name: name.removeprefix("rmse_"))

# %%
study.say(
    f"""
    Out of sample, the RMSE averaged over maturities is
    {listing(f"{100 * value:.1f} basis points for {name}" for name, value in rmse.items())}.
    Forecasting no change gives {100 * no_change:.1f}.
    """
)

# %% [markdown]
# ## Negative rates
#
# Gaussian factors can take the short rate below zero. We simulate five years in the real world,
# from the smoothed factors on the last date.

# %%
THRESHOLDS = [0, -1, -2, -3]


def negative_rates(rates: ShortRateFit, **changes: int) -> pd.Series:
    settings = {"months": 60, "paths": rate_paths // thinning, "seed": seed} | changes
    shares = cached(low_rate_shares, rates, THRESHOLDS, **settings)
    return shares.unstack().set_axis(
        [f"{what}_below_{level / 100:g}" for what in shares for level in THRESHOLDS]
    )


negative = pd.DataFrame({name: negative_rates(each) for name, each in fits.items()}).T
negative_restarted = negative_rates(restarts["Estimated mean"])

# %% tags=["hide-input"]
study.table(
    "table_4",
    negative,
    f"How often the short rate is below a threshold, in {rate_paths // thinning:,} paths.",
    kind="probability",
    labels={"months": "Share of months below", "paths": "Share of paths ever below"}
    | {f"{level / 100:g}": f"${level}$%" for level in THRESHOLDS},
    layout=lambda cells: cells.rename(columns=lambda name: name.replace("_below_", " / ")),
)

# %% [markdown]
# ## Shares and the fund
#
# Each stock index's monthly log return $R^S$, in percent, earns the short rate and a premium $p$
# for each unit of volatility:
#
# $$
# R^S_{t+1} = \frac{r_t}{12} + p \sqrt{v_t} - \frac{v_t}{200} + \sqrt{v_t} \, z_{t+1}.
# $$ (mixed_fund-equity)
#
# Its variance follows the exponential GARCH of {cite:t}`nelson1991conditional`,
#
# $$
# \log v_{t+1} = \omega + a z_{t+1} + g \left( |z_{t+1}| - \sqrt{2 / \pi} \right) + b \log v_t,
# $$ (mixed_fund-egarch)
#
# with `omega`, `alpha`, `gamma` and `beta` in the code. A negative $a$ means that falls raise the
# variance more than rises do. The indices' shocks $z$ are correlated.
#
# A fund's bonds respond to the factors and its shares to the indices, so its excess return is a
# regression:
#
# $$
# \begin{aligned}
# R^F_{t+1} - \frac{r_t}{12} = \psi_0
# &+ \sum_{j=1}^3 \psi_j \left( \beta_{j,t+1} - (1 - K_{jj}) \beta_{jt} \right)
# + \tilde\psi_3 \beta_{3t} \\
# &+ \sum_i \psi^S_i \left( R^S_{i,t+1} - \frac{r_t}{12} \right) + \sqrt{v^F_t} \, z^F_{t+1}.
# \end{aligned}
# $$ (mixed_fund-fund)
#
# The last term is *basis risk*, with a variance of the form {eq}`mixed_fund-egarch`. The factors
# are our own smoothed ones. With DG3's factors the term in $\tilde\psi_3$ drops out.

# %%
simulated = history is None
if simulated:
    laws = [decimal_units.return_params(study.printed(f"table_{n}")["estimate"]) for n in (5, 6)]
    history = Market(fit, *laws).recentred().simulated_returns(seed=seed)
indices, fund = history.iloc[:, :-1], history.iloc[:, -1]


def fit_returns(rates: ShortRateFit, **settings: bool) -> tuple[ReturnFit, ReturnFit]:
    equity = EquityModel(indices, rates, **settings).fit()
    return equity, FundModel(fund, indices, rates, **settings).fit()


pricing = {name: fits[name] for name in ("DTAFNS", "DTAFNS-U", "DG3")}
pricing["DTAFNS, estimated first mean"] = restarts["Estimated mean"]
with warnings.catch_warnings():
    warnings.simplefilter("ignore", cb.BoundaryWarning)  # the tables show it
    return_fits = {name: cached(fit_returns, rates) for name, rates in pricing.items()}
equity_fit, fund_fit = return_fits["DTAFNS"]

# %% tags=["hide-input"]
if simulated:
    study.say(
        """
        **The returns in this run are simulated.** No real ones go with these yields, so we drew
        two indices and a fund from the paper's printed parameters, along the factors estimated
        above. Only the fund's intercept is changed, so that its bonds earn the short rate on
        average here. What follows shows the method, and says nothing about any real fund. To use
        your own, set `returns` to a file with a date, the stock indices, and last the fund.
        """
    )
else:
    study.say(
        f"""
        The returns are {"the authors'" if returns is None else "from your file"}. The indices, in
        order, are {listing(map(literal, indices))}, over {equity_fit.nobs} months; the fund is
        {literal(fund.name)}, over {fund_fit.nobs}.
        """
    )
if not (equity_fit.converged and fund_fit.converged):
    study.say("**An EGARCH estimation stopped short of a verified maximum.**")

# %% tags=["hide-input"]
flag = "Simulated returns. " if simulated else ""
LAW = {
    "omega": r"Constant $\omega$",
    "alpha": "Sign effect $a$",
    "gamma": "Size effect $g$",
    "beta": "Persistence $b$",
}
FIRST = "First volatility (% a year)"
words = {"estimate": "Estimate", "se": "Standard error", "sqrt_12h0_pct": FIRST}
words |= {f"{name}_f": text for name, text in LAW.items()}
words["psi[0]"] = r"Intercept $\psi_0$"
words["psi_prime[3]"] = r"Last month's curvature $\tilde\psi_3$"
for j, factor in enumerate(("Level", "Slope", "Curvature"), start=1):
    words[f"psi[{j}]"] = rf"{factor} $\psi_{j}$"
for i in range(1, indices.shape[1] + 1):
    words |= {f"{name}_s[{i}]": f"{text}, index {i}" for name, text in LAW.items()}
    words |= {f"corr[{k},{i}]": f"Correlation of indices {k} and {i}" for k in range(1, i)}
    words[f"lambda_s[{i}]"] = f"Premium $p$, index {i}"
    words[f"sqrt_12h0_pct[{i}]"] = f"{FIRST}, index {i}"
    words[f"psi_s[{i}]"] = rf"Index {i} $\psi^S_{i}$"
equity_table = decimal_units.equity_estimates(equity_fit)
fund_table = decimal_units.fund_estimates(fund_fit)
for table, frame, what in (("5", equity_table, "stock indices"), ("6", fund_table, "fund")):
    study.table(
        f"table_{table}",
        frame,
        f"{flag}The {what}, for decimal returns. An estimate on a boundary has no standard error.",
        kind={"estimate": "parameter", "se": "standard_error"},
        labels=words,
    )
fund_llf = pd.Series(
    {
        name: return_fits[name][1].llf + return_fits[name][1].nobs * np.log(100)
        for name in ("DTAFNS", "DG3")
    }
)
study.table(
    "table_text",
    fund_llf.add_prefix("fund_loglik / ").to_frame("value"),
    f"{flag}The log-likelihood of the fund's decimal returns, given each model's factors.",
    kind="loglik",
    labels={"fund_loglik": "Factors from", "value": "Log-likelihood"},
)

# %% [markdown]
# ## Beyond the paper: the price of a guarantee
#
# A saver pays a premium of 100 into the fund. At the end of the term the insurer tops the account
# up to a floor $G$, and in return takes a yearly fee $f$ from the account. After $n$ months the
# guarantee is worth
#
# $$
# V(f) = E^{\mathbb{Q}} \left[ e^{-\sum_{t<n} r_t / 1200} \,
# \max \left( G - 100 \, e^{\sum_{t \le n} R^F_t / 100 - f n / 1200}, \, 0 \right) \right].
# $$ (mixed_fund-guarantee)
#
# The fee is *fair* when it pays for the guarantee: $V(f) = 100 \, (1 - e^{-f n / 1200})$. Nobody
# dies or lapses here, and the fund has no other charges.
#
# Under the risk-neutral measure the shocks shift so that the indices and the fund earn the short
# rate on average (the paper's Proposition 4.1). That gives the simulation two checks: the
# discounted fund must be worth 100, and a simulated bond must agree with {eq}`mixed_fund-yield`.
# For each rate model we estimate the fund again, and use the same random numbers. Paths start
# from the last factors and from each series' latest variance.

# %%
markets = {
    name: Market(pricing[name], shares.params, mix.params, shares.next_variance, mix.next_variance)
    for name, (shares, mix) in return_fits.items()
}
draws = {"months": term, "paths": guarantee_paths // thinning, "seed": seed}
outcomes = {name: cached(simulate_outcomes, market, **draws) for name, market in markets.items()}
cost, fee = outcomes["DTAFNS"].guarantee(floor), outcomes["DTAFNS"].fair_fee(floor)


# %% tags=["hide-input"]
def with_error(result: Simulated, digits: int) -> str:
    return (
        "none" if np.isnan(result.value) else f"{result.value:.{digits}f} ({result.se:.{digits}f})"
    )


bonds = {name: 100 * rates.bond_prices([term]).iloc[-1, 0] for name, rates in pricing.items()}
valuation = pd.DataFrame(
    {
        name: {
            "Guarantee / With no fee": with_error(each.guarantee(floor), 2),
            "Guarantee / Fair fee (% a year)": with_error(each.fair_fee(floor), 3),
            "Checks / Discounted fund": with_error(each.fund(), 2),
            "Checks / Bond, simulated": with_error(each.bond(), 2),
            "Checks / Bond, closed form": f"{bonds[name]:.2f}",
        }
        for name, each in outcomes.items()
    }
)
quoted = yields[term].iloc[-1] if term in yields else np.nan
observed_bond, matched = 100 * np.exp(-quoted * term / 1200), {}
if pd.notna(quoted):
    matched = {name: each.shifted(observed_bond / bonds[name]) for name, each in outcomes.items()}
    for name, each in matched.items():
        valuation.loc["At the observed bond price / With no fee", name] = with_error(
            each.guarantee(floor), 2
        )
        valuation.loc["At the observed bond price / Fair fee (% a year)", name] = with_error(
            each.fair_fee(floor), 3
        )
study.extra_table(
    "guarantee",
    valuation,
    f"{flag}A floor of {floor:g} after {term} months, valued on {dates[-1]:%Y-%m-%d} per 100 of "
    f"premium. Monte Carlo standard errors from {draws['paths']:,} paths are in brackets.",
)
# The fee grows without bound as the floor's own value nears the premium.
dearest = 0.95 * 100**2 / max(bonds.values())
study.figure(
    None,
    short_rate.fee_figure(outcomes, list(np.linspace(0.6 * dearest, dearest, 9))),
    f"{flag}The fair fee for other floors.",
    alt="The fair fee rises ever more steeply with the guaranteed amount, under each rate model.",
)
costs = pd.Series({name: each.guarantee(floor).value for name, each in outcomes.items()})
fee_text = (
    "no fee can pay for it, since the floor alone is worth the premium"
    if np.isnan(fee.value)
    else f"the fair fee is {fee.value:.2f}% a year"
)

# %%
study.say(
    f"""
    Under DTAFNS the guarantee is worth {cost.value:.2f} if no fee is taken, and {fee_text}.
    Across the rate models the value runs from {costs.min():.2f} to {costs.max():.2f}, against a
    simulation error of {cost.se:.2f}. Changing the view of the first month, which moves the prices
    of risk, changes it by {abs(costs.iloc[-1] - costs.iloc[0]):.2f}. None of these figures covers
    doubt about the estimates.
    """
)
if matched:
    study.say(
        f"""
        The models do not reprice the day's curve exactly: the observed yield values the bond at
        {observed_bond:.2f}, and DTAFNS at {bonds["DTAFNS"]:.2f}. With a constant added to the short
        rate to close that gap, the guarantee is worth
        {listing(f"{matched[n].guarantee(floor).value:.2f} under {n}" for n in list(matched)[:3])}.
        """
    )

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
below_zero = negative["months_below_0"]
explained = 1 - ((misfit / 100) ** 2 / yields.var())[ends].max()
t_ratios = (fund_table["estimate"] / fund_table["se"]).dropna().abs()
study.claim(
    "DTAFNS tracks short and long yields closely.",
    misfit[ends].max() < 20,
    f"Its RMSE is {listing(f'{misfit[m]:.1f} basis points at {m:g} months' for m in ends)}, where "
    f"we ask for under 20. The bar is ours: the paper judges by eye, and the model explains at "
    f"least {explained:.1%} of the variance of each.",
    place="Section 3.2.2",
    close=too_close(misfit[ends].max(), 20, "error_bp"),
    unjudged=doubt("DTAFNS"),
)
study.claim(
    "DTAFNS predicts the distribution of yields better than DG3 and DNS.",
    predictive["DTAFNS"] > predictive[["DG3", "DNS"]].max(),
    "With every model estimated only on earlier data, the out-of-sample log-likelihood is "
    f"{listing(f'{value:,.0f} for {name}' for name, value in predictive.items())}.",
    place="Section 3.3.2",
    close=too_close(predictive["DTAFNS"], predictive[["DG3", "DNS"]].max(), "loglik"),
    unjudged=study.cut_short or doubt("DTAFNS", "DG3", "DNS"),
)
study.claim(
    "DTAFNS and its rivals make about equally accurate point forecasts.",
    rmse.max() < 1.1 * rmse.min(),
    f"Out of sample, the largest average RMSE of DTAFNS, DG3 and DNS is "
    f"{rmse.max() / rmse.min() - 1:.1%} above the smallest; we ask for under 10%. Forecasting no "
    f"change gives {100 * no_change:.1f} basis points, and the best model {100 * rmse.min():.1f}.",
    place="Appendix C",
    unjudged=study.cut_short or doubt("DTAFNS", "DG3", "DNS"),
)
study.claim(
    "DTAFNS gives negative short rates less often than its rivals.",
    below_zero.idxmin() == "DTAFNS",
    f"The share of months is {listing(f'{v:.0%} for {name}' for name, v in below_zero.items())}. "
    f"With the first month's mean estimated, DTAFNS gives {negative_restarted.iloc[0]:.0%}.",
    place="Section 3.3.3",
    close=too_close(below_zero["DTAFNS"], below_zero.drop("DTAFNS").min(), "probability"),
    unjudged=doubt(*fits),
)
if not simulated:
    signs = equity_fit.params.filter(like="alpha")
    study.claim(
        "Falls in share prices raise volatility more than rises do.",
        (signs < 0).all(),
        f"The indices' EGARCH sign effects are {listing(f'{a:.2f}' for a in signs)}.",
        place="Section 4.4",
    )
    study.claim(
        "The fund model fits at least as well on DTAFNS factors as on DG3's.",
        fund_llf["DTAFNS"] >= fund_llf["DG3"],
        f"The log-likelihoods are {fund_llf['DTAFNS']:,.1f} and {fund_llf['DG3']:,.1f}; the first "
        "has one more parameter.",
        place="Section 4.4",
        close=too_close(*fund_llf, "loglik"),
        unjudged=doubt("DTAFNS", "DG3"),
    )
    study.claim(
        "Every parameter of the fund model is significant at the 1% level.",
        (t_ratios > 2.576).all() and len(t_ratios) == len(fund_fit.params),
        f"{(t_ratios > 2.576).sum()} of {len(fund_fit.params)} are. The new term in last month's "
        f"curvature has a $t$-ratio of {t_ratios.get('psi_prime[3]', np.nan):.1f} in size.",
        place="Section 4.4",
        unjudged=doubt("DTAFNS"),
    )
GLOSS = {"DG3": "the three-factor Gaussian model (DG3)", "DNS": "plain Nelson-Siegel (DNS)"}
rival = predictive.drop(winner).idxmax() if winner == "DTAFNS" else "DTAFNS"
reversal = "That reverses the paper's ranking, although its DTAFNS and fund estimates reproduce."
fund_text = "a simulated fund" if simulated else "the fund"
study.answer(
    f"""
    **In short.** DTAFNS fits the curve to {misfit.mean():.0f} basis points on average. When each of
    four models is estimated only on earlier data, {GLOSS.get(winner, winner)} predicts best, with a
    log-likelihood of {predictive[winner]:,.0f} against {predictive[rival]:,.0f} for {rival}.
    {reversal if study.scored and winner == "DG3" else ""}

    A guarantee of {floor:g} after {term} months on {fund_text} is worth {cost.value:.2f} per 100
    of premium (standard error {cost.se:.2f}), and {fee_text}.
    """
)

# %% [markdown] tags=["paper-only"]
# ## Where we differ, and why
#
# [The audit](../paper_src/mixed_fund/audit.ipynb) looks for the program that would have printed the
# differing numbers. In the tables above, select a differing cell to see its own cause.

# %% tags=["paper-only"]
study.audit_summary()

# %% tags=["paper-only", "remove-input"]
if study.scored:
    study.note(
        "The first month's factors are held, and not estimated",
        rf"""
        The tables list the first month's mean and variance among the estimates. The authors' code
        and published factors hold them at (0.05, 0.04, 0.03) and $4 \times 10^{{-6}}$. So do we,
        and we do not score those cells. Estimating the mean raises the log-likelihood of DTAFNS by
        {restarts["Estimated mean"].llf - fit.llf:.1f}, with quite different prices of risk.
        """,
        category="paper_error",
        tables=["table_1", "table_2"],
    )
    freed = cached(fit_returns, fit, free_start=True)
    study.note(
        "Small conventions in the return models",
        f"""
        The paper says that the first variances are estimated. We hold them at sample variances,
        which give the printed values; estimating them would add
        {freed[0].llf - equity_fit.llf:.2f} to the indices' log-likelihood and
        {freed[1].llf - fund_fit.llf:.2f} to the fund's. The data hold {equity_fit.nobs} index
        returns and {fund_fit.nobs} fund returns, not 432 and 312.
        """,
        category="open_convention",
    )
    k, q = np.arange(1, 359), 1 - fit.params["lambda"]
    lost_term = (k * (q ** (2 * k + 1) - q**k)).sum() / (1 - q) * fit.dynamics().state_cov[1, 2]
    study.note(
        "A term is missing from our text of Proposition 2.1",
        rf"""
        The covariance of the slope and the curvature lacks
        $( q \, \zeta_1(q^2, \tau - 1) - \zeta_1(q, \tau - 1) ) / \lambda$, where $q = 1 - \lambda$
        and $\zeta_1(x, n) = \sum_{{k=1}}^{{n-1}} k x^k$. It is worth
        {100 * abs(2 * lost_term / 2400 / 360):.1f} basis points at 30 years. The proof's last step
        but one has the term, and so does the authors' code, so no result is affected. With it, the
        closed form equals the bond-price recursion.
        """,
        category="damaged_text",
    )

# %% [markdown] tags=["paper-only"]
# ## After the paper
#
# The sample ends weeks before central banks began to raise rates quickly. Our copy of the Canadian
# curves stops there too, so we try the model on the United States: estimated to January 2022, then
# left alone. Treasury constant-maturity yields stand in for zero-coupon ones.

# %% tags=["paper-only", "hide-input"]
treasury = study.secondary("us_h15") if study.scored else None
if treasury is not None:
    treasury = month_ends(treasury).loc["1986":"2024", [3, 6, 12, 24, 36, 60, 84, 120]]
    american, later = cb.DTAFNS(treasury.loc[:"2022-01"]).fit(), treasury.loc["2022-02":]
    study.figure(
        None,
        short_rate.fan_figure(american, later, [3, 120]),
        "US yields against the DTAFNS forecast from January 2022.",
        alt="The three-month and ten-year yields climb from 2022, against widening forecast bands.",
    )
    above = (later.to_numpy() > american.forecast_interval(len(later))["upper"]).sum()
    study.say(
        f"""
        The three-month yield was above the 95% interval in {above[3]} of the next {len(later)}
        months, and the ten-year yield in {above[120]}. Constant Gaussian shocks put weight on
        negative rates that never came, and too little on the rise that did.
        """
    )

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: mixed_fund-half-life
#
# A factor with speed $\kappa$ loses half of a shock in $\log(1/2) / \log(1 - \kappa)$ months. Find
# the three real-world half-lives of DTAFNS, and compare them with the length of the sample. What
# does that say about the prices of risk?
# ```

# %% [markdown]
# ```{solution-start} mixed_fund-half-life
# :class: dropdown
# ```
#
# A speed is measured by watching a factor return to its mean. A sample that spans only a few
# half-lives sees few returns, so the speed, and with it the price of risk, is poorly known.

# %%
speeds = fit.params.filter(like="kappa")
half_lives = np.log(0.5) / np.log(1 - speeds)
for name, months in half_lives.items():
    print(f"{name} = {speeds[name]:.4f}, with a standard error of {fit.bse[name]:.4f}")
    print(f"  half-life {months:.0f} months; the sample spans {len(yields) / months:.1f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: mixed_fund-recursion
#
# Check the closed form. With $w = (1, 1, 0)'$, the loadings obey $B_{k+1} = w + (I - K)' B_k$ from
# $B_0 = 0$. Add up the sum in {eq}`mixed_fund-yield` month by month, and compare the 30-year yield
# on the last date with `fit.fitted`. How large is the term in $Q$?
# ```

# %% [markdown]
# ```{solution-start} mixed_fund-recursion
# :class: dropdown
# ```
#
# The term in $Q$ is *convexity*: a price is convex in rates, so doubt about them raises it and
# lowers the yield. For the level it grows with the square of the maturity.

# %%
law = fit.dynamics("risk_neutral")
loading, drift, convexity = np.zeros(3), 0.0, 0.0
for _ in range(360):
    drift += loading @ law.intercept / 360
    convexity += loading @ law.state_cov @ loading / 2400 / 360
    loading = law.weights + law.transition.T @ loading
by_hand = loading @ fit.smoothed_factors.iloc[-1] / 360 + drift - convexity
print(f"Recursion {by_hand:.8f}%, closed form {fit.fitted([360]).iloc[-1, 0]:.8f}%")
print(f"Convexity lowers it by {convexity:.2f} points")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: mixed_fund-real-world
#
# Simulate the guarantee under the real-world measure. How often does it pay, and what is its mean
# discounted payment? Why is that not its price?
# ```

# %% [markdown]
# ```{solution-start} mixed_fund-real-world
# :class: dropdown
# ```
#
# In the real world the fund earns risk premia, so its discounted value need not average 100. The
# guarantee pays when markets have fallen, which is when money is worth most. The risk-neutral
# measure gives those paths the weight that a hedge would cost.

# %%
real = simulate_outcomes(markets["DTAFNS"], months=term, paths=10_000, seed=1, measure="real_world")
for name, each in {"Real world": real, "Risk-neutral": outcomes["DTAFNS"]}.items():
    print(
        f"{name}: pays on {(100 * each.growth < floor).mean():.1%} of paths, "
        f"mean {each.guarantee(floor).value:.2f}, discounted fund {each.fund().value:.1f}"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: mixed_fund-black-scholes
#
# Price the same guarantee as a Black-Scholes put, from the model's bond price and the standard
# deviation of the fund's monthly returns. What does the simple formula leave out?
# ```

# %% [markdown]
# ```{solution-start} mixed_fund-black-scholes
# :class: dropdown
# ```
#
# It leaves out uncertain interest rates, which add to the spread of a long-dated account, and
# variances that rise after falls, which thicken the lower tail.

# %%
from scipy.stats import norm

strike, spread = floor * bonds["DTAFNS"] / 100, fund.std() / 100 * np.sqrt(term)
d = np.log(100 / strike) / spread + spread / 2
put = strike * norm.cdf(spread - d) - 100 * norm.cdf(-d)
print(f"Black-Scholes {put:.2f}, simulation {cost.value:.2f} (standard error {cost.se:.2f})")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: mixed_fund-ratchet
#
# Extend the contract with a *ratchet*: on each anniversary the floor rises to the account's value,
# if that is higher. Value it with no fee, from `Market.scenarios`.
# ```

# %% [markdown]
# ```{solution-start} mixed_fund-ratchet
# :class: dropdown
# ```
#
# The payment now depends on the path. Scenarios arrive a month at a time, so three numbers a path
# are all that we need to keep.

# %%
payments = []
for batch in markets["DTAFNS"].scenarios(term, 10_000, measure="risk_neutral", seed=2):
    account, promised, discount = 100.0, floor, 1.0
    for age, month in enumerate(batch, start=1):
        account = account * np.exp(month.fund / 100)
        discount = discount * np.exp(-month.rate / 1200)
        if age % 12 == 0:
            promised = np.maximum(promised, account)
    payments.extend(discount * np.maximum(promised - account, 0))
print(f"With the ratchet {np.mean(payments):.2f}, without {cost.value:.2f}")

# %% [markdown]
# ```{solution-end}
# ```

# %%
study.finish()
