"""How time and memory grow with the panel and with the markets, and the two largest real panels."""

import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd

import curvebook as cb
from curvebook.compendium.markets.pools import pooled
from curvebook.compendium.markets.protocol import load_protocol
from curvebook.compendium.markets.retesting import Yields
from curvebook.compendium.markets.spreading import judge_all
from curvebook.curves.loadings import nelson_siegel_loadings
from curvebook.data.catalogue import load
from curvebook.data.panel import month_ends

USUAL = (348, 17)
# Ten times the data may cost this many times as much: linear growth, with room for cache misses.
LINEAR = 15


def simulated(n_dates, n_maturities):
    rng, months = np.random.default_rng(0), np.linspace(3, 120, n_maturities)
    factors = np.zeros((n_dates, 3))
    for t in range(1, n_dates):
        factors[t] = [0.98, 0.95, 0.85] * factors[t - 1] + rng.normal(0, [0.3, 0.5, 0.8])
    curves = (factors + [6, -2, 0]) @ nelson_siegel_loadings(months, 0.07).T
    return pd.DataFrame(curves + rng.normal(0, 0.1, curves.shape), columns=months)


def least_seconds(job, repeats):
    seconds = []
    for _ in range(repeats):
        began = time.process_time()
        job()
        seconds.append(time.process_time() - began)
    return min(seconds)


def cost(build, yields):
    """Seconds and peak bytes for a fit with its smoothed factors, and whether it converged."""

    def job():
        fit = build(yields).fit()
        return fit.converged and fit.smoothed_factors.notna().all(axis=None)

    seconds = least_seconds(job, 4)
    tracemalloc.start()
    converged, peak = job(), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak, converged


def growth():
    n_dates, n_maturities = USUAL
    usual_seconds, usual_peak, _ = cost(cb.DNS, simulated(*USUAL))
    for shape in ((10 * n_dates, n_maturities), (n_dates, 10 * n_maturities)):
        seconds, peak, converged = cost(cb.DNS, simulated(*shape))
        slower, larger = seconds / usual_seconds, peak / usual_peak
        yield {
            "job": "DNS fit and smoother, simulated {:,} by {} against {} by {}".format(
                *shape, *USUAL
            ),
            "measured": f"{slower:.1f} times the time, {larger:.1f} times the memory",
            "required": f"under {LINEAR} times",
            "ok": converged and max(slower, larger) < LINEAR,
        }


def markets_cost(count):
    """Seconds and peak bytes to retest one study and pool it. The markets are of one size."""
    protocol, panel = load_protocol(), cb.load_market("uk", start="2005")
    names = [name for name in protocol.MARKETS if name not in ("brazil", "euro_area")][:count]
    markets = [Yields(name, panel + shift / 10, True) for shift, name in enumerate(names)]

    def job():
        with (
            tempfile.TemporaryDirectory() as empty,
            mock.patch("curvebook.runtime.cache.cache_dir", lambda part: Path(empty)),
        ):
            pooled(protocol, judge_all(markets, ["brazil_contest"], len, 1, for_pools=True))

    seconds = least_seconds(job, 2)
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def market_growth():
    slower, larger = np.divide(markets_cost(10), markets_cost(1))
    return {
        "job": "One study retested and pooled, ten markets against one",
        "measured": f"{slower:.1f} times the time, {larger:.1f} times the memory",
        "required": f"under {LINEAR} times",
        "ok": max(slower, larger) < LINEAR,
    }


def large(name, yields):
    began = time.process_time()
    fit = cb.DNS(yields).fit()
    seconds = time.process_time() - began
    return {
        "job": "DNS fit, {}, {:,} by {}".format(name, *yields.shape),
        "measured": f"{seconds:.2f} s" + ("" if fit.converged else ", not converged"),
        "required": "under 5 s",
        "ok": fit.converged and seconds < 5,
    }


def run():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", cb.BoundaryWarning)
        return [
            *growth(),
            market_growth(),
            large("daily H.15", load("us_h15")),
            large("monthly Liu-Wu", month_ends(load("us_liu_wu")).loc[:, :120]),
        ]
