"""A few curves are fitted in plain Python, with the very digits of the compiled search."""

import os
import subprocess
import sys

import numpy as np
import pytest

import curvebook as cb
from curvebook.curves.decay_search import search
from curvebook.data.catalogue import bundled_panel

pytestmark = pytest.mark.filterwarnings("ignore::curvebook.FitWarning")
MONTHS = np.array([1.0, 3, 6, 12, 24, 60, 120, 360])
AWKWARD = {
    "flat": np.full(8, 3.0),
    "zero": np.zeros(8),
    "too large to square": 1e160 * (2 + MONTHS / 300),
    "negative": -0.8 + MONTHS / 300,
    "one wild quote": np.array([2, 2.1, 2.2, 40, 2.5, 3, 3.2, 3.3]),
}


def both_ways(monkeypatch, *arguments, **options):
    found = []
    for way in (search.python, search.compiled):
        monkeypatch.setattr(search, "for_work", lambda share, way=way: way)
        found.append(cb.fit_curve(*arguments, **options).params.to_numpy().tobytes())
    return found


@pytest.mark.parametrize("model", ["nelson_siegel", "bliss", "svensson", "five_factor"])
@pytest.mark.parametrize("day", ["1995-06-30", "2007-02-28", "2011-08-31"])
def test_both_ways_give_the_same_digits(monkeypatch, model, day):
    python, compiled = both_ways(monkeypatch, bundled_panel().loc[day], model=model)
    assert python == compiled


@pytest.mark.parametrize("rates", AWKWARD.values(), ids=AWKWARD)
def test_also_where_many_curves_fit_equally_well(monkeypatch, rates):
    python, compiled = both_ways(monkeypatch, MONTHS, rates, "svensson")
    assert python == compiled


def test_a_first_curve_compiles_nothing(tmp_path):
    script = (
        "import curvebook as cb; from curvebook.data.catalogue import bundled_panel;"
        "curve = cb.fit_curve(bundled_panel().iloc[-1], model='svensson');"
        "print(curve(18), curve.forward(60))"
    )
    environment = os.environ | {"CURVEBOOK_CACHE": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.returncode == 0 and not list(tmp_path.rglob("*.nbc"))
