"""Turn executed notebooks into HTML with Jupyter Book: the whole book, or one report."""

import base64
import hashlib
import posixpath
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
import yaml
from nbformat import NotebookNode

from curvebook.compendium import sources
from curvebook.compendium.build import glossary, notebooks
from curvebook.compendium.build.execution import Execution
from curvebook.compendium.build.portable import relink_cells
from curvebook.compendium.build.scripts import with_sliders
from curvebook.compendium.build.teaching import handouts, links, slides
from curvebook.compendium.build.teaching.addresses import page_address
from curvebook.errors import CurvebookError
from curvebook.report.notebook import STYLESHEET
from curvebook.runtime.atomic import write_atomically

_LAUNCH = (
    "from curvebook.runtime.garbage import collect_rarely; collect_rarely();"
    "from jupyter_book.cli.main import main; main()"
)
_JUPYTER_BOOK = [sys.executable, "-P", "-c", _LAUNCH]
_EMBEDDED_PICTURE = re.compile(r'src="data:image/png;base64,([^"]+)"')
_FOLDED_TABLE = re.compile(
    r'(<details class="cb-table"(?: id="[^"]*")?><summary>.*?</summary><div[^>]*>)'
    r"(<table>.*?</table>)",
    re.DOTALL,
)
# MathJax comes in a dozen bundles, 24 MB in all. The pages load one.
_UNUSED = re.compile(r"_static/mathjax/(?!tex-chtml\.js|input/tex/|output/chtml/)|\.map$|\.po$")
_NOT_IN_A_REPORT = re.compile(r"(index|genindex|search)\.html|searchindex\.js|objects\.inv|\.")
_INDEX_AND_SEARCH = re.compile(rb'<link rel="(?:index|search)"[^>]*>')
# The theme loads this into every page, though only the search page reads it.
_SEARCH_INDEX = re.compile(rb'<script src="[./]*searchindex\.js"></script>')
_REFERENCES = "## References\n\n```{bibliography}\n```"


def render_book(pages: Mapping[str, Execution]) -> dict[str, bytes]:
    """The site's files by name. ``pages`` has names like ``chapters/x``. A warning is an error."""
    with tempfile.TemporaryDirectory(prefix="curvebook-") as folder:
        stage = Path(folder)
        _stage_sources(stage)
        files, shown = handouts.site_files(), {}
        for name, execution in pages.items():
            page = notebooks.as_page(execution.notebook, execution.scored)
            offered = links.authors_links(name)
            if any("remove-" not in str(c.metadata.tags) for c in notebooks.code_cells(page)):
                offered = links.notebook_links(name) + offered
                files |= _downloads(name, execution)
            if offered:
                _offer(page, offered)
            files |= _stage_page(stage, name, page)
            shown[name] = slides.Page(page, execution.results)
        files |= slides.decks(shown)
        built, warnings = _jupyter_book(stage, _config())
    if warnings:
        raise CurvebookError(f"Jupyter Book warned, so the book is not built:\n{warnings}")
    return files | with_sliders(links.with_repository_links(built))


def _downloads(name: str, execution: Execution) -> dict[str, bytes]:
    """A page as it ran, under the name that its link gives and the one that was released."""
    path = sources.root() / f"{name}.py"
    whole = notebooks.for_setting(execution.notebook, execution.scored)
    linked = posixpath.join(posixpath.dirname(name), handouts.executed_name(path))
    content = handouts.download_text(whole, page_address(path)).encode()
    return {linked: content, f"{name}.ipynb": content}


def _stage_sources(stage: Path) -> None:
    """Copy contents alone: folders that kept read-only sources' modes could take no pages."""
    root = sources.root()
    for path in [root / "_toc.yml", *(root / "book").rglob("*")]:
        name = path.relative_to(root)
        hidden = any(part.startswith((".", "__")) for part in name.parts)
        if path.is_file() and not hidden and path.suffix not in (".py", ".ipynb"):
            content = path.read_bytes()
            if path.suffix == ".md":
                text = links.with_install_commands(name.as_posix(), content.decode())
                content = links.with_correction_address(text).encode()
            write_atomically(stage / name, content)


