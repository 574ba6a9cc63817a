"""A table of coupon bonds, from a file of any format that the reader opens."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from curvebook.data.panel import BOND_NAMES
from curvebook.data.readers.cells.dates import parse_dates
from curvebook.data.readers.cells.numerals import parse_numbers
from curvebook.data.readers.formats.files import open_sheets
from curvebook.data.readers.formats.grid import SEARCHED
from curvebook.data.readers.options import Options, listed, naming_the_file, quoted
from curvebook.data.readers.tables.layout import words
from curvebook.errors import DataWarning, InputError

_HEADINGS = {
    "maturity": {"maturity", "maturity date", "redemption date"},
    "coupon": {"coupon", "coupon rate"},
    "price": {"price", "clean price"},
}


def _table(path: Path, encoding: str | None) -> pd.DataFrame:
    """The rows under the first line that has the needed headings, indexed by row number."""
    for sheet in open_sheets(path, encoding).values():
        cells = sheet().cells
        for number, row in enumerate(cells[:SEARCHED]):
            names = [words(text) for text in row]
            names = [next((k for k, v in _HEADINGS.items() if n in v), n) for n in names]
            if all(names.count(needed) == 1 for needed in _HEADINGS):
                table = pd.DataFrame(cells[number + 1 :], columns=names, dtype=object)
                table = table.loc[:, ~table.columns.duplicated()].set_axis(table.index + number + 2)
                return table[(table[list(_HEADINGS)] != "").any(axis="columns")]
    raise InputError(
        "No row has the headings maturity, coupon and price, once each. Head the columns so: the "
        "maturity's date, the coupon in percent a year, and the clean price per 100."
    )


def _selected(table: pd.DataFrame, where: Mapping[str, str]) -> pd.DataFrame:
    for heading, wanted in where.items():
        if (name := words(heading)) not in table:
            raise InputError(f"There is no column {quoted(heading)}, only {listed(table, 20)}.")
        chosen = table[table[name].map(str.casefold) == wanted.strip().casefold()]
        if chosen.empty:
            raise InputError(f"No {name} is {quoted(wanted)}. There are {listed(table[name])}.")
        table = chosen
    if table.empty:
        raise InputError("No bond stands under the headings.")
    for name in ("issuer", "country", "currency", "date"):
        if name in table and table[name].nunique() > 1:
            raise InputError(
                f"A curve is for one {name}, and the file has {listed(table[name])}. Choose one "
                f"with --where {name} VALUE, or delete that column to fit them together."
            )
    return table


def read_bonds(path: Path, where: Mapping[str, str], options: Options) -> pd.DataFrame:
    """The columns name, maturity, coupon and price of the rows that ``where`` selects."""
    with naming_the_file(path):
        table = _selected(_table(path, options.encoding), where)
        rows = [f"row {number}" for number in table.index]
        given = next((table[name].tolist() for name in BOND_NAMES if name in table), rows)
        names = [name or row for name, row in zip(given, rows, strict=True)]

        def place(number: int) -> str:
            return rows[number] + f" (bond {quoted(names[number])})" * (
                names[number] != rows[number]
            )

        cells = {name: table[name].to_numpy(object) for name in _HEADINGS}
        days, notices = parse_dates(cells["maturity"], options.date_order, place, years_ahead=90)
        numbers = {
            name: parse_numbers(cells[name], options, place).values for name in ("coupon", "price")
        }
    for notice in notices:
        warnings.warn(f"{path.name}: {notice}", DataWarning, stacklevel=2)
    return pd.DataFrame({"name": names, "maturity": np.asarray(days, "datetime64[s]"), **numbers})
