"""Compile numerical kernels with numba, cached on disk by their source.

Numba's own cache watches only the file that defines a function, so it serves stale machine code
after an edit to a callee elsewhere. Here each module's cache folder is named after all the source
that the module imports. With ``NUMBA_DISABLE_JIT=1`` everything here runs as plain Python.
"""

import hashlib
import multiprocessing
import os
import shutil
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from filelock import FileLock
from numba import extending, types
from numba.core import event
from numpy.typing import NDArray

from curvebook.runtime.fingerprint import code_fingerprint, is_edited, library_fingerprint
from curvebook.runtime.folders import is_writable
from curvebook.runtime.garbage import collecting_rarely
from curvebook.runtime.locations import cache_dir
from curvebook.runtime.sealed import read_sealed, write_sealed

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # A callee that is not inlined exists in two differently optimised copies, and a process uses
    # one or the other as it compiled or loaded it. Results would then differ in their last digits.
    "forceinline": True,
    "no_cfunc_wrapper": True,
}
# Fused multiply-adds and reordered sums are allowed. Assuming away NaN is not: it marks a gap.
# A helper inherits this from the kernel that calls it.
_FAST_MATH = {"contract", "reassoc", "nsz"}
# Taken before any file's lock, or two threads could each hold the one that the other needs.
_COMPILING = threading.RLock()
_SPECIALISED: dict[Any, Any] = {}


def _is_ours(module: str | None) -> bool:
    return (module or "").startswith("curvebook.")


class _Notice(event.Listener):
    """Explains the wait, once, when a kernel is not in the cache."""

    given = False

    def on_start(self, started: Any) -> None:
        ours = _is_ours(started.data["dispatcher"].py_func.__module__)
        if ours and not self.given and multiprocessing.parent_process() is None:
            self.given = True
            outlook = "later runs reuse the result"
            if not is_writable(folder := cache_dir("compiled")):
                outlook = f"{folder} cannot be written: set CURVEBOOK_CACHE to keep the result"
            print(f"curvebook: compiling for this machine; {outlook}.", file=sys.stderr, flush=True)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Notice())


def _folder(*modules: str) -> Path:
    """For code from these modules. A user's module may call any of ours."""
    ours = all(map(_is_ours, modules))
    return cache_dir("compiled") / (code_fingerprint(*modules) if ours else library_fingerprint())


def _machine_code(folder: Path, name: str) -> list[Path]:
    return sorted(folder.glob(f"*/*.{name}-*.nb[ic]"))


def _checksum(paths: list[Path]) -> bytes:
    digest = hashlib.sha256()
    for path in paths:
        with suppress(OSError):
            digest.update(path.name.encode() + path.read_bytes())
        digest.update(b"\0")
    return digest.digest()


def _discard(paths: list[Path]) -> None:
    for path in paths:
        shutil.rmtree(path, ignore_errors=True)
        with suppress(OSError):
            path.unlink()


@contextmanager
def _checked(folder: Path, name: str) -> Iterator[None]:
    """Discard files that are not as numba wrote them, since it would run whatever they hold."""
    ledger, paths = folder / f"{name}.sum", _machine_code(folder, name)
    if (recorded := read_sealed(ledger)) != _checksum(paths):
        _discard(paths)
    try:
        yield
    except OSError:
        # Numba writes its index first, which may now point at the code of an earlier source.
        _discard(_machine_code(folder, name))
        raise
    finally:
        if (found := _checksum(_machine_code(folder, name))) != recorded:
            write_sealed(ledger, found)


@contextmanager
def _in_turn(folder: Path, name: str) -> Iterator[None]:
    """Let one process at a time at a function, so that the others load what the first compiled.

    Numba numbers its files without a lock, so two processes could also overwrite each other's.
    """
    with _COMPILING, ExitStack() as stack:
        # On Windows, a lock that cannot be created looks like one that another process holds.
        if is_writable(folder):
            with suppress(OSError, NotImplementedError):  # a file system without locks
                stack.enter_context(FileLock(folder / f"{name}.lock"))
        with _checked(folder, name):
            yield


