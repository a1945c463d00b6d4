"""The QP that an MPS or LP file means. The core splits the file into its sections' entries."""

from __future__ import annotations

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._files import cones, quadratic
from fastpdip._files.restore import Reading, labelled, split_names, split_rows
from fastpdip._input.arrays import Array, bounds_in_full
from fastpdip._input.cones import Cones
from fastpdip._problems.kinds import QP
from fastpdip._progress import reading_bar


class _Entries(NamedTuple):
    """Of a matrix, each with the line that gave it."""

    rows: Any
    columns: Any
    values: Array
    lines: Any

    def matrix(self, shape: tuple[int, int], hint: str = "") -> Any:
        """Readers disagree on whether a repeated entry adds, replaces or is dropped."""
        rows, columns, values, lines = self
        matrix = sp.csc_matrix((values, (rows, columns)), shape=shape)
        if matrix.nnz == len(values):
            return matrix
        order = np.lexsort((lines, rows, columns))
        at = np.argmax((np.diff(rows[order]) == 0) & (np.diff(columns[order]) == 0))
        first, second = lines[order[at : at + 2]]
        raise ValueError(f"line {second}: repeats an entry of line {first}{hint}")


def parse(text: str, relax: bool, is_lp: bool) -> Reading:
    with reading_bar(len(text), "parsing") as progress:
        model = _core.read_model(text, is_lp, relax, progress)
    names, warning_texts = model["names"], model["warnings"]
    row_names = [name or f"R{row}" for row, name in enumerate(model["row_names"])]
    n, m = len(names), len(row_names)
    if n == 0:
        raise ValueError("has no variables" + ("" if is_lp else ": COLUMNS is missing or empty"))
    linear = _Entries(*model["linear"])
    C = linear._replace(rows=linear.rows + 1).matrix((m + 1, n)).tocsr()  # the objective is row 0
    # GLPK alone does not negate the constant.
    constant = model["objective_rhs"] * (1 if model["is_from_glpk"] else -1)
    if model["is_from_glpk"] and model["maximize"] is None:
        warning_texts.append(
            "GLPK does not write whether to maximise; with no OBJSENSE, this minimises"
        )
    if model["is_negated"]:
        warning_texts.append(
            "this looks written by PuLP 4, which negates an objective to maximise, so the sign is "
            "restored; writeMPS(..., with_objsense=True) leaves no doubt"
        )
    sign = -1.0 if model["maximize"] and not model["is_negated"] else 1.0
    limits = np.array([_filled(model[side], 0.0) for side in ("row_lower", "row_upper")])
    rows, bounds = C[1:], _bounds(model, warning_texts)
    is_linear, curved = _quadratic_rows(model, row_names, rows, limits, bounds)
    problem = QP(
        sign * _hessian(model, (n, n)),
        sign * C[0].toarray().ravel() + 0.0,
        **split_rows(rows[is_linear] if curved else rows, *limits[:, is_linear]),
        **bounds,
        cones=_listed_cones(model, n) + curved,
        constant=0.0 if np.isnan(constant) else sign * constant + 0.0,
    )
    split = split_names(list(compress(row_names, is_linear)), *limits[:, is_linear])
    return labelled(problem, bool(model["maximize"]), names, split), warning_texts


def _filled(values: Array, otherwise: Any) -> Array:
    return bounds_in_full(np.where(np.isnan(values), otherwise, values), len(values), 0.0)


def _bounds(model: dict[str, Any], warning_texts: list[str]) -> dict[str, Any]:
    is_freed = (model["upper"] < 0) & np.isnan(model["lower"])
    warning_texts += [
        f"{model['names'][column]!r} has a negative upper bound and no lower bound, "
        f"which is taken as -infinity"
        for column in np.flatnonzero(is_freed)
    ]
    marked = model["marked_columns"]
    binary = marked[np.isnan(model["lower"][marked]) & np.isnan(model["upper"][marked])]
    model["upper"][binary] = 1
    warning_texts += [
        f"{model['names'][column]!r} is an integer with no bounds; it and any like it are taken "
        f"to lie between 0 and 1, as most solvers take them"
        for column in binary[:1]
    ]
    return {
        "lb": _filled(model["lower"], np.where(is_freed, -np.inf, 0.0)),
        "ub": _filled(model["upper"], np.inf),
    }


def _hessian(model: dict[str, Any], shape: tuple[int, int]) -> Any:
    return (
        _from_triangle(_Entries(*model["quadobj"]), shape)
        + _from_square(_Entries(*model["qmatrix"]), shape, "QMATRIX")
        + _from_section(_Entries(*model["qsection"]), shape, model["warnings"])
    ).tocsc()


