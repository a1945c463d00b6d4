"""A file's quadratic constraints x'Qx + a'x <= limit, as second-order cones.

Each Q is positive semidefinite, or else its constraint is a cone written as squares: x'x <= t^2 or
x'x <= uv, with t, u and v nonnegative. All the Q, each on its own variables, are factorised as one
block-diagonal matrix, so the work follows the file's entries.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._solver.once import solve_qp

_ROUND_OFF = 1e-13  # at a unit diagonal
_ROUND_OFF_EIGENVALUE = 1e-7  # a share of the largest, as for an objective


def as_cones(
    Q: Any, nodes: Any, a: Any, limit: Array, bounds: Array, names: list[str], doubts: list[str]
) -> Cones:
    """Row k of Q is variable nodes[1][k] of constraint nodes[0][k]. `doubts` gets any warnings."""
    (owners, variables), count = nodes, len(limit)
    units = np.sqrt(np.where(Q.diagonal(), abs(Q.diagonal()), abs(Q).max(axis=1).toarray().ravel()))
    scaled = sp.csr_matrix(sp.diags(1 / units) @ Q @ sp.diags(1 / units))
    roots, signs = _square_roots(
        scaled, owners, lambda k, text: doubts.append(f"{names[k]} {text}")
    )
    roots = roots @ sp.csr_matrix(
        (units, variables, np.arange(len(units) + 1)), (len(units), a.shape[1])
    )
    # t is the one root that is subtracted, if there is one, with the sign that the bounds give it.
    t = sp.csr_matrix((1.0 * (signs < 0), (owners, np.arange(len(units))))) @ roots
    up, down = t.maximum(0), t.minimum(0)
    least, most = (up @ bounds[side] + down @ bounds[1 - side] for side in (0, 1))
    saddles, has_slope = np.bincount(owners, signs < 0), a.getnnz(axis=1) > 0
    is_cone = (saddles == 1) & ~has_slope & (limit <= 0) & ((least >= 0) | (most <= 0))
    for at in np.flatnonzero((saddles > 0) & ~is_cone)[:1]:
        raise NonConvexError(f"{names[at]} is not convex")
    # With r = limit - a'x, |Fx|^2 <= r is 4k |Fx|^2 <= (r + k)^2 - (r - k)^2 for any k > 0. Those
    # sums keep the limit's digits if k has its size. As a power of 4, k has an exact root.
    is_rotated, starts = ~is_cone & (has_slope | (limit < 0)), owners.searchsorted(range(count))
    slopes = np.maximum.reduceat((a[owners, variables].A1 / units) ** 2, starts)
    size = np.where(limit, abs(limit), slopes)
    k = 4 ** np.round(np.log2(np.where(size, size, np.maximum.reduceat(units**2, starts))) / 2)
    first = np.where(is_rotated, limit + k, np.sqrt(limit.clip(0)))
    second = np.where(is_rotated, limit - k, np.sqrt((-limit).clip(0)))
    F = sp.diags(np.where(is_rotated, 2 * np.sqrt(k), 1)[owners]) @ roots
    M = sp.vstack([sp.diags(np.where(least >= 0, 1, -1.0)) @ t - a, -a, F], "csr")
    kept = np.flatnonzero(np.r_[np.ones(count), is_rotated | is_cone, signs > 0])
    cone_of = np.r_[:count, :count, owners][kept]
    order = kept[cone_of.argsort(kind="stable")]
    return Cones(M[order], np.r_[first, second, 0 * units][order], np.bincount(cone_of))


def _square_roots(S: Any, owners: Any, warn: Callable[[int, str], None]) -> tuple[Any, Array]:
    """F and signs with S = F' diag(signs) F. Only an indefinite component is made dense."""
    component = connected_components(S, directed=False)[1]
    is_saddle = np.isin(component, component[S.diagonal() <= 0])
    shift = np.full(len(owners), _ROUND_OFF)
    F, has_failed = _cholesky(S, is_saddle, shift)
    for owner in np.unique(owners[has_failed]):
        own = np.flatnonzero((owners == owner) & ~is_saddle)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                solve_qp(S[own][:, own], np.zeros(len(own)), max_iter=1)
            except NonConvexError:
                is_saddle |= np.isin(component, component[own[has_failed[own]]])
        for each in caught:
            warn(owner, str(each.message).removeprefix("P: "))
    while has_failed.any():
        shift[np.isin(component, component[has_failed])] *= 10
        F, has_failed = _cholesky(S, is_saddle, shift)
    # Where S is singular, a row holds nothing but the shift, and grows with it. It would put a
    # limit on a direction that has none. The other rows are extrapolated to no shift.
    further = _cholesky(S, is_saddle, 4 * shift)[0]
    before, after = (R.power(2).sum(axis=1).A1 for R in (F, further))
    signs = np.where(is_saddle, -1, after < 2 * before) * 1.0
    is_alone = np.bincount(component)[component] == 1
    F = sp.diags(1.0 * (~is_saddle & ~is_alone)) @ (F + (F - further) / 3) + sp.diags(
        1.0 * is_alone
    )
    coupled = np.flatnonzero(is_saddle & ~is_alone)
    coupled = coupled[component[coupled].argsort(kind="stable")]
    blocks, pick = [np.empty((0, 0))], sp.identity(len(owners), format="csr")[coupled]
    for own in filter(len, np.split(coupled, np.flatnonzero(np.diff(component[coupled])) + 1)):
        _core.require_memory(40.0 * len(own) ** 2, "factorising an indefinite constraint")
        values, vectors = np.linalg.eigh(S[own[:, None], own].toarray())
        signs[own] = np.sign(values) * (abs(values) > _ROUND_OFF_EIGENVALUE * abs(values).max())
        blocks.append((vectors * np.sqrt(abs(values))).T)
    return sp.csr_matrix(F + pick.T @ sp.block_diag(blocks) @ pick), signs


def _cholesky(S: Any, is_left_out: Any, shift: Array) -> tuple[Any, Any]:
    """A sparse F with F'F = S + diag(shift), and where a pivot was not positive."""
    from scipy.sparse.linalg import splu

    shifted = sp.csc_matrix(sp.diags(1.0 * ~is_left_out) @ S + sp.diags(shift))
    factor = splu(shifted, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    U = sp.csr_matrix(factor.U)[factor.perm_c][:, factor.perm_c]
    return sp.diags(abs(U.diagonal()) ** -0.5) @ U, U.diagonal() <= 0
