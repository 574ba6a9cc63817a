"""Build the book, rewrite a record, or write notebooks for students."""

import json
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from curvebook.compendium import sources
from curvebook.compendium.build import rerun
from curvebook.compendium.build.execution import Execution, page_name, reads_findings
from curvebook.compendium.build.moved import mark_moved, mark_rounded
from curvebook.compendium.build.output import OutputFolder
from curvebook.compendium.build.rendering import render_book
from curvebook.compendium.build.steps import (
    chapter_results,
    check_scheduler,
    execute_timed,
    notebook_text,
    result_files,
    results_json,
    tell,
)
from curvebook.compendium.build.teaching import addresses, handouts, wheel
from curvebook.compendium.chapter import parameters
from curvebook.compendium.chapter.inputs import STRICT_VARIABLE
from curvebook.compendium.claims.spreadsheet import claims_csv
from curvebook.compendium.judging import audit_record, record
from curvebook.compendium.judging.audit import OUTCOMES
from curvebook.compendium.judging.findings import RESULTS_VARIABLE
from curvebook.compendium.judging.results import Results
from curvebook.compendium.markets import protocol, recording
from curvebook.compendium.markets.record import read_markets
from curvebook.errors import CurvebookError, InputError
from curvebook.estimation.shared_climbs import sharing_climbs
from curvebook.runtime.atomic import write_atomically

# Each notebook spreads its own long work over all cores. A second one fills the gaps between.
_AT_ONCE = 2
# In a quick run, starting workers and compiling in each would take longer than the work.
_QUICK = {"quick": True, "n_jobs": 1}

run = rerun.run  # released under this name


@sharing_climbs()
def build(out: Path, *, quick: bool = False, strict: bool = False) -> Path:
    """Run every page, check the chapters against their records, and render. Returns the site."""
    folder = OutputFolder(out, "book")
    chapters = [sources.chapter_path(name) for name in sources.chapter_names()]
    expected = [f"notebooks/{path.stem}.ipynb" for path in chapters]
    folder.check(["scorecard.csv", "audit.csv", "claims.csv", "html/index.html", *expected])
    addresses.published_at()  # a mistake in it should not wait for the chapters
    check_scheduler()
    summaries = [path for path in sources.page_paths() if reads_findings(path)]
    others = [path for path in sources.page_paths() if path not in summaries]
    with _environment(STRICT_VARIABLE, "1" if strict else ""):
        done = _execute_all(chapters + others, quick)
        runs = [chapter_results(path.stem, done[path]) for path in chapters]
        with _audited(runs, done, strict):
            done |= _execute_all(summaries, quick)
    tell("Rendering the book")
    pages = {p.relative_to(sources.root()).with_suffix("").as_posix(): e for p, e in done.items()}
    files: dict[str, str | bytes] = {f"html/{n}": c for n, c in render_book(pages).items()}
    files["scorecard.csv"] = files["html/scorecard.csv"] = record.scorecard_csv(runs)
    files["audit.csv"] = files["html/audit.csv"] = audit_record.audit_csv(runs)
    files["claims.csv"] = files["html/claims.csv"] = claims_csv(runs) + read_markets().claims_rows()
    for path, execution in done.items():
        files[f"notebooks/{page_name(path)}.ipynb"] = notebook_text(path, execution)
    for run in runs:
        files |= result_files(run)
    folder.publish(files)
    return out / "html" / "index.html"


@sharing_climbs()
def check_records(chapters: Sequence[str] = ()) -> None:
    """What a strict build asks of these chapters, or all, and their audits, with no other page."""
    with _environment(STRICT_VARIABLE, "1"):
        done = _execute_all(_chapter_paths(chapters), False)
        runs = [chapter_results(path.stem, execution) for path, execution in done.items()]
        with _audited(runs, done, strict=True):
            tell("No change from the records.")


def _chapter_paths(chapters: Sequence[str]) -> list[Path]:
    return [sources.chapter_path(name) for name in chapters or sources.chapter_names()]


@contextmanager
def _audited(runs: Sequence[Results], done: dict[Path, Execution], strict: bool) -> Iterator[None]:
    """Add the audits to ``done``, compare all with the records, and let pages read the results."""
    _refuse({run.source: run.omissions() for run in runs})
    changes = _compare_chapters(runs, done)
    with tempfile.TemporaryDirectory() as shared, _environment(RESULTS_VARIABLE, shared):
        for run in runs:
            write_atomically(Path(shared, f"{run.source}.json"), results_json(run))
        done |= _audit(runs)
        changes |= _compare_audits(runs, done)
        if strict:
            _refuse(changes)
        for name, remarks in changes.items():
            for remark in remarks:
                tell(f"Warning: {name}: {remark}")
        for run in runs:
            if run.audit:
                run.audit = run.audit.as_shown(audit_record.read_audit(run.source))
                path = Path(shared, f"{run.source}_audit.json")
                write_atomically(path, json.dumps(run.audit.to_dict()))
                _tell_outcomes(run)
        yield


def _compare_chapters(
    runs: Sequence[Results], done: Mapping[Path, Execution]
) -> dict[str, list[str]]:
    """Mark on each chapter what is off its record. Returns the real changes, by page."""
    changes = {run.source: record.departures(run) for run in runs}
    for run in runs:
        notebook = done[sources.chapter_path(run.source)].notebook
        mark_moved(notebook, record.changed_cells(run), changes[run.source])
        for remark in mark_rounded(notebook, run):
            tell(f"{run.source}: no real change: {remark}")
    return changes


