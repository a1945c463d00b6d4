"""Matrices that are given by their parts, and never formed."""

from __future__ import annotations

import copy
import itertools
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis, aligned


def _checked_sparse(name: str, value: Any) -> Any:
    matrix = arrays.sparse_matrix(name, value)
    arrays.check_indices(name, matrix)
    return matrix


class LowRank:
    """The matrix FF' + diag(d), which is never formed.

    F is n x r, dense or sparse, and d >= 0 defaults to 0.
    """

    _PARTS = "F", "d"
    _factor_labels: list[Any] | None = None  # of F's columns
    _rows = Axis()  # with xarray's names for F's dimensions

    def __init__(self, F: Any, d: Any = None) -> None:
        rows, columns = Axis(), Axis()
        self.F: Any
        if sp.issparse(F) and F.ndim == 2:
            self.F = _checked_sparse("F", F)
        else:
            axes = (rows,) if getattr(F, "ndim", 2) == 1 else (rows, columns)
            factors = arrays.real_array("F", aligned("F", F, *axes))
            self.F = arrays.dense_matrix("F", factors[:, None] if factors.ndim == 1 else factors)
        n = self.F.shape[0]
        diagonal = arrays.limits("d", d, rows, n)
        if diagonal is not None and diagonal.size not in (1, n):
            raise ValueError(f"d: has {diagonal.size} entries, but F has {n} rows")
        self.d: Array = arrays.in_full(diagonal, n, 0.0)
        self._labels, self._factor_labels, self._rows = rows.labels, columns.labels, rows

    def _with(self, F: Any, d: Array) -> LowRank:
        """Other numbers for the same factors."""
        other = LowRank(F, d)
        other._factor_labels = self._factor_labels
        return other

    def _aligned(self, name: str, variables: Axis) -> LowRank:
        variables.meet(name, self._rows.dimensions, self._rows.crossing)
        order = variables.order(name, self._labels)
        if order is None:
            return self
        other = self._with(self.F[order], self.d[order])
        other._labels = variables.labels
        return other

    def _packed(self) -> tuple[Any, ...]:
        return "low rank", arrays.pack_matrix(self.F), self.d

    def _doubled(self) -> LowRank:
        return self._with(np.sqrt(2) * self.F, 2 * self.d)

    def _entries(self) -> float:
        """No fewer than it would store if it were formed."""
        if not sp.issparse(self.F):
            return float(len(self.d) ** 2)
        counts = np.bincount(self.F.nonzero()[1]).astype(float)
        return float(min(counts @ counts + len(self.d), len(self.d) ** 2))

    def _formed(self) -> Any:
        diagonal = sp.diags(self.d) if sp.issparse(self.F) else np.diag(self.d)
        return self.F @ self.F.T + diagonal

    @property
    def shape(self) -> tuple[int, int]:
        return self.F.shape[0], self.F.shape[0]

    def __matmul__(self, x: Any) -> Array:
        x = np.asarray(x)
        return np.asarray(self.F @ (self.F.T @ x) + (self.d * x.T).T)

    def toarray(self) -> Array:
        return arrays.real_array("F", self._formed())

    def __repr__(self) -> str:
        return f"LowRank(n={self.F.shape[0]}, rank={self.F.shape[1]})"


class KroneckerSum:
    """The matrix kron(L, I) + kron(I, B), which is never formed.

    With x read row by row as an N x K matrix X, its product is LX + XB. L is N x N, dense or
    sparse. B is K x K, or the number K for a zero matrix. Both are symmetric.
    """

    _PARTS = "L", "B"

    def __init__(self, L: Any, B: Any) -> None:
        self._axes = Axis(), Axis()  # of X
        self.L: Any = _square("L", L, self._axes[0])
        if np.ndim(B) == 0:
            if np.asarray(B).dtype.kind not in "iu" or B < 1:
                raise ValueError(f"B: must be a K x K matrix or a whole number K >= 1, not {B!r}")
            B = sp.csr_matrix((int(B), int(B)))
        self.B: Any = _square("B", B, self._axes[1])

    @property
    def _table_shape(self) -> tuple[int, int]:
        return self.L.shape[0], self.B.shape[0]

    def _pairs(self, axes: tuple[Axis, ...]) -> list[Any] | None:
        """A label for each variable, if X's rows or columns have any."""
        if not any(axis.names for axis in axes):
            return None
        labels = (axis.labels or range(size) for axis, size in zip(axes, self._table_shape))
        return list(itertools.product(*labels))

    @property
    def _labels(self) -> list[Any] | None:
        return self._pairs(self._axes)

    def _aligned(self, name: str, variables: Axis) -> KroneckerSum:
        if variables.order(name, self._labels) is not None:
            raise ValueError(f"{name}: L and B must list their labels as {variables.owner} does")
        return self

    def _flat(self, name: str, value: Any, variables: Axis) -> Any:
        """A table in the shape of X as a vector in the order of x. Any other value as it is."""
        if not is_table(value):
            return value
        axes = tuple(map(copy.copy, self._axes))
        table = arrays.real_array(name, aligned(name, value, *axes))
        if table.shape != self._table_shape:
            if 1 in table.shape:
                return value
            N, K = self._table_shape
            raise ValueError(f"{name}: has shape {table.shape}, but L has {N} rows and B has {K}")
        order = variables.order(name, self._pairs(axes))
        return table.ravel() if order is None else table.ravel()[order]

    def _packed(self) -> tuple[Any, ...]:
        B = None if sp.issparse(self.B) and self.B.nnz == 0 else self.B
        return "kronecker", arrays.pack_matrix(self.L), arrays.pack_matrix(B), self.B.shape[0]

    def _doubled(self) -> KroneckerSum:
        other = copy.copy(self)
        other.L, other.B = 2 * self.L.copy(), 2 * self.B.copy()
        return other

    def _entries(self) -> float:
        N, K = self._table_shape
        return float(K * self.L.size + N * self.B.size)

    def _formed(self) -> Any:
        return sp.kronsum(sp.csc_matrix(self.B), sp.csc_matrix(self.L), "csc")

    @property
    def shape(self) -> tuple[int, int]:
        N, K = self._table_shape
        return N * K, N * K

    def __matmul__(self, x: Any) -> Array:
        """x is flat, or has a column for each of several vectors."""
        x = np.asarray(x)
        if x.shape[:1] != self.shape[:1]:
            raise ValueError(f"x: has shape {x.shape}, but needs {self.shape[0]} rows")
        if x.ndim > 1:
            return np.stack([self @ column for column in x.T], axis=1)
        X = x.reshape(self._table_shape)
        return np.asarray(self.L @ X + X @ self.B.T).ravel()

    def toarray(self) -> Array:
        return np.asarray(self._formed().toarray())

    def __repr__(self) -> str:
        return "KroneckerSum(N={}, K={})".format(*self._table_shape)


def _square(name: str, value: Any, axis: Axis) -> Any:
    if value is None:
        raise TypeError(f"{name}: must be a matrix, not None")
    is_sparse = sp.issparse(value)
    matrix = _checked_sparse(name, value) if is_sparse else arrays.matrix(name, value, axis, axis)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"{name}: must be square, but has shape {matrix.shape}")
    return matrix


def is_table(value: Any) -> bool:
    is_nested = isinstance(value, (list, tuple)) and len(value) > 0 and np.iterable(value[0])
    return is_nested or getattr(value, "ndim", 0) == 2


FORMS = LowRank, KroneckerSum
