"""Compute the record, and compute a seeded part of it again as a check."""

import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from curvebook.compendium.markets.finding import RECORDED, Finding, findings_csv
from curvebook.compendium.markets.pools import pooled
from curvebook.compendium.markets.protocol import covered, folder, load_protocol
from curvebook.compendium.markets.record import FINDINGS_FILE, SAMPLES_FILE, Record
from curvebook.compendium.markets.retesting import Retest, Yields
from curvebook.compendium.markets.spreading import judge_all
from curvebook.curves.markets import MARKETS, load_market
from curvebook.estimation.shared_climbs import sharing_climbs
from curvebook.report.files import csv_text
from curvebook.runtime.atomic import write_atomically

# The share of an interval's width by which a recomputed number may differ from its record.
# Rounding can send a search to another peak in a few windows, which moves it far less.
LEEWAY = 0.05


def market_yields(name: str) -> Yields:
    return Yields(name, load_market(name), MARKETS[name].smoothed)


@sharing_climbs()
def rewrite_record(tell: Callable[[str], None], n_jobs: int = -1) -> None:
    """Follow the protocol in every market. Each fit is kept on disk, so a second try resumes."""
    protocol = load_protocol()
    markets = [market_yields(name) for name in protocol.MARKETS]  # a lack of data should not wait
    samples = [{"market": each.name, **Retest(protocol, each).choices()} for each in markets]
    findings = judge_all(markets, (), tell, n_jobs, for_pools=True)
    findings += pooled(protocol, findings)
    write_atomically(folder() / SAMPLES_FILE, csv_text([samples[0], *map(dict.values, samples)]))
    write_atomically(folder() / FINDINGS_FILE, findings_csv(findings, RECORDED))


class Recheck(NamedTuple):
    """A finding of the record, and the same computed now."""

    recorded: Finding
    now: Finding

    @property
    def agrees(self) -> bool:
        old, new = ([f.effect, f.lower, f.upper] for f in self)
        pairs = [(a, b) for a, b in zip(old, new, strict=True) if a is not None and b is not None]
        if len(pairs) < len(old):
            return False
        width = pairs[2][0] - pairs[1][0]
        return all(abs(a - b) <= LEEWAY * width for a, b in pairs)


def seeded_part(
    record: Record, claims: Mapping[str, str], markets: Sequence[str], seed: int
) -> Iterator[Finding]:
    """For each of these claims, by study, its finding in one of the markets that can judge it."""
    draw = random.Random(seed)
    for source, claim in claims.items():
        found = (record.get(source, claim, market) for market in markets)
        yield draw.choice([each for each in found if each and each.standing != "not_judged"])


def recheck(protocol: Any, recorded: Finding, n_jobs: int = 1) -> Recheck:
    claim = next(c for c in covered(protocol, [recorded.source]) if c.claim.key == recorded.claim)
    retest = Retest(protocol, market_yields(recorded.market), n_jobs)
    return Recheck(recorded, retest.judge(claim, recorded.period))
