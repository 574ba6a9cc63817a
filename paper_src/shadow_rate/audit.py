# %% [markdown]
# # Audit: Opschoor and van der Wel
#
# [The chapter](../../chapters/shadow_rate.ipynb) does what the paper describes, and some of its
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
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.stats import chi2

import curvebook as cb
from curvebook.compendium.chapter import Audit, load_if_possible
from curvebook.data import month_ends
from curvebook.evaluation import Backtest, equal_accuracy, fit_rmse, forecast_rmse
from curvebook.replicas import shadow_rate as replica
from curvebook.report import figures, listing, show_figure, show_table, style
from curvebook.runtime import parallel_map

audit = Audit("shadow_rate", reruns)
yields = month_ends(load_if_possible("us_h15"))
yields = yields.loc["1981-09":"2020-10", [3, 6, 12, 24, 36, 60, 84, 120]]
for category in (cb.BoundaryWarning, cb.ConvergenceWarning, cb.DataWarning, cb.FitWarning):
    warnings.simplefilter("ignore", category)
dates, HORIZONS = yields.index, [1, 6, 12, 24]
before, low = dates[dates < "2008-11"], dates[(dates >= "2008-11") & (dates < "2016")]
periods = {"total": dates[3:], "pre_zlb": before[3:], "zlb": low}
targets = {"table_4": None, "table_g2": before, "table_g3": low, "table_g4": dates[dates > "2016"]}
MODELS = {
    "DNS": (cb.DNS, {}),
    "DNS-TVL": (cb.ShadowDNS, {"bound": None, "decay": "state"}),
    "B-DNS": (cb.ShadowDNS, {"bound": 0.0, "gamma": 0.0}),
    "SB-DNS": (cb.ShadowDNS, {"bound": 0.0}),
    "SB-DNS-TVL": (cb.ShadowDNS, {"bound": 0.0, "decay": "state"}),
    "AFNS": (cb.AFNS, {}),
    "B-AFNS": (cb.AFNS, {"bound": 0.0}),
}
ARBITRAGE = ["AFNS", "B-AFNS"]
GAMMAS = {f"gamma={g:.1f}": {"gamma": g} for g in np.arange(0.5, 4.1, 0.5).tolist()}
BOUNDS = {f"r_lb={b:.2f}": {"gamma": 1.0, "bound": b} for b in (0.0, 0.05, 0.1, 0.15, 0.2)}


def for_forecasts(name: str) -> tuple:
    kind, options = MODELS[name]
    return kind, options | ({"gamma": 1.0} if name.startswith("SB") else {})


def chain(kind: type, options: dict, literal: bool, rolling: bool = False) -> Backtest:
    return replica.chain(kind, options, yields, 240, HORIZONS, literal=literal, rolling=rolling)


def chains(tasks: dict) -> dict:
    return dict(zip(tasks, parallel_map(chain, tasks.values(), n_jobs=n_jobs), strict=True))


def forecast_tables(expanding: dict, rolling: dict) -> dict:
    """Every table that these forecasts enter. They join ``tests`` for the later departures."""
    tests.update(expanding)
    tables = {table: forecast_rmse(expanding, dates, span) for table, span in targets.items()}
    rivals = tests if "SB-DNS" in expanding else expanding
    tables["table_5"] = equal_accuracy(tests["SB-DNS"], rivals)
    return tables | {"table_g1": forecast_rmse(rolling, dates)}


design = {"horizons": HORIZONS, "first_origin": dates[239], "n_jobs": n_jobs}
cold = {"starts": "cold", "fit_options": {"max_starts": 1}}
tests = {"RW": cb.backtest(cb.RandomWalk, yields, **design)}
for name in ARBITRAGE:
    tests[name] = cb.backtest(cb.AFNS, yields, options=MODELS[name][1], **cold, **design)

