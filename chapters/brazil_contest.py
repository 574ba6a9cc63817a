# %% [markdown]
# # Eleven ways to draw a yield curve
#
# A market quotes a few dozen maturities a day, and everything between them has to be filled in.
# {cite:t}`stivali2023two` sets eleven methods against each other on Brazil's interest-rate futures.
# Which one best predicts a quote that it has not seen, shrugs off a wrong one, and stays smooth?
# A second essay asks whether Nelson-Siegel factors can forecast the curve.
#
# We follow the dissertation's numbering. The verdicts follow
# [fixed rules](../book/manual/verdicts.md).

# %% tags=["parameters"]
data = None  # a file of your own yields or quotes; None takes the dissertation's
reader = None  # options of read_quotes for that file, such as {"unit": "bp"}
par = False  # True if that file holds par yields: they are then converted to zero-coupon yields
coupons = 2  # how many coupons a year those par bonds pay
start = None  # first date, such as "2020-01"; None takes the dissertation's, or all of your file
end = None
maturities = None  # in months; None takes every quote
quick = False  # the last 1,400 dates: a contest on 40 of them, and one forecast origin a month
seed = 0  # draws the held-out and the perturbed quotes
n_jobs = -1
horizons = [1, 3, 6, 12]  # in months
compounding = "annual"  # of the quotes; only flat-forward interpolation depends on it

# %%
import math
import warnings
from itertools import combinations

import numpy as np
import pandas as pd
from statsmodels.regression.linear_model import OLS
from statsmodels.tsa.stattools import pacf

import curvebook as cb
from curvebook.compendium.chapter import Study, too_close
from curvebook.curves import CURVATURE_PEAK, PERIODS_PER_YEAR, nelson_siegel_loadings
from curvebook.data import BUSINESS_DAYS_A_MONTH
from curvebook.evaluation import (
    RANGES,
    Contest,
    describe,
    diebold_mariano,
    factor_proxies,
    friedman,
    nearest_maturities,
    range_edges,
    thinned,
)
from curvebook.models.forecasters import FactorAutoregression, HoltWinters
from curvebook.report import contest as plots
from curvebook.report import curve_sketches as sketches
from curvebook.report import figures, listing
from curvebook.runtime import cached

study = Study("brazil_contest", globals())
study.require(
    horizons and all(h in range(1, 25) for h in horizons), "horizons must be 1 to 24 months."
)
study.require(
    compounding in PERIODS_PER_YEAR, f"compounding must be {listing(PERIODS_PER_YEAR, 'or')}."
)
horizons = sorted(set(horizons))
quotes = study.quotes("br_di1", start="2018-01-02", end="2023-04-20", min_maturities=8)


def counted(quotes: pd.DataFrame) -> pd.DataFrame:
    """The dissertation counts to the first of the month of expiry, even if the market is shut."""
    if study.origin == "paper":
        days = quotes["business_days"] - (quotes["expiry"].dt.day != 1)
        quotes = quotes.assign(maturity=days / BUSINESS_DAYS_A_MONTH)
    return quotes[["date", "maturity", "rate"]]


quotes = counted(quotes)
if quick:
    quotes = quotes[quotes["date"].isin(np.unique(quotes["date"])[-1400:])]
dates = pd.DatetimeIndex(np.unique(quotes["date"]))

