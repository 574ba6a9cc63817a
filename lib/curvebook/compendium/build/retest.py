"""Follow the protocol on a reader's yields or a named market, and write what it finds."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from curvebook.compendium.build.output import OutputFolder
from curvebook.compendium.build.steps import check_scheduler, tell
from curvebook.compendium.claims.spreadsheet import COLUMNS
from curvebook.compendium.judging.findings import load_findings
from curvebook.compendium.markets.exhibits import Comparison
from curvebook.compendium.markets.finding import OWN, Finding, finding, findings_csv
from curvebook.compendium.markets.protocol import checked_studies, left_out, load_protocol
from curvebook.compendium.markets.record import read_markets
from curvebook.compendium.markets.report import SUMMARY_CAPTION, report_html, summary_table
from curvebook.compendium.markets.retesting import Retest, Yields
from curvebook.compendium.markets.spreading import judge_all
from curvebook.curves.markets import MARKETS, load_market
from curvebook.curves.par import zero_yields
from curvebook.data import sample
from curvebook.data.panel import month_ends
from curvebook.data.readers.gather import read_all
from curvebook.data.readers.places import short_name
from curvebook.data.readers.reader import as_panel
from curvebook.errors import DataWarning
from curvebook.estimation.shared_climbs import sharing_climbs
from curvebook.report.latex import frame_latex

REPORT, CLAIMS, LATEX = "retest.html", "claims.csv", "retest.tex"
_TAKEN_AS_SMOOTHED = (
    "We take them to be read off a fitted curve, as most published yields are. If they are a "
    "market's own quotes, add --unsmoothed."
)
_PAR = (
    "The file says that it holds par or constant-maturity yields, and this run takes them as "
    "zero-coupon yields. To convert them, add --par."
)


class Subject(NamedTuple):
    """The yields to retest, with a title and sentences that say what they are."""

    yields: Yields
    title: str
    about: list[str]


def named_market(name: str, start: Any = None, end: Any = None) -> Subject:
    panel = load_market(name, start, end)
    about = [f"{panel.attrs['source']}."]
    return Subject(Yields(name, panel, MARKETS[name].smoothed), MARKETS[name].title, about)


def own_yields(
    files: Sequence[str],
    reader: Mapping[str, Any],
    *,
    coupons: int | None,
    smoothed: bool,
    start: Any = None,
    end: Any = None,
) -> Subject:
    """A reader's files. With ``coupons`` they hold par yields, with so many coupons a year."""
    sample.checked_span(start, end)
    reading, name = read_all(files, **reader), short_name(files)
    panel = as_panel(reading.quotes, files)
    panel = month_ends(panel[sample.within(panel.index, start, end)])
    about = [f"The yields are from {name}."]
    if coupons:
        panel = zero_yields(panel, coupons)
        about.append("They are par yields, which we converted to zero-coupon yields.")
    elif reading.par:
        warnings.warn(_PAR, DataWarning, stacklevel=2)
        about.append(_PAR)
    if smoothed:
        about.append(_TAKEN_AS_SMOOTHED)
    return Subject(Yields(OWN, panel, smoothed), name, [" ".join(about)])


@sharing_climbs()
def retest(
    subject: Subject,
    out: Path,
    *,
    studies: Sequence[str] = (),
    latex: bool = False,
    n_jobs: int = -1,
) -> Path:
    """Judge the claims of these studies, or of all. Returns the report."""
    protocol = load_protocol()
    checked_studies(protocol, studies)
    folder = OutputFolder(out, "retest")
    folder.check([REPORT, CLAIMS, *([LATEX] if latex else [])])
    trial = Retest(protocol, subject.yields)
    check_scheduler()
    tell("{months} months from {first} to {last}, at {maturities} months".format(**trial.choices()))
    found = judge_all([subject.yields], studies, tell, n_jobs)
    findings = [_with_remedy(each, subject) for each in found]
    others = [
        finding(source, claim, subject.yields.name, "all", reason)
        for source, claim, reason in left_out(protocol, studies)
    ]
    comparison = Comparison(protocol, read_markets(), load_findings(), findings, studies)
    files = {CLAIMS: findings_csv([*findings, *others], COLUMNS)}
    files[REPORT] = report_html(
        comparison,
        title=f"Five papers' claims, retested: {subject.title}",
        about=subject.about,
        choices=trial.choices(),
        left_out=others,
    )
    if latex:
        note = " ".join(subject.about)
        files[LATEX] = frame_latex(
            summary_table(comparison), SUMMARY_CAPTION, label="retest", note=note
        )
    folder.publish(files)
    return out / REPORT


def _with_remedy(found: Finding, subject: Subject) -> Finding:
    """Only the reader knows whether a file's yields were smoothed."""
    assumed = subject.yields.name == OWN and subject.yields.smoothed
    if assumed and "fitted curve" in found.note:
        return found.noting("If they are a market's own quotes, add --unsmoothed.")
    return found
