"""An irreducible conflict: limits that clash, and would not without any one of them.

Write the linear limits as Kx <= d. Farkas multipliers are the w >= 0 with K'w = 0 and d'w < 0, and
the irreducible conflicts are the supports of that cone's extreme rays (Gleeson and Ryan). So one
linear program finds a conflict. Its w is unique but for scale, so moving limit k by -d'w / w_k is
just enough. Where the conflict needs a cone, or round-off hides the ray, the limits are tried one
at a time.
"""

from __future__ import annotations

import bisect

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from fastpdip._explain.limits import Limits, Members
from fastpdip._input.arrays import Array
from fastpdip._result.single import Certificate, Status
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
    # A certificate blames innocent cones too, so the linear limits may clash without them.
    linear = members[~limits.is_cone[members]]
    starts = [_sparsest_multipliers(limits, linear)] if len(linear) else []
    if len(linear) == len(members):
        starts.append(multipliers)
    for start in starts:
        if (ray := _extreme_ray(limits, start)) is not None:
            support = np.flatnonzero(ray)
            signed = limits.sign[support] * ray[support]
            return support, -(signed @ limits.limit[support]) / signed
    forces = abs(multipliers[members]) * limits.lengths[members]
    return _filter(limits, members[np.argsort(forces, kind="stable")])


def _sparsest_multipliers(limits: Limits, members: Members) -> Array:
    """The largest margin for multipliers of a given sum, with rows of length one.

    Zeros if there is no margin, as when these limits can all be met.
    """
    both_ways = np.concatenate([members, members[limits.is_equality[members]]])
    direction = np.where(np.arange(len(both_ways)) < len(members), 1.0, -1.0)
    rows = limits.rows[both_ways]
    scale = direction / limits.lengths[both_ways]
    signed = limits.sign[both_ways] * scale
    # Unequal weights break the ties between like limits, so that the answer is a vertex.
    weights = np.random.default_rng(0).uniform(1, 1.1, len(signed))
    A = sp.vstack([rows.T @ sp.diags(signed), sp.csr_matrix(weights)], format="csc")
    b = np.append(np.zeros(rows.shape[1]), 1)
    found = solve_qp(None, signed * limits.limit[both_ways], A=A, b=b, lb=0)
    shares = found.x if found.objective < 0 else 0
    return np.bincount(both_ways, shares * scale, len(limits.limit)).astype(float)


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
    only the other rows and columns need a dense factorisation, less the rows that `_ties` removes.
    """
    rows = sp.csr_matrix(rows)
    singles = np.flatnonzero(np.diff(rows.indptr) == 1)
    absorbed, first = np.unique(rows.indices[rows.indptr[singles]], return_index=True)
    singles = singles[first]
    others = np.setdiff1d(np.arange(rows.shape[0]), singles)
    rest = rows[others]
    columns = np.setdiff1d(rest.indices, absorbed)
    system = rest[:, columns].tocsc()
    system.data /= np.repeat(np.asarray(abs(system).sum(axis=0)), np.diff(system.indptr))
    ties = _ties(system)
    if ties.shape[1] * max(len(columns), ties.shape[1]) > _LARGEST_DENSE_SYSTEM:
        return None
    free = ties @ _dense_null_space((system.T @ ties).toarray())
    basis = np.empty((rows.shape[0], free.shape[1]))
    basis[others] = free
    basis[singles] = -(rest[:, absorbed].T @ free) / rows.data[rows.indptr[singles], None]
    return basis


def _ties(rows: sp.csc_matrix) -> sp.csc_matrix:
    """A matrix T such that each vanishing combination of the rows is Tg, for a shorter vector g.

    A column with two entries fixes the ratio of their rows' factors, so the shorter row can follow
    the longer. In a turnover limit, for example, the row of each asset follows the limit's row.
    """
    count = rows.shape[0]
    entries = rows.indptr[:-1][np.diff(rows.indptr) == 2, None] + np.arange(2)
    lengths = np.bincount(rows.indices, minlength=count)
    entries = np.take_along_axis(entries, lengths[rows.indices[entries]].argsort(axis=1), axis=1)
    entries = entries[~np.isin(*rows.indices[entries].T)]  # a row that leads does not follow
    entries = entries[np.unique(rows.indices[entries[:, 0]], return_index=True)[1]]
    followers, leaders = rows.indices[entries].T
    leader, ratio = np.arange(count), np.ones(count)
    leader[followers], ratio[followers] = leaders, -np.divide(*rows.data[entries[:, ::-1]].T)
    kept, place = np.unique(leader, return_inverse=True)
    return sp.csc_matrix((ratio, (np.arange(count), place)), (count, len(kept)))


def _dense_null_space(system: Array) -> Array:
    """For a system whose rows had a 1-norm of one before any cancellation."""
    if system.size == 0:
        return np.eye(system.shape[1])
    U, values, V = scipy.linalg.svd(system, full_matrices=len(system) < system.shape[1])
    rank = np.count_nonzero(values > _NEGLIGIBLE * max(values[0], 1))
    basis = V[rank:].T
    # The SVD's error is small beside the whole system. A step of refinement makes each equation's
    # residual small beside its own terms, which is what a certificate is judged by.
    return np.asarray(basis - V[:rank].T @ ((U[:, :rank] / values[:rank]).T @ (system @ basis)))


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


def _filter(limits: Limits, queue: Members) -> tuple[Members, Array]:
    """The deletion filter. A limit is needed if moving it is enough, and otherwise it goes.

    `queue` has the least likely members first, and bisection drops as many of those as it can.
    A needed limit goes to the back. It stays needed as others go, but its change may shrink, so it
    is tried again if any went after it.
    """

    def status_without(count: int) -> Status:
        return solve(limits.problem_of(np.sort(queue[count:]))).status

    if status_without(0) == "optimal":
        raise ValueError("result: its certificate is not one of this problem")
    counts = range(1, len(queue))
    queue = queue[bisect.bisect(counts, False, key=lambda k: status_without(k) != "infeasible") :]
    changes: dict[int, float] = {}
    while (tried := int(queue[0])) not in changes:
        members = np.sort(queue)
        result = solve(limits.problem_of(members, tried))
        if result.certificate is None:
            changes[tried] = result.x[-1] if result.status == "optimal" else np.nan
            queue = np.roll(queue, -1)
            continue
        # The proof that the others clash also drops the limits that have no multiplier in it.
        proof = result.certificate
        sizes = limits.cones.sizes[limits.index[members[limits.is_cone[members]]]]
        is_used = np.concatenate([proof.z, proof.z_cone[np.cumsum(sizes) - sizes]]) != 0
        queue = queue[1:][np.isin(queue[1:], members[is_used])]
        changes.clear()
    members = np.sort(queue)
    return members, np.array([changes[each] for each in members.tolist()])
