"""Fingerprints of source code, so that no cache outlives an edit."""

import hashlib
import re
from functools import cache
from pathlib import Path

from curvebook.runtime.locations import PACKAGE

_IMPORT = re.compile(
    r"^\s*(?:from (curvebook[\w.]*) import (\([^)]*\)|.*)|import (curvebook[\w.]*))", re.MULTILINE
)


def _source_file(module: str, faces: bool = False) -> Path | None:
    top, *parts = module.split(".")
    stem = PACKAGE.joinpath(*parts)
    paths = [stem.with_suffix(".py")] * bool(parts) + [stem / "__init__.py"] * faces
    return next((path for path in paths if top == "curvebook" and path.is_file()), None)


@cache
def _source(module: str) -> tuple[str, frozenset[str]]:
    """A module's text, and the modules of this package that it imports.

    An import that passes through a face does not count the face, which names its whole package.
    So the library itself imports from modules, and only notebooks from faces.
    """
    path = _source_file(module, faces=True)
    text = path.read_text(encoding="utf-8") if path else ""
    candidates = set()
    for parent, names, plain in _IMPORT.findall(text):
        candidates.add(parent or plain)
        candidates.update(f"{parent}.{name}" for name in re.findall(r"\w+", names))
    return text, frozenset(name for name in candidates if _source_file(name))


@cache
def code_fingerprint(*modules: str) -> str:
    """A digest of these modules and of all that they import from this package, at any depth."""
    reached: set[str] = set()
    waiting = set(modules)
    while waiting:
        module = waiting.pop()
        reached.add(module)
        waiting |= _source(module)[1] - reached
    text = "\0".join(_source(module)[0] for module in sorted(reached))
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@cache
def library_fingerprint() -> str:
    """A digest of the whole library, for a user's code, which may call any of it."""
    paths = (path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))
    code = sorted(path for path in paths if path.parts[0] != "_book")
    return hashlib.sha256(b"\0".join((PACKAGE / p).read_bytes() for p in code)).hexdigest()[:16]
