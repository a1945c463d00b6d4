"""A problem as free-form QPS, with every digit."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.storage import INVISIBLE
from fastpdip._input.hessians import formed
from fastpdip._problems.kinds import QP, SimplexQP

_NO_LIMIT = 1e30


def write(problem: QP | SimplexQP, stream: Any) -> list[Any]:
    """Returns the labels of each axis, as they will be read."""
    problem = problem.to_qp() if isinstance(problem, SimplexQP) else problem
    k, m = len(problem.b), len(problem.h)
    names = _words(problem._variables.names, "x", range(len(problem.q)), set())
    rows = _words(problem._equalities.names, "R", range(k), set())
    rows += _words(problem._inequalities.names, "R", range(k, k + m), set(rows))
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="\n")
    text.writelines(f"{line}\n" for line in _lines(problem, names, rows))
    text.detach()
    return [names, rows[:k], rows[k:]]


def _words(labels: list[Any] | None, prefix: str, places: range, taken: set[str]) -> list[str]:
    """Free form has no room for spaces. Names that clash, or read as comments, are replaced."""
    names = ["_".join(INVISIBLE.sub("", str(label)).split()) for label in labels or ()]
    is_usable = all(name[:1] not in "*#$" and name.strip("'").upper() != "MARKER" for name in names)
    while not is_usable or len(set(names) - taken) != len(places):
        names, prefix, is_usable = [f"{prefix}{at}" for at in places], f"{prefix}_", True
    return names


def _row(index: int, low: float, high: float) -> tuple[str, float, float | None]:
    """The type, right-hand side and range of a row of G."""
    if low > high:
        raise ValueError(f"problem: row {index} of G has h_lower above h, which QPS cannot express")
    if low == -np.inf:
        return "L", min(high, _NO_LIMIT), None
    if high == np.inf:
        return "G", low, None
    # The other limit is rebuilt by a sum, which is exact more often from the smaller one.
    return ("G", low, high - low) if abs(low) < abs(high) else ("L", high, high - low)


def _bounds(name: str, low: float, high: float) -> Iterator[str]:
    if low == high:
        yield f" FX BOUND {name} {low!r}"
    elif low == -np.inf and high == np.inf:
        yield f" FR BOUND {name}"
    else:
        if low == -np.inf:
            yield f" MI BOUND {name}"
        elif low != 0 or high < 0:
            yield f" LO BOUND {name} {low!r}"
        if high < np.inf:
            yield f" UP BOUND {name} {high!r}"


def _entries(matrix: Any, column: int) -> Iterator[tuple[int, float]]:
    span = slice(*matrix.indptr[column : column + 2])
    return zip(matrix.indices[span].tolist(), matrix.data[span].tolist())


def _canonical(matrix: Any) -> Any:
    matrix = sp.csc_matrix(matrix, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _lines(problem: QP, names: list[str], row_names: list[str]) -> Iterator[str]:
    sign = -1.0 if problem.maximize else 1.0
    (objective,) = _words(["COST"], "COST", range(1), set(row_names))
    rows: list[tuple[str, float, float | None]] = [
        ("E", value, None) for value in problem.b.tolist()
    ]
    rows += map(_row, range(len(problem.h)), problem.h_lower.tolist(), problem.h.tolist())
    yield "NAME PROBLEM"
    if problem.maximize:
        yield "OBJSENSE\n    MAX"
    yield f"ROWS\n N {objective}"
    yield from (f" {kind} {row_names[i]}" for i, (kind, _, _) in enumerate(rows))
    yield "COLUMNS"
    C = _canonical(sp.vstack([sp.csc_matrix(problem.A), sp.csc_matrix(problem.G)]))
    for j, (name, cost) in enumerate(zip(names, problem.q.tolist())):
        yield f"    {name} {objective} {sign * cost + 0.0!r}"
        yield from (f"    {name} {row_names[i]} {value!r}" for i, value in _entries(C, j))
    yield "RHS"
    if problem.constant:
        yield f"    RHS {objective} {-sign * problem.constant!r}"
    yield from (f"    RHS {row_names[i]} {rhs!r}" for i, (_, rhs, _) in enumerate(rows) if rhs)
    yield "RANGES"
    yield from (
        f"    RANGE {row_names[i]} {width!r}"
        for i, (_, _, width) in enumerate(rows)
        if width is not None
    )
    yield "BOUNDS"
    for name, low, high in zip(names, problem.lb.tolist(), problem.ub.tolist()):
        yield from _bounds(name, low, high)
    P = _canonical(sp.tril(sp.coo_matrix(formed(problem.P))))
    if P.nnz:
        yield "QUADOBJ"
    for j, name in enumerate(names):
        yield from (f"    {name} {names[i]} {sign * value!r}" for i, value in _entries(P, j))
    yield "ENDATA"
