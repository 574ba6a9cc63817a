"""Run one chapter with a reader's parameters, and write its report."""

import json
import os
import sys
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from curvebook.compendium import sources
from curvebook.compendium.build import notebooks
from curvebook.compendium.build.latex import latex_files
from curvebook.compendium.build.output import OutputFolder
from curvebook.compendium.build.rendering import render_report
from curvebook.compendium.build.steps import (
    chapter_results,
    check_scheduler,
    execute_timed,
    notebook_text,
    result_files,
    tell,
)
from curvebook.compendium.build.teaching import addresses
from curvebook.compendium.chapter import parameters
from curvebook.compendium.claims.answering import CUT_SHORT
from curvebook.compendium.claims.spreadsheet import as_text, claims_csv
from curvebook.compendium.judging import record
from curvebook.compendium.judging.results import Results
from curvebook.data.readers.places import is_address, without_secrets
from curvebook.errors import InputError
from curvebook.estimation.shared_climbs import sharing_climbs
from curvebook.report.text import listing


@sharing_climbs()
def run(chapter: str, values: Mapping[str, Any], out: Path, *, latex: bool = False) -> Path:
    """Run one chapter with these parameters, and return its report. ``latex`` adds TeX tables."""
    parameters.check(values, parameters.defaults(chapter))
    places = parameters.places(values.get("data"))
    for place in places:
        if not (is_address(place) or os.path.isfile(place)):
            raise InputError(f"There is no file {place}. Check the name and the folder.")
    folder = OutputFolder(out, chapter)
    folder.check([f"{chapter}.ipynb", f"{chapter}.html", "claims.csv", f"results/{chapter}.json"])
    addresses.published_at()  # a mistake in it should not wait for the chapter
    check_scheduler()
    path = parameters.notebook_path(chapter)
    execution = execute_timed(path, values, progress=sys.stderr.isatty())
    results = chapter_results(chapter, execution)
    if any(map(is_address, places)):
        public = [without_secrets(place) if is_address(place) else place for place in places]
        notebooks.restate_parameters(execution.notebook, {**values, "data": public})
    advice = [as_text(text) for text in notebooks.take_advice(execution.notebook)]
    report, warnings = render_report(path, execution)
    notebook = {f"{chapter}.ipynb": notebook_text(path, execution)}
    files: dict[str, str | bytes] = {**report, **notebook, **result_files(results)}
    if latex:
        files |= latex_files(execution)
    folder.publish(files, partial(_claims_in, out, results) if results.claims else None)
    for line in filter(None, [*advice, _standings(results)]):
        tell(f"{chapter}: {line}")
    for remark in [*results.omissions(), *record.departures(results), *warnings.splitlines()]:
        tell(f"Warning: {remark}")
    return out / f"{chapter}.html"


def _standings(results: Results) -> str:
    """How many claims have each standing, and what would judge those that a quick run left."""
    answers = results.answers().values()
    if not answers:
        return ""
    counts = Counter(answer.standing.replace("_", " ") for answer in answers)
    tally = listing(f"{count} {standing}" for standing, count in counts.most_common())
    line = f"Of {len(answers)} claims, {tally}."
    if cut := sum(answer.summary == CUT_SHORT for answer in answers):
        line += f" To test the {cut} that a quick run cuts short, leave out --quick."
    return line


def _claims_in(out: Path, latest: Results, earlier_files: set[str]) -> dict[str, str]:
    """The claims of this run, and of the other chapters that were run into the same folder."""
    runs = []
    for source in sources.chapter_names():
        if source == latest.source:
            runs.append(latest)
        elif (name := f"results/{source}.json") in earlier_files:
            with suppress(OSError, ValueError, TypeError):  # the user has removed or changed it
                runs.append(Results.from_dict(json.loads((out / name).read_bytes())))
    return {"claims.csv": claims_csv(runs)}
