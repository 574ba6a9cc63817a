"""Curves from the prices of each issuer's coupon bonds, against QuantLib's fitted curve."""

import time
import warnings

import numpy as np
import pandas as pd
import quantlib_peer as peer
from panels import SAMPLES

import curvebook as cb
from curvebook.errors import CurvebookError

NAMES = {"nelson_siegel": "Nelson-Siegel", "svensson": "Svensson"}


def timed(job, *arguments):
    seconds = []
    for _ in range(7):
        started = time.process_time()
        result = job(*arguments)
        seconds.append(time.process_time() - started)
    return result, np.median(seconds)


def compare(sample, model):
    seconds, objectives = np.zeros(2), {}
    for issuer, settlement in peer.SETTLEMENTS.items():
        bonds = sample[sample["issuer"] == issuer]
        with warnings.catch_warnings(action="ignore"):
            curve, our_seconds = timed(cb.fit_bonds, bonds, settlement, 1, model)
        durations = curve.bonds["duration"]
        theirs, peer_seconds = timed(peer.fitted_prices, bonds, settlement, model, durations)
        seconds += our_seconds, peer_seconds
        errors = curve.bonds["price_error"], bonds["price"] - theirs
        objectives[issuer] = [((error / durations) ** 2).sum() for error in errors]
    return {
        "job": f"{NAMES[model]}, {len(sample)} bonds of three issuers",
        "peer": "QuantLib",
        "peer_seconds": seconds[1],
        "our_seconds": seconds[0],
        "required": 10,
        "ok": all(ours <= theirs * (1 + 1e-7) for ours, theirs in objectives.values()),
        "note": "; ".join(f"{name} {a:.3g} against {b:.3g}" for name, (a, b) in objectives.items()),
    }


def run():
    if not (path := SAMPLES / "euro_government_bonds.csv").is_file():
        raise CurvebookError(f"This job needs {path.name}. Name its folder in CURVEBOOK_SAMPLES.")
    sample = pd.read_csv(path, parse_dates=["maturity"])
    return [compare(sample, model) for model in NAMES]
