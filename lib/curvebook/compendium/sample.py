"""Cut a chapter's sample out of a data set, and refuse one that is too small."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from curvebook.compendium.parameters import period
from curvebook.errors import InputError
from curvebook.report.text import listing


def within(dates: Any, start: Any, end: Any) -> np.ndarray:
    """Which dates lie from the beginning of ``start`` to the end of ``end``; None is open."""
    dates = pd.DatetimeIndex(dates)
    keep = np.ones(len(dates), bool)
    if first := period(start):
        keep &= dates >= first.start_time
    if last := period(end):
        keep &= dates <= last.end_time
    if not keep.any():
        raise InputError(
            f"The data run from {dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}: no date lies "
            f"between {start or 'their start'} and {end or 'their end'}. Change start or end."
        )
    return keep


def named_maturities(available: Sequence[float], wanted: Sequence[float]) -> list[float]:
    """The maturities asked for, all of which must be there."""
    absent = [months for months in wanted if not np.isclose(available, months, atol=5e-3).any()]
    if absent:
        offer = listing(available[:40]) + (" and more" if len(available) > 40 else "")
        raise InputError(
            f"The data have no yields at {listing(absent)} months in these dates. "
            f"Choose maturities from {offer}."
        )
    return nearest_maturities(available, wanted)


def nearest_maturities(available: Sequence[float], wanted: Sequence[float]) -> list[float]:
    """The available maturities that lie nearest to the wanted ones, each once, ascending."""
    return sorted({min(available, key=lambda have: abs(have - want)) for want in wanted})


def require(count: int, least: int, what: str, remedy: str) -> None:
    """Refuse a sample with too few dates or maturities."""
    if count < least:
        raise InputError(
            f"This chapter needs at least {least} {what}, and the sample has {count}. {remedy}"
        )


def with_every_month(yields: pd.DataFrame) -> pd.DataFrame:
    """A monthly panel with an empty row for each month that has no quote, so steps stay equal."""
    have = pd.DatetimeIndex(yields.index).to_period("M")
    absent = pd.period_range(have[0], have[-1]).difference(have)
    if len(absent) > len(have):
        raise InputError(
            f"This chapter needs monthly or more frequent yields, and {len(absent)} of the "
            f"{len(absent) + len(have)} months have none. Use another file, or set start and end."
        )
    dates = absent.to_timestamp(how="end").normalize().as_unit(yields.index.unit)
    return yields.reindex(yields.index.union(dates).rename("date")) if len(absent) else yields
