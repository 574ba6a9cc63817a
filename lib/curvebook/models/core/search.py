"""Climb from many starts, and choose the highest peak that passes its checks."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from curvebook.errors import InputError
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.models.core.checks import Check
from curvebook.models.core.diagnosis import SAME_HEIGHT, Peak
from curvebook.runtime.compiled import Array


class End(NamedTuple):
    """Where a climb ended, and its checks."""

    estimate: Estimate
    checks: Sequence[Check]

    @property
    def failed(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def height(self) -> float:
        return self.estimate.llf + 1e-4 * self.estimate.converged


class Search:
    """The climbs of one estimation.

    ``floor`` is a likelihood that the choice must reach: that of a nested model's estimate.
    """

    def __init__(
        self,
        climb: Callable[[Array], Estimate],
        judge: Callable[[Estimate], Sequence[Check]],
        most: int | None,
    ) -> None:
        self._climb, self._judge, self._left = climb, judge, math.inf if most is None else most
        self.ends: list[End] = []
        self.floor = -math.inf

    @property
    def spent(self) -> bool:
        return self._left <= 0

    def climb(self, start: Array) -> None:
        self._left -= 1
        try:
            estimate = self._climb(start)
        except InputError:
            # A later start may derive from a peak on the very edge of the parameters' range.
            if not self.ends:
                raise
            estimate = Estimate(start, -math.inf, False, 0)
        self.ends.append(End(estimate, self._judge(estimate) if estimate.llf > -math.inf else ()))

    def climb_each(self, starts: Iterable[Array], until: Callable[[], bool] = bool) -> bool:
        """Take starts one by one. True if the search is over: spent, or ``until`` holds."""
        for start in () if self.spent else starts:
            self.climb(start)
            if self.spent or until():
                return True
        return self.spent

    @property
    def best(self) -> End:
        """The highest end if it passes; else the highest verified one that does, if any."""
        if len(self.ends) == 1:
            return self.ends[0]
        ranked = sorted(self.ends, key=lambda end: -end.height)
        for end in ranked:
            trusted = end.estimate.converged and end.estimate.llf > self.floor - SAME_HEIGHT
            if not end.failed and (trusted or end is ranked[0]):
                return end
        return ranked[0]

    def climbs_since_gain(self) -> int:
        """How many climbs have followed the first that reached the best peak."""
        best = self.best
        same = [_same_peak(end, best, 0.1) for end in self.ends]
        return len(same) - 1 - same.index(True) if True in same else len(same)

    def peaks(self) -> tuple[Peak, ...]:
        """The distinct ends, highest first."""
        groups: list[list[End]] = []
        for end in sorted(self.ends, key=lambda end: -end.height):
            if group := next((g for g in groups if _same_peak(g[0], end, SAME_HEIGHT)), None):
                group.append(end)
            elif end.estimate.llf > -math.inf:
                groups.append([end])
        return tuple(_peak(group[0], len(group)) for group in groups)


def _same_peak(one: End, other: End, within: float) -> bool:
    near = abs(one.estimate.llf - other.estimate.llf) < within
    return near and bool(one.failed) == bool(other.failed)


def _peak(end: End, starts: int) -> Peak:
    names, finding = ", ".join(c.name for c in end.failed), next(iter(end.failed), None)
    llf, converged = float(end.estimate.llf), bool(end.estimate.converged)
    return Peak(llf, converged, starts, names, finding.finding if finding else "")
