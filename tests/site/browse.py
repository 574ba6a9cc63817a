"""The built book in Chromium, served on loopback. `make site-check` runs this after `make book`.

The site is ``_build/html``, or the folder in ``CURVEBOOK_SITE``. The file's name keeps it out of
`make test`, which has no site.
"""

import os
import re
import shutil
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup
from playwright.sync_api import sync_playwright
from tests.site.links import dead_links, parsed

from curvebook.compendium import sources

SITE = Path(os.environ.get("CURVEBOOK_SITE") or sources.root() / "_build/html").resolve()
CONTENTS = yaml.safe_load((sources.root() / "_toc.yml").read_text(encoding="utf-8"))
CHAPTERS = [chapter for part in CONTENTS["parts"] for chapter in part["chapters"]]
PAGES = [CONTENTS["root"], *(p["file"] for c in CHAPTERS for p in [c, *c.get("sections", [])])]
TAUGHT = [name for name in PAGES if name.startswith(("book/primer", "book/labs"))]
TAUGHT += [f"book/{job}" for job in sources.JOBS]
WITH_CODE = [name for name in PAGES if name.startswith("chapters/")] + TAUGHT
DECKS = [f"book/slides/{path.stem}" for path in sorted(sources.root().glob("book/slides/*.md"))]
# Each width is seen in one theme, which covers both at no further cost.
SCREENS = {"desktop": (1366, 800, "light"), "phone": (390, 700, "dark")}
NO_NETWORK = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
NO_NETWORK += ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]

# Opens all that is folded, and returns what is then wrong with the page.
FAULTS = r"""async () => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const name = (element) => element.textContent.trim().slice(0, 60);
  all(".bd-article details").forEach((fold) => (fold.open = true));
  await null; // for tables.js to fill the tables
  all(".cb-cell").forEach((fold) => (fold.open = true));
  all(".toggle-hidden").forEach((fold) => fold.classList.remove("toggle-hidden"));
  await window.MathJax?.startup?.promise;
  all("img").forEach((image) => (image.loading = "eager"));
  await Promise.allSettled(all("img").map((image) => image.decode()));
  await document.fonts.ready;
  // fit.js scales the equations a frame after they are shown.
  const frame = () => new Promise(requestAnimationFrame);
  while (!document.documentElement.matches(".cb-measured")) await frame();
  for (let count = 0; count < 3; count++) await frame();
  const page = document.documentElement, article = document.querySelector(".bd-article");
  const prose = article.cloneNode(true);
  prose.querySelectorAll("pre, code, script, style, .math, .sig").forEach((e) => e.remove());
  const wide = (element) => element.scrollWidth > element.clientWidth + 1;
  const column = article.getBoundingClientRect();
  const outside = (element) => {
    const box = element.getBoundingClientRect();
    return box.width > 0 && (box.left < column.left - 1 || box.right > column.right + 1);
  };
  const clipped = (element) => {
    const box = element.closest(".math, div"), accent = box.matches("span") ? 4 : 1;
    return outside(element) || box.scrollWidth > box.clientWidth + accent;
  };
  const formulas = all(".bd-article .math mjx-math").filter((m) => !m.closest("table"));
  // Tables of numbers scroll sideways, except in a solution, whose result has to be seen whole.
  const results = "pre, .pst-scrollable-table-container, .solution :is(.text_html, .cb-scroll)";
  const brush = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (colours) => {
    for (brush.fillStyle of colours) brush.fillRect(0, 0, 1, 1);
    const [red, green, blue] = [...brush.getImageData(0, 0, 1, 1).data].map(
      (value) => (value <= 10 ? value / 3294.6 : ((value / 255 + 0.055) / 1.055) ** 2.4));
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const ground = (e) =>
    e ? [...ground(e.parentElement), getComputedStyle(e).backgroundColor] : ["white"];
  const faint = (link) => {
    const ratio = luminance([getComputedStyle(link).color]) / luminance(ground(link));
    return Math.max(ratio, 1 / ratio) < 4.5;
  };
  const causes = all(".cb-table").flatMap((table) => table.querySelector(".cb-cell a") ?? []);
  const blank = (box) => box.offsetHeight && !box.innerText.trim() && !box.querySelector("img")
    && luminance(ground(box)) !== luminance(ground(box.parentElement));
  const faults = {
    "equations clipped": formulas.filter(clipped).map((m) => name(m.parentElement)),
    "figures clipped": all(".bd-article img").filter(clipped).map((image) => image.alt),
    "formulas not typeset": all(".math").filter((m) => !m.querySelector("mjx-container")).map(name),
    "formulas in error": all("mjx-merror, mjx-mtext[style*='red']").map(name),
    "raw markup": prose.textContent.match(/\$[^$\n]*[\\_^][^$\n]*\$|\\[a-z]{3,}|\*\*\w+|\{cite/g),
    "missing images": all("img").filter((image) => !image.naturalWidth).map((image) => image.src),
    "images without alt text": all(".bd-article img").filter((i) => !i.alt).map((i) => i.src),
    "tables left empty": all(".cb-scroll > noscript").map((text) => text.closest("details").id),
    "sideways scroll": [page, article].filter(wide).map((e) => `${e.tagName} ${e.scrollWidth}px`),
    "code or results cut off": all(`.bd-article :is(${results})`).filter(wide).map(name),
    "faint links": [...causes, ...all(".cb-box a")].filter(faint).map(name),
    "empty bars": all(".cell_output .text_html:not(:has(table))").filter(blank).map(name),
    "numbers as a program writes them": prose.textContent.match(/Gap (none|\S+e[+-]\d)/g),
  };
  return Object.fromEntries(Object.entries(faults).filter(([, found]) => found?.length));
}"""

