"""Text files as grids: the encoding, the separator, and tables aligned with blanks."""

import codecs
import csv
import io
import re
from collections import Counter

import numpy as np

from curvebook.data.readers.cells.dates import MONTH_NAME, is_date
from curvebook.data.readers.cells.labels import UNIT_WORD
from curvebook.data.readers.cells.numerals import is_number
from curvebook.data.readers.formats.grid import INVISIBLE, Grid, check_size, rectangle
from curvebook.data.readers.options import remedy
from curvebook.errors import InputError

SEPARATORS = "\t;|,@"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# A code page is believed when it turns the file's headings into that language's word for years.
_YEARS_IN = {
    "cp932": "年",
    "gb18030": "年",
    "cp950": "年",
    "cp949": "년",
    "euc_jp": "年",
    "cp1251": " ?(?:лет|год)",
    "koi8_r": " ?(?:лет|год)",
    "cp1254": " ?[Yy]ıl",
    "cp850": " ?(?:años|år|années)",
    "mac_roman": " ?(?:años|år|années)",
}
_WRAPPED_FIELD = re.compile(r"""(?<![^\n,;\t])(?:="([^"\n]+)"|'([^"'\n,;]+)')(?![^\n,;\t])""")
_SPACED_FIELD = re.compile(
    rf"""
    "[^"]*"
    | (?:\d\d?\.?\ )?{MONTH_NAME}\.?\ (?:\d\d?,?\ )?\d{{4}}(?!\S)
    | \d\d?\ {MONTH_NAME}\ \d\d(?!\S)
    | \S*\d\ (?:\d\d?:\d\d\S*|%|{UNIT_WORD})(?!\S)
    | \S+
    """,
    re.VERBOSE | re.IGNORECASE,
)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    opening = content[:400]
    for offset, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if opening[offset::2].count(0) > len(opening) / 3 > opening[1 - offset :: 2].count(0):
            return encoding
    return None


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """The text of a file, and a notice if its encoding had to be assumed."""
    known = encoding or _marked_encoding(content)
    try:
        return INVISIBLE.sub("", content.decode(known or "utf-8")).rstrip("\x1a"), []
    except (UnicodeError, LookupError) as error:
        if known:
            raise InputError(
                f"The file is not valid {known} ({error}). Download it again, or name its "
                f"encoding with {remedy('encoding', 'cp1252')}."
            ) from error

    def has_years(page: str) -> bool:
        return bool(re.search(rf"\d{_YEARS_IN[page]}", content[:20_000].decode(page, "replace")))

    assumed = next(filter(has_years, _YEARS_IN), "cp1252")
    notice = f"The text is not UTF-8 and was read as {assumed}; the option encoding changes that."
    return content.decode(assumed, "replace"), [notice]


def _count_values(fields: list[str]) -> int:
    return sum(is_number(field) or is_date(field) for field in map(str.strip, fields[:40]))


def _spaced_fields(line: str) -> list[str]:
    return [field.strip('"') for field in _SPACED_FIELD.findall(line)]


def _separator(lines: list[str]) -> str:
    """The separator that leaves the most whole dates and numbers; ``" "`` stands for blanks."""
    if declared := re.match(r'"?sep=(.)', lines[0]):
        return declared[1]
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // 30)]]
    scores = {}
    for separator in SEPARATORS:
        having = [line for line in sample if separator in line]
        rows = [next(csv.reader([line], delimiter=separator)) for line in having]
        scores[separator] = (sum(_count_values(row) for row in rows if len(row) > 1), len(having))
    spaced = [_spaced_fields(line)[:40] for line in sample]
    counts = [(_count_values(row), len(row)) for row in spaced if len(row) > 1]
    scores[" "] = (sum(values for values, width in counts if 2 * values > width), 0)
    return max(scores, key=lambda separator: scores[separator])


def _spaced_rows(lines: list[str]) -> list[list[str]]:
    """Split on blanks. Where full rows line up on the right, a short row is placed by position."""
    rows = [_spaced_fields(line) for line in lines]
    data = [n for n, row in enumerate(rows) if len(row) > 1 and is_date(row[0])]
    width = max((len(rows[n]) for n in data), default=0)
    short = [n for n in data if len(rows[n]) < width]
    if not short:
        return rows

    def ends(number: int) -> tuple[int, ...]:
        return tuple(field.end() for field in _SPACED_FIELD.finditer(lines[number]))[1:]

    layouts = Counter(ends(n) for n in data if len(rows[n]) == width)
    edges = next(iter(layouts))
    # With single blanks, rows line up by accident and a gap leaves no trace.
    padded = all("  " in lines[n].strip() for n in data)
    for n in short if len(layouts) == 1 else ():
        if set(ends(n)) <= set(edges) and (padded or ends(n) != edges[: len(ends(n))]):
            by_edge = dict(zip(ends(n), rows[n][1:], strict=True))
            rows[n] = [rows[n][0], *(by_edge.get(edge, "") for edge in edges)]
    return rows


def _delimited_rows(text: str, separator: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    lines_read = 0
    try:
        for row in reader:
            if reader.line_num > lines_read + 1:
                later_lines = [line for field in row for line in field.split("\n")[1:]]
                if any(_count_values(line.split(separator)) > 1 for line in later_lines):
                    raise csv.Error("it swallows the rows below")
            rows.append([field.strip() for field in row])
            lines_read = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"Row {len(rows) + 1} has an unclosed quotation mark or an overlong field ({error}). "
            "Correct that row."
        ) from error
    return rows


def _without_extra_quotes(text: str) -> str:
    """Undo a spreadsheet's quotes around whole lines, its ``="1.5"``, and single quotes."""
    lines = [line for line in text[:5000].split("\n")[:-1] if line]
    if len(lines) > 1 and all(re.fullmatch(r'"(?:[^"]|"")*[,;\t](?:[^"]|"")*"', s) for s in lines):
        text = re.sub(r'(?m)^"(.*)"$', lambda line: line[1].replace('""', '"'), text)
    if '="' in text or "'" in text[:5000]:
        text = _WRAPPED_FIELD.sub(lambda field: f'"{field[1] or field[2]}"', text)
    return text


def text_grid(text: str, notices: list[str]) -> Grid:
    """Split a text into rows and fields."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    check_size(text.count("\n"), 1, cells=max(map(text.count, SEPARATORS)))
    text = _without_extra_quotes(text)
    lines = text.split("\n")
    separator = _separator([line for line in lines if line.strip()])
    if separator == " ":
        check_size(len(lines), 1, cells=text.count(" ") - text.count("  "))
    rows = _spaced_rows(lines) if separator == " " else _delimited_rows(text, separator)
    widths = np.array([len(row) for row in rows])
    return Grid(rectangle(rows), widths, spaced=separator == " ", notices=notices)
