# %% [markdown]
# # Audit: Koopman, Mallee and van der Wel
#
# [The chapter](../../chapters/time_varying.ipynb) does what the paper describes, and some of its
# numbers differ from the printed ones. Here we ask what program would have printed those. Our
# answer is a *replica*: the chapter's computation with a few named *departures*, added one at a
# time. A differing number is *traced* if the replica reproduces it, *fragile* if a disturbance that
# we cannot undo moves it as far as the print, and otherwise *open*. An audit changes no verdict,
# and follows [fixed rules](../../book/manual/verdicts.md#the-audit).
#
# We do not have the authors' code. That a departure reproduces the print does not prove that they
# made it.

# %% tags=["parameters"]
reruns = "recorded"  # "all" computes each disturbance's eight reruns again
n_jobs = -1

# %%
import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Audit, load_if_possible
from curvebook.evaluation import error_moments, errors_by_target, likelihood_ratio
from curvebook.replicas.time_varying import nearest_peak, unbroken_chain
from curvebook.report import show_table
from curvebook.runtime import parallel_map

audit = Audit("time_varying", reruns)
yields = load_if_possible("us_fama_bliss").loc["1972":"2000", 3:]
SHAPES = {
    "baseline": ("constant", "constant"),
    "tv_loadings": ("log_spline", "constant"),
    "tv_volatility": ("constant", "spline"),
    "tv_both": ("log_spline", "spline"),
}
OPTIONS = {k: {"decay": d, "volatility": v, "mean": "diffuse"} for k, (d, v) in SHAPES.items()}

# %% [markdown]
# ## A lower peak
#
# **The symptom.** The baseline and the model with moving loadings reproduce the printed
# likelihoods. With moving volatility ours is higher, and the errors in Table 3 differ.
#
# **The suspect.** An optimiser climbs the hill that it starts on. The chapter tries many starts. We
# try one.

# %%
fits = {k: nearest_peak(cb.TimeVaryingDNS(yields, **options)) for k, options in OPTIONS.items()}
quarters = [yields.iloc[87 * k : 87 * (k + 1)] for k in range(4)]
parts = [nearest_peak(cb.TimeVaryingDNS(each, **OPTIONS["baseline"])) for each in quarters]

# %% tags=["hide-input"]
kinds = {"prediction": "predicted", "measurement": "smoothed"}
errors = pd.concat({kind: error_moments(fits, states, skip=2) for kind, states in kinds.items()})
heights = pd.DataFrame(
    [(fit.llf, fit.aic, *likelihood_ratio(fits["baseline"], fit)) for fit in fits.values()],
    index=list(fits),
    columns=["loglik", "aic", "lr_stat", "lr_p"],
)
decays = pd.DataFrame(
    [(fit.params["lambda"], fit.bse["lambda"]) for fit in parts],
    index=[f"lambda / subperiod {k}" for k in range(1, 5)],
    columns=["estimate", "se"],
)
highest, printed = (each("table_5")["loglik"] for each in (audit.described, audit.printed))
NAMES = {"baseline": "Baseline", "tv_loadings": "Loadings", "tv_volatility": "Volatility"}
NAMES |= {"tv_both": "Both", "DRA": "Baseline"}
views = {"Many starts": highest, "One start": heights["loglik"], "Printed": printed}
show_table(pd.DataFrame(views), "The log-likelihood of each model.", digits=1, labels=NAMES)
audit.departure(
    "one-start",
    "One start, and the nearest peak",
    f"""
    From one start the volatility model reaches {heights.at["tv_volatility", "loglik"]:.1f}, and the
    paper prints {printed["tv_volatility"]:.1f}. The highest peak that we find is
    {highest["tv_volatility"]:.1f}. The decay rates of the four sub-periods are also those of a
    single start. We found this on the likelihoods, with one variant tried, and confirmed it on the
    errors of Table 3. It concerns the fits to the whole sample and its quarters; the forecasts have
    their own rule for starts.
    """,
    {"table_3": errors, "table_5": heights, "table_text": decays},
    category="better_optimum",
)
audit.progress()

# %% [markdown]
# ## What is still open
#
# **The symptom.** The forecasts from 1994 are mostly reproduced, and those from 1989 are not. The
# paper does not say how often it estimates its models, so we try three more designs.


