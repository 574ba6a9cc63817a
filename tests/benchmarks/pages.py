"""The heaviest page of the built book on a slow phone: what it downloads, and how long it takes.

The site is ``_build/html``, or the folder in ``CURVEBOOK_SITE``.
"""

import gzip
import os
import shutil
import threading
from functools import cache
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from curvebook.compendium import sources
from curvebook.errors import CurvebookError

SITE = Path(os.environ.get("CURVEBOOK_SITE") or sources.root() / "_build/html")
ROUNDS = 3
# Lighthouse's mobile profile: 1.6 Mbit/s, 150 ms a round trip, and a quarter of the processor.
NETWORK = {"offline": False, "latency": 150, "downloadThroughput": 2e5, "uploadThroughput": 9e4}
SLOWDOWN = 4
MEASURES = """async () => {
  await window.MathJax?.startup?.promise;
  await new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
  const files = ["navigation", "resource"].flatMap((kind) => performance.getEntriesByType(kind));
  return [
    performance.getEntriesByName("first-contentful-paint")[0].startTime / 1000,
    performance.now() / 1000,
    files.reduce((sum, file) => sum + file.transferSize, 0) / 1e6,
    document.querySelectorAll("*").length,
  ];
}"""


@cache
def packed(path):
    return gzip.compress(Path(path).read_bytes(), 6)


class Compressing(SimpleHTTPRequestHandler):
    """As GitHub Pages serves a site."""

    def __init__(self, *arguments):
        super().__init__(*arguments, directory=SITE)

    def do_GET(self):
        if not os.path.isfile(path := self.translate_path(self.path)):
            return self.send_error(404)
        self.send_response(200)
        self.send_header("Content-Type", self.guess_type(path))
        self.send_header("Content-Encoding", "gzip")
        self.send_header("Content-Length", str(len(packed(path))))
        self.end_headers()
        self.wfile.write(packed(path))

    def log_message(self, *_):
        pass


def first_visit(browser, address):
    with browser.new_context(viewport={"width": 390, "height": 700}, is_mobile=True) as context:
        tab = context.new_page()
        tools = context.new_cdp_session(tab)
        tools.send("Network.enable")
        tools.send("Network.emulateNetworkConditions", NETWORK)
        tools.send("Emulation.setCPUThrottlingRate", {"rate": SLOWDOWN})
        tab.goto(address, timeout=120_000)
        return tab.evaluate(MEASURES)


def run():
    pages = list(SITE.glob("chapters/*.html"))
    if not pages or not (program := shutil.which("chromium")):
        raise CurvebookError("Install Chromium and run `make book`, before the job pages.")
    page = max(pages, key=lambda path: path.stat().st_size)
    # No name resolves, so that neither the browser nor the page can reach an outside host.
    flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with ThreadingHTTPServer(("127.0.0.1", 0), Compressing) as server, sync_playwright() as driver:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        browser = driver.chromium.launch(executable_path=program, args=flags)
        address = f"http://127.0.0.1:{server.server_port}/chapters/{page.name}"
        visits = [first_visit(browser, address) for _ in range(ROUNDS)]
        server.shutdown()
    text, ready, megabytes, elements = map(median, zip(*visits, strict=True))
    yield {
        "job": f"`{page.stem}` on a slow phone",
        "measured": f"text after {text:.1f} s, ready after {ready:.1f} s; {megabytes:.2f} MB, "
        f"{elements:,} elements",
        "required": "none",
        "ok": True,
    }
