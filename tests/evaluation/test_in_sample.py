import numpy as np
import pytest

import curvebook as cb
from curvebook.evaluation.in_sample import describe, error_moments, factor_proxies, likelihood_ratio


def test_autocorrelations_follow_their_definition(treasury):
    centred = (treasury[12] - treasury[12].mean()).to_numpy()
    table = describe(treasury, [6, 500], ddof=0)
    assert table.loc[12, "acf6"] == pytest.approx(centred[6:] @ centred[:-6] / (centred @ centred))
    assert table.loc[12, "std"] == pytest.approx(centred.std())
    assert table["acf500"].isna().all()


def test_proxies_use_three_different_maturities(treasury):
    proxies = factor_proxies(treasury[[24, 36, 60, 84]])
    assert np.allclose(proxies["curvature"], 2 * treasury[36] - treasury[24] - treasury[84])


@pytest.mark.filterwarnings("ignore::curvebook.errors.BoundaryWarning")
def test_likelihood_ratio_of_two_restrictions(treasury):
    general = cb.DNS(treasury).fit()
    restricted = cb.DNS(treasury).fit(fixed={"mean[1]": 6.0, "mean[2]": -2.0})
    statistic, pvalue = likelihood_ratio(restricted, general)
    assert statistic > 0 and pvalue == pytest.approx(np.exp(-statistic / 2))


@pytest.mark.filterwarnings("ignore::curvebook.BoundaryWarning")
def test_error_moments_divide_by_the_dates_that_are_kept(treasury):
    fits = {name: cb.DNS(treasury, loadings=name).fit() for name in ("two_factor", "diebold_li")}
    table = error_moments(fits, "predicted", skip=2)
    errors = 100 * fits["diebold_li"].residuals(states="predicted")[24].to_numpy()[2:]
    assert table.at[24, "diebold_li_std"] == pytest.approx(
        (errors @ errors / 154 - errors.mean() ** 2) ** 0.5
    )
    spreads = table.iloc[:8].filter(like="std")
    assert table.at["n_lower", "diebold_li_std"] == (spreads.iloc[:, 1] < spreads.iloc[:, 0]).sum()