# %% [markdown]
# ## A map that is too narrow
#
# **The symptom.** The random walk is reproduced exactly, and the forecasts a month ahead nearly.
# Two years ahead, ours differ even for plain DNS. Its printed level is more persistent than ours.
#
# **The suspect.** An optimiser must keep the transition matrix $\Phi$ stationary. The method of
# {cite:t}`ansley1986note`, which the paper cites, turns any matrix into one, $P$, whose singular
# values are below one. It then rescales $P$ so as to reach every stationary $\Phi$. Suppose that a
# program took $\Phi = L P L^{-1}$ in place of that step, where $L L'$ is the shocks' covariance.
# Then the singular values of $L^{-1} \Phi L$ could never exceed one, and a likelihood that wanted
# more would press them against it.


# %% tags=["hide-input"]
def singular(estimates: pd.Series) -> np.ndarray:
    cov = np.zeros((3, 3))
    cov[np.tril_indices(3)] = estimates.filter(like="state_cov")
    transition = estimates.filter(like="transition").to_numpy().reshape(3, 3)
    return replica.singular_values(transition, cov + np.tril(cov, -1).T)


pressed = {
    (name, view): singular(frame(table)["estimate"])
    for name, table in (("DNS", "table_b1"), ("SB-DNS", "table_b2"))
    for view, frame in (("printed", audit.printed), ("ours", audit.described))
}
pressed = pd.DataFrame(pressed, index=["Largest", "Second", "Third"]).T
show_table(pressed, r"The singular values of $L^{-1} \Phi L$.", digits=4)

# %% [markdown]
# The printed ones sit at one. So we maximise the likelihood under that restriction, in every
# window, each time from the last window's result.

# %%
settings = {key: (cb.ShadowDNS, {"bound": 0.0} | o, False) for key, o in (GAMMAS | BOUNDS).items()}
del settings["r_lb=0.00"]  # the same as gamma=1.0
narrow = chains(settings | {"DNS": (cb.DNS, {}, False), "rolling": (cb.DNS, {}, False, True)})
narrow["r_lb=0.00"] = converged = narrow["gamma=1.0"]

# %% tags=["hide-input"]
tables = forecast_tables({"DNS": narrow["DNS"], "SB-DNS": converged}, {"DNS": narrow["rolling"]})
tables["table_f2"] = forecast_rmse({key: narrow[key] for key in GAMMAS}, dates)
tables["table_d4"] = forecast_rmse({key: narrow[key] for key in BOUNDS}, dates)
plain = {
    table: tables[table].xs("DNS", level=1, drop_level=False) for table in [*targets, "table_g1"]
}
found, confirmed = audit.agreement({"table_4": plain.pop("table_4")}), audit.agreement(plain)
audit.departure(
    "narrow-map",
    "The stationarity map is too narrow",
    f"""
    In the printed DNS the largest singular value of $L^{{-1}} \\Phi L$ is {pressed.iat[0, 0]:.4f},
    and in ours {pressed.iat[1, 0]:.4f}. Keeping it at one or less forces a persistent level. We
    found this in Tables B.1 and B.2. The forecasts confirm it: {found[0]} of the {found[1]} cells
    of DNS in Table 4 are then within tolerance, and {confirmed[0]} of {confirmed[1]} in Appendix G.
    """,
    tables,
    category="paper_error",
    steady=False,
)

# %% [markdown]
# ## An optimiser that stalls
#
# **The symptom.** The paper's headline is the error of SB-DNS two years ahead, at $\gamma = 1$. The
# narrow map reproduces that error at most other values of $\gamma$, but not at this one.
#
# **The suspect.** The edge of the narrow map lies at infinity in the optimiser's own coordinates.
# An optimiser that has run far out there sees no slope, stops, and hands the same point to the next
# window. We take a plain quasi-Newton method (BFGS), give it the logarithms of the variances, and
# stop it when its gradient has become small.

# %%
NONLINEAR = ["SB-DNS-TVL", "DNS-TVL", "SB-DNS", "B-DNS"]
stalled = chains({(n, r): (*for_forecasts(n), True, r) for n in NONLINEAR for r in (False, True)})
expanding, rolling = ({name: stalled[name, r] for name in NONLINEAR} for r in (False, True))

