"""Dates that are spread over neighbouring columns of year, month and perhaps day."""

import re
from dataclasses import replace

import numpy as np

from curvebook.data.readers.cells.dates import MONTH_NAME
from curvebook.data.readers.cells.labels import plain
from curvebook.data.readers.formats.grid import SEARCHED, Grid

_PART_NAMES = ("year|yr|yyyy|jahr|ano|annee", "month|mo|mm|monat|mes|mois", "day|dd|tag|dia|jour")
_YEAR = re.compile(r"(?:19|20)\d\d")
_MONTH = re.compile(MONTH_NAME)


def _named_parts(row: np.ndarray) -> list[int]:
    names = [plain(text) for text in row[:5]]
    year, month, day = (
        next((n for n, name in enumerate(names) if name in part.split("|")), None)
        for part in _PART_NAMES
    )
    if year is None or month is None or "date" in names:
        return []
    return [year, month] if day is None else [year, month, day]


def _unnamed_parts(row: np.ndarray, above: np.ndarray) -> list[int]:
    """A row of data that opens with a year and a month's name, and a day that has no heading."""
    if len(row) < 3 or not (_YEAR.fullmatch(row[0]) and _MONTH.fullmatch(plain(row[1]))):
        return []
    return [0, 1, 2] if re.fullmatch(r"\d\d?", row[2]) and not above[2] else [0, 1]


def _joined(parts: np.ndarray) -> list[str]:
    """Each row's parts as one date. A year or month is often written only where it changes."""
    dates, latest = [], [""] * parts.shape[1]
    for texts in parts.tolist():
        if texts[-1].isdigit() or _MONTH.fullmatch(plain(texts[-1])):
            texts = latest = [text or last for text, last in zip(texts, latest, strict=True)]
        dates.append("-".join(filter(None, texts)))
    return dates


def with_dates_joined(grid: Grid) -> Grid:
    """The grid with one column of dates in place of their parts, if it has such parts."""
    for number, row in enumerate(grid.cells[:SEARCHED]):
        if parts := _named_parts(row):
            first = number + 1
        elif number and (parts := _unnamed_parts(row, grid.cells[number - 1])):
            first = number
        else:
            continue
        cells = grid.cells.copy()
        dates = _joined(cells[first:, parts])
        cells[first - 1 :, parts] = ""
        cells[first - 1 :, parts[0]] = ["date", *dates]
        return replace(grid, cells=cells)
    return grid