DAY = 1 / BUSINESS_DAYS_A_MONTH  # a business day, in months
month = round(30.44 * (len(dates) - 1) / (dates[-1] - dates[0]).days)  # dates in a month
study.require(month >= 1, "This chapter needs monthly or more frequent quotes.")
test_length = max(len(dates) // 4, month * (max(horizons) + 3))
needed = max(2 * test_length, 16 * month)
study.require(
    len(dates) >= needed,
    f"With a longest horizon of {max(horizons)} months this chapter needs {needed} dates, and the "
    f"sample has {len(dates)}. Use a longer sample; shorter horizons make do with 16 months.",
)
# A measurement variance of zero is an ordinary outcome on an interpolated panel.
warnings.simplefilter("ignore", cb.BoundaryWarning)

# %% [markdown]
# ## The data
#
# A zero-coupon bond pays once, so its price gives the yield $y_t(\tau)$ at one maturity $\tau$. A
# coupon bond mixes several maturities. The methods of this chapter start from zero-coupon yields.
# They should be market quotes: on yields read from a publisher's fitted curve, the contest only
# finds the publisher's formula.

# %% [markdown] tags=["paper-only"]
# Brazil's DI1 future is quoted as just such a yield. Its contracts expire on fixed dates, so their
# maturities shorten every day. They are counted in business days, 21 to a month. A contract
# expires on the first business day of its month. Where that is not the 1st, we count one day less,
# as the dissertation's Table 2.3 implies.

# %% tags=["hide-input"]
study.figure(
    "1.1",
    sketches.cash_flows(),
    "The payments of a five-year bond that yields 10%, without and with coupons.",
    alt="One bond has a price and a single repayment. The other also pays a coupon each year.",
    fold=True,
)
study.figure(
    "1.2",
    sketches.curve_shapes(),
    "Shapes that a method must be able to take, drawn with made-up factors.",
    alt="A rising curve, a falling one, one with a hump, and one that dips before it rises.",
)
study.figure(
    "2.18",
    plots.curves_through_time(quotes),
    "The quotes on evenly spaced dates of the sample.",
    alt="Two dozen yield curves, coloured from dark to light by date.",
)

# %% [markdown]
# ## The methods
#
# Every method turns one date's quotes $(\tau_i, y_i)$ into a function $f(\tau)$, through
# [`cb.fit_curve`](../book/manual/curves.md). We show each on two dates of contrasting shape,
# with its 95% band, and carry it beyond the last quote.

# %%
DECAY = 1 / (368 * DAY)  # per month
METHODS = {
    "Polynomial Regression": {"model": "polynomial"},
    "McCulloch CS": {"model": "mcculloch"},
    "Smoothing Spline": {"model": "smoothing_spline", "extrapolation": "bernoulli"},
    "Kernel Regression (fixed bdw)": {"model": "kernel", "scale": 0.3, "quartiles": "np"},
    "Kernel Regression (cv bdw)": {"model": "kernel"},
    "Loess": {"model": "loess", "span": 0.2},
    "Nelson-Siegel (NLS)": {"model": "nelson_siegel"},
    "Nelson-Siegel (OLS)": {"model": "nelson_siegel", "decay": DECAY},
    "Bliss": {"model": "bliss"},
    "Svensson": {"model": "svensson"},
    "Five-factors": {"model": "five_factor"},
}
ELEVEN = list(METHODS)
POLYNOMIAL, MCCULLOCH, SPLINE, KERNEL, KERNEL_CV, LOESS, NLS, FIXED, BLISS, SVENSSON, FIVE = ELEVEN
FLAT = "Flat forward"  # ours, and ranked apart
METHODS[FLAT] = {"model": "flat_forward", "compounding": "continuous" if par else compounding}

# %% tags=["hide-input"]
NAMES = {
    POLYNOMIAL: "Polynomial",
    MCCULLOCH: "McCulloch",
    SPLINE: "Smoothing spline",
    KERNEL: "Kernel (fixed)",
    KERNEL_CV: "Kernel (CV)",
    FIVE: "Five-factor",
}
by_date = quotes.sort_values("maturity").groupby("date")
if study.on_paper_data:
    example_dates, reach = pd.to_datetime(["2018-10-22", "2023-01-16"]), 3800 * DAY
else:
    rise = by_date["rate"].last() - by_date["rate"].first()
    example_dates, reach = [rise.idxmax(), rise.idxmin()], 1.2 * by_date["maturity"].max().median()
examples = {
    f"{date.day} {date:%B %Y}": by_date.get_group(date).set_index("maturity")["rate"]
    for date in example_dates
}


def named(methods: list[str]) -> str:
    """Some methods as prose."""
    return listing([f"*{NAMES.get(method, method)}*" for method in methods])


def show_fits(number: str, caption: str, fold: bool = False, **method: object) -> None:
    """One method on the two example dates."""
    alt = "Quotes as dots on two dates, and a fitted curve through each. " + caption
    study.figure(number, plots.example_fits(examples, reach, **method), caption, alt=alt, fold=fold)


# %% [markdown]
# ### Polynomials and splines
#
# A **polynomial** has degree 4 where the last quote is above the first, and otherwise degree 9. A
# **McCulloch spline** joins about $\sqrt n$ cubic pieces, each over an equal share of the $n$
# quotes, and is straight beyond them. A **smoothing spline** has a knot at every quote, and pays
# for bending:
#
# $$
# \min_f \; \sum_i \bigl(y_i - f(\tau_i)\bigr)^2 + \kappa \int f''(\tau)^2 \, d\tau .
# $$ (brazil_contest-spline)
#
# The first spline is after {cite:t}`mcculloch1971measuring`. For the second, generalised
# cross-validation chooses $\kappa$, which is `penalty` in the code. In theory it too is straight
# beyond the quotes. The R package that the dissertation uses builds it from Bernoulli polynomials,
# which go on bending there, and we follow the package.

# %% tags=["hide-input"]
show_fits("2.1", "Polynomial regression.", **METHODS[POLYNOMIAL])
show_fits("2.2", "McCulloch's natural cubic spline.", **METHODS[MCCULLOCH])
study.figure(
    "2.3",
    sketches.spline_bases([-1, 0, 1], 2),
    "B-splines with knots at −1, 0 and 1. Every spline is a weighted sum of such pieces.",
    alt="Steps, triangles and two sets of ever smoother bumps.",
    fold=True,
)
show_fits("2.4", "A smoothing spline with no penalty.", True, **METHODS[SPLINE], penalty=0)
show_fits("2.5", "A smoothing spline with a cross-validated penalty.", **METHODS[SPLINE])
show_fits(
    "2.6",
    "A smoothing spline with a penalty of 100, where maturity is scaled to run from 0 to 1.",
    fold=True,
    **METHODS[SPLINE],
    penalty=100 * reach**3,
)

# %% [markdown]
# ### Local averages
#
# **Kernel regression** averages the quotes, with Gaussian weights of bandwidth $b$:
#
# $$
# f(\tau) = \frac{\sum_i w_i \, y_i}{\sum_i w_i}, \qquad w_i = e^{-(\tau - \tau_i)^2 / 2b^2}.
# $$ (brazil_contest-kernel)
#
# We count $b$ in units of the maturities' spread times $n^{-1/5}$, and either fix this `scale` at
# 0.3 or choose it by leaving out one quote at a time. **Loess** fits a weighted quadratic to the
# nearest fifth of the quotes, and to no fewer than five.

# %% tags=["hide-input"]
show_fits("2.7", "Kernel regression with a cross-validated bandwidth.", **METHODS[KERNEL_CV])
show_fits("2.8", "Kernel regression at a scale of 0.3.", True, **METHODS[KERNEL])
show_fits("2.9", "Loess.", **METHODS[LOESS])

# %% [markdown]
# ### The Nelson-Siegel family
#
# With the slope loading $s(\lambda) = (1 - e^{-\lambda\tau}) / \lambda\tau$ and the curvature
# loading $c(\lambda) = s(\lambda) - e^{-\lambda\tau}$, the **five-factor** curve is
#
# $$
# f(\tau) = \beta_1 + \beta_2 s(\lambda_1) + \beta_3 c(\lambda_1)
# + \beta_4 s(\lambda_2) + \beta_5 c(\lambda_2).
# $$ (brazil_contest-family)
#
# **Svensson** leaves out $\beta_4$, **Bliss** $\beta_3$ and $\beta_4$, and
# {cite:t}`nelson1987parsimonious` the last two terms. Our $\lambda$ is a rate per month; the
# dissertation's is its reciprocal, in business days. Fixed at 368 days, it leaves ordinary least
# squares (OLS). Estimating it is nonlinear least squares (NLS), a problem with several optima.
#
# The dissertation searches at random, keeping the yields at zero and at infinite maturity
# positive. We keep those constraints, solve for $\beta$ exactly, cover the decays with a grid and
# refine every hollow in it.

# %% tags=["hide-input"]
study.figure(
    "2.10",
    sketches.loadings([1 / (150 * DAY), DECAY]),
    "The Nelson-Siegel loadings, for decays of 150 and of 368 business days.",
    alt="With the slower decay the slope loading fades later and the curvature peaks later.",
    fold=True,
)
show_fits("2.11", "Nelson-Siegel with the decay fixed at 150 business days.", decay=1 / (150 * DAY))
show_fits("2.12", "Nelson-Siegel with the decay estimated.", **METHODS[NLS])

# %% [markdown]
# The slope and curvature loadings can be almost collinear, depending on the decay and on the
# maturities. That need not spoil the fit, but the factors then mean little.

# %% tags=["hide-input"]
PAPER_MATURITIES = [3, 6, 9, 12, 18, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
LOADINGS = {"FL1": "Level", "FL2": "Slope", "FL3": "Curvature"}


def loading_correlations(months: list[float], years: float) -> pd.DataFrame:
    """The level's loading is constant, so its 1 on the diagonal is a convention, as it is in R."""
    loadings = nelson_siegel_loadings(months, 1 / (12 * years))
    return pd.DataFrame(loadings, columns=list(LOADINGS)).corr().mask(np.eye(3, dtype=bool), 1.0)


withheld = dict.fromkeys([("*FL2", "FL3"), ("*FL3", "FL2")], "the dissertation's maturities")
spans = (1.37, 3, 10)
study.table(
    "table_2_1",
    pd.concat({f"lambda={s}": loading_correlations(PAPER_MATURITIES, s) for s in spans}),
    "Correlations of the loadings at three decays, on 15 maturities from 3 to 120 months. The ones "
    "on the diagonal are a convention, and no result.",
    kind="ratio",
    unavailable=withheld,
    labels=LOADINGS | {f"lambda={s}": rf"$1 / \lambda$ = {s} years" for s in spans},
    fold=True,
)
vectors = {"m1": PAPER_MATURITIES, "m2": PAPER_MATURITIES[7:]}
study.table(
    "table_2_2",
    pd.concat({name: loading_correlations(months, 1.37) for name, months in vectors.items()}),
    r"Correlations of the loadings on two sets of maturities, at $1 / \lambda$ = 1.37 years.",
    kind="ratio",
    unavailable=withheld,
    labels=LOADINGS | {"m1": "3 to 120 months", "m2": "36 to 120 months"},
    fold=True,
)

# %% tags=["hide-input"]
title, rates = next(iter(examples.items()))
# The decays keep the proportion to the shortest quote that they have in the dissertation.
stretch = 1 if study.on_paper_data else max(rates.index[0] / (8 * DAY), 1)
fading = {"model 1": 1.37 * stretch, "model 2": 10 * stretch}
blocks = {}
for name, days in fading.items():
    loadings = nelson_siegel_loadings(rates.index, 1 / (days * DAY))
    ols = OLS(rates.to_numpy(), loadings, hasconst=False).fit()
    block = pd.DataFrame({"estimate": ols.params, "se": ols.bse}, index=list(LOADINGS))
    summary = {"observations": ols.nobs, "r2": ols.rsquared, "adjusted_r2": ols.rsquared_adj}
    summary |= {"residual_se": ols.scale**0.5, "f_statistic": ols.fvalue}
    blocks[name] = pd.concat([block, pd.DataFrame({"estimate": summary})])
study.table(
    "table_2_3",
    pd.concat(blocks),
    f"Two regressions on nearly collinear loadings, on {title}. $R^2$ and $F$ are taken about "
    "zero, and not about the mean.",
    kind={"*": "parameter", "se": "standard_error", "*observations": "count", "*r2": "ratio"}
    | {"*residual_se": "error_pct", "*f_statistic": "test"},
    labels=LOADINGS
    | {name: rf"$1 / \lambda$ = {days:.3g} business days" for name, days in fading.items()}
    | {"estimate": "Estimate", "se": "Standard error", "observations": "Quotes", "r2": "$R^2$"}
    | {"adjusted_r2": "Adjusted $R^2$", "residual_se": "Residual SD", "f_statistic": "$F$"},
    fold=True,
)

# %% [markdown]
# ## The contest
#
# Every method meets the same three trials on each date.
#
# 1. **Hold-out.** Two quotes are hidden in each of three maturity ranges, never the shortest or the
#    longest. We score the fit to the rest (*in*) and to the hidden quotes (*out*).
# 2. **Perturbation.** One inner quote moves up or down by two percentage points. We fit to the
#    damaged quotes, and score against the true ones.
# 3. **Roughness.** From maturity zero to $M$, somewhat beyond the last quote, we take
#
# $$
# R = \int_0^M f''(\tau)^2 \, d\tau, \qquad R_2 = \int_0^M \tau^2 f''(\tau)^2 \, d\tau, \qquad
# R_3 = R / M.
# $$ (brazil_contest-roughness)

# %%
entered = thinned(quotes, 40 if quick else 1400)
contest = Contest(entered, METHODS, n_jobs)
edges = range_edges(entered, (12, 36))

held = contest.hold_out(seed=seed, edges=edges)
shocked = contest.shock(seed=seed, size=2)
full = contest.full_sample(grid=np.linspace(0, reach, 3801), unit=DAY)

# %% tags=["hide-input"]
typical = by_date.size().median()
study.say(
    f"The contest covers {len(held):,} dates since {dates[0]:%B %Y}, typically with {typical:.0f} "
    f"quotes. The short range ends at {edges[0]:.3g} months, the medium one at {edges[1]:.3g}, "
    f"and $M$ is {reach:.0f} months. Of {full['mse', 'full'].size:,} fits to all of a date's "
    f"quotes, {full['mse', 'full'].isna().sum(axis=None)} failed."
    + " With so few quotes we hide fewer than six, to leave the five-factor model the seven that "
    "it needs. The richer methods then nearly interpolate, and can swing wildly."
    * int(typical < 13)
)
study.figure(
    "2.13",
    sketches.contest_trials(),
    "The first two trials, on made-up quotes.",
    alt="Left, a curve passes near three hidden quotes. Right, one wrong quote drags it down.",
)

# %% [markdown]
# ### Accuracy
#
# Judge by the *out* columns. A flexible method can make the error on the quotes that it sees as
# small as it likes.

# %% tags=["hide-input"]
SAMPLES = [f"{part}_{side}" for part in ("all", *RANGES) for side in ("in", "out")]
heads = pd.MultiIndex.from_product([["All", "Short", "Medium", "Long"], ["In", "Out"]])
SEARCHED = [NLS, BLISS, SVENSSON, FIVE]
OTHER_COPY = study.scored * (
    " Where we improve, it is on another copy of the data, which lacks some untraded contracts."
)


def means(daily: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Averages over dates, with a row for each of the dissertation's methods."""
    return daily.mean().unstack(0).loc[ELEVEN, columns].rename_axis(index=None, columns=None)


mae, mse = means(held["mae"], SAMPLES), means(held["mse"], SAMPLES)
study.table(
    "table_2_4",
    mae,
    "Mean absolute error by maturity range, in percentage points.",
    kind="error_pct",
    labels=NAMES,
    layout=lambda cells: cells.set_axis(heads, axis=1),
)
study.table(
    "table_2_5",
    mse,
    "Mean squared error by maturity range, in squared percentage points." + OTHER_COPY,
    kind="error",
    better={(method, "all_in"): "lower" for method in SEARCHED},
    labels=NAMES,
    layout=lambda cells: cells.set_axis(heads, axis=1),
    fold=True,
)

# %% [markdown]
# A few bad days can decide an average, so we also rank the $K$ methods on each of the $D$ dates.
# Friedman's test asks whether the mean ranks $\bar r_k$ differ at all, and two of them differ
# significantly if
#
# $$
# |\bar r_j - \bar r_k| \ge q_{K} \sqrt{K (K + 1) / 12 D},
# $$ (brazil_contest-gap)
#
# where $q_K$ is the upper 5% point of the range of $K$ standard normal variables. In the figures,
# that is when two intervals do not overlap. Both tests take the dates to be independent, which
# they are not: an exercise measures what that costs.

# %%
losses = {"full sample": full["mae", "full"]}
losses |= {sample.replace("_", " / "): held["mae", sample] for sample in SAMPLES}
losses["perturbed sample"] = shocked["mae", "perturbed"]
ranks = {name: friedman(daily[ELEVEN]) for name, daily in losses.items()}

# %% tags=["hide-input"]
tests = pd.DataFrame(
    [(test.statistic, max(test.pvalue, np.finfo(float).eps)) for test in ranks.values()],
    index=list(ranks),
    columns=["friedman_s", "p_value_below"],
)
TITLES = {
    name: f"{name.split()[0].capitalize()} maturities, "
    + ("held out" if name.endswith("out") else "in sample")
    for name in ranks
}
TITLES |= {"full sample": "True quotes", "perturbed sample": "One quote perturbed"}
study.table(
    "table_2_6",
    tests,
    "Friedman's test of the daily ranks by mean absolute error.",
    kind={"friedman_s": "test", "p_value_below": "probability"},
    labels={"friedman_s": "Statistic", "p_value_below": "$p$ is at most"},
    layout=lambda cells: cells.rename(TITLES),
    fold=True,
)


def show_ranks(number: str, panels: dict, caption: str, fold: bool = False) -> None:
    """Mean ranks with their intervals; the dashed line ends the leader's."""
    leaders = [f"{title}: {test.mean_ranks.index[0]} leads." for title, test in panels.items()]
    figure = plots.rank_intervals(panels, NAMES, columns=3 if len(panels) == 3 else 2)
    study.figure(number, figure, caption, alt=" ".join(leaders), fold=fold)


def show_days(numbers: tuple[str, str], samples: dict, caption: str) -> None:
    """Daily errors, of nine methods and then of the other two."""
    nine = [MCCULLOCH, SPLINE, LOESS, POLYNOMIAL, KERNEL, KERNEL_CV, NLS, FIXED, BLISS]
    for number, methods in zip(numbers, (nine, [SVENSSON, FIVE]), strict=True):
        figure = plots.daily_errors({k: daily[methods] for k, daily in samples.items()}, NAMES)
        alt = f"A panel for each method, with two lines through time: {listing(samples)}."
        study.figure(number, figure, caption, alt=alt, fold=methods != nine)
        caption = "The same for the Svensson and five-factor curves."


panels = [(TITLES[name], test) for name, test in ranks.items()]
show_ranks("2.14", dict(panels[1:5]), "Mean ranks by absolute error: all and short maturities.")
show_ranks("2.15", dict(panels[5:9]), "The same at medium and long maturities.", fold=True)
show_days(
    ("2.16", "2.17"),
    {"Held out": held["mae", "all_out"], "In sample": held["mae", "all_in"]},
    "Each date's mean absolute error, in and out of sample. Where cross-validation picks almost no "
    "smoothing, the error in sample drops to the floor.",
)

# %% [markdown]
# ### Robustness
#
# A method that follows the quotes closely follows a wrong one too. That is one large error among
# many small ones, so the absolute and the squared error can rank the methods quite differently.

# %% tags=["hide-input"]
robustness = pd.DataFrame(
    {
        f"{measure}_{label}": trial[measure, sample][ELEVEN].mean()
        for measure in ("mae", "mse")
        for label, trial, sample in (
            ("original", full, "full"),
            ("perturbed", shocked, "perturbed"),
        )
    }
).rename_axis(None)
pairs = pd.MultiIndex.from_product([["Absolute error", "Squared error"], ["True", "Perturbed"]])
study.table(
    "table_2_7",
    robustness,
    "Mean errors against the true quotes, when fitted to them and when one of them is perturbed."
    + OTHER_COPY,
    kind={"mae*": "error_pct", "mse*": "error"},
    better={(method, "mse_original"): "lower" for method in SEARCHED},
    labels=NAMES,
    layout=lambda cells: cells.set_axis(pairs, axis=1),
)
show_ranks("2.19", dict([panels[0], panels[-1]]), "Mean ranks before and after the perturbation.")
show_days(
    ("2.20", "2.21"),
    {"Perturbed": shocked["mae", "perturbed"], "True quotes": full["mae", "full"]},
    "Each date's mean absolute error, with and without the perturbed quote.",
)

# %% [markdown]
# ### Smoothness
#
# A kink that hardly shows in the yields is a jump in the forward rates. $R$ counts bending wherever
# it is. $R_2$ weights the long end, and so punishes a curve that swerves beyond the last quote.

# %% tags=["hide-input"]
MEASURES = {"R": "$R$", "R2": "$R_2$", "R3": "$R_3$"}
rough = means(full["roughness"], list(MEASURES))
smoothest = {name: friedman(full["roughness", name][ELEVEN]) for name in MEASURES}
study.table(
    "table_2_8",
    rough,
    "Mean roughness, with yields in percent and maturity in business days. Second differences "
    "over 3,800 equal steps stand in for the derivative.",
    kind="error",
    labels=NAMES | MEASURES,
)
show_ranks(
    "2.22",
    {MEASURES[name]: test for name, test in smoothest.items()},
    "Mean ranks by roughness. $R_3$ is a fixed multiple of $R$, so those two panels are the same.",
)

# %% [markdown]
# The fixed decay is meant to put the peak of the curvature loading at 30 months. Setting its
# derivative to zero gives $v^2 - v + 1 = e^{-v}$, where $v = -\lambda\tau$. The dissertation
# counts 22 business days to a month at this point, and 21 elsewhere.

# %% tags=["hide-input"]
in_text = {f"friedman_s / {name}": test.statistic for name, test in smoothest.items()}
in_text["root_v"] = -CURVATURE_PEAK
in_text["optimal_lambda / months"] = 30 / CURVATURE_PEAK
in_text["optimal_lambda / working days"] = 30 * 22 / CURVATURE_PEAK
study.table(
    "table_text",
    pd.DataFrame({"value": in_text}),
    "Friedman's test of the ranks by roughness, and the decay that peaks at 30 months.",
    kind={"*": "parameter", "friedman*": "test"},
    labels=MEASURES
    | {"friedman_s": "Friedman's statistic", "root_v": "Root $v$", "value": "Value"}
    | {"optimal_lambda": r"$1 / \lambda$"},
    fold=True,
)
study.figure(
    "A.1",
    sketches.curvature_peak(-CURVATURE_PEAK),
    "The condition for the peak of the curvature loading.",
    alt="A parabola and an exponential, which touch at zero and cross near minus 1.79.",
    fold=True,
)

# %% [markdown]
# ### A twelfth method, and other draws
#
# Brazil's market itself interpolates *flat forward*: it holds the forward rate constant between
# neighbouring quotes. The dissertation leaves that method out, so we rank it only here. We also
# repeat the hold-out with other seeds, to see how much of the ranking is luck.

# %%
seeds = range(seed, seed + (2 if quick else 5))
draws = {each: contest.hold_out(seed=each, edges=edges)["mae"] for each in seeds}
twelve = {each: friedman(daily["all_out"]) for each, daily in draws.items()}

# %% tags=["hide-input"]
places = pd.DataFrame({each: test.mean_ranks.rank(method="min") for each, test in twelve.items()})
averages = pd.DataFrame({each: 100 * daily["all_out"].mean() for each, daily in draws.items()})
luck = pd.DataFrame(
    {
        "Place / Best": places.min(axis=1),
        "Place / Worst": places.max(axis=1),
        "Held-out error / Lowest": averages.min(axis=1),
        "Held-out error / Highest": averages.max(axis=1),
        "Perturbed error": 100 * shocked["mae", "perturbed"].mean(),
    }
).loc[twelve[seed].mean_ranks.index]
study.extra_table(
    "seeds",
    luck.rename_axis(None),
    f"Twelve methods over {len(seeds)} seeds: their place by mean rank on held-out quotes, and "
    "their mean absolute errors in basis points.",
    digits=dict.fromkeys(luck.columns[2:], 2),
    labels=NAMES,
)
moves = luck["Place / Worst"] - luck["Place / Best"]
study.say(
    f"Flat-forward interpolation takes place {places.at[FLAT, seed]:.0f} of twelve. It misses a "
    f"hidden quote by {averages.at[FLAT, seed]:.2f} basis points, where the best of the eleven "
    f"misses by {averages.loc[ELEVEN, seed].min():.2f}. Across seeds {(moves == 0).sum()} methods "
    f"keep their place, and the largest move is {moves.max():.0f}."
)

# %% [markdown]
# ## Forecasts
#
# Forecasting is easier at fixed maturities, so we read a panel off each date's McCulloch spline.
# The factors $\beta_t$ come in three versions: proxies from three yields; OLS on each date's
# quotes; and the Kalman filter of the dynamic Nelson-Siegel model
# {cite:p}`diebold2006macroeconomy`,
#
# $$
# y_t = \Lambda(\lambda) \beta_t + \varepsilon_t, \qquad
# \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t,
# $$ (brazil_contest-dns)
#
# in which $\lambda$ is estimated too.

# %%
shortest, longest = by_date["maturity"].min().quantile(0.9), by_date["maturity"].max().quantile(0.1)
grid = [months for months in PAPER_MATURITIES if shortest <= months <= longest]
if len(grid) < 5:
    grid = np.linspace(shortest, longest, 8).round(2).tolist()


def panel_and_factors(quotes: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each date's spline at fixed maturities, and its factors by OLS."""
    factors = cb.fit_curve(quotes, decay=DECAY).params[["level", "slope", "curvature"]]
    return cb.fit_curve(quotes, model="mcculloch")(grid), factors


yields, factors = cached(panel_and_factors, quotes)
proxies = factor_proxies(yields)
kalman = cb.DNS(yields).fit()
doubt = study.vet({"the Kalman filter's fit": kalman})

# %% tags=["hide-input"]
study.say(
    rf"The estimate of $\lambda$ is {kalman.params['lambda']:.3f} per month, against the "
    f"{DECAY:.3f} of the OLS factors. The further apart the two are, the less the two sets of "
    "factors can agree." + " **The estimation did not converge.**" * (not kalman.converged)
)
study.figure(
    "3.1",
    figures.yield_surface(yields),
    "The panel of spline yields.",
    alt="A surface of yields over date and maturity.",
)
series = yields.join(proxies.rename(columns=str.capitalize))
summary = describe(series, [month, 6 * month, 12 * month])
partial = pd.DataFrame({k: pacf(v, 6 * month + 1, "ldb") for k, v in series.items()})
summary = summary.assign(first=partial.loc[month], sixth=partial.loc[6 * month])
STATISTICS = {"mean": "Mean", "se": "SD", "min": "Min", "max": "Max"}
STATISTICS |= {f"acf_{lag}": rf"$\rho({lag})$" for lag in (1, 6, 12)}
STATISTICS |= {f"pacf_{lag}": rf"$\phi({lag})$" for lag in (1, 6)}
study.table(
    "table_3_1",
    summary.set_axis(list(STATISTICS), axis=1).rename_axis("Months"),
    r"The panel and the proxies, in percent, with autocorrelations $\rho$ and partial "
    r"autocorrelations $\phi$ at lags in months.",
    kind={"*": "statistic", "*acf*": "ratio"},
    labels=STATISTICS,
    fold=True,
)

versions = {"Proxy": proxies, "OLS": factors, "Kalman": kalman.filtered_factors}
correlations = pd.concat(versions, axis=1).corr()
spelled = [*proxies, *(f"beta{j}_{method}" for method in ("ols", "kf") for j in range(3))]
study.table(
    "table_3_2",
    correlations.set_axis(spelled).set_axis(spelled, axis=1),
    "Correlations between the three versions of the factors.",
    kind="ratio",
    layout=lambda cells: cells.set_axis(correlations.index).set_axis(correlations.index, axis=1),
)
versions["Proxy"] = proxies / [1, 1, 0.3]
shown = nearest_maturities(yields, [3, 12, 24, 120])
filtered = {"Spline": yields[shown], "Filtered": kalman.fitted(states="filtered")[shown]}
study.figure(
    "3.2",
    plots.side_by_side(
        {name: each.rename(columns="{:g} months".format) for name, each in filtered.items()},
        "Yield (%)",
        columns=2,
    ),
    "The Kalman filter's yields beside the panel's.",
    alt="At each of several maturities, two lines through time.",
)
study.figure(
    "3.3",
    plots.side_by_side(
        {name: each.rename(columns=str.capitalize) for name, each in versions.items()},
        "Percent",
        columns=1,
    ),
    "The factors. The proxies are the long yield, short less long, and twice the medium yield "
    "less the other two; the last is divided by 0.3, the height of its loading.",
    alt="Level, slope and curvature through time, each in three versions.",
)

# %% [markdown]
# Four forecasters walk through the end of the sample, each estimated again at every origin on the
# dates up to then: the random walk (RW); Holt-Winters smoothing of each yield's level and trend
# (HW); and, after {cite:t}`diebold2006forecasting`, the OLS factors as three AR(1) processes or as
# one VAR(1). The AR(1) processes are estimated by exact maximum likelihood.

# %%
first_origin = pd.Timestamp("2021-12-30") if study.on_paper_data else dates[-test_length - 1]
# On a long sample we skip origins, so that the work stays that of the dissertation's.
step = month if quick else min(math.ceil(test_length * len(dates) / 450_000), month)
design = {"horizons": [h * month for h in horizons], "first_origin": first_origin}
design |= {"step": step, "n_jobs": n_jobs}


def factor_forecasts(factors: pd.DataFrame, dynamics: str) -> object:
    options = {"factors": factors, "decay": DECAY, "dynamics": dynamics}
    return cb.backtest(FactorAutoregression, yields, options=options, **design)


backtests = {
    "RW": cb.backtest(cb.RandomWalk, yields, **design),
    "HW": cb.backtest(HoltWinters, yields, **design),
    "NS_AR": factor_forecasts(factors, "exact"),
    "NS_VAR": factor_forecasts(factors, "full"),
}

# %% [markdown]
# The test of {cite:t}`diebold1995comparing` compares two forecasters' squared errors. With $T$
# errors that overlap for $h$ origins, we multiply its statistic by $\sqrt{(T - h)(T - h + 1)} / T$
# {cite:p}`harvey1997testing`. Where the estimated variance is negative the test proceeds as if
# nothing overlapped, as R's `dm.test` does, and then overstates the evidence. Where $h \ge T$
# there is no test.

# %% tags=["hide-input"]
errors = {
    h: {name: test.errors.loc[h * month].dropna() for name, test in backtests.items()}
    for h in horizons
}
PAIRS = {f"{one}_vs_{other}": (one, other) for one, other in combinations(backtests, 2)}


def compare(h: int, overlap: int) -> pd.DataFrame:
    """Every pair's test at one horizon, by maturity."""
    misses = {name: each.to_numpy().T for name, each in errors[h].items()}
    return pd.DataFrame(
        {
            pair: [
                diebold_mariano(first, second, horizon=overlap)
                for first, second in zip(misses[one], misses[other], strict=True)
            ]
            for pair, (one, other) in PAIRS.items()
        },
        index=yields.columns,
    )


rmse = pd.DataFrame({name: test.rmse().stack() for name, test in backtests.items()})
rmse = rmse.rename(lambda rows: f"h={rows // month}", level=0).rename_axis([None, "Months"])
outcomes = pd.concat({f"h={h}": compare(h, math.ceil(h * month / step)) for h in horizons})
statistics = outcomes.map(lambda test: test.statistic).rename_axis([None, "Months"])
fell_back = outcomes.map(lambda test: test.lags == 0) & statistics.notna()
relative = rmse.div(rmse["RW"], axis=0).drop(columns="RW")

FORECASTERS = {"RW": "RW", "HW": "HW", "NS_AR": "AR", "NS_VAR": "VAR"}
labels = FORECASTERS | {f"h={h}": f"{h}-month horizon" for h in horizons}
labels |= {pair: f"{FORECASTERS[a]} v {FORECASTERS[b]}" for pair, (a, b) in PAIRS.items()}
study.figure(
    None,
    plots.relative_errors(
        {labels[h]: relative.loc[h].rename(columns=FORECASTERS) for h in rmse.index.unique(0)}
    ),
    f"Forecast errors against the random walk's, from {len(backtests['RW'].fits)} origins since "
    f"{first_origin:%B %Y}. Below one is better.",
    alt="For each horizon, three lines across maturities around a reference line at one.",
)


def ahead(half: np.ndarray) -> str:
    return listing(labels[h] for h in half)


halves = [half for half in np.array_split(rmse.index.unique(0), 2) if len(half)]
for table, half in zip(("table_3_3", "table_3_4"), halves, strict=False):
    caption = f"Root mean squared forecast errors in percentage points: {ahead(half)}."
    study.table(table, rmse.loc[half], caption, kind="error_pct", labels=labels, fold=True)
for table, half in zip(("table_3_5", "table_3_6"), halves, strict=False):
    untestable = study.scored and "h=12" in half
    study.table(
        table,
        statistics.loc[half],
        f"Diebold-Mariano statistics: {ahead(half)}. A negative one favours the first forecaster.",
        kind="test",
        undefined={"h=12 / *": "the horizon exceeds the number of errors"} if untestable else None,
        labels=labels,
        fold=True,
    )

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
inside, outside = 100 * mae["all_in"], 100 * mae["all_out"]
winners = ranks["all / out"].best
by_range = [means(daily, [f"{name}_out" for name in RANGES]) for daily in draws.values()]
leads = pd.DataFrame([100 * (table.loc[SPLINE] - table.loc[LOESS]) for table in by_range])
loess_lead = leads.iloc[0]
harm = 100 * (robustness["mae_perturbed"] - robustness["mae_original"])
under_shock = 100 * robustness["mae_perturbed"].sort_values()
FAMILY = [FIXED, *SEARCHED]
gentlest = list(smoothest["R2"].mean_ranks.index[:3])
tracking = correlations.loc["Proxy"].stack().loc[[(name, name) for name in proxies]]
factor_wins = (relative[["NS_AR", "NS_VAR"]] < 1).sum()

study.claim(
    "The smoothing spline fits the quotes that it sees best.",
    ranks["all / in"].best == [SPLINE],
    f"Its mean absolute error is {inside[SPLINE]:.2f} basis points, and the best other method's "
    f"{inside.drop(SPLINE).min():.2f}. First by mean rank: {named(ranks['all / in'].best)}.",
    place="Section 2.6",
    close=too_close(inside[SPLINE], inside.drop(SPLINE).min(), "error_bp"),
    unjudged=study.cut_short,
)
study.claim(
    "Loess predicts held-out quotes better than the smoothing spline in every maturity range.",
    (loess_lead > 0).all(),
    f"Its lead in the short, medium and long range is {listing(loess_lead.map('{:+.2f}'.format))} "
    f"basis points, and it leads in all three for {(leads > 0).all(axis=1).sum()} of {len(leads)} "
    f"seeds. Over all maturities it misses by {outside[LOESS]:.2f} basis points, and the spline by "
    f"{outside[SPLINE]:.2f}.",
    place="Section 2.6",
    close=too_close(loess_lead.min(), 0, "error_bp"),
    unjudged=study.cut_short,
)
study.claim(
    "Loess and the smoothing spline lead on held-out quotes, with no significant gap between them.",
    set(winners) == {LOESS, SPLINE},
    f"Their mean ranks are {ranks['all / out'].mean_ranks[LOESS]:.2f} and "
    f"{ranks['all / out'].mean_ranks[SPLINE]:.2f}, and a gap of "
    f"{ranks['all / out'].critical_gap:.2f} would be significant. Best or tied: {named(winners)}.",
    place="Section 2.5.1",
    unjudged=study.cut_short,
)
study.claim(
    "Kernel regression predicts held-out quotes poorly.",
    outside[[KERNEL, KERNEL_CV]].min() > 2 * outside.min(),
    f"It misses by {outside[KERNEL]:.1f} basis points with the fixed bandwidth and "
    f"{outside[KERNEL_CV]:.1f} with cross-validation; we call twice the best method's "
    f"{outside.min():.1f} poor.",
    place="Section 2.5.1",
    unjudged=study.cut_short,
)
study.claim(
    "The richer Nelson-Siegel curves have no clear advantage over the plain one.",
    outside[[BLISS, SVENSSON, FIVE]].min() > 0.8 * outside[NLS],
    f"Each at its global optimum, Nelson-Siegel misses held-out quotes by {outside[NLS]:.1f} basis "
    f"points, Bliss by {outside[BLISS]:.1f}, Svensson by {outside[SVENSSON]:.1f} and the "
    f"five-factor model by {outside[FIVE]:.1f}. We call a gain of a fifth clear.",
    place="Section 2.6",
    unjudged=study.cut_short,
)
study.claim(
    "Nelson-Siegel with a fixed decay is the least accurate of its family.",
    outside[FAMILY].idxmax() == FIXED,
    f"It misses held-out quotes by {outside[FIXED]:.1f} basis points, and the worst of the others "
    f"by {outside[SEARCHED].max():.1f}.",
    place="Section 2.6",
    close=too_close(outside[FIXED], outside[SEARCHED].max(), "error_bp"),
    unjudged=study.cut_short,
)
study.claim(
    "A wrong quote harms kernel regression most.",
    harm.idxmax() in (KERNEL, KERNEL_CV),
    f"The mean absolute error rises most for {named([harm.idxmax()])}, by {harm.max():.1f} basis "
    f"points, and least for {named([harm.idxmin()])}, by {harm.min():.1f}.",
    place="Section 2.6",
    close=too_close(
        harm[[KERNEL, KERNEL_CV]].max(), harm.drop([KERNEL, KERNEL_CV]).max(), "error_bp"
    ),
    unjudged=study.cut_short,
)
study.claim(
    "The smoothing spline and loess still fit best when one quote is wrong.",
    set(under_shock.index[:2]) == {SPLINE, LOESS},
    f"By absolute error the best two are {named(list(under_shock.index[:2]))}. By squared error, "
    "which punishes following the wrong quote, the spline and loess take places "
    f"{listing(robustness['mse_perturbed'].rank()[[SPLINE, LOESS]])} of eleven.",
    place="Section 2.6",
    close=too_close(
        under_shock[[SPLINE, LOESS]].max(), under_shock.drop([SPLINE, LOESS]).min(), "error_bp"
    ),
    unjudged=study.cut_short,
)
study.claim(
    "The Nelson-Siegel family is the smoothest, when long maturities count most.",
    set(gentlest) <= set(FAMILY),
    f"The first three by mean rank on $R_2$ are {named(gentlest)}.",
    place="Section 2.5.3",
    unjudged=study.cut_short,
)
study.claim(
    "The smoothing spline is the worst method for extrapolating.",
    rough["R2"].idxmax() == SPLINE,
    f"By the dissertation's measure, $R_2$, it has {rough.at[SPLINE, 'R2']:.2g}, and "
    f"{(rough['R2'] > rough.at[SPLINE, 'R2']).sum()} methods are rougher. That is the doing of "
    "the Bernoulli basis. A spline that is straight beyond the last quote adds nothing there.",
    place="Section 2.5.3",
    unjudged=study.cut_short,
)
study.claim(
    "The estimated factors behave as level, slope and curvature.",
    tracking.min(axis=None) > 0.5,
    f"Their correlations with the proxies are {listing(tracking['OLS'].map('{:.2f}'.format))} by "
    f"OLS, and {listing(tracking['Kalman'].map('{:.2f}'.format))} by the Kalman filter; we ask "
    "for 0.5.",
    place="Section 3.5",
    close=too_close(tracking.min(axis=None), 0.5, "ratio"),
    unjudged=doubt("the Kalman filter's fit"),
)
study.claim(
    "Nelson-Siegel factors do not forecast better than the random walk.",
    factor_wins.max() < len(relative) / 2,
    f"Of {len(relative)} horizons and maturities the AR wins {factor_wins['NS_AR']} and the VAR "
    f"{factor_wins['NS_VAR']}. On average their RMSE is {relative['NS_AR'].mean():.2f} and "
    f"{relative['NS_VAR'].mean():.2f} times the random walk's.",
    place="Section 3.5",
    unjudged=study.cut_short,
)

# %% [markdown] tags=["paper-only"]
# ## Where we differ, and why
#
# [The audit](../paper_src/brazil_contest/audit.ipynb) looks for the program that would have printed
# the differing numbers. In the tables above, select a differing cell to see its own cause.

# %% tags=["paper-only"]
study.audit_summary()
if study.scored:
    study.note(
        "Settings that the text leaves open",
        """
        **Kernel.** A bandwidth of 0.3 days would reproduce every quote, so we read 0.3 as a scale
        factor. Its unit rests on quartiles, which we take as the R package `np` does.
        **Polynomial.** The text does not say when a curve counts as normal; we ask that the
        last quote be above the first. **Perturbation.** We read the text's "2%" as two percentage
        points. **Autoregression.** The text describes an AR(1) by regression, but exact maximum
        likelihood, which R's `arima` uses, comes far nearer a year ahead.
        """,
        category="open_convention",
        tables=["table_2_4", "table_2_5", "table_2_7", "table_2_8", "table_3_3", "table_3_4"],
    )
    study.note(
        "Our copy of the data lacks some quotes",
        """
        It has 886 fewer than the dissertation counts, nearly all of contracts that were not traded
        that day. So the cells that improve on the print do so on slightly different data.
        """,
        category="data_vintage",
        tables=["table_2_5", "table_2_7"],
    )
    in_years = cb.fit_curve(rates, decay=1 / (12 * 1.37)).params["slope"]
    study.note(
        "The collinear regression applies decays meant for years to days",
        f"""
        Table 2.1 gives its decay of 1.37 in years, but Table 2.3 is reproduced with maturities in
        business days, where the slope factor is {blocks["model 1"].at["FL2", "estimate"]:,.0f}. In
        years it is an ordinary {in_years:.1f}. The warning about collinearity stands, but the
        example is extreme.
        """,
        category="open_convention",
        tables=["table_2_3"],
    )

# %% [markdown] tags=["paper-only"]
# ## After the dissertation
#
# Our data go on for sixteen months after its sample. We hold the contest again on those days.

# %% tags=["paper-only"]
if study.scored:
    later = study.whole[study.whole["date"] > dates[-1]]
    rematch = Contest(counted(later), METHODS, n_jobs).hold_out(seed=seed)["mae", "all_out"]
    later_ranks = friedman(rematch)

# %% tags=["paper-only", "hide-input"]
if study.scored:
    periods = {"The dissertation's sample": twelve[seed], "After it": later_ranks}
    study.figure(
        None,
        plots.rank_intervals(periods, NAMES),
        "Mean ranks of twelve methods on held-out quotes, in the sample and after it.",
        alt=f"Two panels of mean ranks. In the second, {later_ranks.mean_ranks.index[0]} leads.",
    )
    likeness = later_ranks.mean_ranks.corr(twelve[seed].mean_ranks, method="spearman")
    study.say(
        f"On the {len(rematch)} days to {rematch.index[-1]:%B %Y}, the best or tied are "
        f"{named(later_ranks.best)}. The two orders have a rank correlation of {likeness:.2f}. The "
        f"leader misses by {100 * rematch[later_ranks.best[0]].mean():.1f} basis points, and the "
        f"five-factor model by {100 * rematch[FIVE].mean():.1f}."
    )

# %% tags=["remove-input"]
study.answer(
    f"""
    **In short.** First or tied first among the eleven, at predicting a hidden quote:
    {named(winners)}. The lowest mean error is {outside.min():.1f} basis points. The five-factor
    Nelson-Siegel curve misses by {outside[FIVE]:.1f}, the plain one by {outside[NLS]:.1f}, and
    flat-forward interpolation by {averages.at[FLAT, seed]:.1f}. Forecasts from the factors beat the
    random walk in {factor_wins.sum()} of {2 * len(relative)} cases.
    """
    + (
        f"""The dissertation has the five-factor error at
    {100 * study.printed("table_2_4").at[FIVE, "all_out"]:.1f}, from a random search that ends far
    above the least squared error."""
        if study.scored
        else ""
    )
)

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: brazil_contest-optimism
#
# From Table 2.4: for which methods is the in-sample error the most misleading guide to the error
# on a quote that they have not seen? Why those?
# ```

# %% [markdown]
# ```{solution-start} brazil_contest-optimism
# :class: dropdown
# ```
#
# Take the share of the held-out error that shows in sample. The more freedom a method has, the more
# of each quote's own noise it fits, and the smaller that share.

# %%
print((mae["all_in"] / mae["all_out"]).sort_values().round(2).to_string())

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: brazil_contest-dependence
#
# The gap in {eq}`brazil_contest-gap` assumes independent dates. Measure how persistent the daily
# in-sample ranks are, and repeat the comparison on every tenth date.
# ```

# %% [markdown]
# ```{solution-start} brazil_contest-dependence
# :class: dropdown
# ```
#
# A curve keeps its shape for weeks, and with it the methods that suit it. Persistent ranks hold
# less information than their number suggests, so the intervals in the figures are too narrow.

# %%
daily = losses["full sample"][ELEVEN]
persistence = describe(daily.rank(axis=1).loc[:, lambda each: each.std() > 0], [1])["acf1"]
print(f"Median first autocorrelation of a method's rank: {persistence.median():.2f}")
for every in (1, 10):
    test = friedman(daily.iloc[::every])
    print(f"{test.nobs} dates: a gap of {test.critical_gap:.2f}; {len(test.best)} best or tied")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: brazil_contest-optima
#
# Why is a local search unsafe? For some dates, hold the Nelson-Siegel decay at each point of a
# grid, and count the local minima of the error.
# ```

# %% [markdown]
# ```{solution-start} brazil_contest-optima
# :class: dropdown
# ```
#
# With two minima, an optimiser's answer depends on where it starts.

# %%
few = thinned(quotes, 20)
decays = np.geomspace(1 / reach, 1, 30)
profile = pd.DataFrame(
    {decay: cb.fit_curve(few, decay=decay, plausible=False).rmse for decay in decays}
)
minima = (profile.diff(axis=1).lt(0) & profile.diff(-1, axis=1).lt(0)).sum(axis=1)
print(f"{(minima > 1).sum()} of {len(minima)} dates have more than one minimum.")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: brazil_contest-entrant
#
# Enter a method of your own. McCulloch's rule for the number of knots dates from 1971: does a
# spline with fewer or more knots predict held-out quotes better? What does a wrong quote do to it?
# ```

# %% [markdown]
# ```{solution-start} brazil_contest-entrant
# :class: dropdown
# ```
#
# A contestant is a name and the arguments of `cb.fit_curve`. More knots follow the true curve more
# closely, and a wrong quote as well, so the two errors tend to pull apart.

# %%
most = max(int(by_date.size().min()) // 2, 3)
counts = sorted({1, most // 3, 2 * most // 3, most})
entrants = {f"knots: {count}": {"model": "mcculloch", "n_knots": count} for count in counts}
trial = Contest(thinned(entered, 100), entrants)
scores = {"held out": trial.hold_out(edges=edges)["mse", "all_out"].mean()}
scores["perturbed"] = trial.shock()["mse", "perturbed"].mean()
print((100 * pd.DataFrame(scores) ** 0.5).round(1).rename_axis("RMSE, basis points").to_string())

# %% [markdown]
# ```{solution-end}
# ```

# %%
study.finish()