def _compare_audits(
    runs: Sequence[Results], done: Mapping[Path, Execution]
) -> dict[str, list[str]]:
    """The same for the audits."""
    changes = {}
    for run in runs:
        if remarks := audit_record.drift(run):
            path = sources.audit_path(run.source)
            mark_moved(done[path].notebook, audit_record.moved_cells(run), remarks)
            changes[page_name(path)] = remarks
    return changes


def _tell_outcomes(run: Results) -> None:
    counts = run.outcomes()
    tell(f"{run.source}_audit: {', '.join(f'{counts[o]:,} {o}' for o in OUTCOMES)}")


def _audit(runs: Sequence[Results], **values: Any) -> dict[Path, Execution]:
    """Execute the audits, and attach each to its run. One with no verdicts shows its record."""
    paths = {path: run for run in runs if (path := sources.audit_path(run.source)).is_file()}
    done = _execute_each(
        list(paths),
        lambda path: execute_timed(
            path, values if paths[path].scored else {}, not paths[path].scored
        ),
    )
    for path, run in paths.items():
        run.audit = done[path].audit
        if run.scored and run.audit is None:
            raise CurvebookError(f"{page_name(path)}: an audit has to end with audit.finish().")
        if run.audit:
            run.audit.basis = audit_record.recorded_cells(run.source)
    return done


def rewrite_records(chapters: Sequence[str]) -> None:
    """Compute these records again, or all. A name is a chapter's, or ``"markets"``."""
    studies = [name for name in chapters if name != protocol.NAME]
    paths = _chapter_paths(studies) if studies or not chapters else []
    check_scheduler()
    _record_chapters(paths)
    if protocol.NAME in chapters or (not chapters and protocol.folder().is_dir()):
        recording.rewrite_record(tell)
        tell(f"Recorded in {protocol.folder()}")


@sharing_climbs()
def _record_chapters(paths: Sequence[Path]) -> None:
    """Run these chapters and their audits, and keep the results as the record."""
    with _environment(STRICT_VARIABLE, "1"):
        runs = [
            chapter_results(path.stem, done) for path, done in _execute_all(paths, False).items()
        ]
    unscored = ["the run is not in the paper's setting"]
    _refuse({run.source: run.omissions() if run.scored else unscored for run in runs})
    for results in runs:
        record.write_record(results)
    _audit(runs, reruns="all")
    for results in runs:
        if results.audit:
            audit_record.write_audit(results.audit)
            _tell_outcomes(results)
        tell(f"Recorded in {sources.paper_folder(results.source)}")


def rewrite_words(chapters: Sequence[str]) -> None:
    """Record the prose of these chapters' audits, or of all, if their numbers are unchanged."""
    runs = [run for path in _chapter_paths(chapters) if (run := record.read_record(path.stem))]
    with _environment(STRICT_VARIABLE, "1"):
        _audit(runs)
    _refuse({run.source: audit_record.changes(run) for run in runs})
    for run in runs:
        if run.audit:
            audit_record.write_words(run.audit)
            tell(f"Recorded in {sources.paper_folder(run.source)}")


def write_notebooks(out: Path, *, solutions: bool) -> list[Path]:
    """Write the chapters, labs and primers as notebooks that have not run, beside the wheel."""
    files = handouts.texts(solutions=solutions)
    # These are written to be edited, so not even our own earlier copy is replaced.
    if taken := [name for name in files if (out / name).exists()]:
        raise InputError(f"{out / taken[0]} exists and may hold someone's work. Change --out.")
    for name, text in files.items():
        write_atomically(out / name, text)
    if not (package := out / wheel.file_name()).exists():
        write_atomically(package, wheel.content())
    return [out / name for name in files]


def _execute_all(paths: Sequence[Path], quick: bool) -> dict[Path, Execution]:
    settings = _QUICK if quick else {}
    return _execute_each(
        paths,
        lambda path: execute_timed(
            path, {k: v for k, v in settings.items() if parameters.takes(path, k)}
        ),
    )


def _execute_each(paths: Sequence[Path], one: Callable[[Path], Execution]) -> dict[Path, Execution]:
    """Execute every notebook, even after one fails, so that one build reports all failures."""

    def attempt(path: Path) -> tuple[Path, Execution | CurvebookError]:
        try:
            return path, one(path)
        except CurvebookError as error:
            return path, error

    # These threads only wait for kernels. Unlike an executor's, they do not delay an interrupt.
    with ThreadPool(_AT_ONCE) as pool:
        outcomes = dict(pool.imap_unordered(attempt, sources.in_start_order(paths)))
    done = {path: found for path in paths if isinstance(found := outcomes[path], Execution)}
    if failures := [str(outcomes[path]) for path in paths if path not in done]:
        raise CurvebookError("\n\n".join(failures))
    return done


def _refuse(faults: Mapping[str, list[str]]) -> None:
    if lines := [f"{source}: {fault}" for source, found in faults.items() for fault in found]:
        raise CurvebookError("\n".join(lines))


@contextmanager
def _environment(name: str, value: str) -> Iterator[None]:
    """Kernels inherit the environment, which is how a build's settings reach them."""
    before = os.environ.get(name, "")
    os.environ[name] = value or before
    try:
        yield
    finally:
        os.environ[name] = before
