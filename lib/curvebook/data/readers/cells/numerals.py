"""Numbers as people and spreadsheets write them, and the marks of a missing value."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curvebook.data.readers.options import Options, quoted, remedy
from curvebook.errors import InputError

_MISSING = re.compile(
    r"#?n[/.]?[ad]\.?|nan|nc|null|none|nil|missing|<na>|#nv|n\.v\.|nat|\\n|n/e|[:*?x]|s/d"
    r"|#n/a n/a|no data|not available|(?:bank )?holiday|kein wert vorhanden"
)
_FILLER = " .-–—−‐_…"
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?P<digits>[.,]?\d[\d.,]*|\d{1,3}(?:[ ']\d{3})+[.,]?\d*)"
    r"(?P<exponent>e[-+]?\d+)?(?P<trailing>-)? ?(?P<unit>%|bps?)?(?(open)\))",
    re.ASCII,
)


def _match(text: str) -> re.Match[str] | None:
    # NFKC would turn a superscript footnote mark into one more digit.
    if len(text) > 60 or any(unicodedata.category(c) == "No" for c in text):
        return None
    plain = unicodedata.normalize("NFKC", text).lower()
    # Japanese tables write a minus as a triangle.
    return _NUMBER.fullmatch(re.sub("[−–▲△]", "-", plain))


def is_number(text: str) -> bool:
    return _match(text) is not None


def is_missing(text: str) -> bool:
    return not text.strip(_FILLER) or _MISSING.fullmatch(text.casefold()) is not None


def _value(found: re.Match[str], decimal: str) -> float:
    """Raises ValueError unless the other mark only groups thousands."""
    grouping = "," if decimal == "." else "."
    whole, _, fraction = re.sub("[ ']", grouping, found["digits"]).partition(decimal)
    if grouping in whole and not re.fullmatch(rf"[1-9]\d?\d?(?:[{grouping}]\d{{3}})+", whole):
        raise ValueError(whole)
    signs = [sign for sign in (found["open"], found["sign"], found["trailing"]) if sign]
    value = float(f"{whole.replace(grouping, '')}.{fraction}{found['exponent'] or ''}")
    if len(signs) > 1 or not math.isfinite(value):
        raise ValueError(signs)
    return -value if signs and signs != ["+"] else value


def _decimal_mark(texts: list[str]) -> str:
    """The mark that most cells have last."""
    joined = "\n".join(texts)
    if "," not in joined:
        return "."
    commas, points = (
        len(re.findall(rf"{mark}\d+[^.,\n]*$", joined, re.M)) for mark in (",", r"\.")
    )
    return "," if commas > points else "."


@dataclass(frozen=True)
class Numbers:
    """Parsed cells: NaN where missing, and the unit written in each cell, or ``""``."""

    values: np.ndarray
    units: np.ndarray
    may_be_thousands: bool


def parse_numbers(cells: np.ndarray, options: Options, place: Callable[[int], str]) -> Numbers:
    """Parse a flat array of cells; `place` says where a bad one is, given its index."""
    codes, distinct = pd.factorize(cells)
    texts = distinct.tolist()
    decimal = options.decimal or _decimal_mark(texts)
    values = np.full(len(texts), np.nan)
    units = np.full(len(texts), "", dtype=object)
    for number, text in enumerate(texts):
        if options.missing and text.casefold() in options.missing:
            continue
        if decimal == "." and "_" not in text:
            try:
                if math.isfinite(value := float(text)):
                    values[number] = value
                    continue
            except ValueError:
                pass
        if is_missing(text):
            continue
        problem = (
            f"not a number. Correct it, or mark it as a gap with {remedy('missing', text[:30])}"
        )
        if found := _match(text):
            problem = (
                f"not a number with the decimal mark {decimal!r}. Correct it, or name the mark "
                f"with {remedy('decimal')}"
            )
            try:
                values[number] = _value(found, decimal)
                units[number] = {None: "", "%": "percent"}.get(found["unit"], "bp")
                continue
            except ValueError:
                pass
        raise InputError(
            f"In {place(int(np.argmax(codes == number)))}, {quoted(text)} is {problem}."
        )
    for mark in options.missing:
        if re.fullmatch(r"-?\d+\.?\d*", mark):
            values[values == float(mark)] = np.nan
    marked = [text for text in texts if decimal in text and text != decimal]
    grouped = bool(marked) and all(re.fullmatch(r"-?[1-9]\d?[.,]\d{3}", text) for text in marked)
    return Numbers(values[codes], units[codes], grouped and not options.decimal)