# %% tags=["hide-input"]
tables = forecast_tables(expanding, rolling)
headline = expanding["SB-DNS"]
tables["table_f2"] = forecast_rmse({"B-DNS": expanding["B-DNS"], "gamma=1.0": headline}, dates)
tables["table_d4"] = forecast_rmse({"r_lb=0.00": headline}, dates)
distant = {
    "Printed": audit.printed("table_4").loc["h=24 / SB-DNS"].to_numpy(),
    "Narrow map, stalled": 100 * headline.rmse().loc[24],
    "Narrow map, converged": 100 * converged.rmse().loc[24],
    "As described": audit.described("table_4").loc["h=24 / SB-DNS"].to_numpy(),
    "Random walk": 100 * tests["RW"].rmse().loc[24],
}
distant = pd.DataFrame(distant)
figure, axes = figures.panel("Maturity (months)", "RMSE (basis points)", height=3.2)
axes.plot(distant["Printed"], "o", color=style.BLACK, label="Printed", zorder=3)
figures.lines(axes, distant.drop(columns="Printed"))
axes.margins(x=0.02)
figures.legend(figure, columns=3)
show_figure(
    figure,
    "The error of SB-DNS two years ahead, under three ways of estimating it.",
    alt="The printed errors as dots, with lines for the three ways and for the random walk.",
)
short, shortfall = distant.loc[3], (converged.fits["llf"] - headline.fits["llf"]).mean()
audit.departure(
    "stall",
    "The optimiser stalls, window after window",
    f"""
    For the 3-month yield two years ahead, the stalled chain has an error of
    {short["Narrow map, stalled"]:.1f} basis points, and the paper prints {short["Printed"]:.1f}.
    **The same model, converged, has {short["Narrow map, converged"]:.0f}**, at a log-likelihood
    {shortfall:.1f} higher in the average window. The random walk has {short["Random walk"]:.0f}.

    We chose the recipe on these cells, from four parameterisations and three budgets of
    evaluations. It needs log variances, and enough evaluations to reach the edge: 400 a window do,
    and 130 do not. The other models and the rolling windows are the confirmation. **One choice was
    made after seeing the results:** we let the four nonlinear models of Table 4 stall, while DNS
    and the other rows of Tables F.2 and D.4 converge.
    """,
    tables,
    category="better_optimum",
    steady=False,
)

# %% [markdown]
# The estimates on the whole sample should then be stalling points too. That is a sharp test, since
# they are printed to three decimals.


# %%
def stall(kind: type, options: dict, columns: slice = slice(None)) -> object:
    return replica.narrow_fit(kind(yields.iloc[:, columns], **options), literal=True)


tasks = {name: MODELS[name] for name in list(MODELS)[:5]}
tasks |= {key: (cb.ShadowDNS, options) for key, options in (GAMMAS | BOUNDS).items()}
for name in ("SB-DNS", "SB-DNS-TVL"):
    tasks["free", name] = cb.ShadowDNS, MODELS[name][1] | {"bound": "estimate"}
for part, first in {"short": 0, "medium": 2, "long": 4}.items():
    tasks[f"gamma[{part}]"] = cb.ShadowDNS, {}, slice(first, first + 4)
fits = dict(zip(tasks, parallel_map(stall, tasks.values(), n_jobs=n_jobs), strict=True))


# %% tags=["hide-input"]
def criteria(fits: dict, against: object, scale: float = 1) -> pd.DataFrame:
    table = pd.DataFrame({n: [f.llf_obs.iloc[3:].sum(), f.df_model] for n, f in fits.items()}).T
    loglik, count = table[0] + yields.iloc[3:].size * np.log(scale), table[1]
    penalties = {"aic": 2 * count, "bic": np.log(len(dates)) * count}
    table = pd.DataFrame({k: (v - 2 * loglik) / len(dates) for k, v in penalties.items()})
    return table.assign(loglik=loglik, lr_stat=2 * (loglik - against))


