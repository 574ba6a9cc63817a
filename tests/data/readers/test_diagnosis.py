"""Files that hold no panel of yields, or a doubtful one: the message says what they are."""

import warnings

import numpy as np
import pandas as pd
import pytest

from curvebook.data.readers.reader import read_yields
from curvebook.errors import DataWarning, InputError

FOUR = "2021-03-15,3.1,-1.2,2.4,1.7\n2021-03-16,3.2,-1.3,2.3,1.8\n"
PARAMETERS = [
    "Date,BETA0,BETA1,BETA2,TAU1\n" + FOUR,
    "date,b0,b1,b2,tau\n" + FOUR,
    "date,β0,β1,β2,λ\n" + FOUR,
    "date,level,slope,curvature,tau\n" + FOUR,
    "date,Beta 1,Beta 2,Beta 3,Lambda 1\n" + FOUR,
    ";K.T2\n;Term structure / parameter tau2 (Svensson)\nlast update;2021-03-17 09:00:00\n"
    "2021-03-15;1,7\n2021-03-16;1,8\n",
    "Date;D0;Value\n2021-03-15;b0;3.1\n2021-03-15;b1;-1.2\n2021-03-15;t1;1.7\n",
    "KEY,TIME_PERIOD,OBS_VALUE\nYC.B.U2.BETA0,2021-03-15,3.1\nYC.B.U2.BETA0,2021-03-16,3.2\n",
    ",2021-03-15,2021-03-16\nbeta0,3.1,3.2\nbeta1,-1.2,-1.3\n",
]


@pytest.mark.parametrize("content", PARAMETERS)
def test_parameters_of_a_model(read, content):
    with pytest.raises(InputError, match="parameters of a fitted curve.*not yields. Download"):
        read(content)


def test_yields_beside_parameters_are_read_and_keep_their_own_faults(read):
    assert list(read("Date,SVENY01,BETA1,SVENY02,TAU1\n" + FOUR)) == [12, 24]
    with pytest.raises(InputError, match="--maturity-unit"):
        read("Yields from the Svensson parameters\n\ndate,1,2,3,4\n" + FOUR)


def test_a_time_of_download_is_not_taken_for_a_name(read):
    with pytest.raises(InputError, match="headings 'Long bond'"):
        read(",Long bond\nupdated,2021-03-17 09:00:00\n2021-03-15,1.7\n2021-03-16,1.8\n")


CURVE = "Vertices;Real;Nominal\n252;2,1;6,1\n504;2,2;6,3\n1.008;2,4;6,6\n"
BONDS = "Bond;Vencimento;Error\nA;15/07/2023;0,01\nB;15/01/2025;-0,02\n"
ONE_DATE = {
    "15/03/2021;Beta 1;Beta 2\nNominal;0,07;-0,01\nReal;0,03;0,02\n\n" + CURVE + "\n" + BONDS: True,
    "15/03/2021\n\n" + CURVE + "\nOther\n" + CURVE: True,
    "Reference date;15/03/2021\n" + CURVE: False,
    "Yield curve on 15 March 2021\nMaturity,Yield\n1Y,3.1\n5Y,3.4\n": False,
    "2021-03-15,Bid,Ask\n1Y,3.1,3.0\n5Y,3.4,3.3\n": False,
    "2021-03-15,1Y,5Y\nState,3.1,3.4\nBanks,3.5,3.9\n": False,
}


@pytest.mark.parametrize("content", ONE_DATE)
def test_one_date_in_a_corner(read, content):
    with pytest.raises(InputError, match="single date.*row 1.*date, maturity and rate") as refusal:
        read(content)
    assert ("several tables" in str(refusal.value)) == ONE_DATE[content]


def test_one_date_over_its_rates_is_a_table(read):
    content = "Maturity,2021-03-15\n1,3.1\n2,3.4\n"
    with pytest.raises(InputError, match="--maturity-unit"):
        read(content)
    assert read(content, maturity_unit="years").iloc[0].to_dict() == {12: 3.1, 24: 3.4}


@pytest.mark.parametrize(
    "content",
    ["44270 3.1 3.4\n44271 3.2 3.5\n", "738230,3.1,3.4\n738231,3.2,NaN\n", FOUR,
     "% my own yields\n20210315 3.1 3.4\n20210316 3.2 3.5\n", "Yields\n\n44270;3,1;3,4\n",
     "3.1\t3.4\n3.2\t3.5\n", "2021.25 3.1 3.4\n2021.33 3.2 3.5\n", "2021-03-15,3M,3.1\n",
     "2021 3 3.1 3.4\n2021 4 3.2 3.5\n", "4.427e+04 3.1e+00\n4.4271e+04 3.2e+00\n"],
)  # fmt: skip
def test_no_headings(read, content):
    with pytest.raises(InputError, match="no row of headings.*Add one"):
        read(content)


def test_day_numbers_are_read_once_they_are_headed_as_advised(read):
    with pytest.raises(InputError, match="head their column 'date'"):
        read("t,3M,1Y\n44270,3.1,3.4\n")
    assert read("date,3M,1Y\n44270,3.1,3.4\n").index[0] == pd.Timestamp("2021-03-15")


def panel(days=30, volatility=0.03):
    steps = np.random.default_rng(0).normal(0, volatility, (days, 1))
    rates = 9 + steps.cumsum(axis=0) + np.arange(8) / 10
    dates = pd.bdate_range("2021-03-01", periods=days, name="date")
    return pd.DataFrame(rates, dates, [f"{years}Y" for years in range(1, 9)]).round(3)


@pytest.mark.parametrize(
    ("days", "rows", "error"),
    [(30, [12], 3), (30, [12], -2), (30, [0], 3), (30, [29], -3), (30, [11, 12], 4),
     (30, [5, 20], 2), (30, [12], -np.arange(8)), (30, [12], [0, 0, 0, 0, 0, 2, 3, 4]),
     (4, [2], 3)],
)  # fmt: skip
def test_a_bad_day_is_kept_with_a_notice(write, days, rows, error):
    table = panel(days)
    table.iloc[rows] += error
    named = ", ".join(table.index[rows].strftime("%Y-%m-%d"))
    with pytest.warns(DataWarning, match=f"On {named}, the curve stands"):
        np.testing.assert_allclose(read_yields(write(table.to_csv())), table)


def test_a_lasting_jump_and_a_wild_market_give_no_notice(write):
    jump = panel()
    jump.iloc[15:] += 3
    for table in (jump, panel(100, volatility=0.8) + 10):
        with warnings.catch_warnings(action="error"):
            assert len(read_yields(write(table.to_csv()))) == len(table)
