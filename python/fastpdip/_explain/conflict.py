"""An irreducible conflict: limits that clash, and would not without any one of them.

Write the linear limits as Kx <= d. Farkas multipliers are the w >= 0 with K'w = 0 and d'w < 0, and
the irreducible conflicts are the supports of that cone's extreme rays (Gleeson and Ryan). So one
linear program finds a conflict. Its w is unique but for scale, so moving limit k by -d'w / w_k is
just enough. Where the conflict needs a cone, or round-off hides the ray, the limits are tried one
at a time.
"""

from __future__ import annotations

import bisect
import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import scipy.sparse as sp

from fastpdip._explain.limits import Limits, Members
from fastpdip._input.arrays import Array
from fastpdip._problems.kinds import QP
from fastpdip._result.single import Certificate, Result
from fastpdip._solver import once
from fastpdip._solver.verify import verify

# With the rows scaled by their multipliers, a share under this is round-off.
_NEGLIGIBLE = 1e-7
_ROUND_OFF = 1e-14  # of the largest multiplier, for rows of length one

Solve = Callable[[QP], Result]  # raises TimeoutError once the time is up


def find_conflict(
    limits: Limits, certificate: Certificate, deadline: float
) -> tuple[Members, Array]:
    """The conflict's members, and what to add to each one so that the conflict goes."""

    def solve(problem: QP) -> Result:
        if (left := deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return once.solve(problem, time_limit=left if left < np.inf else None)

    multipliers = limits.multipliers(certificate)
    members = np.flatnonzero((multipliers != 0) & np.isfinite(limits.limit))
    # A certificate blames innocent cones too, so the linear limits may clash without them.
    linear = members[~limits.is_cone[members]]
    with suppress(TimeoutError):
        starts = [_sparsest_multipliers(limits, linear, solve)] if len(linear) else []
        for start in starts + [multipliers] * (len(linear) == len(members)):
            if (ray := _extreme_ray(limits, start, solve)) is not None:
                support = np.flatnonzero(ray)
                signed = limits.sign[support] * ray[support]
                return support, -(signed @ limits.limit[support]) / signed
    forces = abs(multipliers[members]) * limits.lengths[members]
    return _filter(limits, members[np.argsort(forces, kind="stable")], solve)


def _sparsest_multipliers(limits: Limits, members: Members, solve: Solve) -> Array:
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
    found = solve(QP(None, signed * limits.limit[both_ways], A=A, b=b, lb=0))
    shares = found.x if found.objective < 0 else 0
    return np.bincount(both_ways, shares * scale, len(limits.limit)).astype(float)


def _extreme_ray(limits: Limits, start: Array, solve: Solve) -> Array | None:
    """Multipliers that prove an irreducible conflict, within the support of `start`.

    It looks for factors f for the multipliers that keep K'w = 0. If a random vector projects onto a
    multiple of the one f that is known, there is no other. Otherwise the difference is a direction
    in which to move, at a constant margin, until a multiplier is zero.
    """
    sizes, rng = abs(start) * limits.lengths, np.random.default_rng(0)
    multipliers = np.where(sizes > _ROUND_OFF * sizes.max(), start, 0)
    while len(support := np.flatnonzero(multipliers)):
        signed = limits.sign[support] * multipliers[support]
        A, margins = limits.rows[support].T @ sp.diags(signed), signed * limits.limit[support]
        factors, other = (
            solve(QP(sp.identity(len(support)), -target, A=A, b=0)).x
            for target in (np.ones(len(support)), rng.normal(size=len(support)))
        )
        if not margins @ factors < 0:
            return None
        move = other - (margins @ other) / (margins @ factors) * factors
        if (peak := move[abs(move).argmax()]) ** 2 > _NEGLIGIBLE:
            factors = factors - move / peak / (move / peak / factors.clip(_ROUND_OFF)).max()
        multipliers[support] *= np.where(factors > _NEGLIGIBLE, factors, 0)
        if multipliers[support].all():
            proof = {"z": limits.sign[support] * multipliers[support]}
            is_proved = verify(limits.problem_of(support), proof).status == "infeasible"
            return multipliers if is_proved else None
    return None


def _filter(limits: Limits, queue: Members, solve: Solve) -> tuple[Members, Array]:
    """The deletion filter. A limit is needed if moving it is enough, and otherwise it goes.

    `queue` has the least likely members first, and bisection drops as many of those as it can.
    A needed limit goes to the back. It stays needed as others go, but its change may shrink, so it
    is tried again if any went after it.
    """

    def needs_first(count: int) -> bool:
        return solve(limits.problem_of(np.sort(queue[count:]))).status != "infeasible"

    changes: dict[int, float] = {}
    with suppress(TimeoutError):
        queue = queue[bisect.bisect(range(1, len(queue)), False, key=needs_first) :]
        while (tried := int(queue[0])) not in changes:
            members = np.sort(queue)
            result = solve(limits.problem_of(members, tried))
            change = result.x[-1] if result.status == "optimal" else np.nan
            if result.certificate is not None and limits.is_cone[tried]:
                # No limit frees an exponential or a power cone whose v is negative.
                members = members[members != tried]
                result = solve(limits.problem_of(members))
            if (proof := result.certificate) is None:
                changes[tried] = change
                queue = np.roll(queue, -1)
                continue
            # The proof that the others clash also drops the limits that have no multiplier in it.
            sizes = limits.cones.sizes[limits.index[members[limits.is_cone[members]]]]
            of_cones = np.bincount(np.arange(len(sizes)).repeat(sizes), abs(proof.z_cone))
            is_used = np.concatenate([proof.z, of_cones]) != 0
            queue = queue[1:][np.isin(queue[1:], members[is_used])]
            changes.clear()
    members = np.sort(queue)
    return members, np.array([changes.get(each, np.nan) for each in members.tolist()])
