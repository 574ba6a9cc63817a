# %% [markdown]
# # Scorecard
#
# How much of the five studies could we reproduce? This page answers in two ways: for each number
# that they print, and for each conclusion that they draw.
#
# ## The printed numbers
#
# We followed the method that each paper describes, computed every legible number in its tables
# again, and gave each one a verdict. The [rules](manual/verdicts.md) were set before the results.
#
# - **Match:** ours is within one unit of the last printed digit.
# - **Close:** ours is within a *tolerance*, a margin that depends on the kind of number. For a
#   forecast error it is 5%.
# - **Improves:** the paper searched for the best fit, and our search found a better one.
# - **Differs:** none of these.
# - **Unavailable:** the number needs an input that the paper does not give.

# %% tags=["remove-input"]
from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import scorecard

findings = load_findings()
scorecard.show_provenance(findings)
scorecard.show_totals(findings)
scorecard.show_matches(findings)

# %% [markdown]
# These shares are a rough guide. The numbers in a table are not independent, so one unstated choice
# can make them all differ, and a conclusion can survive although its numbers differ. The
# [claims](#the-conclusions) say more.
#
# ## Why they differ
#
# For each study an *audit* asks what program would have printed its numbers. It changes our
# computation in a few named ways, such as reversing a sign or stopping a search early. Each number
# that differs or improves then has one of three outcomes.
#
# - **Traced:** the changed program reproduces it.
# - **Fragile:** something that we cannot undo, such as a revision of the data or another draw of
#   random numbers, moves our number by as much as the gap.
# - **Open:** we do not know why it differs.

# %% tags=["remove-input"]
scorecard.show_outcomes(findings)

# %% [markdown]
# ## How far they differ
#
# Each point below is one printed number, and a point on the diagonal agrees with ours. The scales
# span many powers of ten, so a point can look near the line and still be outside its tolerance. A
# cluster far from the line suggests one cause that many numbers share.

# %% tags=["remove-input"]
scorecard.show_agreement(findings)

# %% [markdown]
# ## The conclusions
#
# A *claim* is one of a paper's conclusions, which we turned into a check on our own results. It
# **holds** or **fails**. It is **too close to call** if a change within the tolerance could reverse
# it, and **not judged** if it rests on an estimate that we cannot trust. Abbreviations and
# technical terms link to the glossary.

# %% tags=["remove-input"]
for results in findings.values():
    scorecard.show_source(results)

# %% [markdown]
# ## Every number, as a file
#
# The numbers that this build judged are in <a href="../scorecard.csv" download>scorecard.csv</a>,
# and their outcomes in <a href="../audit.csv" download>audit.csv</a>.
# Those of each source's last full run are in `paper_src/<source>/reproduced.csv`.
