"""What an MPS file says, and the QP that it means."""

from __future__ import annotations

import warnings
from array import array
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.restore import labelled, split_rows
from fastpdip._input.arrays import INFINITE_BOUND, Array
from fastpdip._problems.kinds import QP

OBJECTIVE, UNUSED_ROW = -1, -2  # in place of a row's index, for the N rows


class BadLine(ValueError):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


class Entries:
    """Of a matrix, each with the line that gave it."""

    def __init__(self) -> None:
        self._places, self._values = array("q"), array("d")

    def add(self, row: int, column: int, value: float, line: int) -> None:
        if row != UNUSED_ROW:
            self._places.extend((row, column, line))
            self._values.append(value)

    def arrays(self) -> tuple[Any, Any, Array, Any]:
        rows, columns, lines = np.array(self._places, np.int64).reshape(-1, 3).T
        return rows, columns, np.array(self._values), lines


def _refuse_repeats(rows: Any, columns: Any, lines: Any, hint: str = "") -> None:
    """Readers disagree on whether a repeated entry adds, replaces or is dropped."""
    order = np.lexsort((lines, rows, columns))
    for at in np.flatnonzero((np.diff(rows[order]) == 0) & (np.diff(columns[order]) == 0))[:1]:
        raise BadLine(lines[order[at + 1]], f"repeats an entry of line {lines[order[at]]}{hint}")


def _filled(values: dict[int, float], size: int, otherwise: float) -> Array:
    full = np.full(size + 1, otherwise)  # the last place takes the objective's value
    full[list(values)] = list(values.values())
    return np.where(abs(full) >= INFINITE_BOUND, np.copysign(np.inf, full), full)[:size]


class Model:
    def __init__(self) -> None:
        self.maximize = False
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.linear, self.triangle, self.square = Entries(), Entries(), Entries()
        self.rhs: dict[int, float] = {}
        self.ranges: dict[int, float] = {}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.doubts: dict[str, None] = {}

    def to_qp(self) -> QP:
        n, m = len(self.columns), len(self.kinds)
        if n == 0:
            raise ValueError("has no variables: COLUMNS is missing or empty")
        rows, columns, values, lines = self.linear.arrays()
        _refuse_repeats(rows, columns, lines)
        is_cost = rows == OBJECTIVE
        q = np.zeros(n)
        q[columns[is_cost]] = values[is_cost]
        C = sp.csr_matrix((values[~is_cost], (rows[~is_cost], columns[~is_cost])), shape=(m, n))
        sign = -1.0 if self.maximize else 1.0
        data = split_rows(C, *self._row_limits()) | self._bounds()
        data |= {"P": sign * self._hessian(), "q": sign * q + 0.0}
        data["constant"] = 0.0 - sign * self.rhs.get(OBJECTIVE, 0.0)
        for doubt in self.doubts:
            warnings.warn(doubt, stacklevel=4)
        return labelled(QP(**data), self.maximize, list(self.columns))

    def _row_limits(self) -> tuple[Array, Array]:
        kinds = np.array(self.kinds, dtype="U1")
        rhs = _filled(self.rhs, len(kinds), 0.0)
        ranges = _filled(self.ranges, len(kinds), np.nan)
        width = np.where(np.isnan(ranges), np.where(kinds == "E", 0, np.inf), abs(ranges))
        reaches_down = (kinds == "L") | ((kinds == "E") & (ranges < 0))
        far = np.where(np.isinf(width), 0, rhs) + np.where(reaches_down, -width, width)
        return np.where(reaches_down, far, rhs), np.where(reaches_down, rhs, far)

    def _bounds(self) -> dict[str, Any]:
        names = list(self.columns)
        for column, value in self.upper.items():
            if value < 0 and column not in self.lower:
                self.lower[column] = -np.inf
                self.doubts[
                    f"{names[column]!r} has a negative upper bound and no lower bound, "
                    f"which is taken as -infinity"
                ] = None
        return {
            "lb": _filled(self.lower, len(names), 0.0),
            "ub": _filled(self.upper, len(names), np.inf),
        }

    def _hessian(self) -> Any:
        shape = (len(self.columns),) * 2
        i, j, values, lines = self.triangle.arrays()
        i, j = np.maximum(i, j), np.minimum(i, j)
        _refuse_repeats(i, j, lines, "; QUADOBJ takes one triangle, and QMATRIX both")
        half = sp.csc_matrix((values, (i, j)), shape=shape)
        i, j, values, lines = self.square.arrays()
        _refuse_repeats(i, j, lines)
        whole = sp.csc_matrix((values, (i, j)), shape=shape)
        if len(values):
            unmatched = (np.asarray(whole[j, i]).ravel() == 0) & (values != 0)
            for at in np.flatnonzero(unmatched)[:1]:
                raise BadLine(
                    lines[at],
                    "this entry has no mirror image; QMATRIX takes both triangles, and QUADOBJ one",
                )
        return (half + sp.tril(half, -1).T + whole).tocsc()
