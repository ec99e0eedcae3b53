"""Linear algebra on small matrices of traced values. Cramer's rule needs no pivots, and adds no poles."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .tape import Untraceable

# The minors of a full matrix of order n take n·2ⁿ operations.
MAX_ORDER = 12


def _minors(matrix: Any) -> tuple[int, Callable[[int, int], Any]]:  # noqa: ANN401
    """The order, and the determinant without one row and one column. A row beyond the last leaves out none."""
    entries = np.asarray(matrix, object)
    order = len(entries)
    if entries.shape != (order, order) or order > MAX_ORDER:
        raise Untraceable(f"it has a matrix that is not square, or has more than {MAX_ORDER} rows")

    @functools.cache
    def of(rows: tuple[int, ...], columns: tuple[int, ...]) -> Any:  # noqa: ANN401
        total: Any = 0.0 if rows else 1.0
        for k, column in enumerate(columns):
            if (entry := entries[rows[0], column]) != 0:
                term = entry * of(rows[1:], columns[:k] + columns[k + 1 :])
                total = total - term if k % 2 else total + term
        return total

    def without(skipped: int) -> tuple[int, ...]:
        return tuple(k for k in range(order) if k != skipped)

    return order, lambda row, column: of(without(row), without(column))


def det(matrix: Any) -> Any:  # noqa: ANN401
    order, minor = _minors(matrix)
    return minor(order, order)


def solve(matrix: Any, right: Any) -> Any:  # noqa: ANN401
    order, minor = _minors(matrix)
    columns = np.asarray(right, object).reshape(order, -1)
    found = np.zeros(columns.shape, object)
    for (row, k), entry in np.ndenumerate(columns):
        for column in range(order if entry != 0 else 0):
            found[column, k] += (-1) ** (row + column) * entry * minor(row, column)
    return (found / minor(order, order)).reshape(np.shape(right))


def inv(matrix: Any) -> Any:  # noqa: ANN401
    return solve(matrix, np.eye(len(matrix)))


class Matrix:
    """As much of mpmath's matrix as transforms use."""

    __array_ufunc__ = None

    def __init__(self, first: Any, columns: int | None = None) -> None:  # noqa: ANN401
        if isinstance(first, int):
            first = np.zeros((first, first if columns is None else columns))
        entries = np.array(first.tolist() if hasattr(first, "tolist") else first, object)
        self.entries: Any = entries.reshape(len(entries), -1)
        self.rows, self.cols = self.entries.shape

    def tolist(self) -> Any:  # noqa: ANN401
        return self.entries.tolist()

    @property
    def T(self) -> Matrix:
        return Matrix(self.entries.T)

    def __len__(self) -> int:
        return int(self.cols if self.rows == 1 else self.rows)

    def __getitem__(self, index: Any) -> Any:  # noqa: ANN401
        found = self.entries[index] if isinstance(index, tuple) else self.entries.flat[index]
        return Matrix(found) if isinstance(found, np.ndarray) else found

    def __setitem__(self, index: Any, value: object) -> None:  # noqa: ANN401
        (self.entries if isinstance(index, tuple) else self.entries.flat)[index] = value

    def __add__(self, other: object) -> Matrix:
        return Matrix(self.entries + getattr(other, "entries", other))

    def __sub__(self, other: object) -> Matrix:
        return Matrix(self.entries - getattr(other, "entries", other))

    def __neg__(self) -> Matrix:
        return self * -1

    def __mul__(self, other: object) -> Matrix:
        return Matrix(self.entries @ other.entries if isinstance(other, Matrix) else self.entries * other)

    __matmul__ = __rmul__ = __mul__

    def __truediv__(self, other: object) -> Matrix:
        return Matrix(self.entries / other)

    def __pow__(self, power: int) -> Matrix:
        return Matrix(np.linalg.matrix_power(inv(self.entries) if power < 0 else self.entries, abs(power)))
