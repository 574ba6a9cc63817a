# %% [markdown]
# # Audit: Eghbalzadeh, Godin and Gaillardetz
#
# [The chapter](../../chapters/mixed_fund.ipynb) does what the paper describes, and some of its
# numbers differ from the printed ones. Here we ask what program would have printed those. Our
# answer is a *replica*: the chapter's computation with a few named *departures*, added one at a
# time. A differing number is *traced* if the replica reproduces it, *fragile* if a disturbance that
# we cannot undo moves it as far as the print, and otherwise *open*. An audit changes no verdict,
# and follows [fixed rules](../../book/manual/verdicts.md#the-audit).
#
# The authors publish their data and most of their R code, which is why so much can be traced. The
# script behind Table 3 is not among it. What we say of that table is inferred from the numbers.

# %% tags=["parameters"]
reruns = "recorded"  # "all" computes each disturbance's eight reruns again
n_jobs = -1

# %%
import warnings

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.chapter import Audit, load_if_possible
from curvebook.evaluation import error_measures, yearly_blocks
from curvebook.finance import FundModel, low_rate_shares
from curvebook.models.arbitrage_free import DG3, RestrictedDNS, ShortRateFit
from curvebook.replicas import mixed_fund as replica
from curvebook.report import decimal_units, listing

audit = Audit("mixed_fund", reruns)
yields = load_if_possible("ca_zero_curves").loc["1986":"2022-02", [3, 6, 9, *range(12, 361, 12)]]
returns = load_if_possible("ca_fund_returns")
warnings.simplefilter("ignore", cb.BoundaryWarning)
MODELS = {"DTAFNS": cb.DTAFNS, "DTAFNS-U": cb.DTAFNS, "DG3": DG3, "DNS": RestrictedDNS}
FIRST = {"DTAFNS": (5, 4, 3), "DTAFNS-U": (5, 4, 3), "DG3": (4, 3, 3), "DNS": ()}


def estimate(name: str, panel: pd.DataFrame, **settings: object) -> ShortRateFit:
    held = {f"initial_mean[{j}]": mean for j, mean in enumerate(FIRST[name], start=1)}
    model = MODELS[name](panel, correlated=name != "DTAFNS-U", initial_var=0.04)
    return model.fit(fixed=held, **settings)


def in_decimals(llf: float, panel: pd.DataFrame) -> float:
    missing = panel.isna().sum().sum()
    return llf + panel.count().sum() * np.log(100) - missing * np.log(2 * np.pi) / 2


def accuracy(errors: dict) -> pd.DataFrame:
    parts = {name: error_measures(each) for name, each in errors.items()}
    table = pd.DataFrame({f"{m}_{n}": parts[n][m] for n in parts for m in parts[n]})
    table = table.assign(**{f"rmae_{n}": table["mae_DTAFNS"] / parts[n]["mae"] for n in parts})
    return pd.concat([table, table.mean().to_frame("Average").T])


def in_sample(names: list[str], sign: int = 1, **curves: pd.DataFrame) -> dict:
    """The tables that rest on the current fits, for these models."""
    curves = {name: fit.fitted() for name, fit in fits.items()} | curves
    tables = {"table_c1": accuracy({n: sign * (yields - c.shift()) for n, c in curves.items()})}
    for name in names:
        shares = low_rate_shares(fits[name], [0, -1, -2, -3], months=60, paths=200_000, seed=0)
        negative.loc[name] = shares.unstack().to_numpy()
        scores.loc[name, "in_sample"] = in_decimals(fits[name].llf, fits[name].model.yields)
    return tables | (
        {"table_3": scores.loc[names], "table_4": negative.loc[names]} if names else {}
    )


fits = {name: estimate(name, yields) for name in MODELS}
scores, negative = audit.described("table_3"), audit.described("table_4")
blocks = yearly_blocks(yields.index[:-1], 5)
years = {f"out_{label}": yields.loc[dates.index] for label, dates in blocks.groupby(blocks)}
before = {label: yields[yields.index < year.index[0]] for label, year in years.items()}
earlier = {name: {label: estimate(name, past) for label, past in before.items()} for name in MODELS}

