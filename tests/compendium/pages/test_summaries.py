"""The front page and the errata, from made-up findings."""

import pytest

from curvebook.compendium import sources
from curvebook.compendium.judging.results import CATEGORIES, Cell, Claim, Note, Results
from curvebook.compendium.pages import errata, front_page
from curvebook.runtime.locations import book_root


@pytest.fixture
def findings():
    verdicts = ["match"] * 299 + ["differs"]
    cells = [Cell("table_1", str(i), "mean", "1.0", 1.0, v) for i, v in enumerate(verdicts)]
    claims = [Claim("It fits.", True, "", "claim-1"), Claim("It\nwins.", False, "No.", "claim-2")]
    notes = [
        Note("A slip", "See [the table](#table_1).", "paper_error", ["table_1"], "note-1"),
        Note("Revised", "Newer data.", "data_vintage", [], "note-2"),
    ]
    return {"time_varying": Results("time_varying", True, cells=cells, claims=claims, notes=notes)}


@pytest.fixture
def shown(monkeypatch):
    texts = []
    for module in ("report.notebook", "compendium.pages.errata"):
        monkeypatch.setattr(f"curvebook.{module}.display", lambda item: texts.append(item.data))
    return texts


def test_the_headline_does_not_round_a_difference_away(findings):
    assert front_page.headline(findings) == (
        "Of **300 legible printed numbers**, &gt;99% match within one unit of the last digit and "
        "&lt;1% differ. Of the 1 that differ or improve, **0 are traced** to a named departure "
        "from the paper's text, 0 are too fragile to reproduce, and 1 are open. "
        "Of 2 claims, 1 holds and 1 fails."
    )


def test_a_failing_claim_links_to_a_page_that_has_its_evidence(findings, shown):
    front_page.show_failures(findings)
    assert '- <a href="../chapters/time_varying.html#claim-2">' in shown[0]
    assert "Fails</span></a> It wins." in shown[0]
    assert "It fits" not in shown[0]
    findings["time_varying"].recorded = True
    front_page.show_failures(findings)
    errata.show_failing_claims(findings)
    assert "errata.html#time_varying-claim-2" in shown[1]
    assert 'id="time_varying-claim-2"' in shown[2] and len(shown) == 3


def test_a_note_appears_under_its_own_cause_with_working_links(findings, shown):
    errata.show_notes(findings, "paper_error")
    assert '<a href="../chapters/time_varying.html#table_1">the table</a>' in shown[0]
    assert "Revised" not in shown[0]


@pytest.mark.parametrize(
    ("tables", "text"),
    [
        ([], ""),
        (["table_2_1"], "Table 2.1"),
        (["table_4", "table_b1"], "Tables 4, B.1"),
        (["table_4", "table_text"], "Table 4, Numbers in the text"),
    ],
)
def test_a_note_names_its_tables_briefly(tables, text):
    assert sources.table_list(tables) == text


def test_the_errata_page_has_a_section_for_every_cause():
    page = (book_root() / "book/errata.py").read_text(encoding="utf-8")
    assert all(f'show_notes(findings, "{category}")' in page for category in CATEGORIES)
