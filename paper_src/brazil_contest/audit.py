# %% [markdown]
# # Audit: Stivali
#
# [The chapter](../../chapters/brazil_contest.ipynb) does what the dissertation describes, and some
# of its numbers differ from the printed ones. Here we ask what program would have printed those.
# Our answer is a *replica*: the chapter's computation with a few named *departures*, added one at a
# time. A differing number is *traced* if the replica reproduces it, *fragile* if a disturbance that
# we cannot undo moves it as far as the print, and otherwise *open*. An audit changes no verdict,
# and follows [fixed rules](../../book/manual/verdicts.md#the-audit).
#
# We do not have the author's code. That a departure reproduces the print does not prove that he
# made it. Our copy of the data also lacks about 900 of his quotes, nearly all of untraded
# contracts.

# %% tags=["parameters"]
reruns = "recorded"  # "all" computes each disturbance's eight reruns again
n_jobs = -1

# %%
from itertools import combinations

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Audit, load_if_possible
from curvebook.evaluation import RANGES, Contest, friedman
from curvebook.models.forecasters import FactorAutoregression, HoltWinters
from curvebook.replicas.brazil_contest import InterceptFreeVAR, SimplexHolt
from curvebook.report import listing

audit = Audit("brazil_contest", reruns)
quotes = load_if_possible("br_di1").query("'2018-01-02' <= date <= '2023-04-20'")
days = quotes["business_days"] - (quotes["expiry"].dt.day != 1)
quotes = quotes.assign(maturity=days / 21).reset_index(drop=True)
quotes, volume = quotes[["date", "maturity", "rate"]], quotes["volume"]
DAY = 1 / 21
DECAY = 1 / (368 * DAY)

# %% [markdown]
# ## The forecasts
#
# **The symptom.** The random walk is reproduced everywhere, so the panel and the dates agree. The
# VAR is near the print one month ahead, and ever further from it at longer horizons.
#
# **The suspect.** What a VAR forecasts in the long run is set by its intercept. We leave it out.

# %%
GRID, HORIZONS = [3, 6, 9, 12, 18, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120], [1, 3, 6, 12]
design = {"horizons": [21 * h for h in HORIZONS], "first_origin": "2021-12-30", "n_jobs": n_jobs}


def forecasts(quotes: pd.DataFrame, smoother: type) -> dict:
    yields = cb.fit_curve(quotes, model="mcculloch")(GRID)
    factors = cb.fit_curve(quotes, decay=DECAY).params[["level", "slope", "curvature"]]
    given = {"factors": factors, "decay": DECAY}
    exact = given | {"dynamics": "exact"}
    return {
        "RW": cb.backtest(cb.RandomWalk, yields, **design),
        "HW": cb.backtest(smoother, yields, **design),
        "NS_AR": cb.backtest(FactorAutoregression, yields, options=exact, **design),
        "NS_VAR": cb.backtest(InterceptFreeVAR, yields, options=given, **design),
    }


def accuracy(tests: dict) -> pd.DataFrame:
    rmse = pd.DataFrame({name: test.rmse().stack() for name, test in tests.items()})
    return rmse.rename(lambda rows: f"h={rows // 21}", level=0)


def statistics(tests: dict, overlap: dict) -> pd.DataFrame:
    cells = {}
    for h in HORIZONS:
        errors = {name: test.errors.loc[21 * h].dropna() for name, test in tests.items()}
        for (one, other), months in ((p, m) for p in combinations(tests, 2) for m in GRID):
            pair = errors[one][months].to_numpy(), errors[other][months].to_numpy()
            test = cb.diebold_mariano(*pair, horizon=overlap.get(h, 21 * h))
            cells[f"h={h} / {months:g}", f"{one}_vs_{other}"] = test.statistic
    return pd.Series(cells).unstack()


tests = forecasts(quotes, HoltWinters)


# %% tags=["hide-input"]
rmse, described = accuracy(tests), statistics(tests, {})
errors = dict.fromkeys(["table_3_3", "table_3_4"], rmse[["NS_VAR"]])
audit.departure(
    "no-intercept",
    "The VAR has no intercept",
    f"""
    The text's equation has an intercept. Without it, {audit.agreement(errors)[0]} of the VAR's 60
    RMSEs are within tolerance. This was one of six variants, tried on those errors, and the
    Diebold-Mariano statistics confirm it.
    """,
    errors | dict.fromkeys(["table_3_5", "table_3_6"], described.filter(like="VAR")),
    category="paper_error",
)

# %% [markdown]
# **The symptom.** A year ahead there are fewer forecast errors than days in the horizon. The
# Diebold-Mariano statistic then does not exist, yet one is printed.
#
# **The suspect.** A shorter overlap in the test than the 252 days of the forecast.

