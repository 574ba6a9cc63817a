"""Nelson-Siegel and Svensson on every DI1 day, against the nelson-siegel-svensson package."""

import os
import time
import warnings
from contextlib import contextmanager

import numpy as np

import curvebook as cb
from curvebook.curves.nelson_siegel import SEPARATION, default_bounds
from curvebook.curves.quotes import QuoteBook
from curvebook.data.catalogue import load
from curvebook.evaluation.contest import thinned

REQUIRED = 10


@contextmanager
def silence():
    """LAPACK writes to the process's own output on each day that the peer fails."""
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def peer_fits(calibrate, days):
    curves = []
    with silence():
        started = time.process_time()
        for day in days:
            try:
                curves.append(calibrate(day.months / 12, day.rates)[0])
            except np.linalg.LinAlgError:
                curves.append(None)
        return curves, time.process_time() - started


def within_our_bounds(curve, lowest, highest):
    if curve.beta0 < 0 or curve.beta0 + curve.beta1 < 0:
        return False
    if hasattr(curve, "tau"):
        return lowest <= 1 / (12 * curve.tau) <= highest
    fast, slow = 1 / (12 * curve.tau1), 1 / (12 * curve.tau2)
    return lowest <= SEPARATION * slow <= fast <= highest


def compare(name, model, calibrate, quotes):
    book = QuoteBook.of_table(quotes)
    cb.fit_curve(thinned(quotes, 30), model=model)  # enough days to compile
    started = time.process_time()
    history = cb.fit_curve(quotes, model=model)
    our_seconds = time.process_time() - started
    theirs, peer_seconds = peer_fits(calibrate, book.days)

    ours, bounds = history.rmse.to_numpy(), default_bounds(book)
    peer, inside = np.full(len(ours), np.nan), np.zeros(len(ours), bool)
    for i, (day, curve) in enumerate(zip(book.days, theirs, strict=True)):
        if curve is not None:
            with np.errstate(all="ignore"):
                peer[i] = np.sqrt(np.mean((curve(day.months / 12) - day.rates) ** 2))
            inside[i] = within_our_bounds(curve, *bounds[i])
    failures = len(book.dates) - np.isfinite(ours).sum()
    worse, better = ours > peer * (1 + 1e-7), ours < peer * (1 - 1e-3)
    sound = failures == 0 and not (worse & inside).any()
    return {
        "job": f"{name}, {len(book.dates):,} DI1 days",
        "peer": "nelson-siegel-svensson",
        "peer_seconds": peer_seconds,
        "our_seconds": our_seconds,
        "required": REQUIRED,
        "ok": bool(sound and peer_seconds >= REQUIRED * our_seconds),
        "note": (
            f"we fail on {failures} days, the peer on {np.isnan(peer).sum()}; we fit better on "
            f"{better.sum()}; the peer fits better on {(worse & inside).sum()} within our bounds "
            f"and on {(worse & ~inside).sum()} outside them"
        ),
    }


def run():
    from nelson_siegel_svensson.calibrate import calibrate_ns_ols, calibrate_nss_ols

    quotes = load("br_di1")
    quotes = quotes[quotes["date"].between("2018-01-02", "2023-04-20")]
    return [
        compare("Nelson-Siegel", "nelson_siegel", calibrate_ns_ols, quotes),
        compare("Svensson", "svensson", calibrate_nss_ols, quotes),
    ]


if __name__ == "__main__":
    for row in run():
        print(row)
