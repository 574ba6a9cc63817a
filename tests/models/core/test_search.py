"""What a fit guarantees: constraints, nesting, sparse panels and standard errors."""

import numpy as np
import pytest

import curvebook as cb
from curvebook.estimation.maximum_likelihood import Estimate
from curvebook.models.core.checks import Check
from curvebook.models.core.search import Search

pytestmark = pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning")


def searched(*ends, floor=-np.inf):
    """Each end is a log-likelihood, whether it converged, and whether it passes."""
    search = Search(
        lambda k: Estimate(k, *ends[k[0]][:2], 1),
        lambda found: [Check("test", 0 if ends[found.params[0]][2] else 2, 1, "")],
        None,
    )
    search.floor = floor
    search.climb_each(np.arange(len(ends))[:, None])
    return search.best.estimate.llf


def test_the_highest_plausible_peak_wins_unless_a_nested_model_is_higher():
    ends = (9.0, True, False), (7.0, False, True), (5.0, True, True), (3.0, True, True)
    assert searched(*ends) == 5
    assert searched(*ends, floor=6.0) == searched(*ends[:2]) == 9


@pytest.mark.parametrize(
    ("larger", "smaller"),
    [
        ((cb.DNS, {"loadings": "bliss"}), (cb.DNS, {})),
        ((cb.DNS, {"loadings": "svensson"}), (cb.DNS, {})),
        ((cb.DNS, {}), (cb.DNS, {"dynamics": "diagonal"})),
        ((cb.TimeVaryingDNS, {"volatility": "constant"}), (cb.DNS, {})),
        ((cb.ShadowDNS, {"bound": "estimate"}), (cb.DNS, {})),
        ((cb.DTAFNS, {}), (cb.DTAFNS, {"correlated": False})),
    ],
)
@pytest.mark.filterwarnings("ignore::curvebook.FitWarning")
def test_a_model_is_never_below_one_that_it_nests(treasury, larger, smaller):
    yields = treasury.loc["2001":"2004"]
    high, low = (model(yields, **options).fit().llf for model, options in (larger, smaller))
    assert high > low - 0.01


@pytest.mark.parametrize(("model", "matrix"), [(cb.AFNS, "diffusion"), (cb.DNS, "state_cov")])
@pytest.mark.parametrize(
    "held", [{"2,1": 0.0, "3,1": 0.0, "3,2": 0.0}, {"3,2": 0.02}, {"2,2": 0.3}]
)
@pytest.mark.filterwarnings("ignore::curvebook.FitWarning")
def test_a_partly_held_covariance_stays_one(treasury, model, matrix, held):
    model = model(treasury.loc["1998":"2000"])
    fixed = {f"{matrix}[{place}]": value for place, value in held.items()}
    fit = model.fit(fixed=fixed, max_starts=2)
    cov = [[fit.params[f"{matrix}[{max(j, k)},{min(j, k)}]"] for j in (1, 2, 3)] for k in (1, 2, 3)]
    assert np.linalg.eigvalsh(cov).min() > -1e-10
    assert fit.params[list(fixed)].to_dict() == pytest.approx(fixed)


@pytest.mark.parametrize("model", [cb.DNS, cb.AFNS, cb.DTAFNS, cb.ShadowDNS])
def test_quarterly_quotes_on_a_monthly_grid_can_be_fitted(treasury, model):
    sparse = treasury.mask(np.outer(treasury.index.month % 3 != 0, np.ones(8, bool)))
    fit = model(sparse).fit(max_starts=3)
    assert fit.nobs == 52 and ((fit.fitted() - treasury) ** 2).mean(axis=None) ** 0.5 < 0.3


def test_the_criteria_count_dates_with_a_yield(treasury):
    yields = treasury.copy()
    yields.iloc[10:26] = np.nan
    fit = cb.DNS(yields).fit(fixed={"lambda": 0.06}, max_starts=1)
    assert fit.bic == pytest.approx(26 * np.log(140) - 2 * fit.llf)
    assert fit.aic == pytest.approx(52 - 2 * fit.llf)


def test_a_parameter_on_a_boundary_costs_only_its_own_standard_error(treasury):
    model = cb.DNS(treasury)
    fit = model.fit()
    edge = fit.params[fit.bse.isna()]
    assert len(edge) and (edge < 1e-8).all()
    held = model.fit(start=fit.params, fixed=edge.to_dict())
    np.testing.assert_allclose(fit.bse, held.bse, rtol=0.01)


def test_a_volatility_at_its_limit_leaves_the_decay_its_band(treasury):
    fit = cb.TimeVaryingDNS(treasury.loc["1995":]).fit(max_starts=3)
    assert fit.bse.isna().any() and fit.decay_path()["se"].between(1e-4, 0.02).all()
