"""Read yields from files as their publishers hand them out."""

import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from curvebook.data.panel import to_quotes


def _months(label: str) -> float | None:
    if found := re.search(r"ZC(\d+)YR", label):
        return int(found[1]) * 12 / 100
    if found := re.search(r"(\d+)[ -]?([my])", label.lower()):
        return int(found[1]) * (12.0 if found[2] == "y" else 1.0)
    return float(label) if label.isdigit() else None


def read_yields(path: str | Path, *, unit: str | None = None, **options: Any) -> pd.DataFrame:
    """Read a table of dates by maturities."""
    path = Path(path)
    if path.suffix == ".xlsx":
        text = pd.read_excel(path, engine="calamine", header=None).to_csv(index=False, header=False)
    elif path.suffix == ".gz":
        text = pd.read_csv(path).to_csv(index=False)
    else:
        text = path.read_text(errors="replace")
    if path.suffix == ".txt":
        text = re.sub(" +", ",", text).replace(",\n", "\n")
    lines = text.splitlines()
    data = [line for line in lines if line[:2].isdigit()]
    heads = pd.read_csv(
        io.StringIO("\n".join(lines[: lines.index(data[0])])), header=None, dtype=str
    )
    table = pd.read_csv(io.StringIO("\n".join(data)), header=None, index_col=0, dtype={0: str})
    labels = max(
        ([_months(str(cell)) for cell in row[1:]] for row in heads.to_numpy()),
        key=lambda row: len(set(row)),
    )
    table.columns = pd.Index(labels, dtype=float, name="maturity")
    table = table.loc[:, table.columns.notna()].apply(pd.to_numeric, errors="coerce")
    if len(table.index[0]) == 6:
        table.index = pd.to_datetime(table.index, format="%Y%m") + pd.offsets.MonthEnd(0)
    table.index = pd.DatetimeIndex(pd.to_datetime(table.index), name="date")
    table = table.dropna(how="all").sort_index().sort_index(axis=1).astype(float)
    return (table * 100).round(12) if unit == "decimal" else table


def read_quotes(path: str | Path, **options: Any) -> pd.DataFrame:
    """Read quotes as a long table of date, maturity and rate."""
    return to_quotes(read_yields(path, **options))
