"""Pinned downloads: a file takes its name only after its checksum has been verified."""

import hashlib
import os
import ssl
import tempfile
import urllib.error
import urllib.request
from contextlib import suppress
from http.client import HTTPException
from pathlib import Path
from socket import gaierror

import certifi
import tenacity
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from curvebook.errors import CurvebookError

PATIENCE_SECONDS = 15.0
LARGEST_BYTES = 200_000_000
_ATTEMPTS = 4
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 60.0
_PASSING_STATUSES = (408, 425, 429, 500, 502, 503, 504)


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


class _Passing(Exception):
    """A failure that another attempt may get past, after the pause that the server asks for."""

    def __init__(self, error: DataUnavailable, pause: float = 0.0) -> None:
        self.error, self.pause = error, pause


def _trusted() -> ssl.SSLContext:
    """The system's certificates, which hold a company's own, and certifi's, which a Mac lacks."""
    context = ssl.create_default_context()
    context.load_verify_locations(certifi.where())
    if os.path.isfile(bundle := os.environ.get("REQUESTS_CA_BUNDLE", "")):
        context.load_verify_locations(bundle)
    return context


def _attempt(url: str) -> bytes:
    opener = urllib.request.build_opener(urllib.request.HTTPSHandler(context=_trusted()))
    try:
        response = opener.open(url, timeout=PATIENCE_SECONDS)
    except urllib.error.HTTPError as answer:
        answer.close()
        problem, pause = f"{url} answered {answer.code} {answer.reason}", 0.0
        with suppress(InvalidHeader):
            pause = Retry().parse_retry_after(answer.headers.get("Retry-After", "0"))
        if answer.code in _PASSING_STATUSES and pause <= _LONGEST_PAUSE_SECONDS:
            raise _Passing(DataUnavailable(problem), pause) from None
        wish = f", and asks us to wait {pause:,.0f} seconds" * bool(pause)
        raise DataUnavailable(problem + wish) from None
    except (OSError, HTTPException) as error:
        reason = getattr(error, "reason", error)
        if isinstance(reason, ssl.SSLCertVerificationError):
            raise DataUnavailable(
                f"the certificate of {url} is not trusted ({reason.verify_message}). If your "
                "network inspects traffic, name its certificate file in SSL_CERT_FILE"
            ) from None
        if isinstance(reason, TimeoutError):
            silence = f"{url} did not answer within {PATIENCE_SECONDS:g} seconds"
            raise _Passing(NoNetwork(silence)) from None
        unreachable = NoNetwork(f"{url} cannot be reached ({reason})")
        # Without a name server there is no network, and nothing to wait for.
        raise (unreachable if isinstance(reason, gaierror) else _Passing(unreachable)) from None
    with response:
        try:
            content: bytes = response.read(LARGEST_BYTES)
        except (OSError, HTTPException) as error:
            raise _Passing(DataUnavailable(f"the download of {url} broke off ({error})")) from None
        if getattr(response, "length", 0):
            problem = f"the download of {url} broke off after {len(content):,} bytes"
            raise _Passing(DataUnavailable(problem))
    return content


def _pause(state: tenacity.RetryCallState) -> float:
    failure = state.outcome.exception() if state.outcome else None
    back_off = tenacity.wait_exponential(_FIRST_PAUSE_SECONDS)(state)
    return max(back_off, getattr(failure, "pause", 0.0))


def _content(url: str) -> bytes:
    retrying = tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(_Passing),
        stop=tenacity.stop_after_attempt(_ATTEMPTS),
        wait=_pause,
        reraise=True,
    )
    try:
        return retrying(_attempt, url)
    except _Passing as failure:
        raise type(failure.error)(f"{failure.error}, in {_ATTEMPTS} attempts") from None


def download(url: str, target: Path, checksum: str) -> None:
    """Save `url` as `target`, or raise `DataUnavailable` and leave nothing behind."""
    content = _content(url)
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
