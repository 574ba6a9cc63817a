"""Dates that are spread over neighbouring columns, or rows, of year, month and perhaps day."""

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
    corner = grid.cells[:SEARCHED, :5]
    for number, row in enumerate(corner):
        if parts := _named_parts(row):
            first = number + 1
        elif number and (parts := _unnamed_parts(row, corner[number - 1])):
            first = number
        else:
            continue
        dates = _joined(grid.cells[first:, parts])
        cells = grid.cells.replaced(np.s_[first - 1 :, parts], "")
        return replace(grid, cells=cells.replaced(np.s_[first - 1 :, parts[0]], ["date", *dates]))
    return grid


def with_years_above_months_joined(grid: Grid) -> Grid:
    """The grid with one row of dates in place of a row of years over a row of months' names."""
    corner = grid.cells[:SEARCHED, :SEARCHED]
    for row in range(1, len(corner)):
        months = [n for n, text in enumerate(corner[row]) if _MONTH.fullmatch(plain(text))]
        if len(months) < 2 or not _YEAR.fullmatch(corner[row - 1, months[0]]):
            continue
        first = months[0]
        years, names = grid.cells[row - 1 : row + 1, first:]
        # A year is written over its first month. Over any other, it would date the months wrongly.
        starts = [plain(name)[:3] for year, name in zip(years[1:], names[1:], strict=True) if year]
        if not all(years[names != ""]) and set(starts) - {"jan", "ene", "gen"}:
            continue
        cells = grid.cells.replaced(np.s_[row, first:], _joined(np.column_stack([years, names])))
        return replace(grid, cells=cells.replaced(np.s_[row - 1, first:], ""))
    return grid
