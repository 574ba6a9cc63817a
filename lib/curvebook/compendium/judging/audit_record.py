"""The record of each audit's last full run, and the build's ``audit.csv``."""

import csv
import json
from collections.abc import Iterable

from curvebook.compendium import sources
from curvebook.compendium.judging.audit import AuditResults, ReplicaCell
from curvebook.compendium.judging.record import Moved, by_table
from curvebook.compendium.judging.results import Results
from curvebook.compendium.judging.verdicts import within
from curvebook.report.files import csv_text
from curvebook.runtime.atomic import write_atomically

COLUMNS = ("source", "table", "row", "column", "published", "replica", "outcome", "cause")

AUDIT_FILES = _CELLS, _CAUSES = "replica.csv", "audit.json"
_RECORDED = ("table", "row", "column", "replica", "departures", "steady", "reruns")


def audit_csv(runs: Iterable[Results]) -> str:
    """A row for each cell that differs or improves, in the runs that have an audit."""
    rows = [
        (run.source, *cell.key, cell.published, _written(o.replica), o.name, "; ".join(o.causes))
        for run in runs
        for cell in run.cells
        if run.audit and (o := run.audit.outcome(cell))
    ]
    return csv_text([COLUMNS, *rows])


def _written(value: float | None, digits: int = 10) -> str:
    return "" if value is None else f"{value:.{digits}g}"


def write_audit(audit: AuditResults) -> None:
    """Replace a source's audit record with this run."""
    content, folder = audit.to_dict(), sources.paper_folder(audit.source)
    words = {key: content[key] for key in ("summary", "meaning", "causes")}
    write_atomically(folder / _CAUSES, json.dumps(words, indent=1, ensure_ascii=False) + "\n")
    rows = [
        (
            *cell.key,
            _written(cell.value),
            " ".join(cell.departures),
            "yes" if cell.steady else "no",
            " ".join(_written(value, 6) for value in cell.reruns),
        )
        for _, cell in sorted(audit.cells.items())
    ]
    write_atomically(folder / _CELLS, csv_text([_RECORDED, *rows]))


def read_audit(source: str) -> AuditResults | None:
    """A source's recorded audit, if it has one."""
    folder = sources.paper_folder(source)
    if not ((folder / _CELLS).is_file() and (folder / _CAUSES).is_file()):
        return None
    words = json.loads((folder / _CAUSES).read_text(encoding="utf-8"))
    audit = AuditResults.from_dict({"source": source, "recorded": True, **words})
    with (folder / _CELLS).open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            key = row["table"], row["row"], row["column"]
            value = float(row["replica"]) if row["replica"] else None
            # A list that starts with a minus sign is guarded against spreadsheets by a quote.
            reruns = [float(each) for each in row["reruns"].lstrip("'").split()]
            departures, steady = row["departures"].split(), row["steady"] == "yes"
            audit.cells[key] = ReplicaCell(*key, value, departures, steady, reruns)
    return audit


def drift(run: Results) -> list[str]:
    """Where a run's audit has moved from its record by more than the tolerance."""
    if run.audit is None or run.audit.recorded:
        return []
    remedy = f"If this run is right, record it: `curvebook record {run.source}`"
    record = read_audit(run.source)
    if record is None:
        return [f"the audit has no record. {remedy}"]
    if [c.key for c in record.causes] != [c.key for c in run.audit.causes]:
        return [f"the audit's causes are not those of its record. {remedy}"]
    return [f"the replica of {sentence} {remedy}" for sentence in by_table(moved_cells(run))]


def moved_cells(run: Results) -> list[Moved]:
    """The cells in which a run's replica has moved from its record.

    Cells that rest on an optimiser's path are let off, since another processor takes another path.
    """
    if run.audit is None or (record := read_audit(run.source)) is None:
        return []
    moved = []
    for cell in run.cells:
        both = [each.cells.get(cell.key) for each in (record, run.audit)]
        old, new = record.value(cell), run.audit.value(cell)
        if old == new or not all(each.steady for each in both if each):
            continue
        if old is None or new is None or not within(new - old, cell.tolerance + 1e-9 * abs(old)):
            moved.append(Moved(cell, old, new))
    return moved
