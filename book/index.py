# %% [markdown]
# # Five yield-curve studies, recomputed
#
# This book computes every table and figure of five studies of Nelson-Siegel models again from data,
# gives each legible printed number a verdict, and asks why those that differ do.

# %% tags=["remove-input"]
from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import front_page, scorecard

findings = load_findings()
front_page.show_summary(findings)
scorecard.show_provenance(findings, always=False)

# %% [markdown]
# ## Where a conclusion does not survive

# %% tags=["remove-input"]
front_page.show_failures(findings)

# %% [markdown]
# A failed check need not be the authors' error. The thresholds are ours, and each mark links to
# its evidence. The [errata](errata.ipynb) sort the causes that the audits found, and
# the [scorecard](scorecard.ipynb) has every table and claim.
#
# ## Where to go
#
# - **To choose a model**, see those of all five studies [in one backtest](which_model.ipynb).
# - **To learn the subject**, start with the primers on [the curve](primer_curves.ipynb) and
#   [the Kalman filter](primer_kalman.ipynb).
# - **To teach it**, take the [six-week course](course.md).
# - **To use your own yields**, [rerun a chapter](manual/rerunning.md) or call
#   [the library](manual/library.md).
#
# ## The five studies
#
# - [](../chapters/time_varying.ipynb). The working paper behind {cite:t}`koopman2010analyzing`, on
#   US Fama-Bliss yields.
# - [](../chapters/shadow_rate.ipynb). A working paper by {cite:t}`opschoor2022smooth`, on US
#   yields at the zero lower bound.
# - [](../chapters/em_vs_ml.ipynb). A master's thesis by {cite:t}`papazoglou2021economic`, on US
#   Liu-Wu yields.
# - [](../chapters/brazil_contest.ipynb). A master's dissertation by {cite:t}`stivali2023two`, on
#   Brazilian interest-rate futures.
# - [](../chapters/mixed_fund.ipynb). An article by {cite:t}`eghbalzadeh2024discrete`, on Canadian
#   yields and a mixed fund.