def _quadratic_rows(
    model: dict[str, Any], row_names: list[str], rows: Any, limits: Any, bounds: dict[str, Array]
) -> tuple[Any, list[Cones]]:
    """Which rows are linear, and the cones of the others."""
    Q, owners, variables = _stacked_products(model, np.isfinite(limits).any(axis=0))
    curved, places = np.unique(owners, return_inverse=True)
    is_linear = ~np.isin(np.arange(len(row_names)), curved)
    if len(curved) == 0:
        return is_linear, []
    names, (low, high) = (
        [f"the quadratic constraint {row_names[i]!r}" for i in curved],
        limits[:, curved],
    )
    for name in compress(names, np.isfinite(high - low)):
        raise NonConvexError(f"{name} has limits on both sides, so it is not convex")
    rows.eliminate_zeros()
    sign, known = (
        np.where(np.isfinite(high), 1.0, -1.0),
        _implied_bounds(rows[is_linear], limits[:, is_linear], bounds),
    )
    Q, a = (sp.csr_matrix(sp.diags(by) @ M) for by, M in ((sign[places], Q), (sign, rows[curved])))
    found = quadratic.as_cones(
        Q, (places, variables), a, np.minimum(high, -low), known, names, model["warnings"]
    )
    return is_linear, [cones.named(found, [row_names[i] for i in curved])]


def _stacked_products(model: dict[str, Any], has_limit: Any) -> tuple[Any, Any, Any]:
    """The Q of all rows' x'Qx as blocks of one matrix, and the row and variable at each place."""
    (owners, is_triangle), (i, j, values, lines) = model["quadratic_rows"]
    n = len(model["names"])
    keys, places = np.unique(
        np.tile(owners.astype(np.int64), 2) * n + np.r_[i, j], return_inverse=True
    )
    entries, shape = (*places.reshape(2, -1), values, lines), (len(keys), len(keys))
    halves, squares = (
        _Entries._make(part[(is_triangle == kind) & has_limit[owners]] for part in entries)
        for kind in (1, 0)
    )
    # SCIP writes each square as two halves.
    is_square = squares.rows == squares.columns
    diagonal = np.bincount(squares.rows[is_square], squares.values[is_square], len(keys))
    squares = _Entries._make(part[~is_square] for part in squares)
    Q = _from_section(halves, shape, model["warnings"]) / 2 + _from_square(
        squares, shape, "QCMATRIX"
    )
    Q = sp.csr_matrix((Q + Q.T) / 2 + sp.diags(diagonal, shape=shape, dtype=float))
    Q.eliminate_zeros()
    is_used = Q.getnnz(axis=1) > 0
    return Q[is_used][:, is_used], keys[is_used] // n, keys[is_used] % n


def _implied_bounds(rows: Any, limits: Array, bounds: dict[str, Array]) -> Array:
    """With the rows of one entry, which may be what gives t its sign in x'x <= t^2."""
    is_single, known = rows.getnnz(axis=1) == 1, np.array([bounds["lb"], bounds["ub"]])
    low, high = np.sort(limits[:, is_single] / rows[is_single].data, axis=0)
    np.maximum.at(known[0], rows[is_single].indices, low)
    np.minimum.at(known[1], rows[is_single].indices, high)
    return known


def _listed_cones(model: dict[str, Any], n: int) -> list[Cones]:
    if not model["cones"]:
        return []
    names, is_rotated, members = zip(*model["cones"])
    columns = [column for each in members for column in each]
    found = cones.on_variables(n, columns, list(map(len, members)), is_rotated)
    return [cones.named(found, list(names))]


def _from_section(entries: _Entries, shape: tuple[int, int], warning_texts: list[str]) -> Any:
    """Each entry of a QSECTION stands for its mirror image too."""
    given = entries.matrix(shape)
    off_diagonal = given - sp.diags(given.diagonal())
    if off_diagonal.multiply(off_diagonal.T).nnz:
        warning_texts.append(
            f"line {entries.lines[0]}: this QSECTION has both triangles, which are added, "
            "as Gurobi, "
            f"HiGHS and MOSEK add them; if it is the whole matrix, name the section QMATRIX"
        )
    return given + off_diagonal.T


def _from_triangle(entries: _Entries, shape: tuple[int, int]) -> Any:
    i, j = entries[:2]
    lower = entries._replace(rows=np.maximum(i, j), columns=np.minimum(i, j))
    half = lower.matrix(shape, "; QUADOBJ takes one triangle, and QMATRIX both")
    return half + sp.tril(half, -1).T


def _from_square(entries: _Entries, shape: tuple[int, int], section: str) -> Any:
    whole = entries.matrix(shape)
    if (whole != whole.T).nnz:
        mirrored = np.asarray(whole[entries.columns, entries.rows]).ravel()
        other = "QUADOBJ" if section == "QMATRIX" else "QSECTION"
        for line in entries.lines[(mirrored == 0) & (entries.values != 0)][:1]:
            raise ValueError(
                f"line {line}: this entry has no mirror image; "
                f"{section} takes both triangles, and {other} one"
            )
    return whole
