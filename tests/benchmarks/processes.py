"""Whole commands by the clock: start-up, the first compilation, and a second worker."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import curvebook as cb
from curvebook.data.catalogue import bundled_panel, load
from curvebook.data.panel import month_ends


def command(*arguments, cache):
    """Seconds for one command, and what it wrote to standard error."""
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "curvebook", *arguments],
        env=os.environ | {"CURVEBOOK_CACHE": cache},
        capture_output=True,
        text=True,
        check=True,
    )
    return time.perf_counter() - began, done.stderr


def within(job, seconds, limit, ok=True):
    measured, required = f"{seconds:.2f} s", f"under {limit} s"
    return {"job": job, "measured": measured, "required": required, "ok": ok and seconds < limit}


def start_up():
    with tempfile.TemporaryDirectory() as cache:
        file = Path(cache) / "monthly.csv"
        month_ends(bundled_panel()).rename(columns="{:g}M".format).to_csv(file)
        first, notice = command("fit", file, cache=cache)
        later = min(command("fit", file, cache=cache)[0] for _ in range(3))
        usage = min(command("--help", cache=cache)[0] for _ in range(3))
    return [
        within("`curvebook fit`, first ever, compilation included", first, 45, "compil" in notice),
        within("`curvebook fit` on a monthly file, whole process", later, 3),
        within("`curvebook --help`", usage, 0.5),
    ]


def workers():
    """The second worker's gain, with the cost of starting both workers counted in."""
    yields = load("us_fama_bliss").loc["1972":, 3:]
    cb.TimeVaryingDNS(yields).fit().forecast()
    seconds, results = [], []
    for n_jobs in (1, 2):
        began = time.perf_counter()
        results.append(
            cb.backtest(
                cb.TimeVaryingDNS, yields, window=120, n_jobs=n_jobs, cache=False, progress=False
            )
        )
        seconds.append(time.perf_counter() - began)
    one, two = results
    same = one.forecasts.equals(two.forecasts) and one.fits.equals(two.fits)
    gain = seconds[0] / seconds[1]
    return {
        "job": f"Two workers against one, {len(one.fits)} fits of `TimeVaryingDNS`",
        "measured": f"{gain:.2f} times ({seconds[0]:.0f} s to {seconds[1]:.0f} s), "
        + ("identical" if same else "different")
        + " numbers",
        "required": "1.7 times",
        "ok": same and gain >= 1.7,
    }


def run():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cb.BoundaryWarning)
        warnings.simplefilter("ignore", cb.ConvergenceWarning)
        return [*start_up(), workers()]
