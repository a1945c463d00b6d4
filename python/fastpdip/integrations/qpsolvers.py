"""`register()` adds `solver="fastpdip"` to qpsolvers. Its keyword arguments are the settings."""

from __future__ import annotations

import time
from typing import Any

import numpy as np

try:
    import qpsolvers
    from qpsolvers.solvers import solve_function
except ImportError as error:
    raise ImportError(
        "fastpdip.integrations.qpsolvers needs qpsolvers: pip install qpsolvers"
    ) from error

import fastpdip
from fastpdip import _core

__all__ = ["register"]

_NAME = "fastpdip"


def register() -> None:
    """qpsolvers has no plug-in hook, so this writes to its tables. A second call does no harm."""
    solve_function[_NAME] = _solve_problem
    for names in (qpsolvers.available_solvers, qpsolvers.dense_solvers, qpsolvers.sparse_solvers):
        if _NAME not in names:
            names.append(_NAME)


def _solve(problem: Any, initvals: Any, settings: dict[str, Any]) -> fastpdip.Result:
    if initvals is None:
        return fastpdip.solve_qp(*problem.unpack(), **settings)
    # A sparse qpsolvers.solve_ls adds the residuals as variables, but no guess for them.
    guess = np.ravel(initvals)
    guess = np.pad(guess, (0, max(np.size(problem.q) - len(guess), 0)))
    return fastpdip.Solver(fastpdip.QP(*problem.unpack()), **settings).solve(guess)


def _solve_problem(problem: Any, initvals: Any = None, **settings: Any) -> Any:
    start = time.perf_counter()
    failure = qpsolvers.ParamError
    try:
        _core.check_settings(settings)
        failure = qpsolvers.ProblemError
        result = _solve(problem, initvals, settings)
    except (TypeError, ValueError) as error:
        raise failure(str(error)) from error
    solution = qpsolvers.Solution(problem)
    solution.found = result.status == "optimal"
    solution.extras = {"result": result, "status": str(result.status)}
    solution.solve_time = result.solve_time
    solution.build_time = time.perf_counter() - start - result.solve_time
    if not np.isnan(result.x).any():
        has_box = problem.lb is not None or problem.ub is not None
        solution.obj, solution.x = result.objective, result.x
        solution.y, solution.z = result.y, result.z
        solution.z_box = result.z_ub - result.z_lb if has_box else np.empty(0)
    return solution
