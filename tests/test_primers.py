"""The primers run, solutions included. Their own assertions check them against the library."""

import pytest

from curvebook.compendium import sources
from curvebook.compendium.build import notebooks
from curvebook.compendium.build.execution import execute

PRIMERS = [path for path in sources.page_paths() if path.stem.startswith("primer")]


@pytest.mark.parametrize("path", PRIMERS, ids=lambda path: path.stem)
def test_a_primer_runs_for_the_teacher_and_has_four_exercises(path):
    notebook = execute(path, {}, reuse=False).notebook
    student = notebooks.without_solutions(notebook)
    assert sum(cell.source == "# Your answer" for cell in student.cells) >= 4
    assert notebooks.code_cells(notebook)[-1].outputs
