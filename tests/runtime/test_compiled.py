"""The cache of machine code, as several processes share it."""

import errno
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from curvebook.runtime.compiled import DeferredKernel, kernel, specialised
from curvebook.runtime.locations import PACKAGE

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


@pytest.mark.parametrize(("pattern", "kept"), [("*.nbc", 0), ("*.nbi", 0), ("*.nbc", -2000)])
def test_damaged_machine_code_is_compiled_again(tmp_path, pattern, kept):
    run_together(1, tmp_path)
    (path,) = tmp_path.rglob(f"*is_covariance{pattern}")
    content = path.read_bytes()
    path.write_bytes(
        content[:kept] + bytes([content[kept] ^ 1]) + content[kept + 1 :] if kept else b""
    )
    assert run_together(2, tmp_path) == ["True 0", "True 1"]


def test_a_users_kernel_follows_an_edit_to_our_code(tmp_path):
    shutil.copytree(PACKAGE, tmp_path / "curvebook", ignore=shutil.ignore_patterns("_book"))
    helper = "from curvebook.runtime.compiled import inline\nanswer = inline(lambda: {})\n"
    (tmp_path / "mine.py").write_text(
        "from curvebook.helper import answer\n"
        "from curvebook.runtime.compiled import kernel\n"
        "def mine():\n    return answer()\n"
        "print(kernel(mine)())\n"
    )
    environment = os.environ | {"CURVEBOOK_CACHE": str(tmp_path / "cache")}
    for value in (1, 22):
        (tmp_path / "curvebook/helper.py").write_text(helper.format(value))
        printed = subprocess.check_output([sys.executable, tmp_path / "mine.py"], env=environment)
        assert int(printed) == value


def test_a_full_disk_costs_only_time_and_leaves_no_index_behind(tmp_path, monkeypatch):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def seven():
        return 7

    monkeypatch.setenv("CURVEBOOK_CACHE", str(tmp_path))
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._save_data", no_room)
    assert kernel(seven)() == 7
    assert not list(tmp_path.rglob("*.nb[ic]"))


def test_a_function_with_no_file_is_compiled_without_the_cache():
    typed = eval("lambda: 7", {"__name__": "__main__"})
    assert kernel(typed)() == 7


def test_specialised_code_is_never_shared_between_layouts():
    corner, table = kernel(eval("lambda table: table[0, 1]")), np.arange(4.0).reshape(2, 2)
    assert [specialised(corner, each)(each) for each in (table, table.T)] == [1, 2]


def test_only_numbas_public_names_are_imported():
    text = "".join(path.read_text("utf-8") for path in PACKAGE.rglob("*.py"))
    assert set(re.findall(r"^ *(?:from|import) numba\b.*", text, re.M)) <= {
        "import numba",
        "from numba import types",
        "from numba import extending, types",
        "from numba.core import event",  # the documented Event API
    }


def test_deferred_work_is_left_to_python_only_while_there_is_little(tmp_path, monkeypatch):
    monkeypatch.setenv("CURVEBOOK_CACHE", str(tmp_path))

    def halved(x):
        return x / 2

    deferred = DeferredKernel(halved)
    assert deferred.for_work(0.6)(3.0) == 1.5 and not deferred.compiled.signatures
    assert deferred.for_work(0.6)(3.0) == 1.5 and deferred.compiled.signatures
    later = DeferredKernel(halved)
    assert later.for_work(0.01) is later.compiled  # the machine code is there to be loaded
