"""One solve. The two shortcuts skip the problem object, so the data are read only once."""

from __future__ import annotations

from typing import Any

from fastpdip import _core
from fastpdip._input import convert
from fastpdip._input.labels import Axes
from fastpdip._input.messages import labelled_errors
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.single import MAKE_RESULT, Result, unpack
from fastpdip._solver.blas import limited


def _solve(packed: convert.Packed, axes: Axes, settings: dict[str, Any]) -> tuple[Any, ...]:
    with labelled_errors(axes):
        return limited(settings, len(packed[1]), _core.solve, packed, settings)


def solve(problem: SimplexQP | QP, **settings: Any) -> Result:
    """Solves a SimplexQP or a QP.

    Settings: eps_rel, eps_abs, max_iter, time_limit, method, linear_solver, polish,
    check_convexity, threads, verbose, callback, and for path-following sigma, eta and seed.
    """
    check_kind("problem", problem)
    axes = problem._axes
    return unpack(_solve(problem._pack(), axes, settings), problem.maximize, axes)


def solve_simplex(
    Q: Any,
    q: Any,
    groups: Any = None,
    *,
    totals: Any = 1.0,
    lb: Any = 0.0,
    ub: Any = None,
    **settings: Any,
) -> Result:
    """min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.

    The same as `solve(SimplexQP(...), **settings)`.
    """
    if "threads" not in settings and (
        raw := _core.solve_plain((Q, q, groups, totals, lb, ub), settings, MAKE_RESULT)
    ):
        return unpack(raw)
    axes = Axes.unlabelled()
    packed = convert.simplex(Q, q, groups, totals, lb, ub, axes)[1]
    return unpack(_solve(packed, axes, settings), axes=axes)


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    h_lower: Any = None,
    constant: float = 0.0,
    cones: Any = None,
    **settings: Any,
) -> Result:
    """min x'Px/2 + q'x + constant with h_lower <= Gx <= h, Ax = b, lb <= x <= ub.

    The same as `solve(QP(...), **settings)`. P is twice the Q of `solve_simplex`.
    """
    data = P, q, G, h, A, b, lb, ub, h_lower, constant
    if (
        cones is None
        and "threads" not in settings
        and (raw := _core.solve_plain(data, settings, MAKE_RESULT))
    ):
        return unpack(raw)
    axes = Axes.unlabelled()
    packed = convert.general(*data, cones, axes)[1]
    return unpack(_solve(packed, axes, settings), axes=axes)
