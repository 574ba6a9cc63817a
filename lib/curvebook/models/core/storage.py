"""Fits as versioned JSON, which holds only data and so is safe to open from anyone."""

import json
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from curvebook.errors import InputError
from curvebook.runtime.atomic import write_atomically

FORMAT = "curvebook-fit"
VERSION = 1


class SavedFit(NamedTuple):
    """What a file holds. ``model`` is a key of the registry, and ``options`` its keywords."""

    model: str
    options: dict[str, Any]
    params: dict[str, float]
    fixed: list[str]
    method: str
    converged: bool
    iterations: int
    llf: float
    optima: list[dict[str, Any]]
    yields: pd.DataFrame
    cov_type: str = "hessian"


def _describe_dates(index: pd.Index) -> dict[str, Any]:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        labels = [str(label) for label in index]
    elif index.dtype.kind in "iuf":
        labels = index.tolist()
    else:
        raise InputError("Only a fit whose rows are dates, periods or numbers can be saved.")
    return {"name": index.name, "type": str(index.dtype), "labels": labels}


def _restore_dates(stored: dict[str, Any]) -> pd.Index:
    return pd.Index(stored["labels"], dtype=stored["type"], name=stored["name"])


def write_fit(saved: SavedFit, path: str | os.PathLike[str]) -> None:
    entries = saved._asdict()
    yields = entries.pop("yields")
    rows = yields.to_numpy().tolist()
    document = {
        "format": FORMAT,
        "version": VERSION,
        **entries,
        "dates": _describe_dates(yields.index),
        "maturities": yields.columns.tolist(),
        "yields": [[None if math.isnan(v) else v for v in row] for row in rows],
    }
    write_atomically(Path(path), json.dumps(document, allow_nan=False) + "\n")


@contextmanager
def blaming(path: str | os.PathLike[str]) -> Iterator[None]:
    """Report content that cannot be used as damage to the file."""
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it has no entry {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Save the fit again.") from None


def read_fit(path: str | os.PathLike[str]) -> SavedFit:
    remedy = "Give a file written by fit.save()."
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. {remedy}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path} is not JSON, or is cut short. {remedy}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f"{path} is not a saved fit. {remedy}")
    if document.get("version") != VERSION:
        raise InputError(
            f"{path} has format version {document.get('version')!r}, and this curvebook reads "
            f"version {VERSION}. Upgrade curvebook."
        )
    with blaming(path):
        months = pd.Index(document["maturities"], name="maturity")
        values, dates = np.array(document["yields"], float), _restore_dates(document["dates"])
        # Early files list no optima and no cov_type.
        entries = {
            "llf": math.nan,
            "optima": [],
            "cov_type": "hessian",
            **document,
            "yields": pd.DataFrame(values, dates, months),
        }
        return SavedFit(*(entries[name] for name in SavedFit._fields))
