"""The Nelson-Siegel family finds its global optimum."""

import warnings
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

import curvebook as cb
from curvebook.curves.loadings import nelson_siegel_loadings
from curvebook.curves.nelson_siegel import SEPARATION
from curvebook.data.catalogue import bundled_panel, load

MONTHS = 12 * np.array([0.25, 0.5, 1, 2, 3, 5, 10, 30])
DENSE = np.geomspace(1, 180, 20)
# Columns of: level, then slope and curvature at the first decay, then at the second.
COLUMNS = {
    "nelson_siegel": [0, 1, 2],
    "bliss": [0, 1, 4],
    "svensson": [0, 1, 2, 4],
    "five_factor": [0, 1, 2, 3, 4],
}


def design(months, model, first, second):
    x = np.outer(months, [first, second])
    slopes = (1 - np.exp(-x)) / x
    humps = slopes - np.exp(-x)
    columns = [np.ones(len(months)), slopes[:, 0], humps[:, 0], slopes[:, 1], humps[:, 1]]
    return np.transpose(columns)[:, COLUMNS[model]]


def test_a_steep_then_flat_curve():
    curve = cb.fit_curve(MONTHS, [7.8, 8.5, 9.3, 9.9, 10.0, 10.0, 10.1, 10.2])
    assert round(100 * curve.rmse, 1) == 3.6 and curve.params["decay"] > 0


def test_the_better_of_two_optima():
    rates = [2.0, 2.2, 2.5, 3.0, 3.3, 3.7, 4.1, 4.3]
    profile = np.array([cb.fit_curve(MONTHS, rates, decay=d).rmse for d in np.geomspace(0.01, 0.3)])
    hollows = (profile[1:-1] < profile[:-2]) & (profile[1:-1] < profile[2:])
    assert hollows.sum() == 2
    assert round(100 * cb.fit_curve(MONTHS, rates).rmse, 1) == 1.2


def test_svenssons_coefficients_stay_of_ordinary_size():
    months = 12 * np.array([1, 2, 3, 5, 7, 10, 20])
    params = cb.fit_curve(months, [1.2, 1.5, 1.9, 2.4, 2.8, 3.1, 3.4], "svensson").params
    assert params.abs().max() < 10
    assert params["decay"] >= SEPARATION * params["decay_2"] * (1 - 1e-12)


@pytest.mark.parametrize("months", [0, 1e-17])
def test_maturity_zero_is_level_plus_slope(months):
    curve = cb.fit_curve(MONTHS, [2.0, 2.2, 2.5, 3.0, 3.3, 3.7, 4.1, 4.3])
    short = curve.params["level"] + curve.params["slope"]
    assert [curve(months), curve.forward(months)] == pytest.approx([short, short], abs=1e-12)


@pytest.mark.parametrize("model", COLUMNS)
def test_an_exact_curve_is_recovered(model):
    betas = np.array([6, -2, 3, -1, -4])[COLUMNS[model]]
    curve = cb.fit_curve(DENSE, design(DENSE, model, 0.2, 0.03) @ betas, model)
    assert curve.rmse < 1e-7
    assert curve.params.tolist()[: len(betas) + 1] == pytest.approx([*betas, 0.2], rel=1e-3)


@pytest.mark.parametrize("model", COLUMNS)
def test_no_point_of_a_grid_fits_better(model):
    rng = np.random.default_rng(1)
    rates = np.cumsum(rng.normal(0, 0.3, (20, 25)), axis=0)
    decays = np.geomspace(0.01, 1, 37)
    gap = {"bliss": 0, "svensson": SEPARATION, "five_factor": SEPARATION}.get(model)
    pairs = [
        (a, b) for a, b in product(decays, decays) if (a == b if gap is None else a >= gap * b)
    ]
    brute = np.min([np.linalg.lstsq(design(DENSE, model, *p), rates)[1] for p in pairs], axis=0)
    options = {"positive": False, "decay_bounds": (0.01, 1)}
    ours = np.array(
        [20 * cb.fit_curve(DENSE, y, model, plausible=False, **options).rmse ** 2 for y in rates.T]
    )
    assert (ours <= brute * (1 + 1e-9)).all()


