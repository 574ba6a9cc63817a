"""Large files: the memory that they take, and the seams between the blocks that they are cut in."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from curvebook.cli.data import show
from curvebook.data import description
from curvebook.data.readers import reader, sheet
from curvebook.data.readers.cells.store import BLOCK
from curvebook.data.readers.formats import spreadsheets
from curvebook.errors import DataWarning, InputError

# The peak is counted from after a small file, which loads the code that reading needs.
MEASURE = """
import re, sys
from curvebook.data.readers.reader import read_yields

def peak():
    return 1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])

read_yields(sys.argv[1])
before = peak()
print(read_yields(sys.argv[2]).size, peak() - before)
"""


def panel(dates, maturities):
    rates = 3 + np.random.default_rng(0).random((dates, maturities))
    index = pd.date_range("1990-01-01", periods=dates, name="date")
    return pd.DataFrame(rates.round(6), index, [f"{n + 1}M" for n in range(maturities)])


def exhausted(*_):
    raise MemoryError


def as_text(table, layout):
    if layout == "long":
        table = table.rename_axis(columns="tenor").stack().rename("rate")
    return table[::-1].to_csv(lineterminator="\r\n")


@pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="reads Linux's count of memory")
@pytest.mark.parametrize(("layout", "dates"), [("wide", 4000), ("long", 1500)])
def test_a_file_takes_at_most_eight_times_its_size(write, layout, dates):
    small = write(as_text(panel(20, 360), layout), "small.csv")
    large = write(as_text(panel(dates, 360), layout), "large.csv")
    printed = subprocess.check_output([sys.executable, "-c", MEASURE, small, large], text=True)
    cells, peak = map(int, printed.split())
    assert cells == 360 * dates
    assert peak <= 8 * large.stat().st_size


@pytest.mark.parametrize("layout", ["wide", "long"])
def test_a_file_of_many_blocks_is_read_exactly(read, layout):
    table = panel(3 * BLOCK // 100, 100)
    np.testing.assert_array_equal(read(as_text(table, layout)), table)


def test_a_bad_cell_in_a_later_block_is_placed(read):
    table = panel(1000, 100).astype(object)
    table.iloc[900, 41] = "oops"
    with pytest.raises(InputError, match=r"row 902, column 43 \('42M'\), 'oops'"):
        read(table.to_csv())


@pytest.mark.parametrize("row", [BLOCK // 100 - 1, BLOCK // 100])
def test_anomalies_are_seen_at_the_seam_of_two_blocks(write, row):
    table = panel(BLOCK // 50, 100)
    table.iloc[row, 0] = 0
    with pytest.warns(DataWarning, match=f"1 rate.*{table.index[row]:%Y-%m-%d}"):
        reader.read_yields(write(table.to_csv()))
    table.iloc[row:] /= 100
    with pytest.raises(InputError, match=f"hundredfold.* and {table.index[row]:%Y-%m-%d}"):
        reader.read_yields(write(table.to_csv()))


@pytest.mark.parametrize(
    ("module", "step"),
    [(sheet, "parse_numbers"), (spreadsheets, "columns_grid"), (reader, "lean_panel")],
)
def test_running_out_of_memory_is_a_clear_error(read, monkeypatch, module, step):
    monkeypatch.setattr(module, step, exhausted)
    with pytest.raises(InputError, match=r"yields\.csv: There is not enough memory.*save only"):
        read(panel(3, 3).to_parquet())


def test_so_is_running_out_of_it_while_showing_a_file(write, monkeypatch):
    monkeypatch.setattr(description, "to_csv", exhausted)
    with pytest.raises(InputError, match="not enough memory"):
        CliRunner().invoke(
            show, [str(write(panel(3, 3).to_csv())), "--csv"], catch_exceptions=False
        )
