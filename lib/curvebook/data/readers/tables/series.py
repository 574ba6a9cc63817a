"""From headings to one curve: which series belong to it, and the maturity of each."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from curvebook.data.readers.cells.labels import (
    LONGEST_MONTHS,
    MONTHS_PER,
    Label,
    kind_of,
    maturity_label,
    stated_maturity_units,
)
from curvebook.data.readers.options import NoTable, Options, listed, quoted, remedy
from curvebook.errors import InputError

# The first of these groups that a file has is read. Forward rates are read only on request.
_PREFERENCE = (("zero", "yield", "par"), ("discount",), ("private",), ("real",))
_FRED_TREASURY = re.compile(r"(?:[dwm]?gs|[dw]?tb|threefy)\d", re.IGNORECASE)


@dataclass(frozen=True)
class Series:
    """A column of a wide table, or the rows of a long one that describe themselves alike."""

    name: str
    heading: tuple[str, ...]
    label: Label | None


def best_label_line(lines: Sequence[Sequence[str]]) -> int | None:
    """Of several lines of headings, the one that names the most maturities, most clearly."""

    def merit(number: int) -> tuple[int, int, int, int]:
        labels = [label for label in map(maturity_label, lines[number]) if label]
        explicit = {label.amount for label in labels if not label.bare}
        bare = {label.amount for label in labels if label.bare}
        clarity = min((label.clarity for label in labels if not label.bare), default=0)
        if len(explicit) > 1:
            return 3, len(explicit), clarity, number
        if len(bare) > 1:
            return 2, len(bare), 0, number
        return len(explicit), sum(not label.bare for label in labels), clarity, number

    best = max(range(len(lines)), key=merit, default=None)
    return best if best is not None and merit(best)[0] else None


def labels_of(line: Sequence[str]) -> list[Label | None]:
    """The maturities in a line of headings. A number after a word, as in SP500, may be none."""
    labels = [maturity_label(text) for text in line]
    has_explicit = any(label and not label.bare for label in labels)
    stems = Counter(label.stem for label in labels if label and label.bare)

    def settled(label: Label | None) -> Label | None:
        if label is None or not label.bare or not label.stem:
            return label
        if has_explicit:  # Y10 is ten years beside M3; alone, it may be y at ten months.
            return Label(12 * label.amount, "", 2) if label.stem == "y" else None
        return label if stems[label.stem] > 1 and "unnamed" not in label.stem else None

    return [settled(label) for label in labels]


def _evident_unit(amounts: np.ndarray) -> str | None:
    """Months or years, where the numbers make sense in only one of them."""
    present = set(amounts.tolist())
    longer = amounts[amounts > 12]
    if (
        36 <= amounts.max() <= 600
        and (12 in present or {3, 120} <= present)
        and not (longer % 3).any()
        and not (longer[longer > 36] % 6).any()
    ):
        return "months"
    if present & {0.25, 0.5} and present & {5, 10} and amounts.max() <= 50:
        return "years"
    return None


def bare_maturity_unit(
    amounts: np.ndarray, headings: Sequence[str], notes: Sequence[str], options: Options
) -> tuple[str, str]:
    """The unit of maturities given as bare numbers, and how it is known."""
    if options.maturity_unit:
        return options.maturity_unit, "as you specified"
    stated = stated_maturity_units(headings) or stated_maturity_units(notes, in_prose=True)
    if len(stated) == 1:
        return stated.pop(), "as the file states"
    if evident := _evident_unit(amounts):
        return evident, "inferred from the numbers"
    raise InputError(
        f"The maturities {listed(f'{amount:g}' for amount in np.unique(amounts))} have no unit: "
        f"months or years cannot be told. Say which with {remedy('maturity_unit')}."
    )


def in_months(amounts: np.ndarray, unit: str) -> np.ndarray:
    """Convert maturities, refusing those that no bond has."""
    months = amounts / 21 if unit == "business_days" else np.round(amounts * MONTHS_PER[unit], 9)
    if np.nanmax(months) > LONGEST_MONTHS:
        raise InputError(
            f"A maturity of {np.nanmax(amounts):g} {unit} is too long to be one. "
            f"Name the unit with {remedy('maturity_unit')}."
        )
    return months


def _named_by_user(series: Sequence[Series], options: Options) -> dict[int, Label]:
    chosen: dict[int, Label] = {}
    for heading, meaning in options.columns.items():
        label = maturity_label(meaning)
        if label is None or (label.bare and label.stem):
            raise InputError(
                f"{quoted(meaning)} is not a maturity such as 3M or 10Y. For a long table, name "
                "the columns of date, maturity and rate."
            )
        matches = [
            number
            for number, one in enumerate(series)
            if heading in (line.casefold() for line in (one.name, *one.heading))
        ]
        if not matches:
            raise NoTable(
                f"No column of numbers is headed {quoted(heading)}. "
                f"There are {listed(one.name for one in series)}."
            )
        months = label.amount * MONTHS_PER[options.maturity_unit or "months"]
        chosen |= dict.fromkeys(matches, Label(months if label.bare else label.amount, "", 2))
    return chosen


def matching(series: Sequence[Series], wanted: str | None) -> list[int]:
    """The series with a line of heading equal to `wanted`, or else with one that contains it."""
    if wanted is None:
        return list(range(len(series)))
    text = wanted.casefold()
    headings = [[line.casefold() for line in one.heading] for one in series]
    numbers = [n for n, lines in enumerate(headings) if text in lines] or [
        n for n, lines in enumerate(headings) if any(text in line for line in lines)
    ]
    if not numbers:
        raise NoTable(
            f"No series has {quoted(wanted)} in its heading. "
            f"There are {listed(one.name for one in series)}."
        )
    return numbers


def one_kind(series: Sequence[Series], numbers: list[int], options: Options) -> list[int]:
    """Keep nominal yields where there are any, and zero-coupon ones rather than par."""
    kinds = {number: kind_of(series[number].heading) for number in numbers}
    if "zero" in kinds.values():
        kinds = {number: kind for number, kind in kinds.items() if kind != "par"}
    for group in (*_PREFERENCE, *((("forward",), ("other",)) if options.series else ())):
        if kept := [number for number, kind in kinds.items() if kind in group]:
            return kept
    raise NoTable(
        f"The series {listed(series[n].name for n in numbers)} look like forward rates, spreads or "
        f"prices, not yields. To read them all the same, pass part of their heading as "
        f"{remedy('series', 'TEXT')}."
    )


def _without_strangers(series: Sequence[Series], labels: dict[int, Label]) -> dict[int, Label]:
    """Beside FRED's codes of the Treasury curve, another code is not of it: M2 is money."""
    codes = {n for n in labels if re.fullmatch(r"[a-z]\w*", series[n].name, re.I | re.ASCII)}
    known = {n for n in codes if _FRED_TREASURY.match(series[n].name)}
    return {n: label for n, label in labels.items() if not known or n in known or n not in codes}


