import json
import os
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from curvebook.compendium.build import output
from curvebook.compendium.build.output import OutputFolder
from curvebook.errors import InputError


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_only_the_jobs_own_stale_files_are_deleted(tmp_path):
    OutputFolder(tmp_path, "a").publish({"html/old": "1", "shared": "1", "a": "1"})
    OutputFolder(tmp_path, "b").publish({"shared": "2"})
    (tmp_path / "html/notes").write_text("mine")
    OutputFolder(tmp_path, "a").publish({"a": "3"})
    assert contents(tmp_path) == {"a": "3", "shared": "2", "html/notes": "mine"}


def test_someone_elses_file_is_not_replaced(tmp_path):
    (tmp_path / "scorecard.csv").write_text("mine")
    with pytest.raises(InputError, match="did not write it"):
        OutputFolder(tmp_path, "a").publish({"new": "1", "scorecard.csv": "1"})
    with pytest.raises(InputError, match="not a folder"):
        OutputFolder(tmp_path / "scorecard.csv", "a").check(["x"])
    assert contents(tmp_path) == {"scorecard.csv": "mine"}


def test_an_interrupted_write_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    folder = OutputFolder(tmp_path, "a")
    folder.publish({"first": "old", "second": "old"})
    write = output.write_atomically

    def interrupted(path, content):
        if path.name == "second":
            raise KeyboardInterrupt
        write(path, content)

    monkeypatch.setattr(output, "write_atomically", interrupted)
    with pytest.raises(KeyboardInterrupt):
        folder.publish({"first": "new", "second": "new"})
    assert contents(tmp_path) == {"first": "old", "second": "old"}


@pytest.mark.parametrize("busy", ["first", "second", "stale"])
def test_a_file_that_is_open_elsewhere_leaves_the_earlier_results(tmp_path, monkeypatch, busy):
    folder, earlier = OutputFolder(tmp_path, "a"), dict.fromkeys(["first", "second", "stale"], "1")
    folder.publish(earlier)
    replace = os.replace

    def as_on_windows(source, target):
        if tmp_path / busy in (source, target):
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    with pytest.raises(InputError, match=f"{busy}.*Excel"):
        folder.publish({"added": "2", "first": "2", "second": "2"})
    assert contents(tmp_path) == earlier


def test_runs_that_publish_at_once_keep_each_others_entries(tmp_path, monkeypatch):
    write = output.write_atomically
    monkeypatch.setattr(output, "write_atomically", lambda *a: (time.sleep(0.02), write(*a)))
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(lambda job: OutputFolder(tmp_path, job).publish({job: "1"}), "abc"))
    assert json.loads((tmp_path / output.MANIFEST).read_text()) == {job: [job] for job in "abc"}
