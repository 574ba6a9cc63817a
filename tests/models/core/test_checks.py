"""Fits that once were absurd in silence, and checks that each catch a fault of their own."""

import numpy as np
import pytest

import curvebook as cb
from curvebook.data.catalogue import bundled_panel, load
from curvebook.data.panel import month_ends

pytestmark = [
    pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning"),
    pytest.mark.filterwarnings("error::curvebook.FitWarning"),
]
MONTHS = [3, 6, 12, 24, 36, 60, 84, 120]


@pytest.fixture(scope="module")
def fit(treasury):
    return cb.DNS(treasury).fit()


@pytest.fixture
def papers(mirror, monkeypatch):
    monkeypatch.setenv("CURVEBOOK_DATA", str(mirror))
    return load


def failing(result):
    return set(result.diagnose().checks.query("not passed").index)


def test_a_sound_fit_passes_and_says_so(fit):
    found = fit.diagnose()
    assert found.passed and not found.remedy and "all passed" in fit.summary()
    assert found.optima.query("chosen")["llf"].item() == pytest.approx(fit.llf)
    rmse = (fit.residuals(states="filtered") ** 2).mean(axis=None) ** 0.5
    assert found.checks.at["fit", "value"] == pytest.approx(rmse)


@pytest.mark.parametrize(
    ("like", "factor", "check"),
    [
        ("state_cov", 16, "volatility"),
        ("_cov|_var", 1 / 30, "volatility"),
        ("obs_var", 1e-3, "noise"),
        ("mean.1", 30, "forecast"),
        ("lambda", 0.03, "long_end"),
        ("lambda", 25, "short_end"),
        ("lambda", 25, "fit"),
    ],
)
def test_each_fault_fails_its_check(fit, like, factor, check):
    params = fit.params
    params[params.filter(regex=like).index] *= factor
    broken = fit.model.fix(params)
    assert check in failing(broken) and "FAILED" in broken.summary()


def test_one_wrong_fitted_yield_is_noticed(fit):
    yields = fit.model.yields.copy()
    yields.iloc[50, 0] += 5
    yields.iloc[50, 3:] = np.nan  # so that least squares fits that date exactly
    assert "worst_fit" in failing(fit.apply(yields))


@pytest.mark.parametrize("method", ["ml", "em"])
@pytest.mark.filterwarnings("ignore::curvebook.ConvergenceWarning")
def test_three_maturities_get_a_remedy_that_works(treasury, method):
    model = cb.DNS(treasury[[3, 24, 120]])
    with pytest.warns(cb.FitWarning, match="identify lambda.*fixed="):
        found = model.fit(method).diagnose()
    assert model.fit(method, fixed=found.fixed).diagnose().passed


def test_a_backtest_warns_once_and_lists_the_windows(treasury):
    few = treasury[[3, 24, 120]].iloc[:63]
    with pytest.warns(cb.FitWarning, match="3 of 3 fits") as caught:
        test = cb.backtest(cb.DNS, few, window=60, cache=False, fit_options={"max_starts": 1})
    assert [w.category for w in caught].count(cb.FitWarning) == 1
    assert test.failed_checks.str.contains("parameters").all()


def test_a_higher_absurd_peak_is_passed_over_and_told_of(papers, tmp_path):
    fit = cb.AFNS(papers("us_fama_bliss").loc["1972":, 3:]).fit()
    assert fit.llf == pytest.approx(3066.33, abs=0.02)
    peaks = fit.diagnose().optima
    assert peaks.loc[(peaks["llf"] - 3184.50).abs() < 0.02, "failed"].tolist() == ["long_end"]
    fit.save(tmp_path / "fit.json")
    assert "was passed over as implausible" in cb.load_fit(tmp_path / "fit.json").summary()


def test_a_cycle_faster_than_the_dates_fails(treasury):
    fit = cb.AFNS(treasury).fit(max_starts=1)
    params = fit.params
    params[params.filter(like="kappa").index] = [
        0.02,
        0,
        0,
        0,
        0.05,
        2 * np.pi,
        0,
        -2 * np.pi,
        0.05,
    ]
    spinning = fit.model.fix(params)
    np.testing.assert_allclose(
        spinning._system.transition, np.diag(np.exp([-0.02, -0.05, -0.05])), atol=1e-9
    )
    assert "cycles" in failing(spinning) and not failing(fit)


def test_the_long_end_of_afns_stays_near_the_quotes(papers):
    daily = papers("us_h15").loc["2022":"2023"]
    fitted = cb.AFNS(daily[MONTHS]).fit().fitted([360])
    assert abs(fitted.iloc[-1, 0] - daily[360].iloc[-1]) < 2


def test_a_distant_bound_leaves_the_shadow_rate_at_the_short_rate(papers):
    yields = month_ends(papers("us_h15")).loc["1982":"1991", MONTHS]
    assert (cb.AFNS(yields, bound=0.0).fit().shadow_rate() - yields[3]).abs().max() < 3


def test_a_free_bound_fits_its_own_data(papers):
    yields = papers("ca_zero_curves").loc["2013-07":"2017-06", [*MONTHS, 180, 240]]
    assert cb.ShadowDNS(yields, bound="estimate").fit().residuals().abs().max(axis=None) < 0.5


def test_dtafns_keeps_its_volatility_near_the_samples(papers):
    quotes = papers("br_di1").query("'2019-07-01' <= date <= '2023-06-30'")
    curves = cb.fit_curve(quotes, model="flat_forward", compounding="annual")
    yields = month_ends(curves([1, 3, 6, 12, 24, 36, 48, 60, 84, 120]))
    band = cb.DTAFNS(yields).fit().forecast_interval(12, level=0.9).loc[12]
    assert band["upper", 3] - band["lower", 3] < 15


def test_a_bound_that_makes_no_difference_is_said_to(treasury):
    with pytest.warns(cb.BoundaryWarning, match="say nothing about bound"):
        model = cb.ShadowDNS(treasury, bound="estimate", gamma=0.1)
        model.fit(start={"bound": -20.0}, max_starts=1)


@pytest.mark.parametrize("model", [cb.ShadowDNS, cb.AFNS])
def test_yields_under_the_bound_name_it(model):
    yields = month_ends(bundled_panel()).loc["2000":"2014", MONTHS]
    fit = model(yields, bound=0.0).fit()
    with pytest.raises((cb.InputError, cb.FitWarning), match="under its bound"):
        fit.apply(yields - 1.5)
