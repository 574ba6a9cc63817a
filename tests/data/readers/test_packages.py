"""The files of Stata, MATLAB, R and other packages."""

import bz2
import gzip
import io
import lzma
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from curvebook.errors import InputError

DATES = pd.to_datetime(["2020-01-01", "2021-01-01"])
WIDE = pd.DataFrame({"date": DATES, "y3m": [1.1, np.nan], "y10y": [2.7, 2.9]})


def stata(table, **how):
    table.to_stata(saved := io.BytesIO(), write_index=False, **how)
    return saved.getvalue()


def assert_rates(yields):
    assert yields.columns.tolist() == [3, 120]
    np.testing.assert_array_equal(yields, [[1.1, 2.7], [np.nan, 2.9]])


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_versions_of_stata_with_its_short_floats(read, version, byteorder):
    table = WIDE.astype({"y3m": "float32", "y10y": "float32"})
    assert_rates(read(stata(table, version=version, byteorder=byteorder)))


@pytest.mark.parametrize(
    ("form", "day"),
    [("td", "01-01"), ("tc", "01-01"), ("tm", "01-31"), ("tq", "03-31"), ("ty", "12-31")],
)
def test_a_month_quarter_or_year_in_stata_is_its_last_day(read, form, day):
    yields = read(stata(WIDE, convert_dates={"date": form}))
    assert yields.index.strftime("%Y-%m-%d").tolist() == [f"2020-{day}", f"2021-{day}"]


def test_the_labels_of_variables_are_headings(read):
    table = WIDE.set_axis(["t", "v2", "v3"], axis=1).assign(v4=0.4)
    labels = {"v2": "3 Mo", "v3": "10 Yr", "v4": "5-year spread"}
    assert_rates(read(stata(table, variable_labels=labels)))
    assert_rates(read(stata(WIDE, variable_labels={"date": "Day", "y3m": "Bill rate"})))


def test_long_stata_file_with_labelled_values(read):
    table = WIDE.melt("date", var_name="tenor", value_name="rate").astype({"tenor": "category"})
    assert_rates(read(gzip.compress(stata(table, variable_labels={"rate": "Yield, percent"}))))


def test_stata_days_with_no_format_are_not_taken_for_a_spreadsheets(read):
    with pytest.raises(InputError, match="1960"):
        read(stata(WIDE.assign(date=[21915, 22281])))


@pytest.mark.parametrize("version", [114, 118])
def test_damaged_stata_file(read, version):
    with pytest.raises(InputError, match="Stata file is damaged"):
        read(stata(WIDE, version=version)[:300])


@pytest.mark.parametrize("how", [{}, {"do_compression": True}, {"format": "4"}])
def test_matlab_file_is_named(read, how):
    savemat(saved := io.BytesIO(), {"yields": np.ones((3, 2))}, **how)
    with pytest.raises(InputError, match=r"MATLAB file.*writetable\(x, 'yields.csv'\)"):
        read(saved.getvalue())


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize(
    ("opening", "loader"),
    [(b"RDX3\nX\n\0\0\0\3", "load"), (b"RDA2\nA\n2\n", "load"), (b"X\n\0\0\0\3", "readRDS")],
)
def test_r_file_is_named(read, pack, opening, loader):
    with pytest.raises(InputError, match=rf"R data file.*write\.csv.*{loader}\("):
        read(pack(opening + b"\0\4\3\1" * 50))


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"MATLAB 7.3 MAT-file" + bytes(200), "MATLAB"), (b"$FL2@(#) SPSS\0", "SPSS"),
     (b"# Created by Octave 9\n1 2\n", "Octave"), (pickle.dumps([1.5] * 9), "pickle")],
)  # fmt: skip
def test_other_package_is_named(read, content, name):
    with pytest.raises(InputError, match=rf"{name}.*yields\.csv"):
        read(content)
