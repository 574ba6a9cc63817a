"""One file, understood: its quotes, and how each open question was settled."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from curvebook.data.readers import anomalies, units
from curvebook.data.readers.cells.dates import parse_dates
from curvebook.data.readers.cells.labels import kind_of, speaks_of_par, stated_units
from curvebook.data.readers.cells.numerals import parse_numbers
from curvebook.data.readers.formats.files import Sheets, open_sheets
from curvebook.data.readers.formats.grid import Grid
from curvebook.data.readers.options import NoTable, Options, listed, quoted, remedy
from curvebook.data.readers.tables.layout import RawQuotes, Table, find_table
from curvebook.data.readers.tables.long import long_quotes
from curvebook.data.readers.tables.wide import wide_quotes
from curvebook.errors import InputError

ALL_SHEETS = "all"


@dataclass(frozen=True)
class Reading:
    """Sorted quotes in months and percent, with an account of the file that they came from."""

    quotes: pd.DataFrame
    layout: str
    unit: str
    maturity_basis: str
    notices: list[str]
    sheet: str = ""
    par: bool = False  # whether the file says that it holds par yields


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
        if names(one) != names(other) or (names(one) and len(days) > 5):
            advice = (
                f"If they are different series ({listed([names(one), names(other)])}), keep one "
                f"curve by giving part of its heading as {remedy('series', 'TEXT')}."
            )
        raise InputError(
            f"The date {days[0]} has conflicting duplicate rates at {months[one]:g} months: "
            f"{rates[one]:g}% in {place(one)} and {rates[other]:g}% in {place(other)}."
            f"{more} {advice}"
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
    gaps = anomalies.sentinels(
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
    anomalies.check_outliers(quotes, written, place)
    quotes = _without_duplicates(quotes, lambda n: raw.names[raw.series[present[n]]], place)
    if jump := anomalies.change_of_scale(quotes):
        problem = f"The rates change about a hundredfold {jump}, as if the unit changed"
        if not options.unit:
            raise InputError(
                f"{problem} or zeros stood for gaps. Correct the file, mark zeros as gaps with "
                f"{remedy('missing', '0')}, or confirm the unit with {remedy('unit', unit)}."
            )
        notices.append(f"{problem}.")
    notices += anomalies.spikes(quotes)
    if unit != "percent" and basis.startswith("inferred"):
        notices.append("The rates are too small to be percent, and were read as decimals.")
    par = speaks_of_par(raw.headings) or speaks_of_par([*raw.headings, *table.texts_around()])
    unit = f"{units.UNIT_WORDS[unit]}, {basis}"
    return Reading(quotes, raw.layout, unit, raw.maturity_basis, notices, par=par)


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


def _joined(readings: dict[str, Reading]) -> Reading:
    """Sheets that each hold a part of one curve, such as a year of it."""
    sheets = np.repeat(list(readings), [len(each.quotes) for each in readings.values()]).tolist()
    quotes = pd.concat([each.quotes for each in readings.values()], ignore_index=True)
    quotes = _without_duplicates(quotes, lambda _: "", lambda n: f"the sheet {quoted(sheets[n])}")
    notices = list(dict.fromkeys(notice for each in readings.values() for notice in each.notices))
    first = next(iter(readings.values()))
    return replace(first, quotes=quotes, notices=notices, sheet=" + ".join(readings))


def _read_sheets(sheets: Sheets, options: Options) -> Reading:
    """The one sheet with yields. A sheet whose table has a fault still counts as having them."""
    join = options.sheet == ALL_SHEETS and ALL_SHEETS not in sheets
    names = list(sheets) if join or options.sheet is None else [_named_sheet(sheets, options.sheet)]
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
    readings = {name: each for name, each in tables.items() if isinstance(each, Reading)}
    faults = {name: each for name, each in (tables or outcomes).items() if name not in readings}
    if faults and (join or len(tables) < 2):
        name, fault = next(iter(faults.items()))
        raise InputError(f"Sheet {quoted(name)}: {fault}" if name else str(fault))
    if join:
        return _joined(readings)
    first = next(iter(readings.values()), None)
    if faults or first is None or not all(first.quotes.equals(r.quotes) for r in readings.values()):
        raise InputError(
            f"Several sheets hold tables of rates: {listed(tables, most=20)}. Choose one with "
            f"{remedy('sheet', 'NAME')}, or join the parts of one curve with {ALL_SHEETS!r}."
        )
    return first


def read_file(path: str | os.PathLike[str], options: Options) -> Reading:
    """Read a file; every refusal begins with the file's name."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, not a {type(path).__name__}.")
    try:
        return _read_sheets(open_sheets(Path(os.path.expanduser(path)), options.encoding), options)
    except InputError as error:
        raise InputError(f"{os.fspath(path)}: {error}") from error.__cause__
