"""Checks on what users hand to a model, with errors that say what to do."""

import difflib
import numbers
from collections.abc import Collection, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from curvebook.compiled import Array
from curvebook.errors import InputError

Params: TypeAlias = Mapping[str, float] | pd.Series | ArrayLike


def checked_months(maturities: Any) -> Array:
    """Maturities as a vector of months."""
    try:
        months = np.array(maturities, dtype=float, ndmin=1)
    except (TypeError, ValueError):
        raise InputError(
            "Maturities must be numbers of months, such as 3, 12 and 120. "
            "curvebook.read_yields converts labels like '3M' or '10 Yr'."
        ) from None
    if months.ndim != 1 or not len(months) or not (np.isfinite(months) & (months >= 0)).all():
        raise InputError(f"Maturities must be a list of months, none negative; got {maturities}.")
    return months


def checked_panel(yields: Any) -> pd.DataFrame:
    """A float copy of the panel, with dates and maturities ascending."""
    if not isinstance(yields, pd.DataFrame):
        raise InputError(
            f"Yields must be a DataFrame of dates by maturities, not {type(yields).__name__}. "
            "Use curvebook.read_yields(file), or pd.DataFrame(values, dates, months)."
        )
    if yields.empty:
        raise InputError("The panel of yields is empty. Check the dates and maturities selected.")
    months = checked_months(yields.columns)
    try:
        values = yields.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"Yields must be numbers, with NaN for a gap: {error}.") from None
    if np.isinf(values).any():
        row, column = np.argwhere(np.isinf(values))[0]
        raise InputError(
            f"The {months[column]:g}-month yield of {yields.index[row]} is infinite. "
            "Correct it, or mark it as missing with NaN."
        )
    index = yields.index
    if index.inferred_type in ("string", "date", "datetime", "mixed"):
        try:
            index = pd.to_datetime(index, format="ISO8601")
        except (TypeError, ValueError):
            raise InputError(
                f"The rows are labelled with text such as {index[0]!r}, whose order is unknown. "
                "Convert them with pd.to_datetime."
            ) from None
    if index.nlevels > 1 or index.hasnans:
        raise InputError("Each row needs one date. Drop rows without one, and extra index levels.")
    columns = yields.columns if yields.columns.dtype.kind in "if" else pd.Index(months)
    for labels, what in ((index, "date"), (columns, "maturity")):
        if not labels.is_unique:
            raise InputError(
                f"The {what} {labels[labels.duplicated()][0]} appears twice. Keep one."
            )
    panel = pd.DataFrame(values, index=index, columns=columns, copy=False)
    if index.is_monotonic_increasing and columns.is_monotonic_increasing:
        return panel
    return panel.sort_index().sort_index(axis=1)


def checked_choice(name: str, value: Any, choices: Collection[Any]) -> Any:
    if value not in list(choices):
        raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def checked_count(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; got {value!r}.")
    return int(value)


def named_values(params: Params, names: list[str]) -> dict[str, float]:
    """Some or all parameters by name, from a mapping, a Series or a full vector."""
    given: Any = params
    if not isinstance(given, Mapping | pd.Series):
        if np.shape(given) != (len(names),):
            raise InputError(
                f"Give parameters by name, or as {len(names)} numbers in the order of "
                f"param_names; got shape {np.shape(given)}."
            )
        given = dict(zip(names, given, strict=True))
    known, values = set(names), {}
    for name, value in given.items():
        if name not in known:
            near = difflib.get_close_matches(str(name), names, n=3)
            hint = f"Did you mean {' or '.join(near)}?" if near else "See the model's param_names."
            raise InputError(f"The model has no parameter {name!r}. {hint}")
        if not isinstance(value, numbers.Real) or not np.isfinite(float(value)):
            raise InputError(f"The parameter {name} must be a finite number; got {value!r}.")
        values[name] = float(value)
    return values