# %% tags=["hide-input"]
shortened = statistics(tests, {12: 70}).filter(like="h=12", axis=0)
confirming = audit.agreement({"table_3_6": shortened})
count = len(tests["RW"].errors.loc[252].dropna())
audit.departure(
    "overlap-70",
    "The test takes a year to be 70 days",
    f"""
    There are {count} errors a year ahead. With an overlap of 70 days the test can be computed.
    **The 70 was read from the print**, from one column. It was confirmed on two others. In all six,
    {confirming[0]} of {confirming[1]} statistics are then within tolerance.
    """,
    {"table_3_6": shortened},
    category="paper_error",
)

# %% [markdown]
# **The symptom.** Holt-Winters is reproduced up to two years' maturity. From three years on it is
# not, and there its best weights lie at the edge of their range.
#
# **The suspect.** The dissertation works in R, whose usual function for this method, `holt`, runs
# one simplex search from a fixed start. The chapter finds the best weights, on a grid.

# %% tags=["hide-input"]
best = audit.agreement(dict.fromkeys(["table_3_3", "table_3_4"], rmse[["HW"]]))[0]
tests = forecasts(quotes, SimplexHolt)
rmse, tested = accuracy(tests), statistics(tests, {12: 70}).filter(like="HW")
errors = dict.fromkeys(["table_3_3", "table_3_4"], rmse[["HW"]])
audit.departure(
    "simplex",
    "Holt-Winters stops where one simplex search ends",
    f"""
    Our own version of that search, which the tests hold to R's forecasts, meets
    {audit.agreement(errors)[0]} of the method's 60 RMSEs. The best weights meet {best}. The text
    names no function. We tried two of R's, `holt` and `HoltWinters`, on three maturities, and kept
    the nearer. The other maturities and the Diebold-Mariano statistics are the confirmation.
    """,
    errors | dict.fromkeys(["table_3_5", "table_3_6"], tested),
    category="better_optimum",
    steady=False,
)

# %% [markdown]
# ## The contest
#
# **The symptoms.** Errors on held-out short quotes are larger than ours for nearly every method.
# The squared error of Nelson-Siegel by OLS *falls* when a quote is perturbed, which least squares
# on the same quotes cannot do.

# %% tags=["hide-input"]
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
KERNEL = "Kernel Regression (cv bdw)"
SAMPLES = [f"{part}_{side}" for part in ("all", *RANGES) for side in ("in", "out")]


def ranked(losses: dict) -> pd.DataFrame:
    return pd.DataFrame({"friedman_s": {name: friedman(v).statistic for name, v in losses.items()}})


def held_out(seed: int = 0) -> dict:
    held = Contest(quotes, METHODS, n_jobs).hold_out(seed=seed, keep_shortest=False)
    return {
        "table_2_4": held["mae"].mean().unstack(0),
        "table_2_5": held["mse"].mean().unstack(0),
        "table_2_6": ranked({name.replace("_", " / "): held["mae", name] for name in SAMPLES}),
    }


def perturbed(seed: int = 0) -> dict:
    shocked = Contest(quotes, METHODS, n_jobs).shock(seed=seed, size=2)
    errors = {
        f"{measure}_perturbed": shocked[measure, "inner"].mean() for measure in ("mae", "mse")
    }
    return {"table_2_7": pd.DataFrame(errors)}


def joined(*parts: dict) -> dict:
    names = dict.fromkeys(name for part in parts for name in part)
    stacks = {n: pd.concat([part[n].stack() for part in parts if n in part]) for n in names}
    return {name: cells.unstack() for name, cells in stacks.items()}


# %% tags=["hide-input"]
audit.departure(
    "shortest",
    "The shortest quote may be held out",
    """
    The text keeps each day's shortest quote in the sample. If it may be drawn, a method must at
    times extrapolate. We chose this, from two variants, on the short-maturity cells that it
    explains, and have no other cells to confirm it on.
    """,
    held_out(),
    category="paper_error",
)
audit.departure(
    "inner-quotes",
    "The perturbed errors leave out both end quotes",
    """
    The ends are where a stiff curve fits worst, so without them its error falls. We chose this,
    from four readings, on the squared errors of five methods. Their absolute errors confirm it.
    """,
    perturbed(),
    category="paper_error",
)
audit.progress()

# %% [markdown]
# ## What chance and the data decide

# %% tags=["hide-input"]
audit.disturbance(
    "seeds",
    "Other random draws",
    """
    The held-out and the perturbed quotes are drawn at random, and the dissertation gives no seed.
    We draw them with eight others.
    """,
    lambda seed: joined(held_out(seed + 1), perturbed(seed + 1)),
)


# %% [markdown]
# We cannot put back the quotes that our copy lacks. But we can see what it does to lose as many
# again.


# %%
def with_gaps(seed: int) -> dict:
    thin = volume[volume <= volume.quantile(0.1)]
    tests = forecasts(quotes.drop(thin.sample(886, random_state=seed).index), SimplexHolt)
    errors = dict.fromkeys(["table_3_3", "table_3_4"], accuracy(tests))
    return errors | dict.fromkeys(["table_3_5", "table_3_6"], statistics(tests, {12: 70}))


