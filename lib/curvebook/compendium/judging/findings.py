"""The results of all chapters, for the pages that sum them up."""

import json
import os
from pathlib import Path

from curvebook.compendium import sources
from curvebook.compendium.judging.record import read_record
from curvebook.compendium.judging.results import Results

# The folder in which a build keeps its chapters' results while the other pages run.
RESULTS_VARIABLE = "CURVEBOOK_RESULTS"


def load_findings() -> dict[str, Results]:
    """Each source's scored run, in the book's order: this build's, or else the recorded one."""
    folder = os.environ.get(RESULTS_VARIABLE)
    findings = {}
    for source in sources.chapter_names():
        path = Path(folder or "") / f"{source}.json"
        run = Results.from_dict(json.loads(path.read_bytes())) if folder and path.exists() else None
        if found := run if run and run.scored else read_record(source):
            findings[source] = found
    return findings


def address(results: Results, anchor: str = "") -> str:
    """The address, from a page in ``book/``, of a chapter or of a table, claim or note in it."""
    # A page that did not run in the paper's setting has no notes, and perhaps other claims.
    place = f"#{anchor}" if anchor and not results.recorded else ""
    return f"../chapters/{results.source}.html{place}"
