import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.api import VAR, AutoReg

import curvebook as cb
from curvebook.models.forecasters.autoregressions import AR1, PrincipalComponentVAR


def test_ar1_equals_statsmodels_and_a_gap_touches_only_its_maturity(treasury):
    gappy = treasury.copy()
    gappy.iloc[[40, -1], 0] = np.nan
    forecasts = AR1(treasury).forecast(12)
    for months, series in treasury.items():
        peer = AutoReg(series.to_numpy(), 1).fit().forecast(12)
        assert forecasts[months].to_numpy() == pytest.approx(peer)
    with_gaps = AR1(gappy).forecast(12).to_numpy()
    assert with_gaps[:, 1:] == pytest.approx(forecasts.to_numpy()[:, 1:])
    assert with_gaps[:, 0] == pytest.approx(forecasts.iloc[:, 0], abs=0.2)


def test_with_every_component_it_is_statsmodels_var(treasury):
    y = treasury.to_numpy()
    ours = PrincipalComponentVAR(treasury, components=y.shape[1]).forecast(12)
    assert ours.to_numpy() == pytest.approx(VAR(y).fit(1).forecast(y[-1:], 12))


def test_three_components_are_a_regression_on_statsmodels_components(treasury):
    y = treasury.to_numpy()
    axes = sm.PCA(y[:-1], 3, standardize=False).loadings
    regressors = sm.add_constant(y @ axes)
    peer = regressors[-1] @ sm.OLS(y[1:], regressors[:-1]).fit().params
    assert PrincipalComponentVAR(treasury).forecast(1).iloc[0].to_numpy() == pytest.approx(peer)


def test_a_gap_on_the_last_date_forecasts_from_the_date_before(treasury):
    gappy = treasury.copy()
    gappy.iloc[-1, 2] = np.nan
    earlier = PrincipalComponentVAR(treasury.iloc[:-1]).forecast(4).to_numpy()
    assert PrincipalComponentVAR(gappy).forecast(3).to_numpy() == pytest.approx(earlier[1:])


def test_too_little_data_is_a_clear_error(treasury):
    with pytest.raises(cb.InputError, match="Use fewer"):
        PrincipalComponentVAR(treasury.iloc[:, :2])
    with pytest.raises(cb.InputError, match="longer sample"):
        PrincipalComponentVAR(treasury.iloc[:5])
