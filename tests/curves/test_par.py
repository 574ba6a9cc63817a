import numpy as np
import pandas as pd
import pytest
import quantlib_peer as peer

import curvebook as cb
from curvebook.data.catalogue import bundled_panel

NEGATIVE = pd.Series({3: -0.6, 12: -0.7, 18: -0.65, 24: -0.6, 60: -0.4, 120: 0.0, 480: 0.7})


@pytest.mark.parametrize("frequency", [1, 2, 4])
def test_zero_yields_are_quantlibs_with_gaps_bills_and_negative_rates(frequency):
    panel = bundled_panel().iloc[::400]
    panel = pd.concat([panel, NEGATIVE.to_frame(pd.Timestamp("2030-01-02")).T]).sort_index(axis=1)
    zeros = cb.zero_yields(panel, frequency)
    assert zeros.isna().equals(panel.isna())
    for date, par in panel.iterrows():
        expected = peer.zero_yields(par.dropna(), frequency)
        np.testing.assert_allclose(zeros.loc[date].dropna(), expected, rtol=0, atol=1e-6)


def test_a_curve_through_the_zeros_gives_the_par_yields_back():
    zeros = cb.zero_yields(NEGATIVE.iloc[::-1])
    assert zeros.index.equals(NEGATIVE.index[::-1])
    curve = cb.fit_curve(zeros, model="flat_forward")
    np.testing.assert_allclose(curve.par_yield(NEGATIVE.index), NEGATIVE, atol=1e-9)


def test_quotes_in_long_form_keep_their_rows(treasury):
    long = treasury.iloc[:3].stack().rename_axis(["date", "maturity"]).reset_index(name="rate")
    zeros = cb.zero_yields(long.iloc[::-1]).sort_index()
    np.testing.assert_allclose(zeros["rate"], cb.zero_yields(treasury.iloc[:3]).stack())


@pytest.mark.parametrize(
    ("par", "frequency", "words"),
    [
        (NEGATIVE, 5, "coupons a year"),
        ([1.0, 2.0], 2, "must be a Series"),
        (pd.Series([1.0, 2.0, 3.0], [12, 12, 24]), 2, "two par yields at 12 months"),
        (pd.Series({120: 1.0, 360: 40.0}), 2, "40% at 360 months"),
    ],
)
def test_bad_par_yields_are_named(par, frequency, words):
    with pytest.raises(cb.InputError, match=words):
        cb.zero_yields(par, frequency)


def test_the_feds_parameters_give_its_yields(samples):
    fed = pd.read_csv(samples / "fed_gsw_head.csv", skiprows=9, index_col=0, parse_dates=True)
    fed = fed.dropna(subset="BETA0")
    history, months = cb.curve_from_params(fed), 12 * np.arange(1, 31)
    for prefix, ours in (("SVENY", history(months)), ("SVENPY", history.par_yield(months))):
        gaps = np.abs(fed.filter(regex=rf"^{prefix}\d\d$").to_numpy() - ours.to_numpy())
        assert np.isfinite(gaps).sum() > 30
        assert np.nanmax(gaps) <= 0.5001e-4


@pytest.mark.parametrize("model", ["nelson_siegel", "bliss", "svensson", "five_factor"])
def test_a_fitted_curves_parameters_make_the_same_curve(treasury, model):
    curve = cb.fit_curve(treasury.iloc[5], model=model)
    np.testing.assert_allclose(
        cb.curve_from_params(curve.params)([1, 50, 400]), curve([1, 50, 400])
    )


def test_missing_parameters_are_named():
    with pytest.raises(cb.InputError, match="lack decay"):
        cb.curve_from_params({"BETA0": 4, "BETA1": 1, "BETA2": 0})


@pytest.mark.parametrize("model", ["nelson_siegel", "svensson"])
def test_a_whole_weight_is_a_repeated_quote(treasury, model):
    quotes, weights = treasury.iloc[20], np.array([1, 3, 1, 2, 1, 1, 4, 1])
    weighted = cb.fit_curve(quotes, model=model, weights=weights)
    repeated = cb.fit_curve(quotes.repeat(weights), model=model)
    np.testing.assert_allclose(weighted(quotes.index), repeated(quotes.index), atol=1e-5)
    assert (
        np.abs(weighted(quotes.index) - cb.fit_curve(quotes, model=model)(quotes.index)).max()
        > 1e-4
    )
