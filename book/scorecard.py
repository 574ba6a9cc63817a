# %% [markdown]
# # Scorecard
#
# Every legible number in the five sources' tables is computed again and given a verdict:
# **match** within one unit of the last printed digit, **close** within a tolerance, **improves** on
# the paper's own objective, **differs**, or **unavailable** because the paper withholds an input.
# The [rules](manual/verdicts.md) were set before the results.

# %% tags=["remove-input"]
from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import scorecard

findings = load_findings()
scorecard.show_provenance(findings)
scorecard.show_totals(findings)
scorecard.show_matches(findings)

# %% [markdown]
# A share of cells is a rough guide. Cells are not independent, so one open convention can turn a
# whole table, and a conclusion can survive although its numbers differ. The claims below say more.
#
# ## Why they differ
#
# An audit changes a chapter's computation by a few named departures, such as a sign or a stopping
# rule. A differing number is **traced** if that replica reproduces it. It is **fragile** if a
# disturbance that we cannot undo, such as a revision of the data, moves it as far as the print.
# The rest are **open**.

# %% tags=["remove-input"]
scorecard.show_outcomes(findings)

# %% [markdown]
# ## Reproduced against published

# %% tags=["remove-input"]
scorecard.show_agreement(findings)

# %% [markdown]
# ## Claims and tables, by source

# %% tags=["remove-input"]
for results in findings.values():
    scorecard.show_source(results)

# %% [markdown]
# The cells that this build judged are in <a href="../scorecard.csv" download>scorecard.csv</a>,
# and their outcomes in <a href="../audit.csv" download>audit.csv</a>.
# Those of each source's last full run are in `paper_src/<source>/reproduced.csv`.
