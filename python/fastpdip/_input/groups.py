"""The four ways to write `groups`, each as one integer label for each variable."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fastpdip._input import arrays
from fastpdip._input.labels import Axis, aligned_vector, is_labelled

Labels = NDArray[np.int64]

_LABEL = np.dtype(np.int64)


def convert(groups: Any, n: int, variables: Axis, rows: Axis) -> Labels | None:
    """Labels whose sorted order is the order of the groups. `rows` learns the groups' own names."""
    if groups is None:
        return None
    if type(groups) is np.ndarray and groups.dtype == _LABEL and groups.shape == (n,):
        return np.ascontiguousarray(groups)
    if sp.issparse(groups):
        return _from_matrix(arrays.sparse_matrix("groups", groups), n)
    if is_labelled(groups) and groups.ndim == 2 and groups.shape != (n, 1):
        return _from_matrix(arrays.matrix("groups", groups, rows, variables), n)
    kind: Any = getattr(groups, "dtype", None)
    kind = groups.dtypes.iloc[0] if kind is None and is_labelled(groups) else kind
    groups = aligned_vector("groups", groups, variables)
    if getattr(kind, "ordered", False):
        codes = kind.categories.get_indexer(np.ravel(groups))
        ranks = _from_labels(np.where(codes < 0, np.nan, codes), n, rows)
        rows.labels = kind.categories[np.unique(codes)].tolist()
        return ranks
    if isinstance(groups, (str, bytes, dict, set)) or not np.iterable(groups):
        raise TypeError(
            f"groups: must be labels, lists of indices or a 0/1 matrix, not {type(groups).__name__}"
        )
    arrays.check_unmasked("groups", groups)
    if hasattr(groups, "__array__"):
        groups = np.asarray(groups)
    if isinstance(groups, np.ndarray) and groups.dtype.kind != "O":
        items: Any = groups
    else:
        items = list(groups)
    if len(items) == 0 or isinstance(items[0], (str, bytes)) or not np.iterable(items[0]):
        return _from_labels(items, n, rows)
    return _from_nested(items, n, rows)


def _from_nested(items: Any, n: int, rows: Axis) -> Labels:
    if not all(np.iterable(item) for item in items):
        raise TypeError("groups: mixes lists of indices with single labels")
    lists = [np.asarray(item if isinstance(item, np.ndarray) else list(item)) for item in items]
    if len(lists) == n and all(item.shape == (1,) for item in lists):
        column = np.concatenate(lists)
        is_partition = column.dtype.kind in "iu" and np.array_equal(np.sort(column), np.arange(n))
        if isinstance(items, np.ndarray) or not is_partition:
            return _from_labels(column, n, rows)
    elif all(item.shape == (n,) and item.dtype.kind in "biuf" for item in lists):
        is_one_list = len(lists) == 1 and np.array_equal(np.sort(lists[0]), np.arange(n))
        if not is_one_list:
            return _from_matrix(np.array(lists, dtype=float), n)
    return _from_lists(lists, n)


def _from_labels(items: Any, n: int, rows: Axis) -> Labels:
    if len(items) != n:
        raise ValueError(f"groups: has {len(items)} labels, but there are {n} variables")
    if not isinstance(items, np.ndarray):
        for at, item in enumerate(items):
            if not isinstance(item, (str, bytes, int, float, np.generic)) or item != item:
                raise ValueError(f"groups: variable {at} has the label {item!r}")
        if len({isinstance(item, (str, bytes)) for item in items}) > 1:
            raise TypeError("groups: mixes strings with numbers, which have no common order")
    labels = np.asarray(items)
    if labels.dtype.kind == "c":
        raise TypeError("groups: has complex numbers; labels are integers or strings")
    if labels.dtype.kind == "f":
        bad = np.flatnonzero(~np.isfinite(labels) | (labels != np.floor(labels)))
        if bad.size:
            value = "NaN" if np.isnan(labels[bad[0]]) else labels[bad[0]]
            raise ValueError(f"groups: variable {bad[0]} has the label {value}, not an integer")
    if labels.dtype.kind in "mM" and np.isnat(labels).any():
        raise ValueError(f"groups: variable {np.isnat(labels).argmax()} has the label NaT")
    names, ranks = np.unique(labels, return_inverse=True)
    rows.labels, rows.owner = names.tolist(), "groups"
    return ranks.astype(_LABEL)


def _from_lists(lists: list[Any], n: int) -> Labels:
    for group, members in enumerate(lists):
        if members.size == 0:
            raise ValueError(f"groups: group {group} is empty")
        whole = members.dtype.kind in "iu" or (
            members.dtype.kind == "f" and np.array_equal(members, np.floor(members))
        )
        if members.ndim != 1 or not whole:
            raise TypeError(f"groups: group {group} must be a list of integer indices")
        if members.min() < 0 or members.max() >= n:
            bad = members.min() if members.min() < 0 else members.max()
            raise ValueError(f"groups: group {group} has index {bad}, outside 0 to {n - 1}")
    owners = np.repeat(np.arange(len(lists)), [members.size for members in lists])
    return _from_pairs(owners, np.concatenate(lists).astype(_LABEL), n)


def _from_matrix(matrix: Any, n: int) -> Labels:
    if matrix.shape[1] != n:
        raise ValueError(
            f"groups: the matrix has {matrix.shape[1]} columns, but there are {n} variables"
        )
    entries = sp.coo_matrix(matrix, copy=True)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    for at in np.flatnonzero(entries.data != 1)[:1]:
        place = f"({entries.row[at]}, {entries.col[at]})"
        raise ValueError(f"groups: entry {place} is {entries.data[at]}; the matrix must be 0/1")
    for group in np.flatnonzero(np.bincount(entries.row, minlength=matrix.shape[0]) == 0)[:1]:
        raise ValueError(f"groups: group {group} is empty")
    return _from_pairs(entries.row, entries.col, n)


def _from_pairs(owners: Any, members: Any, n: int) -> Labels:
    counts = np.bincount(members, minlength=n)
    for variable in np.flatnonzero(counts > 1)[:1]:
        first, second = np.sort(owners[members == variable])[:2]
        where = f"in both group {first} and group {second}"
        where = f"twice in group {first}" if first == second else where
        raise ValueError(f"groups: variable {variable} is {where}")
    for variable in np.flatnonzero(counts == 0)[:1]:
        raise ValueError(f"groups: variable {variable} is in no group")
    labels = np.empty(n, _LABEL)
    labels[members] = owners
    return labels
