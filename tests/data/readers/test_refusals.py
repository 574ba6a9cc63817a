"""What cannot be told is refused with its cause, and the remedy that is named works."""

import numpy as np
import pytest

from curvebook.data.readers.reader import read_yields
from curvebook.errors import DataWarning, InputError

HEAD = "date,1Y,10Y\n"
GOOD = "2021-03-15,1.25,2.5\n2021-03-16,1.3,2.6\n"

# The content, what the message says, the option, and the first date, maturity and rate with it.
SETTLED_BY_AN_OPTION = [
    ("date,1M,3M\n2021-03-15,0.02,0.04\n", "percent or decimals.*--unit",
     {"unit": "percent"}, ("2021-03-15", 1, 0.02)),
    (HEAD + "2020-07-15,0.01,0.16\n", "percent or decimals", {"unit": "decimal"},
     ("2020-07-15", 12, 1)),
    (HEAD + "2021-03-15,125,250\n", "percent or basis points", {"unit": "bp"},
     ("2021-03-15", 12, 1.25)),
    ("date,1Y (%),10Y (%)\n2021-03-15,0.0125,0.025\n", "looks like decimals.*speaks of percent",
     {"unit": "decimal"}, ("2021-03-15", 12, 1.25)),
    (HEAD + "2021-03-15,1.25%,2.5%\n2021-03-16,0.013,0.026\n", "Only some rates",
     {"unit": "decimal"}, ("2021-03-15", 12, 1.25)),
    ('date,1Y bp,10Y bp\n2021-03-15,950,"1,250"\n', "thousands.*--decimal", {"decimal": "."},
     ("2021-03-15", 12, 9.5)),
    ("date,1,2,3,5,10\n2021-03-15,1.1,2,3,4,5\n", "months or years.*--maturity-unit",
     {"maturity_unit": "years"}, ("2021-03-15", 12, 1.1)),
    ("date,30,60,90,180,360\n2021-03-15,1.1,2,3,4,5\n", "no unit",
     {"maturity_unit": "business_days"}, ("2021-03-15", 30 / 21, 1.1)),
    ("date,y1,y2,y5\n2021-03-15,1.1,2,3\n", "no unit", {"maturity_unit": "years"},
     ("2021-03-15", 12, 1.1)),
    ("date,18M,1,2\n2021-03-15,1.5,1.1,2\n", "no unit", {"maturity_unit": "years"},
     ("2021-03-15", 12, 1.1)),
    ("date,maturity,rate\n2021-03-15,1,1.1\n2021-03-15,2,1.2\n", "no unit",
     {"maturity_unit": "months"}, ("2021-03-15", 1, 1.1)),
    (HEAD + "01/02/2021,1.25,2.5\n01/03/2021,1.3,2.6\n",
     "row 2, column 1, '01/02/2021' may be 2021-02-01 or 2021-01-02.*--date-order",
     {"date_order": "mdy"}, ("2021-01-02", 12, 1.25)),
    (HEAD + "21/03/15,1.25,2.5\n21/03/16,1.3,2.6\n", "order of day", {"date_order": "ymd"},
     ("2021-03-15", 12, 1.25)),
    (HEAD + GOOD + "2021-03-17,closed,2.7\n", r"row 4, column 2 \('1Y'\), 'closed'.*--missing",
     {"missing": "Closed"}, ("2021-03-15", 12, 1.25)),
    (HEAD + GOOD + "2021-03-17,999.99,999.99\n", "row 4, column 2.*999.99", {"missing": 999.99},
     ("2021-03-15", 12, 1.25)),
    (HEAD + GOOD + "2021-03-17,0.00,0.00\n", "zeros stood for gaps", {"missing": ["0"]},
     ("2021-03-15", 12, 1.25)),
    ("date,US 1Y,DE 1Y\n2021-03-15,1.25,2.5\n", "2021-03-15.*'US 1Y', 'DE 1Y'.*--series",
     {"series": "de"}, ("2021-03-15", 12, 2.5)),
    ("date,land,months,rate\n2021-03-15,US,3,1.25\n2021-03-15,AUS,3,2.5\n", "'US', 'AUS'",
     {"series": "US"}, ("2021-03-15", 3, 1.25)),
    ("date,1Y forward,2Y forward\n2021-03-15,1.25,2.5\n", "forward rates.*--series",
     {"series": "forward"}, ("2021-03-15", 12, 1.25)),
    ("date,short,long\n" + GOOD, "'short', 'long'.*--column", {"columns": ["Short=3M", "long=10Y"]},
     ("2021-03-15", 3, 1.25)),
    (GOOD, "'column 2', 'column 3'", {"columns": {"column 3": 120}}, ("2021-03-15", 120, 2.5)),
    ("date,months,bid,ask\n2021-03-15,3,1.25,1.3\n", "'bid', 'ask' may hold the rates",
     {"columns": "ask=rate"}, ("2021-03-15", 3, 1.3)),
    ("when,a,b,c\n2021-03-15,3M,1.25,7\n", "No maturity",
     {"columns": {"a": "maturity", "b": "rate"}}, ("2021-03-15", 3, 1.25)),
    ("date,tenor,forward rate\n2021-03-15,3M,1.25\n", "forward rates.*--column",
     {"columns": "forward rate=rate"}, ("2021-03-15", 3, 1.25)),
    ("curve,date,1Y\nState,2021-03-15,1.25\nBanks,2021-03-15,2.5\n", "'State / 1Y', 'Banks / 1Y'",
     {"series": "banks"}, ("2021-03-15", 12, 2.5)),
    ("Date;D0;D1;Value\n2021-03-15;CHF;2J;1.25\n2021-03-15;EUR;2J;2.5\n", "'CHF', 'EUR'",
     {"series": "EUR"}, ("2021-03-15", 24, 2.5)),
    ("Titulo@Data Referencia@Emissao@Data Vencimento@Tx. Compra@Tx. Venda\n"
     "LTN@20210315@20190104@20220315@1,3@1,25\n", "'Tx. Compra', 'Tx. Venda'",
     {"columns": "tx. venda=rate"}, ("2021-03-15", 12, 1.25)),
]  # fmt: skip