def render_report(source: Path, execution: Execution) -> tuple[dict[str, bytes], str]:
    """One chapter as a page with the files that it needs, and Jupyter Book's warnings."""
    name = source.stem
    page = notebooks.as_page(execution.notebook, execution.scored)
    relink_cells(page, page_address(source))
    _offer(page, [links.download_link(f"{name}.ipynb")])
    if entries := glossary.entries_used(page):
        terms = f"## Glossary\n\n{glossary.directive(entries)}"
        page.cells.append(nbformat.v4.new_markdown_cell(terms))
    if "{cite" in notebooks.to_text(page):
        page.cells.append(nbformat.v4.new_markdown_cell(_REFERENCES))
    config = _config()
    settings = config["sphinx"]["config"]
    settings["html_css_files"] = [*settings["html_css_files"], "report.css"]
    settings["html_sidebars"] = {"**": []}
    settings["html_theme_options"]["article_header_end"] = ["theme-switcher"]
    # Roles that name something on the book's other pages become plain text.
    settings["suppress_warnings"] = ["myst.domains", "myst.xref_missing", "ref.doc", "ref.ref"]
    with tempfile.TemporaryDirectory(prefix="curvebook-") as folder:
        stage = Path(folder)
        for path in [*sources.root().glob("book/_static/*"), *sources.root().glob("book/*.bib")]:
            write_atomically(stage / path.relative_to(sources.root()), path.read_bytes())
        write_atomically(stage / "_toc.yml", f"format: jb-article\nroot: {name}\n")
        pictures = _stage_page(stage, name, page)
        built, warnings = _jupyter_book(stage, config)
    kept = {path: content for path, content in built.items() if not _NOT_IN_A_REPORT.match(path)}
    kept[f"{name}.html"] = _INDEX_AND_SEARCH.sub(b"", kept[f"{name}.html"])
    return pictures | kept, warnings


def _config() -> dict[str, Any]:
    config = yaml.safe_load((sources.root() / "_config.yml").read_text(encoding="utf-8"))
    # That extension would start the pipeline again.
    with suppress(KeyError, ValueError):
        config["sphinx"]["config"]["extensions"].remove("curvebook.cli.plain_command")
    return config


def _offer(page: NotebookNode, offered: list[str]) -> None:
    link = f'<p class="cb-download">{" · ".join(offered)}</p>'
    first = next(cell for cell in page.cells if cell.cell_type == "markdown")
    first.source = re.sub(r"^# .*", rf"\g<0>\n\n{link}\n", first.source, count=1, flags=re.M)


def _stage_page(stage: Path, name: str, page: NotebookNode) -> dict[str, bytes]:
    """Write a page for Jupyter Book, and return its pictures, which load as files when in sight."""
    pictures = {}

    def as_file(found: re.Match[str]) -> str:
        picture = base64.b64decode(found[1])
        path = f"_images/{hashlib.sha256(picture).hexdigest()[:16]}.png"
        pictures[path] = picture
        return f'loading="lazy" src="{"../" * name.count("/")}{path}"'

    for cell in notebooks.code_cells(page):
        for data in (output.get("data", {}) for output in cell.outputs):
            if "text/html" in data:
                html = _EMBEDDED_PICTURE.sub(as_file, data["text/html"])
                # tables.js puts these in place when they are opened.
                data["text/html"] = _FOLDED_TABLE.sub(r"\1<noscript>\2</noscript>", html)
    write_atomically(stage / f"{name}.ipynb", notebooks.to_text(page))
    return pictures


def _jupyter_book(stage: Path, config: Mapping[str, Any]) -> tuple[dict[str, bytes], str]:
    write_atomically(stage / "_config.yml", yaml.safe_dump(dict(config)))
    write_atomically(stage / "book" / "_static" / STYLESHEET.name, STYLESHEET.read_bytes())
    command = [*_JUPYTER_BOOK, "build", ".", "--quiet", "--warningiserror", "--keep-going"]
    done = subprocess.run(command, cwd=stage, capture_output=True, text=True, errors="replace")
    site = stage / "_build" / "html"
    # What follows the warnings is Jupyter Book's own traceback, which only says that some exist.
    log = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr).replace(f"{stage}/", "").strip()
    warnings = log.partition("Traceback (most recent call last)")[0].strip()
    if not (site / "searchindex.js").is_file() or (done.returncode and not warnings):
        raise CurvebookError(f"Jupyter Book failed:\n{log}")
    paths = {path.relative_to(site).as_posix(): path for path in site.rglob("*") if path.is_file()}
    files = {name: path.read_bytes() for name, path in paths.items() if not _UNUSED.search(name)}
    pages = (name for name in files if name.endswith(".html") and name != "search.html")
    files |= {name: _SEARCH_INDEX.sub(b"", files[name]) for name in pages}
    return files, warnings if done.returncode else ""
