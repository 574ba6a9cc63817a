"""Real month-end panels of five markets, cut into windows of four to ten years."""

import os
import warnings
from functools import cache
from pathlib import Path

import curvebook as cb
from curvebook.data.catalogue import load
from curvebook.errors import CurvebookError

SAMPLES = Path(os.environ.get("CURVEBOOK_SAMPLES") or Path(__file__).parents[3] / "shared/samples")
YEARS = (4, 7, 10, 5, 8, 6, 9)


def sample_file(name):
    if not (SAMPLES / name).is_file():
        raise CurvebookError(f"This job needs {name}. Name its folder in CURVEBOOK_SAMPLES.")
    with warnings.catch_warnings(action="ignore"):
        return cb.read_yields(SAMPLES / name)


@cache
def markets():
    quotes = load("br_di1").query("date >= '2006'")
    last_days = quotes.groupby(quotes["date"].dt.to_period("M"))["date"].transform("max")
    curves = cb.fit_curve(quotes[quotes["date"] == last_days], model="flat_forward")
    daily = {
        "US": load("us_h15").loc["1982":"2024", [3, 6, 12, 24, 36, 60, 84, 120]],
        "Canada": load("ca_zero_curves").loc["1991":"2021", [3, 6, 12, 24, 36, 60, 84, 120, 240]],
        "Japan": sample_file("japan_mof.csv").loc["1987":, [12, 24, 36, 48, 60, 84, 120, 240]],
        "Euro area": sample_file("ecb_aaa_spot.xlsx").loc["2005":],
        "Brazil": curves([1, 3, 6, 12, 24, 36, 48, 60, 84, 120]),
    }
    return {name: panel.resample("ME").last() for name, panel in daily.items()}


def windows(each, shift=0):
    """``each`` windows a market, spread over its history. ``shift`` draws another set."""
    found = {}
    for place, (name, panel) in enumerate(markets().items()):
        for k in range(each):
            months = 12 * YEARS[(k + place + 3 * shift) % len(YEARS)]
            first = int((len(panel) - months) * (k + (0.3 + 0.37 * shift) % 1) / each)
            window = panel.iloc[first : first + months]
            found[f"{name} {window.index[0]:%Y-%m} to {window.index[-1]:%Y-%m}"] = window
    return found
