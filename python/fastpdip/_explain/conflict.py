"""An irreducible conflict: limits that clash, and would not without any one of them.

Write the linear limits as Kx <= d. Farkas multipliers are the w >= 0 with K'w = 0 and d'w < 0, and
the irreducible conflicts are the supports of that cone's extreme rays (Gleeson and Ryan). So one
linear program finds a conflict. Its w is unique but for scale, so moving limit k by -d'w / w_k is
just enough. With cones, or where round-off hides the ray, the limits are tried one at a time.
"""

from __future__ import annotations

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from fastpdip._explain.limits import Limits, Members
from fastpdip._input.arrays import Array
from fastpdip._result.single import Certificate
from fastpdip._solver.once import solve, solve_qp
from fastpdip._solver.verify import verify

# With the rows scaled by their multipliers, a share under this is round-off.
_NEGLIGIBLE = 1e-10
_ROUND_OFF = 1e-14  # of the largest multiplier, for rows of length one
_LARGEST_DENSE_SYSTEM = 4e6  # entries; its singular values take a few seconds


def find_conflict(limits: Limits, certificate: Certificate) -> tuple[Members, Array]:
    """The conflict's members, and what to add to each one so that the conflict goes."""
    multipliers = limits.multipliers(certificate)
    members = np.flatnonzero((multipliers != 0) & np.isfinite(limits.limit))
    if len(members) and not limits.is_cone[members].any():
        for start in _sparsest_multipliers(limits, members), multipliers:
            if (ray := _extreme_ray(limits, start)) is not None:
                support = np.flatnonzero(ray)
                signed = limits.sign[support] * ray[support]
                return support, -(signed @ limits.limit[support]) / signed
    return _filter(limits, members)


def _sparsest_multipliers(limits: Limits, members: Members) -> Array:
    """The largest margin for multipliers of a given sum, with rows of length one."""
    both_ways = np.concatenate([members, members[limits.is_equality[members]]])
    direction = np.where(np.arange(len(both_ways)) < len(members), 1.0, -1.0)
    rows = limits.rows[both_ways]
    scale = direction / limits.lengths[both_ways]
    signed = limits.sign[both_ways] * scale
    # Unequal weights break the ties between like limits, so that the answer is a vertex.
    weights = np.random.default_rng(0).uniform(1, 1.1, len(signed))
    A = sp.vstack([rows.T @ sp.diags(signed), sp.csr_matrix(weights)], format="csc")
    b = np.append(np.zeros(rows.shape[1]), 1)
    found = solve_qp(None, signed * limits.limit[both_ways], A=A, b=b, lb=0).x
    return np.bincount(both_ways, found * scale, len(limits.limit)).astype(float)


def _extreme_ray(limits: Limits, start: Array) -> Array | None:
    """Multipliers that prove an irreducible conflict, within the support of `start`."""
    sizes = abs(start) * limits.lengths
    multipliers = np.where(sizes > _ROUND_OFF * sizes.max(), start, 0)
    while len(support := np.flatnonzero(multipliers)):
        signed = limits.sign[support] * multipliers[support]
        basis = _null_space(sp.diags(signed) @ limits.rows[support])
        if basis is None or basis.shape[1] == 0:
            return None
        # Factors for the multipliers that keep K'w = 0. Ones would, but for round-off.
        factors = basis @ np.linalg.lstsq(basis, np.ones(len(basis)), rcond=None)[0]
        if basis.shape[1] > 1:
            factors = _to_boundary(factors, basis, signed * limits.limit[support])
        multipliers[support] *= np.where(factors > _NEGLIGIBLE, factors, 0)
        if basis.shape[1] == 1 and multipliers[support].all():
            proof = {"z": limits.sign[support] * multipliers[support]}
            is_proved = verify(limits.problem_of(support), proof).status == "infeasible"
            return multipliers if is_proved else None
        if multipliers[support].all():
            return None
    return None


def _null_space(rows: sp.spmatrix) -> Array | None:
    """The combinations of the rows that vanish, as columns. None if it would take too long.

    A row with one entry, such as a bound, can cancel whatever the others leave in its column. So
    only the other rows and columns need a dense factorisation.
    """
    rows = sp.csr_matrix(rows)
    singles = np.flatnonzero(np.diff(rows.indptr) == 1)
    absorbed, first = np.unique(rows.indices[rows.indptr[singles]], return_index=True)
    singles = singles[first]
    others = np.setdiff1d(np.arange(rows.shape[0]), singles)
    rest = rows[others]
    columns = np.setdiff1d(rest.indices, absorbed)
    if len(others) * max(len(columns), len(others)) > _LARGEST_DENSE_SYSTEM:
        return None
    system = rest[:, columns].toarray().T
    system /= abs(system).sum(axis=1, keepdims=True)
    free = scipy.linalg.null_space(system, _NEGLIGIBLE) if system.size else np.eye(len(others))
    basis = np.empty((rows.shape[0], free.shape[1]))
    basis[others] = free
    basis[singles] = -(rest[:, absorbed].T @ free) / rows.data[rows.indptr[singles], None]
    return basis


def _to_boundary(factors: Array, basis: Array, margins: Array) -> Array:
    """Moves within the null space, at a constant margin, until its freedom is spent on zeros."""
    moves = basis @ scipy.linalg.null_space((margins @ basis)[None])
    while moves.shape[1]:
        move = moves[:, 0] / -moves[abs(moves[:, 0]).argmax(), 0]
        falling = np.flatnonzero(move < -_NEGLIGIBLE)
        leaving = falling[np.argmin(factors[falling] / -move[falling])]
        factors = factors - factors[leaving] / move[leaving] * move
        pivot = abs(moves[leaving]).argmax()
        moves = moves - np.outer(moves[:, pivot], moves[leaving] / moves[leaving, pivot])
        moves = np.delete(moves, pivot, axis=1)
        factors[leaving] = moves[leaving] = 0
    return factors


def _filter(limits: Limits, members: Members) -> tuple[Members, Array]:
    """The deletion filter. A limit is needed if moving it is enough, and otherwise it goes.

    Each proof that the others clash without it also drops the limits that have no multiplier.
    """
    if solve(limits.problem_of(members)).status == "optimal":
        raise ValueError("result: its certificate is not one of this problem")
    changes: dict[int, float] = {}
    while untried := [each for each in members.tolist() if each not in changes]:
        result = solve(limits.problem_of(members, untried[0]))
        if result.certificate is None:
            changes[untried[0]] = result.x[-1] if result.status == "optimal" else np.nan
            continue
        proof = result.certificate
        sizes = limits.cones.sizes[limits.index[members[limits.is_cone[members]]]]
        is_used = np.concatenate([proof.z, proof.z_cone[np.cumsum(sizes) - sizes]]) != 0
        members = members[is_used & (members != untried[0])]
        changes.clear()  # a smaller conflict may need a smaller change
    return members, np.array([changes[each] for each in members.tolist()])
