"""Fixtures for all tests. No test reaches a network."""

import os
from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"

os.environ["CURVEBOOK_OFFLINE"] = "1"
os.environ.setdefault("MPLBACKEND", "Agg")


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