# %% [markdown]
# ## The DNS benchmark
#
# **The symptom.** Nearly every parameter of DNS differs, and its printed decay rate is far below
# ours.
#
# **The suspect.** A second peak of the likelihood. We start the decay rate at 0.01.

# %%
SLOW = {"start": {"lambda": 0.01}, "max_starts": 1}
highest, fits["DNS"] = fits["DNS"], estimate("DNS", yields, **SLOW)
earlier["DNS"] = {label: estimate("DNS", past, **SLOW) for label, past in before.items()}

# %% tags=["hide-input"]
for label, year in years.items():
    through = earlier["DNS"][label].apply(yields.loc[: year.index[-1]])
    scores.loc["DNS", label] = in_decimals(through.llf_obs[year.index].sum(), year)
scores["out_aggregated"] = scores[list(years)].sum(axis=1)
audit.departure(
    "slow-dns",
    "DNS on its lower peak",
    f"""
    The highest peak has a decay of {highest.params["lambda"]:.4f}. A second one, at
    {fits["DNS"].params["lambda"]:.4f}, is {highest.llf - fits["DNS"].llf:.1f} lower, and the paper
    prints {audit.printed("table_b2").at["lambda", "estimate"]:.4f}. We chose the start after seeing
    Table B.2. The other tables confirm it once the next departures are in.
    """,
    in_sample(["DNS"])
    | {"table_b2": decimal_units.nelson_siegel_estimates(fits["DNS"]).to_frame()},
    category="better_optimum",
)

# %% [markdown]
# **The symptom.** The in-sample likelihoods of DTAFNS-U and DNS are both about one month's worth
# below ours.
#
# **The suspect.** The data end with a row for 9 February 2022. We leave it out for those two.

# %%
fits["DTAFNS-U"] = estimate("DTAFNS-U", yields.iloc[:-1])
fits["DNS"] = estimate("DNS", yields.iloc[:-1], **SLOW)

# %% tags=["hide-input"]
audit.departure(
    "one-row-less",
    "Two models have one row less",
    f"""
    On 433 rows DTAFNS-U has a log-likelihood of
    {in_decimals(fits["DTAFNS-U"].llf, yields.iloc[:-1]):,.0f}, and the paper prints
    {audit.printed("table_3").at["DTAFNS-U", "in_sample"]:,.0f}. DTAFNS and DG3 are reproduced on
    all 434. Found on Table 3, with two variants for each model, and confirmed on Table 4, whose
    simulations then start from 31 January.
    """,
    in_sample(["DTAFNS-U", "DNS"])
    | {"table_b2": decimal_units.nelson_siegel_estimates(fits["DNS"]).to_frame()},
    category="paper_error",
)

# %% [markdown]
# ## Which model predicts best
#
# **The symptom.** In Table 3 the three rivals are near our scores, but DTAFNS is well above ours in
# every year, and DTAFNS-U in the last.
#
# **The suspects.** First the routine: the authors' forecasting code starts the filter again each
# January. Then the parameters of DTAFNS, which may have seen the test years.


# %%
def test_years(name: str) -> dict:
    for label, year in years.items():
        scores.loc[name, label] = in_decimals(
            replica.restarted(earlier[name][label], year)[0], year
        )
    scores["out_aggregated"] = scores[list(years)].sum(axis=1)
    return {"table_3": scores.loc[[name]]}


# %% tags=["hide-input"]
for name in MODELS:
    test_years(name)