def _labelled(series: Sequence[Series], options: Options) -> dict[int, Label]:
    labels = {n: label for n in matching(series, options.series) if (label := series[n].label)}
    labels = _without_strangers(series, labels)
    if not labels:
        raise NoTable(
            f"No maturity, such as 3M or 10 years, is named in the headings "
            f"{listed(one.name for one in series)}. Name each column's maturity with "
            f"{remedy('columns', 'HEADING=10Y')}; in a long table, name the columns that hold "
            "'date', 'maturity' and 'rate' in the same way."
        )
    return {number: labels[number] for number in one_kind(series, list(labels), options)}


def choose_curve(
    series: Sequence[Series], hints: Sequence[str], notes: Sequence[str], options: Options
) -> tuple[np.ndarray, str, list[str]]:
    """Months for each series (NaN if it is left out), how they are known, and notices.

    `hints` are the headings, and `notes` the titles, that may give the unit of bare numbers.
    """
    labels = _named_by_user(series, options) if options.columns else _labelled(series, options)
    months = np.full(len(series), np.nan)
    months[list(labels)] = [label.amount for label in labels.values()]
    basis = "as you specified" if options.columns else "from the headings"
    if bare := [number for number, label in labels.items() if label.bare]:
        amounts = months[bare]
        hints = [*hints, *(labels[number].stem for number in bare)]
        unit, how = bare_maturity_unit(amounts, hints, notes, options)
        basis = f"numbers of {unit.replace('_', ' ')}, {how}"
        months[bare] = in_months(amounts, unit)
        if unit == "years":  # 0.083 years is one month, rounded.
            whole = np.round(months[bare])
            rounded = np.any([np.round(whole / 12, d) == amounts for d in range(2, 10)], axis=0)
            months[bare] = np.where(rounded, whole, months[bare])
    notices = []
    left_out = [one.name for number, one in enumerate(series) if number not in labels]
    if left_out and not options.columns:
        notices.append(f"Left out, as not yields of this curve: {listed(left_out, most=12)}.")
    by_stem = {label.stem: series[number].name for number, label in labels.items()}
    if len(by_stem) > 1 and not options.series:
        notices.append(
            f"Series with unlike names were read as one curve: {listed(by_stem.values())}. "
            "The option series keeps only some."
        )
    return months, basis, notices
