"""The forms that Q and P may take."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.forms import FORMS, KroneckerSum, LowRank
from fastpdip._input.labels import Axis

__all__ = ["LowRank"]  # stored pickles look for it here

_BYTES_PER_FORMED_ENTRY = 40  # the array, and the sparse copies that a writer makes


def is_dask(value: Any) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(value, module.Array)


def is_operator(value: Any) -> bool:
    module = sys.modules.get("scipy.sparse.linalg")
    return (module is not None and isinstance(value, module.LinearOperator)) or is_dask(value)


def convert(name: str, value: Any, variables: Axis) -> Any:
    """None, an array, a sparse matrix, one of FORMS or an operator, ready to be packed."""
    if type(value) is np.ndarray and value.ndim == 2:
        return arrays.dense_matrix(name, value)
    if value is None:
        return None
    if isinstance(value, FORMS):
        return value._aligned(name, variables)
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
    if isinstance(value, FORMS):
        return value._packed()
    if is_dask(value):
        from fastpdip._input.dask_operator import DaskOperator

        value = DaskOperator(value)

    def multiply(x: Array) -> Array:
        return arrays.vector(f"{name} @ x", value.matvec(x), Axis())

    diagonal = None
    if callable(getattr(value, "diagonal", None)):
        diagonal = arrays.vector(f"{name}.diagonal()", value.diagonal(), Axis())
    return "operator", value.shape[0], multiply, diagonal


def flat(hessian: Any, name: str, value: Any, variables: Axis) -> Any:
    """A value for each variable, which beside a KroneckerSum may come as a table."""
    return hessian._flat(name, value, variables) if isinstance(hessian, KroneckerSum) else value


def formed(value: Any) -> Any:
    """A matrix with entries, for a file that has no other form."""
    if not isinstance(value, FORMS):
        return value
    what = f"forming a {type(value).__name__} (.npz keeps it as it is)"
    _core.require_memory(_BYTES_PER_FORMED_ENTRY * value._entries(), what)
    return value._formed()


def doubled(value: Any) -> Any:
    """P for this Q."""
    if isinstance(value, FORMS):
        return value._doubled()
    if is_operator(value):
        raise TypeError("Q: is an operator, which only a simplex problem can hold")
    return 2 * (value.copy() if sp.issparse(value) else value)
