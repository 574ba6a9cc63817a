"""An array of texts that takes little more memory than the file that they came from."""

from array import array
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

BLOCK = 1 << 15  # cells that are held as Python strings at one time


class Pool:
    """Numbered texts, end to end in one buffer. Number 0 is the empty text."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._ends = array("I", [0])

    def add(self, texts: Sequence[str] | np.ndarray) -> np.ndarray:
        """Store some texts, trimmed and each distinct one once, and return their numbers."""
        codes, distinct = pd.factorize(np.asarray(texts, dtype=object))
        encoded = [text.strip().encode(errors="replace") for text in distinct.tolist()]
        lengths = np.fromiter(map(len, encoded), int, len(encoded))
        numbers = np.where(lengths > 0, len(self._ends) + np.arange(len(encoded)), 0)
        self._ends.extend((len(self._buffer) + np.cumsum(lengths)).tolist())
        self._buffer += b"".join(encoded)
        return numbers.astype(np.int32)[codes]

    def text(self, number: int) -> str:
        return self._buffer[self._ends[number - 1] : self._ends[number]].decode() if number else ""

    def has(self, text: str) -> bool:
        return text.encode() in self._buffer


class TextArray:
    """Texts in an array of any shape.

    A Python string costs some 60 bytes, several times what a rate takes in a file. So strings are
    made only of the cells that are indexed, which gives a string or a numpy array of them. Index
    a row, a column or a few cells at a time, and use `part` for more.
    """

    def __init__(self, numbers: np.ndarray, pool: Pool) -> None:
        self._numbers, self._pool = numbers, pool
        self.shape, self.size = numbers.shape, numbers.size

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, key: Any) -> Any:
        numbers = self._numbers[key]
        if not numbers.ndim:
            return self._pool.text(numbers)
        codes, distinct = pd.factorize(numbers.ravel(), size_hint=min(numbers.size, BLOCK))
        texts = np.array(list(map(self._pool.text, distinct.tolist())), dtype=object)
        return texts[codes].reshape(numbers.shape)

    def part(self, key: Any) -> "TextArray":
        return TextArray(self._numbers[key], self._pool)

    def transpose(self) -> "TextArray":
        return TextArray(self._numbers.T, self._pool)

    def ravel(self) -> "TextArray":
        return TextArray(self._numbers.ravel(), self._pool)

    def emptied(self) -> "TextArray":
        return TextArray(np.zeros((0, 0), dtype=np.int32), Pool())

    def filled(self, key: Any = ...) -> np.ndarray:
        """Which of the indexed cells are not empty."""
        return self._numbers[key] != 0

    def may_hold(self, text: str) -> bool:
        """False if it is sure that no cell contains `text`."""
        return self._pool.has(text)

    def down(self, rows: np.ndarray, column: int) -> Iterator[str]:
        """The texts of a column that are not empty, one by one."""
        numbers = self._numbers[rows, column]
        return map(self._pool.text, numbers[numbers != 0])

    def replaced(self, key: Any, texts: Any) -> "TextArray":
        """A copy with other texts in the indexed cells."""
        numbers, new = self._numbers.copy(), np.asarray(texts, dtype=object)
        numbers[key] = self._pool.add(new.ravel()).reshape(new.shape)
        return TextArray(numbers, self._pool)
