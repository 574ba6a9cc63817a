"""How a source's tables and figures look, which ``paper_src/<source>/exhibits.py`` says."""

from collections.abc import Mapping
from types import ModuleType
from typing import Any

from curvebook.compendium import sources
from curvebook.errors import InputError


def load_exhibits(source: str) -> ModuleType:
    """The source's file as a module; an empty one if there is no such file."""
    path = sources.paper_folder(source) / "exhibits.py"
    module = ModuleType(f"{source}_exhibits")
    if path.is_file():
        # Not imported: that would leave bytecode in the sources, and miss an edit to the file.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def table_options(
    exhibits: ModuleType, table: str, given: Mapping[str, Any], needed: tuple[str, ...]
) -> dict[str, Any]:
    """A table's entry in ``TABLES``, overruled by what the call gives. Labels add up."""
    listed = getattr(exhibits, "TABLES", {}).get(table, {})
    if unknown := [key for key in listed if key not in given]:
        raise InputError(f"{table}: {unknown[0]!r} in exhibits.py is not in {', '.join(given)}.")
    options = {key: listed.get(key) if value is None else value for key, value in given.items()}
    if missing := [key for key in needed if options[key] is None]:
        raise InputError(f"{table}: give its {missing[0]}, in the call or in exhibits.py.")
    layers = getattr(exhibits, "LABELS", None), listed.get("labels"), given["labels"]
    options["labels"] = {key: text for layer in layers for key, text in (layer or {}).items()}
    return options
