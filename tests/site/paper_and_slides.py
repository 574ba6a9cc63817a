"""The slide decks, and pages on paper. `make site-check` runs this beside ``browse.py``."""

import re

import pytest
from tests.site.browse import DECKS, PAGES, SCREENS, address, browser, visit  # noqa: F401

A4_COLUMN = 680  # pixels, between the margins of print.css
READY = """async () => {
  await window.MathJax?.startup?.promise;
  for (const image of document.images) image.loading = "eager";
  await Promise.allSettled([...document.images].map((image) => image.decode()));
  await document.fonts.ready;
}"""
SLIDE_FAULTS = r"""() => [...document.querySelectorAll("section")].filter((slide) => {
  const body = slide.querySelector(".cb-slide");
  return body.scrollHeight > body.clientHeight + 2 || body.scrollWidth > body.clientWidth + 1
    || [...body.querySelectorAll("img")].some((i) => !i.naturalWidth || i.offsetHeight < 100)
    || body.querySelector("mjx-merror") || /\\[(\[]|\$|\{term\}|!\[/.test(body.innerText);
}).map((slide) => slide.id)"""
PAPER_FAULTS = """() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const furniture = "nav, button, .bd-sidebar-primary, .cb-download, details.hide:not([open])";
  const exhibits = all(".bd-article :is(table, img, div.math mjx-math)");
  const beyond = (e) => e.checkVisibility() && e.getBoundingClientRect().right > innerWidth + 1;
  return [
    ...all(furniture).filter((e) => e.checkVisibility() && e.offsetHeight),
    ...all("details:is(.cb-table, .cb-figure):not([open]), .cb-cell[open]"),
    ...exhibits.filter(beyond),
    ...all(".cb-scroll").filter((e) => e.scrollHeight > e.clientHeight + 2),
  ].map((e) => `${e.closest("[id]")?.id}: ${e.tagName}.${e.className}`);
}"""


def sheets(pdf):
    return len(re.findall(rb"/Type /Page\b", pdf))


@pytest.mark.parametrize("name", DECKS)
def test_a_deck_fits_turns_and_prints(visit, name):  # noqa: F811
    tab, errors = visit(f"{name}.html")
    tab.evaluate(READY)
    assert tab.evaluate(SLIDE_FAULTS) == [] and tab.locator("figure img").count() >= 2
    links = tab.get_by_role("link", name="In the book").evaluate_all(
        "all => all.map((a) => a.hash)"
    )
    assert len(links) == tab.locator("figure img").count() and all(links)
    for key in ("ArrowRight", "PageDown", "Space", "ArrowLeft"):
        tab.keyboard.press(key)
    assert abs(tab.locator("#slide-3").bounding_box()["y"]) < 2
    assert sheets(tab.pdf(prefer_css_page_size=True)) == tab.locator("section").count()
    tab.set_viewport_size({"width": SCREENS["phone"][0], "height": SCREENS["phone"][1]})
    assert tab.evaluate(SLIDE_FAULTS) == [] and errors == []


@pytest.mark.parametrize("name", [n for n in PAGES if n.startswith(("chapters/", "book/primer"))])
def test_a_page_on_paper_has_every_exhibit_whole_and_no_controls(visit, name):  # noqa: F811
    tab, errors = visit(f"{name}.html")
    tab.evaluate(READY)
    assert tab.evaluate(PAPER_FAULTS)  # on screen there are controls
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": A4_COLUMN, "height": 1000})
    assert tab.evaluate(PAPER_FAULTS) == [] and errors == []


def test_a_chapter_prints_and_is_left_as_it_was(visit):  # noqa: F811
    tab, _ = visit("chapters/time_varying.html")
    tab.evaluate(READY)
    opened = tab.locator("details[open]").count()
    assert 10 < sheets(tab.pdf(format="A4")) < 50
    assert tab.locator("details[open]").count() == opened
