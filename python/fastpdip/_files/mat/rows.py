"""The linear constraints among a MATLAB file's variables."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.mat.scopes import Scope, Variables
from fastpdip._files.restore import split_rows
from fastpdip._input import arrays
from fastpdip._input.labels import Axis

_NEARLY_INFINITE = 9e19  # the Maros-Meszaros files hold 1e20 with round-off


class Rows:
    """Blocks of equalities, of inequalities, and of ranges that may be either."""

    def __init__(self, scope: Scope, n: int) -> None:
        self._scope, self._n = scope, n
        self._equalities: list[tuple[Any, ...]] = []
        self._inequalities: list[tuple[Any, ...]] = []
        self._ranges: tuple[Any, ...] | None = None

    def _block(self, matrix: str, *limits: tuple[tuple[str, ...], float]) -> Any:
        """The matrix with each limit, given by its names and its default; None if it is absent."""
        C = self._scope.take_matrix(matrix)
        if C is None:
            return None
        if C.shape[1] != self._n:
            raise ValueError(
                f"{matrix}: has {C.shape[1]} columns, but there are {self._n} variables"
            )
        found = [self._scope.first_given(*names) for names, _ in limits]
        if not any(found) and not any(np.isfinite(default) for _, default in limits):
            raise ValueError(f"{matrix}: is given without {limits[-1][0][-1]}")
        block = [C]
        for name, (_, default) in zip(found, limits):
            values = arrays.vector(name or "", self._scope.take(name) if name else default, Axis())
            if len(values) not in (1, C.shape[0]):
                raise ValueError(
                    f"{name}: has {len(values)} entries, but {matrix} has {C.shape[0]} rows"
                )
            is_infinite = (abs(values) >= _NEARLY_INFINITE) & (name in ("l", "u"))
            values = np.where(is_infinite, np.copysign(np.inf, values), values)
            block.append(np.broadcast_to(values, C.shape[0]))
        return tuple(block)

    def add_equalities(self, matrix: str, values: str, default: float = np.nan) -> None:
        if block := self._block(matrix, ((values,), default)):
            self._equalities.append(block)

    def add_inequalities(self, matrix: str, upper: tuple[str, ...], *lower: str) -> None:
        if block := self._block(matrix, (lower, -np.inf), (upper, np.inf)):
            self._inequalities.append(block)

    def add_ranges(self) -> None:
        self._ranges = self._block("A", (("l",), -np.inf), (("u",), np.inf))
        self._scope.pass_over_size("m", len(self._ranges[1]) if self._ranges else 0)

    def take_final_identity(self) -> Variables:
        """The last n ranges are the bounds, if their rows are the identity."""
        if self._ranges is None:
            return {}
        C, lower, upper = sp.csr_matrix(self._ranges[0]), *self._ranges[1:]
        m = C.shape[0] - self._n
        if m < 0 or (C[m:] != sp.identity(self._n)).nnz:
            return {}
        self._ranges = C[:m], lower[:m], upper[:m]
        return {"lb": lower[m:], "ub": upper[m:]}

    def arguments(self) -> Variables:
        equalities, inequalities = list(self._equalities), list(self._inequalities)
        if self._ranges is not None:
            split = split_rows(*self._ranges)
            equalities.insert(0, (split["A"], split["b"]))
            inequalities.insert(0, (split["G"], split["h_lower"], split["h"]))
        return dict(zip(("A", "b"), map(_stacked, zip(*equalities)))) | dict(
            zip(("G", "h_lower", "h"), map(_stacked, zip(*inequalities)))
        )


def _stacked(parts: tuple[Any, ...]) -> Any:
    if len(parts) == 1:
        return parts[0]
    is_sparse = any(map(sp.issparse, parts))
    return sp.vstack([*map(sp.csc_matrix, parts)], "csc") if is_sparse else np.concatenate(parts)


def rows_in(scope: Scope, n: int, is_quadprog: bool) -> Rows:
    """Only A is ambiguous: Ax <= b to MATLAB, l <= Ax <= u to OSQP, and Ax = b to the others."""
    rows = Rows(scope, n)
    if scope.first_given("l", "u") and (scope.has_all("Pqlu") or not scope.first_given("b")):
        rows.add_ranges()
    elif is_quadprog:
        rows.add_inequalities("A", ("b",))
    else:
        rows.add_equalities("A", "b", 1.0 if scope.has_all("Qq") else np.nan)
        if scope.first_given("A") and scope.has_all(["Aeq"]):
            scope.warning_texts.append(
                "A is read as Ax = b beside Aeq; name it Aineq if it means Ax <= b"
            )
    rows.add_equalities("Aeq", "beq")
    rows.add_inequalities("Aineq", ("bineq",))
    rows.add_inequalities("G", ("h_u", "h"), "h_l", "h_lower")
    return rows
