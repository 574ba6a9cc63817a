# %% [markdown]
# # EM against maximum likelihood
#
# There are two common ways to climb the likelihood of a state-space model: hand it to a numerical
# optimiser, which we call ML, or use the EM algorithm. In his master's thesis,
# {cite:t}`papazoglou2021economic` estimates six Nelson-Siegel models both ways, and judges them by
# their forecasts and by the bond portfolios built on those forecasts. Does the method matter? And
# does a smaller forecast error earn more money?
#
# The pictures carry the argument. The thesis's 47 tables are all here, most of them folded in the
# appendix. The verdicts follow [fixed rules](../book/manual/verdicts.md).

# %% tags=["parameters"]
data = None  # a file of your own yields; None takes the thesis's
reader = None  # options of read_yields for that file, such as {"unit": "bp"}
par = False  # True if that file holds par yields: they are then converted to zero-coupon yields
coupons = 2  # how many coupons a year those par bonds pay
start = None  # first date, such as "1990-01"; None takes the thesis's, or all of your file
end = None
maturities = None  # in months, such as [3, 12, 24, 60, 120]
quick = False  # about 16 forecast origins, and a tenth of the EM iterations
seed = 0  # of the bootstrap
n_jobs = -1
window = 120  # months in each rolling window
iterations = 1000  # of EM in each window

# %%
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator

import curvebook as cb
from curvebook.compendium.chapter import Study, too_close
from curvebook.curves import DIEBOLD_LI_DECAY, FAMILIES
from curvebook.data import month_ends
from curvebook.evaluation import (
    Backtest,
    at_origins,
    combine,
    describe,
    diebold_mariano,
    nearest_maturities,
    restrict,
    squared_errors,
    trace_rmse,
)
from curvebook.finance import Investor, Portfolios, factor_risk, ledoit_wolf, sharpe_ratio
from curvebook.models.forecasters import AR1, PrincipalComponentVAR
from curvebook.report import figures, listing, style
from curvebook.runtime import cached

