"""Spread the protocol's work, which is a study in a market, over the cores."""

import os
from collections.abc import Callable, Sequence

import joblib

from curvebook.compendium.markets import wording
from curvebook.compendium.markets.finding import PERIODS, UNSEEN, Finding
from curvebook.compendium.markets.protocol import checked_studies, covered, load_protocol
from curvebook.compendium.markets.retesting import Retest, Yields
from curvebook.runtime.workers import parallel_map

Tell = Callable[[str], None]


def judge_all(
    markets: Sequence[Yields],
    studies: Sequence[str],
    tell: Tell,
    n_jobs: int,
    *,
    for_pools: bool = False,
) -> list[Finding]:
    """Each claim in each period, by market. ``for_pools`` adds the dates that a pool takes at home.

    Whole studies keep every core busy, also while one compiles or makes a single fit. With fewer
    studies than cores, or on a cluster, they take turns and each spreads its windows.
    """
    sources = checked_studies(load_protocol(), studies)
    tasks = [(yields, source, for_pools, tell) for yields in markets for source in sources]
    if os.environ.get("CURVEBOOK_SCHEDULER") or joblib.effective_n_jobs(n_jobs) > len(tasks):
        found = [_judge_study(*task, n_jobs) for task in tasks]
    else:
        # Each fit is cached by itself. A key for the whole would miss an edit to the protocol.
        found = parallel_map(_judge_study, tasks, n_jobs=n_jobs, cache=False, progress=False)
    return [each for study in found for each in study]


def _judge_study(
    yields: Yields, source: str, for_pools: bool, tell: Tell, n_jobs: int = 1
) -> list[Finding]:
    protocol = load_protocol()
    trial, findings = Retest(protocol, yields, n_jobs), []
    at_home = for_pools and yields.name == protocol.STUDIES[source].home
    periods = (*PERIODS, UNSEEN) if at_home else PERIODS
    place = f"{yields.name}, " if for_pools else ""
    for each in covered(protocol, [source]):
        found = [trial.judge(each, period) for period in periods]
        tell(f"{place}{source}, {each.claim.key}: {wording.standing_text(found[0].standing)}")
        findings += found
    return findings
