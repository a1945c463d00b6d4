"""The forms that Q and P may take."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis, aligned

_BYTES_PER_FORMED_ENTRY = 40  # the array, and the sparse copies that a writer makes


class LowRank:
    """The matrix FF' + diag(d), which is never formed. F is n x r, and d >= 0 defaults to 0."""

    _factor_labels: list[Any] | None = None  # of F's columns
    _rows = Axis()  # with xarray's names for F's dimensions

    def __init__(self, F: Any, d: Any = None) -> None:
        rows, columns = Axis(), Axis()
        axes = (rows,) if getattr(F, "ndim", 2) == 1 else (rows, columns)
        factors = arrays.real_array("F", aligned("F", F, *axes))
        self.F: Array = arrays.dense_matrix("F", factors[:, None] if factors.ndim == 1 else factors)
        n = len(self.F)
        diagonal = arrays.limits("d", d, rows, n)
        if diagonal is not None and diagonal.size not in (1, n):
            raise ValueError(f"d: has {diagonal.size} entries, but F has {n} rows")
        self.d: Array = arrays.in_full(diagonal, n, 0.0)
        self._labels, self._factor_labels, self._rows = rows.labels, columns.labels, rows

    def _with(self, F: Array, d: Array) -> LowRank:
        """Other numbers for the same factors."""
        other = LowRank(F, d)
        other._factor_labels = self._factor_labels
        return other

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.F), len(self.F)

    def __matmul__(self, x: Any) -> Array:
        x = np.asarray(x)
        return np.asarray(self.F @ (self.F.T @ x) + (self.d * x.T).T)

    def toarray(self) -> Array:
        return self.F @ self.F.T + np.diag(self.d)

    def __repr__(self) -> str:
        return f"LowRank(n={self.F.shape[0]}, rank={self.F.shape[1]})"


def is_dask(value: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(value, module.Array)


def is_operator(value: Any) -> bool:
    module = sys.modules.get("scipy.sparse.linalg")
    return (module is not None and isinstance(value, module.LinearOperator)) or is_dask(value)


def convert(name: str, value: Any, variables: Axis) -> Any:
    """None, an array, a sparse matrix, a LowRank or an operator, ready to be packed."""
    if type(value) is np.ndarray and value.ndim == 2:
        return arrays.dense_matrix(name, value)
    if value is None:
        return None
    if isinstance(value, LowRank):
        variables.meet(name, value._rows.dimensions, value._rows.crossing)
        order = variables.order(name, value._labels)
        if order is not None:
            value = value._with(value.F[order], value.d[order])
            value._labels = variables.labels
        return value
    if not is_operator(value):
        matrix = arrays.matrix(name, value, variables, variables)
        if matrix.shape[0] == 1 != matrix.shape[1]:
            raise ValueError(f"{name}: must be square, but has shape {np.shape(value)}")
        return matrix
    arrays.check_real(name, np.dtype(value.dtype))
    if len(value.shape) != 2 or value.shape[0] != value.shape[1]:
        raise ValueError(f"{name}: must be square, but has shape {value.shape}")
    if is_dask(value):
        from fastpdip._input.dask_operator import held_by_workers

        return held_by_workers(value)
    return value


def pack(name: str, value: Any) -> Any:
    """A converted Hessian as the binding takes it."""
    if type(value) is np.ndarray or value is None or sp.issparse(value):
        return arrays.pack_matrix(value)
    if isinstance(value, LowRank):
        return "low rank", value.F, value.d
    if is_dask(value):
        from fastpdip._input.dask_operator import DaskOperator

        value = DaskOperator(value)

    def multiply(x: Array) -> Array:
        return arrays.vector(f"{name} @ x", value.matvec(x), Axis())

    diagonal = None
    if callable(getattr(value, "diagonal", None)):
        diagonal = arrays.vector(f"{name}.diagonal()", value.diagonal(), Axis())
    return "operator", value.shape[0], multiply, diagonal


def formed(value: Any) -> Any:
    """A matrix with entries, for a file that has no low-rank form."""
    if not isinstance(value, LowRank):
        return value
    _core.require_memory(
        _BYTES_PER_FORMED_ENTRY * len(value.F) ** 2, "forming a LowRank (.npz keeps it as it is)"
    )
    return value.toarray()


def doubled(value: Any) -> Any:
    """P for this Q."""
    if isinstance(value, LowRank):
        return value._with(np.sqrt(2) * value.F, 2 * value.d)
    if is_operator(value):
        raise TypeError("Q: is an operator, which only a simplex problem can hold")
    return 2 * (value.copy() if sp.issparse(value) else value)