main = {name: fits[name] for name in list(MODELS)[:5]}
free = {name: fits["free", name] for name in ("SB-DNS", "SB-DNS-TVL")}
heights = criteria(main, fits["DNS"].llf_obs.iloc[3:].sum())
freed = criteria(free, heights["loglik"][list(free)])
freed["lr_p"] = chi2.sf(freed["lr_stat"], 1)
for name, fit in free.items():
    natural = replica.natural_estimates(fit).loc[["bound", "gamma"]].to_numpy().ravel()
    freed.loc[name, ["r_lb", "r_lb_se", "gamma", "gamma_se"]] = natural
misfit, free_misfit = fit_rmse(main, periods), fit_rmse(free, periods)
subsets = {k: replica.natural_estimates(fits[k]).loc["gamma"] for k in tasks if "gamma[" in k}
tables = {
    "table_2": heights,
    "table_3": misfit,
    "table_b1": replica.natural_estimates(fits["DNS"]),
    "table_b2": replica.natural_estimates(fits["SB-DNS"]),
    "table_b3": pd.DataFrame(subsets).T,
    "table_d1": freed,
    "table_d2": free_misfit / misfit.loc[free_misfit.index],
    "table_d3": fit_rmse({key: fits[key] for key in BOUNDS}, periods),
    "table_f1": fit_rmse({key: fits[key] for key in ["B-DNS", *GAMMAS]}, periods),
}
exact = {
    t: (tables[t] - audit.printed(t))["estimate"].abs() <= 0.001 for t in ("table_b1", "table_b2")
}
audit.departure(
    "stall-in-sample",
    "The printed estimates are stalling points too",
    f"""
    We run the same recipe once on the whole sample, with 2,000 evaluations, and with the decay rate
    untransformed. It gives {exact["table_b2"].sum()} of the {len(exact["table_b2"])} estimates of
    SB-DNS to within 0.001, and {exact["table_b1"].sum()} of the {len(exact["table_b1"])} of DNS.
    The start's intercept, one of two that we tried, was chosen on Table B.2. With a free bound,
    which we had not looked at, $\\gamma$ is {freed.at["SB-DNS", "gamma"]:.3f} against the printed
    {audit.printed("table_d1").at["SB-DNS", "gamma"]:.3f}.
    """,
    tables,
    category="better_optimum",
    steady=False,
)

# %% [markdown]
# ## Two smaller slips
#
# **The symptoms.** Two rows of Table D.2 contradict Table 3. And the printed AFNS is far below
# ours, which is a verified maximum. Its convexity term is a variance, so it is not
# linear in the unit of the yields: the textbook formula, written for decimals, makes it 100 times
# too large when it is fed percent. We can make that very slip by handing our model basis points.

# %%
slipped = {name: cb.AFNS(100 * yields, **MODELS[name][1]).fit(max_starts=1) for name in ARBITRAGE}


def simplex(scale: float, rolling: bool) -> Backtest:
    return replica.simplex_chain(yields, 240, HORIZONS, scale=scale, rolling=rolling)


def bounded(window: int | None) -> Backtest:
    options = MODELS["B-AFNS"][1]
    test = cb.backtest(cb.AFNS, 100 * yields, options=options, window=window, **cold, **design)
    return replace(test, forecasts=test.forecasts / 100, actuals=test.actuals / 100)


tasks = [(100, False), (100, True), (1, False)]
wide, wide_rolling, unslipped = parallel_map(simplex, tasks, n_jobs=n_jobs)
expanding = {"AFNS": wide, "B-AFNS": bounded(None)}
rolling = {"AFNS": wide_rolling, "B-AFNS": bounded(240)}

