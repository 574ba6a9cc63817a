import warnings

import pytest

from curvebook.data.readers.reader import read_yields
from curvebook.errors import DataWarning


@pytest.fixture
def write(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def save(content, name="yields.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(write):
    """Read text or bytes as a file of yields, with notices silenced."""

    def read_content(content, **options):
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            return read_yields(write(content), **options)

    return read_content
