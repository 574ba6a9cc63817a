"""The rules that give a reproduced number its verdict."""

import math
from dataclasses import dataclass
from decimal import Decimal

VERDICTS = ("match", "close", "improves", "differs", "unavailable")
NEED_A_NOTE = ("differs", "improves")

# Each kind of quantity is close within the larger of a share of the printed value and an amount.
TOLERANCES: dict[str, tuple[float, float]] = {
    "statistic": (0.02, 0.02),
    "loglik": (0.002, 0.0),
    "parameter": (0.10, 0.0),
    "standard_error": (0.30, 0.0),
    "error": (0.05, 0.0),
    "error_bp": (0.05, 0.3),
    "error_pct": (0.05, 0.003),
    "ratio": (0.0, 0.05),
    "test": (0.10, 0.5),
    "sharpe": (0.0, 0.1),
    "probability": (0.0, 0.015),
    "count": (0.0, 0.0),
}
DIRECTIONS = {"higher": 1, "lower": -1}

_ROUNDING = 1 + 1e-9  # 0.4 - 0.3 exceeds 0.1 in binary


def within(gap: float, tolerance: float) -> bool:
    return abs(gap) <= tolerance * _ROUNDING


def too_close(one: float, other: float, kind: str) -> bool:
    """Whether two numbers of this kind differ by less than its tolerance."""
    share, amount = TOLERANCES[kind]
    return within(one - other, max(share * max(abs(one), abs(other)), amount))


@dataclass(frozen=True)
class Target:
    """A printed number, as text so that its last digit is known, and what kind it is."""

    printed: str
    kind: str
    standard_error: float | None = None

    @property
    def last_digit(self) -> float:
        """One unit of the last printed digit. A count is not rounded, so it has none."""
        exponent = int(Decimal(self.printed).as_tuple().exponent)
        return 0.0 if self.kind == "count" else 10.0**exponent

    @property
    def tolerance(self) -> float:
        """How far a value may be from the printed one and be close."""
        if self.kind == "parameter" and self.standard_error is not None:
            return self.standard_error
        share, amount = TOLERANCES[self.kind]
        return max(share * abs(float(self.printed)), amount)

    def verdict(self, value: float, better: str | None = None) -> str:
        """Judge a value. ``better`` is given only for an objective that the paper optimised."""
        gap = value - float(self.printed)
        if within(gap, self.last_digit):
            return "match"
        if within(gap, self.tolerance):
            return "close"
        if better and math.isfinite(gap) and gap * DIRECTIONS[better] > 0:
            return "improves"
        return "differs"


def printed_format(printed: str) -> str:
    """The format that writes a number as this one is printed."""
    mantissa, _, exponent = printed.lower().partition("e")
    return f".{len(mantissa.partition('.')[2])}{'e' if exponent else 'f'}"
