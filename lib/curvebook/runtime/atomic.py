"""Write files so that an interrupted run leaves the earlier ones whole."""

import os
import uuid
from pathlib import Path

from curvebook.errors import InputError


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
