"""The kernels' own algebra against NumPy's."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from curvebook.statespace import dense, vectors


@numba.njit
def with_vectors(size, a, b, x, out):
    left, right = vectors.load_matrix(size, a, 0), vectors.load_matrix(size, b, 0)
    vector = vectors.load(size, x, 0)
    image = vectors.combine(vectors.load_fresh(size, x, 0), left) * 2.0 - vector
    matrix = vectors.add(vectors.product(left, right), vectors.symmetric(left))
    vectors.store(out, 0, vectors.add_outer(vectors.transposed(matrix), vector, image))
    return vectors.dot(vector + vectors.zeros(size), image)


@pytest.mark.parametrize("m", [1, 2, 3, 4, 5])
def test_vectors_of_any_size_agree_with_numpy_and_write_no_further(m):
    rng, out = np.random.default_rng(m), np.full(m * m + 1, 7.0)
    (a, b), x = rng.normal(size=(2, m, m)), rng.normal(size=m)
    image = 2 * x @ a - x
    assert with_vectors((0,) * m, a, b, x, out) == pytest.approx(x @ image)
    expected = (a @ b + (a + a.T) / 2).T + np.outer(x, image)
    assert_allclose(out, [*expected.ravel(), 7.0])


def test_dense_algebra_agrees_with_numpy():
    a = np.random.default_rng(0).normal(size=(4, 4))
    a[0, 0] = 0.0  # needs a pivot
    assert_allclose(dense.inverse(a), np.linalg.inv(a))
    assert_allclose(
        dense.cholesky(dense.product(a, dense.transposed(a))), np.linalg.cholesky(a @ a.T)
    )
    assert np.isnan(dense.cholesky(np.array([[1.0, 2.0], [2.0, 1.0]]))).any()
