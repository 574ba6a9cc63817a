import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curvebook as cb
from curvebook.data.catalogue import load
from curvebook.data.readers.returns import read_returns


@pytest.fixture
def returns():
    dates = pd.date_range("2001-01-31", periods=48, freq="ME", name="date")
    values = (4 * np.random.default_rng(0).standard_normal((48, 3))).round(3)
    values[:5, 2] = np.nan
    return pd.DataFrame(values, dates, ["TSX", "S&P 500", "My fund"])


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, path: frame.to_csv(path),
        lambda frame, path: (frame / 100).to_csv(path, na_rep="N/A"),
        lambda frame, path: frame[::-1].to_csv(path, sep=";", decimal=",", date_format="%d.%m.%Y"),
        lambda frame, path: frame.to_period("M").to_csv(path),
        lambda frame, path: frame.map("{}%".format, na_action="ignore").to_csv(path),
    ],
)
def test_the_usual_layouts_give_the_same_percent_returns(returns, tmp_path, write):
    write(returns, tmp_path / "returns.csv")
    found = read_returns(tmp_path / "returns.csv")
    assert_allclose(found, returns)
    assert list(found) == list(returns)
    assert found.index.to_period("M").equals(returns.index.to_period("M"))


def test_a_workbook_is_read(returns, tmp_path):
    returns.to_excel(tmp_path / "returns.xlsx")
    assert_allclose(read_returns(tmp_path / "returns.xlsx"), returns)


def test_the_authors_file_is_read_as_the_catalogue_reads_it(mirror):
    assert_allclose(read_returns(mirror / "ca_fund_returns.csv"), load("ca_fund_returns"))


def test_a_doubtful_unit_has_to_be_named(returns, tmp_path):
    (returns / 10).to_csv(tmp_path / "returns.csv")
    with pytest.raises(cb.InputError, match="percent or in decimals"):
        read_returns(tmp_path / "returns.csv")
    assert_allclose(read_returns(tmp_path / "returns.csv", unit="percent"), returns / 10)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda frame: frame + 100, "does not look like returns"),
        (lambda frame: frame.iloc[:, :1], "last the fund"),
        (lambda frame: frame * [1, 1, 0.01], "different units"),
        (
            lambda frame: frame.set_axis(pd.date_range("2001", periods=48)),
            "several rows in 2001-01",
        ),
        (lambda frame: frame.set_axis(["a", "a", "b"], axis=1), "same heading"),
        (lambda frame: frame * [1, 1, np.nan], "My fund.* under two returns"),
    ],
)
def test_a_bad_file_is_refused_by_name(returns, tmp_path, spoil, message):
    spoil(returns).to_csv(tmp_path / "returns.csv")
    with pytest.raises(cb.InputError, match=f"returns.csv: .*{message}"):
        read_returns(tmp_path / "returns.csv")


def test_bad_arguments_are_refused(tmp_path):
    with pytest.raises(cb.InputError, match="path of a file"):
        read_returns(3)
    with pytest.raises(cb.InputError, match="'percent' or 'decimal'"):
        read_returns("returns.csv", unit="bp")
    with pytest.raises(cb.InputError, match="absent.csv"):
        read_returns(tmp_path / "absent.csv")