@pytest.mark.parametrize(("content", "message", "option", "first"), SETTLED_BY_AN_OPTION)
def test_ambiguity_is_refused_until_an_option_settles_it(read, content, message, option, first):
    with pytest.raises(InputError, match=message):
        read(content)
    yields = read(content, **option)
    assert (f"{yields.index[0]:%Y-%m-%d}", yields.columns[0], yields.iloc[0, 0]) == first


FAULTS = [
    ("", "empty"),
    (HEAD, "No rows of data"),
    (HEAD + GOOD + "2021-03-17,inf,2.7\n", "row 4, column 2.*'inf' is not a number"),
    (HEAD + GOOD + "2021-03-17,1_3,2.7\n", "'1_3' is not a number"),
    (HEAD + GOOD + "2021-03-17,1.3²,2.7\n", "is not a number"),
    (HEAD + GOOD + "2021-03-17,1.3,#DIV/0!\n", "row 4, column 3"),
    (HEAD + GOOD + '2021-03-17,1.3,"2,7"\n', "row 4, column 3.*decimal mark"),
    (HEAD + GOOD + "2021-03-17,1.3,270\n", "row 4, column 3.*far from"),
    (HEAD + GOOD + "2021-03-17,0.013,0.027\n", "hundredfold between 2021-03-16 and 2021-03-17"),
    ("date,5Y,7Y,10Y\n2021-03-15,2.1,0.023,2.5\n", "hundredfold between the maturities"),
    (HEAD + GOOD + "2021-03-15,1.26,2.5\n", "2021-03-15 has conflicting.*row 2.*row 4"),
    (HEAD + GOOD + "2021-02-30,1.3,2.7\n", "row 4, column 1, '2021-02-30' is not a date"),
    (HEAD + GOOD + "2021-03-1x,1.3,2.7\n", "row 4, column 1, '2021-03-1x' is not a date"),
    (HEAD + "2021-03-1x,1.3,2.7\n" + GOOD, "row 2, column 1, '2021-03-1x' is not a date"),
    (HEAD + GOOD + ",1.3,2.7\n" + GOOD, "row 4, column 1, the date is missing"),
    (HEAD + "13/03/2021,1,2\n14/03/2021,1,2\n03/15/2021,1,2\n", "row 4.*day first"),
    (HEAD + "2021-11-03,1,2\n2021-12-03,1,2\n13/03/2021,1,2\n", "swapped the day and month"),
    (HEAD + "2021-03-15,1,25,2,5\n", "Row 2 has more fields"),
    ("date,1Y,10Y,\n2021-03-15,1.2,2.5,\n2021-03-16,1,3,2.6\n", "Row 3 has more fields"),
    (HEAD + '2021-03-14,1.2,"2.4\n' + GOOD, "Row 2 has an unclosed quotation mark"),
    ("date 1Y 5Y 10Y\n2021-03-15 1.2 2.0 2.5\n2021-03-16 1.3 2.6\n", "Row 3 has 3 fields"),
    (HEAD + GOOD + "2021-03-17,1.", "Row 4 has 2 fields"),
    (HEAD + GOOD + "2021-03-17,-9.99,2.7\n", "row 4, column 2.*--missing"),
    (HEAD + "2021-03-15,0.98,0.61\n", "discount factors"),
    ("% 95% of a%20b, a comment\ndate,1M,3M\n2021-03-15,0.02,0.04\n", "percent or decimals"),
    (HEAD + GOOD + "date,2Y,5Y\n2021-03-17,1.3,2.7\n", "second table.*row 4"),
    ("date,1Y,date,10Y\n2021-03-15,1.2,2021-03-16,2.5\n", "separate columns of dates"),
    (",1Y,10Y\ndate,2Y,10Y\n" + GOOD, "different maturities"),
    ("date,months,rate\n2021-03-15,3,1.2\n2021-03-15,-6,1.3\n", "row 3, column 2.*negative"),
    ("date,months,rate\n2021-03-15,3,1.2\n2021-03-15,x6,1.3\n2021-03-15,9,1.3\n", "row 3"),
    ("date,tenor,rate\n2021-03-15,3M,1.2\n2021-03-15,6M,oops\n", "row 3, column 3"),
    ("date,coupon rate,maturity date,price\n2021-03-15,1.5,2023-03-15,99.5\n", "coupons or prices"),
    ("date,V39051,V39055\n" + GOOD, "No maturity.*--column"),
    ("date\t\t1Y\t10Y\n2021-03-15\t1.25\t2.5\n", "'10Y'.*headings may be shifted"),
    ("<!DOCTYPE html><html>Access denied</html>", "web page"),
    ('{"observations": []}', "JSON"),
    (b"%PDF-1.7", "PDF"),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
    (b"PK\x03\x04 cut short", "damaged"),
    (b"\x1f\x8b\x08 cut short", "damaged"),
    (b"PAR1 cut short", "damaged"),
    (b"ARROW1 cut short", "damaged"),
    (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
]


@pytest.mark.parametrize(("content", "message"), FAULTS)
def test_fault_is_named(read, content, message):
    with pytest.raises(InputError, match=rf"yields\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ({"unit": "pct"}, "'percent', 'decimal', 'bp'"),
        ({"encoding": "klingon"}, "no encoding"),
        ({"encoding": "utf-32"}, "not valid utf-32"),
        ({"columns": ["1Y"]}, "HEADING=MEANING"),
        ({"columns": {"1Y": "soon"}}, "not a maturity"),
        ({"columns": {"2Y": "2Y"}}, "There are '1Y', '10Y'"),
        ({"series": "bund"}, "There are '1Y', '10Y'"),
        ({"sheet": "Data"}, "no sheets"),
    ],
)
def test_bad_option(read, option, message):
    with pytest.raises(InputError, match=message):
        read(HEAD + GOOD, **option)


