"""The parts of the scorecard, shown from the chapters' findings."""

from collections import Counter
from collections.abc import Mapping, Sequence

import pandas as pd
from IPython.display import HTML, display

from curvebook.compendium import sources
from curvebook.compendium.build.glossary import link_terms
from curvebook.compendium.judging.audit import OUTCOMES
from curvebook.compendium.judging.findings import address, audit_address
from curvebook.compendium.judging.results import Claim, Results
from curvebook.compendium.judging.verdicts import printed_format
from curvebook.report.notebook import boxed, say, show_figure, show_table
from curvebook.report.scorecard import agreement, shares_html
from curvebook.report.tables import claim_html
from curvebook.report.text import listing

Findings = Mapping[str, Results]


def show_provenance(findings: Findings, *, always: bool = True) -> None:
    """Say which verdicts this build took from the record, and ``always`` if it took none."""
    recorded = [f"*{sources.chapter_title(s)}*" for s, found in findings.items() if found.recorded]
    absent = [f"*{sources.chapter_title(s)}*" for s in sources.chapter_names() if s not in findings]
    remarks = []
    if recorded:
        which = "every chapter" if len(recorded) == len(findings) else listing(recorded)
        remarks.append(
            f"**Recorded results.** This build was quick, or lacked the papers' data. The verdicts "
            f"for {which} are those recorded from the last full run on that data."
        )
    if absent:
        remarks.append(f"There are no verdicts, computed or recorded, for {listing(absent)}.")
    if remarks:
        display(boxed("\n\n".join(remarks), "cb-banner cb-warning"))
    elif always:
        display(boxed("This build computed every verdict from the papers' data.", "cb-banner"))


def claims_text(claims: Sequence[Claim]) -> str:
    """A sentence that counts claims by their standing."""
    counts = Counter(claim.standing for claim in claims)
    verbs = {
        "holds": ("holds", "hold"),
        "fails": ("fails", "fail"),
        "close": ("is too close to call", "are too close to call"),
        "unjudged": ("is not judged", "are not judged"),
    }
    parts = [f"{counts[s]} {verb[counts[s] > 1]}" for s, verb in verbs.items() if counts[s]]
    return f"Of {len(claims)} claims, {listing(parts)}."


def show_matches(findings: Findings) -> None:
    """How many matches are one unit off, and how many hold by construction."""
    matches = [
        cell for found in findings.values() for cell in found.cells if cell.verdict == "match"
    ]
    same = sum(
        float(format(cell.reproduced, printed_format(cell.published))) == float(cell.published)
        for cell in matches
    )
    say(
        f"Of the {len(matches):,} matches, {same:,} round to the printed digits, and "
        f"{len(matches) - same:,} are one unit off in the last. "
        f"{sum(cell.structural for cell in matches)} are *structural*: exact zeros and ones, "
        "such as the diagonal of a correlation matrix, which confirm nothing."
    )


def show_outcomes(findings: Findings) -> None:
    """The differing cells of each study by outcome, with links to the audits."""
    rows = {
        sources.authors(source): [
            *(found.outcomes()[name] for name in OUTCOMES),
            found.audit.lost(found.cells) if found.audit else 0,
        ]
        for source, found in findings.items()
    }
    table = pd.DataFrame(rows, index=[*map(str.capitalize, OUTCOMES), "Lost"]).T
    table.loc["All"] = table.sum()
    caption = (
        "The numbers that differ or improve, by what the audit found. The last column counts "
        "numbers that agreed with the paper before the audit's changes, and no longer do."
    )
    show_table(table, caption, digits=",.0f")
    links = [
        f'<a href="{audit_address(source)}">{sources.authors(source)}</a>'
        for source in findings
        if sources.audit_path(source).is_file()
    ]
    if links:
        say(f"The audits: {'; '.join(links)}.")


def show_totals(findings: Findings) -> None:
    """The share of each verdict in each source, and in all."""
    names = {sources.authors(source): found for source, found in findings.items()}
    counts = {name: found.counts() for name, found in names.items()}
    links = {name: address(found) for name, found in names.items()}
    display(HTML(shares_html({**counts, "All": sum(counts.values(), Counter())}, links)))


def cell_frames(findings: Findings) -> dict[str, pd.DataFrame]:
    """By the study's authors, a row for each judged cell."""
    return {sources.authors(s): pd.DataFrame(map(vars, f.cells)) for s, f in findings.items()}


def show_agreement(findings: Findings) -> None:
    """Our numbers against the printed ones."""
    if findings:
        show_figure(
            agreement(cell_frames(findings)),
            "Our number against the printed one, on logarithmic scales. Signs are not shown, and "
            "zeros and unavailable numbers are left out.",
            alt="A scatter plot for each source of reproduced against published values, "
            "with a 45-degree line and a different marker for each verdict.",
        )


def show_claims(results: Results) -> None:
    """A source's claims, each linked to its evidence."""
    say("\n\n".join(_claim_line(results, claim) for claim in results.claims))


def _claim_line(results: Results, claim: Claim) -> str:
    sides = {"Paper": claim.paper, "Ours": claim.ours}
    details = [f"{who}: {text}" for who, text in sides.items() if text]
    details += [claim.place] * bool(claim.place)
    details.append(f'<a href="{evidence_address(results, claim)}">Evidence</a>')
    text = link_terms(f"{claim.text}<br><small>{' · '.join(details)}</small>")
    return " ".join(f"{claim_html(claim.standing)} {text}".split())


def evidence_address(results: Results, claim: Claim) -> str:
    """Without the paper's data a chapter lacks the evidence, which the errata page keeps."""
    if results.recorded and not claim.holds:
        return f"errata.html#{results.source}-{claim.anchor}"
    return address(results, claim.anchor)


def show_tables(results: Results) -> None:
    """The share of each verdict in each of a source's tables, folded."""
    names = {sources.table_title(table): table for table in sources.table_names(results.source)}
    counts = {name: results.counts(table) for name, table in names.items()}
    links = {name: address(results, table) for name, table in names.items()}
    summary = f"<summary>Verdicts in each of the {len(names)} tables</summary>"
    display(HTML(f'<details class="cb-table">{summary}{shares_html(counts, links)}</details>'))


def show_source(results: Results) -> None:
    """A source's name, its claims and its tables."""
    title = f'<a href="{address(results)}">**{sources.chapter_title(results.source)}**</a>'
    text = f"{title}, by {_name(results)}. {claims_text(results.claims)}"
    display(boxed(text, "cb-source", (f"claims-{results.source}",)))
    show_claims(results)
    show_tables(results)


def _name(results: Results) -> str:
    return sources.authors(results.source) + " (recorded)" * results.recorded
