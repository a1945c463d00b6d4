"""Second-order, exponential and power cones."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axes, Axis, is_labelled, labels_of

KINDS = "second-order", "exponential", "power"  # in the order of the core's ConeType
_TRIPLES = object()


class Cones:
    """Mx + offset, cut into consecutive pieces (t, u) of these sizes, has |u| <= t in each.

    M is dense or sparse, and is shared with the caller. Without `sizes` there is one piece.
    `exponential` and `power` make the other kinds. `kinds` and `alpha` describe each piece.
    """

    _labels: list[Any] | None = None  # of M's columns
    _names: list[Any] | None = None  # of each piece: the label of its first row
    _row_labels: list[Any] | None = None
    # For each piece, its place in KINDS and its alpha. They may be None if no piece needs them.
    _codes: NDArray[np.uint8] | None = None
    _alpha: Array | None = None
    _columns = Axis()  # with xarray's names for M's dimensions

    def __init__(self, M: Any, offset: Any, sizes: Any = None) -> None:
        columns, row_axis = Axis(), Axis()
        self.M: Any = arrays.matrix("cones.M", M, row_axis, columns)
        arrays.check_indices("cones.M", self.M)
        self._labels, self._columns, rows = columns.labels, columns, self.M.shape[0]
        # Stacked pieces repeat their labels, which then say nothing against a plain index.
        is_stacked = row_axis.labels and not _if_distinct(row_axis.labels)
        if is_stacked and is_labelled(offset) and not Axis(labels_of(offset)[0]).names:
            offset = np.asarray(offset)
        given = arrays.limits("cones.offset", offset, row_axis, rows)
        if given is not None and given.size not in (1, rows):
            raise ValueError(f"cones.offset: has {given.size} entries, but M has {rows} rows")
        self.offset: Array = arrays.in_full(given, rows, 0.0)
        self.sizes = _checked_sizes(sizes, rows)
        self._row_labels = _if_distinct(row_axis.labels)
        if labels := row_axis.names:
            self._names = [labels[first] for first in np.cumsum(self.sizes) - self.sizes]

    @classmethod
    def norm(cls, F: Any, limit: float) -> Cones:
        """|Fx| <= limit."""
        if is_labelled(limit) or np.size(limit) != 1:
            raise TypeError("limit: must be one number")
        columns = Axis()
        rows = arrays.matrix("F", F, Axis(), columns)
        arrays.check_indices("F", rows)
        cone = cls(_stacked([np.zeros((1, rows.shape[1])), rows]), 0)
        cone.offset[0], cone._labels = arrays.vector("limit", limit, Axis()).item(), columns.labels
        cone._columns = columns
        return cone

    @classmethod
    def exponential(cls, M: Any, offset: Any) -> Cones:
        """Each three rows (u, v, w) have v exp(u / v) <= w with v > 0, or are a limit of such."""
        cones = cls(M, offset, _TRIPLES)
        if count := len(cones.sizes):
            cones._codes = np.ones(count, np.uint8)
        return cones

    @classmethod
    def power(cls, M: Any, offset: Any, alpha: Any) -> Cones:
        """Each three rows (u, v, w) have u^alpha v^(1 - alpha) >= |w| with u, v >= 0.

        alpha is strictly between 0 and 1: one for all, or one for each piece.
        """
        cones = cls(M, offset, _TRIPLES)
        return cones._of_kinds(2, arrays.vector("cones.alpha", alpha, Axis(cones._names)))

    def _of_kinds(self, codes: Any, alpha: Any) -> Cones:
        """Gives its pieces these kinds, by their places in KINDS."""
        count = len(self.sizes)
        for name, given in ("kinds", codes), ("alpha", alpha):
            if np.size(given) not in (1, count):
                raise ValueError(
                    f"cones.{name}: has {np.size(given)} entries, but there are {count} cones"
                )
        codes = np.broadcast_to(np.ravel(codes), count)
        alpha = np.where(codes == 2, np.ravel(alpha), np.nan)
        for at in np.flatnonzero(~np.isin(codes, range(len(KINDS))))[:1]:
            raise ValueError(f"cones.kinds: entry {at} is {codes[at]}, not 0, 1 or 2")
        for at in np.flatnonzero((codes > 0) & (self.sizes != 3))[:1]:
            raise ValueError(
                f"cones.sizes: entry {at} is {self.sizes[at]}, but its kind has 3 rows"
            )
        for at in np.flatnonzero((codes == 2) & ~((alpha > 0) & (alpha < 1)))[:1]:
            raise ValueError(
                f"cones.alpha: entry {at} is {alpha[at]:g}, not strictly between 0 and 1"
            )
        if codes.any():
            self._codes, self._alpha = codes.astype(np.uint8), alpha
        return self

    @property
    def _kind_codes(self) -> NDArray[np.uint8]:
        return np.zeros(len(self.sizes), np.uint8) if self._codes is None else self._codes

    @property
    def kinds(self) -> NDArray[np.str_]:
        """Each is "second-order", "exponential" or "power"."""
        return np.array(KINDS)[self._kind_codes]

    @property
    def alpha(self) -> Array:
        """NaN for a piece that is no power cone."""
        return np.full(len(self.sizes), np.nan) if self._alpha is None else self._alpha.copy()

    def __repr__(self) -> str:
        return f"Cones(count={len(self.sizes)}, rows={len(self.offset)})"


def _checked_sizes(sizes: Any, rows: int) -> NDArray[np.int64]:
    if sizes is _TRIPLES:
        if rows % 3:
            raise ValueError(f"cones.M: has {rows} rows, which is not a multiple of three")
        return np.full(rows // 3, 3, np.int64)
    counts = arrays.vector("cones.sizes", [rows][:rows] if sizes is None else sizes, Axis())
    for at in np.flatnonzero(~(counts >= 1) | (counts != np.floor(counts)))[:1]:
        raise ValueError(f"cones.sizes: entry {at} is {counts[at]:g}, not a positive integer")
    if counts.sum() != rows:
        raise ValueError(f"cones.sizes: add up to {counts.sum():g}, but M has {rows} rows")
    return counts.astype(np.int64)


def _if_distinct(labels: list[Any] | None) -> list[Any] | None:
    """Pieces that have been stacked may repeat their labels, which then give no order."""
    return labels if labels and len(set(labels)) == len(labels) else None


def _stacked(matrices: list[Any]) -> Any:
    if any(sp.issparse(each) for each in matrices):
        return sp.vstack([sp.csr_matrix(each) for each in matrices], format="csr")
    return np.vstack(matrices)


def convert(value: Any, n: int, axes: Axes) -> Cones | None:
    """One Cones for all that are given, or None if they have no rows."""
    parts = [] if value is None else list(value) if isinstance(value, (list, tuple)) else [value]
    for part in parts:
        if not isinstance(part, Cones):
            raise TypeError(f"cones: must be a Cones or a list of them, not {type(part).__name__}")
        if part.M.shape[1] != n:
            raise ValueError(f"cones.M: has {part.M.shape[1]} columns, but there are {n} variables")
        axes.variables.meet("cones.M", part._columns.dimensions, part._columns.crossing)
    if not any(len(part.offset) for part in parts):
        return None
    parts = [part for part in parts if len(part.offset)]
    orders = [axes.variables.order("cones.M", part._labels) for part in parts]
    matrices = [p.M if order is None else p.M[:, order] for p, order in zip(parts, orders)]
    cones = Cones.__new__(Cones)  # the parts have been checked
    cones.M = matrices[0] if len(parts) == 1 else _stacked(matrices)
    cones.offset = np.concatenate([part.offset for part in parts])
    cones.sizes = np.concatenate([part.sizes for part in parts])
    if any(part._codes is not None for part in parts):
        cones._codes = np.concatenate([part._kind_codes for part in parts])
    if any(part._alpha is not None for part in parts):
        cones._alpha = np.concatenate([part.alpha for part in parts])
    if any(part._labels for part in parts):
        cones._labels = axes.variables.labels
    row_labels = [label for part in parts for label in part._row_labels or ()]
    if len(row_labels) == len(cones.offset):
        cones._row_labels = _if_distinct(row_labels)
    if any(part._names for part in parts):
        names = [name for part in parts for name in part._names or [None] * len(part.sizes)]
        cones._names = [at if name is None else name for at, name in enumerate(names)]
    axes.cones.labels = cones._names
    return cones


def pack(cones: Cones | None) -> tuple[Any, ...]:
    """What cones add to a packed problem."""
    if cones is None:
        return ()
    return ((arrays.pack_matrix(cones.M), cones.offset, cones.sizes, cones._codes, cones._alpha),)