study = Study("em_vs_ml", globals())
study.require(window >= 60, "window must be at least 60 months.")
study.require(iterations >= 10, "iterations must be at least 10.")
PAPER_MATURITIES = [3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
HORIZONS = [1, 3, 6, 12]
AVERSIONS = np.array([0.1, 0.25, 0.5, 1, 2, 3, 5])
yields = study.yields(
    "us_liu_wu",
    start="1971-12",
    end="2019-12",
    maturities=PAPER_MATURITIES,
    min_dates=window + 60,
    min_maturities=5,
)
# A portfolio needs a forecast for every bond at every origin.
sparse = yields.columns[yields.notna().rolling(window).mean().min() < 0.5]
yields = yields.drop(columns=sparse)
study.require(
    5 <= yields.shape[1] <= window // 2,
    f"This chapter needs 5 to {window // 2} maturities that are quoted in half the months of "
    f"every window, and the sample has {yields.shape[1]}. Change start, end or maturities.",
)
dates = yields.index
# Variances of zero are ordinary here, and we count the fits that fall short of a maximum.
warnings.simplefilter("ignore", cb.BoundaryWarning)
warnings.simplefilter("ignore", cb.ConvergenceWarning)
warnings.simplefilter("ignore", cb.FitWarning)  # the page reports failed checks itself

# %% [markdown]
# ## The models
#
# All six explain the yield $y_t(\tau)$ at maturity $\tau$ months by a few factors $\beta_t$:
#
# $$
# y_t = \Lambda(\lambda) \beta_t + \varepsilon_t, \qquad
# \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t.
# $$ (em_vs_ml-model)
#
# The covariances $H$ of $\varepsilon_t$ and $Q$ of $\eta_t$ are diagonal, and so is $\Phi$: each
# factor is an AR(1), started from its stationary distribution. In the code $\mu$, $\Phi$, $Q$ and
# $H$ are `mean`, `transition`, `state_cov` and `obs_var`. The models differ only in the loadings
# $\Lambda$, which are made of a slope and a curvature,
#
# $$
# s(\lambda) = \frac{1 - e^{-\lambda \tau}}{\lambda \tau}, \qquad
# c(\lambda) = s(\lambda) - e^{-\lambda \tau}.
# $$ (em_vs_ml-loadings)
#
# | Model | `loadings` | A row of $\Lambda$ |
# |---|---|---|
# | DNS 1 | `diebold_li` | $1,\ s(\lambda),\ c(\lambda)$ |
# | DNS 2 | `two_factor` | $1,\ s(\lambda)$ |
# | DNS 3 | `bjork_christensen` | $1,\ s(\lambda),\ c(\lambda),\ s(2 \lambda)$ |
# | DNS 4 | `bliss` | $1,\ s(\lambda_1),\ c(\lambda_2)$ |
# | DNS 5 | `svensson` | $1,\ s(\lambda_1),\ c(\lambda_1),\ c(\lambda_2)$ |
# | DNS 6 | `adjusted_svensson` | As DNS 5, but the last is $s(\lambda_2) - e^{-2 \lambda_2 \tau}$ |
#
# DNS 3 is due to {cite:t}`bjork1999interest`, DNS 4 to {cite:t}`bliss1997testing` and DNS 5 to
# {cite:t}`svensson1994estimating`.
#
# ### Two ways up one likelihood
#
# ML takes quasi-Newton steps on the [Kalman filter](../book/primer_kalman.ipynb)'s likelihood.
# EM {cite:p}`dempster1977maximum,shumway1982approach` alternates two steps. The E-step runs
# the smoother, for the moments of the factors given all $T$ dates. The M-step picks the parameters
# that maximise the expected log-density of yields and factors together. For the variance of
# maturity $i$ and of factor $j$, with $x_t = \beta_{jt} - \mu_j$, that gives
#
# $$
# H_{ii} = \frac{1}{T} \sum_{t=1}^{T} \operatorname{E} (y_{it} - \Lambda_i \beta_t)^2, \qquad
# Q_{jj} = \frac{1}{T} \operatorname{E} \Big[ (1 - \Phi_{jj}^2) x_1^2
# + \sum_{t=2}^{T} (x_t - \Phi_{jj} x_{t-1})^2 \Big].
# $$ (em_vs_ml-m-step)
#
# The term in $x_1$ comes from the stationary start. Textbook formulas drop it, which turns the
# update of $\mu$ and $\Phi$ into a regression. We keep it, and solve for $\Phi_{jj}$ by Newton's
# method, so that EM climbs exactly the likelihood that ML does and no step can lower it.
#
# ## The data

# %% [markdown] tags=["paper-only"]
# The thesis uses the zero-coupon yields of {cite:t}`liu2021reconstructing`, with the federal funds
# rate as the investor's risk-free rate.

# %% tags=["hide-input"]
shown = nearest_maturities(yields, [3, 6, *range(12, 121, 12)])
lags = {f"acf{lag}": f"rho_{lag}" for lag in (1, 12, 24)}
summary = describe(yields[shown], [1, 12, 24]).rename(columns={"std": "sd"} | lags)
funds = study.secondary("us_fed_funds", essential=True) if study.on_paper_data else None
risk_free = None if funds is None else funds["rate"].reindex(dates, method="nearest")

# %% tags=["hide-input"]
if len(sparse):
    study.say(f"We leave out {listing(sparse)} months: some window lacks half of those yields.")
study.figure(
    1,
    figures.yield_surface(yields),
    "The yield curve, month by month.",
    alt="A surface of yields over date and maturity, on which all maturities move together.",
)
figure, axes = figures.panel("Date", "Rate (% a year)", height=2.4)
axes.plot(yields.iloc[:, 0] if risk_free is None else risk_free)
study.figure(
    2,
    figure,
    "The shortest yield. For the risk-free rate we read the curve at the holding period."
    if risk_free is None
    else "The federal funds rate, which serves as the risk-free rate.",
    alt="A short-term interest rate over the sample.",
    fold=True,
)
study.table(
    "table_1",
    summary.rename_axis("Months"),
    "Yields in percent, and their autocorrelations.",
    kind={"*": "statistic", "rho_*": "ratio"},
    labels={"sd": "SD"} | {name: rf"$\rho({name[4:]})$" for name in lags.values()},
    fold=True,
)

# %% [markdown]
# ## Forecasts
#
# The M-step has no formula for $\lambda$, so the thesis holds it, for EM only, at the ML estimate
# on the whole sample. That **looks ahead**: the EM forecasts use a number that nobody knew at the
# time. We do the same, and measure below what it is worth.

# %%
MODELS = {f"DNS {number}": name for number, name in enumerate(FAMILIES, start=1)}
OPTIONS = {model: {"loadings": name, "dynamics": "diagonal"} for model, name in MODELS.items()}
whole_fits = {model: cb.DNS(yields, **options).fit() for model, options in OPTIONS.items()}
study.vet(whole_fits)
decays = {model: fit.params.filter(like="lambda").to_dict() for model, fit in whole_fits.items()}

# %% tags=["hide-input"]
study.table(
    "table_30",
    pd.DataFrame(decays).T,
    "Decay rates per month, by ML on the whole sample.",
    kind="parameter",
    labels={"lambda": r"$\lambda$", "lambda_1": r"$\lambda_1$", "lambda_2": r"$\lambda_2$"},
)

# %% [markdown]
# Every month, each model is estimated afresh on a rolling window, from the two-step estimates of
# {cite:t}`diebold2006forecasting`. ML starts from their decay rate, and EM takes a set number of
# steps. The benchmarks are the random walk (RW), an AR(1) for each yield, and a VAR(1) on three
# principal components. The combination is the mean of the six models' forecasts. Each is judged by
# its **trace RMSFE**: the root mean squared forecast error, over all origins and maturities.
#
# We make one change to the thesis's start. With equal decay rates the two curvatures of DNS 5 are
# the same, and rounding error decides which optimum is found. So its second rate starts a tenth
# lower. DNS 2 has many optima, which differ in the maturities that they fit exactly. In a few
# windows rounding chooses among those too, which can
# [move a few verdicts](../book/manual/verdicts.md#the-record).

# %%
step = (len(dates) - window) // 16 if quick else 1
design = {"horizons": HORIZONS, "window": window, "step": step, "starts": "cold", "n_jobs": n_jobs}
ML = {m: {"start": dict.fromkeys(decays[m], DIEBOLD_LI_DECAY), "max_starts": 1} for m in MODELS}
ML["DNS 5"]["start"]["lambda_2"] *= 0.9
steps = iterations // 10 if quick else iterations
EM = {m: {"method": "em", "fixed": decays[m], "iterations": steps} for m in MODELS}


def contest(panel: pd.DataFrame) -> dict[str, Backtest]:
    """The benchmarks, then each model and their combination under each method."""
    benchmarks = {"RW": cb.RandomWalk, "AR(1)": AR1, "VAR(1)-PCA": PrincipalComponentVAR}
    tests = {name: cb.backtest(model, panel, **design) for name, model in benchmarks.items()}
    record = partial(factor_risk, steps=max(HORIZONS))
    for method, recipes in {"ML": ML, "EM": EM}.items():
        for model, options in OPTIONS.items():
            tests[f"{method} / {model}"] = cb.backtest(
                cb.DNS, panel, options=options, fit_options=recipes[model], record=record, **design
            )
        tests[f"{method} / combination"] = combine(tests[f"{method} / {m}"] for m in MODELS)
    return tests


def against_walk(errors: pd.DataFrame) -> pd.DataFrame:
    """The random walk's errors as they are, and the other rows as ratios to them."""
    return pd.concat([errors.loc[["RW"]], errors.drop("RW") / errors.loc["RW"]])


def pooled(tests: dict[str, Backtest]) -> pd.DataFrame:
    """Trace RMSFE: the root mean squared forecast error over all origins and maturities."""
    return against_walk(pd.DataFrame({name: trace_rmse(test) for name, test in tests.items()}).T)


tests = contest(yields)
doubt = study.vet(tests)
trace = pooled(tests)

# %% tags=["hide-input"]
ENTRANTS = [*MODELS, "combination"]
LOOKS = {
    "ML": {"color": style.BLUE, "marker": "o"},
    "EM": {"color": style.VERMILION, "marker": "D"},
}
AHEAD = {h: f"{h} month{'s' * (h > 1)}" for h in HORIZONS}
LABELS = {f"h={h}": text for h, text in AHEAD.items()} | {"RW": "Random walk"}
LABELS |= {f"delta={delta:g}": rf"$\delta = {delta:g}$" for delta in AVERSIONS}


def under(method: str, table: pd.DataFrame) -> pd.DataFrame:
    """One method's rows of a table, labelled by model."""
    return table.loc[[f"{method} / {name}" for name in ENTRANTS]].set_axis(ENTRANTS)


printed_trace = study.printed("table_2").set_axis(HORIZONS, axis=1) if study.scored else None
titles = [f"{text} ahead" for text in AHEAD.values()]
figure, panels = figures.panels(titles, "DNS model", "Error relative to random walk", sharey=True)
for axes, h in zip(panels, HORIZONS, strict=True):
    axes.axhline(1, color=style.BLACK, linewidth=0.8)
    for shift, (method, look) in zip((-0.13, 0.13), LOOKS.items(), strict=True):
        places, look = np.arange(len(ENTRANTS)) + shift, look | {"linestyle": "", "markersize": 5}
        if study.scored:
            theirs = under(method, printed_trace)[h]
            axes.plot(places, theirs, fillstyle="none", label=f"{method}, printed", **look)
        axes.plot(places, under(method, trace)[h], label=method, **look)
    axes.set_xticks(range(len(ENTRANTS)), [*"123456", "comb."])
    axes.set_xlim(-0.5, len(ENTRANTS) - 0.5)
figures.legend(figure)
study.figure(
    None,
    figure,
    "Trace RMSFE by model and method. Below the line at one, a model beats the random walk.",
    alt="For each horizon, the error of each model under ML beside its error under EM.",
)
RELATIVE = "The random walk's row is in percentage points; the others are ratios to it."
ERROR_KINDS = {"*": "ratio", "RW": "error_pct"}
study.table(
    "table_2",
    trace.add_prefix("h="),
    f"Trace RMSFE by horizon. {RELATIVE}",
    kind=ERROR_KINDS,
    labels=LABELS,
)

# %% [markdown]
# ## Does the method matter?
#
# The two sides of that contest differ in two things: the method, and whether $\lambda$ is
# estimated. To tell them apart we change one at a time, for the standard model and for the thesis's
# favourite, at every third origin. Here EM is the library's default, which runs to convergence. It
# also does what the thesis leaves for later: it can estimate $\lambda$, by a Gauss-Newton step
# within each M-step, and it can estimate a full VAR.

# %%
PROBED = ["DNS 1", "DNS 3"]
probe_design = design | {"step": 3 * step}
probes = {}
for model in PROBED:
    options, full = OPTIONS[model], OPTIONS[model] | {"dynamics": "full"}
    known = cb.DNS(yields.iloc[:window], **options).fit().params[["lambda"]].to_dict()
    for name, (chosen, recipe) in {
        "ml_held": (options, {"fixed": decays[model], "max_starts": 1}),
        "em_known": (options, {"method": "em", "fixed": known, "max_starts": 1}),
        "em_free": (options, {"method": "em"} | ML[model]),
        "ml_starts": (options, {}),
        "ml_full": (full, ML[model]),
        "em_full": (full, {"method": "em"} | ML[model]),
    }.items():
        probes[model, name] = cb.backtest(
            cb.DNS, yields, options=chosen, fit_options=recipe, **probe_design
        )
    for name, method in (("ml", "ML"), ("em_held", "EM")):
        origins = probes[model, "ml_held"].fits.index
        probes[model, name] = at_origins(tests[f"{method} / {model}"], origins)


def against_ml(names: list[str]) -> pd.DataFrame:
    """Errors as ratios to those of ML at the same origins, and the gain in log-likelihood."""
    rows = {}
    for model, name in product(PROBED, names):
        test, base = probes[model, name], probes[model, "ml"]
        rows[model, name] = (trace_rmse(test) / trace_rmse(base)).to_dict()
        rows[model, name]["gain"] = (test.fits["llf"] - base.fits["llf"]).median()
    return pd.DataFrame(rows).T


methods = against_ml(
    ["em_free", "em_held", "ml_held", "em_known", "ml_starts", "ml_full", "em_full"]
)

# %% tags=["hide-input"]
PROBE_LABELS = {
    "em_free": r"EM, $\lambda$ estimated",
    "em_held": r"EM, $\lambda$ from the whole sample",
    "ml_held": r"ML, $\lambda$ from the whole sample",
    "em_known": r"EM, $\lambda$ from the first window",
    "ml_starts": "ML, best of several starts",
    "ml_full": "ML, full VAR",
    "em_full": "EM, full VAR",
    "gain": "Log-likelihood",
} | {str(h): text for h, text in AHEAD.items()}
PROBE_DIGITS = dict.fromkeys(HORIZONS, ".3f") | {"gain": ".1f"}
study.extra_table(
    "methods",
    methods,
    r"Trace RMSFE relative to ML with $\lambda$ estimated, and the median gain in log-likelihood "
    r"over it. EM with $\lambda$ from the whole sample is the contest's.",
    digits=PROBE_DIGITS,
    labels=PROBE_LABELS,
)


def pairs(first: str, second: str) -> tuple[float, float]:
    """The largest relative gap in trace RMSFE, and the share of windows at the same optimum."""
    ones, others = ([probes[model, name] for model in PROBED] for name in (first, second))
    both = list(zip(ones, others, strict=True))
    gap = max((trace_rmse(a) / trace_rmse(b) - 1).abs().max() for a, b in both)
    return gap, np.mean([(a.fits["llf"] - b.fits["llf"]).abs() < 0.5 for a, b in both])


held_gap, held_same = pairs("em_held", "ml_held")
free_gap, free_same = pairs("em_free", "ml")
full_gap, full_same = pairs("em_full", "ml_full")
hindsight = methods.xs("em_known", level=1) / methods.xs("em_held", level=1)
hindsight = hindsight[HORIZONS].stack() - 1
contest_fits = {m: pd.concat(tests[f"{m} / {model}"].fits for model in MODELS) for m in LOOKS}
study.say(
    f"""
    At the same $\\lambda$, the two methods end within half a point of log-likelihood in
    {held_same:.0%} of the windows, and their forecast errors differ by at most {held_gap:.1%}. With
    $\\lambda$ estimated by both, these figures are {free_same:.0%} and {free_gap:.1%}; with a full
    VAR, {full_same:.0%} and {full_gap:.1%}. In the other windows the two have found different
    local maxima, or EM has run out of steps.

    **What the look-ahead is worth.** Holding $\\lambda$ at the first window's estimate, which was
    known at the time, changes the error by between {hindsight.min():+.1%} and
    {hindsight.max():+.1%}.

    **Convergence.** Of the contest's {len(contest_fits["ML"]):,} ML fits,
    {contest_fits["ML"]["converged"].mean():.0%} are verified local maxima. After {steps:,} steps,
    {contest_fits["EM"]["converged"].mean():.0%} of the EM fits are: plain EM crawls where a
    variance in $H$ heads for zero.
    """
)

# %% tags=["hide-input"]
figure, (left, right) = figures.panels(
    ["Decay rate", "Log-likelihood above that of EM"], "Last date of the window", "", height=2.8
)
rolling_fits = tests["ML / DNS 1"].fits
left.plot(rolling_fits["lambda"], color=style.BLUE, label=r"ML, $\lambda$ estimated")
left.axhline(decays["DNS 1"]["lambda"], color=style.VERMILION, linestyle="--")
left.set_ylabel(r"$\lambda$ (per month)")
floor = probes["DNS 1", "em_held"].fits["llf"]
right.plot(probes["DNS 1", "ml"].fits["llf"] - floor, color=style.BLUE)
held = probes["DNS 1", "ml_held"].fits["llf"] - floor
right.plot(held, "--", color=style.VERMILION, label=r"ML, $\lambda$ held as for EM")
right.set_ylabel("Log-likelihood points")
right.xaxis.set_major_locator(AutoDateLocator(minticks=3, maxticks=6))
figures.legend(figure)
study.figure(
    None,
    figure,
    r"DNS 1, window by window: the cost of holding $\lambda$, and what is left if ML holds it too.",
    alt="The estimated decay rate around the fixed one, and two gaps in log-likelihood over time.",
)

# %% [markdown]
# ## Portfolios
#
# An investor buys bonds with $\tau + h$ months to run, and sells them $h$ months later. Their log
# returns are
#
# $$
# r(\tau) = (\tau + h) \, y_t(\tau + h) - \tau \, y_{t+h}(\tau),
# $$ (em_vs_ml-return)
#
# so a forecast of the yields and its covariance give the mean $m$ and covariance $\Sigma$ of the
# returns. With risk aversion $\delta$ and short sales allowed, the weights that sum to one and
# minimise $w' \Sigma w - w' m / \delta$ are
#
# $$
# w = g + \frac{1}{2 \delta} \left( \Sigma^{-1} m - g \, \iota' \Sigma^{-1} m \right), \qquad
# g = \frac{\Sigma^{-1} \iota}{\iota' \Sigma^{-1} \iota},
# $$ (em_vs_ml-weights)
#
# where $\iota$ is a vector of ones: the safest portfolio $g$, plus a bet that costs nothing.
#
# We follow the thesis's equations. Sharpe ratios are of returns in excess of the risk-free rate.
# Turnover counts the trades at each rebalancing, from weights that drift with the actual returns.
# Where the thesis leaves a choice open, we tried a few readings and keep the one nearest to its
# tables:
#
# - Returns $r$ are in months times percent, which is twelve times the return in percent.
# - Sharpe ratios are per holding period, and not annualised.
# - A benchmark's $\Sigma$ is the sample covariance of as many past returns as the window has
#   months.
# - The combination's $\Sigma$ is the sum of the six over 36, as if their errors were independent.
#
# Yields are taken to be zero-coupon, prices between quoted maturities are interpolated, and trading
# is free.

# %%
curves = study.whole.reindex(dates)
investors = {h: Investor(curves, yields.columns, h, window + h, risk_free) for h in HORIZONS}
DELTAS = [f"delta={delta:g}" for delta in AVERSIONS]


def invest(tests: dict[str, Backtest], h: int) -> dict[str, Portfolios]:
    """Each forecaster's portfolios. Scaling returns or their covariance only rescales delta."""
    scales = {name: 12 / len(MODELS) if "combination" in name else 12 for name in tests}
    return {name: investors[h].trade(tests[name], AVERSIONS * scales[name]) for name in tests}


def measure(books: dict[str, Portfolios]) -> dict[str, pd.DataFrame]:
    """Sharpe ratios of whole and of excess returns, and turnover."""
    measures = {
        "sharpe": lambda p: sharpe_ratio(p.returns).to_numpy(),
        "excess": lambda p: sharpe_ratio(p.excess).to_numpy(),
        "traded": Portfolios.turnover,
    }
    return {
        name: pd.DataFrame([of(p) for p in books.values()], list(books), DELTAS)
        for name, of in measures.items()
    }


books = {h: invest(tests, h) for h in HORIZONS}
earned = {h: measure(books[h]) for h in HORIZONS}

# %% tags=["hide-input"]
figure, panels = figures.panels(
    ["With nothing subtracted", "In excess of the risk-free rate"],
    r"Risk aversion $\delta$",
    "Monthly Sharpe ratio",
    height=3,
    sharey=True,
)
shown = ["ML / DNS 1", "EM / DNS 1", "ML / DNS 2", "ML / DNS 3", "RW"]
for axes, name in zip(panels, ["sharpe", "excess"], strict=True):
    axes.axhline(0, color=style.BLACK, linewidth=0.8)
    figures.lines(axes, earned[1][name].loc[shown].T.set_axis(AVERSIONS), marker="o")
    axes.set(xscale="log", xmargin=0.04)
    axes.set_xticks(AVERSIONS, [f"{delta:g}" for delta in AVERSIONS])
    axes.minorticks_off()
figures.legend(figure, columns=5)
study.figure(
    None,
    figure,
    "The same portfolios, held for one month, measured in two ways. A cautious investor holds "
    "little but the shortest bonds, whose return the left panel counts as a reward for risk.",
    alt="Sharpe ratios against risk aversion, without and with the risk-free rate subtracted.",
)
MIDDLE = DELTAS.index("delta=1")
usual = {}
for h in (1, 12):
    usual[f"h={h}", "Sharpe"] = earned[h]["excess"].iloc[:, MIDDLE] * (12 / h) ** 0.5
    usual[f"h={h}", "Turnover"] = earned[h]["traded"].iloc[:, MIDDLE]
    usual[f"h={h}", "Leverage"] = {
        name: np.abs(p.weights[MIDDLE]).sum(axis=1).mean() for name, p in books[h].items()
    }
usual = pd.DataFrame(usual)
study.extra_table(
    "usual_measures",
    usual,
    r"The portfolios at $\delta = 1$, by holding period: the annualised "
    "Sharpe ratio of excess returns, and trades and gross positions as multiples of wealth.",
    digits={column: 2 if "Sharpe" in column else 1 for column in usual},
    labels=LABELS,
)

# %% [markdown]
# ### Are the differences more than chance?
#
# The thesis also leaves this for later. We test EM against ML on squared forecast errors by
# Diebold and Mariano's test, and on the Sharpe ratios of excess returns by the bootstrap of
# {cite:t}`ledoit2008robust`, in blocks of six months or two holding periods if that is longer.

# %%
significance = {}
for h, name in product((1, 12), ENTRANTS):
    rivals = [f"EM / {name}", f"ML / {name}"]
    losses = [squared_errors(tests[rival], h) for rival in rivals]
    excess = [books[h][rival].excess.iloc[:, MIDDLE] for rival in rivals]
    block = max(min(max(6, 2 * h) // step, len(excess[0]) // 4), 1)
    sharpe_test = cached(ledoit_wolf, *excess, block=block, seed=seed)
    significance[f"h={h}", name] = {
        "Error ratio": trace.loc[rivals[0], h] / trace.loc[rivals[1], h],
        "p_error": diebold_mariano(*losses, horizon=max(h // step, 1), power=1).pvalue,
        "Sharpe gap": sharpe_test.difference * (12 / h) ** 0.5,
        "p_sharpe": sharpe_test.pvalue,
    }
significance = pd.DataFrame(significance).T

# %% tags=["hide-input"]
study.extra_table(
    "significance",
    significance,
    r"EM's trace RMSFE over ML's, and EM's annualised Sharpe ratio less ML's at $\delta = 1$.",
    digits=3,
    labels=LABELS | dict.fromkeys(["p_error", "p_sharpe"], "$p$-value"),
)
rejected = (significance[["p_error", "p_sharpe"]] < 0.05).sum()
study.say(
    f"""
    At the 5% level, {rejected["p_error"]} of the {len(significance)} gaps in forecast error are
    significant, and {rejected["p_sharpe"]} of those in the Sharpe ratio. These tests compare the
    contest's two set-ups, so they include the effect of holding $\\lambda$. The p-values are not
    corrected for multiple testing, so a few will be small by chance.
    """
)

# %% [markdown]
# ### Does a smaller error earn more?
#
# The thesis answers with correlations across the twelve pairs of model and method.

# %%
TWELVE = [f"{method} / {model}" for method in LOOKS for model in MODELS]


def correlate(errors: pd.Series, sharpe: pd.DataFrame, rows: list[str] = TWELVE) -> pd.Series:
    """The correlation of an error measure with the Sharpe ratio at each risk aversion."""
    return sharpe.loc[rows].corrwith(errors[rows])


def links(trace: pd.DataFrame, earned: dict, rows: list[str] = TWELVE) -> pd.DataFrame:
    """Those correlations for the trace RMSFE at each horizon."""
    return pd.DataFrame(
        {f"h={h}": correlate(trace[h], earned[h]["excess"], rows) for h in HORIZONS}
    ).T


link = links(trace, earned)
without_two = links(trace, earned, rows=[row for row in TWELVE if "DNS 2" not in row])

# %% tags=["hide-input"]
figure, panels = figures.panels(
    ["1 month ahead", "12 months ahead"],
    "Trace RMSFE relative to random walk",
    r"Sharpe ratio at $\delta = 1$",
    height=2.8,
    sharex=False,
)
for (axes, h), (method, look) in product(zip(panels, (1, 12), strict=True), LOOKS.items()):
    errors = under(method, trace)[h].iloc[:-1]
    ratios = under(method, earned[h]["excess"]).iloc[:-1, MIDDLE]
    axes.plot(errors, ratios, linestyle="", label=method, **look)
    offset = {"xytext": (-3, 5 if method == "ML" else -12), "textcoords": "offset points"}
    for model in MODELS:
        axes.annotate(model[-1], (errors[model], ratios[model]), color=look["color"], **offset)
    axes.margins(0.13)
figures.legend(figure)
study.figure(
    None,
    figure,
    "The twelve points behind two of the correlations in Table 11, labelled by model.",
    alt="Two scatter plots of the Sharpe ratio against the forecast error.",
)
LINK = "The correlation of {} with the Sharpe ratio, across the twelve DNS fits"
study.table("table_11", link, LINK.format("trace RMSFE") + ".", kind="ratio", labels=LABELS)
study.say(
    f"""
    Twelve points are few, and one model can decide the result. In the left panel the correlation is
    {link.iat[0, MIDDLE]:.2f}, and without the two-factor model it is
    {without_two.iat[0, MIDDLE]:.2f}.
    """
)

# %% [markdown]
# ## A shorter sample
#
# The thesis repeats everything on a sub-sample, and once more for ML with an expanding window. The
# tables are in the appendix.

# %%
if study.on_paper_data and window == 120:
    shorter = yields.loc["1984-01":"2003-12"]
else:
    shorter = yields.iloc[: (len(dates) + window) // 2]
sub_tests = {name: restrict(test, shorter.index[window - 1 :]) for name, test in tests.items()}
sub_trace = pooled(sub_tests)
sub_earned = {h: measure(invest(sub_tests, h)) for h in HORIZONS}

growing = design | {"window": None, "first_origin": shorter.index[window - 1]}
walk = cb.backtest(cb.RandomWalk, shorter, **growing).rmse()
expanding = {
    model: cb.backtest(cb.DNS, shorter, options=options, fit_options=ML[model], **growing).rmse()
    / walk
    for model, options in OPTIONS.items()
}

# %% tags=["hide-input"]
span = f"{shorter.index[0]:%Y} to {shorter.index[-1]:%Y}"
sub_ratios = sub_trace.loc[TWELVE]
study.say(
    f"""
    On {span}, the twelve DNS fits have {sub_ratios.min(axis=None):.2f} to
    {sub_ratios.max(axis=None):.2f} times the random walk's trace RMSFE, and beat it in
    {(sub_ratios < 1).sum(axis=None)} of {sub_ratios.size} cases.
    """
)

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
ml, em = (under(method, trace).loc[list(MODELS)] for method in LOOKS)
ratio = em / ml
passing = [model for model in MODELS if not doubt(f"ML / {model}", f"EM / {model}")]
judged = passing if len(passing) >= 3 else list(MODELS)
rows = [f"{method} / {model}" for method in LOOKS for model in judged]
near, far = (ratio.loc[judged, ahead].median(axis=None) for ahead in ([1, 3], [6, 12]))
both = pd.concat({"ML": ml, "EM": em}, axis=1)
third_lead = (both.drop("DNS 3").min() / both.loc["DNS 3"]).median()
blend = pd.concat({method: trace.loc[f"{method} / combination"] for method in LOOKS})
blend_lead = (both.median() / blend).median()
sharpes = pd.concat({h: earned[h]["excess"].loc[TWELVE[:6]] for h in HORIZONS}, axis=1)
four = sharpes.index.str.contains("3|5|6")
four_lead = sharpes[four].max() - sharpes[~four].max()
traded = pd.concat([earned[h]["traded"] for h in HORIZONS], axis=1)
busier = (traded.iloc[:3].min() / traded.loc[rows].max()).to_numpy()
sound_link = links(trace, earned, rows)
unjudged = study.cut_short or doubt(*rows)


def on_all_six(evidence: str) -> dict:
    """A claim that needs every model is not judged if one fails, but its figures still show."""
    reason = study.cut_short or doubt(*TWELVE)
    return {"evidence": evidence, "unjudged": reason and f"{reason} {evidence}"}


if len(judged) < len(MODELS):
    left_out = listing([model for model in MODELS if model not in judged])
    study.say(f"The claims leave out {left_out}, whose fits fail their checks in many windows.")

# %%
study.claim(
    "One and three months ahead, ML forecasts better than EM.",
    near > 1,
    f"The median ratio of EM's trace RMSFE to ML's is {near:.3f}. Given the same decay rate, the "
    f"two methods' errors differ by at most {held_gap:.1%} in the two models that we checked.",
    place="Sections 4.1.1 and 5",
    close=too_close(near, 1, "ratio"),
    unjudged=unjudged,
)
study.claim(
    "Six and twelve months ahead, EM is competitive with ML.",
    far < 1.05,
    f"The median ratio of their errors is {far:.3f}; we ask for less than 1.05.",
    place="Sections 4.1.1 and 5",
    unjudged=unjudged,
)
study.claim(
    "The random walk is hard to beat.",
    (trace.loc[rows] > 0.95).mean(axis=None) > 0.75,
    f"The DNS models beat it by more than 5% in {(trace.loc[rows] < 0.95).sum(axis=None)} of "
    f"{4 * len(rows)} cases. Their lowest ratio to it is {trace.loc[rows].min(axis=None):.2f}.",
    place="Section 4.1.1",
    unjudged=unjudged,
)
study.claim(
    "The Björk-Christensen model (DNS 3) forecasts best of the six.",
    third_lead > 1,
    place="Section 5",
    close=too_close(third_lead, 1, "ratio"),
    **on_all_six(
        f"It has the smallest trace RMSFE in {(both.idxmin() == 'DNS 3').sum()} of 8 cases (two "
        f"methods at four horizons). At the median the next best is {third_lead:.3f} times it."
    ),
)
study.claim(
    "The mean of the six forecasts beats most of them.",
    blend_lead > 1,
    place="Section 5",
    close=too_close(blend_lead, 1, "ratio"),
    **on_all_six(
        f"It beats between {(both > blend).sum().min()} and {(both > blend).sum().max()} of the "
        f"six. The middle model's error is typically {blend_lead:.3f} times its own."
    ),
)
study.claim(
    "Portfolios from the DNS models trade much less than those from the benchmarks.",
    np.median(busier) > 2,
    "The calmest benchmark trades "
    f"{np.median(busier):.1f} times as much as the busiest DNS model, at the median over horizons "
    "and risk aversions. We ask for twice. "
    "The benchmarks' covariance of returns is our choice.",
    place="Section 4.1.2",
    unjudged=unjudged,
)
study.claim(
    "Under ML, a four-factor model earns the best Sharpe ratio at every holding period, for most "
    "risk aversions.",
    ((four_lead > 0).groupby(level=0).mean() > 0.5).all(),
    place="Section 4.1.2",
    close=too_close(four_lead.groupby(level=0).median().min(), 0, "sharpe"),
    **on_all_six(
        f"DNS 3, 5 or 6 is best for {listing((four_lead > 0).groupby(level=0).sum())} of the seven "
        f"risk aversions, at {listing(HORIZONS)} months. At worst, its median lead over the best "
        f"smaller model is {four_lead.groupby(level=0).median().min():+.3f}."
    ),
)
study.claim(
    "Models with smaller forecast errors mostly earn higher Sharpe ratios.",
    (sound_link < 0).mean(axis=None) > 2 / 3,
    f"Of the {link.size} correlations between the two, {(sound_link < 0).sum(axis=None)} are "
    "negative, where we ask for two in three.",
    place="Section 4.1.3",
    close=too_close(sound_link.stack().quantile(2 / 3), 0, "ratio"),
    unjudged=unjudged,
)

# %% [markdown] tags=["paper-only"]
# ## Where we differ, and why
#
# [The audit](../paper_src/em_vs_ml/audit.ipynb) looks for the program that would have printed the
# differing numbers. In the tables above, select a differing cell to see its own cause.

# %% tags=["paper-only"]
study.audit_summary()
if study.scored:
    study.note(
        "Liu and Wu have revised their yields",
        f"""
        The thesis used an earlier release, which we could not find. The means in its Table 1 differ
        from ours by at most
        {(summary - study.printed("table_1").set_axis(summary.index))["mean"].abs().max():.2f}
        percentage points, and single observations by more.
        """,
        category="data_vintage",
        tables=["table_1"],
    )
    study.note(
        "The thesis gives no covariance for the benchmarks or the combination",
        """
        For the benchmarks we use the sample covariance of the last 120 realised returns. It is
        nearly singular, so the portfolios are wild and turn on that choice. Covariances of yields
        and of their changes came no nearer to the print. For the combination we treat the six
        errors as independent, which came nearer than the mean of the six covariances.
        """,
        category="open_convention",
        tables=[f"table_{n + k}" for n in (7, 21, 35, 43) for k in range(4)],
    )
    study.note(
        "Misprints that no program could have followed",
        """
        The thesis's equations (2) to (8) lack the minus sign in every exponent of the loadings. The
        update of $H$ in equation (15) has the transition matrix where the loadings belong, and
        equation (30) has lost a vector of ones; in both, the dimensions do not fit. We use the
        correct forms.
        """,
        category="paper_error",
    )

# %% [markdown] tags=["paper-only"]
# ## After the thesis
#
# We carry the contest on from December 2019, through the return to zero rates and the steep rise
# that followed. EM keeps the decay rates of Table 30, which now look ahead no longer.

# %% tags=["paper-only"]
if study.scored:
    recent = month_ends(study.whole).loc[dates[-window] :, yields.columns]
    later = pooled(contest(recent))

# %% tags=["paper-only", "hide-input"]
if study.scored:
    study.extra_table(
        "after_the_thesis",
        later.add_prefix("h="),
        f"Trace RMSFE for 2020 to {recent.index[-1]:%Y}. {RELATIVE}",
        digits=2,
        labels=LABELS,
    )
    later_ratio = (under("EM", later) / under("ML", later)).iloc[:-1]
    study.say(
        f"""
        The DNS models beat the random walk in {(later.loc[TWELVE] < 1).sum(axis=None)} of 48 cases,
        with ratios from {later.loc[TWELVE].min(axis=None):.2f} to
        {later.loc[TWELVE].max(axis=None):.2f}. EM's error is at the median
        {later_ratio.median(axis=None):.2f} times ML's. Six years hold few independent 12-month
        forecasts, so the last column says little.
        """
    )

# %% tags=["remove-input"]
study.answer(
    f"""
    **In short.** Given the same decay rate, the forecast errors of EM and ML differ by at most
    {held_gap:.1%} in the two models that we compare so. With the decay rate held for EM only, as in
    the thesis, EM's error is at the median {ratio.median(axis=None):.2f} times ML's. The best model
    has {trace.loc[TWELVE].min(axis=None):.2f} times the random walk's error.
    """
    + (
        f"""
    The thesis finds EM worse by
    {(under("EM", printed_trace) / under("ML", printed_trace)).iloc[:-1].median(axis=None) - 1:.0%}.
    We come near its Sharpe ratios only by subtracting no risk-free rate.
    """
        if study.scored
        else ""
    )
)

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: em_vs_ml-costs
#
# Trading is free in this chapter. At what cost per unit traded would the one-month portfolio of
# DNS 1 under ML, at $\delta = 1$, earn no more than the risk-free rate?
# ```

# %% [markdown]
# ```{solution-start} em_vs_ml-costs
# :class: dropdown
# ```
#
# Divide the mean excess return by the turnover. Remember too that a published curve is fitted to
# bond prices: nobody can trade at its wiggles, and a bet between neighbouring maturities lives on
# them.

# %%
portfolio = books[1]["ML / DNS 1"]
reward, trades = portfolio.excess.iloc[:, MIDDLE].mean(), portfolio.turnover()[MIDDLE]
print(f"{100 * reward:.1f} basis points a month, for trades of {trades:.1f} times wealth")
print(f"Break-even cost: {100 * reward / trades:.1f} basis points")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: em_vs_ml-crawl
#
# Does EM need so many steps? In the last window, find how far it is from where it ends, in
# log-likelihood and in its 12-month forecast, after 1, 10, 100 and 1,000 steps. Does ML end there?
# ```

# %% [markdown]
# ```{solution-start} em_vs_ml-crawl
# :class: dropdown
# ```
#
# EM gains most early on, and each further digit costs more. Left to itself, `fit("em")` lengthens
# its steps and stops when it has converged. If ML ends elsewhere, the likelihood has several local
# maxima, which as a rule fit different maturities exactly. More steps do not help then; more starts
# may.

# %%
model = cb.DNS(yields.tail(window), dynamics="diagonal")
held = {"fixed": decays["DNS 1"], "max_starts": 1}
end_point = model.fit("em", **held)
fits = {f"{n} plain steps": model.fit("em", iterations=n, **held) for n in (1, 10, 100, 1000)}
fits |= {f"{end_point.iterations} long steps": end_point, "ML": model.fit(**held)}
for name, fit in fits.items():
    miss = 100 * (fit.forecast(12) - end_point.forecast(12)).iloc[-1].abs().max()
    print(
        f"{name:>16}: log-likelihood {fit.llf - end_point.llf:+8.2f}, forecast {miss:4.1f} bp off"
    )

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: em_vs_ml-gaps
#
# Hide a fifth of the last window's yields at random. How must {eq}`em_vs_ml-m-step` change? Check
# whether EM and ML still agree, and how well they recover what you hid.
# ```

# %% [markdown]
# ```{solution-start} em_vs_ml-gaps
# :class: dropdown
# ```
#
# The smoother skips a missing yield, and $H_{ii}$ averages over the dates that quote maturity $i$.
# The update of $Q$ stays as it is.

# %%
truth = yields.tail(window)
hidden = np.random.default_rng(seed).random(truth.shape) < 0.2
for method in ("ml", "em"):
    fit = cb.DNS(truth.mask(hidden), dynamics="diagonal").fit(method)
    miss = 100 * ((fit.fitted() - truth).where(hidden) ** 2).mean(axis=None) ** 0.5
    print(f"{method}: log-likelihood {fit.llf:.2f}, RMSE in the gaps {miss:.1f} basis points")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: em_vs_ml-level
#
# Change the model. In {eq}`em_vs_ml-model` every factor returns to the mean of its window, which
# hurts when rates trend for decades. Make the level of DNS 1 almost a random walk. Do its forecasts
# improve?
# ```

# %% [markdown]
# ```{solution-start} em_vs_ml-level
# :class: dropdown
# ```
#
# Hold $\Phi_{11}$ just below one, and compare at the same origins. The figures are trace RMSFEs
# over the random walk's: lower is better, and only one below 1 beats it.

# %%
recipe = ML["DNS 1"] | {"fixed": {"transition[1,1]": 0.9999}}
drifting = cb.backtest(cb.DNS, yields, options=OPTIONS["DNS 1"], fit_options=recipe, **probe_design)
walk = at_origins(tests["RW"], drifting.fits.index)
rivals = {"RW": walk, "DNS 1": probes["DNS 1", "ml"], "drifting level": drifting}
print(pooled(rivals).drop("RW").round(3))

# %% [markdown]
# ```{solution-end}
# ```
#
# ## Appendix
#
# ### Errors through time
#
# The thesis does not say how its figures roll. Each point of ours pools the forecasts made in the
# five years up to that date.

# %% tags=["hide-input"]
rolled = {}
for h in HORIZONS:
    losses = pd.DataFrame({name: squared_errors(test, h) for name, test in tests.items()})
    pooling = losses.rolling("1820D", min_periods=max(12 // step, 1))
    rolled[h] = (pooling.mean() ** 0.5).set_axis(losses.index.year + losses.index.month / 12)
figure, panels = figures.panels(titles, "Year of origin", "Trace RMSFE (points)", height=1.8)
for axes, h in zip(panels, HORIZONS, strict=True):
    axes.set_prop_cycle(color=[style.BLUE, style.VERMILION, style.BLACK])
    frame = pd.DataFrame(dict.fromkeys(["ML", "EM", "random walk"], rolled[h]["RW"]))
    figures.lines(axes, frame, linewidth=1.1)
    axes.set_ylim(0, 1.05 * rolled[h][["RW", *TWELVE]].max(axis=None))
    axes.locator_params(nbins=5)
    axes.locator_params("x", integer=True)
figures.legend(figure)
# One set of axes serves all seven figures, so that they can be compared.
for number, name in enumerate(ENTRANTS, start=3):
    for axes, h in zip(panels, HORIZONS, strict=True):
        for line, method in zip(axes.lines, LOOKS, strict=False):
            line.set_ydata(rolled[h][f"{method} / {name}"])
    study.figure(
        number,
        figure,
        f"Rolling trace RMSFE of {name.replace('comb', 'the comb')}, in percentage points.",
        alt="At four horizons, the errors under ML and EM beside the random walk's, over time.",
        fold=True,
    )
    figure.set_layout_engine("none")

# %% [markdown]
# ### The whole sample


# %% tags=["hide-input"]
def appendix(tests: dict[str, Backtest], earned: dict, firsts: list[int], sample: str) -> None:
    """Five kinds of table, each at four horizons and numbered on from one of ``firsts``."""
    rmse = pd.concat({name: test.rmse() for name, test in tests.items()}).swaplevel()
    errors = {h: rmse.xs(h) for h in HORIZONS}

    def by_maturity(h: int) -> pd.DataFrame:
        return errors[h].apply(correlate, sharpe=earned[h]["excess"]).T.rename_axis("Months")

    def em_over_ml(h: int) -> pd.DataFrame:
        return (under("EM", errors[h]) / under("ML", errors[h])).T.rename_axis("Months")

    kinds = [
        ("RMSFE by maturity in months", lambda h: against_walk(errors[h]), ERROR_KINDS),
        (
            "Sharpe ratios of excess returns, not annualised",
            lambda h: earned[h]["excess"],
            "sharpe",
        ),
        (LINK.format("each maturity's RMSFE"), by_maturity, "ratio"),
        ("EM's RMSFE over ML's", em_over_ml, "ratio"),
        ("Turnover as a multiple of wealth", lambda h: earned[h]["traded"], "error"),
    ]
    for first, (title, frame_at, kind) in zip(firsts, kinds, strict=True):
        for number, h in enumerate(HORIZONS, start=first):
            caption = f"{title}, {h}-month horizon, {sample}."
            caption += f" {RELATIVE}" * (kind is ERROR_KINDS)
            study.table(
                f"table_{number}", frame_at(h), caption, kind=kind, labels=LABELS, fold=True
            )


appendix(tests, earned, [3, 7, 12, 31, 35], "whole sample")

# %% [markdown]
# ### The sub-sample

# %% tags=["hide-input"]
folded = {"labels": LABELS, "fold": True}
caption = f"Trace RMSFE by horizon, {span}. {RELATIVE}"
study.table("table_16", sub_trace.add_prefix("h="), caption, kind=ERROR_KINDS, **folded)
caption = f"{LINK.format('trace RMSFE')}, {span}."
study.table("table_25", links(sub_trace, sub_earned), caption, kind="ratio", **folded)
appendix(sub_tests, sub_earned, [17, 21, 26, 39, 43], span)
shown = nearest_maturities(yields, [3, 6, 12, 24, 60, 84, 120])
rows = {(f"h={h}", model): expanding[model].loc[h, shown] for h in HORIZONS for model in MODELS}
caption = f"ML on an expanding window, {span}: RMSFE by maturity in months, over the random walk's."
study.table("table_47", pd.DataFrame(rows).T, caption, kind="ratio", **folded)

# %%
study.finish()
