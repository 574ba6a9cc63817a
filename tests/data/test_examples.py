import pytest

import curvebook as cb


@pytest.fixture
def no_data(tmp_path, monkeypatch):
    monkeypatch.setenv("CURVEBOOK_DATA", str(tmp_path))
    monkeypatch.setenv("CURVEBOOK_CACHE", str(tmp_path))
    monkeypatch.setenv("CURVEBOOK_OFFLINE", "1")
    return tmp_path


def test_a_set_is_cut_to_its_dates_and_credited(mirror, monkeypatch):
    monkeypatch.setenv("CURVEBOOK_DATA", str(mirror))
    panel = cb.load_dataset("us_fama_bliss", start="1972", end="1973-06")
    assert len(panel) == 18 and "Diebold and Li" in panel.attrs["source"]
    quotes = cb.load_dataset("br_di1", start="2020-03-02", end="2020-03-03")
    assert quotes["date"].nunique() == 2


def test_the_bundled_panel_stands_in_only_when_asked_and_says_so(no_data):
    with pytest.raises(cb.CurvebookError, match="switched off"):
        cb.load_dataset("br_di1")
    with pytest.warns(cb.DataWarning, match="bundled US panel"):
        panel = cb.load_dataset("br_di1", start="2018", fallback=True)
    assert panel.equals(cb.load_dataset("bundled")) and "bundled" in panel.attrs["source"]


def test_nothing_stands_in_for_returns_or_for_a_wrong_file(no_data):
    with pytest.raises(cb.InputError, match="no yield curves"):
        cb.load_dataset("ca_fund_returns", fallback=True)
    (no_data / "us_fama_bliss.txt").write_text("something else")
    with pytest.raises(cb.CurvebookError, match="checksum"):
        cb.load_dataset("us_fama_bliss", fallback=True)
