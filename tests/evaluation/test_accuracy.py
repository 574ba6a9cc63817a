import numpy as np
import pytest

import curvebook as cb
from curvebook.evaluation.accuracy import at_origins, combine, restrict, squared_errors, trace_rmse

DESIGN = {"horizons": [1, 6], "window": 100, "cache": False, "progress": False}


@pytest.fixture(scope="module")
def walk(treasury):
    return cb.backtest(cb.RandomWalk, treasury, **DESIGN)


def test_the_trace_pools_every_error_that_has_an_outcome(treasury, walk):
    changes = treasury.diff(6).iloc[105:].to_numpy()
    assert trace_rmse(walk)[6] == pytest.approx(np.sqrt((changes**2).mean()))
    assert squared_errors(walk, 6).to_numpy() == pytest.approx((changes**2).mean(axis=1))


def test_a_combination_has_the_mean_error(treasury, walk):
    other = cb.backtest(cb.TwoStepDNS, treasury, **DESIGN)
    mean = ((walk.errors + other.errors) / 2).to_numpy()
    assert combine([walk, other]).errors.to_numpy() == pytest.approx(mean, nan_ok=True)
    with pytest.raises(cb.InputError, match="same yields, origins"):
        combine([walk, at_origins(other, other.fits.index[1:])])


def test_a_part_of_a_backtest_equals_a_backtest_of_that_part(treasury, walk):
    part = treasury.iloc[10:140]
    alone = cb.backtest(cb.RandomWalk, part, **DESIGN)
    assert restrict(walk, part.index[99:]).errors.equals(alone.errors.dropna())
    sparse = cb.backtest(cb.RandomWalk, treasury, step=5, **DESIGN)
    assert at_origins(walk, sparse.fits.index).errors.equals(sparse.errors)