# %% tags=["hide-input"]
wrong = {"SB-DNS": "DNS-TVL", "SB-DNS-TVL": "SB-DNS"}
ratios = {("zlb", n): free_misfit.loc["zlb", n] / misfit.loc["zlb", d] for n, d in wrong.items()}
audit.departure(
    "denominators",
    "Two rows of Table D.2 divide by the row above",
    """
    For the low-rate period, SB-DNS is reproduced as a ratio to DNS-TVL, and SB-DNS-TVL as a ratio
    to SB-DNS. Each is the model one row higher in Table 3. Found on the second row, and confirmed
    on the first.
    """,
    {"table_d2": pd.DataFrame(ratios).T},
    category="paper_error",
    steady=False,
)
slip = criteria(slipped, np.nan, scale=100).drop(columns="lr_stat")
as_described = tests["AFNS"]
tables = forecast_tables(expanding, rolling)
tables |= {"table_2": slip, "table_3": fit_rmse(slipped, periods) / 100}
views = {"As described": audit.described, "With the slip": lambda _: slip, "Printed": audit.printed}
peaks = pd.DataFrame({view: of("table_2")["loglik"][ARBITRAGE] for view, of in views.items()})
show_table(peaks, "The log-likelihoods of the two arbitrage-free models.", digits=1)
floored = {t: tables[t].xs("B-AFNS", level=1, drop_level=False) for t in [*targets, "table_g1"]}
without = {t: audit.described(t).filter(like="B-AFNS", axis=0) for t in floored}
audit.departure(
    "convexity",
    "The convexity term is 100 times too large",
    f"""
    As described, AFNS has a log-likelihood of {peaks.iat[0, 0]:.1f}. With the slip it has
    {peaks.iat[0, 1]:.1f}, and the paper prints {peaks.iat[0, 2]:.1f}. We found it there, and
    Table 3 confirms it. It explains far less of that model's forecasts, for which we follow
    Appendix A: a gradient method in the first window, and then the simplex from the last result.

    B-AFNS has the same term, so it gets the same slip, and is otherwise estimated as in the
    chapter. Of its {audit.agreement(floored)[1]} forecast errors, {audit.agreement(floored)[0]} are
    then within tolerance, against {audit.agreement(without)[0]} without the slip. We tried three
    rules for its starts, and kept the chapter's, which was not the nearest to the print.
    """,
    tables,
    category="paper_error",
    steady=False,
)
audit.progress()

# %% [markdown]
# ## What the start decides
#
# An optimiser that converges forgets where it began. One that stalls does not.


# %%
def from_another_start(name: str, seed: int) -> Backtest:
    return replica.chain(*for_forecasts(name), yields, 240, HORIZONS, literal=True, jitter=seed)


def restarted(seed: int) -> dict:
    tasks = [(name, seed) for name in NONLINEAR]
    moved = dict(
        zip(NONLINEAR, parallel_map(from_another_start, tasks, n_jobs=n_jobs), strict=True)
    )
    tables = {table: forecast_rmse(moved, dates, span) for table, span in targets.items()}
    rows = {"B-DNS": moved["B-DNS"], "gamma=1.0": moved["SB-DNS"]}
    statistics = equal_accuracy(moved["SB-DNS"], tests | moved)
    return tables | {"table_5": statistics, "table_f2": forecast_rmse(rows, dates)}


# %% tags=["hide-input"]
audit.disturbance(
    "starts",
    "Other starting values",
    """
    The paper does not print its starting values, and gives no rule for those of the moving decay
    rate. We move each entry of the first window's start by a Gaussian 1%, a size of our own
    choosing, and run the four stalling chains again. The rolling windows are left out, to save
    time.
    """,
    restarted,
)

# %% [markdown]
# ## What is still open
#
# Most open cells belong to the two arbitrage-free models. These are our attempts at the forecasts
# of AFNS, without and with the slip.


# %%
def altered(window: pd.DataFrame, scale: float) -> list:
    with warnings.catch_warnings(action="ignore"):  # the slip fails the checks, as it should
        fit = cb.AFNS(scale * window).fit(max_starts=1)
    return replica.altered_forecasts(fit, HORIZONS, scale)


windows = [(yields.iloc[:end], scale) for scale in (1, 100) for end in range(240, len(dates), 3)]
variants = parallel_map(altered, windows, n_jobs=n_jobs)

# %% tags=["hide-input"]
attempts, origins = {}, dates[239:-1:3]
for scale, title, chained in ((1, "No slip", unslipped), (100, "Slip", wide)):
    attempts[title, "simplex from the last window"] = chained
    own = [each for each, (_, s) in zip(variants, windows, strict=True) if s == scale]
    for name in own[0]:
        frame = pd.concat([each[name] for each in own], keys=origins).swaplevel()
        attempts[title, name] = replace(
            as_described, forecasts=frame.reindex(chained.actuals.index)
        )
