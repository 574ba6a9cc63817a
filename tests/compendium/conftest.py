"""A one-chapter book, small enough to build in a test."""

import hashlib
import shutil

import numpy as np
import pandas as pd
import pytest

from curvebook.runtime.locations import book_root

CHAPTER = """\
# %% [markdown]
# # A toy study
#
# The question, about $y_t$.

# %% tags=["parameters"]
data = None
reader = None
start = None
end = None
maturities = None
quick = False
seed = 0
n_jobs = -1
horizons = [1, 12]

# %%
from curvebook.compendium.chapter.study import Study
from curvebook.report import figures

study = Study("toy", globals())
yields = study.yields(
    "us_fama_bliss", start="1972-01", end="2000-12", maturities=[3, 120], min_maturities=2
)

# %% [markdown] tags=["paper-only"]
# The sample holds the Volcker years.

# %%
study.table("table_1", yields.mean().to_frame("mean"), "Mean yields.", kind="statistic")
study.figure(1, figures.panel("x", "y", height=1)[0], "Nothing.", alt="Empty axes.")

# %%
study.answer("The curve slopes upward.")
study.claim("Long yields are higher.", yields.mean().is_monotonic_increasing, "On average.")

# %% [markdown]
# ```{exercise}
# :label: toy-count
#
# Count the months.
# ```
#
# ```{solution-start} toy-count
# :class: dropdown
# ```

# %%
print("months:", len(yields))

# %% [markdown]
# ```{solution-end}
# ```

# %%
study.finish()
"""
CONTENTS = """\
format: jb-book
root: book/scorecard
chapters:
  - file: chapters/toy
  - file: book/manual/verdicts
"""


@pytest.fixture
def toy_book(tmp_path, monkeypatch):
    """The toy book's folder, with an empty cache and no mirror."""
    root = tmp_path / "sources"
    files = {
        "chapters/toy.py": CHAPTER,
        "_toc.yml": CONTENTS,
        "book/manual/verdicts.md": "# Verdicts\n",
        "book/references.bib": "",
        "paper_src/toy/published/index.csv": "table\n1\n",
        "paper_src/toy/published/figures.csv": "figure\n1\n",
        "paper_src/toy/published/table_1.csv": "row,mean\n3,6.851\n120,8.10\n",
    }
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    for name in ("_config.yml", "book/scorecard.py"):
        shutil.copyfile(book_root() / name, root / name)
    shutil.copytree(book_root() / "book/_static", root / "book/_static")
    monkeypatch.setenv("CURVEBOOK_BOOK", str(root))
    monkeypatch.setenv("CURVEBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CURVEBOOK_DATA", "")
    return root


@pytest.fixture
def mirrored_book(toy_book, monkeypatch):
    """The toy book with data at hand: invented yields, whose means are 6.851 and 8.05."""
    dates = pd.date_range("1972-01", periods=348, freq="ME", name="date")
    cycle = np.sin(2 * np.pi * np.arange(348) / 58)[:, None]
    content = pd.DataFrame(cycle + [6.851, 7.9, 8.05], dates, [3, 96, 120]).round(4).to_csv()
    folder = toy_book / "data"
    folder.mkdir(exist_ok=True)
    (folder / "invented.csv").write_bytes(content.encode())
    checksum = hashlib.sha256(content.encode()).hexdigest()
    (folder / "catalogue.csv").write_text(
        "name,title,credit,span,file,checksum,url\n"
        f"us_fama_bliss,Invented yields,The tests,,invented.csv,sha256:{checksum},\n"
    )
    monkeypatch.setenv("CURVEBOOK_DATA", str(folder))
    return toy_book
