"""Lines of headings: which columns make the curve, and at which maturities."""

import numpy as np
import pytest

from curvebook.data.readers.reader import read_quotes, read_yields
from curvebook.errors import DataWarning, InputError

DAYS = ["2021-03-15", "2021-03-16", "2021-03-17"]


def wide(headings):
    """The nth column holds 3 + n / 100, so that a rate tells which column it came from."""
    names = headings.split("|") if isinstance(headings, str) else list(map(str, headings))
    rates = "".join(f";{3 + n / 100:.2f}" for n in range(len(names)))
    return ";".join(["date", *names]) + "\n" + "".join(f"{day}{rates}\n" for day in DAYS)


def long(headings):
    names = headings.split("|") if isinstance(headings, str) else headings
    rows = (f"{day};{name};{3 + n / 100:.2f}\n" for day in DAYS for n, name in enumerate(names))
    return "date;tenor;rate\n" + "".join(rows)


def assert_months(yields, months):
    """`months` has an entry for each column of the file, None for one that is left out."""
    expected = {own: round(3 + n / 100, 2) for n, own in enumerate(months) if own is not None}
    assert yields.iloc[0].to_dict() == expected


MONTHS_OF = {
    # A decimal point that a program has replaced
    "y0_25y|y0_5y|y1y|y1_5y|y10y": [3, 6, 12, 18, 120],
    "0_25Y|0_5Y|2_5Y": [3, 6, 30],
    "spot_0_50_yr|spot_1_00_yr|spot_10_00_yr": [6, 12, 120],
    "1Y|1_5Y|2Y": [12, 18, 24],
    "r5y|r7_5y|r10y": [60, 90, 120],
    "ZC0p25Y|ZC1Y|ZC2p5Y": [3, 12, 30],
    "y_0_25|y_0_5|y_5|y_10": [3, 6, 60, 120],
    "z0_083Y|z0_25Y|z1Y": [1, 3, 12],
    "x1_mo|x1_5_month|x2_mo|x10_yr": [1, 1.5, 2, 120],
    # and underscores that are none
    "curve2_2Y|curve2_5Y|curve2_10Y": [24, 60, 120],
    "curve1_5Y|curve1_10Y": [60, 120],
    "g2Y|g10Y|g1_3Y|g3_5Y|g5_10Y": [24, 120, None, None, None],
    "2Y|3_5Y|10Y": [24, None, 120],
    # R and Stata
    "X1.Mo|X1.5.Month|X2.Mo|X10.Yr": [1, 1.5, 2, 120],
    "X3.months|X2.years....|X30.Year.Bond": [3, 24, 360],
    "X0.25.years|X0.5.years|X2.5.years|X5.years": [3, 6, 30, 60],
    "X4.WEEKS|X13.WEEKS|X52.WEEKS": [round(48 / 52, 9), 3, 12],
    "X3M|X1.5Y|X10Y": [3, 18, 120],
    "X3.M|X1.Y|X10.Y": [3, 12, 120],
    "X.25Y|X.5Y|X1Y": [3, 6, 12],
    "X0.25|X0.5|X5|X10": [3, 6, 60, 120],
    "X2.Yr|X10.Yr|X1.3.Yr|X3.5.Yr|X5.to.7.Yr|X10.Yr.2.Yr": [24, 120, None, None, None, None],
    "Yield.3.Mo|Yield.2.Yr|Yield.2.5.Yr": [3, 24, 30],
    "U.S..bond.at.2.year..par|U.S..bond.at.10.year..par": [24, 120],
    "X1.Yr|X1.Yr.6.Mo|X2.Jahre": [12, 18, 24],
    "_1mo|_6mo|_10yr": [1, 6, 120],
    # Years that are rounded
    "0.0833Y|0.1667Y|0.25Y|1.3Y": [1, 2, 3, 15.6],
    "0.08333333 years|0.99999996 years": [1, 12],
    # Bare numbers that can only be years
    "1|1.5|2|2.5|3|3.5|4|4.5|5": [12, 18, 24, 30, 36, 42, 48, 54, 60],
    "2|2.5|5|7.5|10": [24, 30, 60, 90, 120],
    "1|1.5|2|3|5|7|10": [12, 18, 24, 36, 60, 84, 120],
    "1|2|3|5|7|10|20|30": [12, 24, 36, 60, 84, 120, 240, 360],
    "0.5|2|5|99.5|100": [6, 24, 60, 1194, 1200],
    "1.5|2.5|3.5|4.5|5.5|6.5": [18, 30, 42, 54, 66, 78],
    # and months
    "1|1.5|2|3|6|12|24|60|120": [1, 1.5, 2, 3, 6, 12, 24, 60, 120],
    # A second series at one maturity
    "2J|10J1|10J0|30J|10J2": [24, None, 120, 360, None],
    "3M0|3M1|6M|12M": [3, None, 6, 12],
    "2Y|5Y|10Y|10Y benchmark": [24, 60, 120, None],
    # Borrowers other than the government
    "국고채(3년)|국고채(5년)|회사채(3년, BBB-)|산금채(1년)": [36, 60, None, None],
    "国債 2年|国債 10年|社債 5年": [24, 120, None],
    "国债2年|国债10年|企业债(AAA)5年": [24, 120, None],
    "Bund 2 Jahre|Bund 10 Jahre|Pfandbriefe 5 Jahre|Unternehmen 7 Jahre": [24, 120, None, None],
    "OAT 2 ans|OAT 10 ans|Obligations d'entreprises 5 ans": [24, 120, None],
    "Gov 2Y (% aa)|Gov 10Y (% aa)|Utilities BBB+ 5Y|Banks AA- 3Y": [24, 120, None, None],
    "Gov 2Y|Gov 10Y|Agency 5Y|Utilities 3Y (A+)": [24, 120, None, None],
    "HQMCB6MT|HQMCB1YR|HQMCB1Y6M": [6, 12, 18],
    "회사채(1년, AA-)|회사채(3년, AA-)": [12, 36],
}  # fmt: skip


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize("headings", MONTHS_OF)
def test_maturities_of_a_line(read, layout, headings):
    assert_months(read(layout(headings)), MONTHS_OF[headings])


