# %% [markdown]
# # Audit: Papazoglou
#
# [The chapter](../../chapters/em_vs_ml.ipynb) does what the thesis describes, and some of its
# numbers differ from the printed ones. Here we ask what program would have printed those. Our
# answer is a *replica*: the chapter's computation with a few named *departures*, added one at a
# time. A differing number is *traced* if the replica reproduces it, *fragile* if a disturbance that
# we cannot undo moves it as far as the print, and otherwise *open*. An audit changes no verdict,
# and follows [fixed rules](../../book/manual/verdicts.md#the-audit).
#
# We do not have the author's code. That a departure reproduces the print does not prove that he
# made it. He also used an older release of the data than any that we could find.

# %% tags=["parameters"]
reruns = "recorded"  # "all" computes each disturbance's eight reruns again
n_jobs = -1

# %%
import warnings
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Audit, load_if_possible
from curvebook.curves import DIEBOLD_LI_DECAY, FAMILIES
from curvebook.data import month_ends
from curvebook.evaluation import Backtest, at_origins, combine, describe, restrict, trace_rmse
from curvebook.finance import Investor, factor_risk, sharpe_ratio, turnover
from curvebook.models.forecasters import AR1, PrincipalComponentVAR
from curvebook.replicas import em_vs_ml as replica
from curvebook.report import show_table

audit = Audit("em_vs_ml", reruns)
published = month_ends(load_if_possible("us_liu_wu")).loc["1971-12":"2019-12"]
dates = published.index
risk_free = load_if_possible("us_fed_funds")["rate"].reindex(dates, method="nearest")
for category in (cb.BoundaryWarning, cb.ConvergenceWarning, cb.FitWarning):
    warnings.simplefilter("ignore", category)
MATURITIES = [3, 6, 9, 12, 15, 18, 21, 24, 30, 36, 48, 60, 72, 84, 96, 108, 120]
HORIZONS, AVERSIONS = [1, 3, 6, 12], np.array([0.1, 0.25, 0.5, 1, 2, 3, 5])
MODELS = {f"DNS {number}": name for number, name in enumerate(FAMILIES, start=1)}
TWELVE = [f"{method} / {model}" for method in ("ML", "EM") for model in MODELS]
PRINTED = {model: row.dropna().to_dict() for model, row in audit.printed("table_30").iterrows()}
STARTS = {model: dict.fromkeys(rates, DIEBOLD_LI_DECAY) for model, rates in PRINTED.items()}
STARTS["DNS 5"]["lambda_2"] *= 0.9
design = {"horizons": HORIZONS, "window": 120, "starts": "cold", "n_jobs": n_jobs}
record = partial(factor_risk, steps=12)
# The departures so far. Each section below adds one, and computes the tables again.
made = set()

# %% [markdown]
# The next cells hold the thesis's whole computation, with a switch for each departure.


# %% tags=["hide-input"]
def backtest(yields: pd.DataFrame, method: str, model: str, **changes: object) -> Backtest:
    loadings, settings = {"loadings": MODELS[model]}, design | {"record": record} | changes
    if method == "ML" and "held-start" in made:
        options = loadings | {"decays": list(STARTS[model].values())}
        return cb.backtest(replica.HeldStartML, yields, options=options, **settings)
    if method == "EM" and "printed-em" in made:
        options = loadings | {"unsmoothed_start": True, "in_turn": True}
        recipe = {"method": "em", "fixed": PRINTED[model], "iterations": 1000}
        return cb.backtest(
            replica.ShortcutDNS, yields, options=options, fit_options=recipe, **settings
        )
    options, recipe = loadings | {"dynamics": "diagonal"}, {"start": STARTS[model], "max_starts": 1}
    if method == "EM":
        decays = cb.DNS(yields, **options).fit().params.filter(like="lambda").to_dict()
        recipe = {"method": "em", "fixed": decays, "iterations": 1000}
    return cb.backtest(cb.DNS, yields, options=options, fit_options=recipe, **settings)


def by_method(yields: pd.DataFrame, method: str) -> dict:
    found = {f"{method} / {model}": backtest(yields, method, model) for model in MODELS}
    return found | {f"{method} / combination": combine(found.values())}


def contest(yields: pd.DataFrame) -> dict:
    benchmarks = {"RW": cb.RandomWalk, "AR(1)": AR1, "VAR(1)-PCA": PrincipalComponentVAR}
    tests = {name: cb.backtest(model, yields, **design) for name, model in benchmarks.items()}
    return tests | by_method(yields, "ML") | by_method(yields, "EM")


