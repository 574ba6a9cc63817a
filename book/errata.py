# %% [markdown]
# # Errata and findings
#
# This page gathers every place where the book departs from one of its sources, and sorts them by
# cause. A difference need not be an error. Four of the five sources are working papers or theses,
# and a later version may have mended what we note. We read each as scanned text, our copies of the
# data are not always the authors', and the fault can be ours. No author has reviewed these notes.
#
# Each study has an *audit*, which asks what program would have printed its numbers. A differing
# number is *traced* if that program reproduces it, *fragile* if a disturbance that we cannot undo
# moves it far enough, and otherwise *open*. A traced number may have several causes, and then
# counts under each of them below.

# %% tags=["remove-input"]
from curvebook.compendium.judging import load_findings
from curvebook.compendium.pages import errata, scorecard

findings = load_findings()
scorecard.show_provenance(findings, always=False)
scorecard.show_outcomes(findings)
errata.show_counts(findings)

# %% [markdown]
# ## Conclusions that we cannot confirm
#
# Each chapter turns its source's main conclusions into checks. These fail on our results, or turn
# on less than the tolerance of the numbers that decide them. The wording and the thresholds are
# ours, and the [scorecard](scorecard.ipynb) lists those that hold.

# %% tags=["remove-input"]
errata.show_failing_claims(findings)

# %% [markdown]
# ## Departures from a paper's text
#
# The printed numbers are reproduced by something other than what the source describes, or the
# source contradicts itself. We infer this from the numbers, and have the authors' code for one
# study only. Open a note for the evidence.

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
# ## Fragile numbers
#
# A random seed, a revision of the data or a withheld setting can move these as far as they differ.
# That shows them to be sensitive, and not that we have found the cause.

# %% tags=["remove-input"]
errata.show_disturbances(findings)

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