# %%
def design(name: str, how: str) -> object:
    options, settings = OPTIONS[name], {"horizons": [1, 6, 12], "first_origin": "1988-01"}
    if how == "chain":
        return unbroken_chain(yields, options, **settings)
    fit = nearest_peak(cb.TimeVaryingDNS(yields.loc[:how], **options))
    return cb.backtest(fit.apply, yields, cache=False, progress=False, **settings)


DESIGNS = {
    "Every month, never afresh": "chain",
    "Once, up to 1988": "1988",
    "Once, on the whole sample": "2000",
}
tasks = [(name, how) for how in DESIGNS.values() for name in OPTIONS]
tests = dict(zip(tasks, parallel_map(design, tasks, n_jobs=n_jobs), strict=True))

# %% tags=["hide-input"]
target = audit.printed("table_6")


def rmse(how: str) -> pd.DataFrame:
    cells = {}
    for name, year, h in ((n, y, h) for n in OPTIONS for y in ("1994", "1989") for h in (1, 6, 12)):
        misses = errors_by_target(tests[name, how], h, yields.index).loc[year:]
        for months in (3, 12, 36, 60, 120):
            cell = f"from {year} / h={h} / {months}", name.replace("baseline", "DRA")
            cells[cell] = (misses[months] ** 2).mean() ** 0.5
    return pd.Series(cells).unstack()


tried = {"Every month, as in the chapter": audit.described("table_6")}
tried |= {title: rmse(how) for title, how in DESIGNS.items()}
columns = ["DRA", *list(OPTIONS)[1:]]
counts = {
    title: {
        column: audit.agreement({"table_6": frame.filter(like="1989", axis=0)[[column]]})[0]
        for column in columns
    }
    for title, frame in tried.items()
}
counts = pd.DataFrame(counts).T
caption = "How many of each model's 15 errors from 1989 are within tolerance of the print."
show_table(counts, caption, labels=NAMES)
# Pooled squares give the error of the 60 months that only the longer period has.
squares = {
    year: target.filter(like=year, axis=0)["DRA"].to_numpy() ** 2 for year in ("1989", "1994")
}
early = np.sqrt((144 * squares["1989"] - 84 * squares["1994"]) / 60).reshape(3, 5)[:, 2]
audit.unexplained(
    "forecasts",
    "The forecasts, above all from 1989",
    f"""
    The random walk and the two-step method are reproduced, so the data and the dates agree. For the
    four state-space models we tried estimating every month with yearly fresh starts, every month in
    one unbroken chain, once before the test, and once on the whole sample. These reproduce between
    {counts.sum(axis=1).min()} and {counts.sum(axis=1).max()} of the 60 errors from 1989. For the
    model with both splines, estimates from the whole sample meet {counts.iat[3, 3]} of 15 cells.
    But the unbroken chain uses nothing from the future, and meets {counts.iat[1, 3]}. A design
    that comes near in one column is no evidence that it was used, so we infer no look-ahead.

    The print itself points to some failed fits. Its two panels imply that in 1989 to 1993 the
    baseline missed the 3-year yield by {early[0]:.2f} points one month ahead, but by only
    {early[1]:.2f} six months ahead. The authors ask that these results be read with reservation.
    """,
    ["table_6"],
)
left = (audit.replica("table_3") - audit.printed("table_3")).filter(like="prediction", axis=0)
audit.unexplained(
    "errors",
    "Mean prediction errors with moving loadings",
    f"""
    These are {left["tv_loadings_mean"].iloc[:17].abs().mean():.2f} basis points from the print on
    average, against {left["baseline_mean"].iloc[:17].abs().mean():.2f} for the baseline. The
    model's likelihood is reproduced, and we know no cause. The counts of maturities below the
    baseline turn on differences as small as these.
    """,
    ["table_3"],
)
audit.outcomes()

# %% [markdown]
# ## What it means

# %%
audit.finish(
    """
    Most differences come from a higher optimum of the volatility model than the paper found. At the
    lower one, its tables of fit are reproduced. Its forecasts from 1989 are not.
    """,
    f"""
    The paper's main conclusions stand at either peak: the loadings and the volatility both change
    over time, and the volatility matters more. It adds
    {heights.at["tv_volatility", "loglik"] - heights.at["baseline", "loglik"]:.0f} to the
    log-likelihood at the lower peak, and {highest["tv_volatility"] - highest["baseline"]:.0f} at
    the higher. What does depend on the peak is the estimated path of the volatility. The gains in
    forecasting from 1989 rest on numbers that we cannot reproduce.
    """,
)
