"""The files of statistics packages. Stata's are read; of the others, the way out is named."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from curvebook.data.readers.formats.grid import Grid, check_size, columns_grid
from curvebook.data.readers.formats.spreadsheets import damage_reported
from curvebook.data.readers.options import NoTable

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01\x00")
_MATLAB = (
    "a MATLAB file",
    "In MATLAB, with x as the name of your table: "
    "load('FILE.mat'); writetable(x, 'yields.csv'). For a timetable use writetimetable; for a "
    "matrix use writematrix, and add a row of headings and a column of dates.",
)
_UNREAD = {
    rb"MATLAB \d\.\d MAT-file": _MATLAB,
    # Version 4 has no signature: a type, the rows, the columns, and a name of a stated length.
    rb"[\0\x01\n\x14\x1e(2]\0{3}(?:.{3}\0){2}[\0\x01]\0{3}[\x02-\x40]\0{3}\w+\0": _MATLAB,
    rb"Octave-1-[LB]|# Created by Octave": (
        "a file of Octave, the free MATLAB",
        "In Octave, with x as the name of your matrix: load('FILE'); csvwrite('yields.csv', x). "
        "Then add a row of headings and a column of dates.",
    ),
    rb"RD[ABX][1-3]\r?\n": (
        "an R data file (RData)",
        "In R: write.csv(as.data.frame(get(load('FILE.rda')[1])), 'yields.csv')",
    ),
    rb"X\n\0\0\0[\x02\x03]|B\n[\x02\x03]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n": (
        "an R data file (RDS)",
        "In R: write.csv(as.data.frame(readRDS('FILE.rds')), 'yields.csv')",
    ),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB": (
        "a SAS file",
        "In Python: pandas.read_sas('FILE').to_csv('yields.csv', index=False)",
    ),
    rb"\$FL[23]@": (
        "an SPSS file",
        "In SPSS: SAVE TRANSLATE /OUTFILE='yields.csv' /TYPE=CSV /FIELDNAMES.",
    ),
    rb"New MicroTSP Workfile|EViews File": (
        "an EViews workfile",
        "In EViews: wfsave(type=text) yields.csv",
    ),
    rb"\x89HDF\r\n": (
        "an HDF5 file",
        "If pandas wrote it, in Python: pandas.read_hdf('FILE').to_csv('yields.csv')",
    ),
    rb"\x80[\x02-\x05][\x95c]": (
        "a Python pickle",
        "If you trust its source, in Python: pandas.read_pickle('FILE').to_csv('yields.csv')",
    ),
}


def refuse_other_packages(content: bytes) -> None:
    """Name the package whose file this is, if it is one that is not read."""
    for signature, (name, export) in _UNREAD.items():
        if re.match(signature, content[:200], re.DOTALL):
            raise NoTable(f"This is {name}, which is not read. Export a CSV. {export}")


def _dates(dates: pd.Series, stored: pd.Series) -> pd.Series:
    """Stata stores a month, quarter or year as a count of them, and pandas gives its first day."""
    years, months = dates.dt.year, 12 * (dates.dt.year - 1960) + dates.dt.month - 1
    counts = {"M": months, "Q": months / 3, "Y": years}
    for period, count in counts.items():
        if ((count == stored) | dates.isna()).all():
            ends = dates.dt.to_period(period).dt.end_time
            return ends.dt.strftime("%Y-%m-%d")
    return dates.dt.strftime("%Y-%m-%d")


def stata_grid(content: bytes) -> Grid:
    """A Stata file under a row of its variables' names, and one of their labels if it has any."""

    def read(**conversions: Any) -> tuple[pd.DataFrame, dict[str, str]]:
        with pd.read_stata(io.BytesIO(content), iterator=True, **conversions) as reader:
            return reader.read(), reader.variable_labels()

    def column(name: str) -> list[str]:
        values = table[name]
        if values.dtype.kind == "M":
            values = _dates(values, stored[name])
        # numpy writes a four-byte float with its own few digits: 4.1, and not 4.099999904.
        texts = [text.removesuffix(".0") for text in values.to_numpy().astype(str).tolist()]
        headings = [labels[name] or name, name] if any(labels.values()) else [name]
        return [*headings, *np.where(values.isna(), "", texts).tolist()]

    with damage_reported("Stata file"):
        stored, labels = read(convert_dates=False, convert_categoricals=False)
        check_size(*stored.shape)
        table, _ = read()
        return columns_grid(map(column, table.columns))
