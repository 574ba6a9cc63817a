# %% [markdown]
# # Loadings and volatility that change over time
#
# The dynamic Nelson-Siegel model lets level, slope and curvature move, but holds two things still:
# the rate at which the loadings decay, and the size of the fitting errors. Koopman, Mallee and van
# der Wel let both drift. Does the model then fit better, and does it forecast better?
#
# We follow their working paper. The later journal article {cite:p}`koopman2010analyzing` is a
# different version, and no verdict here is about it. The verdicts follow
# [fixed rules](../book/manual/verdicts.md).

# %% tags=["parameters"]
data = None  # a file of your own yields; None takes the paper's
reader = None  # options of read_yields for that file, such as {"unit": "bp"}
par = False  # True if that file holds par yields: they are then converted to zero-coupon yields
coupons = 2  # how many coupons a year those par bonds pay
start = None  # first date, such as "1990-01"; None takes the paper's, or all of your file
end = None
maturities = None  # in months, such as [3, 12, 60, 120]
quick = False  # estimate again at every twelfth forecast origin only
seed = 0  # unused: nothing in this chapter is random
n_jobs = -1
knots = 5  # spread evenly from the first date to the last
horizons = [1, 6, 12]  # in months

# %%
import warnings
from itertools import pairwise

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Study, too_close
from curvebook.curves import CURVATURE_PEAK, nelson_siegel_loadings
from curvebook.data import month_ends, monthly_means
from curvebook.evaluation import (
    describe,
    error_moments,
    factor_proxies,
    likelihood_ratio,
    nearest_maturities,
)
from curvebook.report import figures, listing, style

