"""The conic constraints of a file, gathered into one Cones."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones

# A share of the largest eigenvalue, at a unit diagonal. Less is the round-off of a file's digits.
_ROUND_OFF = 1e-10


def from_rows(rows: Any, offset: Array, sizes: Any, is_rotated: Any) -> Cones:
    """Consecutive pieces of rows x + offset. A rotated piece (p, m, u) means 2pm >= |u|^2.

    That is the plain cone on (p + m, p - m, sqrt(2) u).
    """
    sizes, is_rotated = np.asarray(sizes, np.int64), np.asarray(is_rotated, bool)
    if (sizes < 1 + is_rotated).any():
        raise ValueError("a cone needs one member, and a rotated cone two")
    p = (np.cumsum(sizes) - sizes)[is_rotated]
    diagonal = np.where(np.repeat(is_rotated, sizes), np.sqrt(2), 1)
    diagonal[p], diagonal[p + 1] = 1, -1
    mixing = np.ones(2 * len(p)), (np.r_[p, p + 1], np.r_[p + 1, p])
    turn = sp.diags(diagonal) + sp.csr_matrix(mixing, (len(diagonal),) * 2)
    return Cones((turn @ rows).tocsr(), turn @ offset, sizes)


def on_variables(n: int, members: Any, sizes: Any, is_rotated: Any) -> Cones:
    count = len(members)
    rows = sp.csr_matrix((np.ones(count), members, np.arange(count + 1)), (count, n))
    return from_rows(rows, np.zeros(count), sizes, is_rotated)


def from_quadratic(Q: Any, a: Any, limit: float, lb: Array, ub: Array) -> Cones:
    """x'Qx + a'x <= limit, for a sparse row a.

    Q is positive semidefinite, or else the constraint is a cone written as squares: x'x <= t^2 or
    x'x <= uv, with t, u and v nonnegative by their bounds.
    """
    F, N = _square_roots(Q)
    zero = sp.csr_matrix((1, len(lb)))
    if N.shape[0] == 0 and a.nnz == 0 and limit >= 0:
        return Cones.norm(F, np.sqrt(limit))
    if N.shape[0] == 0:
        # |Fx|^2 <= (limit - a'x) 1
        offset = np.r_[limit + 1, limit - 1, np.zeros(F.shape[0])]
        return Cones(sp.vstack([-a, -a, 2 * F], "csr"), offset)
    for t in (N, -N) if N.shape[0] == 1 and a.nnz == 0 and limit <= 0 else ():
        if t.data @ np.where(t.data > 0, lb[t.indices], ub[t.indices]) >= 0:
            offset = np.r_[0, np.sqrt(-limit), np.zeros(F.shape[0])]
            return Cones(sp.vstack([t, zero, F], "csr"), offset)
    raise NonConvexError("is not convex")


def _square_roots(Q: Any) -> tuple[Any, Any]:
    """F and N with Q = F'F - N'N, from the eigenvalues of each connected block."""
    entries = sp.coo_matrix(Q)
    used, places = np.unique(np.r_[entries.row, entries.col], return_inverse=True)
    block = sp.csr_matrix((entries.data, places.reshape(2, -1)), (len(used),) * 2)
    part = connected_components(block, directed=False)[1]
    is_alone = np.bincount(part)[part] == 1
    values = [block.diagonal()[is_alone]]
    vectors = [sp.identity(len(used), format="csr")[is_alone]]
    for label in np.unique(part[~is_alone]):
        members = np.flatnonzero(part == label)
        _core.require_memory(40.0 * len(members) ** 2, "factorising a quadratic constraint")
        dense = block[members][:, members].toarray()
        units = np.sqrt(abs(dense.diagonal()))
        units[units == 0] = 1
        own, basis = np.linalg.eigh(dense / np.outer(units, units))
        values.append(np.where(abs(own) > _ROUND_OFF * abs(own).max(), own, 0))
        rows = sp.csr_matrix(basis.T * units)
        vectors.append(
            sp.csr_matrix((rows.data, members[rows.indices], rows.indptr), (len(own), len(used)))
        )
    signed = np.concatenate(values)
    roots = sp.csr_matrix(sp.vstack(vectors).multiply(np.sqrt(abs(signed))[:, None]))
    roots = sp.csr_matrix(
        (roots.data, used[roots.indices], roots.indptr), (len(signed), Q.shape[1])
    )
    return roots[signed > 0], roots[signed < 0]


def named(cones: Cones, names: list[Any]) -> Cones:
    cones._names = names
    return cones
