"""The long waits, each from empty caches and beside the same wait at release bf6b65e."""

import compileall
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from last_release import RELEASE, ROOT, released_copy

from curvebook.errors import CurvebookError


def seconds(checkout, arguments):
    """By the clock, for Python with this checkout's library. ``{}`` is a folder for its output."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, *(str(each).replace("{}", folder) for each in arguments)]
        own = {"CURVEBOOK_CACHE": f"{folder}/cache", "PYTHONPATH": str(checkout / "lib")}
        began = time.perf_counter()
        done = subprocess.run(command, env=os.environ | own, cwd=checkout, capture_output=True)
        taken = time.perf_counter() - began
    if done.returncode:
        raise CurvebookError((done.stdout + done.stderr).decode()[-2000:])
    return taken


def beside(job, theirs, ours, limit, rounds):
    """In turns, so that a slow spell of the machine does not fall on one side alone."""
    pairs = [(seconds(released_copy(), theirs), seconds(ROOT, ours)) for _ in range(rounds)]
    old, new = map(median, zip(*pairs, strict=True))
    ratios = [mine / other for other, mine in pairs]
    spread = f" ({min(ratios):.2f} to {max(ratios):.2f} in {rounds} rounds)" if rounds > 1 else ""
    return {
        "job": f"{job}, against {RELEASE}",
        "measured": f"{new / old:.2f} times{spread}: {new:.1f} against {old:.1f} s",
        "required": f"{limit} times",
        "ok": new <= limit * old,
    }


def run():
    japan = Path(os.environ.get("CURVEBOOK_DATA", ""), "jp_mof.csv").resolve()
    if not japan.is_file():
        raise CurvebookError("Set CURVEBOOK_DATA to a folder of the data sets, with jp_mof.csv.")
    for checkout in (released_copy(), ROOT):
        compileall.compile_dir(checkout / "lib", quiet=1)  # as an install does
    rounds = int(os.environ.get("ROUNDS", 1))
    readme = (released_copy() / "README.md").read_text(encoding="utf-8")
    example = ["-c", re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1]]
    yield beside("That release's Python example", example, example, 0.7, 3 * rounds)
    rerun = ["-m", "curvebook", "run", "shadow_rate", "--data", japan, "--out", "{}/out"]
    retest = ["-m", "curvebook", "retest", japan, "--out", "{}/out"]
    yield beside("`retest` on Japan, for its `run shadow_rate`", rerun, retest, 1.0, rounds)
    build = ["-m", "curvebook", "build", "--strict", "--out", "{}/out"]
    yield beside("`curvebook build --strict`", build, build, 0.7, rounds)
