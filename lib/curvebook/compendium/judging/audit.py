"""What an audit found, and the rules that give a differing cell its outcome."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

from curvebook.compendium.judging.verdicts import NEED_A_NOTE, within

OUTCOMES = ("traced", "fragile", "open")
RERUNS = 8
# The anchor, on an audit's page, of what is left unexplained.
OPEN = "open"


class Judged(Protocol):
    """What the rules need of a chapter's cell."""

    @property
    def key(self) -> tuple[str, str, str]: ...
    @property
    def published(self) -> str: ...
    @property
    def reproduced(self) -> float | None: ...
    @property
    def verdict(self) -> str: ...
    @property
    def tolerance(self) -> float: ...


@dataclass(frozen=True)
class Cause:
    """A departure, a disturbance or an open question, by the ``outcome`` that it leads to."""

    key: str
    title: str
    text: str
    outcome: str
    tables: list[str]
    category: str = ""


@dataclass
class ReplicaCell:
    """A number of the replica. One that is not ``steady`` rests on an optimiser's path."""

    table: str
    row: str
    column: str
    value: float | None = None
    departures: list[str] = field(default_factory=list)
    steady: bool = True
    reruns: list[float] = field(default_factory=list)

    @property
    def key(self) -> tuple[str, str, str]:
        return self.table, self.row, self.column


class Outcome(NamedTuple):
    """A differing cell's outcome, the replica's value, and the keys of its causes."""

    name: str
    replica: float | None
    causes: list[str]
    span: tuple[float, float] | None = None


@dataclass
class AuditResults:
    """One run of one audit. It has no cell that the replica leaves as the chapter has it."""

    source: str
    summary: str = ""
    meaning: str = ""
    causes: list[Cause] = field(default_factory=list)
    cells: dict[tuple[str, str, str], ReplicaCell] = field(default_factory=dict)
    recorded: bool = False

    def to_dict(self) -> dict[str, Any]:
        lists = {"causes": self.causes, "cells": self.cells.values()}
        return vars(self) | {name: [vars(item) for item in each] for name, each in lists.items()}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "AuditResults":
        cells = (ReplicaCell(**item) for item in content.get("cells", []))
        causes = [Cause(**item) for item in content["causes"]]
        fields: dict[str, Any] = content | {"causes": causes, "cells": {c.key: c for c in cells}}
        return cls(**fields)

    def cause(self, key: str) -> Cause | None:
        return next((cause for cause in self.causes if cause.key == key), None)

    def value(self, cell: Judged) -> float | None:
        """The replica's value, which is the chapter's unless a departure moves it."""
        ours = self.cells.get(cell.key)
        return ours.value if ours and ours.value is not None else cell.reproduced

    def meets(self, cell: Judged) -> bool:
        value = self.value(cell)
        return value is not None and within(value - float(cell.published), cell.tolerance)

    def outcome(self, cell: Judged) -> Outcome | None:
        """Outcomes are never stored, so none can stand without meeting its rule."""
        if cell.verdict not in NEED_A_NOTE:
            return None
        ours, value = self.cells.get(cell.key) or ReplicaCell(*cell.key), self.value(cell)
        if ours.departures and self.meets(cell):
            return Outcome("traced", value, ours.departures)
        disturbance = self._keys("fragile", ours.table)
        if len(disturbance) == 1 and len(ours.reruns) == RERUNS:
            low, high, printed = min(ours.reruns), max(ours.reruns), float(cell.published)
            if within(max(low - printed, printed - high, 0), cell.tolerance):
                return Outcome("fragile", value, disturbance, (low, high))
        return Outcome("open", value, self._keys("open", ours.table)[:1] or [OPEN])

    def _keys(self, outcome: str, table: str) -> list[str]:
        return [c.key for c in self.causes if c.outcome == outcome and table in c.tables]

    def counts(self, cells: list[Any]) -> Counter[str]:
        """How many of these cells have each outcome."""
        return Counter(found.name for found in map(self.outcome, cells) if found)

    def lost(self, cells: list[Any]) -> int:
        """How many cells agree with the print in the chapter, and no longer in the replica."""
        return sum(c.verdict in ("match", "close") and not self.meets(c) for c in cells)