attempts = pd.DataFrame(
    {
        key: [
            *100 * test.rmse().loc[[1, 24], [3, 120]].to_numpy().ravel(),
            audit.agreement({"table_4": forecast_rmse({"AFNS": test}, dates)})[0],
        ]
        for key, test in attempts.items()
    },
    index=[
        *(f"{h} / {m}" for h in ("A month ahead", "Two years ahead") for m in ("3", "120")),
        "Met",
    ],
).T
printed = audit.printed("table_4").loc[["h=1 / AFNS", "h=24 / AFNS"], ["3", "120"]]
shown = pd.concat(
    [attempts, pd.DataFrame([[*printed.to_numpy().ravel(), np.nan]], ["Printed"], attempts.columns)]
)
show_table(
    shown,
    "The RMSE of AFNS in basis points at 3 and 120 months, and how many of its 32 cells in Table 4 "
    "are met. All but the simplex are converged fits at every third origin.",
    digits=0,
)
unbroken = replica.bounded_chain(yields, 240, HORIZONS, scale=100)
higher = (unbroken.fits["llf"] - expanding["B-AFNS"].fits["llf"]).mean()
met = [
    audit.agreement({"table_4": forecast_rmse({"B-AFNS": test}, dates)})[0]
    for test in (unbroken, expanding["B-AFNS"])
]
audit.unexplained(
    "arbitrage-free",
    "The arbitrage-free models, and some stalled fits",
    f"""
    **AFNS.** We tried {len(attempts)} ways to forecast: with and without the slip, by the simplex
    or converged, and with the transition matrix transposed, cut to its diagonal, taken for a year's
    or a twelfth of a month's, and with another mean. The best meets {attempts["Met"].max():.0f} of
    32 cells. The printed errors of the expanding and the rolling window, for the 3-month yield two
    years ahead, are {printed.iat[1, 0]:.0f} and
    {audit.printed("table_g1").at["h=24 / AFNS", "3"]:.0f} basis points. So the result turns on
    something that the two runs do not share.

    **B-AFNS.** The printed log-likelihood of {peaks.iat[1, 2]:.0f} is above the
    {peaks.iat[1, 1]:.0f} that we reach with the slip. So its program differs from our replica in
    something more, which we have not found. With the slip the likelihood has many peaks. If each
    window starts from the last result, the log-likelihood of the average window moves by
    {higher:+.0f}, and the cells of Table 4 that are met go from {met[1]} to {met[0]}. So the
    agreement of these forecasts rests on the peak as well as on the slip.

    **The other open cells** mostly belong to the estimations that stall, and lie beyond what other
    starts reach. The test statistics of Table 5 magnify the gaps.
    """,
    ["table_" + n for n in "2 3 4 5 b1 b2 b3 d1 d2 d3 d4 f1 f2 g1 g2 g3 g4".split()],  # noqa: SIM905
)
audit.outcomes()

# %% [markdown]
# ## What it means

# %%
gains = [
    f"{each.at['SB-DNS'] - each.at['DNS']:.0f}"
    for each in (audit.described("table_2")["loglik"], heights["loglik"])
]
audit.finish(
    f"""
    The headline forecast error of {short["Printed"]:.0f} basis points is reproduced by an optimiser
    that stalls on too narrow a map. The same model, converged, gives
    {short["Narrow map, converged"]:.0f}, and the random walk {short["Random walk"]:.0f}. The
    paper's findings on fit stand.
    """,
    f"""
    **What stands.** The smooth floor fits far better than none. It adds {listing(gains)} to the
    log-likelihood, without and with the departures. The findings on volatility and on the shadow
    rate hold in the chapter, which has none of them.

    **What rests on a departure.** The large gain in forecasting two years ahead, and the win over
    the random walk, come with the stall. The ranking of AFNS far below DNS comes with the slip in
    its convexity term.
    """,
)