def test_the_constraints_agree_with_bounded_least_squares():
    rng = np.random.default_rng(2)
    level, slope, curvature = nelson_siegel_loadings(DENSE, 0.05).T
    by_ends = np.transpose([level - slope, slope, curvature])
    for ends in product([-1, 2], repeat=2):
        rates = by_ends @ [*ends, 1] + rng.normal(0, 0.05, 20)
        best = optimize.lsq_linear(by_ends, rates, ([0, 0, -np.inf], np.inf), method="bvls")
        curve = cb.fit_curve(DENSE, rates, decay=0.05, positive=True)
        assert curve(DENSE) == pytest.approx(by_ends @ best.x, abs=1e-9)


def test_the_band_is_that_of_nonlinear_least_squares():
    def formula(months, *params):
        return design(months, "nelson_siegel", params[3], 1) @ params[:3]

    rates = formula(DENSE, 6, -2, 3, 0.08) + np.random.default_rng(3).normal(0, 0.03, 20)
    params, covariance = optimize.curve_fit(formula, DENSE, rates, [6, -2, 3, 0.08])
    slopes = optimize.approx_fprime(params, lambda p: formula([40.0], *p)[0])
    band = cb.fit_curve(DENSE, rates).conf_int(40).iloc[0]
    half = stats.t.ppf(0.975, 16) * np.sqrt(slopes @ covariance @ slopes)
    assert (band["upper"] - band["lower"]) / 2 == pytest.approx(half, rel=1e-3)


def assert_nested(table):
    rmse = {model: cb.fit_curve(table, model=model).rmse for model in COLUMNS}
    rmse["fixed"] = cb.fit_curve(table, decay=21 / 368, positive=True).rmse
    nesting = {"nelson_siegel": ["fixed"], "bliss": ["nelson_siegel"]}
    nesting |= {"svensson": ["nelson_siegel"], "five_factor": ["svensson", "bliss"]}
    for larger, smaller in nesting.items():
        assert all((rmse[larger] <= rmse[each] + 1e-10).all() for each in smaller), larger
    return rmse


def test_a_model_never_fits_worse_than_one_nested_in_it(treasury):
    assert_nested(treasury)


def test_nesting_holds_on_every_brazilian_day(mirror, monkeypatch):
    monkeypatch.setenv("CURVEBOOK_DATA", str(mirror))
    quotes = load("br_di1")
    rmse = assert_nested(quotes[quotes["date"].between("2018-01-02", "2023-04-20")])
    assert all(each.count() == 1315 for each in rmse.values())


def test_wild_coefficients_give_way_to_a_tame_curve_that_keeps_the_nesting():
    days = bundled_panel().loc["2012-06":"2013-06"].iloc[::3]
    plain = cb.fit_curve(days, model="svensson", plausible=False)
    wild = plain.params.abs().max(axis=1) > 100
    rmse = {}
    with warnings.catch_warnings(action="error"):
        for model in ("nelson_siegel", "bliss", "svensson", "five_factor"):
            history = cb.fit_curve(days, model=model)
            rmse[model] = history.rmse
            assert history.params.abs().max(axis=None) < 90
            assert (history([600]).iloc[:, 0] - days[360]).abs().max() < 3
    assert wild.any() and (rmse["svensson"] - plain.rmse).max() < 0.02
    assert (rmse["svensson"][~wild] - plain.rmse).abs().max() < 0.01
    for larger, smaller in [
        ("bliss", "nelson_siegel"),
        ("svensson", "nelson_siegel"),
        ("five_factor", "svensson"),
    ]:
        assert (rmse[larger] <= rmse[smaller] + 1e-8).all()


def test_wild_coefficients_at_a_given_decay_are_warned_of():
    with pytest.warns(cb.FitWarning, match="Leave the decay to the search"):
        cb.fit_curve([3, 12, 24, 60, 120], [2.0, 2.5, 3.0, 3.7, 4.1], decay=1e-4)