def sub_sample(test: Backtest) -> Backtest:
    if "forecast-dates" in made:
        return replica.for_targets(test, "1994-04", "2004-03")
    return restrict(test, dates[(dates >= "1993-12") & (dates < "2004")])


def bought(h: int, whole: bool) -> pd.Index:
    """The dates on which a portfolio is bought."""
    first = "1981-11" if whole else "1993-01" if "portfolio-dates" in made else "1993-12"
    spell = dates[(dates >= first) & (dates < ("2020" if whole else "2004"))][:-h]
    return spell[::h] if "no-overlap" in made else spell


def earnings(books: dict, h: int, whole: bool) -> tuple[pd.DataFrame, pd.DataFrame]:
    sharpe, traded, origins = {}, {}, bought(h, whole)
    for name, book in books.items():
        rows, holding = book.returns.index.get_indexer(origins), 1 if "no-overlap" in made else h
        sharpe[name] = sharpe_ratio(book.returns.iloc[rows]).to_numpy()
        weights = book.weights[:, rows]
        # Twelve over h turns a return into percent a year, which is then taken for a fraction.
        traded[name] = turnover(weights, weights * (1 + 12 / h * book.earned[rows]), holding)
        traded[name] *= 1 - ("no-overlap" in made) / len(rows)
    deltas = [f"delta={delta:g}" for delta in AVERSIONS]
    return pd.DataFrame(sharpe, deltas).T, pd.DataFrame(traded, deltas).T


