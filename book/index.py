# %% [markdown]
# # Five yield-curve studies, recomputed
#
# A government pays one rate of interest to borrow for three months, and another to borrow for ten
# years. Those rates, or *yields*, drawn against the length of the loan, are the **yield curve**.

# %% tags=["remove-input"]
import numpy as np

from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import front_page, scorecard
from curvebook.data import bundled_panel
from curvebook.report import curve_sketches, show_figure

days = bundled_panel().loc[["2000-11-30", "2004-03-31", "2012-07-31"], 3:120]
show_figure(
    curve_sketches.yield_curves(days),
    "The US government's yield curve on three days. The dots are market yields, and each line is a "
    "Nelson-Siegel curve fitted to them.",
    alt="The curve of 2000 is high and falls with maturity. That of 2004 rises steeply. That of "
    "2012 is almost zero for short maturities, and then rises slowly.",
)

# %% [markdown]
# The {term}`Nelson-Siegel` model describes such a curve by three numbers: its level, its slope and
# its bend, or *curvature*. In the *standard model* those three numbers move from month to month,
# and their {term}`loadings <loading>`, which say how much each one moves each yield, stay fixed.
# This book teaches that model, and takes five studies that build on it. We compute every table and
# figure of each again from data, and ask whether its conclusions hold.
#
# ## Where to start
#
# - **If you are new to the subject,** read the four primers, on [the curve](primer_curves.ipynb),
#   [judging forecasts](primer_forecasts.ipynb), [the Kalman filter](primer_kalman.ipynb) and
#   [arbitrage](primer_arbitrage.ipynb). They have figures to play with and exercises with
#   solutions, and the [glossary](glossary.md) explains the terms.
# - **If you teach,** take the [course plan](course.md), with its labs and slides.
# - **If you are a researcher or a referee,** the [scorecard](scorecard.ipynb) has every claim and
#   table, and the [errata](errata.ipynb) say why numbers differ.
# - **If you have yields of your own,** [rerun a study](manual/rerunning.md) on them, or
#   [fit a model](manual/library.md) with the Python library. [One contest](which_model.ipynb)
#   between all the models helps you to choose.
#
# ## What each study asks, and what we found
#
# We turned each of a study's conclusions, its *claims*, into a check. A claim is *too close to
# call* if the margin is too small to decide it, and *not judged* if it rests on an estimate that we
# cannot trust. A claim that fails need not be the authors' error: our data are not always theirs,
# the thresholds are ours, and the fault can be ours too.

# %% tags=["remove-input"]
findings = load_findings()
scorecard.show_provenance(findings, always=False)


def time_varying(table: front_page.Tables) -> str:
    gain = [t["loglik"]["tv_both"] - t["loglik"]["baseline"] for t in table("table_5")]
    forecasts = table("table_6")
    wins = [(t["tv_both"] < t["DRA"]).sum() for t in forecasts]
    return f"""
    Allowing both changes makes the model fit the past {"better" if gain[0] > 0 else "worse"}: its
    {{term}}`log-likelihood`, a score of fit, changes by {gain[0]:+,.0f} (the paper has
    {gain[1]:+,.0f}). Its forecasts beat the standard model's in {wins[0]} of
    {len(forecasts.ours)} comparisons (the paper has {wins[1]}). Each comparison is of one yield,
    one distance ahead and one test period.
    """


def shadow_rate(table: front_page.Tables) -> str:
    fit, printed = (t["total"] for t in table("table_3"))
    ahead, claimed = (t["3"] / 100 for t in table("table_4"))
    cut = [1 - t["zlb / SB-DNS"] / t["zlb / DNS"] for t in (fit, printed)]
    floor, walk = ahead["h=24 / SB-DNS"], ahead["h=24 / RW"]
    return f"""
    While rates are near zero, the floor {"cuts" if cut[0] > 0 else "raises"} the model's error of
    fit by {abs(cut[0]):.0%} (the paper has a cut of {cut[1]:.0%}). Two years ahead, its forecast of
    the three-month yield typically misses by {floor:.2f} percentage points (the paper has
    {claimed["h=24 / SB-DNS"]:.2f}). That is {"worse" if floor > walk else "better"} than assuming
    no change, which misses by {walk:.2f}.
    """


def em_vs_ml(table: front_page.Tables) -> str:
    both = [
        [t.filter(like=f"{method} / DNS", axis=0).to_numpy() for method in ("EM", "ML")]
        for t in table("table_2")
    ]
    ratio, printed = (float(np.median(em / ml)) for em, ml in both)
    errors = np.array(both[0])
    return f"""
    The method matters {"little" if abs(ratio - 1) < 0.05 else "much"}. With EM, forecast errors
    are typically {ratio:.2f} times as large as with the direct search (the thesis has
    {printed:.2f}). The models beat a forecast of no change in {(errors < 1).sum()} of
    {errors.size} comparisons, one for each model, method and distance ahead.
    """


def brazil_contest(table: front_page.Tables) -> str:
    ours, printed = (100 * t["all_out"] for t in table("table_2_4"))
    flexible, plain, rich = "Loess", "Nelson-Siegel (OLS)", "Five-factors"
    return f"""
    A flexible curve that follows the nearby quotes misses a hidden one by {ours[flexible]:.1f}
    {{term}}`basis points <basis point>`, or hundredths of a percentage point, on average (the
    dissertation has {printed[flexible]:.1f}). The simplest Nelson-Siegel curve misses by
    {ours[plain]:.1f} (the dissertation has {printed[plain]:.1f}). The most elaborate one misses by
    {ours[rich]:.1f} (the dissertation has {printed[rich]:.1f}).
    """


def mixed_fund(table: front_page.Tables) -> str:
    def against(rival: str) -> tuple[str, str]:
        scores = (t["out_aggregated"] for t in table("table_3"))
        ours, printed = ("better" if s["DTAFNS"] > s[rival] else "worse" for s in scores)
        return ours, "as in the paper" if ours == printed else f"where the paper has it {printed}"

    return """
    On years that it has not seen, the new model predicts yields {} than the standard Nelson-Siegel
    model, {}. It predicts them {} than an older model that also rules out arbitrage, {}.
    """.format(*against("DNS"), *against("DG3"))


QUESTIONS = {
    time_varying: """The standard model keeps the shape of its slope and bend, and the size of its
    errors, the same in all years. Does it describe US yields better if both may change?""",
    shadow_rate: """Interest rates cannot fall far below zero, and the standard model does not know
    that. Does putting a smooth floor under US yields improve its fit and its forecasts?""",
    em_vs_ml: """A model's parameters can be found by a direct search for the best fit, *maximum
    likelihood*, or by a stepwise method called expectation-maximisation (EM). Does the choice
    matter for forecasts of US yields?""",
    brazil_contest: """A market reports yields, its *quotes*, for only some lengths of loan. Which
    of eleven ways of drawing a curve through Brazil's quotes best fills the gaps?""",
    mixed_fund: """An insurer who guarantees savings needs a model of interest rates that rules out
    {term}`arbitrage`, or profit without risk. Does a new one predict Canadian yields better than
    its rivals?""",
}
front_page.show_studies(findings, {f.__name__: (asked, f) for f, asked in QUESTIONS.items()})

# %% [markdown]
# ## How the printed numbers compare
#
# We also set each number in the studies' tables beside our own. Ours is *close* if it is within a
# {term}`tolerance` of the printed one, such as 5% for a forecast error.

# %% tags=["remove-input"]
front_page.show_numbers(findings)

# %% [markdown]
# The [scorecard](scorecard.ipynb) explains these verdicts, and gives them table by table.
