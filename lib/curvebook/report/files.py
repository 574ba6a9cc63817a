"""Write results so that an interrupted run leaves the earlier ones whole."""

import csv
import io
import os
import re
import uuid
from collections.abc import Iterable
from pathlib import Path

from curvebook.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|-inf")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, creating its folder where needed."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content.encode() if isinstance(content, str) else content)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from error


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Rows as CSV, in which no text can pass for a spreadsheet formula."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return buffer.getvalue()


def _inert(entry: object) -> object:
    if not isinstance(entry, str) or _NUMBER.fullmatch(entry):
        return entry
    return f"'{entry}" if entry.lstrip().startswith(("=", "+", "-", "@")) else entry
