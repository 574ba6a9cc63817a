# %% [markdown]
# # Yields at the lower bound
#
# A Nelson-Siegel curve knows nothing of zero. When short rates are stuck there, it still expects
# them to move as much as ever, and as readily down as up. {cite:t}`opschoor2022smooth` pass the
# curve through a smooth floor. Does that fit better, and does it forecast better?
#
# We follow their working paper of January 2022 and its appendix. The verdicts follow
# [fixed rules](../book/manual/verdicts.md).

# %% tags=["parameters"]
data = None  # a file of your own yields; None takes the paper's
reader = None  # options of read_yields for that file, such as {"unit": "bp"}
par = False  # True if that file holds par yields: they are then converted to zero-coupon yields
coupons = 2  # how many coupons a year those par bonds pay
start = None  # first date, such as "1990-01"; None takes the paper's, or all of your file
end = None
maturities = None  # in months, such as [3, 12, 24, 60, 120]
quick = False  # a few forecast origins, shorter grids and fewer paths
seed = 0
n_jobs = -1
lower_bound = None  # in percent; None takes zero, or an estimate if some yields are negative
low_rate = 0.25  # a short yield at or under this, in percent, counts as low
krippner = None  # a file of Krippner's shadow rate for Figure E.2, with its column headed "1M"

# %%
import warnings
from numbers import Real
from operator import methodcaller
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import chi2

import curvebook as cb
from curvebook.compendium.chapter import Study, fault_of, too_close
from curvebook.data import month_ends
from curvebook.evaluation import (
    Backtest,
    describe,
    equal_accuracy,
    errors_by_target,
    factor_proxies,
    fit_rmse,
    forecast_rmse,
    likelihood_ratio,
    low_spells,
    months_to_exit,
    nearest_maturities,
    realised_volatility,
)
from curvebook.models.bounded import liftoff_horizons, smooth_floor, yield_risk
from curvebook.models.core import Fit, with_intercepts
from curvebook.report import curves_figure, figures, history_figure, listing, style

study = Study("shadow_rate", globals())
study.require(
    lower_bound is None or isinstance(lower_bound, Real) and abs(lower_bound) < 100,
    "lower_bound must be a number in percent, such as -0.5, or None.",
)
yields = study.yields(
    "us_h15",
    start="1981-09",
    end="2020-10",
    maturities=[3, 6, 12, 24, 36, 60, 84, 120],
    min_dates=120,
    min_maturities=5,
)
dates, short, long = yields.index, yields.columns[0], yields.columns[-1]
study.require(
    lower_bound is None or lower_bound < yields[short].median(),
    "Half of the shortest yields lie under lower_bound. Lower it, or leave it at None.",
)
outside_rate = None if krippner is None else month_ends(cb.read_yields(krippner)).iloc[:, 0]
paths = 1_000 if quick else 10_000
# Zero variances are ordinary in these models, and the page reports on convergence and checks
# itself.
for category in (cb.BoundaryWarning, cb.ConvergenceWarning, cb.DataWarning, cb.FitWarning):
    warnings.simplefilter("ignore", category)

# %% [markdown]
# ## The models
#
# The **DNS** model {cite:p}`diebold2006macroeconomy` has three factors $\beta_t$, level, slope and
# curvature, with Nelson-Siegel loadings $\Lambda(\lambda)$:
#
# $$
# y_t = \Lambda(\lambda) \beta_t + \varepsilon_t, \qquad
# \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t,
# $$ (shadow_rate-dns)
#
# where $\varepsilon_t \sim N(0, H)$ with $H$ diagonal, and $\eta_t \sim N(0, Q)$. The factors are
# stationary and start from their stationary distribution.
#
# Following {cite:t}`black1995interest`, read $\Lambda(\lambda) \beta_t$ as a *shadow* curve: the
# yields that would hold if nobody could keep cash instead. Observed yields are that curve passed
# through a floor at $b$ (`bound`):
#
# $$
# y_t = b + \gamma f\!\left( \frac{\Lambda(\lambda) \beta_t - b}{\gamma} \right) + \varepsilon_t,
# \qquad f(z) = z N(z) + N'(z),
# $$ (shadow_rate-floor)
#
# with $N$ the standard normal distribution function. This is **SB-DNS**. The smoothness $\gamma$
# (`gamma`) says from how far away yields feel the bound. As it shrinks, the floor becomes
# $\max(b, \cdot)$, and the model becomes **B-DNS**. The shadow short rate is
# $\beta_{1t} + \beta_{2t}$.

# %% tags=["hide-input"]
grid = np.linspace(-5, 5, 401)
floors = {rf"$\gamma$ = {gamma:g}": smooth_floor(grid, 0, gamma) for gamma in (0.5, 1, 2, 3)}
figure, axes = figures.panel("Shadow yield (%)", "Yield (%)", height=3)
axes.plot(grid, grid.clip(0), color=style.BLACK, label="hard floor")
figures.lines(axes, pd.DataFrame(floors, grid))
figures.legend(figure, columns=5)
study.figure(
    1,
    figure,
    "The smooth floor at a bound of zero.",
    alt="Four curves round off the corner of the hard floor, more widely as gamma grows.",
)

# %% [markdown]
# Four more models complete the field.
#
# - **DNS-TVL** and **SB-DNS-TVL** make $\lambda_t$ a fourth factor, as in
#   {cite:t}`koopman2010analyzing`. Nothing keeps a Gaussian factor positive, so below 0.005 we bend
#   the rate that enters the loadings smoothly away from zero.
# - **AFNS** {cite:p}`christensen2011affine` lets the factors move in continuous time, and takes
#   from each yield the convexity term $A(\tau) / \tau$ that rules out arbitrage.
# - **B-AFNS** {cite:p}`christensen2015estimating` applies the floor to that model's forward rates
#   $F_t(s)$, and averages them:
#
# $$
# y_t(\tau) = b + \frac{1}{\tau} \int_0^\tau \omega(s) \,
# f\!\left( \frac{F_t(s) - b}{\omega(s)} \right) ds + \varepsilon_t(\tau).
# $$ (shadow_rate-forward)
#
# Here theory fixes the smoothness: $\omega(s)$ is the risk-neutral standard deviation of the shadow
# short rate $s$ months ahead. All but DNS and AFNS are nonlinear in the factors, so their
# likelihood is that of the extended Kalman filter {cite:p}`durbin2012time`.
#
# ## The data

# %% tags=["hide-input"]
threshold = low_rate
spells = low_spells(yields[short], threshold)
if not spells:
    threshold = yields[short].quantile(0.25)
    spells = low_spells(yields[short], threshold, least=1)
