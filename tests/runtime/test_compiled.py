"""The cache of machine code, as several processes share it."""

import os
import subprocess
import sys

# Prints a result, and how often this process had to compile for it.
SCRIPT = """
import sys
import numpy as np
from curvebook.statespace.stationary import is_covariance
print("ready", flush=True)
sys.stdin.read()
print(is_covariance(np.eye(2)), sum(is_covariance.stats.cache_misses.values()))
"""


def run_together(count, cache):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    environment = os.environ | {"CURVEBOOK_CACHE": str(cache)}
    command = [sys.executable, "-c", SCRIPT]
    processes = [subprocess.Popen(command, env=environment, **pipes) for _ in range(count)]
    assert [process.stdout.readline() for process in processes] == ["ready\n"] * count
    for process in processes:
        process.stdin.close()
    answers = []
    for process in processes:
        with process:
            answers.append(process.stdout.read().strip())
    return sorted(answers)


def test_of_two_processes_one_compiles_and_the_other_loads(tmp_path):
    assert run_together(2, tmp_path) == ["True 0", "True 1"]


def test_a_cache_that_cannot_be_written_is_named_and_no_other_is_used(tmp_path, capfd):
    (tmp_path / "compiled").write_text("a file, where the folder should be")
    assert run_together(2, tmp_path) == ["True 1", "True 1"]
    assert "set CURVEBOOK_CACHE" in capfd.readouterr().err
