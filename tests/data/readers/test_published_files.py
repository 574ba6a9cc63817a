"""The publishers' own files, against pandas told each one's layout."""

import numpy as np
import pandas as pd
import pytest

from curvebook.data.catalogue import dataset
from curvebook.data.panel import to_quotes
from curvebook.data.readers.reader import read_quotes, read_yields
from curvebook.data.readers.units import plausible_units

pytestmark = pytest.mark.filterwarnings("ignore::curvebook.errors.DataWarning")
TREASURY = [1, 2, 3, 4, 6, 12, 24, 36, 60, 84, 120, 240, 360]


def assert_same(yields, table, months):
    table = table.set_axis(list(months), axis=1).dropna(how="all").sort_index().sort_index(axis=1)
    assert yields.index.tolist() == table.index.tolist()
    assert yields.columns.tolist() == table.columns.tolist()
    np.testing.assert_allclose(yields, table.astype(float), rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "layout", "months"),
    [
        ("us_treasury_2022_10.csv", {}, TREASURY),
        ("us_treasury_2023.csv", {}, TREASURY),
        ("fred_graph.csv", {"usecols": [0, 2, 3, 4], "na_values": "."}, [120, 3, 60]),
        (
            "fed_gsw_head.csv",
            {"skiprows": 9, "usecols": ["Date", *(f"SVENY0{n}" for n in range(1, 8))]},
            range(12, 85, 12),
        ),
        (
            "japan_mof.csv",
            {"skiprows": 1, "na_values": "-"},
            [*range(12, 121, 12), 180, 240, 300, 360, 480],
        ),
    ],
)
def test_sample(samples, name, layout, months):
    table = pd.read_csv(samples / name, index_col=0, parse_dates=True, **layout)
    assert_same(read_yields(samples / name), table, months)


def test_ecb_workbook(samples):
    path = samples / "ecb_aaa_spot.xlsx"
    table = pd.read_excel(path, engine="calamine", header=None, index_col=0).iloc[:, 1:]
    table.index = pd.to_datetime(table.index.astype(str), format="%Y-%m-%d", errors="coerce")
    assert_same(read_yields(path), table[table.index.notna()], [120, 12, 24, 3, 36, 60, 6, 84])


def test_h15(mirror):
    path = mirror / "us_h15_daily.csv"
    table = pd.read_csv(path, skiprows=5, index_col=0, parse_dates=True, na_values="ND")
    assert_same(read_yields(path), table, [1, 3, 6, 12, 24, 36, 60, 84, 120, 240, 360])


def test_fama_bliss(mirror):
    table = pd.read_csv(mirror / "us_fama_bliss.txt", sep=r"\s+", index_col=0)
    table.index = pd.to_datetime(table.index.astype(str), format="%Y%m%d")
    assert_same(read_yields(mirror / "us_fama_bliss.txt"), table, map(int, table))


def test_liu_wu(mirror):
    table = pd.read_csv(mirror / "us_liu_wu_monthly.csv", skiprows=8, index_col=0)
    table.index = pd.to_datetime(table.index.astype(str), format="%Y%m") + pd.offsets.MonthEnd(0)
    assert_same(read_yields(mirror / "us_liu_wu_monthly.csv"), table.astype(float), range(1, 361))


def test_bank_of_canada(mirror):
    paths = [mirror / file.name for file in dataset("ca_zero_curves").files]
    path = next(path for path in paths if path.is_file())
    table = pd.read_csv(path, index_col=0, parse_dates=True, skipinitialspace=True, na_values="na")
    # The Bank's daily file has a row of "na" for each holiday.
    assert_same(read_yields(path), 100 * table.iloc[:, :120].dropna(how="all"), range(3, 361, 3))


def test_price_report_agrees_with_the_history_of_di1(samples, mirror):
    quotes = read_quotes(samples / "b3_price_report_2023_02_02.zip")
    history = pd.read_feather(mirror / "br_di1_daily.feather")
    day = history[history["reference_date"] == "2023-02-02"]
    assert (len(quotes), len(day)) == (38, 37)  # The history lacks one contract.
    quotes = quotes[quotes["business_days"].isin(day["bdays"])]
    assert quotes["business_days"].tolist() == day["bdays"].tolist()
    np.testing.assert_allclose(quotes["rate"], day["settlement_rate"].astype(float))


@pytest.mark.parametrize("name", ["japan_mof.csv", "ecb_aaa_spot.xlsx"])
def test_no_quarter_of_yields_near_zero_passes_for_decimals(samples, name):
    yields = read_yields(samples / name).loc["2012":"2022"]
    for _, quarter in yields.groupby(yields.index.to_period("Q")):
        for months in ([12, 24], [24, 120], [12, 60, 120]):
            assert "percent" in plausible_units(to_quotes(quarter[months]))
