"""Headings and dates, one spelling at a time."""

import numpy as np
import pandas as pd
import pytest

from curvebook.data.readers.cells.dates import parse_dates
from curvebook.data.readers.cells.labels import maturity_label

MONTHS_OF = {
    "3M": 3, "3 Mo": 3, "1.5 Month": 1.5, "m03": 3, "3-month bill": 3, "DGS3MO": 3, "GS3M": 3,
    "13 WEEKS": 3, "52W": 12, "365 days": 12, "63 DU": 3, "１０年": 120, "10 Yr": 120,
    "10-year": 120, "Ten year": 120, "P10Y": 120, "BC_10YEAR": 120, "USGG10YR": 120, "DGS10": 120,
    "10 años": 120, "10 år": 120, "0,5 Jahre": 6, ".25Y": 3, "2½ years": 30, "SVENY05": 60,
    "ZC025YR": 3, "ZC3000YR": 360, "SR_10Y3M": 123, "1 year 6 months": 18, "RIFLGFCY02_N.B": 24,
    "AAA curve - 10-year spot rate (YC.B.U2.EUR.4F.G_N_A.SV_C_YM.SR_10Y)": 120,
    "12 months (1 year)": 12, "Y1_M6": 18, "Year 2": 24, "2 (years)": 24, "3月": 3, "10 lat": 120,
    "2-jährige Anleihe": 24, "2-årig": 24, "SEGVB10YC": 120, "US10YT=RR": 120,
    "I02503M Index": 3, "GDBR10 Index": 120, "D,SPOT_RT,Y10,EA": 120,
}  # fmt: skip


@pytest.mark.parametrize("heading", MONTHS_OF)
def test_maturity_in_a_heading(heading):
    label = maturity_label(heading)
    assert not label.bare
    assert label.amount == MONTHS_OF[heading]


@pytest.mark.parametrize(
    "heading",
    ["1 to 3 year", "3-5 years", "over 10 years", "10Y+", "10Y-2Y", "10y-3m", "5y5y", "1/2 year",
     "FCMYGBAG2D", "2023 year", "Overnight", "Date", "V39051", "2021年3月"],
)  # fmt: skip
def test_heading_with_no_single_maturity(heading):
    assert maturity_label(heading) is None


def days(*texts, order=None):
    return parse_dates(np.array(texts, dtype=object), order, str)[0].astype(str).tolist()


@pytest.mark.parametrize(
    "text",
    ["2020-03-31", "2020/3/31", "2020.03.31", "20200331", "31/03/2020", "3/31/2020", "31.3.2020",
     "31-Mar-20", "31MAR2020", "March 31, 2020", "Tue, 31 Mar 2020", "31st March 2020",
     "31. März 2020", "31 de marzo de 2020", "2020年3月31日", "令和2年3月31日", "2020-Mar-31",
     "2020-03-31 00:00:00+09:00", "2020-03-31T23:30:00Z", "3/31/2020 4:00 PM", "43921",
     "1585612800000", "202003", "2020-03", "2020M03", "2020m3", "2020:03", "03/2020", "Mar 2020",
     "Mar-20", "2020Mar", "2020Q1", "2020-Q1", "Q1 2020"],
)  # fmt: skip
def test_spelling_of_a_date(text):
    assert days(text) == ["2020-03-31"]


def test_one_date_settles_the_order_for_all():
    assert days("01/02/2021", "13/02/2021") == ["2021-02-01", "2021-02-13"]
    assert days("01/02/2021", "02/13/2021") == ["2021-01-02", "2021-02-13"]


@pytest.mark.parametrize("layout", ["%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y"])
def test_over_a_year_of_month_starts_settles_the_order(layout):
    months = pd.date_range("2001-01-01", periods=14, freq="MS")
    assert days(*months.strftime(layout)) == months.strftime("%Y-%m-%d").tolist()


def test_two_digit_years_are_never_in_the_future():
    assert days("1/31/62", "1/31/99", "1/31/05") == ["1962-01-31", "1999-01-31", "2005-01-31"]
