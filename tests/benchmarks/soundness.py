"""Sweep every model over real panels: is an absurd fit ever silent, and a sensible one warned of?

The judge here shares no code with the library's checks. It looks at what a user would see, through
the public methods, in plain percentage points. A fit between the two kinds counts as neither.
"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from panels import windows

import curvebook as cb
from curvebook.models.registry import MODELS, build_model

EACH = int(os.environ.get("CURVEBOOK_WINDOWS", 3))
SHIFT = int(os.environ.get("CURVEBOOK_SHIFT", 0))
# By measure: the most for a sensible fit, and the least for an absurd one.
LIMITS = {
    "rmse": (0.15, 0.5),
    "worst": (1.0, 3.0),
    "thirty_years": (2.0, 6.0),
    "forecast": (1.5, 5.0),
    "band": (2.0, 6.0),
    "shadow": (1.5, 5.0),
}


def measures(fit):
    """All but the band are in points, and are divided by how wild the market itself is."""
    yields = fit.model.yields
    wildness = max(1.0, yields.diff().std().max() / 0.35)
    errors, longest = fit.residuals().stack().dropna(), yields.columns[-1]
    ends = fit.fitted([longest, 360])
    band = fit.forecast_interval(12).iloc[-1]
    usual = 2 * 1.96 * max(yields.diff().std().max() * 12**0.5, yields.diff(12).std().max())
    found = {
        "rmse": (errors**2).mean() ** 0.5,
        "worst": errors.abs().max(),
        "thirty_years": (ends.iloc[:, 1] - ends.iloc[:, 0]).abs().max(),
        "forecast": (fit.forecast(12).iloc[-1] - yields.iloc[-1]).abs().max(),
        "shadow": 0.0,
    }
    if hasattr(fit, "shadow_rate"):
        # Near a bound the shadow rate may roam four times as far.
        short = yields.iloc[:, 0]
        found["shadow"] = ((fit.shadow_rate() - short).abs() / np.where(short < 2, 4, 1)).max()
    found = {name: value / wildness for name, value in found.items()}
    return found | {"band": (band["upper"] - band["lower"]).max() / usual}


def judged(job):
    name, panel, yields = job
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = build_model(name, yields).fit()
    warned = any(issubclass(w.category, cb.FitWarning) for w in caught)
    with warnings.catch_warnings(action="ignore"):
        found, diagnosis = measures(fit), fit.diagnose()
        cure = diagnosis.fixed
        cured = None if cure is None else fit.model.fit(fixed=cure).diagnose().passed
    return found | {
        "model": name,
        "panel": panel,
        "warned": warned,
        "converged": fit.converged,
        "absurd": not all(found[key] < high for key, (_, high) in LIMITS.items()),
        "sensible": all(found[key] <= low for key, (low, _) in LIMITS.items()),
        "failed": ", ".join(diagnosis.checks.query("not passed").index),
        "cured": cured,
        "llf": fit.llf,
    }


def sweep():
    jobs = [(name, *panel) for panel in windows(EACH, SHIFT).items() for name in MODELS]
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return pd.DataFrame(pool.map(judged, jobs))


def run():
    fits = sweep()
    absurd, sensible = fits[fits["absurd"]], fits[fits["sensible"]]
    silent, alarms = (~absurd["warned"]).sum(), sensible["warned"].sum()
    hard, cures = fits.query("model == 'b-dns'")["converged"], fits["cured"].dropna()
    rows = [
        (f"Absurd and silent, in {len(fits)} fits", f"{silent} of {len(absurd)}", "0", not silent),
        (
            "Sensible and warned of",
            f"{alarms} of {len(sensible)}",
            "1 in 10",
            alarms <= len(sensible) / 10,
        ),
        ("Named remedies that work", f"{cures.sum()} of {len(cures)}", "all", cures.all()),
        ("B-DNS at a verified maximum", f"{hard.sum()} of {len(hard)}", "most", hard.mean() > 0.5),
    ]
    return [dict(zip(("job", "measured", "required", "ok"), row, strict=True)) for row in rows]
