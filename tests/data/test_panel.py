import numpy as np
import pandas as pd
import pytest

from curvebook.data.description import describe_file, file_as_csv
from curvebook.data.panel import frequency, month_ends, monthly_means, to_panel, to_quotes

NAN = np.nan
DAILY = pd.DataFrame(
    [[1, 2], [3, NAN], [NAN, NAN], [5, 6]],
    pd.DatetimeIndex(["2021-01-27", "2021-01-28", "2021-01-29", "2021-03-01"], name="date"),
    pd.Index([1.5, 120], name="maturity"),
)
TEXT = "Date,10 Yr,1.5 Mo\n03/01/2021,6,5\n01/28/2021,,3.25\n01/27/2021,2,1\n01/26/2021,2,1\n"


def test_month_end_is_one_days_curve():
    pd.testing.assert_frame_equal(month_ends(DAILY), DAILY.iloc[[1, 3]])


def test_monthly_means_skip_gaps():
    means = monthly_means(DAILY)
    assert means.index.strftime("%m-%d").tolist() == ["01-31", "03-31"]
    np.testing.assert_array_equal(means, [[2, 2], [5, 6]])


def test_quotes_and_back():
    assert to_quotes(DAILY)["rate"].tolist() == [1, 2, 3, 5, 6]
    pd.testing.assert_frame_equal(to_panel(to_quotes(DAILY)), DAILY.dropna(how="all"))


@pytest.mark.parametrize(
    ("step", "name"),
    [
        ("B", "daily"),
        ("W", "weekly"),
        ("BME", "monthly"),
        ("QE", "quarterly"),
        ("17D", "irregular"),
    ],
)
def test_frequency(step, name):
    assert frequency(pd.date_range("2021-01-01", periods=20, freq=step)) == name


def test_description(write):
    text = describe_file(write(TEXT))
    for fact in (
        "2021-01-26 to 2021-03-01, 4 date",
        "daily",
        "2, in months: 1.5, 120",
        "percent, inferred",
        "120 months: 1 missing, first 2021-01-28",
        "no dates between 2021-01-28 and 2021-03-01",
    ):
        assert fact in text


def test_csv_form(write):
    assert file_as_csv(write(TEXT)) == (
        "date,1.5,120\n2021-01-26,1,2\n2021-01-27,1,2\n2021-01-28,3.25,\n2021-03-01,5,6\n"
    )
