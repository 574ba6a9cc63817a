"""Headings whose decimal point is in doubt, because a program has made them fit to be names.

``z0_25Y`` and R's ``X1.5.Month`` hold a fraction, but ``3_5Y`` may be the range of 3 to 5 years,
and ``curve2_5Y`` the 5 years of a second curve. The other headings of the line tell which.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from curvebook.data.readers.cells.labels import UNIT_WORD, plain

_UNIT = rf"[_. ]*{UNIT_WORD}(?![a-z])\D*"
_WHOLE = re.compile(rf"(?P<stem>\D*?)(?P<whole>\d{{1,3}})(?:{_UNIT})?")
_SPLIT = (
    re.compile(rf"(?P<stem>\D*?)(?P<whole>\d\d?)[_p](?P<part>\d+)(?P<rest>{_UNIT}|)"),
    re.compile(rf"(?P<stem>x)(?P<whole>\d?\d?)\.(?P<part>\d+)(?P<rest>(?:(?<=\d)\.|){_UNIT})"),
)
# Halves, quarters, eighths and twelfths.
_FRACTION = re.compile(r"(?:|5|25|75|125|083*|16+7?|17|33+|416+7?|583+|66+7?|67|833+|916+7?)0*")


class _Split(NamedTuple):
    place: int
    stem: str
    whole: int
    part: str
    rest: str

    @property
    def is_no_range(self) -> bool:
        return not 0 < self.whole < int(self.part) or self.part[0] == "0" or self.part[1:] == "5"


def _split(place: int, text: str) -> _Split | None:
    found = next(filter(None, (form.fullmatch(text) for form in _SPLIT)), None)
    # In R, X2.5Y keeps the point that it had, and needs no help.
    if not found or (re.match(r"x\d+\.\d+[^\d.]", text)):
        return None
    return _Split(place, found["stem"], int(found["whole"] or 0), found["part"], found["rest"])


def _are_fractions(splits: list[_Split], wholes: dict[int, int]) -> bool:
    """`wholes` are the numbers in the other headings of the same stem, by their place."""

    def is_in_order(one: _Split) -> bool:
        before, after = wholes.get(one.place - 1), wholes.get(one.place + 1, 0)
        return before == one.whole or one.whole < after < int(one.part)

    if not all(_FRACTION.fullmatch(one.part) or (wholes and not one.whole) for one in splits):
        return False
    return any(one.is_no_range or is_in_order(one) for one in splits)


def respelled(line: Sequence[str]) -> list[str]:
    """The headings with their decimal points put back, and with ranges written as ranges."""
    texts, result = [plain(text) for text in line], list(line)
    by_stem = defaultdict(list)
    for place, text in enumerate(texts):
        if split := _split(place, text):
            by_stem[split.stem].append(split)
    for stem, splits in by_stem.items():
        matches = ((place, _WHOLE.fullmatch(text)) for place, text in enumerate(texts))
        wholes = {n: int(found["whole"]) for n, found in matches if found and found["stem"] == stem}
        are_fractions = _are_fractions(splits, wholes)
        for one in splits:
            if are_fractions:
                result[one.place] = f"{stem}{one.whole}.{one.part}{one.rest}"
            elif one.whole and (wholes or one.rest.startswith(".")):
                result[one.place] = f"{stem} {one.whole}-{one.part}{one.rest}"
    return result