first_low, last_low = max(spells, key=lambda spell: spell[1] - spell[0])
periods = {
    "total": dates,
    "pre_zlb": dates[dates < first_low],
    "zlb": dates[(dates >= first_low) & (dates <= last_low)],
}
periods = {name: span for name, span in periods.items() if len(span) > 3 or name == "zlb"}
# The close-ups begin a little before the first spell.
recent = slice(spells[0][0] - pd.DateOffset(months=22), None)

# %% tags=["hide-input"]
study.say(
    ("" if threshold == low_rate else "**This sample has no lasting spell near the bound,** so ")
    + ("We" if threshold == low_rate else "we")
    + f" call rates *low* while the {short:g}-month yield stays at or under {threshold:.2f}%. "
    f"The figures shade these spells. The longest, {first_low:%B %Y} to {last_low:%B %Y}, is the "
    "*low-rate period* of the tables."
)
LABELS = {"total": "All", "pre_zlb": "Before the low-rate period", "zlb": "Low-rate period"}
LABELS |= {"std": "SD", "mean": "Mean", "min": "Minimum", "max": "Maximum"}
LABELS |= {f"acf{lag}": rf"$\rho({lag})$" for lag in (1, 12, 24)}
summaries = {}
for name, span in periods.items():
    part = yields.loc[span]
    lagged = {f"acf{lag}": part.corrwith(part.shift(lag)) for lag in (1, 12, 24) if lag < len(span)}
    summaries[name] = describe(part).assign(**lagged).T
study.table(
    "table_1",
    pd.concat(summaries),
    r"Yields in percent, by maturity in months. $\rho(k)$ is the correlation with the yield $k$ "
    "months earlier.",
    kind={"*": "statistic", "*acf*": "ratio"},
    labels=LABELS,
)


