"""Tables as CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-inf")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, in which no text can pass for a spreadsheet formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return buffer.getvalue()


def _inert(entry: object) -> object:
    if not isinstance(entry, str) or _NUMBER.fullmatch(entry):
        return entry
    return f"'{entry}" if entry.lstrip().startswith(("=", "+", "-", "@")) else entry
