"""Follow the protocol in one market: each claim, over all its dates and since its paper."""

import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from curvebook.compendium.claims.answering import in_words
from curvebook.compendium.claims.statement import IN_SPELLS, NESTED, NotJudged
from curvebook.compendium.markets.finding import UNSEEN, Finding, finding
from curvebook.compendium.markets.protocol import Covered
from curvebook.data.panel import month_ends
from curvebook.data.sample import usable_sample
from curvebook.errors import (
    BoundaryWarning,
    ConvergenceWarning,
    DataWarning,
    FitWarning,
    InputError,
)
from curvebook.evaluation.backtest import Backtest
from curvebook.evaluation.yearly import estimations

_LEAST_MATURITIES = 5
_OTHER_DATES = "A sample with another start or end may give one."
_FLATTERED = "Flagged: these yields were read off a fitted curve, which flatters a model's fit."


class Yields(NamedTuple):
    """A market's zero-coupon yields, monthly or more frequent, and what `claims.csv` calls them."""

    name: str
    panel: pd.DataFrame
    smoothed: bool


class Retest:
    """The protocol on one market. Claims share their fits, which are also kept on disk."""

    def __init__(self, protocol: Any, yields: Yields, n_jobs: int = 1) -> None:
        self.protocol, self.name = protocol, yields.name
        self.sample = usable_sample(month_ends(yields.panel))
        _require_enough(self.sample, protocol.LEAST_MONTHS)
        self.market = protocol.Market(self.sample, yields.smoothed, n_jobs)
        self._runs: dict[tuple[Any, ...], Any] = {}

    def months(self, source: str, period: str) -> pd.Index:
        dates = self.market.quoted
        during, after = self.protocol.paper_months(self.protocol.STUDIES[source], dates)
        return {"all": dates, "after": after, UNSEEN: dates.difference(during)}[period]

    def run(self, source: str, period: str) -> Any:
        """The study's run on a period. Two periods with the same months share one."""
        months = self.months(source, period)
        if (key := (source, *months)) not in self._runs:
            study = self.protocol.STUDIES[source]
            self._runs[key] = study.run(self.protocol.Period(self.market, months))
        return self._runs[key]

    def choices(self) -> dict[str, str]:
        """What the protocol's rules chose from these yields."""
        return {
            "first": f"{self.sample.index[0]:%Y-%m}",
            "last": f"{self.sample.index[-1]:%Y-%m}",
            "months": str(len(self.market.quoted)),
            "maturities": ", ".join(f"{months:g}" for months in self.sample.columns),
            "first_origin": f"{self.market.origins[0]:%Y-%m}",
            "bound": f"{self.protocol.lower_bound(self.sample):.2f}",
        }

    def judge(self, each: Covered, period: str) -> Finding:
        source, claim, _ = each
        assert claim.effect is not None
        place = source, claim, self.name, period
        with warnings.catch_warnings():  # what they would say, a finding's note does
            for kind in (BoundaryWarning, ConvergenceWarning, DataWarning, FitWarning):
                warnings.simplefilter("ignore", kind)
            try:
                run = self.run(source, period)
                effect = claim.effect(run)
                fits = claim.rests_on(run) if claim.rests_on else {}
            except NotJudged as reason:
                return finding(*place, str(reason))
            except InputError as error:
                return finding(*place, f"These yields do not give the effect. {error}")
            caveat = self.protocol.CAVEATS.get(claim.key, lambda _: "")(run)
            if math.isinf(effect.upper - effect.lower):
                size = in_words(effect.estimate, claim.spec)
                lead = f"The effect is {size}, and its interval has no end."
                unjudged = finding(*place, f"{lead} {caveat} {_OTHER_DATES}")
                return replace(unjudged, effect=float(f"{effect.estimate:.8g}"))
            tests = {name: fit for name, fit in fits.items() if isinstance(fit, Backtest)}
            wild = list(self._wild_forecasts(tests))
            fits = {**fits, **{name: estimations(test) for name, test in tests.items()}}
            remarks = [caveat, *wild, *self._remarks(each, period)]
            found = finding(*place, effect, fits=fits, remarks=remarks)
            return replace(found, flagged=found.flagged or bool(wild))

    def _wild_forecasts(self, tests: Mapping[str, Backtest]) -> Iterator[str]:
        """An estimate's checks do not see the forecasts that are filtered from it later."""
        whole_range = self.sample.max(axis=None) - self.sample.min(axis=None)
        for name, test in tests.items():
            misses = (test.forecasts - test.actuals).abs().max(axis=1).groupby("origin").max()
            if misses.max() > whole_range:
                yield (
                    f"Flagged: a forecast of {name} from {misses.idxmax():%B %Y} misses by "
                    f"{misses.max():.1f} points, more than the whole range of these yields."
                )

    def _remarks(self, each: Covered, period: str) -> Iterator[str]:
        months = self.months(each.source, period)
        yield f"The period runs from {months[0]:%B %Y} to {months[-1]:%B %Y}."
        if self.market.smoothed and each.claim.key in self.protocol.ABOUT_FIT:
            yield _FLATTERED
        yield from (remark for remark in (NESTED, IN_SPELLS) if remark in each.claim.remarks)


def _require_enough(sample: pd.DataFrame, least_months: int) -> None:
    if sample.shape[1] < _LEAST_MATURITIES:
        raise InputError(
            f"A retest needs {_LEAST_MATURITIES} maturities that are quoted in at least half of "
            f"the months, and these yields have {sample.shape[1]}. Add a file with more of them."
        )
    if (months := len(sample.dropna(how="all"))) < least_months:
        raise InputError(
            f"A retest needs {least_months} months of yields, and these have {months} from the "
            "first month that has all the maturities. Add a file with earlier dates."
        )