# Yields where to tap each bar that is shut, and returns what the taps left shut or out of sight.
# A page has up to thousands of cells alike. By default one in each of three tables is tapped.
TAPS = r"""({ within, everyCell }) => (async function* () {
  const frame = () => new Promise(requestAnimationFrame);
  const isOpen = (fold) => fold.open ?? !fold.matches(".toggle-hidden");
  const faults = [];
  await window.MathJax?.startup?.promise;
  const all = (selector) => [...document.querySelectorAll(`${within} ${selector}`)];
  const firsts = all("table").flatMap((table) => table.querySelector(".cb-cell") ?? []).slice(0, 3);
  const folds = all(":is(details, .toggle)").filter(
    (fold) => everyCell || !fold.matches(".cb-cell") || firsts.includes(fold));
  for (const fold of folds.filter((fold) => !isOpen(fold))) {
    const bar = fold.querySelector("summary, .admonition-title");
    bar.scrollIntoView({ block: "center", inline: "end", behavior: "instant" });
    const { x, y, width, height } = bar.getBoundingClientRect();
    yield [x + width / 2, y + height / 2];
    if (!isOpen(fold)) faults.push(`shut: ${bar.textContent.trim().slice(0, 60)}`);
    else if (fold.matches(".cb-cell")) {
      await frame();
      const detail = fold.lastElementChild.getBoundingClientRect();
      const heading = fold.closest("tr").querySelector("th").getBoundingClientRect();
      const table = fold.closest(".cb-scroll").getBoundingClientRect();
      if (detail.left < heading.right - 1 || detail.right > table.right + 1) {
        faults.push(`off the edge: ${fold.closest(".cb-table").id}, ${bar.textContent}`);
      }
    }
  }
  const closed = folds.filter((fold) => !isOpen(fold));
  return [...faults, ...closed.map(() => "closed by another tap")];
})()"""
IN_SIGHT = """(element) => {
  const { top, left, right } = element.getBoundingClientRect();
  return element.checkVisibility() && top >= 0 && top < innerHeight && left >= 0
    && right <= innerWidth;
}"""


def tap_open(tab, within=".bd-article", every_cell=False):
    """Tap the middle of each fold's bar. Returns how many taps that took, and their faults."""
    taps, count = tab.evaluate_handle(TAPS, {"within": within, "everyCell": every_cell}), 0
    while not (step := taps.evaluate("taps => taps.next()"))["done"]:
        tab.touchscreen.tap(*step["value"])
        count += 1
    return count, step["value"]


