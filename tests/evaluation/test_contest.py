"""The contest's draws and scores, and the rank test."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.integrate import quad

import curvebook as cb
from curvebook.data.panel import to_quotes
from curvebook.evaluation import contest as module
from curvebook.evaluation.contest import Contest, range_edges, roughness, thinned
from curvebook.evaluation.ranks import friedman

pytestmark = pytest.mark.usefixtures("empty_result_cache")
MONTHS = np.array([1, 3, 6, 9, 12, 15, 18, 24, 36, 48, 60, 84, 120, 180.0])
PANEL = pd.DataFrame(
    5 + np.log(MONTHS) + np.random.default_rng(0).normal(0, 0.1, (30, 14)),
    pd.bdate_range("2020-01-01", periods=30),
    MONTHS,
)
METHODS = {"mean": {"model": "polynomial", "degree": 0}, "exact": {"model": "flat_forward"}}


def seen_by_fitters(monkeypatch, trial):
    """The quotes that a trial hands to a fitter, as a panel."""
    books, fit = [], module.fit_book
    monkeypatch.setattr(module, "fit_book", lambda b, *rest: books.append(b) or fit(b, *rest))
    scores = trial()
    assert all(book is books[0] for book in books)
    days = [pd.Series(day.rates, day.months) for day in books[0].days]
    return pd.DataFrame(days, PANEL.index, MONTHS), scores


def test_two_inner_quotes_of_each_range_are_held_out_and_scored(monkeypatch):
    seen, scores = seen_by_fitters(monkeypatch, Contest(PANEL, METHODS).hold_out)
    hidden, misses = seen.isna(), PANEL.sub(seen.mean(axis=1), axis=0)
    assert hidden.any().tolist() == [False, *[True] * 12, False]
    for name, span in {
        "short": slice(12),
        "medium": slice(13, 36),
        "long": slice(37, None),
    }.items():
        assert (hidden.loc[:, span].sum(axis=1) == 2).all()
        for side, mask in {"out": hidden, "in": ~hidden}.items():
            part = misses[mask].loc[:, span]
            assert np.allclose(scores["mae", f"{name}_{side}", "mean"], part.abs().mean(axis=1))
            assert np.allclose(scores["mse", f"{name}_{side}", "mean"], (part**2).mean(axis=1))


@pytest.mark.parametrize("relative", [False, True])
def test_one_inner_quote_is_moved_and_the_truth_is_scored(monkeypatch, relative):
    contest = Contest(PANEL, METHODS)
    seen, scores = seen_by_fitters(monkeypatch, lambda: contest.shock(relative=relative))
    moves = (seen - PANEL) / (PANEL / 100 if relative else 1)
    assert ((moves != 0).sum(axis=1) == 1).all() and not moves[[1, 180]].any(axis=None)
    assert set(moves.sum(axis=1).round(9)) == {-2, 2}
    total = (seen - PANEL).abs().sum(axis=1)
    for sample, expected in {"perturbed": total / 14, "inner": total / 12, "others": 0}.items():
        assert np.allclose(scores["mae", sample, "exact"], expected)


def test_draws_depend_on_the_seed_and_the_date_alone(monkeypatch):
    whole = Contest(PANEL, METHODS).hold_out(seed=3)
    monkeypatch.setattr(module, "_DATES_PER_TASK", 7)
    part = Contest(to_quotes(PANEL[10:]), {"exact": METHODS["exact"]}).hold_out(seed=3)
    assert (
        part["mae", "all_out", "exact"].tolist() == whole["mae", "all_out", "exact"][10:].tolist()
    )
    assert not whole.equals(Contest(PANEL, METHODS).hold_out(seed=4))


def test_few_quotes_leave_the_largest_method_enough(treasury):
    panel = treasury.iloc[:6].copy()
    panel.iloc[0, 3] = np.nan
    with pytest.warns(cb.DataWarning, match="Left out 1"):
        scores = Contest(panel, {"five": {"model": "five_factor"}}).hold_out()
    assert scores["mae", "all_out", "five"].count() == 5


@pytest.mark.parametrize(
    ("trial", "message"),
    [
        (lambda: Contest(PANEL, {}).hold_out(), "at least one method"),
        (lambda: Contest(PANEL, {"x": {"model": "none"}}).shock(), "Unknown model"),
        (lambda: Contest(PANEL, METHODS).hold_out(edges=(36, 12)), "rising"),
        (lambda: Contest(PANEL, METHODS).hold_out(seed=-1), "seed"),
        (lambda: Contest(PANEL, METHODS).shock(size=np.nan), "size"),
        (lambda: Contest(PANEL[[1, 3]], METHODS).shock(), "No date"),
    ],
)
def test_bad_settings_are_clear_errors(trial, message):
    with pytest.raises(cb.InputError, match=message):
        trial()


def test_ranges_and_thinning_follow_the_data():
    assert range_edges(PANEL) == (12, 36)
    assert range_edges(PANEL.loc[:, 18:]) == (36, 60)
    assert thinned(to_quotes(PANEL), 8)["date"].nunique() == 8
    assert len(thinned(to_quotes(PANEL), 30)) == PANEL.size


def test_roughness_agrees_with_quadrature():
    curve = cb.fit_curve(PANEL.iloc[0], decay=0.06)
    found = roughness(curve, np.linspace(0, 200, 20001), unit=0.5)
    plain = quad(lambda m: curve.second_derivative(m) ** 2, 0, 200)[0] / 8
    weighted = quad(lambda m: (m * curve.second_derivative(m)) ** 2, 0, 200)[0] / 2
    assert found == pytest.approx({"R": plain, "R2": weighted, "R3": plain / 400}, rel=1e-3)


def test_friedmans_statistic_is_scipys_with_ties_and_gaps():
    losses = pd.DataFrame(np.random.default_rng(1).normal([0, 0.1, 1, 2], 1, (60, 4)).round())
    losses.iloc[0, 0] = np.nan
    test = friedman(losses)
    assert (test.statistic, test.pvalue) == pytest.approx(
        tuple(stats.friedmanchisquare(*losses[1:].to_numpy().T))
    )
    assert test.nobs == 59 and set(test.best) == {0, 1}
    with pytest.raises(cb.InputError, match="2 methods"):
        friedman(losses[[0]])


def test_the_critical_gap_is_exceeded_as_often_as_it_says():
    draws = np.random.default_rng(2).random((3000, 50, 5))
    ranges = np.ptp(stats.rankdata(draws, axis=2).mean(axis=1), axis=1)
    gap = friedman(pd.DataFrame(draws[0])).critical_gap
    assert np.mean(ranges >= gap) == pytest.approx(0.05, abs=0.015)