fair = scores["out_aggregated"].copy()
audit.departure(
    "restart",
    "The filter restarts each January",
    """
    December's filtered factors serve as January's prior, with no step ahead and without their
    covariances. We tried three forms of restart, and keep this one for all four models.
    """,
    {"table_3": scores},
    category="open_convention",
)
earlier_dtafns = earlier["DTAFNS"]
earlier["DTAFNS"] = {label: fits["DTAFNS"].apply(past) for label, past in before.items()}
tables = test_years("DTAFNS")
audit.departure(
    "hindsight",
    "DTAFNS is scored with whole-sample parameters",
    f"""
    Estimated only on earlier data, DTAFNS scores {fair["DTAFNS"]:,.0f} over the test years. With
    parameters from the whole sample it scores {scores.at["DTAFNS", "out_aggregated"]:,.0f}, and the
    paper prints {audit.printed("table_3").at["DTAFNS", "out_aggregated"]:,.0f}. Its rivals need no
    such help. The one choice reproduces five separate years.
    """,
    tables,
    category="paper_error",
)
last = list(years)[-1]
thirteen, years[last] = scores.at["DTAFNS-U", last], yields.loc["2021":]
tables = test_years("DTAFNS-U")
audit.departure(
    "extra-month",
    "DTAFNS-U is scored on one month more",
    f"""
    Each month adds to this score. In the last period DTAFNS-U has {thirteen:,.0f} on the thirteen
    months that the others have, and {scores.at["DTAFNS-U", last]:,.0f} with February 2022. The
    paper prints {audit.printed("table_3").at["DTAFNS-U", last]:,.0f}. This rests on that one cell.
    """,
    tables,
    category="paper_error",
)

# %% [markdown]
# ## The errors in the appendix
#
# **The symptoms.** The mean errors of Table C.1 have the wrong sign. The out-of-sample errors of
# Table C.2 are several times too large for forecasts one month ahead.

# %%
borrowed = replica.at_factors_of(fits["DTAFNS-U"], fits["DTAFNS"])
actual, first_year = yields.loc[blocks.index], "out_2017"
estimates = {"DTAFNS": earlier_dtafns, "DG3": earlier["DG3"], "DNS": earlier["DNS"]}
recycled = {
    name: np.resize(replica.restarted(each[first_year], years[first_year])[1], actual.shape)
    for name, each in estimates.items()
}

# %% tags=["hide-input"]
audit.departure(
    "sign",
    "Table C.1 has the forecast less the yield",
    "The paper defines an error as the yield less its forecast. The other sign fits the table.",
    in_sample([], sign=-1),
    category="paper_error",
)
audit.departure(
    "borrowed-factors",
    "DTAFNS-U is drawn with the factors of DTAFNS",
    """
    In Table C.1 the curve of DTAFNS-U is reproduced at the smoothed factors of the other model.
    Found on its mean errors, and confirmed on its RMSE and MAE.
    """,
    in_sample([], sign=-1, **{"DTAFNS-U": borrowed}),
    category="paper_error",
)
table = accuracy({name: actual - curves for name, curves in recycled.items()})
audit.departure(
    "recycled",
    "Five years of yields are set against the curves of 2017",
    f"""
    The authors' forecasting routine returns a test year's twelve *smoothed* curves. R silently
    repeats a short vector to match a long one. If we repeat those of 2017 over all {len(actual)}
    test months, DTAFNS has an average RMSE of {table.at["Average", "rmse_DTAFNS"]:.3f} percentage
    points, against the printed {audit.printed("table_c2").at["Average", "rmse_DTAFNS"]:.3f}. Its
    true forecasts have {audit.described("table_c2").at["Average", "rmse_DTAFNS"]:.3f}. Found on
    DTAFNS, and confirmed on the other two models.
    """,
    {"table_c2": table},
    category="paper_error",
)

# %% [markdown]
# ## The fund's standard errors
#
# **The symptom.** The estimates of Table 6 are reproduced, but some standard errors are a hundred
# times smaller than ours.
#
# **The suspect.** A numerical Hessian from steps that are too long. A tenth of a persistence of 0.9
# takes the variance to where it explodes.

# %%
indices, fund = returns.iloc[:, :-1], returns.iloc[:, -1]
model = replica.fund_with_late_rate(fund, indices, fits["DTAFNS"])
fund_fit = model.fit()
table = decimal_units.fund_estimates(fund_fit)
free = table["estimate"].drop("sqrt_12h0_pct")


def loglike(values: np.ndarray) -> float:
    params = decimal_units.return_params(pd.Series(values, free.index))
    return replica.loglike_at(model, params)


variances = -np.linalg.inv(replica.richardson_hessian(loglike, free.to_numpy())).diagonal()
long_steps = pd.DataFrame({"se": np.sqrt(np.abs(variances))}, free.index)

