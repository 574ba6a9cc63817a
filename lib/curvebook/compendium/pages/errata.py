"""The chapters' failing claims and notes, gathered by cause for the errata page."""

import re
from collections import Counter

import pandas as pd
from IPython.display import display

from curvebook.compendium import sources
from curvebook.compendium.judging.findings import address
from curvebook.compendium.judging.results import CATEGORIES, Results
from curvebook.compendium.pages.scorecard import Findings
from curvebook.report.notebook import boxed, say, show_table
from curvebook.report.tables import claim_html
from curvebook.report.text import plain

_LINK_IN_PAGE = re.compile(r'\[([^\]]*)\]\(#([\w-]+)\)|<a href="#([\w-]+)">(.*?)</a>', re.DOTALL)
_LINK_TO_CHAPTER = re.compile(r"\]\((\w+\.ipynb)")


def show_counts(findings: Findings) -> None:
    """How many notes of each kind each chapter has."""
    counts = {
        sources.chapter_title(source): Counter(CATEGORIES[note.category] for note in found.notes)
        for source, found in findings.items()
    }
    table = pd.DataFrame(counts, index=list(CATEGORIES.values())).fillna(0)
    show_table(table, "The number of notes of each kind. A note may cover several tables.")


def show_failing_claims(findings: Findings) -> None:
    """Each claim that fails, with the numbers that decide it."""
    failed = [(found, c) for found in findings.values() for c in found.claims if not c.holds]
    for found, claim in failed:
        head = f"{claim_html(False)} **{claim.text}**<br><small>{_place(found, claim.anchor)}"
        body = f"{head}</small>\n\n{_relinked(claim.evidence, found)}"
        display(boxed(body, "cb-differs", (f"{found.source}-{claim.anchor}",)))
    if not failed:
        say("No claim fails.")


def show_notes(findings: Findings, category: str) -> None:
    """The notes of one kind, chapter by chapter, each folded under its title."""
    parts = []
    for source, found in findings.items():
        notes = [note for note in found.notes if note.category == category]
        parts += [f"*{sources.chapter_title(source)}*"] * bool(notes)
        for note in notes:
            tables = sources.table_list(note.tables)
            place = " · ".join(filter(None, [_place(found, note.anchor), tables]))
            parts.append(_folded(note.title, f"{_relinked(note.text, found)}\n\n{place}"))
    say("\n\n".join(parts) or "No chapter has a note of this kind.")


def show_transcription_remarks() -> None:
    """What was noticed while each source's tables were transcribed."""
    parts = []
    for source in sources.chapter_names():
        index = pd.read_csv(sources.paper_folder(source) / "published" / "index.csv", dtype=str)
        remarks = [
            f"- **{sources.table_title(table)}.** {plain(remark)}"
            for table, remark in zip(sources.table_names(source), index["note"], strict=True)
            if pd.notna(remark)
        ]
        parts.append(_folded(sources.chapter_title(source), "\n".join(remarks)))
    say("\n\n".join(parts))


def _folded(title: str, text: str) -> str:
    # The blank lines make a parser take the title and the text for Markdown.
    return f'<details class="cb-fold"><summary>\n\n{title}\n\n</summary>\n\n{text}\n\n</details>'


def _place(found: Results, anchor: str) -> str:
    return f'<a href="{address(found, anchor)}">{sources.chapter_title(found.source)}</a>'


def _relinked(text: str, found: Results) -> str:
    """Text from a chapter, with its links made to work from ``book/``."""

    def moved(link: re.Match[str]) -> str:
        return f'<a href="{address(found, link[2] or link[3])}">{link[1] or link[4]}</a>'

    return _LINK_TO_CHAPTER.sub(r"](../chapters/\1", _LINK_IN_PAGE.sub(moved, text))
