import pytest

from curvebook.compendium.build import output
from curvebook.compendium.build.output import OutputFolder
from curvebook.errors import InputError


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != output.MANIFEST)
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
