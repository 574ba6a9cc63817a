"""What the checks and the search found, as tables and as text."""

import textwrap
from collections.abc import Sequence
from contextvars import ContextVar
from typing import NamedTuple

import pandas as pd

from curvebook.models.core.checks import Check

# A rival within this many points of log-likelihood is as good as the same peak.
SAME_HEIGHT = 0.01
# Set by a caller that reads each fit's checks itself, and so needs no warning and no remedy.
UNATTENDED = ContextVar("unattended", default=False)


class Peak(NamedTuple):
    """Where one or more starts ended. ``failed`` names its failing checks, and ``finding`` one."""

    llf: float
    converged: bool
    starts: int
    failed: str = ""
    finding: str = ""


class Remedy(NamedTuple):
    """Advice, and the values that it says to hold."""

    text: str
    fixed: dict[str, float] | None = None


class Diagnosis:
    """What `Fit.diagnose` returns. Print it to read it.

    Attributes
    ----------
    passed : bool
        Whether every check passed.
    checks : DataFrame
        By check: its ``value``, the ``limit``, whether it ``passed``, and the ``finding`` in words.
    optima : DataFrame
        The peaks that the search found, highest first: ``llf``, ``converged``, how many ``starts``
        ended there, the checks that it ``failed``, and whether it was ``chosen``.
    remedy : str
        What to do about a failure; empty if there is none.
    fixed : dict or None
        Where the remedy is to hold some parameters, the argument for ``fit(fixed=...)``.
    """

    def __init__(
        self, checks: Sequence[Check], peaks: Sequence[Peak], llf: float, remedy: Remedy
    ) -> None:
        self._checks, self._peaks, self._llf = checks, peaks, llf
        self.passed = all(check.passed for check in checks)
        self.remedy, self.fixed = remedy

    @property
    def checks(self) -> pd.DataFrame:
        table = pd.DataFrame(self._checks).set_index("name").rename_axis("check")
        table.insert(2, "passed", [check.passed for check in self._checks])
        return table

    @property
    def optima(self) -> pd.DataFrame:
        table = pd.DataFrame(self._peaks, columns=list(Peak._fields)).drop(columns="finding")
        nearest = (table["llf"] - self._llf).abs().idxmin() if len(table) else None
        return table.assign(chosen=table.index == nearest)

    def _failure(self) -> str:
        """The failing checks and the remedy, or nothing."""
        findings = [check.finding for check in self._checks if not check.passed]
        return " ".join([*findings, self.remedy]) if findings else ""

    def _higher_peak(self) -> str:
        """Why a higher peak was passed over, or nothing."""
        if not self._peaks or self._peaks[0].llf < self._llf + SAME_HEIGHT:
            return ""
        top = self._peaks[0]
        return f"A higher peak, at {top.llf:.2f}, was passed over as implausible. {top.finding}"

    def __repr__(self) -> str:
        lines = [f"{'ok' if c.passed else 'FAILS':<7}{c.name:<13}{c.finding}" for c in self._checks]
        if self._peaks:
            lines += ["", self.optima.round(2).to_string(index=False)]
        for remark in filter(None, [self._higher_peak(), self.remedy]):
            lines += ["", textwrap.fill(remark, 100, break_on_hyphens=False)]
        return "\n".join(lines)
