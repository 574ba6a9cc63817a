"""Spare our own processes most of Python's garbage collections."""

import atexit
import gc


def collect_rarely() -> None:
    """For entry points only: a library should not change its caller's collector.

    Importing, compiling and drawing make millions of objects that stay alive, and at the default
    threshold looking through them takes about a tenth of a build.
    """
    gc.set_threshold(100_000, 10, 10)
    # The last collections only find what the end of the process frees anyway.
    atexit.register(gc.freeze)
