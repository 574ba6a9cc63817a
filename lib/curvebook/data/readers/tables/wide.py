"""Tables with a column for each maturity, under one or more rows of headings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from curvebook.data.readers.cells.dates import is_date
from curvebook.data.readers.cells.labels import maturity_label
from curvebook.data.readers.cells.numerals import is_missing, is_number
from curvebook.data.readers.formats.grid import SEARCHED
from curvebook.data.readers.options import NoTable, Options, listed, quoted
from curvebook.data.readers.tables.layout import RawQuotes, Table, check_undated_rows, check_widths
from curvebook.data.readers.tables.series import (
    Series,
    best_label_line,
    choose_curve,
    labels_of,
    matching,
)
from curvebook.errors import InputError

_MAX_HEADING_ROWS = 200


def _realigned(table: Table, row: int) -> Table:
    """Line the headings up with the data where the dates have no heading, or one of two words."""
    grid = table.grid
    if grid.widths is None or table.date_column:
        return table
    headings = [str(text) for text in grid.cells[row, : grid.widths[row]]]
    data_width = int(np.median(grid.widths[table.dated]))
    corner = maturity_label(headings[0])
    if corner and not (corner.bare and corner.stem) and len(headings) == data_width - 1:
        headings.insert(0, "")
    elif grid.spaced and len(headings) > data_width:
        surplus = len(headings) - data_width + 1
        if any(map(maturity_label, headings[:surplus])):
            return table
        headings[:surplus] = [" ".join(headings[:surplus])]
    else:
        return table
    cells, widths = grid.cells.copy(), grid.widths.copy()
    cells[row] = headings + [""] * (cells.shape[1] - len(headings))
    widths[row] = len(headings)
    return replace(table, grid=replace(grid, cells=cells, widths=widths))


def _with_headings_over_rates(table: Table) -> Table:
    """Bring to each column what is said of it elsewhere: over its own dates, or in a legend."""
    head, width = table.head.copy(), table.head.shape[1]
    if not 1 < len(head) <= _MAX_HEADING_ROWS:
        return table
    opening = table.grid.cells[table.dated[0]]
    dates = [column for column in range(width - 1) if is_date(opening[column])]
    for column in dates if len(dates) > 1 else ():
        for row in head[:-1]:
            if maturity_label(row[column]) and not row[column + 1]:
                row[column : column + 2] = "", row[column]
    legend = {row[0]: " ".join(filter(None, row[1:3])) for row in head[:-1] if row[0]}
    described = [n for n, code in enumerate(head[-1]) if code in legend and n != table.date_column]
    labels = filter(None, map(maturity_label, head[-1, described]))
    if len(described) > 1 and all(label.bare and label.stem for label in labels):
        head[:-1, 1:][np.isin(head[:-1, 0], head[-1, described])] = ""
        head[-1, described] = [f"{legend[code]} ({code})" for code in head[-1, described]]
    if (head == table.head).all():
        return table
    cells = np.concatenate([head, table.grid.cells[len(head) :]])
    return replace(table, grid=replace(table.grid, cells=cells))


def _curve_of_each_row(table: Table) -> np.ndarray:
    """Where dates repeat, the text beside them, which tells one curve from another."""
    body = table.grid.cells[table.dated]
    repeat = table.distinct_dates() < len(body)
    for column in range(min(body.shape[1], SEARCHED)) if repeat else ():
        names = set(body[:, column])
        if len(names) > 1 and not any(is_missing(n) or is_number(n) or is_date(n) for n in names):
            return body[:, column]
    return np.full(len(body), "", dtype=object)


def _heading_lines(table: Table, label_row: int) -> np.ndarray:
    """The rows that describe columns. A group's name above the labels spans its empty cells."""
    head = table.head
    is_blank = ~(head != "").any(axis=1)
    # Metadata in a block of its own, such as a legend, describes no column.
    described = (np.delete(head, table.date_column, axis=1) != "").sum(axis=1)
    block_start = max(np.flatnonzero(is_blank[:label_row]), default=-1) + 1
    rows = [
        row
        for row in range(max(0, len(head) - _MAX_HEADING_ROWS), len(head))
        if row == label_row
        or (
            not table.grid.spaced and (row >= block_start or described[row] >= described[label_row])
        )
    ]
    lines = head[rows].copy()
    for line, row in zip(lines, rows, strict=True):
        if row < label_row:
            for column in range(table.date_column + 2, len(line)):
                line[column] = line[column] or line[column - 1]
    return lines


def _check_one_date_column(table: Table, chosen: np.ndarray) -> None:
    cells = table.grid.cells[table.dated]
    own = cells[:, table.date_column]
    for column in range(chosen.min() + 1, chosen.max()):
        if column in chosen or not is_date(next(filter(None, cells[:, column]), "")):
            continue
        if len(differing := np.flatnonzero((cells[:, column] != own) & (cells[:, column] != ""))):
            raise InputError(
                f"The series have separate columns of dates, which differ in "
                f"{table.grid.place(table.dated[differing[0]], column)}. Put them on common dates."
            )


