"""A covariance or correlation matrix of which some entries are held at given values."""

import math
from typing import Any

import numpy as np

from curvebook.errors import InputError
from curvebook.estimation.transforms import STEP
from curvebook.runtime.compiled import Array


class HeldMatrix:
    """The free entries, as a function of as many entries of the Cholesky factor.

    Each held entry decides the factor's entry in its place, so the matrix is positive
    semi-definite throughout. ``held`` has NaN where an entry is free; its lower triangle counts.
    """

    def __init__(self, held: Array, name: str) -> None:
        self._held, self._name = held, name
        self._free = np.isnan(held) & np.tri(len(held), dtype=bool)

    def _root(self, x: Any) -> Any:
        """A factor for each row of ``x``, with NaN where the held entries allow none."""
        root = np.zeros((len(x), *self._held.shape), x.dtype)
        root[:, self._free] = x
        for j, k in np.argwhere(np.tril(~self._free)):
            rest = self._held[j, k] - (root[:, j, :k] * root[:, k, :k]).sum(axis=1)
            if j == k:
                root[:, j, j] = np.where(rest.real < -1e-14, np.nan, np.sqrt(rest + 1e-300))
            else:
                root[:, j, k] = rest / (root[:, k, k] + 1e-150)
        return root

    def constrain(self, x: Array) -> tuple[Array, Array]:
        """The free entries by rows, and their derivatives with a row for each element of ``x``."""
        root = self._root(x + 1j * STEP * np.eye(len(x)))
        entries = (root @ root.transpose(0, 2, 1))[:, self._free]
        if np.isnan(root).any():
            entries *= np.nan
        return entries[0].real, entries.imag / STEP

    def unconstrain(self, entries: Array) -> Array:
        """The inverse. Entries that clash with the held ones, as a start's may, give way."""
        for shrink in (1.0, 0.9, 0.5, 0.0):
            for grow in (1.0, 4.0, 100.0, 1e4):
                matrix = self._held.copy()
                matrix[self._free] = entries
                matrix[self._free] *= np.where(np.eye(len(matrix)), grow, shrink)[self._free]
                if (root := self._factor(matrix)) is not None:
                    return np.asarray(root[self._free])
        if (root := self._completed()) is not None:
            return np.asarray(root[self._free])
        raise InputError(
            f"The fixed values of {self._name} fit no covariance matrix: a variance cannot be "
            "negative, nor a correlation beyond one in size. Change them, or hold fewer."
        )

    def _factor(self, matrix: Array) -> Array | None:
        root = np.zeros(matrix.shape)
        for j, k in zip(*np.tril_indices(len(matrix)), strict=True):
            rest = matrix[j, k] - root[j, :k] @ root[k, :k]
            if j == k and rest >= -1e-9 * abs(matrix[j, j]):
                # Step off singularity, where the optimiser would find no slope.
                root[j, j] = math.sqrt(max(rest, (1e-11 * matrix[j, j] + 1e-16) * self._free[j, j]))
            elif j > k and (root[k, k] or not rest):
                root[j, k] = rest and rest / root[k, k]
            else:
                return None
        return root

    def _completed(self) -> Array | None:
        """Each free covariance at the value that the held ones imply through a third variable."""
        matrix = np.tril(np.nan_to_num(self._held))
        matrix += np.tril(matrix, -1).T + np.diag(1e4 * self._free.diagonal())
        implied = (matrix / np.maximum(matrix.diagonal(), 1e-300)) @ matrix
        return self._factor(np.where(np.tril(self._free, -1), implied, matrix))

    def singular(self, entries: Array) -> list[int]:
        """The positions among the free entries that end a row with no variance of its own."""
        root = self._root(self.unconstrain(entries)[None])[0]
        flat = root.diagonal() ** 2 < 1e-7 * (root**2).sum(axis=1) + 1e-12
        return (self._free.sum(axis=1).cumsum() - 1)[flat & self._free.any(axis=1)].tolist()