def wait_until_in_sight(element):
    element.page.wait_for_function(IN_SIGHT, arg=element.element_handle(), timeout=30_000)


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def address():
    assert (SITE / "index.html").is_file(), f"There is no site in {SITE}: run `make book` first."
    # Under a folder, as on GitHub Pages, so that a link from the root would break.
    handler = partial(QuietHandler, directory=SITE.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{SITE.name}/"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    assert program, "Install Chromium, so that `chromium` is on the path."
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=NO_NETWORK)


@cache
def device(browser, screen):
    """Its pages share a cache, so that the theme's scripts are fetched and compiled once."""
    width, height, theme = SCREENS[screen]
    viewport = {"width": width, "height": height}
    return browser.new_context(viewport=viewport, color_scheme=theme, has_touch=screen == "phone")


@pytest.fixture
def visit(browser, address):
    """Open a page, and return it with the list of its errors. An outside request is one."""
    tabs = []

    def open_page(name, screen="desktop"):
        tab = device(browser, screen).new_page()
        tabs.append(tab)
        errors = []
        tab.set_default_timeout(120_000)
        tab.on("requestfailed", lambda request: errors.append(f"not loaded: {request.url}"))
        tab.on("response", lambda reply: reply.status >= 400 and errors.append(reply.url))
        tab.on("console", lambda line: line.type == "error" and errors.append(line.text))
        tab.on("pageerror", lambda error: errors.append(str(error)))
        tab.goto(address + name)
        return tab, errors

    yield open_page
    for tab in tabs:
        tab.close()


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_fits_the_screen(visit, name):
    tab, errors = visit(f"{name}.html", "phone")
    solutions = tab.locator(".solution").count()
    taps, faults = tap_open(tab)
    assert faults == [] and taps >= solutions
    assert tab.evaluate(FAULTS) == {} and errors == []
    width, height, theme = SCREENS["desktop"]
    tab.set_viewport_size({"width": width, "height": height})
    tab.emulate_media(color_scheme=theme)
    tab.locator(f"html[data-theme={theme}]").wait_for()
    assert tab.evaluate(FAULTS) == {} and errors == [], "on a desktop"


def test_the_checks_notice_a_spoiled_page(visit):
    tab, errors = visit(f"{PAGES[0]}.html", "phone")
    spoilt = r'<img src="gone.png"><span class="math">x</span><p style="width:300em">$\beta$</p>'
    spoilt += '<div style="overflow:auto"><img alt="Wide" style="min-width:300em;height:1em"></div>'
    spoilt += '<div class="cb-box"><a href="#" style="color:#444">Faint</a></div>'
    spoilt += '<pre style="white-space:pre;width:2em">A long result</pre><div class="cell_output">'
    spoilt += '<div class="text_html" style="background:#ccc;height:1em"></div></div>'
    spoilt += '<details><summary style="pointer-events:none">Stuck</summary></details>'
    tab.evaluate("html => document.querySelector('.bd-article').innerHTML += html", spoilt)
    found = {"formulas not typeset", "raw markup", "missing images", "sideways scroll"}
    found |= {"figures clipped", "faint links", "code or results cut off", "empty bars"}
    assert "shut: Stuck" in tap_open(tab)[1]
    assert found <= set(tab.evaluate(FAULTS)) and errors


def test_the_checks_notice_an_equation_that_is_too_wide(visit):
    tab, _ = visit("book/primer_kalman.html", "phone")
    tab.add_style_tag(content="div.math mjx-math { font-size: 40px !important; }")
    assert "equations clipped" in tab.evaluate(FAULTS)


def test_on_a_phone_figures_use_the_width_and_long_tables_keep_their_header(visit):
    tab, _ = visit("chapters/time_varying.html", "phone")
    tab.evaluate(FAULTS)
    widths = tab.locator(".cb-figure img").evaluate_all("all => all.map((i) => i.offsetWidth)")
    assert min(widths) >= 0.9 * tab.viewport_size["width"]
    table = tab.locator("#table_3 .cb-long")
    assert table.evaluate("box => (box.scrollTop = 200, box.scrollTop)") > 100
    assert abs(table.locator("thead").bounding_box()["y"] - table.bounding_box()["y"]) < 2


def test_the_site_opens_on_the_front_page(visit, address):
    tab, _ = visit("")
    tab.wait_for_url(f"{address}{PAGES[0]}.html")
    assert "printed numbers" in tab.inner_text(".bd-article")


