"""Compile numerical kernels with numba, cached on disk by their source.

Numba's own cache watches only the file that defines a function, so it serves stale machine code
after an edit to a callee elsewhere. Here each module's cache folder is named after all the source
that the module imports.
"""

import multiprocessing
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numpy.typing import NDArray

from curvebook.fingerprint import code_fingerprint
from curvebook.locations import cache_dir

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Fused multiply-adds and reordered sums are allowed. Assuming away NaN is not: it marks a gap.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}
# A callee that is not inlined exists in two differently optimised copies, and a process uses one
# or the other as it compiled or loaded it. Results would then differ in their last digits.
_JIT: dict[str, Any] = _OPTIONS | {"forceinline": True, "no_cfunc_wrapper": True}


class _Notice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        ours = (started.data["dispatcher"].py_func.__module__ or "").startswith("curvebook.")
        if ours and not self.given and multiprocessing.parent_process() is None:
            self.given = True
            message = "curvebook: compiling for this machine; later runs reuse the result."
            print(message, file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


@contextmanager
def _cache_of(function: Callable[..., Any]) -> Iterator[None]:
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(cache_dir("compiled") / code_fingerprint(function.__module__))
    try:
        yield
    finally:
        config.CACHE_DIR = previous


def kernel(function: Function) -> Function:
    """Compile a function on its first call."""
    with _cache_of(function):
        return cast(Function, numba.njit(cache=True, nogil=True, **_JIT)(function))


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call, and so needs no cache of its own."""
    return cast(Function, numba.njit(**_JIT)(function))


class Callback:
    """A function that kernels call by address, so that one compiled filter serves every model."""

    def __init__(self, function: Callable[..., Any], signature: Any) -> None:
        self._function = function
        self._signature = signature

    @cached_property
    def _compiled(self) -> Any:
        with _cache_of(self._function):
            return numba.cfunc(self._signature, cache=True, **_OPTIONS)(self._function)

    @cached_property
    def address(self) -> int:
        """Where the machine code is, in this process only."""
        return int(self._compiled.address)
