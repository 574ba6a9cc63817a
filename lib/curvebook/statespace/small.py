"""Algebra on state-sized matrices, unrolled at compile time, in arrays that the caller owns.

This is for steps that need single entries. Inner loops take `vectors`.
"""

from curvebook.runtime.compiled import Array, bare_inline
from curvebook.statespace.system import Size

_SETTLED = 1e-12


@bare_inline
def load(size: Size, source: Array, start: int, out: Array) -> None:
    """Read a row-major matrix from a flat vector."""
    m = len(size)
    for j in range(m):
        for k in range(m):
            out[j, k] = source[start + j * m + k]


@bare_inline
def load_transposed(size: Size, source: Array, start: int, out: Array) -> None:
    m = len(size)
    for j in range(m):
        for k in range(m):
            out[k, j] = source[start + j * m + k]


@bare_inline
def clear(size: Size, vector: Array, matrix: Array) -> None:
    for j in range(len(size)):
        vector[j] = 0.0
        for k in range(len(size)):
            matrix[j, k] = 0.0


@bare_inline
def dot(size: Size, left: Array, right: Array) -> float:
    total = 0.0
    for j in range(len(size)):
        total += left[j] * right[j]
    return total


@bare_inline
def apply(size: Size, matrix: Array, vector: Array, out: Array) -> None:
    """``out = matrix @ vector``."""
    for j in range(len(size)):
        total = 0.0
        for k in range(len(size)):
            total += matrix[j, k] * vector[k]
        out[j] = total


@bare_inline
def multiply(size: Size, left: Array, right: Array, out: Array) -> None:
    """``out = left @ right``."""
    for j in range(len(size)):
        for k in range(len(size)):
            total = 0.0
            for i in range(len(size)):
                total += left[j, i] * right[i, k]
            out[j, k] = total


@bare_inline
def sandwich(size: Size, outer: Array, symmetric: Array, half: Array) -> None:
    """``symmetric = outer @ symmetric @ outer.T``, leaving the first product in ``half``."""
    multiply(size, outer, symmetric, half)
    for j in range(len(size)):
        for k in range(j + 1):
            total = 0.0
            for i in range(len(size)):
                total += half[j, i] * outer[k, i]
            symmetric[j, k] = total
            symmetric[k, j] = total


@bare_inline
def add_cross(size: Size, symmetric: Array, left: Array, right: Array) -> None:
    """Add the symmetric part of ``outer(left, right)``."""
    for j in range(len(size)):
        for k in range(j + 1):
            symmetric[j, k] += 0.5 * (left[j] * right[k] + left[k] * right[j])
            symmetric[k, j] = symmetric[j, k]


@bare_inline
def settled(size: Size, cov: Array, before: Array) -> bool:
    """Whether ``cov`` equals ``before`` to twelve digits. ``before`` then takes its values."""
    same = True
    for j in range(len(size)):
        for k in range(len(size)):
            same &= (cov[j, k] - before[j, k]) ** 2 <= _SETTLED**2 * cov[j, j] * cov[k, k]
            before[j, k] = cov[j, k]
    return same