# %% tags=["hide-input"]
audit.departure(
    "late-rate",
    "Index returns are in excess of next month's short rate",
    "The authors' code takes the short rate one month later than the paper's equation does.",
    {"table_6": table},
    category="paper_error",
)
printed = audit.printed("table_6").loc["beta_f"]
far_beta, described = (
    printed["estimate"] - 100 * printed["se"],
    FundModel(fund, indices, fits["DTAFNS"]),
)
cost = described.fit().llf - described.fit(fixed={"beta": far_beta}).llf
audit.departure(
    "long-steps",
    "A Hessian from steps of a tenth of each parameter",
    f"""
    Richardson's extrapolation from such steps gives the persistence a standard error of
    {long_steps.at["beta_f", "se"]:.0e}: a failure of the printed kind, though not the printed
    value. The paper prints {printed["se"]:.5f}, and exact derivatives give
    {table.at["beta_f", "se"]:.3f}. The long steps also make {(variances < 0).sum()} of the
    {len(variances)} variances negative, and we take their size. The small figure cannot be right:
    moving the persistence by 100 printed standard errors costs only {cost:.2f} in log-likelihood.
    """,
    {"table_6": long_steps},
    category="paper_error",
    steady=False,
)
audit.progress()

# %% [markdown]
# ## What is still open

# %% tags=["hide-input"]
values = decimal_units.nelson_siegel_params(audit.printed("table_b2")["estimate"])
at_print = fits["DNS"].model.fix({name: values[name] for name in fits["DNS"].model.param_names})
audit.unexplained(
    "dns-estimates",
    "The printed DNS is not at a peak",
    f"""
    The printed parameters lie {fits["DNS"].llf - at_print.llf:.1f} below the lower peak. That is
    where some optimiser stopped, and we do not know its path. The cells of DNS in Table 4 inherit
    the gap. The level's risk-neutral mean, printed as 0.2, does not enter the model, and our text
    of Table B.2 has lost the minus sign of one correlation.
    """,
    ["table_b2"],
)
starts = [
    low_rate_shares(fits["DG3"], [0], months=60, paths=10_000, seed=0, origin=-k).iat[0, 0]
    for k in range(2, 15)
]
audit.unexplained(
    "negative-rates",
    "DG3 has fewer negative rates than printed",
    f"""
    Our DG3 estimates agree with the paper's, yet {negative.iat[2, 0]:.0%} of simulated months are
    negative, against a printed {audit.printed("table_4").iat[2, 0]:.1%}. Starts at the month-ends
    since January 2021 give from {min(starts):.0%} to {max(starts):.0%}. So an earlier start could
    explain the row, but nothing in the paper points to one, and we do not adopt it. The DNS row
    rests on printed parameters that are not at a peak.
    """,
    ["table_4"],
)
speeds = decimal_units.nelson_siegel_params(audit.printed("table_2")["estimate"])
audit.unexplained(
    "leftovers",
    "A few single cells",
    f"""
    The speeds in Table 2 are those of Table 1; its own prices of risk imply
    {listing(f"{speeds[f'kappa[{j}]']:.4f}" for j in (1, 2, 3))}. The yearly scores of DG3 stay a
    few points above the print under all three restarts. The average MAE ratios of Table C.1 seem to
    be printed out of order.
    """,
    ["table_1", "table_2", "table_3", "table_6", "table_c1", "table_c2"],
)
audit.outcomes()

# %% [markdown]
# ## What it means

# %%
audit.finish(
    """
    The paper's estimates of DTAFNS and of the fund are reproduced. Its ranking of the models is
    reproduced only if DTAFNS has seen the test years, and DTAFNS-U has one month more than the
    others.
    """,
    f"""
    **What stands.** The model, its closed form, its estimates and the fund's regression need no
    departure to speak of. Its true one-month forecasts are far better than Table C.2 says.

    **What rests on a departure.** That DTAFNS predicts better than DG3. With all four models
    treated alike, the scores are
    {listing(f"{value:,.0f} for {name}" for name, value in fair.items())}. That every parameter of
    the fund is significant also rests on one, the Hessian.
    """,
)