study = Study("time_varying", globals())
study.require(3 <= knots <= 9, "knots must be from 3 to 9.")
study.require(
    horizons and all(h in range(1, 25) for h in horizons), "horizons must be 1 to 24 months."
)
PAPER_MATURITIES = [3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
yields = study.yields(
    "us_fama_bliss",
    start="1972-01",
    end="2000-12",
    maturities=PAPER_MATURITIES,
    min_dates=max(96, 20 * knots),
    min_maturities=5,
)
dates = yields.index
# A constant variance of zero is an ordinary outcome in these models.
warnings.simplefilter("ignore", cb.BoundaryWarning)

# %% [markdown]
# ## The models
#
# The yield $y_t(\tau)$ at maturity $\tau$ months is a {cite:t}`nelson1987parsimonious` curve plus
# an error:
#
# $$
# y_t(\tau) = \beta_{1t} + \beta_{2t} \frac{1 - e^{-\lambda_t \tau}}{\lambda_t \tau}
# + \beta_{3t} \left( \frac{1 - e^{-\lambda_t \tau}}{\lambda_t \tau} - e^{-\lambda_t \tau} \right)
# + \varepsilon_t(\tau).
# $$ (time_varying-measurement)
#
# The factors $\beta_t$ are level, slope and curvature. They follow a vector autoregression,
#
# $$
# \beta_{t+1} = \mu + \Phi (\beta_t - \mu) + \eta_t, \qquad \eta_t \sim N(0, Q),
# $$ (time_varying-transition)
#
# which is kept stationary as in {cite:t}`ansley1986note` and starts from its stationary
# distribution. In the code $\mu$, $\Phi$ and $Q$ are `mean`, `transition` and `state_cov`. The
# errors are independent, with a variance of their own (`obs_var`) and a share (`vol_scale`) of a
# common one:
#
# $$
# \operatorname{Var} \varepsilon_t(\tau) = \sigma^2(\tau) + \alpha^2(\tau) \, e^{v_t}.
# $$ (time_varying-variance)
#
# The **baseline** {cite:p}`diebold2006macroeconomy` has one $\lambda$ and no common variance. The
# extensions make $\log \lambda_t$ a step function or a natural cubic spline in time, and $v_t$ such
# a spline. The logarithm keeps the decay rate positive. Adding a constant to $v_t$ would only
# rescale $\alpha$, so we fix $v_t = 0$ at the first knot. Given the two paths the model is linear,
# and the Kalman filter gives its likelihood.
#
# We treat the means $\mu$ as *diffuse*: unknown states about which nothing is assumed, which the
# filter learns as it goes. They are integrated out of the likelihood, and the AIC does not count
# them.
#
# ## The data
#
# Table 1 describes each maturity, and a slope and a curvature made from two or three yields. Look
# at the autocorrelations $\rho$: the nearer they stay to one, the more slowly the factors have to
# move, and the harder a forecast of no change is to beat.

# %% tags=["hide-input"]
proxies = factor_proxies(yields)
# This table, unlike the model, measures the slope as long less short.
series = yields.assign(slope=-proxies["slope"], curvature=proxies["curvature"])
lags = [1, 12, 30]
study.table(
    "table_1",
    describe(series, lags, ddof=0).rename_axis("Months"),
    "Yields in percent, and their autocorrelations. The standard deviation divides by $T$.",
    kind={"*": "statistic", "acf*": "ratio"},
    labels={"std": "SD"} | {f"acf{lag}": rf"$\rho({lag})$" for lag in lags},
)

# %% tags=["hide-input"]
study.figure(
    1,
    figures.yield_surface(yields),
    "The yield curve, month by month.",
    alt="A surface of yields over date and maturity, on which all maturities move together.",
)

# %% [markdown]
# ## The baseline
#
# First we hold $\lambda$ and the variances still. The diagonal of $\Phi$ says how much of a shock
# to each factor is left a month later, and the diagonal of $Q$ how large the shocks are.

# %%
SHAPES = {
    "baseline": ("constant", "constant"),
    "step": ("step", "constant"),
    "tv_loadings": ("log_spline", "constant"),
    "tv_volatility": ("constant", "spline"),
    "tv_both": ("log_spline", "spline"),
}
OPTIONS = {
    name: {"decay": decay, "volatility": volatility, "knots": knots, "mean": "diffuse"}
    for name, (decay, volatility) in SHAPES.items()
}


def model(name: str, panel: pd.DataFrame = yields) -> cb.TimeVaryingDNS:
    return cb.TimeVaryingDNS(panel, **OPTIONS[name])


baseline = model("baseline").fit()
estimates = pd.DataFrame({"estimate": baseline.params, "se": baseline.bse})
dynamics = estimates.filter(regex="mean|transition|state_cov", axis=0)

# %% tags=["hide-input"]
SYMBOLS = {"mean": r"\mu", "transition": r"\Phi", "state_cov": "Q"}
PARAMETERS = {"estimate": "Estimate", "se": "Standard error", "lambda": r"$\lambda$"}
for name in dynamics.index:
    symbol, place = name.rstrip("]").split("[")
    PARAMETERS[name] = f"${SYMBOLS[symbol]}_{{{place.replace(',', '')}}}$"
study.table(
    "table_2",
    dynamics,
    "The baseline's factor dynamics. Factors 1, 2 and 3 are level, slope and curvature.",
    kind={"estimate": "parameter", "se": "standard_error"},
    labels=PARAMETERS,
)

# %% [markdown]
# A first hint that $\lambda$ moves comes from fitting the baseline to equal parts of the sample.

# %%
edges = [k * len(dates) // (knots - 1) for k in range(knots)]
parts = [yields.iloc[first:last].dropna(axis=1, how="all") for first, last in pairwise(edges)]
part_fits = [model("baseline", part).fit() for part in parts]
periods = [f"{part.index[0]:%m/%y}-{part.index[-1]:%m/%y}" for part in parts]

decays = estimates.loc[["lambda"]]
for number, fit in enumerate(part_fits, start=1):
    decays.loc[f"lambda / subperiod {number}"] = fit.params["lambda"], fit.bse["lambda"]

# %% tags=["hide-input"]
spans = {
    f"subperiod {number}": f"{part.index[0]:%b %Y} to {part.index[-1]:%b %Y}"
    for number, part in enumerate(parts, start=1)
}
study.table(
    "table_text",
    decays,
    r"$\lambda$ per month, on the whole sample and on its parts.",
    kind={"estimate": "parameter", "se": "standard_error"},
    labels=PARAMETERS | spans,
    layout=lambda cells: cells.set_axis(["Whole sample", *spans.values()]),
)

# %% [markdown]
# ## Letting the loadings move
#
# Now one model covers the whole sample, and only $\lambda_t$, $v_t$ or both change along it.

# %%
fits = {"baseline": baseline} | {name: model(name).fit() for name in list(OPTIONS)[1:]}
doubt = study.vet(fits)
step, spline, both = fits["step"], fits["tv_loadings"], fits["tv_both"]
path = spline.decay_path()

# %% tags=["hide-input"]
rows = {"lambda / full sample": {"baseline": decays.iat[0, 0], "baseline_se": decays.iat[0, 1]}}
for period, part in zip(periods, parts, strict=True):
    level, error = step.decay_path().loc[part.index[0]]
    average = path.loc[part.index, "estimate"].mean()
    rows[f"lambda / {period}"] = {"step": level, "step_se": error, "spline": average}
rivals = {"baseline": baseline, "step": step, "spline": spline}
rows["loglik"] = {name: fit.llf for name, fit in rivals.items()}
rows["aic"] = {name: fit.aic for name, fit in rivals.items()}
for statistic, position in (("lr_stat", 0), ("lr_p", 1)):
    for smaller, larger in (("baseline", "step"), ("baseline", "spline"), ("step", "spline")):
        test = likelihood_ratio(rivals[smaller], rivals[larger])
        rows[f"{statistic} / {smaller} vs {larger}"] = {larger: test[position]}

NAMES = {
    "baseline": "Baseline",
    "step": "Step",
    "tv_loadings": "Loadings",
    "tv_volatility": "Volatility",
    "tv_both": "Both",
}
MEASURES = {"loglik": "Log-likelihood", "aic": "AIC", "lr_stat": "LR test", "lr_p": "$p$-value"}
FIT_KINDS = {"loglik": "loglik", "aic": "loglik", "lr_stat*": "test", "lr_p*": "probability"}
study.table(
    "table_4",
    pd.DataFrame(rows).T,
    r"$\lambda$ as a constant, a step function and a spline (averaged over each period).",
    kind={"*": "parameter", "*_se": "standard_error"} | FIT_KINDS,
    better={"loglik": "higher"},
    labels=NAMES
    | MEASURES
    | {"lambda": r"$\lambda$", "spline": "Spline", "baseline_se": "SE", "step_se": "SE"},
)

# %% tags=["hide-input"]
figure, axes = figures.panel("Date", "Decay rate (per month)")
band = path["estimate"] - 2 * path["se"], path["estimate"] + 2 * path["se"]
axes.fill_between(dates, *band, alpha=0.2, linewidth=0, label="two standard errors")
paths = {"spline": path["estimate"], "step": step.decay_path()["estimate"]}
figures.lines(axes, pd.DataFrame(paths | {"baseline": baseline.params["lambda"]}))
figures.legend(figure)
study.figure(
    2,
    figure,
    r"The path of $\lambda_t$. A higher value moves the hump of the curve to shorter maturities.",
    alt="A smooth path of the decay rate with its band, beside a step function and a constant.",
)
if CURVATURE_PEAK / path["estimate"].min() > 2 * yields.columns[-1]:
    study.say(
        """
        At its lowest, this decay rate puts the hump far beyond the longest maturity. The curve is
        then close to a parabola, and level, slope and curvature lose their usual meaning.
        """
    )

# %% tags=["hide-input"]
# A spline is least certain at its end, so the second panel leaves out the last period.
stretches = {"Whole sample": path, "Without the last period": path.iloc[: edges[-2]]}
figure, panels = figures.panels(
    list(stretches), "Maturity (months)", "Loading", height=3, sharey=True
)
grid = np.linspace(0, yields.columns[-1], 200)
for axes, stretch in zip(panels, stretches.values(), strict=True):
    for extreme, colour in (("min", style.BLUE), ("max", style.VERMILION)):
        rate = stretch["estimate"].agg(extreme)
        _, slope, curvature = nelson_siegel_loadings(grid, rate).T
        axes.plot(grid, slope, color=colour, label=rf"slope, $\lambda$ = {rate:.3f}")
        axes.plot(grid, curvature, "--", color=colour, label=rf"curvature, $\lambda$ = {rate:.3f}")
    axes.legend()
study.figure(
    3,
    figure,
    r"Slope and curvature loadings at the lowest and the highest $\lambda_t$.",
    alt="At the higher decay rate the slope loading falls faster and the curvature peaks earlier.",
)

# %% [markdown]
# ## Letting the volatility move
#
# A rise of one in $v_t$ multiplies the common part of every error variance by $e$. The filter then
# trusts that month's yields less, and leans more on the month before.

# %% tags=["hide-input"]
volatile = fits["tv_volatility"]
common = volatile.log_volatility_path()["estimate"]
nearest = volatile.model.fit(max_starts=1)
two_peaks = volatile.llf > nearest.llf + 0.5
shown = nearest_maturities(yields, [3, 12, 36, 120])
figure, (left, right) = figures.panels(
    ["Common component", "Size of the errors"], "Date", "", height=3
)
left.plot(common, color=style.BLACK, label="highest peak" if two_peaks else None)
if two_peaks:
    left.plot(nearest.log_volatility_path()["estimate"], "--", color=style.GREY, label="lower peak")
left.set_ylabel("Log-variance $v_t$")
figures.lines(right, 100 * volatile.noise_std()[shown].rename(columns="{:g} months".format))
right.set_ylabel("SD (basis points)")
figures.legend(figure, columns=3)
study.figure(
    4,
    figure,
    "The common log-variance, and the standard deviation that it implies at some maturities.",
    alt=f"The common variance peaks in {common.idxmax():%Y}, and each maturity's with it.",
)
if two_peaks:
    lowest = nearest.log_volatility_path()["estimate"].min()
    study.say(
        f"""
        **This likelihood has more than one peak.** The first start leads to {nearest.llf:.1f}, and
        further starts to {volatile.llf:.1f}, which is the fit that we use. There the decay rate is
        {volatile.params["lambda"]:.3f} and not {nearest.params["lambda"]:.3f}, and $v_t$ falls to
        {common.min():.1f} in {common.idxmin():%Y}, against a low of {lowest:.1f} at the lower peak.
        A $v_t$ far below zero means that the common variance has all but vanished.
        """
        + (
            f"The paper prints {study.printed('table_5').at['tv_volatility', 'loglik']:.1f}, so "
            "**a higher optimum than the printed one exists.**"
            if study.scored
            else ""
        )
    )

# %% tags=["hide-input"]
MAIN = ["baseline", "tv_loadings", "tv_volatility", "tv_both"]
comparison = pd.DataFrame(
    [(fits[name].llf, fits[name].aic, *likelihood_ratio(baseline, fits[name])) for name in MAIN],
    index=MAIN,
    columns=list(MEASURES),
)
comparison.loc["baseline", ["lr_stat", "lr_p"]] = np.nan
study.table(
    "table_5",
    comparison,
    "The fit of each extension, and its likelihood-ratio test against the baseline.",
    kind=FIT_KINDS,
    better={"loglik": "higher"},
    labels=NAMES | MEASURES,
)

# %% [markdown]
# A higher likelihood need not mean smaller errors. A model can earn it by knowing *when* its errors
# will be large. The next table shows the errors themselves: one step ahead (prediction), and given
# all the data (measurement). It leaves out the first two months, in which the filter knows next to
# nothing about the means.

# %% tags=["hide-input"]
main = {name: fits[name] for name in MAIN}
kinds = {"prediction": "predicted", "measurement": "smoothed"}
errors = pd.concat({kind: error_moments(main, states, skip=2) for kind, states in kinds.items()})
heads = pd.MultiIndex.from_product([[NAMES[name] for name in MAIN], ["Mean", "SD"]])
study.table(
    "table_3",
    errors.rename_axis([None, "Months"]),
    "Prediction and measurement errors in basis points. The last row of each part counts the "
    "maturities at which the figure is smaller in size than the baseline's.",
    kind={"*": "error_bp", "* / n_lower": "count"},
    labels={"n_lower": "below baseline"},
    layout=lambda cells: cells.set_axis(heads, axis=1),
)

# %% tags=["hide-input"]
factors = both.smoothed_factors
figure, panels = figures.panels(["All three", "Level", "Slope", "Curvature"], "Date", "Percent")
for axes, name, colour in zip(panels[1:], factors, style.PALETTE, strict=False):
    panels[0].plot(factors[name], color=colour, linewidth=0.9)
    axes.plot(factors[name], color=colour, linewidth=1.1, label=name)
    axes.plot(proxies[name], ":", color=style.BLACK, linewidth=1, label="proxy from the data")
figures.legend(figure)
study.figure(
    5,
    figure,
    "Smoothed factors of the model with both splines. The proxies are the long yield, short less "
    "long, and twice the medium yield less the other two.",
    alt="Each factor follows the proxy made from the yields.",
)

# %% tags=["hide-input"]
if study.on_paper_data:
    examples = [
        yields.loc[month].index[0] for month in ("1989-03", "1989-07", "1997-05", "1998-08")
    ]
else:
    examples = [part.index[len(part) // 2] for part in parts[-4:]]
grid = np.linspace(yields.columns[0], yields.columns[-1], 100)
curves = {"both splines": both, "baseline": baseline, "two-step": cb.TwoStepDNS(yields)}
curves = {name: fit.fitted(grid) for name, fit in curves.items()}
titles = [f"{date:%B %Y}" for date in examples]
figure, panels = figures.panels(titles, "Maturity (months)", "Yield (%)")
for axes, date in zip(panels, examples, strict=True):
    figures.lines(axes, pd.DataFrame({name: curve.loc[date] for name, curve in curves.items()}))
    axes.plot(yields.loc[date], "o", color=style.BLACK, markersize=3, label="observed")
figures.legend(figure)
study.figure(
    6,
    figure,
    r"Fitted curves on single dates. The two-step curve is least squares at $\lambda = 0.0609$.",
    alt="Observed yields as dots, with three fitted curves through them.",
)

# %% [markdown]
# ## Forecasts
#
# Each model is estimated again every month, on all the data up to then. The benchmarks are the
# random walk and the two-step method of {cite:t}`diebold2006forecasting`, which regresses each
# least-squares factor on its own value $h$ months earlier.
#
# The paper does not say how a spline continues past the end of a window. We spread the knots over
# each window and **hold both paths at their last value**, since a cubic's trend soon runs wild.

# %%
if study.on_paper_data:
    test_years = [1994, 1989]
else:
    test_years = sorted({dates[len(dates) * k // 8].year + 1 for k in (5, 6)}, reverse=True)
first_target = dates.searchsorted(pd.Timestamp(min(test_years), 1, 1))
design = {"horizons": horizons, "step": 12 if quick else 1, "n_jobs": n_jobs}
design["first_origin"] = dates[first_target - max(horizons)]

tests = {
    "RW": cb.backtest(cb.RandomWalk, yields, **design),
    "DL": cb.backtest(cb.TwoStepDNS, yields, options={"direct": True}, **design),
}
# Each estimation starts from the last one's result, and once a year from the model's own starts.
warm = {"starts": "warm", "fit_options": {"max_starts": 3}}
for label, name in zip(["DRA", *MAIN[1:]], MAIN, strict=True):
    tests[label] = cb.backtest(cb.TimeVaryingDNS, yields, options=OPTIONS[name], **warm, **design)
doubt_forecasts = study.vet(tests)


def rmse_table(tests: dict) -> pd.DataFrame:
    """RMSE over the forecasts whose target date lies in each test period."""
    shown, blocks = nearest_maturities(yields, [3, 12, 36, 60, 120]), {}
    for year in test_years:
        for h in horizons:
            misses = pd.concat({n: test.errors.loc[h, shown] for n, test in tests.items()}, axis=1)
            inside = (misses.index.to_period("M") + h).year >= year
            rmse = (misses[inside] ** 2).mean() ** 0.5
            blocks[f"from {year}", f"h={h}"] = rmse.unstack(0)[list(tests)]
    return pd.concat(blocks)


rmse = rmse_table(tests)

# %% tags=["hide-input"]
NAMES |= {"RW": "Random walk", "DL": "Two-step", "DRA": "Baseline"}
relative = rmse.div(rmse["RW"], axis=0).groupby(level=[0, 1], sort=False).mean()
titles = [f"Targets from {year}" for year in test_years]
figure, panels = figures.panels(
    titles, "Horizon (months)", "RMSE relative to random walk", height=3, sharey=True
)
for axes, year in zip(panels, test_years, strict=True):
    ratios = relative.loc[f"from {year}"].set_axis(horizons).drop(columns="RW")
    axes.axhline(1, color=style.BLACK, linewidth=0.8)
    figures.lines(axes, ratios.rename(columns=NAMES), marker="o")
    axes.set_xticks(horizons)
figures.legend(figure, columns=5)
study.figure(
    None,
    figure,
    "Forecast errors against the random walk's, averaged over the maturities of Table 6. "
    "Below one is better.",
    alt="One line for each model, by horizon, around a reference line at one.",
)
study.table(
    "table_6",
    rmse.rename_axis([None, None, "Months"]),
    "Root mean squared forecast errors, in percentage points.",
    kind="error_pct",
    labels=NAMES | {f"h={h}": f"{h}-month horizon" for h in horizons},
)

# %% [markdown]
# A model also says how sure it is. The next figure shows a year of forecasts, from estimates that
# use nothing after the origin.

# %%
past = yields.loc[:"1983-12"] if study.on_paper_data else yields.iloc[:first_target]
past = past.dropna(axis=1, how="all")
origin_fits = {"baseline": model("baseline", past).fit(), "both": model("tv_both", past).fit()}
doubt_origin = study.vet(origin_fits)
intervals = {name: fit.forecast_interval(12) for name, fit in origin_fits.items()}

# %% tags=["hide-input"]
shown = nearest_maturities(past, [3, 12, 36, 120])
titles = [f"{months:g} months" for months in shown]
figure, panels = figures.panels(titles, f"Months after {past.index[-1]:%B %Y}", "Yield (%)")
for axes, months in zip(panels, shown, strict=True):
    for name, colour, dash in (("baseline", style.VERMILION, "--"), ("both", style.BLUE, "-")):
        look = {"color": colour, "linestyle": dash}
        axes.plot(origin_fits[name].forecast(12)[months], label=name, **look)
        axes.plot(intervals[name].xs(months, axis=1, level=1), linewidth=0.7, **look)
    outcome = yields[months].iloc[len(past) :].head(12).to_numpy()
    axes.plot(np.arange(len(outcome)) + 1, outcome, "o", color=style.BLACK, label="outcome")
figures.legend(figure)
study.figure(
    7,
    figure,
    "Forecasts (thick) and 95% intervals (thin) of the baseline and the model with both splines.",
    alt="Two sets of forecast intervals that widen with the horizon, and the outcomes as dots.",
)

# %% [markdown]
# ## Filling gaps
#
# The filter simply skips a missing yield, and the smoother then estimates it from the other
# maturities and dates.

# %% [markdown] tags=["paper-only"]
# The paper shows this on monthly averages of the Federal Reserve's H.15 yields. Today's file has
# filled some of the gaps that it describes, so we open them again: the 3-month yield before 1982,
# and the 30-year yield from March 2002 to January 2006.

# %%
h15 = study.secondary("us_h15", essential=True) if study.on_paper_data else None
if h15 is not None:
    complete = monthly_means(h15).loc["1972-01":"2007-06"]
    gaps = {3: ("1972-01", "1981-12"), 24: ("1972-01", "1976-05"), 360: ("2002-03", "2006-01")}
    outside = yields.reindex(columns=list(gaps)).set_axis(complete.index[: len(yields)])
    # Fama-Bliss yields are compounded continuously, and those of H.15 twice a year.
    reference = (200 * np.expm1(outside / 200)).combine_first(complete[[360]])
else:
    complete = reference = yields
    chosen = nearest_maturities(yields, [3, 24, 120])
    gaps = {
        months: tuple(yields[months].dropna().index.to_series().quantile([k / 4, k / 4 + 0.1]))
        for k, months in enumerate(chosen, start=1)
    }
unbalanced = complete.copy()
for months, (first, last) in gaps.items():
    unbalanced.loc[first:last, months] = np.nan

filler = model("tv_both", unbalanced).fit()
doubt_filler = study.vet({"the fit with gaps": filler})
filled = filler.fitted()
misses = (filled - reference).where(unbalanced.isna())[list(gaps)]
fill_rmse = (misses**2).mean() ** 0.5

# %% tags=["hide-input"]
titles = [f"{months:g} months" for months in gaps]
figure, panels = figures.panels(titles, "Date", "Yield (%)", columns=1, height=1.8)
for axes, months in zip(panels, gaps, strict=True):
    check = reference[months].reindex(unbalanced.index).where(unbalanced[months].isna())
    axes.plot(unbalanced[months], color=style.GREY, linewidth=3, alpha=0.6, label="data")
    axes.plot(filled[months], color=style.BLUE, linewidth=1, label="smoothed")
    axes.plot(check, ":", color=style.VERMILION, label="not shown to the model")
figures.legend(figure)
source = "Fama-Bliss yields and today's 30-year values" if h15 is not None else "yields that we hid"
study.figure(
    8,
    figure,
    f"Gaps filled by the model with both splines, beside the {source}.",
    alt="In each gap the smoothed yield carries on, next to values that the model did not see.",
)

# %% [markdown]
# ## The claims

# %% tags=["hide-input"]
gain = {name: fits[name].llf - baseline.llf for name in MAIN}
p_values = [likelihood_ratio(fits[name], both)[1] for name in MAIN[1:3]]
early, late = (rmse.loc[f"from {year}"] for year in (min(test_years), max(test_years)))
wins_early = (early["tv_both"] < early["DRA"]).sum()
early_ratios, late_ratios = (each[MAIN[1:]].div(each["DRA"], axis=0) for each in (early, late))
medium = nearest_maturities(past, [12, 36])
constant, varying = ((band["upper"] - band["lower"]).mean()[medium] for band in intervals.values())
narrowing = varying / constant
untested = study.cut_short or doubt_forecasts(*tests)
fill_share = fill_rmse / complete[list(gaps)].std()
source_gap = ((complete - reference)[min(gaps)] ** 2).mean() ** 0.5

# %%
study.claim(
    "The decay rate of the loadings changes over time.",
    comparison.loc["tv_loadings", "lr_p"] < 0.01,
    f"The spline runs from {path['estimate'].min():.3f} to {path['estimate'].max():.3f} and adds "
    f"{gain['tv_loadings']:.0f} to the log-likelihood.",
    place="Section 4.2.2",
    unjudged=doubt("baseline", "tv_loadings"),
)
study.claim(
    "Changing volatility adds more to the fit than changing loadings.",
    gain["tv_volatility"] > gain["tv_loadings"],
    f"It adds {gain['tv_volatility']:.0f} to the log-likelihood, against "
    f"{gain['tv_loadings']:.0f}.",
    place="Section 4.2.3",
    close=too_close(volatile.llf, spline.llf, "loglik"),
    unjudged=doubt(*MAIN[:3]),
)
study.claim(
    "Each extension improves the fit even when the other is present.",
    max(p_values) < 0.01,
    f"The log-likelihood of both is {both.llf - spline.llf:.0f} above that of loadings alone and "
    f"{both.llf - volatile.llf:.0f} above volatility alone.",
    place="Section 4.2.4",
    close=too_close(both.llf, max(volatile.llf, spline.llf), "loglik"),
    unjudged=doubt(*MAIN[1:]),
)
study.claim(
    f"From {max(test_years)}, the extensions bring no clear gain in forecasting.",
    late_ratios.mean().min() > 0.95,
    f"On average the best of them has {late_ratios.mean().min():.2f} times the baseline's RMSE. We "
    "would call a gain of 5% clear, which is the tolerance of an RMSE.",
    place="Section 4.2.5",
    unjudged=untested,
)
study.claim(
    f"From {min(test_years)}, the extensions improve some forecasts greatly.",
    early_ratios.min(axis=None) < 0.9,
    f"Using only past data, the lowest ratio of an extension's RMSE to the baseline's is "
    f"{early_ratios.min(axis=None):.2f}; we would call 0.90 great. The model with both extensions "
    f"has the smaller error in {wins_early} of {len(early)} cases.",
    place="Section 4.2.5",
    close=too_close(early_ratios.min(axis=None), 0.9, "ratio"),
    unjudged=untested,
)
study.claim(
    "In the example year, the extensions narrow the forecast intervals at medium maturities.",
    (narrowing < 1).all(),
    f"At {listing([f'{m:g}' for m in medium])} months they are "
    f"{listing([f'{r:.2f}' for r in narrowing])} times as wide as the baseline's, with estimates "
    "that use nothing after the origin.",
    place="Section 4.2.5",
    close=too_close(narrowing.max(), 1, "ratio"),
    unjudged=doubt_origin(*origin_fits),
)
study.claim(
    "Smoothing estimates missing yields reliably.",
    (fill_share < 0.25).all(),
    "The RMSE in the gaps is "
    + listing([f"{100 * miss:.0f} basis points at {m:g} months" for m, miss in fill_rmse.items()])
    + f": at most {fill_share.max():.0%} of that yield's standard deviation, where we ask for 25%."
    + (
        f" Not all is the model's doing: where both sources quote the 3-month yield, the monthly "
        f"average and the month-end value differ by {100 * source_gap:.0f} basis points."
        if h15 is not None
        else ""
    ),
    place="Section 5",
    close=too_close(fill_share.max(), 0.25, "ratio"),
    unjudged=doubt_filler("the fit with gaps"),
)

# %% [markdown] tags=["paper-only"]
# ## Where we differ, and why
#
# [The audit](../paper_src/time_varying/audit.ipynb) looks for the program that would have printed
# the differing numbers. In the tables above, select a differing cell to see its own cause.

# %% tags=["paper-only"]
study.audit_summary()
if study.scored:
    study.note(
        "Diffuse means, and a spline on the logarithm",
        r"""
        The text gives $\mu$ no place in its list of parameters, and its AIC counts three fewer than
        the model has with them. Diffuse means explain that count, and the printed likelihoods. The
        text writes the spline for $\lambda_t$ itself; we put it on the logarithm, which fits the
        printed likelihoods better. Table 4 also tests the step function against the spline, which
        does not nest it. We repeat that calculation, but only the AIC compares those two.
        """,
        category="open_convention",
        tables=["table_2", "table_4", "table_5"],
    )

# %% [markdown] tags=["paper-only"]
# ## After the paper
#
# The paper's sample ends in 2000. We fit the same models to Liu and Wu's zero-coupon yields since
# then, years that include two spells at the zero lower bound, and forecast the second half of them
# from every third month.

# %% tags=["paper-only"]
liu_wu = study.secondary("us_liu_wu") if study.scored else None
if liu_wu is not None:
    recent = month_ends(liu_wu).loc["2001":, PAPER_MATURITIES]
    sequel = {"horizons": [1, 12], "step": 3, "n_jobs": n_jobs}
    walk = cb.backtest(cb.RandomWalk, recent, **sequel).rmse()
    later_fits, later = {}, {}
    for name, options in OPTIONS.items():
        later_fits[name] = model(name, recent).fit()
        test = cb.backtest(cb.TimeVaryingDNS, recent, options=options, **warm, **sequel)
        ratio = (test.rmse() / walk).mean(axis=1)
        later[NAMES[name]] = [later_fits[name].llf, later_fits[name].aic, *ratio]
    later = pd.DataFrame(later, index=["Log-likelihood", "AIC", "1 month", "12 months"]).T

# %% tags=["paper-only", "hide-input"]
if liu_wu is not None:
    study.extra_table(
        "after_the_paper",
        later,
        f"The models on {recent.index[0]:%Y} to {recent.index[-1]:%Y}: their fit, and their "
        "forecast RMSE relative to the random walk, averaged over maturities.",
        digits={"Log-likelihood": ".1f", "AIC": ".1f", "1 month": ".2f", "12 months": ".2f"},
    )
    figure, axes = figures.panel("Date", "Decay rate (per month)", height=3)
    later_path = later_fits["tv_loadings"].decay_path()["estimate"]
    axes.plot(path["estimate"], label="Fama-Bliss")
    axes.plot(later_path, "--", label="Liu-Wu")
    figures.legend(figure)
    study.figure(
        None,
        figure,
        r"The spline for $\lambda_t$ in the paper's sample and after it.",
        alt="Two paths of the decay rate, one after the other.",
    )
    later_gain = later["Log-likelihood"] - later.loc["Baseline", "Log-likelihood"]
    study.say(
        f"""
        Since 2001, changing loadings add {later_gain["Loadings"]:.0f} to the log-likelihood and
        changing volatility {later_gain["Volatility"]:.0f}. The decay rate averages
        {later_path.mean():.3f}, against {path["estimate"].mean():.3f} before, which moves the hump
        of the curve from {CURVATURE_PEAK / path["estimate"].mean():.0f} to
        {CURVATURE_PEAK / later_path.mean():.0f} months. The best model's forecast error is
        {later["1 month"].min():.2f} times the random walk's one month ahead, and
        {later["12 months"].min():.2f} times a year ahead.
        """
    )

# %% tags=["remove-input"]
study.answer(
    f"""
    **In short.** Moving loadings add {gain["tv_loadings"]:.0f} to the log-likelihood, and moving
    volatility adds {gain["tv_volatility"]:.0f}. We compare forecasts at several maturities and
    horizons. From {min(test_years)}, the model with both extensions beats the baseline in
    {wins_early} of these {len(early)} comparisons.
    """
    + "Some of these fits fail their checks, so do not rely on those figures." * bool(doubt(*fits))
    + "The volatility model has a higher optimum than the paper prints."
    * (study.scored and two_peaks)
)

# %% [markdown]
# ## Exercises
#
# ```{exercise}
# :label: time_varying-hump
#
# The curvature loading in {eq}`time_varying-measurement` peaks where $\lambda \tau \approx 1.79$.
# Between which maturities does that peak move along the path of Figure 2?
# ```

# %% [markdown]
# ```{solution-start} time_varying-hump
# :class: dropdown
# ```
#
# Divide by the path. A high decay rate means an early peak.

# %%
peak = CURVATURE_PEAK / path["estimate"]
print(f"From {peak.min():.0f} months ({peak.idxmin():%Y}) to {peak.max():.0f} ({peak.idxmax():%Y})")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: time_varying-knots
#
# How much does the result for $\lambda_t$ depend on the number of knots? Compare 3, 5, 7 and 9 by
# AIC and BIC.
# ```

# %% [markdown]
# ```{solution-start} time_varying-knots
# :class: dropdown
# ```
#
# Lower is better. If the criteria are still falling at nine knots, $\lambda_t$ moves faster than a
# spline can follow, which argues for making it a random state, as the shadow-rate chapter does.

# %%
for count in (3, 5, 7, 9):
    fit = cb.TimeVaryingDNS(yields, **OPTIONS["tv_loadings"] | {"knots": count}).fit()
    print(f"{count} knots: AIC {fit.aic:.0f}, BIC {fit.bic:.0f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: time_varying-independence
#
# The likelihood treats the errors $\varepsilon_t(\tau)$ as independent over time. Check that, and
# say what it means for the tests in Table 5.
# ```

# %% [markdown]
# ```{solution-start} time_varying-independence
# :class: dropdown
# ```
#
# Independent errors would have autocorrelations near zero. Persistent errors carry less information
# than the likelihood assumes, so its tests reject too readily and its standard errors are too low.

# %%
persistence = describe(both.residuals(), lags=[1])["acf1"]
print(f"First autocorrelations: {persistence.min():.2f} to {persistence.max():.2f}")

# %% [markdown]
# ```{solution-end}
# ```
#
# ```{exercise}
# :label: time_varying-restriction
#
# Change the model: let each factor depend on its own past only, while the shocks stay correlated.
# Test that restriction in the model with both splines.
# ```

# %% [markdown]
# ```{solution-start} time_varying-restriction
# :class: dropdown
# ```
#
# Hold the six off-diagonal entries of $\Phi$ in {eq}`time_varying-transition` at zero. A small
# $p$-value says that the factors help to predict each other, with the last exercise's reservation.

# %%
zeros = {f"transition[{j},{k}]": 0.0 for j in (1, 2, 3) for k in (1, 2, 3) if j != k}
own_past = {f"transition[{j},{j}]": 0.9 for j in (1, 2, 3)}
restricted = both.model.fit(fixed=zeros, start={**both.params, **own_past})
print("LR = {:.1f}, p = {:.3f}".format(*likelihood_ratio(restricted, both)))

# %% [markdown]
# ```{solution-end}
# ```

# %%
study.finish()
