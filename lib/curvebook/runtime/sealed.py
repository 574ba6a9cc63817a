"""Cache files that carry their own checksum, so that damage never passes for a result."""

import hashlib
from contextlib import suppress
from pathlib import Path

from curvebook.errors import InputError
from curvebook.runtime.atomic import write_atomically

_SEAL_BYTES = hashlib.sha256().digest_size


def _seal(path: Path, content: bytes) -> bytes:
    # With the name in it, a whole file in another's place fails too.
    return hashlib.sha256(path.name.encode() + content).digest()


def read_sealed(path: Path) -> bytes | None:
    """What `write_sealed` stored, or None if the file is missing or has changed since."""
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    content = stored[_SEAL_BYTES:]
    return content if stored[:_SEAL_BYTES] == _seal(path, content) else None


def write_sealed(path: Path, content: bytes) -> None:
    """Store a cache entry. A cache that cannot be written must not cost the user a result."""
    with suppress(InputError):
        write_atomically(path, _seal(path, content) + content)
