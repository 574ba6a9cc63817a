# %% [markdown]
# # Errata and findings
#
# This page gathers every place where the book departs from one of its sources, and sorts them by
# cause. A difference need not be an error. Four of the five sources are working papers or theses,
# and a later version may have mended what we note. We read each as scanned text, our copies of the
# data are not always the authors', and the fault can be ours. No author has reviewed these notes.

# %% tags=["remove-input"]
from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import errata, scorecard

findings = load_findings()
scorecard.show_provenance(findings, always=False)
errata.show_counts(findings)

# %% [markdown]
# ## Conclusions that we cannot confirm
#
# Each chapter turns its source's main conclusions into checks. These fail on our results. The
# wording and the thresholds are ours, and the [scorecard](scorecard.ipynb) lists those that hold.

# %% tags=["remove-input"]
errata.show_failing_claims(findings)

# %% [markdown]
# ## Errors in a paper
#
# The source contradicts itself, its own formulas or its data. Where a note says *seems* or
# *appears*, we infer the cause from the printed numbers. Open a note for the evidence.

# %% tags=["remove-input"]
errata.show_notes(findings, "paper_error")

# %% [markdown]
# ## Better optima
#
# The same model, on the same data, reaches a higher likelihood or a smaller error than the printed
# one. These objectives have several peaks, and missing the highest is common.

# %% tags=["remove-input"]
errata.show_notes(findings, "better_optimum")

# %% [markdown]
# ## Different data
#
# Publishers revise their series. Where ours is another vintage, neither set of numbers is wrong.

# %% tags=["remove-input"]
errata.show_notes(findings, "data_vintage")

# %% [markdown]
# ## Open conventions
#
# The source leaves a choice unstated. We tried the few sensible ones, and kept one for the table.

# %% tags=["remove-input"]
errata.show_notes(findings, "open_convention")

# %% [markdown]
# ## Damage in our text
#
# Here the scan may be at fault, and not the authors. A number that cannot be read at all gets no
# verdict, and is listed under [the transcription](#remarks-from-the-transcription).

# %% tags=["remove-input"]
errata.show_notes(findings, "damaged_text")

# %% [markdown]
# ## Causes not found
#
# We differ, and do not know why. Each note says what was tried. None is evidence of an error.

# %% tags=["remove-input"]
errata.show_notes(findings, "not_found")

# %% [markdown]
# ## Remarks from the transcription
#
# The printed tables are model-transcribed from the scanned text. These remarks were made then,
# before any computation: on units, illegible cells, and numbers that disagree with each other.
# Check one against the original before you cite it.

# %% tags=["remove-input"]
errata.show_transcription_remarks()