@pytest.mark.parametrize("screen", SCREENS)
def test_the_front_page_opens_on_a_yield_curve(visit, screen):
    tab, _ = visit(f"{PAGES[0]}.html", screen)
    box = tab.locator(".cb-figure img").first.bounding_box()
    assert box["y"] + box["height"] <= tab.viewport_size["height"]
    assert "yield curve" in tab.locator(".cb-figure figcaption").first.inner_text()


@pytest.mark.parametrize("name", ["book/index", "book/scorecard", "book/errata"])
def test_a_summary_table_needs_no_scrolling_on_a_phone(visit, name):
    tab, _ = visit(f"{name}.html", "phone")
    tab.evaluate("document.querySelectorAll('.bd-article details').forEach((d) => d.open = true)")
    hidden = "(tables) => tables.map((table) => table.scrollWidth - table.clientWidth)"
    assert max(tab.locator(".cb-table .cb-scroll").evaluate_all(hidden)) <= 1


def test_the_api_reference_links_to_the_source(visit):
    tab, errors = visit("book/manual/api.html")
    tab.locator("[id='curvebook.DNS'] .viewcode-link").click()
    tab.wait_for_url("**/_modules/curvebook/models/dns.html#DNS")
    assert "class DNS(Model)" in tab.inner_text(".bd-article") and errors == []


def test_each_entry_of_the_api_links_to_its_source_and_back():
    page = BeautifulSoup((SITE / "book/manual/api.html").read_bytes(), "html.parser")
    entries = page.select("dt.sig")
    assert len(entries) > 100
    assert [entry["id"] for entry in entries if not entry.select(".viewcode-link")] == []
    forecast = page.find(id="curvebook.models.core.results.Fit.forecast")
    source = forecast.select_one("a:has(.viewcode-link)")["href"].partition("#")[0]
    source = (SITE / "book/manual" / source).resolve()
    assert f"api.html#{forecast.select_one('span[id]')['id']}" in str(parsed(source).links)
    assert [
        link for path in SITE.glob("_modules/**/*.html") for link in dead_links(path, SITE)
    ] == []


def test_a_differing_cell_opens_by_keyboard_and_leads_to_its_cause(visit):
    tab, errors = visit("chapters/mixed_fund.html")
    cell = tab.locator("#table_3 .cb-cell:has(.cb-traced)").first
    if not cell.count():
        pytest.skip("this build has no verdicts")
    cell.locator("summary").press("Enter")
    assert "tolerance" in cell.inner_text() and "Replica" in cell.inner_text()
    title = cell.locator("a").first.inner_text()
    cell.locator("a").first.click()
    tab.wait_for_url("**/paper_src/mixed_fund/audit.html#*")
    assert title in tab.locator(".cb-box:has(:target)").inner_text() and errors == []
    tab.go_back()
    wait_until_in_sight(cell.locator("a").first)


def test_on_a_phone_a_link_opens_a_table_and_each_cell_opens_in_sight(visit):
    tab, errors = visit("chapters/em_vs_ml.html#table_2", "phone")
    if not (cells := tab.locator("#table_2 .cb-cell").count()):
        pytest.skip("this build has no verdicts")
    wait_until_in_sight(tab.locator("#table_2 .cb-scroll"))
    assert tap_open(tab, "#table_2", every_cell=True) == (cells, [])
    folded = tab.locator(".cb-table:not([open])").last.get_attribute("id")
    tab.evaluate("anchor => (location.hash = anchor)", folded)
    wait_until_in_sight(tab.locator(f"#{folded} .cb-scroll"))
    assert errors == []


def test_a_page_loads_only_what_is_open_and_the_rest_on_demand(visit):
    tab, errors = visit("chapters/em_vs_ml.html")
    loaded = tab.evaluate("performance.getEntriesByType('resource').map((file) => file.name)")
    assert not any("searchindex" in name for name in loaded)
    assert sum("_images/" in name for name in loaded) < tab.locator(".bd-article img").count() / 2
    assert not tab.locator(".cb-table:not([open]) table").count()
    anchor = tab.locator(".cb-table:not([open]):has(> summary .cb-differs)").last.get_attribute(
        "id"
    )
    tab.locator(f"#{anchor} > summary").click()
    cell = tab.locator(f"#{anchor} .cb-cell:has(a)").last
    cell.locator("summary").click()
    cell.locator("a").first.click()
    tab.wait_for_url("**/audit.html#*")
    tab.go_back()
    wait_until_in_sight(cell.locator("a").first)
    assert [error for error in errors if not error.startswith("not loaded")] == []


