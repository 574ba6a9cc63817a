"""The card that opens a chapter: the paper, our conclusion and the standing of each claim."""

import re
from collections.abc import Sequence

from curvebook.compendium import sources
from curvebook.compendium.judging.results import Claim
from curvebook.report.tables import claim_html

CUT_SHORT = "A quick run cuts short what it rests on."
_TOO_CLOSE = " *Too close to call* means that it turns on a gap smaller than our tolerance."


def standing_html(claim: Claim, scored: bool) -> str:
    """The mark of a claim's standing, which outside the paper's setting speaks for one run only."""
    if claim.evidence == CUT_SHORT:
        return claim_html(claim.standing, "in a quick run")
    return claim_html(claim.standing, "" if scored else "in this run")


def card_markdown(source: str, answer: str, claims: Sequence[Claim], scored: bool) -> str:
    """The card's content. It is Markdown with no MyST in it, so Jupyter shows it as well."""
    parts = [_citation(source), answer]
    if claims:
        lead = "**What the paper claims, and what we find.** Each links to its evidence."
        parts.append(lead + _TOO_CLOSE * any(claim.standing == "close" for claim in claims))
        items = (f"{n}. {_item(claim, scored)}" for n, claim in enumerate(claims, start=1))
        parts.append("\n".join(items))
    return "\n\n".join(filter(None, parts))


def _citation(source: str) -> str:
    path = sources.paper_folder(source) / "CITATION.md"
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    body = _one_line(re.sub(r"\A# .*", "", text))
    return f"**The paper.** {body}" if body else ""


def _item(claim: Claim, scored: bool) -> str:
    sides = {"Paper" if scored else "Paper, in its setting": claim.paper, "Ours": claim.ours}
    both = " ".join(f"<span><b>{who}:</b> {text}</span>" for who, text in sides.items() if text)
    numbers = f'<br><span class="cb-versus">{both}</span>' if both else ""
    link = f'<a href="#{claim.anchor}">{claim.text}</a>'
    return _one_line(f"{standing_html(claim, scored)} {link}{numbers}")


def _one_line(text: str) -> str:
    return " ".join(text.split())
