"""Pinned downloads: a file takes its name only after its checksum has been verified."""

import hashlib
import os
import queue
import tempfile
import threading
import urllib.request
from http.client import HTTPException
from pathlib import Path
from typing import Any

from curvebook.errors import CurvebookError

PATIENCE_SECONDS = 5.0
LARGEST_BYTES = 200_000_000


class DataUnavailable(CurvebookError):
    """A data set is not on this machine and cannot be downloaded."""


class NoNetwork(DataUnavailable):
    """The server did not answer at all."""


class ChecksumError(DataUnavailable):
    """A file is not the one that the catalogue pins."""


def checksum_of(content: bytes, *, like: str) -> str:
    """The checksum of `content` in the scheme of `like`: ``sha256:...`` or ``git-blob:...``."""
    if like.startswith("git-blob:"):
        blob = b"blob %d\0" % len(content) + content
        return "git-blob:" + hashlib.sha1(blob, usedforsecurity=False).hexdigest()
    return "sha256:" + hashlib.sha256(content).hexdigest()


def _connect(url: str) -> Any:
    """Open `url` in a thread, because a socket's timeout does not cover the name look-up."""
    outcome: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            outcome.put(urllib.request.urlopen(url, timeout=4 * PATIENCE_SECONDS))
        except (OSError, HTTPException) as error:
            outcome.put(error)

    threading.Thread(target=attempt, daemon=True).start()
    try:
        answer = outcome.get(timeout=PATIENCE_SECONDS)
    except queue.Empty:
        raise NoNetwork(f"{url} did not answer within {PATIENCE_SECONDS:g} seconds") from None
    if isinstance(answer, urllib.request.HTTPError):
        answer.close()
        raise DataUnavailable(f"{url} answered {answer.code} {answer.reason}")
    if isinstance(answer, Exception):
        raise NoNetwork(f"{url} cannot be reached ({getattr(answer, 'reason', answer)})")
    return answer


def download(url: str, target: Path, checksum: str) -> None:
    """Save `url` as `target`, or raise `DataUnavailable` and leave nothing behind."""
    with _connect(url) as response:
        try:
            content = response.read(LARGEST_BYTES)
        except (OSError, HTTPException) as error:
            raise DataUnavailable(f"the download of {url} broke off ({error})") from error
        if response.length:
            raise DataUnavailable(f"the download of {url} broke off after {len(content):,} bytes")
    found = checksum_of(content, like=checksum)
    if found != checksum:
        raise ChecksumError(
            f"the download of {url} has the wrong checksum ({found}, not {checksum}) "
            "and was discarded"
        )
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=target.parent) as staging:
            draft = Path(staging) / target.name
            draft.write_bytes(content)
            os.replace(draft, target)
    except OSError as error:
        raise DataUnavailable(
            f"{target} cannot be written ({error.strerror}); CURVEBOOK_CACHE moves the cache"
        ) from error
