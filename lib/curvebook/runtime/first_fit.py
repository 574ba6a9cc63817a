"""Give half of a first fit's compiling to a second core."""

import atexit
import multiprocessing
import os
import subprocess
import sys
from functools import cache

from curvebook.runtime.fingerprint import code_fingerprint
from curvebook.runtime.folders import is_writable
from curvebook.runtime.locations import cache_dir


def _is_worthwhile() -> bool:
    # A worker's fellows fill the other cores, and a frozen program's executable is not Python.
    if multiprocessing.parent_process() or getattr(sys, "frozen", False) or not sys.executable:
        return False
    if (os.cpu_count() or 1) < 2 or os.environ.get("NUMBA_DISABLE_JIT") == "1":
        return False
    folder = cache_dir("compiled") / code_fingerprint("curvebook.statespace.steady")
    return not any(folder.glob("*/*.nbc")) and is_writable(folder)


@cache
def compile_beside() -> None:
    """The two processes meet only in the compile cache, so the second may fail or be stopped."""
    if _is_worthwhile():
        command = [sys.executable, "-P", "-m", "curvebook.models.warm_up"]
        quiet = subprocess.DEVNULL
        second = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
        atexit.register(second.wait)
        atexit.register(second.kill)  # which runs first
