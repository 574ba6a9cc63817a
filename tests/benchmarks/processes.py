"""Whole commands by the clock: start-up, the first compilation, and a second worker."""

import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import curvebook as cb
from curvebook.data.catalogue import bundled_panel, load
from curvebook.data.panel import month_ends

# On a shared machine, one pair of timings says little.
ROUNDS = 5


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
        firsts = [command("fit", file, cache=f"{cache}/{round_}") for round_ in range(ROUNDS)]
        times, compiled = sorted(t for t, _ in firsts), all("compil" in said for _, said in firsts)
        cache += "/0"
        later = min(command("fit", file, cache=cache)[0] for _ in range(3))
        usage = min(command("--help", cache=cache)[0] for _ in range(3))
    first = within("`curvebook fit`, first ever", times[ROUNDS // 2], 9, compiled)
    first["measured"] += f" ({times[0]:.1f} to {times[-1]:.1f} in {ROUNDS} rounds)"
    return [
        first,
        within("`curvebook fit` on a monthly file, whole process", later, 3),
        within("`curvebook --help`", usage, 0.5),
    ]


def workers():
    """The second worker's gain. A process starts its workers once, so that is timed apart."""
    yields = load("us_fama_bliss").loc["1972":, 3:]

    def timed(n_jobs, **design):
        began = time.perf_counter()
        settings = {"window": 120, "n_jobs": n_jobs, "cache": False, "progress": False}
        settings["fit_options"] = {"max_starts": 3}
        result = cb.backtest(cb.TimeVaryingDNS, yields, **settings | design)
        return time.perf_counter() - began, result

    cb.TimeVaryingDNS(yields).fit().forecast()
    short = {"first_origin": yields.index[-25], "fit_options": {"max_starts": 1, "max_iter": 1}}
    starting = timed(2, **short)[0] - timed(2, **short)[0]
    seconds, same = [], True
    for _ in range(ROUNDS):
        (serial, one), (parallel, two) = timed(1), timed(2)
        seconds.append((serial, parallel))
        same &= one.forecasts.equals(two.forecasts) and one.fits.equals(two.fits)
    alone, together = np.mean(seconds, axis=0)
    gains = [serial / (parallel + starting) for serial, parallel in seconds]
    return {
        "job": f"Two workers against one, {len(one.fits)} windows of `TimeVaryingDNS`",
        "measured": f"{alone / together:.2f} times ({alone:.0f} s to {together:.0f} s), or "
        f"{alone / (together + starting):.2f} with the {starting:.1f} s to start them "
        f"({min(gains):.2f} to {max(gains):.2f} in {ROUNDS} rounds); "
        f"{'identical' if same else 'different'} numbers",
        "required": "identical numbers",
        "ok": same,
    }


def run():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cb.BoundaryWarning)
        warnings.simplefilter("ignore", cb.ConvergenceWarning)
        warnings.simplefilter("ignore", cb.FitWarning)
        return [*start_up(), workers()]