def test_without_scripts_a_folded_table_still_opens(browser, address):
    with browser.new_context(java_script_enabled=False) as context:
        context.route(lambda url: not url.startswith(address), lambda route: route.abort())
        tab = context.new_page()
        tab.goto(f"{address}chapters/mixed_fund.html")
        anchor = tab.locator(".cb-table[id]:not([open])").first.get_attribute("id")
        tab.locator(f"#{anchor} > summary").click()
        assert tab.locator(f"#{anchor} tbody td").first.is_visible()


def test_a_downloaded_table_reads_well_without_the_stylesheet(browser):
    """Jupyter drops the styles of a notebook that it does not trust."""
    cells = nbformat.read(SITE / "chapters/time_varying.ipynb", 4).cells
    shown = (o.get("data", {}).get("text/html", "") for c in cells for o in c.get("outputs", []))
    with browser.new_page() as tab:
        tab.set_content(next(html for html in shown if 'id="table_3"' in html))
        tab.evaluate("document.querySelector('details').open = true")
        lines = "\n".join(tab.locator("td").all_inner_texts()).splitlines()
    assert len(lines) > 50 and [line for line in lines if line.count(".") > 1] == []


def test_search_shows_a_sentence_on_the_term(visit):
    tab, errors = visit("search.html?q=liftoff")
    result = tab.locator("#search-results li:has(a[href^='chapters/shadow_rate']) .context").first
    assert re.fullmatch(r"[A-Z].*liftoff.*[.?]", result.inner_text()) and errors == []
    summary = "([html, stem]) => Search.makeSearchSummary(html, new Set([stem]), '').textContent"
    page = r"""<ul><li>Decay rates</li></ul><article class="bd-article"><pre>decay = 1</pre>
        <p>Look. The decay <span class="math">\(\lambda\)</span> is fixed in this model.</p>"""
    assert tab.evaluate(summary, [page, "decai"]) == "The decay [formula] is fixed in this model."


def downloads(name):
    page = SITE / f"{name}.html"
    local = (link for link in parsed(page).links if link.endswith(".ipynb") and ":" not in link)
    return [(page.parent / link).resolve() for link in local]


@pytest.mark.parametrize("name", WITH_CODE)
def test_a_notebook_is_offered_for_download_and_keeps_its_released_path(name):
    (executed,) = (path for path in downloads(name) if path.stem.endswith("_executed"))
    nbformat.validate(nbformat.read(executed, 4))
    assert executed.read_bytes() == (SITE / f"{name}.ipynb").read_bytes()


def test_downloads_have_names_of_their_own_and_no_dead_link():
    offered = {path for name in PAGES for path in downloads(name)}
    assert len({path.name for path in offered}) == len(offered) >= 2 * len(WITH_CODE)
    executed = (path for path in offered if path.stem.endswith("_executed"))
    assert [link for path in executed for link in dead_links(path)] == []


@pytest.mark.parametrize("name", PAGES + DECKS)
def test_every_link_inside_the_site_reaches_its_file_and_anchor(name):
    assert dead_links(SITE / f"{name}.html", SITE) == []


@pytest.mark.parametrize("chapter", sources.chapter_names())
def test_a_main_claim_has_a_plot_and_a_link_that_opens_its_table(visit, chapter):
    tab, _ = visit(f"chapters/{chapter}.html")
    main_claims = tab.locator(".cb-card > ol > li")
    assert main_claims.locator("img.cb-effect").count() >= max(main_claims.count() - 1, 1)
    for link in main_claims.locator(".cb-finding a").all():
        exhibit = tab.locator(f"[id='{link.get_attribute('href')[1:]}']")
        exhibit.evaluate("exhibit => (exhibit.open = false)")
        link.click()
        assert exhibit.locator("table, img").first.is_visible()
