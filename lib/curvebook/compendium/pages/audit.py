"""The parts of an audit's page, which a build without the paper's data shows from the record."""

import pandas as pd
from IPython.display import HTML, Markdown, display

from curvebook.compendium import sources
from curvebook.compendium.judging.audit import OPEN, OUTCOMES, Cause
from curvebook.compendium.judging.findings import load_findings
from curvebook.compendium.judging.results import CATEGORIES, Results
from curvebook.report.notebook import boxed, say, show_table
from curvebook.report.tables import outcome_html


def tally(chapter: Results) -> str:
    """A sentence that counts a study's differing cells by outcome."""
    counts = chapter.outcomes()
    lost = chapter.audit.lost(chapter.cells) if chapter.audit else 0
    cost = (
        f" The audit's changes have a cost: the chapter reproduces {lost:,} other "
        f"number{'s' * (lost != 1)} that the changed program does not."
    )
    return (
        f"Of {counts.total():,} printed numbers that the chapter does not reproduce, "
        f"**{counts['traced']:,} are traced** to a cause, **{counts['fragile']:,} are fragile** "
        "(too sensitive to the data, to chance or to starting values to be reproduced) and "
        f"**{counts['open']:,} are open** (unexplained).{cost if lost else ''}"
    )


def opening(chapter: Results) -> Markdown:
    """The audit's answer and its counts."""
    summary = chapter.audit.summary if chapter.audit else ""
    return boxed(f"**In short.** {summary}\n\n{tally(chapter)}", "cb-answer")


def show_cause(chapter: Results, cause: Cause, remark: str = "") -> None:
    """One departure, disturbance or open question, with links to its tables in the chapter."""

    def link(table: str, text: str) -> str:
        return f'<a href="../../chapters/{chapter.source}.html#{table}">{text}</a>'

    tables = sources.table_list(cause.tables, *[link] * (not chapter.recorded))
    label = " · ".join(filter(None, [CATEGORIES.get(cause.category), tables, f"`{cause.key}`"]))
    # A departure is the replica's. Whether it was the authors' too, we cannot always know.
    lead = "In the replica: " * (cause.outcome == "traced")
    body = f"{outcome_html(cause.outcome)} {lead}**{cause.title}**<br><small>{label}</small>"
    display(boxed(f"{body}\n\n{cause.text}\n\n{remark}".strip(), "cb-note", (cause.key,)))


def show_outcomes(chapter: Results) -> None:
    """The outcomes, table by table."""
    rows = {}
    for table in sources.table_names(chapter.source):
        cells = [cell for cell in chapter.cells if cell.table == table]
        counts, lost = chapter.outcomes(table), chapter.audit.lost(cells) if chapter.audit else 0
        if counts or lost:
            rows[sources.table_title(table)] = [*(counts[name] for name in OUTCOMES), lost]
    frame = pd.DataFrame(rows, index=[*map(str.capitalize, OUTCOMES), "Lost"]).T
    frame.loc["All"] = frame.sum()
    display(HTML(f'<span id="{OPEN}"></span>'))
    caption = (
        "The printed numbers that the chapter does not reproduce, by outcome. The last column "
        "counts the reverse: numbers that the chapter reproduces and the replica does not."
    )
    show_table(frame, caption, digits=",.0f")


def show_recorded(source: str) -> None:
    """A whole audit, from its record."""
    chapter = load_findings().get(source)
    if chapter is None or chapter.audit is None:
        say("This audit needs the paper's data, and has no record.")
        return
    display(opening(chapter))
    banner = (
        "**Recorded results.** This build was quick, or lacked the paper's data. Here are the "
        "findings of the audit's last full run, without its code and figures."
    )
    display(boxed(banner, "cb-banner cb-warning"))
    for cause in chapter.audit.causes:
        show_cause(chapter, cause)
    show_outcomes(chapter)
    say(f"**What it means.**\n\n{chapter.audit.meaning}")
