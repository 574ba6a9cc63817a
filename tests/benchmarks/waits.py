"""The long waits, each from empty caches: a hard rerun, the whole book, and the tests."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from curvebook.compendium import sources
from curvebook.errors import CurvebookError


def minutes(*arguments):
    """By the clock and of the processor, for a Python module. ``{}`` is a folder for its output."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", *(str(each).replace("{}", folder) for each in arguments)]
        environment = os.environ | {"CURVEBOOK_CACHE": f"{folder}/cache"}
        began, before = time.perf_counter(), os.times()
        done = subprocess.run(command, env=environment, cwd=sources.root(), capture_output=True)
        clock, after = time.perf_counter() - began, os.times()
    if done.returncode:
        raise CurvebookError((done.stdout + done.stderr).decode()[-2000:])
    used = after.children_user + after.children_system
    return clock / 60, (used - before.children_user - before.children_system) / 60


def within(job, measured, limit, unit="minutes"):
    """The median of the rounds decides, and their range is shown."""
    middle, spread = median(measured), f" ({min(measured):.1f} to {max(measured):.1f})"
    shown = f"{middle:.1f} {unit}" + spread * (len(measured) > 1)
    return {"job": job, "ok": middle <= limit, "measured": shown, "required": f"{limit} {unit}"}


def run():
    japan = Path(os.environ.get("CURVEBOOK_DATA", "")).parent / "samples/japan_mof.csv"
    if not japan.is_file():
        raise CurvebookError(f"Save the Japanese Ministry of Finance's yields as {japan}.")
    rerun = "run", "shadow_rate", "--data", japan, "-p", "n_jobs", 1, "--out", "{}/out"
    build = "build", "--strict", "--out", "{}/out"
    # In turns, so that a slow spell of the machine does not fall on one job alone.
    rounds = [
        (
            minutes("curvebook", *rerun)[1],
            minutes("curvebook", *build)[0],
            minutes("pytest", "-n", 2, "--dist", "worksteal")[0],
        )
        for _ in range(int(os.environ.get("ROUNDS", 2)))
    ]
    reruns, builds, tests = zip(*rounds, strict=True)
    yield within("`shadow_rate` in full on Japan", reruns, 8, "CPU minutes")
    yield within("`curvebook build --strict`", builds, 12)
    yield within("`make test`", tests, 4)
