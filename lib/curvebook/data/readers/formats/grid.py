"""A sheet of any format as a rectangle of text, and the limits on its size."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from curvebook.data.readers.cells.store import BLOCK, Pool, TextArray
from curvebook.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_EXPANSION = 200
MAX_CELLS = 20_000_000
MAX_ROWS = 3_000_000
MAX_COLUMNS = 100_000
SEARCHED = 60  # rows or columns in which a table has to begin
INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f]")  # marks that text copied from the web carries


def check_size(rows: int, columns: int, cells: int | None = None) -> None:
    """Refuse a table past the limits, before it is built."""
    cells = rows * columns if cells is None else cells
    for count, limit, what in (
        (cells, MAX_CELLS, "cells"),
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
    ):
        if count > limit:
            raise InputError(
                f"The table is too large: it spans {count:,} {what} and the limit is {limit:,}. "
                "Save only the series and dates that you need."
            )


@dataclass(frozen=True)
class Grid:
    """Trimmed text in rows and columns; an empty cell is ``""``.

    Attributes
    ----------
    widths
        For delimited text, how many fields each row had before padding.
    spaced
        Fields were separated by blanks, so that an absent one shifts those after it.
    may_hide_percent
        A spreadsheet may be showing the stored 0.035 as 3.5%.
    """

    cells: TextArray
    widths: np.ndarray | None = None
    spaced: bool = False
    may_hide_percent: bool = False
    transposed: bool = False
    notices: list[str] = field(default_factory=list)

    def transpose(self) -> "Grid":
        return replace(
            self, cells=self.cells.transpose(), widths=None, transposed=not self.transposed
        )

    def place(self, row: int, column: int) -> str:
        """A cell's position in the file, counted from one."""
        row, column = (column, row) if self.transposed else (row, column)
        return f"row {row + 1}, column {column + 1}"


def rectangle(rows: Iterable[Sequence[str]]) -> tuple[TextArray, np.ndarray]:
    """Rows of unequal length, padded with empty cells; and the length of each."""
    pool, stored, lengths = Pool(), [], []
    waiting: list[str] = []
    for row in rows:
        lengths.append(len(row))
        waiting += row
        if len(waiting) >= BLOCK:
            stored.append(pool.add(waiting))
            waiting = []
    stored = [np.concatenate([*stored, pool.add(waiting)])]
    widths = np.array(lengths, dtype=np.int32)
    width = int(widths.max(initial=0))
    check_size(len(widths), width)
    numbers = np.zeros((len(widths), width), dtype=np.int32)
    numbers[np.arange(width) < widths[:, None]] = stored[0]
    return TextArray(numbers, pool), widths


def columns_grid(columns: Iterable[Sequence[str]]) -> Grid:
    """Columns of equal length, each with its headings on top."""
    pool = Pool()
    stored = [pool.add(column) for column in columns]
    return Grid(TextArray(np.column_stack(stored) if stored else np.zeros((0, 0), int), pool))
