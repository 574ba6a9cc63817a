"""Holt-Winters and the factor autoregressions. tests/reference compares them with R."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.api import VAR, Holt

import curvebook as cb
from curvebook.curves.loadings import nelson_siegel_loadings
from curvebook.models.forecasters.time_series import FactorAutoregression, HoltWinters


def test_holt_winters_agrees_with_statsmodels(treasury):
    ours = HoltWinters(treasury[[3, 12]]).forecast(6)
    for months in ours:
        theirs = Holt(treasury[months].to_numpy(), initialization_method="estimated").fit()
        assert ours[months].tolist() == pytest.approx(theirs.forecast(6), abs=0.005)


def test_holt_winters_continues_a_line_and_a_constant():
    panel = pd.DataFrame({3: 1 + 0.1 * np.arange(20), 6: 2.0, 9: 0.0})
    assert HoltWinters(panel).forecast(11).loc[11].tolist() == pytest.approx([4, 2, 0], abs=1e-6)
    with pytest.raises(cb.InputError, match="5 dates"):
        HoltWinters(panel[:4])


def test_the_var_is_statsmodels_and_sees_no_later_factors(treasury):
    factors = cb.fit_curve(treasury, decay=0.06).params
    model = FactorAutoregression(treasury[:100], factors=factors, decay=0.06, dynamics="full")
    past = factors.to_numpy()[:100, :3]
    path = VAR(past).fit(1).forecast(past, 12)
    assert np.allclose(model.forecast(12), path @ nelson_siegel_loadings(treasury.columns, 0.06).T)


def test_factors_must_cover_the_window(treasury):
    factors = cb.fit_curve(treasury[5:], decay=0.06).params
    with pytest.raises(cb.InputError, match="every date"):
        FactorAutoregression(treasury, factors=factors, decay=0.06)
