"""Which data a run of a chapter uses, and whether that is the paper's setting."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from curvebook.compendium.chapter import parameters
from curvebook.compendium.judging.results import METADATA_KEY
from curvebook.curves.par import zero_yields
from curvebook.data import catalogue, sample
from curvebook.data.download import ChecksumError, DataUnavailable
from curvebook.data.panel import month_ends, to_quotes
from curvebook.data.readers.reader import as_panel, read_and_warn
from curvebook.errors import InputError
from curvebook.report.notebook import boxed
from curvebook.report.text import listing, literal, plain
from curvebook.runtime.locations import cache_dir

STRICT_VARIABLE = "CURVEBOOK_STRICT"

_MORE_DATES = "Use a longer file, or widen start and end."
_MORE_MATURITIES = "Use a file with more of them, or name more in maturities."


class Inputs:
    """A chapter's checked parameters and the data that they select."""

    def __init__(self, chapter: str, namespace: dict[str, Any]) -> None:
        standard = parameters.defaults(chapter)
        for name, default in standard.items():
            # Plain papermill passes `-p quick true` and `-p horizons "[1, 6]"` on as text.
            if isinstance(namespace.get(name), str):
                namespace[name] = parameters.parse(name, namespace[name], default)
        self.values = {name: namespace.get(name, standard[name]) for name in standard}
        parameters.check(self.values, standard)
        self.changed = parameters.changed(self.values, standard)
        self.origin = ""
        self.whole = pd.DataFrame()
        self.lacking: list[str] = []
        self._lacks_essential = False
        self._sentences: list[str] = []

    @property
    def on_paper_data(self) -> bool:
        sample_changed = {"start", "end", "maturities"}.intersection(self.changed)
        return self.origin == "paper" and not sample_changed

    @property
    def scored(self) -> bool:
        return self.origin == "paper" and not self.changed and not self._lacks_essential

    def yields(
        self,
        name: str,
        start: str | None,
        end: str | None,
        maturities: Sequence[float] | None,
        min_dates: int,
        min_maturities: int,
    ) -> pd.DataFrame:
        """The monthly panel of the run."""
        self.whole = self._read(name, panel=True)
        yields = month_ends(self.whole[self._within(self.whole.index, start, end)])
        available = list(yields.dropna(axis="columns", how="all").columns)
        remark = ""
        if self.values["maturities"]:
            chosen = sample.named_maturities(available, self.values["maturities"])
        else:
            chosen = sample.nearest_maturities(available, maturities) if maturities else available
            chosen = chosen if len(chosen) >= min_maturities else available
            if self.origin != "paper" and len(chosen) < len(available):
                remark = f", those of the {len(available)} that lie nearest to the paper's"
        require(len(chosen), min_maturities, "maturities", _MORE_MATURITIES)
        yields = yields[chosen].dropna(how="all")
        require(len(yields), min_dates, "months", _MORE_DATES)
        yields = sample.with_every_month(yields)
        self._sentences.insert(
            1,
            f"The sample has {len(yields)} months, {yields.index[0]:%B %Y} to "
            f"{yields.index[-1]:%B %Y}, at {len(chosen)} maturities{remark}.",
        )
        return yields

    def quotes(
        self, name: str, start: str | None, end: str | None, min_dates: int, min_maturities: int
    ) -> pd.DataFrame:
        """The run's quotes, one a row, on the dates that have enough of them."""
        self.whole = self._read(name, panel=False)
        quotes = self.whole[self._within(self.whole["date"], start, end)]
        if wanted := self.values["maturities"]:
            chosen = sample.named_maturities(sorted(quotes["maturity"].unique()), wanted)
            quotes = quotes[quotes["maturity"].isin(chosen)]
        sizes = quotes.groupby("date")["maturity"].transform("nunique")
        require(sizes.max(), min_maturities, "maturities on a date", _MORE_MATURITIES)
        thin = quotes["date"][sizes < min_maturities].nunique()
        quotes = quotes[sizes >= min_maturities].reset_index(drop=True)
        dates = quotes["date"].drop_duplicates()
        require(len(dates), min_dates, "dates", _MORE_DATES)
        self._sentences.insert(
            1,
            f"The sample has {len(quotes):,} quotes on {len(dates):,} dates, "
            f"{dates.min():%Y-%m-%d} to {dates.max():%Y-%m-%d}."
            + f" It leaves out {thin:,} dates with under {min_maturities} quotes."
            * bool(thin),
        )
        return quotes

    def secondary(self, name: str, essential: bool) -> pd.DataFrame | None:
        """Another data set of the catalogue, or None if it cannot be had."""
        found = load_if_possible(name)
        if found is None:
            self.lacking.append(catalogue.dataset(name).title)
            self._lacks_essential |= essential
        return found

    def banner(self) -> str:
        """Markdown that says what the page was computed from, and whether it has verdicts."""
        data = " ".join(self._sentences)
        if self.lacking:
            data += f" Not available here: {plain('; '.join(self.lacking))}."
        if self.scored:
            return f"{data} Every legible printed number gets a verdict."
        settings = [
            literal(f"{name} = {self.values[name]}")
            for name in self.changed
            if name not in ("data", "quick", "par")
        ]
        if settings:
            data += f" Settings: {listing(settings)}."
        if self.values["quick"]:
            data += " This is a **quick run**, with the long computations cut short."
        return (
            f"{data}\n\nThis is not the paper's setting, so the page gives **no verdicts**: "
            "its numbers and findings are those of this run alone."
        )

    def _read_file(self, path: Path, panel: bool) -> pd.DataFrame:
        self.origin, self._sentences = "user", [f"**Your data:** {literal(path.name)}."]
        reading = read_and_warn(path, **self.values["reader"] or {})
        found = as_panel(reading.quotes, path) if panel else reading.quotes
        if self.values.get("par"):
            self._sentences.append("Its par yields were converted to zero-coupon yields.")
            return zero_yields(found, self.values.get("coupons", 2))
        if reading.par:
            self._sentences.append(
                "**The file says that it holds par or constant-maturity yields**, and this run "
                "takes them as zero-coupon yields. To convert them, add `--par`, or set "
                "`par = True` in the notebook."
            )
        return found

    def _read(self, name: str, panel: bool) -> pd.DataFrame:
        if self.values["data"] is not None:
            return self._read_file(Path(self.values["data"]).expanduser(), panel)
        if self.values["reader"]:
            raise InputError("The reader's options apply to a file of yours: name one as data.")
        if self.values.get("par"):
            raise InputError(
                "par applies to a file of yours: name one as data. The paper's data keeps the "
                "paper's treatment."
            )
        entry = catalogue.dataset(name)
        if (found := load_if_possible(name)) is not None:
            credit = f"**The paper's data:** {entry.title}. Source: {entry.credit}."
            self.origin, self._sentences = "paper", [credit, entry.correction]
            return found
        self.origin = "bundled"
        self._sentences = [
            f"**The paper's data could not be had, so this page runs on the bundled panel:** "
            f"{catalogue.BUNDLED_TITLE}. Source: {catalogue.BUNDLED_CREDIT}."
        ]
        return catalogue.bundled_panel() if panel else to_quotes(catalogue.bundled_panel())

    def _within(self, dates: Any, start: str | None, end: str | None) -> Any:
        """The user's dates come first; the paper's apply only to its own data."""
        if self.origin != "paper":
            start = end = None
        return sample.within(dates, self.values["start"] or start, self.values["end"] or end)


def load_if_possible(name: str) -> pd.DataFrame | None:
    """A data set of the catalogue; None if it cannot be had and the build is not strict."""
    try:
        return catalogue.load(name)
    except DataUnavailable as error:
        if isinstance(error, ChecksumError) or os.environ.get(STRICT_VARIABLE):
            raise
        # The page may be published, so it does not name the folders of this machine.
        reason = str(error).replace(str(cache_dir("data")), "the cache")
        handed_over = {METADATA_KEY: {"missing_data": str(error)}}
        display(boxed(plain(reason), "cb-banner cb-warning"), metadata=handed_over)
        return None


def require(count: int, least: int, what: str, remedy: str) -> None:
    """Refuse a sample with too few dates or maturities."""
    if count < least:
        raise InputError(
            f"This chapter needs at least {least} {what}, and the sample has {count}. {remedy}"
        )
