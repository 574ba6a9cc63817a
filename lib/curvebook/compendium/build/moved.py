"""Mark, on an executed page, the values that are off their record."""

from collections.abc import Sequence

import nbformat
from nbformat import NotebookNode

from curvebook.compendium import sources
from curvebook.compendium.build import notebooks
from curvebook.compendium.judging.record import Moved
from curvebook.report.text import box_markdown, literal, plain

_LEAD = (
    "**This build is off the record.** Another processor or other versions of the numerical "
    "packages can cause that."
)


def _warning(lines: Sequence[str]) -> NotebookNode:
    text = "\n".join([_LEAD, "", *(f"- {line}" for line in lines)])
    box = box_markdown(text, "cb-banner cb-warning")
    return nbformat.v4.new_output("display_data", {"text/markdown": box})


def mark_moved(notebook: NotebookNode, moved: Sequence[Moved], remarks: Sequence[str]) -> None:
    """Put the remarks at the top, and each value above its table or, lacking one, with them."""
    cells, top = notebooks.code_cells(notebook), [plain(remark) for remark in remarks]
    for table in dict.fromkeys(each.cell.table for each in moved):
        lines = [
            f"{sources.table_title(table)}, row {literal(each.cell.row)}, column "
            f"{literal(each.cell.column)} moved {each.change}."
            for each in moved
            if each.cell.table == table
        ]
        places = (
            (cell.outputs, place)
            for cell in cells
            for place, output in enumerate(cell.outputs)
            if f'id="{table}"' in output.get("data", {}).get("text/html", "")
        )
        if found := next(places, None):
            found[0].insert(found[1], _warning(lines))
        else:
            top += lines
    next((cell for cell in cells if cell.outputs), cells[0]).outputs.append(_warning(top))
