"""Workbooks, columnar files, archives and XML; and the limits of size."""

import datetime as dt
import gzip
import io
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from curvebook.data.readers.formats import files, grid
from curvebook.data.readers.formats.b3 import business_days_to_expiry
from curvebook.data.readers.reader import read_quotes
from curvebook.errors import InputError

CSV = "date,1Y,10Y\n2021-03-15,1.25,2.5\n"
ROWS = [["Date", "1Y", "10Y"], [dt.datetime(2021, 3, 15), 1.25, 2.5]]


def workbook(number_format=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in ("B2", "C2") if number_format else ():
            sheet[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def zipped(**members):
    with zipfile.ZipFile(saved := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return saved.getvalue()


def first_row(yields):
    assert yields.index[0] == pd.Timestamp("2021-03-15")
    return yields.iloc[0].to_dict()


def test_the_sheet_with_yields_is_found(read):
    content = workbook(Notes=[["Revised", dt.date(2021, 4, 1), 2]], Empty=[], Data=ROWS)
    assert first_row(read(content)) == {12: 1.25, 120: 2.5}


def test_the_old_binary_workbook(read):
    yields = read(Path(__file__).with_name("invented.xls").read_bytes())
    assert first_row(yields) == {12: 1.25, 120: 2.5} and yields.count().tolist() == [1, 2]


def test_two_sheets_with_yields_need_a_choice(read):
    content = workbook(US=ROWS, UK=[ROWS[0], [dt.date(2021, 3, 15), 1.5, 3]])
    with pytest.raises(InputError, match="'US', 'UK'.*--sheet"):
        read(content)
    assert (
        first_row(read(content, sheet="uk"))
        == first_row(read(content, sheet=2))
        == {12: 1.5, 120: 3}
    )


def test_sheets_are_joined_on_request_unless_they_disagree(read):
    later = [ROWS[0], [dt.date(2022, 3, 15), 1.5, 3]]
    joined = read(workbook(new=later, Notes=[["About"]], old=ROWS), sheet="all")
    assert joined.to_numpy().tolist() == [[1.25, 2.5], [1.5, 3]]
    with pytest.raises(InputError, match="2021-03-15.*sheet 'a'.*sheet 'b'"):
        read(workbook(a=ROWS, b=[ROWS[0], [ROWS[1][0], 1.5, 3]]), sheet="all")


def test_a_faulty_sheet_is_not_passed_over(read):
    with pytest.raises(InputError, match="Several sheets"):
        read(workbook(US=[ROWS[0], [dt.date(2021, 3, 15), "oops", 3]], UK=ROWS))


def test_error_cell_is_reported_where_it_stands(read):
    rows = [[], [None, *ROWS[0]], [None, dt.date(2021, 3, 15), 1.25, "#DIV/0!"]]
    with pytest.raises(InputError, match="row 3, column 4.*#DIV/0!"):
        read(workbook(Data=rows))


def test_cells_formatted_as_percent_are_not_taken_for_percent(read):
    content = workbook("0.00%", Data=[["Date", "1M (%)", "3M (%)"], [ROWS[1][0], 0.0125, 0.025]])
    with pytest.raises(InputError, match="percent or decimals"):
        read(content)


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_parquet_and_feather(read, zone):
    dates = pd.DatetimeIndex(["2021-03-15"], tz=zone)
    table = pd.DataFrame({"1Y": [1.1], "10Y": [2.5]}, dates, dtype="float32")
    table.reset_index(names="date").to_feather(feather := io.BytesIO())
    for content in (table.to_parquet(), feather.getvalue()):
        assert first_row(read(content)) == {12: 1.1, 120: 2.5}


def test_parquet_with_monthly_periods(read):
    table = pd.DataFrame({"1Y": [1.25], "10Y": [2.5]}, pd.PeriodIndex(["2021-03"], freq="M"))
    assert read(table.to_parquet()).index.tolist() == [pd.Timestamp("2021-03-31")]


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CSV.encode()), zipped(readme="About", data=CSV), zipped(inner=zipped(data=CSV))],
    ids=["gzip", "zip", "zip in zip"],
)
def test_archives(read, content):
    assert first_row(read(content)) == {12: 1.25, 120: 2.5}


def test_price_report_gives_running_di1_contracts(write):
    def report(contract, price, rate):
        return (
            f"<PricRpt><TradDt><Dt>2021-03-15</Dt></TradDt><TckrSymb>{contract}</TckrSymb>"
            f"<AdjstdQt>{price}</AdjstdQt><AdjstdQtTax>{rate}</AdjstdQtTax></PricRpt>"
        )

    reports = report("DI1J23", 82644.63, 10) + report("DAPK23", 90000, 4) + report("DI1H21", 1e5, 2)
    quotes = read_quotes(
        write(f'<?xml version="1.0"?><Document xmlns="urn:x">{reports}</Document>')
    )
    assert quotes.drop(columns="date").to_dict("records") == [
        {"maturity": 24, "rate": 10, "business_days": 504}
    ]


def test_business_days_from_the_price_are_the_exchanges(mirror):
    table = pd.read_feather(mirror / "br_di1_daily.feather").tail(60_000)[::7]
    counted = map(business_days_to_expiry, table["settlement_price"], table["settlement_rate"])
    assert list(counted) == table["bdays"].tolist()


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(data=data)])
def test_archive_that_expands_too_far(read, pack):
    with pytest.raises(InputError, match="too large when unpacked"):
        read(pack(b"0" * 21_000_000))


def test_archives_nested_too_deep(read):
    with pytest.raises(InputError, match="nested"):
        read(zipped(a=zipped(b=zipped(c=zipped(d=CSV)))))


def test_xml_entities_are_not_expanded(read):
    with pytest.raises(InputError, match="entities"):
        read('<?xml version="1.0"?><!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]><a>&c;</a>')


def test_one_far_cell_does_not_allocate_the_sheet(read):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Date", 1
    book.save(saved := io.BytesIO())
    with pytest.raises(InputError, match="too large"):
        read(saved.getvalue())


def test_limits_on_bytes_and_cells(read, monkeypatch):
    monkeypatch.setattr(grid, "MAX_CELLS", 3)
    for content in (CSV, pd.DataFrame({"a": range(4)}).to_parquet()):
        with pytest.raises(InputError, match="too large.*limit is 3"):
            read(content)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="file is too large"):
        read(CSV)