def _check_headings_agree(table: Table, label_row: int, chosen: np.ndarray) -> None:
    """Two full rows of headings that name different maturities leave them in doubt."""

    def clear_months(row: int) -> list[float]:
        labels = map(maturity_label, table.head[row, chosen])
        return [label.amount for label in labels if label and label.clarity == 2]

    months = clear_months(label_row)
    for row in range(len(table.head))[-_MAX_HEADING_ROWS:]:
        other = clear_months(row)
        if len(set(other)) == len(months) == len(chosen) > 1 and not np.allclose(
            other, months, 0.03
        ):
            column = chosen[np.argmax(np.not_equal(other, months))]
            raise InputError(
                f"The headings {listed(table.head[[row, label_row], column])} in "
                f"{table.grid.place(row, column)} and below name different maturities. Correct one."
            )


def wide_quotes(table: Table, options: Options) -> RawQuotes:
    """The cells of the columns that make up the curve."""
    table = _with_headings_over_rates(table)
    first = max(0, len(table.head) - _MAX_HEADING_ROWS)
    found = best_label_line(np.delete(table.head[first:], table.date_column, axis=1).tolist())
    filled_rows = np.flatnonzero((table.head != "").any(axis=1))
    label_row = first + found if found is not None else int(max(filled_rows, default=-1))
    if label_row >= 0:
        table = _realigned(table, label_row)
    grid, body = table.grid, table.grid.cells[table.dated]
    labels = table.head[label_row] if label_row >= 0 else np.full(body.shape[1], "", dtype=object)
    lines = _heading_lines(table, label_row) if label_row >= 0 else labels[None]
    corner = maturity_label(labels[table.date_column])
    if corner and not corner.stem and not corner.bare:
        raise InputError(
            f"The dates in {grid.place(label_row, table.date_column)} are headed "
            f"{quoted(labels[table.date_column])}, so the headings may be shifted. Correct them."
        )

    def holds_data(column: int) -> bool:
        text = next((text for text in body[:, column] if not is_missing(text)), None)
        return text is not None and (is_number(text) or not is_date(text))

    others = [column for column in range(body.shape[1]) if column != table.date_column]
    columns = np.array(list(filter(holds_data, others)), dtype=int)
    if not len(columns):
        raise NoTable("The table has dates but no rates.")
    label_of = dict(zip(others, labels_of(labels[others].tolist()), strict=True))
    series = [
        Series(
            str(labels[column]) or f"{'row' if grid.transposed else 'column'} {column + 1}",
            tuple(filter(None, lines[:, column])),
            label_of[column] if found is not None else None,
        )
        for column in columns
    ]
    hints = [text for text in np.delete(labels, columns) if not maturity_label(text)] + [
        text for line in lines for text in set(line[columns]) if not any(map(str.isdigit, text))
    ]
    curve_of_row, curves = pd.factorize(_curve_of_each_row(table))
    wanted = np.full(len(curve_of_row), True)
    if options.series and any(options.series.casefold() in name.casefold() for name in curves):
        named = matching([Series(name, (name,), None) for name in curves], options.series)
        wanted, options = np.isin(curve_of_row, named), replace(options, series=None)
    months, basis, notices = choose_curve(series, hints, table.texts_around(), options)
    kept = np.flatnonzero(~np.isnan(months))
    chosen = columns[kept]
    _check_one_date_column(table, chosen)
    if label_row >= 0:
        if not options.columns:
            _check_headings_agree(table, label_row, chosen)
        notices += check_widths(table, label_row, chosen.max())
        notices += check_undated_rows(table, label_row, chosen)
    if empty := [labels[c] for c in np.setdiff1d(others, columns) if label_of[c]]:
        if not options.columns and not labels[columns[columns > table.date_column]].all():
            raise InputError(
                f"Nothing stands under the heading {quoted(empty[0])}, and other numbers have no "
                "heading, so the headings may be shifted. Correct them."
            )
        notices.append(f"Left out, as they hold no rates: {listed(empty)}.")
    rows = table.dated[wanted]
    return RawQuotes(
        rows=np.repeat(rows, len(chosen)),
        columns=np.tile(chosen, len(rows)),
        months=np.tile(months[kept], len(rows)),
        series=(len(series) * curve_of_row[wanted, None] + kept).ravel(),
        names=[f"{curve} / " * bool(curve) + one.name for curve in curves for one in series],
        headings=[line for number in kept for line in series[number].heading],
        layout="a row for each maturity" if grid.transposed else "a column for each maturity",
        maturity_basis=basis,
        notices=notices,
    )
