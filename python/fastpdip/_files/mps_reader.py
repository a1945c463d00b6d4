"""The QP that an MPS file means. The core splits the file into its sections' entries."""

from __future__ import annotations

from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._files import cones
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


def parse(text: bytes, relax: bool) -> Reading:
    """`text` is UTF-8."""
    with reading_bar(len(text), "parsing") as progress:
        model = _core.read_mps(text, relax, progress)
    names, warning_texts = model["names"], model["warnings"]
    n, m = len(names), len(model["kinds"])
    if n == 0:
        raise ValueError("has no variables: COLUMNS is missing or empty")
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
    rows, limits, bounds = C[1:], np.array(_row_limits(model)), _bounds(model, warning_texts)
    quadratic = _quadratic_rows(model, n)
    is_linear = ~np.isin(np.arange(m), list(quadratic))
    all_cones = _listed_cones(model, n) + [
        _cone_of(model["row_names"][i], Q, rows[i], *limits[:, i], **bounds)
        for i, Q in quadratic.items()
    ]
    problem = QP(
        sign * _hessian(model, (n, n)),
        sign * C[0].toarray().ravel() + 0.0,
        **split_rows(rows[is_linear] if quadratic else rows, *limits[:, is_linear]),
        **bounds,
        cones=all_cones,
        constant=0.0 if np.isnan(constant) else sign * constant + 0.0,
    )
    row_names = split_names(list(compress(model["row_names"], is_linear)), *limits[:, is_linear])
    return labelled(problem, bool(model["maximize"]), names, row_names), warning_texts


def _filled(values: Array, otherwise: Any) -> Array:
    return bounds_in_full(np.where(np.isnan(values), otherwise, values), len(values), 0.0)


def _row_limits(model: dict[str, Any]) -> tuple[Array, Array]:
    kinds = np.frombuffer(model["kinds"], "S1")
    rhs, ranges = _filled(model["rhs"], 0.0), _filled(model["ranges"], np.nan)
    width = np.where(np.isnan(ranges), np.where(kinds == b"E", 0, np.inf), abs(ranges))
    extends_down = (kinds == b"L") | ((kinds == b"E") & (ranges < 0))
    far = np.where(np.isinf(width), 0, rhs) + np.where(extends_down, -width, width)
    return np.where(extends_down, far, rhs), np.where(extends_down, rhs, far)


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
        + _from_square(_Entries(*model["qmatrix"]), shape)
        + _from_section(_Entries(*model["qsection"]), shape, model["warnings"])
    ).tocsc()


def _quadratic_rows(model: dict[str, Any], n: int) -> dict[int, Any]:
    """For each row with quadratic terms, the Q of x'Qx."""
    found: dict[int, Any] = {}
    for row, is_triangle, columns in model["quadratic_rows"]:
        entries, shape = _Entries(*columns), (n, n)
        if row in found:
            raise ValueError(f"the row {model['row_names'][row]!r} has two quadratic sections")
        if is_triangle:
            Q = _from_section(entries, shape, model["warnings"]) / 2
        else:
            given = entries.matrix(shape)
            Q = (given + given.T) / 2
        if row >= 0 and Q.nnz:
            found[row] = Q.tocoo()
    return found


def _cone_of(name: str, Q: Any, a: Any, low: float, high: float, lb: Array, ub: Array) -> Cones:
    a.eliminate_zeros()
    try:
        if np.isfinite(low) and np.isfinite(high):
            raise NonConvexError("has limits on both sides, so it is not convex")
        if np.isinf(low) and np.isinf(high):
            return Cones(a[:0], None)
        sign, limit = (1, high) if np.isfinite(high) else (-1, -low)
        return cones.named(cones.from_quadratic(sign * Q, sign * a, limit, lb, ub), [name])
    except NonConvexError as error:
        raise NonConvexError(f"the quadratic constraint {name!r} {error}") from None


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


def _from_square(entries: _Entries, shape: tuple[int, int]) -> Any:
    whole = entries.matrix(shape)
    if (whole != whole.T).nnz:
        mirrored = np.asarray(whole[entries.columns, entries.rows]).ravel()
        for line in entries.lines[(mirrored == 0) & (entries.values != 0)][:1]:
            raise ValueError(
                f"line {line}: this entry has no mirror image; "
                f"QMATRIX takes both triangles, and QUADOBJ one"
            )
    return whole
