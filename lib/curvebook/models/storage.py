"""Fits as versioned JSON, which holds only data and so is safe to open from anyone."""

import json
import math
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from curvebook.atomic import write_atomically
from curvebook.errors import InputError
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.models.inputs import checked_choice, checked_panel
from curvebook.models.registry import CLASSES, model_class

if TYPE_CHECKING:
    from curvebook.models.results import Fit

FORMAT = "curvebook-fit"
VERSION = 1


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


def save_fit(fit: "Fit", path: str | os.PathLike[str]) -> None:
    model, name = fit.model, type(fit.model).__name__
    if name not in CLASSES or model_class(name) is not type(model):
        raise InputError(
            f"Only curvebook's own models can be saved. Store {name}'s params instead."
        )
    document = {
        "format": FORMAT,
        "version": VERSION,
        "model": name,
        "options": model._options,
        "params": fit.params.to_dict(),
        "fixed": list(fit._fixed),
        "method": fit.method,
        "converged": fit.converged,
        "iterations": fit.iterations,
        "llf": fit.llf,
        "dates": _describe_dates(model.yields.index),
        "maturities": model.yields.columns.tolist(),
        "yields": [[None if math.isnan(v) else v for v in row] for row in model._y.tolist()],
    }
    write_atomically(Path(path), json.dumps(document, allow_nan=False) + "\n")


def _restore(document: dict[str, Any]) -> "Fit":
    months = pd.Index(document["maturities"], name="maturity")
    yields = pd.DataFrame(
        np.array(document["yields"], float), _restore_dates(document["dates"]), months
    )
    name = checked_choice("model", document["model"], CLASSES)
    model = model_class(name)(yields, **document["options"])
    given = model.fix(document["params"])
    estimate = Estimate(given._values, given.llf, document["converged"], document["iterations"])
    method = checked_choice("method", document["method"], ("fixed", *model._methods))
    fixed = tuple(checked_choice("fixed", each, model.param_names) for each in document["fixed"])
    return model._result_class(model, estimate, method, fixed)


def load_fit(path: str | os.PathLike[str]) -> "Fit":
    """Open a fit that ``fit.save`` wrote. Use ``.apply(yields)`` to carry it to newer data.

    Parameters
    ----------
    path : str or path
        The JSON file.
    """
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
    try:
        return _restore(document)
    except (KeyError, TypeError, ValueError) as error:
        cause = f"it has no entry {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{path} is damaged: {cause}. Save the fit again.") from None


def _spacing_in_days(index: pd.Index) -> float:
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if not isinstance(dates, pd.DatetimeIndex) or len(dates) < 2:
        return math.nan
    return float((dates[1:] - dates[:-1]).median() / pd.Timedelta(days=1))


def matching_panel(yields: pd.DataFrame, original: pd.DataFrame) -> pd.DataFrame:
    """New yields at the maturities of a fit, refused where its parameters would not apply."""
    panel = checked_panel(yields)
    if len(missing := original.columns.difference(panel.columns)):
        raise InputError(
            f"The new yields lack the fit's maturities {missing.tolist()} (months). "
            "Add them, as columns of NaN if they are not quoted."
        )
    new, old = _spacing_in_days(panel.index), _spacing_in_days(original.index)
    if max(new / old, old / new) > 2.5 and max(new, old) > 4:
        raise InputError(
            f"The fit's dates are about {old:.0f} days apart and the new ones {new:.0f}. "
            "Resample the new yields to the fit's frequency."
        )
    return panel[original.columns]
