"""Where the book's sources and the user's cache are."""

import os
from pathlib import Path

import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]


def book_root() -> Path:
    """The folder with ``chapters``, ``book``, ``paper_src`` and ``data``.

    A wheel carries them inside the package; a checkout has them at its top.
    """
    packaged = PACKAGE / "_book"
    return packaged if packaged.is_dir() else PACKAGE.parents[1]


def cache_dir(part: str) -> Path:
    """One part of the user's cache, which ``CURVEBOOK_CACHE`` relocates. Not created here."""
    root = os.environ.get("CURVEBOOK_CACHE") or platformdirs.user_cache_dir("curvebook")
    return Path(root) / part