def test_absent_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_yields(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read_yields(tmp_path)


def test_sentinel_is_a_gap_with_a_notice(write):
    with pytest.warns(DataWarning, match="-999.99 was taken to mark a missing value"):
        yields = read_yields(write(HEAD + GOOD + "2021-03-17,-999.99,2.7\n"))
    np.testing.assert_array_equal(yields[12], [1.25, 1.3, np.nan])


@pytest.mark.parametrize("slip", [0, 43.1])
def test_a_rate_far_from_its_neighbours_is_kept_with_a_notice(write, slip):
    rows = f"2021-03-15,4.2,4.4\n2021-03-16,4.2,{slip}\n2021-03-17,4.2,4.4\n"
    with pytest.warns(DataWarning, match=f"first {slip}% on 2021-03-16 at 120 months"):
        assert read_yields(write(HEAD + rows)).iloc[1, 1] == slip


def test_decimals_are_converted_with_a_notice(write):
    with pytest.warns(DataWarning, match="read as decimals"):
        assert read_yields(write(HEAD + "2021-03-15,0.0129,0.0255\n")).iloc[0].tolist() == [
            1.29,
            2.55,
        ]


def test_negative_yields_near_zero_are_percent(read):
    assert read(HEAD + "2019-03-15,-0.17,0.01\n").iloc[0].tolist() == [-0.17, 0.01]
