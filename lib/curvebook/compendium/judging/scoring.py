"""Set a computed table beside the printed one, cell by cell."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

import pandas as pd

from curvebook.compendium.judging.results import Cell
from curvebook.compendium.judging.verdicts import DIRECTIONS, TOLERANCES, Target, printed_format
from curvebook.errors import InputError
from curvebook.report.tables import Entry
from curvebook.report.text import label_text, number_text

# A row's or a column's label, or a (row, column) pair; * stands for any text.
Selector = str | tuple[str, str]
ByCell = str | Mapping[Selector, str] | None


def _fits(pattern: object, label: str) -> bool:
    pieces = map(re.escape, label_text(pattern).split("*"))
    return re.fullmatch(".*".join(pieces), label) is not None


def _selects(selector: Selector, row: str, column: str) -> bool:
    if isinstance(selector, tuple):
        return _fits(selector[0], row) and _fits(selector[1], column)
    return _fits(selector, row) or _fits(selector, column)


def _as_mapping(rule: ByCell) -> Mapping[Selector, str]:
    return {"*": rule} if isinstance(rule, str) else rule or {}


def _choice(rule: ByCell, row: str, column: str) -> str | None:
    """What the last selector that covers a cell says."""
    chosen = [value for key, value in _as_mapping(rule).items() if _selects(key, row, column)]
    return chosen[-1] if chosen else None


def with_text_labels(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its labels spelled as the printed tables spell theirs."""
    rows = pd.Index([label_text(label) for label in frame.index], name=frame.index.names[-1])
    columns = pd.Index([label_text(label) for label in frame.columns])
    for labels in (rows, columns):
        if labels.has_duplicates:
            raise InputError(f"The table has the label {labels[labels.duplicated()][0]!r} twice.")
    return frame.set_axis(rows).set_axis(columns, axis="columns")


@dataclass
class Comparison:
    """A printed table and the chapter's account of its cells."""

    table: str
    printed: pd.DataFrame
    kind: ByCell
    better: ByCell = None
    unavailable: ByCell = None
    undefined: ByCell = None
    texts: dict[tuple[str, str], str] = field(init=False)

    def __post_init__(self) -> None:
        self.texts = {key: text for key, text in self.printed.stack().items() if text}
        self._check(self.kind, "kind", TOLERANCES)
        self._check(self.better, "better", DIRECTIONS)
        self._check(self.unavailable, "unavailable")
        self._check(self.undefined, "undefined")

    def _check(self, rule: ByCell, name: str, allowed: Mapping[str, object] | None = None) -> None:
        for selector, value in _as_mapping(rule).items():
            if allowed and value not in allowed:
                raise InputError(f"{self.table}: {name} {value!r} is not in {', '.join(allowed)}.")
            keys = product(self.printed.index, self.printed.columns)
            if not any(_selects(selector, *key) for key in keys):
                raise InputError(f"{self.table}: {selector!r} in {name} selects no printed cell.")

    def cells(self, frame: pd.DataFrame) -> list[Cell]:
        """The printed cells that can be judged. One that we lack, with no reason, is left out."""
        values = frame.stack().to_dict()
        cells = []
        for (row, column), text in self.texts.items():
            value = values.get((row, column))
            value = math.nan if pd.isna(value) else float(value)
            known = value if math.isfinite(value) else None
            kind = _choice(self.kind, row, column)
            if kind is None:
                raise InputError(f"{self.table}: give the kind of quantity of {(row, column)}.")
            target = Target(text, kind, self._standard_error(row, column))
            if _choice(self.unavailable, row, column):
                verdict = "unavailable"
            elif known is not None or _choice(self.undefined, row, column):
                verdict = target.verdict(value, _choice(self.better, row, column))
            else:
                continue
            tolerance = max(target.tolerance, target.last_digit)
            cells.append(Cell(self.table, row, column, text, known, verdict, tolerance))
        return cells

    def _standard_error(self, row: str, column: str) -> float | None:
        text = self.texts.get((row, "se" if column == "estimate" else f"{column}_se"))
        return float(text) if text else None

    def reasons(self) -> list[str]:
        """Why some cells have no value of ours, as sentences."""
        rules = {"Unavailable": self.unavailable, "No value": self.undefined}
        return [
            f"{heading}: {reason.rstrip('.')}."
            for heading, rule in rules.items()
            for reason in dict.fromkeys(_as_mapping(rule).values())
        ]

    def entries(self, frame: pd.DataFrame, cells: list[Cell]) -> pd.DataFrame:
        """What each cell shows. A judged cell appears even if the frame lacks its label."""
        judged = {(cell.row, cell.column): cell for cell in cells}
        rows = dict.fromkeys([*frame.index, *(row for row, _ in judged)])
        columns = dict.fromkeys([*frame.columns, *(column for _, column in judged)])
        values = frame.stack().to_dict()

        def entry(key: tuple[str, str]) -> Entry:
            value = values.get(key)
            text = "" if pd.isna(value) else number_text(value, self._number_format(*key))
            cell = judged.get(key)
            return Entry(text, cell.published, cell.verdict, key) if cell else Entry(text, key=key)

        grid = [[entry((row, column)) for column in columns] for row in rows]
        return pd.DataFrame(grid, pd.Index(list(rows), name=frame.index.name), list(columns))

    def _number_format(self, row: str, column: str) -> str | None:
        """The format of the printed cell, or else the one that its column or row keeps to."""
        if (row, column) in self.texts:
            return printed_format(self.texts[row, column])
        for axis, label in ((1, column), (0, row), (None, None)):
            formats = {
                printed_format(text)
                for key, text in self.texts.items()
                if axis is None or key[axis] == label
            }
            if len(formats) == 1:
                return formats.pop()
        return None
