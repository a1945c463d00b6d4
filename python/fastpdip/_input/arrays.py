"""Turns what users pass into contiguous float64 arrays. The C++ core checks the values."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fastpdip import _core
from fastpdip._errors import TooLargeError
from fastpdip._input.labels import Axis, aligned, aligned_vector

Array = NDArray[np.float64]

INFINITE_BOUND = 1e20
_FLOAT = np.dtype(np.float64)
_INDEX = np.dtype(np.int32)
_LARGEST_INDEX = np.iinfo(_INDEX).max


def check_real(name: str, dtype: Any) -> None:
    if dtype.kind == "c":
        raise TypeError(f"{name}: has complex numbers; only real ones are allowed")
    if dtype.kind not in "biufO":
        raise TypeError(f"{name}: must hold numbers, not {dtype}")


def check_unmasked(name: str, value: Any) -> None:
    """NumPy drops a mask as it converts an array, or a list of arrays."""
    is_nested = isinstance(value, (list, tuple)) and value and np.iterable(value[0])
    for part in value if is_nested else (value,):
        if isinstance(part, np.ma.MaskedArray) and np.any(part.mask):
            raise ValueError(f"{name}: has masked entries")


def check_indices(name: str, value: Any) -> None:
    """SciPy trusts a compressed matrix's indices, so wrong ones crash its conversions.

    Its own `check_format` passes any pointers if the last one is zero.
    """
    if not (sp.issparse(value) and value.format in ("csc", "csr")):
        return
    starts, end = value.indptr, value.shape[0 if value.format == "csc" else -1]
    indices = value.indices[: starts[-1]]
    if (starts[1:] < starts[:-1]).any():
        raise ValueError(f"{name}: is a malformed sparse matrix (its pointers decrease)")
    if ((indices < 0) | (indices >= end)).any():
        raise ValueError(f"{name}: is a malformed sparse matrix (an index is out of range)")


def real_array(name: str, value: Any) -> Array:
    check_unmasked(name, value)
    check_indices(name, value)
    try:
        array = np.asarray(value.toarray() if sp.issparse(value) else value)
    except ValueError:
        raise ValueError(f"{name}: has rows of different lengths") from None
    check_real(name, array.dtype)
    if array.dtype.kind == "O" and any(isinstance(item, (str, bytes)) for item in array.flat):
        raise TypeError(f"{name}: must hold numbers, not text")
    try:
        array = array.astype(_FLOAT, copy=False)
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{name}: must hold real numbers ({error})") from None
    return array if array.flags.aligned else array.copy()


def vector(name: str, value: Any, axis: Axis) -> Array:
    """A scalar becomes one entry."""
    if type(value) is np.ndarray and value.dtype == _FLOAT and value.ndim == 1:
        flags = value.flags
        if flags.c_contiguous and flags.aligned:
            return value
    if value is None:
        raise TypeError(f"{name}: must be a vector, not None")
    array = real_array(name, aligned_vector(name, value, axis))
    if sum(size > 1 for size in array.shape) > 1:
        raise ValueError(f"{name}: must be a vector, but has shape {array.shape}")
    return np.ascontiguousarray(array.reshape(-1))


def limits(name: str, value: Any, axis: Axis, count: int) -> Array | None:
    """Bounds or right-hand sides: absent, a scalar, or one for each of `count` things."""
    if value is None:
        return None
    array = vector(name, value, axis)
    # The core reads no entries as absent and one as a scalar; a short list means neither.
    if count > 0 and array.size != count and array.size <= 1 and np.ndim(value) > 0:
        raise ValueError(f"{name}: has {array.size} entries, but needs {count}, or a scalar")
    return array


def dense_matrix(name: str, value: Any) -> Array:
    """A 1-D array is one row."""
    array = value
    if not (type(value) is np.ndarray and value.dtype == _FLOAT and value.flags.aligned):
        array = real_array(name, value)
    if array.ndim > 2:
        raise ValueError(f"{name}: must be a matrix, but has shape {array.shape}")
    if array.ndim < 2:
        array = array.reshape(min(array.size, 1), array.size)
    return array if array.flags.forc else np.ascontiguousarray(array)


def _indices(name: str, indices: Any) -> Any:
    if indices.size and (indices.max() > _LARGEST_INDEX or indices.min() < 0):
        raise ValueError(f"{name}: has an index outside 0 to {_LARGEST_INDEX}")
    return indices.astype(_INDEX)


def sparse_matrix(name: str, value: Any) -> Any:
    """CSC or CSR with float64 values and 32-bit indices: the caller's own if it is, else a copy."""
    compressed = value.format in ("csc", "csr") and value.ndim == 2
    if compressed and value.data.dtype == _FLOAT:
        parts = value.data, value.indices, value.indptr
        if value.indices.dtype == value.indptr.dtype == _INDEX and all(
            part.flags.c_contiguous for part in parts
        ):
            return value
    check_real(name, value.dtype)
    if value.ndim > 2:
        raise ValueError(f"{name}: must be a matrix, but has shape {value.shape}")
    if max(*value.shape, value.nnz) > _LARGEST_INDEX // 2:
        raise TooLargeError(f"{name}: has over {_LARGEST_INDEX // 2} rows, columns or entries")
    # SciPy's own `astype` would sum the duplicates in place, and in the narrow type.
    try:
        if compressed:
            kind = sp.csc_matrix if value.format == "csc" else sp.csr_matrix
            indices = _indices(name, value.indices), _indices(name, value.indptr)
            return kind((value.data.astype(_FLOAT), *indices), shape=value.shape)
        entries = (value.reshape(1, -1) if value.ndim == 1 else value).tocoo()
        places = _indices(name, entries.row), _indices(name, entries.col)
        return sp.csc_matrix((entries.data.astype(_FLOAT), places), shape=entries.shape)
    except ValueError as error:
        raise ValueError(f"{name}: is a malformed sparse matrix ({error})") from None


def matrix(name: str, value: Any, rows: Axis, columns: Axis) -> Any:
    if type(value) is np.ndarray:
        return dense_matrix(name, value)
    if sp.issparse(value):
        return sparse_matrix(name, value)
    return dense_matrix(name, aligned(name, value, rows, columns))


def pack_matrix(value: Any) -> Any:
    """A converted matrix as the binding takes it."""
    if value is None or type(value) is np.ndarray:
        return value
    return "sparse", value.indptr, value.indices, value.data, *value.shape, value.format == "csr"


def in_full(values: Array | None, count: int, otherwise: float) -> Array:
    """Checked limits as a new array with an entry for each thing."""
    _core.require_memory(8 * count, "a vector of limits")
    return np.full(count, otherwise if values is None or values.size == 0 else values)


def bounds_in_full(values: Array | None, count: int, otherwise: float) -> Array:
    full = in_full(values, count, otherwise)
    return np.where(abs(full) >= INFINITE_BOUND, np.copysign(np.inf, full), full)
