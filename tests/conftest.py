"""Fixtures for all tests. No test reaches a network."""

import os
from pathlib import Path

import pytest

from curvebook.runtime.garbage import collect_rarely

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ["CURVEBOOK_OFFLINE"] = "1"
os.environ.pop("CURVEBOOK_ADDRESS", None)
os.environ.setdefault("MPLBACKEND", "Agg")
collect_rarely()


@pytest.fixture(scope="session")
def mirror():
    """The folder of the papers' data; the test is skipped where there is none."""
    folder = Path(os.environ.get("CURVEBOOK_DATA") or SHARED / "data")
    if not folder.is_dir():
        pytest.skip("no mirror of the papers' data")
    return folder


@pytest.fixture(scope="session")
def samples():
    """The folder of publishers' files; the test is skipped where there is none."""
    if not (SHARED / "samples").is_dir():
        pytest.skip("no folder of sample files")
    return SHARED / "samples"


@pytest.fixture(scope="session")
def treasury():
    """Month-ends of the bundled panel, 1994 to 2006, at eight maturities with no gap."""
    from curvebook.data.catalogue import bundled_panel
    from curvebook.data.panel import month_ends

    return month_ends(bundled_panel()).loc["1994":"2006", [3, 6, 12, 24, 36, 60, 84, 120]]


@pytest.fixture(scope="session")
def check_score():
    """Assert that a model's score equals central differences of its log-likelihood."""

    def check(model, params, rtol=1e-4):
        score = model.score(params)
        for name, value in params.items():
            step = 1e-6 * max(abs(value), 1e-2)
            up, down = (model.loglike({**params, name: value + sign * step}) for sign in (1, -1))
            slope = (up - down) / (2 * step)
            assert score[name] == pytest.approx(slope, rel=rtol, abs=1e-9 / step), name

    return check


@pytest.fixture
def empty_result_cache(tmp_path, monkeypatch):
    """Keep results in a new folder, while compiled code stays where it is."""
    monkeypatch.setattr("curvebook.runtime.cache.cache_dir", lambda part: tmp_path / part)
    return tmp_path / "results"


@pytest.fixture(scope="session")
def market(treasury):
    """DTAFNS on the Treasury panel, with two stock indices and a fund at round parameters."""
    import pandas as pd

    from curvebook.finance.scenarios import Market
    from curvebook.models.arbitrage_free.dtafns import DTAFNS

    law = {"omega": 0.9, "alpha": -0.15, "gamma": 0.3, "beta": 0.7, "premium": 0.1}
    equity = {f"{name}[{j}]": value * 0.9**j for j in (1, 2) for name, value in law.items()}
    fund = {"intercept": 0.4, "rates[1]": -2.0, "rates[2]": -1.0, "rates[3]": -0.5}
    fund |= {"curvature": -0.05, "equity[1]": 0.4, "equity[2]": 0.15}
    fund |= {"omega": -0.1, "alpha": -0.1, "gamma": 0.25, "beta": 0.8}
    return Market(DTAFNS(treasury).fit(), pd.Series(equity | {"corr[2,1]": 0.7}), pd.Series(fund))
