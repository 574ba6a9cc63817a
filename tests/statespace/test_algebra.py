"""The kernels' own algebra against NumPy's."""

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

from curvebook.statespace import dense, lanes, vectors
from curvebook.statespace.intrinsics import pointer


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
    left, values, right = dense.singular_parts(a)
    assert_allclose(left * values @ right, a, atol=1e-14)
    assert_allclose(np.sort(values)[::-1], np.linalg.svd(a, compute_uv=False))
    assert np.isnan(dense.cholesky(np.array([[1.0, 2.0], [2.0, 1.0]]))).any()


@numba.njit
def with_lanes(n, table, out, powers):
    total = 0.0
    for i in range(0, n, lanes.WIDTH):
        a, b, c = lanes.load_three(pointer(table, 0), i, n)
        lanes.store_columns(pointer(out, 0), i, n, (lanes.where_below(a, b, c, 2.0), 1.0 / a - b))
        lanes.store(pointer(powers, 0), i, n, lanes.exp(lanes.load(pointer(powers, 0), i, n)))
        total += lanes.total(b)
    return total


@pytest.mark.parametrize("n", [1, 7, 8, 9, 24])
def test_lanes_agree_with_numpy_and_neither_read_nor_write_past_the_end(n):
    table = np.random.default_rng(n).normal(size=(n + 8, 3))
    (a, b, c), out, powers = table[:n].T, np.full((n + 8, 2), 7.0), np.zeros(n + 8)
    assert with_lanes(n, table, out, powers) == pytest.approx(b.sum())
    assert_allclose(out[:n].T, [np.where(a < b, c, 2), 1 / a - b])
    assert (out[n:] == 7).all() and powers.tolist() == [1] * n + [0] * 8


def test_the_exponential_of_lanes_is_exact_to_rounding():
    x = np.append(np.linspace(-700, 700, 20_001), [np.nan, -np.inf])
    powers = x.copy()
    with_lanes(len(x), np.ones((len(x), 3)), np.empty((len(x), 2)), powers)
    # Rounding the exponent itself costs as much.
    assert (abs(powers[:-2] / np.exp(x[:-2]) - 1) < 2.3e-16 * (2 + abs(x[:-2]))).all()
    assert np.isnan(powers[-2]) and 0 <= powers[-1] < 1e-300
