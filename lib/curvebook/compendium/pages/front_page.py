"""What the book found, in brief: for its front page and for the README."""

from collections import Counter

from matplotlib.figure import Figure

from curvebook.compendium import sources
from curvebook.compendium.judging.findings import address
from curvebook.compendium.pages.scorecard import Findings, cell_frames
from curvebook.report.notebook import say, show_figure
from curvebook.report.scorecard import overview, share_html
from curvebook.report.tables import claim_html
from curvebook.report.text import box_markdown, listing

PICTURE_ALT = (
    "Left: each reproduced number against the printed one, with a 45-degree line. "
    "Right: a bar for each chapter, split into the shares of the five verdicts."
)


def headline(findings: Findings) -> str:
    """The shares of the verdicts and the count of the claims, in Markdown."""
    counts: Counter[str] = sum((found.counts() for found in findings.values()), Counter())
    claims = [claim.holds for found in findings.values() for claim in found.claims]
    total = counts.total()
    phrases = {
        "match": "match to the last digit",
        "close": "are close",
        "improves": "improve on the paper's own objective",
        "differs": "differ",
        "unavailable": "need an input that the paper withholds",
    }
    shares = [f"{share_html(counts[v], total)} {text}" for v, text in phrases.items() if counts[v]]
    return (
        f"Of **{total:,} printed numbers**, {listing(shares)}. "
        f"Of **{len(claims)} claims**, {sum(claims)} hold."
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
            f"lean on one chapter, “{sources.chapter_title(largest)}”, which has "
            f"{sizes[largest] / sum(sizes.values()):.0%} of the numbers."
        )
        show_figure(picture(findings), caption, alt=PICTURE_ALT)


def show_failures(findings: Findings) -> None:
    """The claims that fail, by chapter, each linked to its evidence."""
    lines = []
    for source, found in findings.items():
        failed = [claim for claim in found.claims if not claim.holds]
        tally = f"{len(found.claims) - len(failed)} of {len(found.claims)} claims hold."
        title = f'<a href="{address(found)}">**{sources.chapter_title(source)}**</a>'
        lines.append(f"{title}: {tally}\n")
        for claim in failed:
            # Without the paper's data the chapter lacks the evidence, which the errata page keeps.
            target = f"errata.html#{source}-{claim.anchor}"
            target = target if found.recorded else address(found, claim.anchor)
            text = " ".join(claim.text.split())
            lines.append(f'- <a href="{target}">{claim_html(False)}</a> {text}')
        lines.append("")
    say(box_markdown("\n".join(lines), "cb-brief"))
