import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curvebook as cb
from curvebook.curves import nelson_siegel_loadings

MONTHS = [1, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120]
pytestmark = pytest.mark.usefixtures("empty_result_cache")


@pytest.fixture(scope="module")
def exact():
    factors = np.random.default_rng(0).normal([5, -2, 1], 0.5, size=(30, 3))
    values = factors @ nelson_siegel_loadings(MONTHS, 0.06).T
    return pd.DataFrame(values, pd.bdate_range("2020-01-01", periods=30), MONTHS)


def test_the_true_curve_wins_on_held_out_quotes(exact):
    result = cb.InterpolationContest(exact, ["flat_forward", "nelson_siegel"]).run(shock=1.2)
    summary = result.summary()
    assert summary.index.tolist() == ["nelson_siegel", "flat_forward"]
    assert summary.loc["nelson_siegel", "held_out"] < 1e-6
    # An interpolant has no error but the shock itself, on one quote of the twelve.
    assert summary.loc["flat_forward", ["in_sample", "shocked"]].tolist() == pytest.approx([0, 0.1])
    assert result.ranking()["among_best"].tolist() == [True, False]


def test_the_ranking_is_by_mean_daily_rank(treasury):
    methods = {"fixed": {"decay": 0.06}, "free": {}, "line": {"model": "flat_forward"}}
    result = cb.InterpolationContest(treasury.iloc[:40], methods).run()
    ranks = stats.rankdata(result.errors["shocked"], axis=1).mean(axis=0)
    assert result.ranking("shocked")["mean_rank"][list(methods)].tolist() == pytest.approx(ranks)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda q: cb.InterpolationContest(q.to_numpy()), "must be a DataFrame"),
        (lambda q: cb.InterpolationContest(q, {"a": "loess"}), "keywords of fit_curve"),
        (lambda q: cb.InterpolationContest(q, ["spline"]).run(), "smoothing_spline"),
        (lambda q: cb.InterpolationContest(q[[3, 12, 60]]).run(), "No date has"),
        (lambda q: cb.InterpolationContest(q).run().ranking("smooth"), "held_out"),
    ],
)
def test_bad_input_names_its_remedy(exact, call, message):
    with pytest.raises(cb.InputError, match=message):
        call(exact)
