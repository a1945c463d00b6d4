"""What a result means, limit by limit and under the caller's names."""

from __future__ import annotations

import time

import numpy as np

from fastpdip import _core
from fastpdip._explain.conflict import find_conflict
from fastpdip._explain.limits import Limits
from fastpdip._explain.table import Explanation, Limit
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.single import Certificate, Result
from fastpdip._solver.verify import require_answer

__all__ = ["Explanation", "Limit", "explain"]

_ROUND_OFF = 1e-9  # a share of the size of a limit's terms


def explain(
    problem: SimplexQP | QP, result: Result, *, time_limit: float | None = None
) -> Explanation:
    """The limits behind a result.

    For `optimal`, each finite limit of a row or a cone and each bound that binds, with its value
    and its price. For `infeasible`, one irreducible conflict, with how far each of its limits would
    have to move; a limit that is still untried after `time_limit` seconds is kept. For
    `unbounded`, the bounds that are missing along the ray.
    """
    check_kind("problem", problem)
    if not isinstance(result, Result):
        raise TypeError(f"result: must be a Result, not {type(result).__name__}")
    if result.status != "optimal" and result.certificate is None:
        raise ValueError(
            f"result: is {result.status}, and has neither an optimum nor a certificate to explain"
        )
    _core.check_settings({"time_limit": time_limit})
    deadline = time.monotonic() + (np.inf if time_limit is None else time_limit)
    problem = problem._checked_copy()
    require_answer(problem, result)
    limits = Limits(problem)
    if result.certificate is None:
        records = _prices(limits, result, problem)
    elif result.status == "unbounded":
        records = _missing_bounds(limits, result.certificate)
    else:
        members, changes = find_conflict(limits, result.certificate, deadline)
        records = limits.records(members, change=changes)
    return Explanation(result.status, records)


def _prices(limits: Limits, result: Result, problem: SimplexQP | QP) -> list[Limit]:
    values, multipliers = limits.values(result.x), limits.multipliers(result)
    slacks = limits.sign * (limits.limit - values)
    slacks[limits.is_equality] = -np.abs(slacks[limits.is_equality])
    sizes = limits.lengths * (1 + np.abs(result.x).max(initial=0))
    # At an interior point no slack is zero, and no multiplier. Of each pair, the one that is
    # smaller on its own scale is the one that tends to zero.
    strengths = np.abs(multipliers) * limits.lengths
    slope = np.abs(problem.q).max(initial=0) or 1.0  # the scale where no limit binds
    binds = slacks / sizes <= strengths / (slope + strengths.max(initial=0))
    binds |= (strengths > 0) & (slacks <= _ROUND_OFF * sizes)
    multipliers = np.where(binds, multipliers, 0)
    shown = np.flatnonzero(np.isfinite(limits.limit) & (binds | ~limits.is_bound))
    prices = 0.0 - (-1 if problem.maximize else 1) * limits.sign * multipliers
    return limits.records(shown, value=values[shown], price=prices[shown])


def _missing_bounds(limits: Limits, ray: Certificate) -> list[Limit]:
    is_passed = limits.sign * limits.values(ray.x) > 0
    return limits.records(np.flatnonzero(limits.is_bound & np.isinf(limits.limit) & is_passed))
