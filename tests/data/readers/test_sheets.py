"""Workbooks laid out like the Bank of England's, with invented rates."""

import datetime as dt
import io
import zipfile

import numpy as np
import openpyxl
import pytest

from curvebook.data.readers.reader import read_yields
from curvebook.errors import DataWarning, InputError

SHORT, LONG = np.arange(1, 25) * 0.08333333, np.arange(1, 17) / 2
MONTHS = [*range(1, 25), *range(30, 97, 6)]
pytestmark = pytest.mark.filterwarnings("ignore::curvebook.errors.DataWarning")


def sheet(title, years, level=3.0, year=2021, digits=12):
    months = ["months:", *(12 * years)] if years is SHORT else []
    rows = [[None, title], months or [], ["Maturity"], ["years:", *years], ["#VALUE!"]]
    for day in (15, 16, 17):
        rows.append([dt.date(year, 3, day), *np.round(level + years / 7 + day / 100, digits)])
    return [*rows, [dt.date(year, 3, 18)]]  # a holiday


def sheets(curve="nominal", level=3.0, **how):
    return {
        "info": [["These curves are invented."], ["Updated", dt.date(2021, 4, 1)]],
        "1. fwds, short end": sheet(f"Instantaneous {curve} forward curve", SHORT, 4, **how),
        "2. fwd curve": sheet(f"Instantaneous {curve} forward curve", LONG, 4, **how),
        "3. spot, short end": sheet(f"Ruritanian {curve} spot curve, short", SHORT, level, **how),
        "4. spot curve": sheet(f"Ruritanian {curve} spot curve", LONG, level, **how),
    }


def workbook(named_rows):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in named_rows.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(workbooks):
    with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
        for name, named_rows in workbooks.items():
            archive.writestr(name, workbook(named_rows))
    return saved.getvalue()


def assert_curve(yields, level=3.0, months=MONTHS, atol=1e-6):
    assert yields.columns.tolist() == list(months)
    np.testing.assert_allclose(yields.iloc[0], level + yields.columns / 84 + 0.15, atol=atol)


@pytest.mark.parametrize(
    "options",
    [{}, {"series": "spot"}, {"sheet": "all"}, {"series": "Ruritanian", "sheet": "all"},
     {"series": "nominal"}],
)  # fmt: skip
def test_both_ends_of_the_spot_curve_are_read(write, options):
    with pytest.warns(DataWarning, match="left out: '1. fwds, short end', '2. fwd curve'"):
        assert_curve(read_yields(write(workbook(sheets())), **options))


@pytest.mark.parametrize("series", ["forward", "fwd"])
def test_forward_rates_are_read_on_request(read, series):
    assert_curve(read(workbook(sheets()), series=series), level=4)


def test_one_sheet_is_read_on_request(read):
    yields = read(workbook(sheets()), sheet="4. spot curve", series="spot")
    assert_curve(yields, months=range(6, 97, 6))


@pytest.mark.parametrize(
    ("name", "title"),
    [("Forwards", None), ("B", "Nominal forward curve"), ("B", "Implied inflation"), ("Real", None),
     ("B", "Discount factors"), ("B", "Par yields"), ("OIS", None),
     ("fwd", "Spot and forward curves")],
)  # fmt: skip
def test_a_sheet_of_another_kind_is_no_rival(read, name, title):
    content = workbook({name: sheet(title, LONG, 5), "A": sheet("Spot curve", LONG)})
    assert_curve(read(content), months=range(6, 97, 6))


def test_the_nominal_curve_is_found_in_an_archive_of_all_curves(write):
    levels = {"inflation": 2.0, "nominal": 3.0, "real": 1.0, "OIS": 2.5}
    path = write(zipped({f"{name} daily.xlsx": sheets(name, at) for name, at in levels.items()}))
    assert_curve(read_yields(path))
    assert_curve(read_yields(path, series="real"), level=1)
    assert_curve(read_yields(path, series="OIS"), level=2.5)


def test_workbooks_of_different_years_are_joined_only_on_request(read):
    content = zipped({"old.xlsx": sheets(year=2015), "new.xlsx": sheets()})
    with pytest.raises(InputError, match="Several sheets.*'all'"):
        read(content)
    assert read(content, sheet="all").shape == (6, len(MONTHS))


def test_implied_inflation_is_not_read_as_yields(read):
    with pytest.raises(InputError, match="inflation.*not yields.*--sheet"):
        read(workbook(sheets("implied inflation")))


def test_a_real_curve_is_read_whole_and_called_real(write):
    with pytest.warns(DataWarning, match="not nominal yields"):
        assert_curve(read_yields(write(workbook(sheets("real")))))


def test_the_ends_may_be_rounded_differently(read):
    content = workbook(sheets() | {"4. spot curve": sheet("Spot curve", LONG, digits=2)})
    assert_curve(read(content), atol=0.005)


def test_ends_that_disagree_are_not_joined(read):
    content = workbook(sheets() | {"4. spot curve": sheet("Spot curve", LONG, level=3.02)})
    with pytest.raises(InputError, match="Several sheets"):
        read(content)
    with pytest.raises(InputError, match="conflicting.*short end.*--sheet"):
        read(content, sheet="all")


def test_a_fault_in_the_long_end_does_not_leave_the_short_end_alone(read):
    faulty = sheets()
    faulty["4. spot curve"][6][3] = "oops"
    with pytest.raises(InputError, match="Sheet '4. spot curve'.*'oops'"):
        read(workbook(faulty), sheet="all")
    with pytest.raises(InputError, match="Several sheets"):
        read(workbook(faulty), series="spot")


def test_a_sheet_that_the_series_does_not_name_is_not_dropped_in_silence(write):
    content = workbook({"spot": sheet("Short end", SHORT), "long": sheet("Long end", LONG)})
    with pytest.warns(DataWarning, match="left out: 'long'"):
        assert_curve(read_yields(write(content), series="spot"), months=range(1, 25))


def test_years_over_the_names_of_months(read):
    """The layout of the US Treasury's monthly spot curves."""
    rows = [
        ["Monthly Average Spot Rates, Percent"],
        [],
        ["Maturity", None, 2020, None, 2021],
        [None, None, "Nov", "Dec", "Jan", "Feb", "Mar"],
        [],
        *([years, None, *(2 + years / 10 + n / 100 for n in range(4))] for years in LONG),
    ]
    yields = read(workbook({"Sheet1": rows}))
    assert yields.columns.tolist() == list(range(6, 97, 6))
    assert yields[60].rename(lambda day: f"{day:%Y-%m-%d}").round(9).to_dict() == {
        "2020-11-30": 2.5, "2020-12-31": 2.51, "2021-01-31": 2.52, "2021-02-28": 2.53
    }  # fmt: skip