@pytest.mark.parametrize("headings", [h for h, months in MONTHS_OF.items() if None in months])
def test_what_is_left_out_is_named(write, headings):
    with pytest.warns(DataWarning) as notices:
        read_yields(write(wide(headings)))
    said = " ".join(str(each.message) for each in notices if "Left out" in str(each.message))
    for name, months in zip(headings.split("|"), MONTHS_OF[headings], strict=True):
        assert (repr(name) in said) == (months is None)


@pytest.mark.parametrize("layout", [wide, long])
@pytest.mark.parametrize(
    "years",
    [np.arange(1, 61) * step for step in (0.08333333, 0.083333, 0.0833, 0.083, 0.0833333333334)]
    + [np.round(np.arange(1, 61) / 12, digits) for digits in (2, 4)]
    + [(np.arange(1, 61, dtype="float32") / 12).astype(float)],
)
def test_twelfths_of_a_year_are_whole_months(read, layout, years):
    assert read(layout(years), maturity_unit="years").columns.tolist() == list(range(1, 61))


def test_years_to_expiry_are_not_rounded(write):
    quotes = read_quotes(write(long([0.08, 0.31, 1.42, 10.003])), maturity_unit="years")
    assert quotes["maturity"][:4].tolist() == [0.96, 3.72, 17.04, 120.036]


@pytest.mark.parametrize(
    "numbers", [range(1, 31), [1, 2, 3, 5, 7, 10], [1, 1.5, 2, 3, 4, 5, 6], [0.5, 1, 2, 3, 6, 12]]
)
def test_numbers_that_may_be_months_or_years_are_refused(read, numbers):
    with pytest.raises(InputError, match="--maturity-unit"):
        read(wide(numbers))


def test_a_second_series_that_continues_the_first_is_joined(write):
    text = "date,2Y,5Y,10Y,10Y old\n2021-03-15,3,3.1,,3.3\n2021-03-16,3,3.1,3.2,\n"
    with pytest.warns(DataWarning, match="joined.*'10Y old'"):
        assert read_yields(write(text))[120].tolist() == [3.3, 3.2]


def test_a_title_over_all_columns_does_not_hide_the_corporate_one(read):
    text = ";Government and corporate bonds\n" + wide("State 2Y|State 10Y|Corporate 5Y")
    assert_months(read(text), [24, 120, None])


def test_dates_as_names_in_r(read):
    yields = read('"","X2021.03.15","X2021.03.16"\n"2Y",3,3.1\n"10Y",3.2,3.3\n')
    assert yields.loc["2021-03-16"].to_dict() == {24: 3.1, 120: 3.3}


BODY = "".join(f"{day},3.1,3.2,3.5,3.6\n" for day in DAYS)
TWO_BORROWERS = {
    "merged cells": ",Crown,,Province,\n,2Y,5Y,2Y,5Y\n" + BODY,
    "over an empty row": ",Crown,,Province,\n\n,2Y,5Y,2Y,5Y\n" + BODY,
    "under the maturities": "date,2Y,5Y,2Y,5Y\nIssuer,Crown,Crown,Province,Province\n" + BODY,
    "among other rows": ",Crown,,Province,\nUnit,%,%,%,%\nId,k1,k2,k3,k4\n,2Y,5Y,2Y,5Y\n" + BODY,
    "transposed": f",,{DAYS[0]},{DAYS[1]}\nCrown,2Y,3.1,3.1\n,5Y,3.2,3.2\n"
    "Province,2Y,3.5,3.5\n,5Y,3.6,3.6\n",
}


@pytest.mark.parametrize("layout", TWO_BORROWERS)
def test_two_curves_are_named_by_the_row_that_tells_them_apart(read, layout):
    with pytest.raises(InputError, match="'Crown / 2Y', 'Province / 2Y'.*--series"):
        read(TWO_BORROWERS[layout])
    assert read(TWO_BORROWERS[layout], series="province").iloc[0].tolist() == [3.5, 3.6]


def test_two_groups_with_no_common_maturity_are_not_joined_in_silence(write):
    with pytest.warns(DataWarning, match="unlike headings.*'Crown', 'Province'"):
        read_yields(write(",Crown,,Province,\n,2Y,5Y,3Y,7Y\n" + BODY))
