"""The QP that an MPS file means. The core splits the file into its sections' entries."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._files.restore import Reading, labelled, split_names, split_rows
from fastpdip._input.arrays import Array, bounds_in_full
from fastpdip._problems.kinds import QP
from fastpdip._progress import reading_bar

_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")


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


def parse(text: bytes) -> Reading:
    """`text` is UTF-8."""
    if not text.isascii():
        text = _WIDE_SPACE.sub(" ", text.decode()).encode()
    with reading_bar(len(text), "parsing") as progress:
        model = _core.read_mps(text, progress)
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
    limits = _row_limits(model)
    problem = QP(
        sign * _hessian(model, (n, n)),
        sign * C[0].toarray().ravel() + 0.0,
        **split_rows(C[1:], *limits),
        **_bounds(model, warning_texts),
        constant=0.0 if np.isnan(constant) else sign * constant + 0.0,
    )
    row_names = split_names(model["row_names"], *limits)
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
    return {
        "lb": _filled(model["lower"], np.where(is_freed, -np.inf, 0.0)),
        "ub": _filled(model["upper"], np.inf),
    }


def _hessian(model: dict[str, Any], shape: tuple[int, int]) -> Any:
    # QSECTION is one triangle to MOSEK, and both to CPLEX.
    either = _Entries(*model["qsection"])
    given = either.matrix(shape)
    return (
        _from_triangle(_Entries(*model["quadobj"]), shape)
        + _from_square(_Entries(*model["qmatrix"]), shape)
        + (_from_triangle(either, shape) if (given != given.T).nnz else given)
    ).tocsc()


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
