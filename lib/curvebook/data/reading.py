"""One file, understood: its quotes, and how each open question was settled."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from curvebook.data import units
from curvebook.data.dates import parse_dates
from curvebook.data.files import Sheets, open_sheets
from curvebook.data.grid import Grid
from curvebook.data.labels import kind_of, stated_units
from curvebook.data.layout import RawQuotes, Table, find_table
from curvebook.data.long import long_quotes
from curvebook.data.numerals import parse_numbers
from curvebook.data.options import NoTable, Options, listed, quoted, remedy
from curvebook.data.wide import wide_quotes
from curvebook.errors import InputError


@dataclass(frozen=True)
class Reading:
    """Sorted quotes in months and percent, with an account of the file that they came from."""

    quotes: pd.DataFrame
    layout: str
    unit: str
    maturity_basis: str
    notices: list[str]
    sheet: str = ""


def _settle_unit(
    quotes: pd.DataFrame, in_cells: np.ndarray, table: Table, raw: RawQuotes, options: Options
) -> tuple[str, str]:
    if options.unit:
        return options.unit, "as you specified"
    in_headings, in_notes = stated_units(raw.headings), stated_units(table.texts_around())
    if table.grid.may_hide_percent and quotes["rate"].abs().max() < 1:
        in_headings, in_notes = in_headings - {"percent"}, in_notes - {"percent"}
    unmarked = quotes[in_cells == ""]
    if len(unmarked) == len(quotes):
        return units.decide_unit(quotes, in_headings, in_notes)
    (unit, *others) = set(in_cells) - {""}
    if others or (len(unmarked) and units.plausible_units(unmarked)[-1] != unit):
        raise InputError(
            "Only some rates carry a percent sign or other unit, and the rest may be in another. "
            f"Write all alike, or name the unit of the rest with {remedy('unit')}."
        )
    return unit, "as the cells state"


def _without_duplicates(
    quotes: pd.DataFrame, names: Callable[[int], str], place: Callable[[int], str]
) -> pd.DataFrame:
    """Sort the quotes, keep one of each repeat, and refuse repeats that disagree."""
    dates, months, rates = (quotes[name].to_numpy() for name in ("date", "maturity", "rate"))
    order = np.lexsort((months, dates))
    repeated = (dates[order][1:] == dates[order][:-1]) & (np.diff(months[order]) == 0)
    if len(conflicts := np.flatnonzero(repeated & (np.diff(rates[order]) != 0))):
        one, other = order[conflicts[0] : conflicts[0] + 2]
        days = np.unique(dates[order[conflicts]]).astype("datetime64[D]")
        more = f" The same holds on {len(days) - 1:,} more date(s)." if len(days) > 1 else ""
        advice = "Delete or correct one of the duplicate dates."
        if names(one) != names(other) or len(days) > 5:
            advice = (
                f"If they are different series ({listed([names(one), names(other)])}), keep one "
                f"curve by giving part of its heading as {remedy('series', 'TEXT')}."
            )
        raise InputError(
            f"The date {days[0]} has conflicting duplicate rates at {months[one]:g} months: "
            f"{rates[one]:g}% in {place(one)} and {rates[other]:g}% in {place(other)}.{more} {advice}"
        )
    return quotes.iloc[order[np.r_[True, ~repeated]]].reset_index(drop=True)


def _title_notices(table: Table, raw: RawQuotes) -> list[str]:
    title = next(iter(table.texts_around()), "")
    if kind_of([title]) in ("forward", "real") and kind_of(raw.headings) == "yield":
        return [f"The title {quoted(title)} suggests that these are not nominal yields."]
    return []


def _read_grid(grid: Grid, options: Options) -> Reading:
    table = find_table(grid, options)
    raw = long_quotes(table, options) or wide_quotes(table, options)
    grid = table.grid
    days, date_notices = parse_dates(
        grid.cells[table.dated, table.date_column],
        options.date_order,
        lambda number: grid.place(table.dated[number], table.date_column),
    )
    notices = [*grid.notices, *raw.notices, *date_notices, *_title_notices(table, raw)]

    def place_of_cell(number: int) -> str:
        name = raw.names[raw.series[number]]
        return grid.place(raw.rows[number], raw.columns[number]) + f" ({quoted(name)})" * bool(name)

    numbers = parse_numbers(grid.cells[raw.rows, raw.columns], options, place_of_cell)
    gaps = units.sentinels(
        numbers.values, options.unit or min(stated_units(raw.headings), default="")
    )
    if gaps.any():
        notices.append(f"{numbers.values[gaps][0]:g} was taken to mark a missing value.")
    present = np.flatnonzero(~np.isnan(numbers.values) & ~gaps)
    if not len(present):
        raise NoTable("The table has dates and maturities, but every rate is missing.")
    written, in_cells = numbers.values[present], numbers.units[present]
    quotes = pd.DataFrame(
        {
            "date": days[np.searchsorted(table.dated, raw.rows[present])].astype("datetime64[us]"),
            "maturity": raw.months[present],
            "rate": written,
            **{name: values[present] for name, values in raw.extras.items()},
        }
    )

    def place(number: int) -> str:
        return place_of_cell(present[number])

    unit, basis = _settle_unit(quotes, in_cells, table, raw, options)
    if unit == "bp" and numbers.may_be_thousands:
        raise InputError(
            "In basis points, a number such as 1,250 or 1.250 may have a decimal mark or a mark "
            f"of thousands. Name the decimal mark with {remedy('decimal')}."
        )
    scale = np.full(len(written), units.PERCENT_PER[unit])
    for own, factor in units.PERCENT_PER.items() if (in_cells != "").any() else ():
        scale[in_cells == own] = factor
    with np.errstate(over="ignore"):  # An infinite rate is refused just below.
        quotes["rate"] = np.where(scale == 1, written, np.round(written * scale, 12)) + 0.0
    units.check_outliers(quotes, written, place)
    quotes = _without_duplicates(quotes, lambda n: raw.names[raw.series[present[n]]], place)
    if jump := units.change_of_scale(quotes):
        problem = f"The rates change about a hundredfold {jump}, as if the unit changed"
        if not options.unit:
            raise InputError(
                f"{problem} or zeros stood for gaps. Correct the file, mark zeros as gaps with "
                f"{remedy('missing', '0')}, or confirm the unit with {remedy('unit', unit)}."
            )
        notices.append(f"{problem}.")
    if unit != "percent" and basis.startswith("inferred"):
        notices.append("The rates are too small to be percent, and were read as decimals.")
    return Reading(
        quotes, raw.layout, f"{units.UNIT_WORDS[unit]}, {basis}", raw.maturity_basis, notices
    )


def _named_sheet(sheets: Sheets, wanted: str) -> str:
    names = list(sheets)
    for matches in (
        [name for name in names if name == wanted],
        [name for name in names if name.strip().casefold() == wanted.strip().casefold()],
        [name for number, name in enumerate(names, start=1) if str(number) == wanted],
    ):
        if matches:
            return matches[0]
    has = f"The sheets are {listed(names, most=20)}" if any(names) else "This file has no sheets"
    raise InputError(f"There is no sheet {quoted(wanted)}. {has}.")


def _read_sheets(sheets: Sheets, options: Options) -> Reading:
    """The one sheet with yields. A sheet whose table has a fault still counts as having them."""
    names = list(sheets) if options.sheet is None else [_named_sheet(sheets, options.sheet)]
    outcomes: dict[str, Reading | InputError] = {}
    for name in names:
        try:
            outcomes[name] = replace(_read_grid(sheets[name](), options), sheet=name)
        except InputError as error:
            outcomes[name] = error
    tables = {name: each for name, each in outcomes.items() if not isinstance(each, NoTable)}
    if not tables and len(outcomes) != 1:
        reasons = " ".join(f"{quoted(name)}: {why}" for name, why in list(outcomes.items())[:3])
        raise InputError(f"No sheet holds a table of yields. {reasons}".strip())
    (name, first), *others = (tables or outcomes).items()
    for _, other in others:
        both_read = isinstance(first, Reading) and isinstance(other, Reading)
        if not (both_read and first.quotes.equals(other.quotes)):  # type: ignore[union-attr]
            raise InputError(
                f"Several sheets hold tables of rates: {listed(tables, most=20)}. "
                f"Choose one with {remedy('sheet', name)}."
            )
    if isinstance(first, InputError):
        raise InputError(f"Sheet {quoted(name)}: {first}" if name else str(first))
    return first


def read_file(path: str | os.PathLike[str], options: Options) -> Reading:
    """Read a file; every refusal begins with the file's name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    try:
        return _read_sheets(open_sheets(Path(os.path.expanduser(path)), options.encoding), options)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from error.__cause__