# %% tags=["hide-input"]
audit.disturbance(
    "missing-quotes",
    "Gaps in our copy of the data",
    """
    Our copy has 886 quotes fewer than the dissertation counts, nearly all of contracts that were
    not traded that day. We drop another 886, drawn at random from the tenth of the quotes with the
    least trade. That shows how far such gaps move a forecast, and not that ours moved it this way.
    """,
    with_gaps,
)

# %% [markdown]
# ## What is still open

# %% tags=["hide-input"]
variants = {
    "quartic": {"model": "polynomial", "degree": 4},
    "aicc": {"model": "kernel", "criterion": "aicc"},
}
variants = Contest(quotes, variants, n_jobs)
variants = variants.full_sample(grid=np.linspace(0, 3800 * DAY, 3801), unit=DAY).mean()
ours, printed = (
    audit.replica("table_2_7")["mse_original"],
    audit.printed("table_2_7")["mse_original"],
)
searched = ["Nelson-Siegel (NLS)", "Bliss", "Svensson", "Five-factors"]
audit.unexplained(
    "random-search",
    "The random search, and the kernel's bandwidth",
    f"""
    The Nelson-Siegel family is fitted by a random search, whose bounds the text withholds. Under
    its stated constraints the four searched curves reach mean squared errors of
    {listing(ours[searched].map("{:.4f}".format))}. The print has
    {listing(printed[searched].map("{:.4f}".format))}. With the decay fixed, where nothing is
    searched, the two agree: {ours["Nelson-Siegel (OLS)"]:.4f} and
    {printed["Nelson-Siegel (OLS)"]:.4f}. So the gap lies in the search, but we cannot repeat it.
    Friedman's statistics inherit the gap. Our optima are those of our own copy of the data.

    The cross-validated kernel has a mean absolute error of
    {audit.described("table_2_7").at[KERNEL, "mae_original"]:.4f}, against the printed
    {audit.printed("table_2_7").at[KERNEL, "mae_original"]:.4f}. Choosing its bandwidth by a
    corrected AIC, which the R package also offers, gives {variants["mae", "full", "aicc"]:.4f}.
    That is nearer, but it reproduced no cell, so the replica does not adopt it. For the other
    methods the gaps are mostly under a basis point, which is much of a small error.
    """,
    ["table_2_4", "table_2_5", "table_2_6", "table_2_7"],
)
ours, printed = audit.replica("table_2_8")["R"], audit.printed("table_2_8")["R"]
audit.unexplained(
    "roughness",
    "Roughness",
    f"""
    Our measure agrees for McCulloch's spline, with {ours["McCulloch CS"]:.2e} against
    {printed["McCulloch CS"]:.2e}. The smoothing spline's is of the printed size, with
    {ours["Smoothing Spline"]:.1e} against {printed["Smoothing Spline"]:.1e}, but not within 5%. A
    polynomial of degree 4 on every day gives {variants["roughness", "R", "quartic"]:.1e}, nearer to
    the printed {printed.iloc[0]:.1e} than our {ours.iloc[0]:.1e}; it is not near enough to adopt.
    Nelson-Siegel by OLS involves no search and has {ours["Nelson-Siegel (OLS)"]:.1e}. Its printed
    {printed["Nelson-Siegel (OLS)"]:.3e} is almost that of the NLS row. Lastly, $R_3$ is $R$ over a
    constant, so the two must have one Friedman statistic, yet two are printed.
    """,
    ["table_2_8", "table_text"],
)
gap = (
    rmse / pd.concat(map(audit.printed, ["table_3_3", "table_3_4"])).set_axis(rmse.index) - 1
).abs()
audit.unexplained(
    "forecasts",
    "Holt-Winters, the AR, and tests that magnify small gaps",
    f"""
    The random walk is within {gap["RW"].max():.1%} of the print, the AR within
    {gap["NS_AR"].max():.0%} and Holt-Winters within {gap["HW"].max():.0%}. A Diebold-Mariano
    statistic rests on the small difference between two errors, which magnifies any such gap. At
    long horizons its variance is near zero, and where that turns negative the test switches to
    another form.
    """,
    ["table_3_1", "table_3_3", "table_3_4", "table_3_5", "table_3_6"],
)
audit.outcomes()

# %% [markdown]
# ## What it means

# %%
ratio = rmse["NS_VAR"] / rmse["RW"]
with_intercept = pd.concat(map(audit.described, ["table_3_3", "table_3_4"])).eval("NS_VAR / RW")
audit.finish(
    """
    The printed VAR is reproduced without its intercept, and the tests a year ahead with an overlap
    of 70 days. Much of the contest stays open, above all the curves that are fitted by a random
    search whose bounds are withheld.
    """,
    f"""
    **What stands.** Loess and the smoothing spline lead the contest, and the factors do not
    forecast better than the random walk. The VAR's error averages {ratio.mean():.2f} times the
    random walk's without an intercept, and {with_intercept.mean():.2f} times with one.

    **What does not.** The tests a year ahead have too few errors to say anything. That richer
    Nelson-Siegel curves gain nothing rests on the search: at their optima they gain much. And the
    smoothing spline extrapolates badly only in the basis of one R package.
    """,
)
