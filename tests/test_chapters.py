"""Every chapter runs under papermill in quick mode: on the mirror, or else on the bundled panel."""

import nbformat
import pytest

from curvebook.compendium import sources
from curvebook.compendium.build import notebooks
from curvebook.compendium.build.execution import execute
from curvebook.compendium.judging import record


@pytest.mark.parametrize("chapter", sources.chapter_names())
def test_a_chapter_runs_in_quick_mode(chapter):
    run = execute(sources.chapter_path(chapter), {"quick": True, "n_jobs": 1}, reuse=False)
    nbformat.validate(run.notebook)
    assert run.results.tables and run.results.figures and run.results.claims
    assert not run.scored and not run.results.cells


@pytest.mark.parametrize("chapter", sources.chapter_names())
def test_a_chapters_record_judges_every_printed_cell(chapter):
    recorded = record.read_record(chapter)
    assert recorded, f"run `curvebook record {chapter}`"
    recorded.figures = sources.figure_numbers(chapter)  # the record does not keep them
    assert recorded.omissions() == []


@pytest.mark.parametrize("chapter", sources.chapter_names())
def test_a_chapter_has_four_exercises_whose_solutions_can_be_stripped(chapter):
    student = notebooks.without_solutions(notebooks.read(sources.chapter_path(chapter)))
    assert sum(cell.source == "# Your answer" for cell in student.cells) >= 4
    assert "{solution" not in notebooks.to_text(student)
