"""The Diebold-Mariano test. tests/reference holds its comparison with R."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

import curvebook as cb
from curvebook.evaluation.comparison import diebold_mariano

FIRST, SECOND = (
    pd.DataFrame(np.random.default_rng(0).normal(size=(204, 2))).rolling(5).sum()[4:].T.values
)


def test_newey_west_is_a_regression_on_a_constant():
    test = diebold_mariano(FIRST, SECOND, method="newey_west")
    regression = sm.OLS(FIRST**2 - SECOND**2, np.ones(200))
    fit = regression.fit(cov_type="HAC", cov_kwds={"maxlags": test.lags, "use_correction": False})
    assert test.lags > 1
    assert (test.statistic, test.pvalue) == pytest.approx((fit.tvalues[0], fit.pvalues[0]))


def test_a_negative_statistic_favours_the_first():
    less, greater = (diebold_mariano(FIRST, 2 * FIRST, alternative=a) for a in ("less", "greater"))
    assert less.statistic < 0 and less.pvalue < 0.01
    assert less.pvalue + greater.pvalue == pytest.approx(1)


def test_series_are_aligned_and_gaps_left_out():
    first, second = pd.Series(FIRST), pd.Series(SECOND)[10:]
    first[199] = np.nan
    assert diebold_mariano(first, second) == diebold_mariano(FIRST[10:199], SECOND[10:199])


def test_there_is_no_statistic_without_a_variance():
    assert np.isnan(diebold_mariano(FIRST, -FIRST).statistic)
    assert np.isnan(diebold_mariano(FIRST, SECOND, horizon=200).statistic)


@pytest.mark.parametrize(
    ("count", "options", "message"),
    [
        (2, {}, "at least 3"),
        (9, {"horizon": 0}, "horizon"),
        (9, {"method": "hac"}, "Unknown method"),
        (9, {"alternative": "both"}, "Unknown alternative"),
    ],
)
def test_bad_input_is_a_clear_error(count, options, message):
    with pytest.raises(cb.InputError, match=message):
        diebold_mariano(FIRST[:count], SECOND[:count], **options)
