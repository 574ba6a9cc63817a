"""Zero-coupon yields from every day of the Fed's constant-maturity yields."""

import time

import curvebook as cb
from curvebook.data.catalogue import load


def run():
    par = load("us_h15")
    started = time.perf_counter()
    zeros = cb.zero_yields(par)
    seconds = time.perf_counter() - started
    yield {
        "job": f"Bootstrap of daily H.15, {len(par):,} by {par.shape[1]}",
        "measured": f"{seconds:.2f} s",
        "required": "under 1 s",
        "ok": seconds < 1 and zeros.isna().equals(par.isna()),
    }