def in_months(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.rename(columns="{:g} months".format)


def by_maturity(frames: dict, shown: list) -> dict:
    """Regroup a frame for each model as a frame for each maturity."""
    return {
        f"{months:g} months": pd.DataFrame({name: each[months] for name, each in frames.items()})
        for months in shown
    }


views = {"Whole sample": in_months(yields), "Close-up": in_months(yields[recent])}
colours = figures.maturity_colours(yields.shape[1])
study.figure(
    2,
    history_figure(views, "Yield (%)", spells, colours=colours, columns=1, sharex=False),
    "Month-end yields.",
    alt="A line for each maturity. In the shaded spells the short yields are at their lowest.",
)

# %% [markdown]
# ## The fit
#
# As in the paper, each model is estimated from one start, the two-step estimates of
# {cite:t}`diebold2006forecasting`. We maximise the whole likelihood, and leave the first three
# months out of every reported measure of fit. On other data than the paper's, a fit that fails
# [its checks](../book/manual/checks.md) gets more starts.

# %%
bound = 0.0 if lower_bound is None else float(lower_bound)
if lower_bound is None and yields.min(axis=None) < 0:
    estimate = cb.ShadowDNS(yields, bound="estimate").fit(max_starts=1).params["bound"]
    bound = float(np.floor(20 * estimate) / 20)

MODELS = {
    "DNS": (cb.DNS, {}),
    "DNS-TVL": (cb.ShadowDNS, {"bound": None, "decay": "state"}),
    "B-DNS": (cb.ShadowDNS, {"bound": bound, "gamma": 0.0}),
    "SB-DNS": (cb.ShadowDNS, {"bound": bound}),
    "SB-DNS-TVL": (cb.ShadowDNS, {"bound": bound, "decay": "state"}),
    "AFNS": (cb.AFNS, {}),
    "B-AFNS": (cb.AFNS, {"bound": bound}),
}


def estimated(name: str, sample: pd.DataFrame = yields, **changes: Any) -> Fit:
    model, options = MODELS[name]
    fit = model(sample, **options | changes).fit(max_starts=1)
    return fit.model.fit(max_starts=12) if fault_of(fit) and not study.on_paper_data else fit


def criteria(fits: dict) -> pd.DataFrame:
    """The log-likelihood from the fourth month on, and the criteria per month."""
    loglik = pd.Series({name: fit.llf_obs.iloc[3:].sum() for name, fit in fits.items()})
    count = pd.Series({name: fit.df_model for name, fit in fits.items()})
    table = pd.DataFrame({"loglik": loglik, "n_params": count})
    table["aic"] = (2 * count - 2 * loglik) / len(dates)
    table["bic"] = (np.log(len(dates)) * count - 2 * loglik) / len(dates)
    return table


fits = {name: estimated(name) for name in MODELS}
smooth, failed = fits["SB-DNS"], study.vet(fits)
comparison = criteria(fits)
loglik = comparison["loglik"]
comparison["lr_stat"] = 2 * (loglik[["DNS-TVL", "SB-DNS", "SB-DNS-TVL"]] - loglik["DNS"])
judged = {name: span[span >= dates[3]] for name, span in periods.items()}
misfit = fit_rmse(fits, judged)

# %% tags=["hide-input"]
LABELS |= {"loglik": "Log-likelihood", "n_params": "Parameters", "aic": "AIC", "bic": "BIC"}
LABELS |= {"lr_stat": "LR test", "lr_p": "$p$-value", "estimate": "Estimate", "se": "SE"}
FIT_KINDS = {"*": "loglik", "n_params": "count", "lr_stat": "test"}
study.table(
    "table_2",
    comparison,
    f"The seven models, with the bound at {bound:g}%. The criteria are per month, and the "
    "likelihood-ratio tests are against DNS.",
    kind=FIT_KINDS,
    # The printed AFNS rows seem to come from another objective: see the audit.
    better={("*DNS*", "loglik"): "higher"},
    labels=LABELS,
)
clearance = yields[short].min() - bound
distant_bound = (
    f"The {short:g}-month yield never comes within {clearance:.1f} points of the bound, so these "
    "data say nothing about it."
    if clearance > 1
    else ""
)
sentences = []
if distant_bound:
    sentences.append(
        f"**{distant_bound}** A floor can still raise the likelihood, by standing in for a "
        "volatility that rises with the level of rates. Its shadow rate then has no meaning."
    )
elif not failed("SB-DNS"):
    sentences.append(
        f"SB-DNS estimates $\\gamma$ at {smooth.params['gamma']:.2f} percentage points."
    )
if lower_bound is None and bound != 0:
    sentences.append(
        f"Some yields are negative, so the bound is the estimate of SB-DNS, {estimate:.3f}%, "
        "rounded down. It comes from the whole sample, so the forecasts below have that much "
        "hindsight."
    )
if unverified := [name for name, fit in fits.items() if not fit.converged]:
    sentences.append(f"We could not verify a maximum for {listing(unverified)}.")
study.say(" ".join(sentences))

# %% tags=["hide-input"]
proxies = factor_proxies(yields).assign(**{"short rate": yields[short]})
factors = {
    name: fits[name].filtered_factors.assign(**{"short rate": lambda f: f["level"] + f["slope"]})
    for name in ("DNS", "SB-DNS")
}
views = {}
for name in proxies:
    pair = pd.DataFrame({model: each[name] for model, each in factors.items()})
    views[name.capitalize()] = pair.assign(proxy=proxies[name])
    views[f"{name.capitalize()}: difference"] = pd.DataFrame(
        {"SB-DNS less DNS": pair["SB-DNS"] - pair["DNS"]}
    )
study.figure(
    3,
    history_figure(views, "Percent", spells, reference="proxy", height=1.7),
    "Filtered factors and the (shadow) short rate. The proxies are the long yield, short less "
    "long, twice the medium yield less the other two, and the short yield.",
    alt="Four pairs of panels: each factor under both models, and the gap between the two.",
)

decays = pd.DataFrame({n: fits[n].filtered_factors["lambda"] for n in ("DNS-TVL", "SB-DNS-TVL")})
gap = pd.DataFrame({"SB-DNS-TVL less DNS-TVL": decays["SB-DNS-TVL"] - decays["DNS-TVL"]})
views = {"Filtered decay rate": decays, "Difference": gap}
study.figure(
    4,
    history_figure(views, "Decay rate (per month)", spells, columns=1, height=1.9),
    r"$\lambda_t$ as a fourth factor.",
    alt="Two paths of the decay rate, and under them their difference.",
)

# %% tags=["hide-input"]
study.table(
    "table_3",
    misfit,
    "Root mean squared errors at the filtered factors, in basis points, by maturity in months. "
    "They include the extended filter's error of linearisation, which can be large where the decay "
    "rate jumps.",
    kind="error_bp",
    labels=LABELS,
)
examples = [dates[len(dates) * k // 16] for k in (1, 4, 7, 10)] + [dates[-1]]
if study.on_paper_data:
    examples += [
        yields.loc[month].index[0] for month in ("2004-02", "2008-12", "2010-10", "2011-08")
    ]
else:
    examples += [periods["zlb"][len(periods["zlb"]) * k // 4] for k in range(4)]
examples = [date for date in sorted(set(examples)) if yields.loc[date].notna().any()]
study.figure(
    5,
    curves_figure({n: fits[n] for n in ("DNS", "SB-DNS")}, examples, states="filtered", columns=3),
    "Fitted curves on single dates."
    + " The paper's text names five of its nine dates; the other four are ours."
    * study.on_paper_data,
    alt="Observed yields as dots, with the curves of two models through them.",
)
FOUR = ["DNS", "SB-DNS", "AFNS", "B-AFNS"]
residuals = {name: 100 * fits[name].residuals(states="filtered")[recent] for name in FOUR}
study.figure(
    6,
    history_figure(
        by_maturity(residuals, yields.columns), "Error (basis points)", spells, height=1.7
    ),
    "Yields less fitted yields.",
    alt="A panel for each maturity, with the errors of four models over time.",
)

# %% [markdown]
# ## What the bound is for
#
# A model is also used to draw possible futures. Without a floor, those can go wrong in two ways:
# yields pass under the bound, and they stay as volatile as ever.
# From each date's filtered factors we simulate the yields three months later.

# %%
shown = nearest_maturities(yields, [3, 24, 120])
risks = {
    name: yield_risk(fits[name], 3, shown, paths=paths, seed=seed)
    for name in ("DNS", "B-DNS", "SB-DNS")
}
volatility = {name: risk.volatility[recent] for name, risk in risks.items()}
realised = realised_volatility(study.whole[shown], dates[recent.start <= dates])

# %% tags=["hide-input"]
negative = risks["DNS"].negative
study.figure(
    7,
    history_figure({"": in_months(negative)}, "Probability", spells, height=2.8),
    "The chance under DNS that a yield is negative three months later.",
    alt=f"A line for each maturity. The highest chance is {negative.max(axis=None):.0%}.",
)
has_daily = realised.notna().any(axis=None)
views = by_maturity(volatility | ({"realised": realised} if has_daily else {}), shown[:2])
study.figure(
    8,
    history_figure(views, "SD (percentage points)", spells, reference="realised", columns=1),
    "The standard deviation of a yield three months ahead. "
    + (
        "The realised one is scaled up from the daily changes of the next 91 days."
        if has_daily
        else "A realised one needs daily yields, which these data lack."
    ),
    alt="The volatility under DNS is a flat line. With a floor it falls as yields near the bound.",
)

# %% [markdown]
# ## The shadow rate and liftoff
#
# The shadow short rate keeps moving while the observed one cannot, so some read it as a measure of
# monetary policy. The model also says when rates will rise again. *Liftoff* is the first month of
# twelve in a row in which the short rate, floor included, is no longer low.

# %% [markdown] tags=["paper-only"]
# We also draw the shadow rate of {cite:t}`wu2016measuring`, from a model of their own.

# %%
gammas = [0.5, 1.0, 2.0] if quick else [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 3.5, 4.0]
bounds = [bound + rise for rise in ([0, 0.2] if quick else [0, 0.05, 0.1, 0.15, 0.2])]
by_gamma = {f"gamma={each:.1f}": estimated("SB-DNS", gamma=each) for each in gammas}
by_bound = {f"r_lb={each:.2f}": estimated("SB-DNS", gamma=1.0, bound=each) for each in bounds}
study.vet({f"SB-DNS at {key}": fit for key, fit in (by_gamma | by_bound).items()})
shadow_rates = pd.DataFrame(
    {
        "SB-DNS": smooth.shadow_rate(),
        r"SB-DNS, $\gamma$ = 1": by_gamma["gamma=1.0"].shadow_rate(),
        "B-AFNS": fits["B-AFNS"].shadow_rate(),
    }
)
wu_xia = study.secondary("us_wu_xia") if study.origin == "paper" else None
if wu_xia is not None:
    shadow_rates["Wu and Xia"] = wu_xia["rate"].reindex(dates + pd.offsets.MonthEnd(0)).to_numpy()

exit_rate = max(threshold, bound + 0.05)
waits = liftoff_horizons(smooth, exit_rate, paths=paths, seed=seed)
actual_wait = months_to_exit(dates, spells)

# %% tags=["hide-input"]
observed = f"{short:g}-month yield"
views = {"": shadow_rates.assign(**{observed: yields[short]})[recent]}
study.figure(
    9,
    history_figure(views, "Percent", spells, reference=observed, height=3.2),
    "Filtered shadow short rates.",
    alt="The shadow rates follow a high short yield, and fall under a low one.",
)


def liftoff_figure(waits: pd.DataFrame, actual: pd.Series, spells: list) -> Figure:
    """Waits beyond the 20 years that are simulated are drawn at 20."""
    years = waits.clip(upper=240) / 12
    lines = {"": pd.DataFrame({"median": years[0.5], "realised": actual[years.index] / 12})}
    figure = history_figure(lines, "Years to liftoff", spells, reference="realised", height=3)
    figure.axes[0].fill_between(years.index, years[0.25], years[0.75], alpha=0.2, linewidth=0)
    return figure


study.figure(
    10,
    liftoff_figure(waits[recent], actual_wait, spells),
    f"The wait for a short rate above {exit_rate:.2f}% under SB-DNS, with the middle half of the "
    "paths as a band, cut off at 20 years. The parameters come from the whole sample.",
    alt="The predicted wait and its band, against a straight line that counts down to liftoff.",
)

# %% [markdown]
# ## Forecasts
#
# Every model is estimated again each month on all the data so far, and forecasts the curve at its
# expected factors. An early window has no low rates from which to learn $\gamma$, so it is held at
# one. Each estimation starts from the two-step estimates of its own window.

# %%
window = min(240, 3 * len(dates) // 5)
horizons = [1, 6, 12, 24]
design = {"horizons": horizons, "first_origin": dates[window - 1], "n_jobs": n_jobs}
design["step"] = (len(dates) - window) // 5 if quick else 1


def backtested(
    name: str, sample: pd.DataFrame = yields, changes: dict | None = None, **settings: Any
) -> Backtest:
    model, options = MODELS[name]
    options = options | ({"gamma": 1.0} if name.startswith("SB") else {}) | (changes or {})
    usual = {"starts": "cold", "fit_options": {"max_starts": 1}}
    return cb.backtest(model, sample, options=options, **design | usual | settings)


tests = {"RW": cb.backtest(cb.RandomWalk, yields, **design)}
for name in MODELS:
    mean_curve = methodcaller("expected_yields", 24) if name in ("SB-DNS", "B-AFNS") else None
    tests[name] = backtested(name, record=mean_curve)
failed_forecasts = study.vet(tests)
rmse = forecast_rmse(tests, dates)
rivals = {name: test for name, test in tests.items() if name != "SB-DNS"}
statistics = equal_accuracy(tests["SB-DNS"], rivals)

# %% tags=["hide-input"]
LABELS |= {"RW": "Random walk"} | {f"h={h}": f"{h}-month horizon" for h in horizons}


def forecast_table(table: str, frame: pd.DataFrame, detail: str, fold: bool = True) -> None:
    caption = f"Root mean squared forecast errors in basis points, {detail}."
    study.table(table, frame, caption, kind="error_bp", labels=LABELS, fold=fold)


def accumulated_errors(number: int | str, horizon: int, fold: bool = False) -> None:
    sums = {
        name: (errors_by_target(test, horizon, dates) ** 2).cumsum() for name, test in tests.items()
    }
    views = by_maturity(sums, nearest_maturities(yields, [3, 12, 60, 120]))
    study.figure(
        number,
        history_figure(views, "Sum of squared errors (points²)", spells, reference="RW"),
        f"Squared forecast errors at the {horizon}-month horizon, added up over time. Lower is "
        "better, and RW is the random walk.",
        alt="A panel for each of several maturities, with a rising line for each model.",
        fold=fold,
    )


forecast_table("table_4", rmse, "by maturity in months", fold=False)
accumulated_errors(11, 6)
accumulated_errors(12, 24)
study.table(
    "table_5",
    statistics,
    "Diebold-Mariano statistics of SB-DNS against each rival, on squared errors, with a "
    "Newey-West variance. Below −1.64, SB-DNS is better in a one-sided test at 5%.",
    kind="test",
    labels=LABELS,
)

# %% [markdown]
# ### What decides a distant forecast
#
# Two years ahead, a forecast depends mostly on how the level returns to its mean, and even a long
# sample says little about that. So we run two models again with a level that depends on its own
# past alone, at a persistence of 0.999 a month. This is a test of sensitivity, chosen after seeing
# the results; it is not a fair entry in the contest.

# %%
held = {"transition[1,1]": 0.999, "transition[1,2]": 0.0, "transition[1,3]": 0.0}
stable = {f"transition[{j},{k}]": 0.9 * (j == k) for j in (2, 3) for k in (2, 3)}
persistent = {"fixed": held, "start": stable, "max_starts": 1}
variants = {}
for name in ("DNS", "SB-DNS"):
    variants[name, "as above"] = tests[name]
    variants[name, "persistence 0.999"] = backtested(name, fit_options=persistent)
sensitivity = pd.DataFrame(
    {
        key: [
            (test.fits["llf"] - tests[key[0]].fits["llf"]).mean(),
            *100 * test.rmse().loc[24, [short, long]],
        ]
        for key, test in variants.items()
    },
    index=["loglik", "short", "long"],
).T
gamma_tests = {
    f"gamma={g:.1f}": tests["SB-DNS"] if g == 1 else backtested("SB-DNS", changes={"gamma": g})
    for g in gammas
}
gamma_rmse = forecast_rmse({"B-DNS": tests["B-DNS"]} | gamma_tests, dates)

# %% tags=["hide-input"]
study.extra_table(
    "persistence",
    sensitivity,
    "The change in the log-likelihood, averaged over windows, and the RMSE two years ahead in "
    "basis points.",
    digits=".1f",
    labels={
        "loglik": "Log-likelihood",
        "short": f"RMSE, {short:g} months",
        "long": f"RMSE, {long:g} months",
    },
)
distant = rmse.loc["h=24", short]
over_gamma = gamma_rmse.loc["h=24", short].iloc[1:].set_axis(gammas)
held = sensitivity.xs("persistence 0.999", level=1)
figure, axes = figures.panel(r"Smoothness $\gamma$ (percentage points)", "RMSE (basis points)")
axes.plot(over_gamma, "o-", label="SB-DNS")
if study.scored:
    printed_gamma = study.printed("table_f2").filter(like="h=24 / gamma", axis=0)["3"]
    axes.plot(gammas, printed_gamma, "s--", label="SB-DNS as printed")
axes.axhline(distant["DNS"], color=style.GREEN, linestyle="-.", label="DNS")
axes.axhline(held.at["DNS", "short"], color=style.PURPLE, linestyle=":", label="DNS, persistent")
axes.axhline(distant["RW"], color=style.BLACK, linewidth=0.8, label="random walk")
figures.legend(figure, columns=5)
study.figure(
    None,
    figure,
    f"The error in the {short:g}-month yield two years ahead, over the smoothness of the floor.",
    alt="The error of SB-DNS at each smoothness, among level lines for the benchmarks.",
)
study.say(
    f"""
    Adding the floor takes this error from {distant["DNS"]:.0f} to {distant["SB-DNS"]:.0f} basis
    points, and across all values of $\\gamma$ it lies between {over_gamma.min():.0f} and
    {over_gamma.max():.0f}. Setting the level's persistence to 0.999, with no floor at all, takes it
    to {held.at["DNS", "short"]:.0f}, while the log-likelihood changes by
    {held.at["DNS", "loglik"]:+.1f}. With that persistence and the floor it is
    {held.at["SB-DNS", "short"]:.0f}.
    """
)

# %% [markdown]
# ### The expected curve
#
# The floor is convex, so the mean of a future yield lies above the yield at the mean of the future
# factors. For SB-DNS the mean has a closed form: add the variance of the future shadow yield to
# $\gamma^2$ in {eq}`shadow_rate-floor`. If the model were right, the mean would be the better
# forecast.

# %% tags=["hide-input"]
kinds = {}
for name in ("SB-DNS", "B-AFNS"):
    test = tests[name]
    means = pd.concat(test.records.to_dict(), names=["origin"]).swaplevel()
    squares = (test.actuals - means.reindex(test.actuals.index)) ** 2
    kinds[name, "at the expected factors"] = (test.errors**2).groupby("horizon").mean()
    kinds[name, "expected curve"] = squares.groupby("horizon").mean()
expected = pd.DataFrame({key: 100 * each.mean(axis=1) ** 0.5 for key, each in kinds.items()}).T
study.extra_table(
    "expected_curve",
    expected.rename(columns="h={}".format),
    "The RMSE over all maturities of the two kinds of forecast, in basis points.",
    digits=".1f",
    labels=LABELS,
)

# %% [markdown]
# ## Appendix
#
# ### Parameters
#
# The paper writes the dynamics with an intercept, $\alpha = (I - \Phi) \mu$. To see whether one
# $\gamma$ suits all maturities, it also fits SB-DNS to four of them at a time.

# %% tags=["hide-input"]
SYMBOLS = {"intercept": r"\alpha", "transition": r"\Phi", "state_cov": "Q", "obs_var": "H"}
LABELS |= {"lambda": r"$\lambda$", "gamma": r"$\gamma$"}
for table, name in (("table_b1", "DNS"), ("table_b2", "SB-DNS")):
    estimates = with_intercepts(fits[name])
    for row in estimates.index[estimates.index.str.endswith("]")]:
        symbol, place = row.rstrip("]").split("[")
        LABELS[row] = f"${SYMBOLS[symbol]}_{{{place.replace(',', '')}}}$"
    study.table(
        table,
        estimates,
        f"The parameters of {name}. The index of $H$ is the maturity.",
        kind={"estimate": "parameter", "se": "standard_error"},
        undefined={("obs_var*", "se"): "a variance estimated at zero has no standard error"}
        if estimates["se"].isna().any()
        else None,
        labels=LABELS,
        fold=True,
    )

spare = yields.shape[1] - 4
subsets = {}
for name, first in {"short": 0, "medium": spare // 2, "long": spare}.items():
    part = yields.iloc[:, first : first + 4]
    subsets[f"gamma[{name}]"] = with_intercepts(estimated("SB-DNS", part)).loc["gamma"]
    LABELS[f"gamma[{name}]"] = f"{part.columns[0]:g} to {part.columns[-1]:g} months"
subsets = pd.DataFrame(subsets).T
study.table(
    "table_b3",
    subsets,
    r"$\gamma$ in percentage points, from four maturities at a time.",
    kind={"estimate": "parameter", "se": "standard_error"},
    labels=LABELS,
    fold=True,
)

# %% [markdown]
# ### Other bounds
#
# The bound need not be zero. Here the models estimate it, and SB-DNS runs again at several values.

# %%
free = {}
for name in ("SB-DNS", "SB-DNS-TVL", "B-AFNS"):
    model, options = MODELS[name]
    unbound = model(yields, **options | {"bound": "estimate"})
    free[name] = unbound.fit(start={**fits[name].params, "bound": bound})
bound_tests = {
    f"r_lb={b:.2f}": tests["SB-DNS"] if b == bound else backtested("SB-DNS", changes={"bound": b})
    for b in bounds
}

# %% tags=["hide-input"]
freed = pd.DataFrame(
    {
        name: [fit.params["bound"], fit.bse["bound"], fit.params.get("gamma"), fit.bse.get("gamma")]
        for name, fit in free.items()
    },
    index=["r_lb", "r_lb_se", "gamma", "gamma_se"],
    dtype=float,
).T.join(criteria(free))
freed["lr_stat"] = 2 * (freed["loglik"] - loglik)
freed["lr_p"] = chi2.sf(freed["lr_stat"], 1)
LABELS |= {"r_lb": "Bound (%)", "r_lb_se": "SE", "gamma_se": "SE"}
LABELS |= {key: f"$b$ = {each:.2f}%" for key, each in zip(by_bound, bounds, strict=True)}
LABELS |= {key: rf"$\gamma$ = {each:.1f}" for key, each in zip(by_gamma, gammas, strict=True)}
study.table(
    "table_d1",
    freed,
    f"The models with an estimated bound, and the test of a bound at {bound:g}%.",
    kind=FIT_KINDS
    | {"r_lb": "parameter", "gamma": "parameter", "*_se": "standard_error", "lr_p": "probability"},
    better={("*DNS*", "loglik"): "higher"},
    labels=LABELS,
    fold=True,
)
free_misfit = fit_rmse(free, judged)
study.table(
    "table_d2",
    free_misfit / misfit.loc[free_misfit.index].clip(lower=1e-6),
    "The in-sample RMSE with an estimated bound, over that with a fixed one.",
    kind="ratio",
    labels=LABELS,
    fold=True,
)
study.table(
    "table_d3",
    fit_rmse(by_bound, judged),
    r"The in-sample RMSE of SB-DNS in basis points, at $\gamma = 1$ and several bounds.",
    kind="error_bp",
    labels=LABELS,
    fold=True,
)
forecast_table(
    "table_d4", forecast_rmse(bound_tests, dates), r"of SB-DNS at $\gamma = 1$ and several bounds"
)

# %% [markdown]
# ### Other shadow rates
#
# The shadow rate is not observed, and how low it goes is largely a matter of the settings.


# %% tags=["hide-input"]
def rates_of(fits: dict) -> pd.DataFrame:
    return pd.DataFrame({LABELS[key]: fit.shadow_rate()[recent] for key, fit in fits.items()})


some_gammas = {key: fit for key, fit in by_gamma.items() if key.endswith(".0")}
views = {r"By bound, at $\gamma$ = 1": rates_of(by_bound), "By smoothness": rates_of(some_gammas)}
study.figure(
    "E.1",
    history_figure(views, "Shadow short rate (%)", spells, columns=1),
    "The shadow short rate of SB-DNS under other settings.",
    alt="The lines agree while rates are high, and fan out in the shaded spells.",
    fold=True,
)
two_factors = estimated("SB-DNS", gamma=1.0, loadings="two_factor")
lines = {"two factors": two_factors, "three factors": by_gamma["gamma=1.0"]}
lines = pd.DataFrame({name: fit.shadow_rate() for name, fit in lines.items()})
if outside_rate is not None:
    lines["Krippner"] = outside_rate.to_period("M").reindex(dates.to_period("M")).to_numpy()
views = {"": lines.assign(**{observed: yields[short]})[recent]}
study.figure(
    "E.2",
    history_figure(views, "Percent", spells, reference=observed, height=3),
    r"The shadow short rate without the curvature factor, at $\gamma = 1$."
    + " Krippner's series may not be passed on: set the parameter krippner to add your copy."
    * (outside_rate is None and study.origin == "paper"),
    alt="Shadow rates from two and from three factors, beside the short yield.",
    fold=True,
)

# %% [markdown]
# ### Other degrees of smoothness

# %% tags=["hide-input"]
study.table(
    "table_f1",
    fit_rmse({"B-DNS": fits["B-DNS"]} | by_gamma, judged),
    "The in-sample RMSE in basis points, from the hard floor to a very smooth one.",
    kind="error_bp",
    labels=LABELS,
    fold=True,
)
forecast_table("table_f2", gamma_rmse, "from the hard floor to a very smooth one")

# %% [markdown]
# ### Rolling windows and sub-periods
#
# A rolling window forgets the oldest month as it gains a new one. The later tables split the
# forecasts of Table 4 by the month that they aim at.

# %%
rolling = {"RW": tests["RW"]} | {name: backtested(name, window=window) for name in MODELS}

# %% tags=["hide-input"]
rolling_rmse = forecast_rmse(rolling, dates)
forecast_table("table_g1", rolling_rmse, f"with a rolling window of {window} months")
accumulated_errors("G.1", 1, fold=True)
accumulated_errors("G.2", 12, fold=True)
targets = {
    "table_g2": ("before", dates[dates < first_low]),
    "table_g3": ("in", periods["zlb"]),
    "table_g4": ("after", dates[dates > last_low]),
}
for table, (when, span) in targets.items():
    frame = forecast_rmse(tests, dates, span).dropna(how="all")
    if len(frame):
        forecast_table(table, frame, f"for the months {when} the low-rate period")
    else:
        study.say(f"No forecast is for a month {when} the low-rate period.")
verified = {}
for title, each in {"Expanding": tests, "Rolling": rolling}.items():
    verified[title] = {name: each[name].fits["converged"].mean() for name in MODELS}
    verified[f"{title}, checks"] = {
        name: 1 - len(each[name].failed_checks) / len(each[name].fits) for name in MODELS
    }
study.extra_table(
    "converged",
    pd.DataFrame(verified).T,
    f"The share of the {len(tests['DNS'].fits)} estimations that ended at a verified maximum, and "
    "of those that passed their checks.",
    digits=".0%",
    fold=True,
)

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
overall, in_spell = misfit.loc["total", "total"], misfit.loc["zlb", "total"]
low_months = periods["zlb"]
correlations = shadow_rates[recent].corr()
volatility_gap = {
    name: (each - realised)[short].loc[low_months].abs().mean() for name, each in volatility.items()
}
ended = actual_wait.dropna()
covered = ended.between(waits.loc[ended.index, 0.25], waits.loc[ended.index, 0.75]).mean()
of_model = {name: rmse.xs(name, level=1) for name in tests}
cases = of_model["DNS"].count().sum()
significant = (statistics.xs("DNS", level=1) < -1.645).sum().sum()


def contest(name: str, rival: str) -> tuple[int, int]:
    """In how many cases the first model's error is smaller, and larger, beyond the tolerance."""
    ours, theirs = (of_model[each].stack().dropna() for each in (name, rival))
    clear = ~ours.combine(theirs, lambda a, b: too_close(a, b, "error_bp")).astype(bool)
    return int((clear & (ours < theirs)).sum()), int((clear & (ours > theirs)).sum())


def tally(name: str, rival: str) -> str:
    wins, losses = contest(name, rival)
    return (
        f"{name} has a smaller error than {rival} in {wins} of {cases} cases and a larger one in "
        f"{losses}. The other {cases - wins - losses} lie within the tolerance of 5%."
    )


def change(ratio: float) -> str:
    return f"{ratio - 1:+.1%}" if abs(ratio - 1) >= 5e-4 else "next to nothing"


def in_sample(*names: str) -> str:
    """Why a claim about the bound cannot be judged on these fits, if it cannot."""
    return distant_bound or failed(*names)


def forecasts(*names: str) -> str:
    return distant_bound or study.cut_short or failed_forecasts(*names)


# %% tags=["hide-input"]
study.claim(
    "The smooth floor fits yields better than plain DNS, above all while rates are low.",
    comparison.at["SB-DNS", "bic"] < comparison.at["DNS", "bic"]
    and in_spell["SB-DNS"] / in_spell["DNS"] < overall["SB-DNS"] / overall["DNS"] < 1,
    f"It changes the log-likelihood by {loglik['SB-DNS'] - loglik['DNS']:+.1f}, and the RMSE by "
    f"{change(overall['SB-DNS'] / overall['DNS'])} overall and "
    f"{change(in_spell['SB-DNS'] / in_spell['DNS'])} in the low-rate period.",
    place="Section 4.1",
    close=too_close(in_spell["SB-DNS"], in_spell["DNS"], "error_bp"),
    unjudged=in_sample("SB-DNS", "DNS"),
)
study.claim(
    "Yields meet the bound gradually: a smooth floor fits better than a hard one.",
    comparison.at["SB-DNS", "bic"] < comparison.at["B-DNS", "bic"],
    f"The log-likelihood is {loglik['SB-DNS']:.0f} with a smooth floor, {loglik['B-DNS']:.0f} with "
    f"a hard one and {loglik['DNS']:.0f} with none. Part of that gap may be the extended filter's, "
    "which handles a kink badly.",
    place="Section 4.1",
    close=too_close(loglik["SB-DNS"], loglik["B-DNS"], "loglik"),
    unjudged=in_sample("SB-DNS", "B-DNS"),
)
for name in ("DNS", "SB-DNS"):
    study.claim(
        f"Time-varying loadings improve the fit of {name}.",
        comparison.at[f"{name}-TVL", "bic"] < comparison.at[name, "bic"],
        f"Their 11 parameters add {loglik[f'{name}-TVL'] - loglik[name]:.0f} in log-likelihood.",
        place="Section 4.1",
        close=too_close(*comparison.loc[[f"{name}-TVL", name], "bic"], "loglik"),
        unjudged=failed(name, f"{name}-TVL"),
    )
study.claim(
    "SB-DNS fits as closely as the arbitrage-free shadow-rate model.",
    overall["SB-DNS"] < 1.05 * overall["B-AFNS"],
    f"Their RMSEs are {overall['SB-DNS']:.1f} and {overall['B-AFNS']:.1f} basis points.",
    place="Section 4.1",
    unjudged=in_sample("SB-DNS", "B-AFNS"),
)
study.claim(
    "Both arbitrage-free models have a lower likelihood than even plain DNS.",
    loglik[["AFNS", "B-AFNS"]].max() < loglik["DNS"],
    f"The log-likelihood is {loglik['AFNS']:.0f} for AFNS and {loglik['B-AFNS']:.0f} for B-AFNS, "
    f"against {loglik['DNS']:.0f} for DNS and {loglik['SB-DNS']:.0f} for SB-DNS.",
    place="Section 4.1",
    close=too_close(loglik[["AFNS", "B-AFNS"]].max(), loglik["DNS"], "loglik"),
    unjudged=failed("DNS", "AFNS", "B-AFNS"),
)
if has_daily:
    study.claim(
        "While rates are low, SB-DNS captures the fall in volatility that DNS misses.",
        volatility_gap["SB-DNS"] < volatility_gap["DNS"] / 2,
        f"It misses the realised volatility of the {short:g}-month yield by "
        f"{100 * volatility_gap['SB-DNS']:.0f} basis points on average, and DNS by "
        f"{100 * volatility_gap['DNS']:.0f}. In those months DNS gives a negative yield an average "
        f"chance of {negative.loc[low_months, short].mean():.0%}.",
        place="Section 4.2",
        unjudged=in_sample("SB-DNS", "DNS"),
    )
pairs = [("SB-DNS", "B-AFNS"), (r"SB-DNS, $\gamma$ = 1", "Wu and Xia")]
alike = {other: correlations.at[own, other] for own, other in pairs if other in correlations}
study.claim(
    "The shadow rate of SB-DNS moves like those of arbitrage-free models.",
    min(alike.values()) > 0.9,
    "Its correlation is "
    + listing([f"{value:.3f} with that of {other}" for other, value in alike.items()])
    + f"; we ask for 0.9. Its depth depends on the settings: its low is "
    f"{shadow_rates['SB-DNS'].min():.1f}% with $\\gamma$ estimated and "
    f"{shadow_rates.iloc[:, 1].min():.1f}% with $\\gamma = 1$.",
    place="Section 4.3",
    close=too_close(min(alike.values()), 0.9, "ratio"),
    unjudged=in_sample("SB-DNS", "B-AFNS"),
)
if len(ended):
    study.claim(
        "The realised liftoff generally lies within the model's interquartile range.",
        covered >= 0.5,
        f"It does in {covered:.0%} of the {len(ended)} low-rate months whose liftoff is known.",
        place="Section 4.3",
        close=too_close(covered, 0.5, "probability"),
        unjudged=in_sample("SB-DNS"),
    )
wins, losses = contest("SB-DNS", "DNS")
study.claim(
    "SB-DNS forecasts better than DNS at every horizon and maturity.",
    wins == cases,
    f"{tally('SB-DNS', 'DNS')} The gain is significant at 5% in {significant} cases.",
    place="Sections 1 and 4.4",
    close=wins < cases and not losses,
    unjudged=forecasts("SB-DNS", "DNS"),
)
study.claim(
    "Two years ahead, SB-DNS forecasts short yields better than the random walk.",
    distant["SB-DNS"] < distant["RW"],
    f"For the {short:g}-month yield its RMSE is {distant['SB-DNS']:.0f} basis points, and the "
    f"random walk's {distant['RW']:.0f}.",
    place="Section 4.4",
    close=too_close(distant["SB-DNS"], distant["RW"], "error_bp"),
    unjudged=forecasts("SB-DNS"),
)
for name in ("DNS", "SB-DNS"):
    wins, losses = contest(f"{name}-TVL", name)
    study.claim(
        f"Time-varying loadings generally make the forecasts of {name} worse.",
        losses > wins,
        tally(f"{name}-TVL", name),
        place="Section 4.4",
        close=max(wins, losses) <= cases / 2,
        unjudged=study.cut_short or failed_forecasts(name, f"{name}-TVL"),
    )
far = rmse.loc["h=24", long]
leads = [distant["SB-DNS"] < distant["B-AFNS"], far["B-AFNS"] < far["SB-DNS"]]
narrow = [too_close(each["SB-DNS"], each["B-AFNS"], "error_bp") for each in (distant, far)]
study.claim(
    "Two years ahead, SB-DNS forecasts short yields better than B-AFNS, and long yields worse.",
    all(leads),
    f"Its RMSE is {distant['SB-DNS']:.0f} basis points against {distant['B-AFNS']:.0f} at "
    f"{short:g} months, and {far['SB-DNS']:.0f} against {far['B-AFNS']:.0f} at {long:g}.",
    place="Section 4.4",
    close=any(narrow) and all(np.logical_or(leads, narrow)),
    unjudged=forecasts("SB-DNS", "B-AFNS"),
)

# %% [markdown] tags=["paper-only"]
# ## Where we differ, and why
#
# [The audit](../paper_src/shadow_rate/audit.ipynb) looks for the program that would have printed
# the differing numbers. In the tables above, select a differing cell to see its own cause.

# %% tags=["paper-only"]
study.audit_summary()
if study.scored:
    study.note(
        "Which maturities count as long",
        """
        The note to Table B.3 gives 3 months to 10 years, which would be all of them. We take 3 to
        10 years.
        """,
        category="open_convention",
        tables=["table_b3"],
    )
    study.note(
        "A cross term in the variance of the shadow rate",
        r"""
        In our text of appendix A.2, the level-slope term of $\omega^2$ has the factor
        $\sigma_{21} \sigma_{22}$. The covariance of those two shocks is
        $\sigma_{11} \sigma_{21}$. We use that, and our tests check $\omega$ against numerical
        integration. The other form does not give the printed B-AFNS either.
        """,
        category="damaged_text",
    )

# %% [markdown] tags=["paper-only"]
# ## After the paper
#
# The paper ends in October 2020 with rates at the bound, and expects them to stay there for years.
# The Federal Reserve raised them in March 2022. We keep the parameters of October 2020, filter the
# later yields, and ask each month how long the wait will be. We also carry the forecast contest on.

# %% tags=["paper-only"]
if study.scored:
    extended = month_ends(study.whole).loc[dates[0] :, yields.columns]
    later_spells = low_spells(extended[short], threshold)
    later_waits = liftoff_horizons(smooth.apply(extended), exit_rate, paths=paths, seed=seed)
    later_actual = months_to_exit(extended.index, later_spells)
    sequel = {"sample": extended, "first_origin": dates[-1]}
    later = {"RW": cb.backtest(cb.RandomWalk, extended, **design | {"first_origin": dates[-1]})}
    later |= {name: backtested(name, **sequel) for name in MODELS}
    later["DNS, persistence 0.999"] = backtested("DNS", fit_options=persistent, **sequel)
    later_rmse = (forecast_rmse(later, extended.index) ** 2).mean(axis=1) ** 0.5
    later_rmse = later_rmse.unstack(0).loc[list(later), [f"h={h}" for h in horizons]]

# %% tags=["paper-only", "hide-input"]
if study.scored:
    study.figure(
        None,
        liftoff_figure(later_waits["2019-07":"2022-12"], later_actual, later_spells),
        "The wait for liftoff in the pandemic, with the middle half of the paths as a band.",
        alt="The predicted wait lies far above the realised one until both fall to zero in 2022.",
    )
    study.extra_table(
        "after_the_paper",
        later_rmse,
        f"The RMSE over all maturities in basis points, of forecasts made from October 2020 for "
        f"months up to {extended.index[-1]:%B %Y}.",
        digits=".1f",
        labels=LABELS,
    )
    lower, median, upper = later_waits.loc[dates[-1]]
    relative = later_rmse["h=24"] / later_rmse.at["RW", "h=24"]
    study.say(
        f"""
        In October 2020 the median wait was {median:.0f} months, and half of the paths lifted off
        after {lower:.0f} to {upper:.0f}. The 3-month yield left the low range after
        {later_actual[dates[-1]]:.0f}. Two years ahead, the errors since then are
        {relative["DNS"]:.2f} times the random walk's for DNS, {relative["SB-DNS"]:.2f} for SB-DNS
        and {relative["DNS, persistence 0.999"]:.2f} for DNS with a persistent level. These years
        hold a single cycle of rate rises, so they are one observation and not a test.
        """
    )

# %% tags=["remove-input"]
study.answer(
    f"**In short.** This run gives no answer about the floor. {doubt}"
    if (doubt := distant_bound or fault_of(smooth))
    else f"**In short.** The smooth floor changes the log-likelihood by "
    f"{loglik['SB-DNS'] - loglik['DNS']:+.1f}, and the fitting error in the low-rate period by "
    f"{change(in_spell['SB-DNS'] / in_spell['DNS'])}. "
    + ("" if forecasts("SB-DNS", "DNS") else f"In forecasting, {tally('SB-DNS', 'DNS')} ")
    + (
        f"The paper's fit is reproduced, but its large gain two years ahead is not. For the "
        f"3-month yield it prints {study.printed('table_4').at['h=24 / SB-DNS', '3']:.0f} basis "
        f"points. We find {distant['SB-DNS']:.0f}, against {distant['RW']:.0f} for the random walk."
        if study.scored
        else ""
    )
)

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: shadow_rate-wedge
#
# By {eq}`shadow_rate-floor`, how far above the bound is a yield whose shadow yield sits exactly at
# the bound? Work it out for the estimated $\gamma$. What does it mean for reading Figure 9?
# ```

# %% [markdown]
# ```{solution-start} shadow_rate-wedge
# :class: dropdown
# ```
#
# The gap is $\gamma f(0) = \gamma / \sqrt{2 \pi}$. The shadow rate is therefore under the bound
# whenever the short rate is less than this above it. With a large $\gamma$, a negative shadow rate
# need not signal any unconventional policy.

# %%
wedge = smooth.params["gamma"] / np.sqrt(2 * np.pi)
under = (smooth.shadow_rate() < bound).sum()
print(f"{wedge:.2f} points. The shadow rate is under the bound in {under} of {len(dates)} months.")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: shadow_rate-mean
#
# Check the closed form for the expected curve. Simulate SB-DNS two years on from the middle of the
# low-rate period, and compare the mean yield with `expected_yields` and with `forecast`.
# ```

# %% [markdown]
# ```{solution-start} shadow_rate-mean
# :class: dropdown
# ```
#
# The floor is the mean of $\max(b, s + \gamma u)$ over a standard normal $u$. Normal doubt about
# the shadow yield $s$ adds to the variance of $\gamma u$, and changes nothing else.

# %%
midway = smooth.apply(yields.loc[: low_months[len(low_months) // 2]])
futures = midway.simulate(24, paths=paths, seed=seed).xs(24, level="horizon")[short]
print(f"Simulated mean:          {futures.mean():.2f}% (standard error {futures.sem():.3f})")
print(f"Closed form:             {midway.expected_yields(24).at[24, short]:.2f}%")
print(f"At the expected factors: {midway.forecast(24).at[24, short]:.2f}%")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: shadow_rate-where
#
# Is the gain in likelihood earned at the bound? Split the gap between SB-DNS and DNS into the
# low-rate months and the rest.
# ```

# %% [markdown]
# ```{solution-start} shadow_rate-where
# :class: dropdown
# ```
#
# `llf_obs` holds each month's share. The floor lets the same shocks move low yields less than high
# ones, so it also serves as a model of volatility. That can help or hurt far from the bound.

# %%
gain = (smooth.llf_obs - fits["DNS"].llf_obs).iloc[3:]
for is_low, part in gain.groupby(yields[short].iloc[3:] <= threshold):
    print(f"{'Low' if is_low else 'Other'} months: {part.sum():+.0f} in {len(part)} months")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: shadow_rate-independent
#
# Change the model: make the three shadow factors independent of each other, with a diagonal $\Phi$
# and $Q$ in {eq}`shadow_rate-dns`. Do the data accept that, and does $\gamma$ change?
# ```

# %% [markdown]
# ```{solution-start} shadow_rate-independent
# :class: dropdown
# ```
#
# Hold the nine off-diagonal entries at zero, and use a likelihood-ratio test. A $\gamma$ that
# hardly moves is a feature of the yields, and not of the dynamics that we assumed.

# %%
zeros = {f"transition[{j},{k}]": 0.0 for j in (1, 2, 3) for k in (1, 2, 3) if j != k}
zeros |= {f"state_cov[{j},{k}]": 0.0 for j in (2, 3) for k in range(1, j)}
own_past = {f"transition[{j},{j}]": 0.95 for j in (1, 2, 3)}
independent = smooth.model.fit(fixed=zeros, start={**smooth.params, **own_past})
print("LR = {:.1f}, p = {:.3f}".format(*likelihood_ratio(independent, smooth)))
print(f"gamma goes from {smooth.params['gamma']:.2f} to {independent.params['gamma']:.2f}")

# %% [markdown]
# ```{solution-end}
# ```

# %%
study.finish()
