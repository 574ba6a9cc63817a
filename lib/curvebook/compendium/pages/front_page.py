"""What the book found, in brief: for its front page and for the README."""

from collections import Counter

from matplotlib.figure import Figure

from curvebook.compendium import sources
from curvebook.compendium.judging.findings import address
from curvebook.compendium.pages.scorecard import Findings, cell_frames, claims_text
from curvebook.report.notebook import say, show_figure
from curvebook.report.scorecard import overview, share_html
from curvebook.report.tables import claim_html
from curvebook.report.text import box_markdown, listing

PICTURE_ALT = (
    "Left: each reproduced number against the printed one, with a 45-degree line. "
    "Right: a bar for each chapter, split into the shares of the five verdicts."
)


def headline(findings: Findings) -> str:
    """The shares of the verdicts, and the counts of the outcomes and the claims, in Markdown."""
    counts: Counter[str] = sum((found.counts() for found in findings.values()), Counter())
    total = counts.total()
    phrases = {
        "match": "match within one unit of the last digit",
        "close": "are close",
        "improves": "improve on the paper's own objective",
        "differs": "differ",
        "unavailable": "need an input that the paper withholds",
    }
    shares = [f"{share_html(counts[v], total)} {text}" for v, text in phrases.items() if counts[v]]
    outcomes: Counter[str] = sum((found.outcomes() for found in findings.values()), Counter())
    return (
        f"Of **{total:,} legible printed numbers**, {listing(shares)}. Of the {outcomes.total():,} "
        f"that differ or improve, **{outcomes['traced']:,} are traced** to a named departure from "
        f"the paper's text, {outcomes['fragile']:,} are too fragile to reproduce, and "
        f"{outcomes['open']:,} are open. "
        + claims_text([claim for found in findings.values() for claim in found.claims])
    )


def picture(findings: Findings) -> Figure:
    """Every judged number, and each chapter's shares of the verdicts."""
    return overview(cell_frames(findings))


def show_summary(findings: Findings) -> None:
    """The headline and the picture."""
    if findings:
        say(headline(findings))
        sizes = {source: len(found.cells) for source, found in findings.items()}
        largest = max(sizes, key=sizes.__getitem__)
        caption = (
            "The printed numbers and their verdicts. Points on the line agree in size. The totals "
            f"lean on one study, by {sources.authors(largest)}, which has "
            f"{sizes[largest] / sum(sizes.values()):.0%} of the numbers."
        )
        show_figure(picture(findings), caption, alt=PICTURE_ALT)


def show_failures(findings: Findings) -> None:
    """The claims that fail, by study, each linked to its evidence."""
    lines = []
    for source, found in findings.items():
        failed = [claim for claim in found.claims if claim.standing == "fails"]
        title = f'<a href="{address(found)}">**{sources.authors(source)}**</a>'
        lines.append(f"{title}. {claims_text(found.claims)}\n")
        for claim in failed:
            # Without the paper's data the chapter lacks the evidence, which the errata page keeps.
            target = f"errata.html#{source}-{claim.anchor}"
            target = target if found.recorded else address(found, claim.anchor)
            text = " ".join(claim.text.split())
            lines.append(f'- <a href="{target}">{claim_html(claim.standing)}</a> {text}')
        lines.append("")
    say(box_markdown("\n".join(lines), "cb-brief"))