def against_walk(errors: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([errors.loc[["RW"]], errors.drop("RW") / errors.loc["RW"]])


def invest(tests: dict, curves: pd.DataFrame) -> dict:
    books = {}
    for h in HORIZONS:
        investor = Investor(curves, MATURITIES, h, 120 + h, risk_free)
        scales = {name: 2 if "combination" in name else 12 for name in tests}
        books[h] = {name: investor.trade(tests[name], AVERSIONS * scales[name]) for name in tests}
    return books


def tables(tests: dict, books: dict) -> dict:
    """All tables of the contest, by their numbers in the thesis."""
    found = {}
    for whole, numbers in {
        True: (2, 11, 3, 7, 12, 31, 35),
        False: (16, 25, 17, 21, 26, 39, 43),
    }.items():
        own = tests if whole else {name: sub_sample(test) for name, test in tests.items()}
        trace = pd.DataFrame({name: trace_rmse(test) for name, test in own.items()}).T
        rmse, links = pd.concat({name: test.rmse() for name, test in own.items()}).swaplevel(), {}
        for k, h in enumerate(HORIZONS):
            errors, (sharpe, traded) = rmse.xs(h), earnings(books[h], h, whole)
            ml, em = (errors.filter(like=m, axis=0).rename(lambda s: s[5:]) for m in ("ML", "EM"))
            by_maturity = errors.loc[TWELVE].apply(sharpe.loc[TWELVE].corrwith).T
            frames = against_walk(errors), sharpe, by_maturity, (em / ml).T, traded
            found |= {first + k: frame for first, frame in zip(numbers[2:], frames, strict=True)}
            links[f"h={h}"] = sharpe.loc[TWELVE].corrwith(trace.loc[TWELVE, h])
        found |= {
            numbers[0]: against_walk(trace).add_prefix("h="),
            numbers[1]: pd.DataFrame(links).T,
        }
    return {f"table_{number}": found[number] for number in sorted(found)}


def expanding(yields: pd.DataFrame) -> dict:
    shorter = yields.loc["1984":"2004-03"]
    growing = {"window": None, "first_origin": "1993-04"}
    walk = sub_sample(cb.backtest(cb.RandomWalk, shorter, **design | growing)).rmse()
    ratios = {m: sub_sample(backtest(shorter, "ML", m, **growing)).rmse() / walk for m in MODELS}
    return {"table_47": pd.concat(ratios).swaplevel().rename("h={}".format, level=0)}


def only(found: dict, *spans: range) -> dict:
    return {f"table_{n}": found[f"table_{n}"] for span in spans for n in span}


def share(found: dict, rows: str = "") -> str:
    met, count = audit.agreement(
        {t: frame.filter(like=rows, axis=0) if rows else frame for t, frame in found.items()}
    )
    return f"{met:,} of {count:,}"


SHARPE, TURNOVER = (range(7, 11), range(21, 25)), (range(35, 39), range(43, 47))
LINKS, SUB_ERRORS = (range(11, 16), range(25, 30)), (range(16, 21), range(39, 43))
ERRORS = range(3, 7), range(17, 21)
yields = published[MATURITIES]
tests = contest(yields)
books = invest(tests, published)

# %% [markdown]
# ## The portfolios
#
# **The symptoms.** The printed Sharpe ratios of cautious investors exceed one *a month*, and hardly
# change with the holding period. The printed turnover is many times ours.
#
# **The suspects.** A cautious investor holds the shortest bonds, whose return is the risk-free
# rate. If that is not subtracted, the Sharpe ratio is the mean of a yield over its standard
# deviation. And turnover counts the trades that undo each weight's drift. It explodes if a return
# of 5% drifts a weight as if it were 500%.

# %% tags=["hide-input"]
found = tables(tests, books)
cautious = [
    each("table_7").at["ML / DNS 1", "delta=5"] for each in (audit.described, audit.printed)
]
audit.departure(
    "no-risk-free",
    "Sharpe ratios leave the risk-free rate in",
    f"""
    The thesis's equation (31) subtracts the federal funds rate. With it, the one-month portfolio of
    DNS 1 at $\\delta = 5$ has a Sharpe ratio of {cautious[0]:.2f}. Without it, it has
    {found["table_7"].at["ML / DNS 1", "delta=5"]:.2f}, and the thesis prints {cautious[1]:.2f}. The
    rate may have been in smaller units than the returns. Found on Table 7, and confirmed at the
    longer holding periods.
    """,
    only(found, *SHARPE, *LINKS),
    category="paper_error",
    steady=False,
)
audit.departure(
    "percent-drift",
    "Weights drift by percent taken for fractions",
    f"""
    Each weight grows by one plus its return in percent a year. That portfolio then trades
    {found["table_35"].at["ML / DNS 1", "delta=5"]:.1f} times its wealth a month, in place of
    {audit.described("table_35").at["ML / DNS 1", "delta=5"]:.1f}. The thesis prints
    {audit.printed("table_35").at["ML / DNS 1", "delta=5"]:.1f}. Found on Table 35.
    """,
    only(found, *TURNOVER),
    category="paper_error",
    steady=False,
)
made.add("no-overlap")
found = tables(tests, books)
audit.departure(
    "no-overlap",
    "One portfolio at a time",
    """
    The chapter buys a portfolio every month, so that holding periods overlap. Here one is bought
    when the last is sold, and the sum of trades is divided by the number of portfolios, not of
    rebalancings. The divisor was found on Table 46, and is applied to all eight tables of turnover.
    """,
    only(found, *SHARPE, *LINKS, *TURNOVER),
    category="open_convention",
    steady=False,
)

# %% [markdown]
# ## The sub-sample's dates
#
# **The symptom.** The random walk needs no estimate, yet its errors in the sub-sample miss the
# print.
#
# **The suspect.** Other dates than the stated ones. In a sample this short they matter to every
# table.

# %% tags=["hide-input"]


def walk_gap(found: dict) -> str:
    gaps = [
        (f.loc["RW"].to_numpy() - audit.printed(t).loc["RW"]).abs().mean() for t, f in found.items()
    ]
    return f"{100 * np.mean(gaps):.1f}"


stated = walk_gap(only(found, ERRORS[1]))
made |= {"forecast-dates", "portfolio-dates"}
found = tables(tests, books)
audit.departure(
    "portfolio-dates",
    "Sub-sample portfolios start in January 1993",
    """
    The first is bought in January 1993, and the last is sold by December 2003. We chose that month
    on the Sharpe ratios of the DNS models. The benchmarks confirm little, since their portfolios
    rest on a covariance that we had to guess.
    """,
    only(found, SHARPE[1], TURNOVER[1]),
    category="paper_error",
    steady=False,
)
audit.departure(
    "forecast-dates",
    "Sub-sample forecasts are for April 1994 to March 2004",
    f"""
    The same 120 months are forecast at every horizon. On the stated dates the random walk's errors
    miss the print by {stated} basis points on average, and on these by
    {walk_gap(only(found, ERRORS[1]))}, of which rounding alone gives a quarter of a point. We chose
    them on that row, from four rules. The other two benchmarks confirm them, with
    {share(only(found, ERRORS[1]), "(1)")} cells within tolerance.
    """,
    only(found, *SUB_ERRORS, LINKS[1]) | expanding(yields),
    category="paper_error",
    steady=False,
)

# %% [markdown]
# ## Maximum likelihood
#
# **The symptom.** Our ML forecasts are better than the printed ones at long horizons.
#
# **The suspect.** The filter starts from the factors' long-run mean and variance, the thesis's
# equation (12). These depend on the parameters, so they change at every step of the optimiser.
# Suppose that a program computed them once, from the two-step estimates, and then held them.

# %% tags=["hide-input"]
earlier = share(only(found, *ERRORS), "ML /")
made.add("held-start")
tests |= by_method(yields, "ML")
found = tables(tests, invest(tests, published))
audit.departure(
    "held-start",
    "ML holds the filter's start",
    f"""
    We also take the thesis's transforms of the parameters, and a plain quasi-Newton optimiser with
    100 evaluations, the nearer of two budgets that we tried. The ML rows of the RMSFE tables go
    from {earlier} within tolerance to {share(only(found, *ERRORS), "ML /")}. Found on DNS 1 and 2
    in the whole sample, and confirmed on the other models and the sub-sample. It does not help
    everywhere: it loses cells of DNS 3, and of the ratios of EM to ML.
    """,
    found | expanding(yields),
    category="paper_error",
    steady=False,
)

# %% [markdown]
# ## EM
#
# **The symptom.** In the thesis EM forecasts worse than ML. Two methods that climb one likelihood
# should not differ so, and in the chapter they do not.
#
# **The suspect.** The thesis's formulas for EM, taken literally. They update the dynamics by
# regression, one parameter after another. And equation (16) has the wrong time index twice, which
# leaves the factors at time zero almost at their long-run mean and variance, whatever the data say.

# %% tags=["hide-input"]
earlier = share(only(found, *ERRORS), "EM /")
made.add("printed-em")
tests |= by_method(yields, "EM")
found = tables(tests, invest(tests, published))
audit.departure(
    "printed-em",
    "EM as its formulas are printed",
    f"""
    We take 1,000 steps. **The decay rates are read from the print**, Table 30. The EM rows of the
    RMSFE tables go from {earlier} within tolerance to {share(only(found, *ERRORS), "EM /")}. So
    this is a part of the cause at most. It is the reading nearest to the text among those in the
    last section, and not the best for every model.
    """,
    found,
    category="paper_error",
    steady=False,
)
single = {
    model: cb.DNS(yields, loadings=name, dynamics="diagonal").fit(start=STARTS[model], max_starts=1)
    for model, name in MODELS.items()
}
rates = pd.DataFrame({model: fit.params.filter(like="lambda") for model, fit in single.items()}).T
audit.departure(
    "one-start",
    "The decay rates come from one start",
    f"""
    The models with two decay rates have several peaks. From the thesis's start DNS 5 has the rates
    {rates.at["DNS 5", "lambda_1"]:.3f} and {rates.at["DNS 5", "lambda_2"]:.3f}, against the printed
    {PRINTED["DNS 5"]["lambda_1"]:.3f} and {PRINTED["DNS 5"]["lambda_2"]:.3f}. The chapter keeps the
    highest peak that it finds.
    """,
    {"table_30": rates},
    category="better_optimum",
    steady=False,
)
audit.progress()

# %% [markdown]
# ## What the data's revision could do
#
# The portfolios bet on tiny wiggles between neighbouring maturities. The correlations compare
# twelve rivals that hardly differ. Both could turn on revisions far smaller than those that we know
# of.


# %%
def with_noise(seed: int) -> dict:
    curves = replica.revised(published.loc[:, :132], size=0.01, length=0.3, seed=seed)
    tests = contest(curves[MATURITIES])
    return tables(tests, invest(tests, curves)) | expanding(curves[MATURITIES])


# %% tags=["hide-input"]
summary = describe(yields).rename(index="{:g}".format)
extremes = (summary - audit.printed("table_1"))[["min", "max"]].abs().max(axis=None)
audit.disturbance(
    "revision",
    "One basis point of revision in the data",
    f"""
    Liu and Wu revise their yields, and the extremes in the thesis's Table 1 differ from ours by up
    to {100 * extremes:.0f} basis points. We add Gaussian noise of one basis point, independent over
    dates and smooth over maturity: its correlation falls as a Gaussian kernel of length 0.3 in log
    maturity. The size is our choice. It shows that a cell is sensitive, and not that the release is
    the cause.
    """,
    with_noise,
)

# %% [markdown]
# ## What is still open
#
# The forecast errors hardly move with the noise, so what is left of them needs another cause. Most
# belong to EM. These are our attempts, for the standard model and the thesis's favourite.

# %%
LITERAL = {"unsmoothed_start": True, "in_turn": True}
RECIPES = {
    "Regression": ({}, 1000),
    "Regression, noise never updated": ({"frozen_noise": True}, 1000),
    "Regression, wrong sign in equation (15)": ({"wrong_sign": True}, 1000),
    "Regression, time zero not smoothed": ({"unsmoothed_start": True}, 1000),
    "One parameter after another": ({"in_turn": True}, 1000),
    "The replica": (LITERAL, 1000),
    "The replica, noise never updated": (LITERAL | {"frozen_noise": True}, 1000),
    "The replica, 100 steps": (LITERAL, 100),
    "The replica, 10 steps": (LITERAL, 10),
}
probes = {}
for model, (title, (faults, steps)) in product(["DNS 1", "DNS 3"], RECIPES.items()):
    recipe = {"method": "em", "fixed": PRINTED[model], "iterations": steps}
    options = {"loadings": MODELS[model]} | faults
    probes[model, title] = cb.backtest(
        replica.ShortcutDNS, yields, options=options, fit_options=recipe, step=5, **design
    )

# %% tags=["hide-input"]
attempts = {}
for (model, title), test in probes.items():
    walk = at_origins(tests["RW"], test.fits.index)
    ratios = test.rmse() / walk.rmse()
    rows = {
        f"table_{3 + k}": ratios.loc[[h]].set_axis([f"EM / {model}"])
        for k, h in enumerate(HORIZONS)
    }
    attempts[model, title] = [*trace_rmse(test) / trace_rmse(walk), audit.agreement(rows)[0]]
    if title == list(RECIPES)[-1]:
        attempts[model, "Printed"] = [*audit.printed("table_2").loc[f"EM / {model}"], np.nan]
attempts = pd.DataFrame(attempts, index=[*(f"{h} ahead" for h in HORIZONS), "Met"]).T
show_table(
    attempts,
    "Trace RMSFE over the random walk's by months ahead, at every fifth origin, and how many of "
    "the model's 68 cells in Tables 3 to 6 are met. With the wrong sign, rounding decides a few "
    "wild windows.",
    digits=dict.fromkeys(attempts.columns[:4], 2),
)
best = attempts["Met"].groupby(level=0).max()
audit.unexplained(
    "forecasts",
    "Most of EM's extra error",
    f"""
    We tried {len(RECIPES)} readings of the printed EM: a plain regression, the noise never updated,
    the wrong sign in equation (15), equation (16) taken literally, the order of the updates, and
    fewer steps. The best of them meets {best["DNS 1"]:.0f} of 68 cells for DNS 1, and
    {best["DNS 3"]:.0f} for DNS 3. The thesis prints no likelihood and no estimate but the decay
    rates, so there is nothing else to test a suspect on. The ratios of EM to ML add up the gaps of
    both.
    """,
    [f"table_{n}" for n in (*range(2, 7), *range(16, 21), *range(31, 35), *range(39, 43), 47)],
)
rebuilt = {
    f"h={h}": audit.printed(f"table_{7 + k}")
    .loc[TWELVE]
    .corrwith(audit.printed("table_2")[f"h={h}"])
    for k, h in enumerate(HORIZONS)
}
audit.unexplained(
    "portfolios",
    "Portfolios and correlations inherit the forecasts' gaps",
    f"""
    We compute the correlations as the thesis does: its own Tables 2 and 7 to 10 give
    {share({"table_11": pd.DataFrame(rebuilt).T})} cells of its Table 11. So they differ because the
    errors and the Sharpe ratios behind them do. The benchmarks' portfolios also rest on a
    covariance that the thesis does not give.
    """,
    [f"table_{n}" for span in (*SHARPE, *LINKS, *TURNOVER) for n in span],
)
audit.unexplained(
    "release",
    "An older release of the data",
    f"""
    The extremes of Table 1 differ from ours by up to {100 * extremes:.0f} basis points, with no
    model involved. The printed decay rates may have been the best ones on that release.
    """,
    ["table_1", "table_30"],
)
audit.outcomes()

# %% [markdown]
# ## What it means


# %%
def penalty(trace: pd.DataFrame) -> str:
    return f"{np.median(trace.loc[TWELVE[6:]].to_numpy() / trace.loc[TWELVE[:6]].to_numpy()):.2f}"


audit.finish(
    """
    The printed Sharpe ratios are reproduced with the risk-free rate left in, and the turnover with
    percent taken for fractions. Much of the rest moves with one basis point of noise in the data.
    Most of the gap between EM and ML is unexplained.
    """,
    f"""
    **What stands.** The random walk is hard to beat, and the DNS portfolios trade far less than the
    benchmarks'. The chapter finds both with no departure.

    **What rests on a departure.** The level of the Sharpe ratios. That ML forecasts better than EM
    is no property of the two methods: at the median, EM's error is
    {penalty(audit.printed("table_2"))} times ML's in the print, and
    {penalty(audit.described("table_2"))} times when both climb the likelihood.

    **What cannot be known.** Which model earns most, and how that correlates with its errors,
    changes with revisions far smaller than those that the data have had.
    """,
)
