"""Imports point down the table of layers in the manual, lazy imports included."""

import ast
import re

from curvebook.locations import PACKAGE, book_root

MANUAL = (book_root() / "book/manual/architecture.md").read_text(encoding="utf-8")
LAYERS = re.findall(r"^\| `(\w+)` \|", MANUAL.split("## The layers")[1].split("\n## ")[0], re.M)


def imported(source):
    """The first name after ``curvebook.`` in each import."""
    names = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names += [f"{node.module}.{alias.name}" for alias in node.names]
    return {name.split(".")[1] for name in names if name.startswith("curvebook.")}


def test_every_form_of_import_is_seen():
    source = "import curvebook.a.x\nfrom curvebook import b\ndef f():\n from curvebook.c import y"
    assert imported(source) == {"a", "b", "c"}


def test_the_manual_lists_every_package():
    assert sorted(LAYERS) == sorted(path.parent.name for path in PACKAGE.glob("*/__init__.py"))


def test_no_import_points_up():
    upward = []
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).parts[0]
        above = LAYERS[: LAYERS.index(home)] if home in LAYERS else LAYERS
        if home != "__main__.py":
            found = imported(path.read_text(encoding="utf-8"))
            upward += [f"{home}/{path.name} imports {name}" for name in found.intersection(above)]
    assert upward == []