@contextmanager
def _caching_in(folder: Path) -> Iterator[None]:
    config: Any = numba.config
    previous, config.CACHE_DIR = config.CACHE_DIR, str(folder)
    try:
        yield
    finally:
        config.CACHE_DIR = previous


def kernel(function: Function, *also: str, cached: bool = True, exact: bool = False) -> Function:
    """Compile a function on its first call. It may run code from the modules ``also``.

    An ``exact`` one keeps the order of its arithmetic, and so rounds as Python does.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return np.errstate(all="ignore")(function)
    modules = function.__module__, *also
    folder, edited = _folder(*modules), is_edited(*modules if all(map(_is_ours, modules)) else ())
    # A function typed at a prompt has no file, and nor may one that was sent to a worker.
    has_file = os.path.exists(function.__code__.co_filename)
    # Where our folder cannot be written, numba would fall back on one that could go stale.
    cached = cached and has_file and not edited and is_writable(folder)
    with _caching_in(folder):
        fastmath = False if exact else _FAST_MATH
        dispatcher = numba.njit(cache=cached, nogil=True, fastmath=fastmath, **_OPTIONS)(function)
    compile_and_store = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with suppress(OSError), _in_turn(folder, function.__name__), collecting_rarely():
            return compile_and_store(signature)
        # The disk is full. Numba kept the code before it tried to store it, and now returns that.
        return compile_and_store(signature)

    dispatcher.compile = compile_in_turn
    return cast(Function, dispatcher)


class DeferredKernel:
    """A function that runs as Python until it has had enough work to be worth compiling.

    No result may depend on which way it ran. So it keeps to single numbers, to `math`, and to
    products in place of powers, which round alike both ways.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.python = np.errstate(all="ignore")(function)
        self.compiled: Any = kernel(function, exact=True)
        self._place = _folder(function.__module__), function.__name__
        self._done = 0.0

    def for_work(self, share: float) -> Callable[..., Any]:
        """The way to do a job that is this share of all the work that Python should ever get."""
        self._done += share
        if self._done < 1 and _machine_code(*self._place):
            self._done = 1.0
        return self.python if self._done < 1 else self.compiled


def _kind(value: Any) -> Any:
    """All that decides the type that numba gives an argument."""
    if isinstance(value, np.ndarray):
        return value.dtype, value.ndim, value.flags.num
    return (type(value), *map(_kind, value)) if isinstance(value, tuple) else type(value)


def specialised(function: Function, *arguments: Any) -> Function:
    """A kernel's machine code for arguments like these. It must never be given any others.

    That skips numba's look at the types on each call, which would add half to a short filter.
    """
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    if (key := (function, _kind(arguments))) not in _SPECIALISED:
        _SPECIALISED[key] = cast(Any, function).compile(tuple(map(numba.typeof, arguments)))
    return _SPECIALISED[key]


def bound(function: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
    """A kernel, ready to be called again and again on the same buffers."""
    return partial(specialised(function, *arguments), *arguments)


def inline(function: Function) -> Function:
    """Compile a helper into the kernels that call it. Called from Python, it runs as Python."""
    return cast(Function, extending.register_jitable(**_OPTIONS)(function))


def method(prototype: Function) -> Function:
    """Let kernels call any named tuple's method of this name and signature, like an `inline`."""

    @wraps(prototype)
    def find(self: Any, *arguments: Any) -> Any:
        return getattr(self.instance_class, prototype.__name__, None)

    options: dict[str, Any] = {"strict": False, "jit_options": _OPTIONS}
    extending.overload_method(types.BaseNamedTuple, prototype.__name__, **options)(find)
    return prototype


def kernel_by_class(function: Function) -> Callable[[type], Function]:
    """For a kernel that calls a named tuple's methods: ``function(its_class)(...)``.

    The machine code then depends on the class's source too, and is cached by both.
    """

    @cache
    def for_class(kind: type) -> Function:
        # Numba's index names each class, so it can hold only those that any process can import.
        importable = _is_ours(kind.__module__) and "<locals>" not in kind.__qualname__
        return kernel(function, kind.__module__, cached=importable)

    return for_class
