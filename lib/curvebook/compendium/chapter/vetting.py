"""Whether a chapter may rest a claim on a fit or on a backtest."""

from curvebook.evaluation.backtest import Backtest
from curvebook.models.core.results import Fit

# A long backtest has a few odd windows. Beyond this share they decide its errors.
_TOLERATED = 0.25


def fault_of(result: Fit | Backtest) -> str:
    """What is wrong with it, in words; empty if nothing is."""
    if isinstance(result, Fit):
        return " ".join(check.finding for check in result._failed)
    failed, windows = result.failed_checks, len(result.fits)
    if len(failed) <= _TOLERATED * windows:
        return ""
    return (
        f"The fit fails in {len(failed)} of {windows} windows, most often on: {failed.mode()[0]}."
    )
