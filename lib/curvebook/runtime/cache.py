"""Finished work on disk, keyed by its data, its settings and the code that did it."""

import functools
import hashlib
import inspect
import pickle
import sys
import types
from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from curvebook.runtime.fingerprint import code_fingerprint
from curvebook.runtime.locations import cache_dir
from curvebook.runtime.sealed import read_sealed, write_sealed

Result = TypeVar("Result")
MISSING = object()
_NUMERICAL_PACKAGES = ("numpy", "scipy", "pandas", "numba", "statsmodels")


@functools.cache
def _environment() -> str:
    return repr([sys.version_info[:2], *map(version, _NUMERICAL_PACKAGES)])


def _names_used(code: types.CodeType) -> set[str]:
    nested = (_names_used(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return set(code.co_names).union(*nested)


def _is_installed(module: str) -> bool:
    """Whether a module is the standard library's or a package's, and so not edited by the user."""
    file = getattr(sys.modules.get(module), "__file__", None) or ""
    in_packages = module != "__main__" and "site-packages" in file
    return in_packages or module.partition(".")[0] in sys.stdlib_module_names


class _Digest:
    """Hashes values by content. The user's own functions count with all that they refer to."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256(_environment().encode())
        self._seen: list[Any] = []

    def add(self, *values: Any) -> None:
        for value in values:
            self.hash.update(b"<" + type(value).__name__.encode())
            self._add(value)
            self.hash.update(b">")

    def _add(self, value: Any) -> None:
        if value is None or isinstance(value, str | bytes | int | float | complex | range):
            self.hash.update(repr(value).encode())
        elif isinstance(value, np.ndarray):
            plain = value.dtype.kind != "O"
            self.add(str(value.dtype), value.shape, None if plain else value.tolist())
            self.hash.update(value.tobytes() if plain else b"")
        elif isinstance(value, pd.Index):
            self.add(list(value.names), str(value.dtype), value.to_numpy())
        elif isinstance(value, pd.Series):
            self.add(value.name, value.index, value.to_numpy())
        elif isinstance(value, pd.DataFrame):
            same = value.dtypes.nunique() == 1
            self.add(*value.axes, value.to_numpy() if same else [each for _, each in value.items()])
        elif isinstance(value, Mapping):
            self.add(*value.items())
        elif isinstance(value, list | tuple):
            self.add(*value)
        elif isinstance(value, set | frozenset):
            self.add(*sorted(value, key=repr))
        elif isinstance(value, types.CodeType):
            self.add(value.co_code, value.co_consts, value.co_names, value.co_varnames)
        elif (place := next((i for i, x in enumerate(self._seen) if x is value), None)) is not None:
            self.add(place)
        else:
            self._seen.append(value)
            self._add_object(value)

    def _add_object(self, value: Any) -> None:
        if isinstance(value, types.ModuleType):
            self.add(value.__name__, code_fingerprint(value.__name__))
            file = getattr(value, "__file__", None)
            if file and not _is_installed(value.__name__):
                self.add(Path(file).read_bytes())
        elif isinstance(value, type | types.FunctionType):
            self._add_definition(value)
        elif isinstance(value, property):
            self.add(value.fget)
        elif isinstance(value, functools.cached_property):
            self.add(value.func)
        elif isinstance(value, types.MethodType):
            self.add(value.__self__, value.__func__)
        elif isinstance(value, functools.partial):
            self.add(value.func, value.args, value.keywords)
        elif callable(value) and hasattr(value, "__wrapped__"):
            self.add(inspect.unwrap(value))
        elif isinstance(value, np.ufunc | types.BuiltinFunctionType):
            self.add(value.__name__, getattr(value, "__self__", None))
        else:
            self.add(type(value), value.__reduce_ex__(4))

    def _add_definition(self, value: Any) -> None:
        module = value.__module__ or ""
        ours = module.startswith("curvebook.")
        self.add(value.__qualname__, code_fingerprint(module) if ours else module)
        if isinstance(value, types.FunctionType):
            self.add([cell.cell_contents for cell in value.__closure__ or ()])
        if _is_installed(module) and not ours or ours and "<" not in value.__qualname__:
            return
        if isinstance(value, type):
            hidden = ("__dict__", "__weakref__", "_abc_impl", "__firstlineno__", "__slotnames__")
            self.add(value.__bases__, {k: v for k, v in vars(value).items() if k not in hidden})
        else:
            used = sorted(_names_used(value.__code__) & value.__globals__.keys())
            self.add(value.__code__, value.__defaults__, value.__kwdefaults__)
            for name in [] if ours else used:
                self._add_global(value.__globals__[name], _names_used(value.__code__))

    def _add_global(self, value: Any, names: set[str]) -> None:
        if isinstance(value, types.ModuleType) and value.__name__ == "curvebook":
            self.add([getattr(value, name) for name in sorted(names & set(value.__all__))])
        else:
            self.add(value)


def cache_key(*parts: Any) -> str | None:
    """A digest of these values; None where one cannot be described, so is not safe to cache."""
    digest = _Digest()
    try:
        digest.add(*parts)
    except (TypeError, ValueError, RecursionError, pickle.PicklingError):
        return None
    return digest.hash.hexdigest()


def _file(key: str) -> Path:
    return cache_dir("results") / key[:2] / key


def recall(key: str | None) -> Any:
    """The stored result, or `MISSING`. A damaged file counts as missing."""
    if key is None or (content := read_sealed(_file(key))) is None:
        return MISSING
    try:
        return pickle.loads(content)
    except Exception:  # A class in it may have changed, and then nearly anything can be raised.
        return MISSING


def remember(key: str | None, result: Any) -> None:
    """Store a result, if it can be pickled and the cache can be written."""
    if key is not None:
        with suppress(AttributeError, TypeError, pickle.PicklingError):
            write_sealed(_file(key), pickle.dumps(result))


def cached(function: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Result:
    """Call a function, or recall what it gave for the same arguments and code."""
    key = cache_key(function, args, kwargs)
    result = recall(key)
    if result is MISSING:
        result = function(*args, **kwargs)
        remember(key, result)
    return result
