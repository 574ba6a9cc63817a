"""The DI1 futures of B3's daily price report (XML), as a long table."""

import io
import math
import re
from typing import Any

from curvebook.data.readers.formats.grid import Grid, rectangle
from curvebook.data.readers.options import NoTable, quoted
from curvebook.errors import InputError

FACE_VALUE = 100_000
MAX_ELEMENTS = 10_000_000
MAX_DEPTH = 100
_CONTRACT = re.compile(r"DI1[FGHJKMNQUVXZ]\d\d")


def business_days_to_expiry(price: float, rate: float) -> int:
    """Invert ``price = 100000 / (1 + rate / 100) ** (days / 252)``.

    This gives the exchange's own count, with the holidays as they were known on the day.
    """
    return round(252 * math.log(FACE_VALUE / price) / math.log1p(rate / 100))


def _quote(report: Any) -> list[str] | None:
    fields = {node.tag.rpartition("}")[2]: (node.text or "").strip() for node in report.iter()}
    contract, rate = fields.get("TckrSymb", ""), fields.get("AdjstdQtTax", "")
    if not _CONTRACT.fullmatch(contract) or not rate:
        return None
    price = fields.get("AdjstdQt", "")
    try:
        days = business_days_to_expiry(float(price), float(rate))
    except (ValueError, ArithmeticError):
        raise InputError(
            f"{contract} has the settlement price {quoted(price)} and rate {quoted(rate)}, "
            "which give no maturity. Download the report again."
        ) from None
    date = report.findtext("{*}TradDt/{*}Dt", "").strip()
    return [date, contract, str(days), rate] if days else None


def price_report_grid(text: str) -> Grid:
    """Date, contract, business days and settlement rate of each DI1 future still running."""
    from defusedxml import DefusedXmlException, ElementTree

    if text.count("<") > 2 * MAX_ELEMENTS:
        raise InputError(f"The XML is too large: the limit is {MAX_ELEMENTS:,} elements.")
    rows = [["date", "contract", "business days", "rate (%)"]]
    depth, in_report = 0, False
    source = io.StringIO(text.lstrip())
    try:
        for event, node in ElementTree.iterparse(source, ("start", "end"), forbid_dtd=True):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise InputError(f"The XML is nested past the limit of {MAX_DEPTH} levels.")
            if node.tag.endswith("PricRpt"):
                in_report = event == "start"
                if not in_report and (quote := _quote(node)):
                    rows.append(quote)
            if event == "end" and not in_report:
                node.clear()
    except DefusedXmlException:
        raise InputError(
            "The XML declares a document type or entities, which can expand without limit. "
            "B3's price report has none: download it again."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(f"The XML is damaged ({error}). Download it again.") from error
    if len(rows) == 1:
        raise NoTable(
            "The XML holds no DI1 settlement rates, and B3's price report is the only XML that "
            "is read. Save other tables as CSV or xlsx."
        )
    return Grid(rectangle(rows)[0])
