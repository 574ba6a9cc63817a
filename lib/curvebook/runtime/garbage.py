"""Spare our own processes most of Python's garbage collections."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = (100_000, 10, 10)


def collect_rarely() -> None:
    """For entry points only: a library should not change its caller's collector.

    Importing, compiling and drawing make millions of objects that stay alive, and at the default
    threshold looking through them takes about a tenth of a build.
    """
    gc.set_threshold(*_RARELY)
    # The last collections only find what the end of the process frees anyway.
    atexit.register(gc.freeze)


@contextmanager
def collecting_rarely() -> Iterator[None]:
    """The same for one piece of work, in a process that may serve others too."""
    before = gc.get_threshold()
    gc.set_threshold(*_RARELY)
    try:
        yield
    finally:
        gc.set_threshold(*before)
