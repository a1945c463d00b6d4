"""A problem's arguments, converted and packed for the binding."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastpdip._input import arrays, hessians
from fastpdip._input.cones import Cones
from fastpdip._input.cones import convert as convert_cones
from fastpdip._input.cones import pack as pack_cones
from fastpdip._input.forms import KroneckerSum, is_table
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.labels import Axes, Axis, is_labelled

Packed = tuple[Any, ...]


def simplex(
    Q: Any, q: Any, groups: Any, totals: Any, lb: Any, ub: Any, axes: Axes
) -> tuple[Any, Packed]:
    """The converted Q, and (Q, q, groups, totals, lb, ub) packed."""
    variables, rows = axes.variables, axes.equalities
    Q = hessians.convert("Q", Q, variables)
    if isinstance(Q, KroneckerSum):
        N, K = Q._table_shape
        if groups is None and is_table(q) and arrays.real_array("q", q).shape in ((N, K), (K, N)):
            groups = np.arange(N).repeat(K)
        q, lb, ub = _flat(Q, q, lb, ub, variables)
    q = arrays.vector("q", q, variables)
    n = len(q)
    if Q is not None and Q.shape != (n, n):
        _refuse_shape("Q", Q, n)
    labels = convert_groups(groups, n, variables, rows)
    if type(totals) is float and totals == 1:
        totals = None
    elif totals is not None:
        present = np.unique(0 if labels is None else labels)
        if rows.labels is None and labels is not None:
            rows.labels, rows.owner = present.tolist(), "groups"
        totals = arrays.limits("totals", totals, rows, len(present))
    if lb is None:
        lb = -np.inf
    lb = None if type(lb) is float and lb == 0 else arrays.limits("lb", lb, variables, n)
    ub = arrays.limits("ub", ub, variables, n)
    return Q, (hessians.pack("Q", Q), q, labels, totals, lb, ub)


def _flat(hessian: KroneckerSum, q: Any, lb: Any, ub: Any, variables: Axis) -> list[Any]:
    return [hessian._flat(*each, variables) for each in (("q", q), ("lb", lb), ("ub", ub))]


def _refuse_shape(name: str, hessian: Any, n: int) -> None:
    shape = hessian.shape
    if isinstance(hessian, KroneckerSum):
        N, K = hessian._table_shape
        raise ValueError(f"q: has {n} entries, but L has {N} rows and B has {K}")
    if shape[0] != shape[1]:
        raise ValueError(f"{name}: must be square, but has shape {shape}")
    raise ValueError(f"{name}: has shape {shape}, but q has {n} entries")


def _rows(name: str, matrix: Any, rows: Axis, variables: Axis) -> tuple[Any, int]:
    if matrix is None:
        return None, 0
    if hessians.is_operator(matrix):
        raise TypeError(f"{name}: must be a dense or sparse matrix, not an operator")
    matrix = arrays.matrix(name, matrix, rows, variables)
    return matrix, matrix.shape[0]


def general(
    P: Any,
    q: Any,
    G: Any,
    h: Any,
    A: Any,
    b: Any,
    lb: Any,
    ub: Any,
    h_lower: Any,
    constant: Any,
    cones: Any,
    axes: Axes,
) -> tuple[tuple[Any, Any, Any, Cones | None], Packed]:
    """The converted (P, G, A, cones), and the binding's tuple for a QP."""
    variables, equalities, inequalities, _ = axes
    P = hessians.convert("P", P, variables)
    if isinstance(P, KroneckerSum):
        q, lb, ub = _flat(P, q, lb, ub, variables)
    q = arrays.vector("q", q, variables)
    n = len(q)
    if P is not None and P.shape != (n, n):
        _refuse_shape("P", P, n)
    G, m = _rows("G", G, inequalities, variables)
    A, k = _rows("A", A, equalities, variables)
    if type(constant) is not float:
        if is_labelled(constant) or np.size(constant) != 1:
            raise TypeError("constant: must be one number")
        constant = arrays.vector("constant", constant, Axis()).item()
    packed = (
        hessians.pack("P", P),
        q,
        arrays.pack_matrix(G),
        arrays.pack_matrix(A),
        arrays.limits("h_lower", h_lower, inequalities, m),
        arrays.limits("h", h, inequalities, m),
        arrays.limits("b", b, equalities, k),
        arrays.limits("lb", lb, variables, n),
        arrays.limits("ub", ub, variables, n),
        constant,
    )
    cones = convert_cones(cones, n, axes)
    return (P, G, A, cones), packed + pack_cones(cones)
