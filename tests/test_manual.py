"""The examples in the README, the manual and the course page work as they are printed."""

import gzip
import re
import runpy
import shlex
import shutil
import subprocess
import sys

import click
import nbformat
import pytest

import curvebook as cb
from curvebook.cli.main import commands
from curvebook.compendium import sources
from curvebook.compendium.build.execution import execute
from curvebook.data.catalogue import bundled_panel, bundled_path

ROOT = sources.root()
PAGES = [ROOT / "README.md", *sorted((ROOT / "book").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.stem)


@pages_with("python")
@pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning")
@pytest.mark.filterwarnings("error::curvebook.ConvergenceWarning")
def test_the_python_examples_run(page, tmp_path, monkeypatch, empty_result_cache):
    code = "\n".join(blocks(page, "python"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    shutil.copy(bundled_path(), tmp_path / "data")
    (tmp_path / "yields.csv").write_bytes(gzip.decompress(bundled_path().read_bytes()))
    if "yields.xlsx" in code:
        bundled_panel().iloc[-500:].rename(columns="{:g}M".format).to_excel("yields.xlsx")
    (tmp_path / "example.py").write_text(code, encoding="utf-8")
    assert "cb" in runpy.run_path(str(tmp_path / "example.py"), run_name="__main__")


def parse(command, arguments):
    """Parse a command line down to its last subcommand, and run nothing."""
    if isinstance(command, click.Group) and not arguments[0].startswith("-"):
        return parse(command.commands[arguments[0]], arguments[1:])
    _, left, _ = command.make_parser(click.Context(command)).parse_args(arguments)
    assert left == []


@pages_with("bash")
def test_the_commands_exist_and_take_their_options(page):
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    for line in "".join(blocks(page, "bash")).replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(re.split(r" [>|] ", line)[0], comments=True) or [""]
        if program.removeprefix(".venv/bin/") == "curvebook":
            parse(commands, arguments)
        elif program == "make":
            assert arguments[0] in targets


def test_plain_jupytext_and_papermill_run_a_chapter(tmp_path):
    (block,) = [b for b in blocks(ROOT / "book/manual/rerunning.md", "bash") if "jupytext" in b]
    shutil.copytree(ROOT / "chapters", tmp_path / "chapters")
    for line in block.splitlines():
        subprocess.run([sys.executable, "-m", *shlex.split(line)], cwd=tmp_path, check=True)
    cells = nbformat.read(tmp_path / "executed.ipynb", 4).cells
    outputs = str([cell.get("outputs") for cell in cells])
    assert "<table" in outputs and "image/" in outputs


def test_a_wrong_option_would_be_noticed():
    with pytest.raises(click.NoSuchOption):
        parse(commands, ["data", "show", "yields.csv", "--colour"])


def test_the_example_chapter_gets_its_verdicts(mirror, tmp_path, monkeypatch):
    text = (ROOT / "book/manual/extending.md").read_text("utf-8")
    for name, content in re.findall(r"^:caption: (\S+)\n\n(.*?)^```$", text, re.M | re.S):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content, encoding="utf-8")
    monkeypatch.setenv("CURVEBOOK_BOOK", str(tmp_path))
    monkeypatch.setenv("CURVEBOOK_DATA", str(mirror))
    monkeypatch.setenv("CURVEBOOK_CACHE", str(tmp_path / "cache"))
    results = execute(sources.chapter_path("upward"), {}).results
    assert results.counts() == {"match": 2} and results.claims[0].holds
    assert results.omissions() == []


def test_the_api_reference_has_every_public_name():
    reference = (ROOT / "book/manual/api.md").read_text("utf-8")
    assert set(re.findall(r":: curvebook\.(\w+)$", reference, re.M)) == set(cb.__all__)


def test_the_readme_links_to_every_manual_page_and_to_nothing_absent():
    links = set(re.findall(r"\]\((?!http)([^)#]+)", PAGES[0].read_text("utf-8")))
    assert [link for link in links if not (ROOT / link).exists()] == []
    assert {f"book/manual/{page.name}" for page in (ROOT / "book/manual").glob("*.md")} <= links


def test_the_citation_names_this_version():
    assert f"\nversion: {cb.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
