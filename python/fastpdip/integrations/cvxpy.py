"""`problem.solve(solver=FastPDIP())`. Keyword arguments of `solve` are fastpdip's settings."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import scipy.sparse as sp

try:
    from cvxpy import settings as keys
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver
except ImportError as error:
    raise ImportError("fastpdip.integrations.cvxpy needs CVXPY: pip install cvxpy") from error

import fastpdip

__all__ = ["FastPDIP"]

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "inaccurate": keys.OPTIMAL_INACCURATE,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "max_iter": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "stopped": keys.USER_LIMIT,
}
_DATA = {
    "P": keys.P,
    "q": keys.Q,
    "G": keys.F,
    "h": keys.G,
    "A": keys.A,
    "b": keys.B,
    "lb": keys.LOWER_BOUNDS,
    "ub": keys.UPPER_BOUNDS,
}


class FastPDIP(QpSolver):  # type: ignore[misc]
    """The fastpdip Result, with any certificate, is left in `problem.solver_stats.extra_stats`."""

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "FASTPDIP"

    def import_solver(self) -> None:
        """It is imported with this module."""

    def cite(self, data: Any) -> str:
        return f"@misc{{fastpdip, title = {{fastpdip {fastpdip.__version__}}}}}"

    # CVXPY drops its compiled problem and its solver cache when the solver compares unequal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> fastpdip.Result:
        settings = {"verbose": bool(verbose)} | solver_opts
        settings.pop("use_quad_obj", None)
        # The solver borrows its matrices, and the comparison below needs them as they were.
        arguments: dict[str, Any] = copy.deepcopy(
            {name: _if_given(name, data.get(key)) for name, key in _DATA.items()}
        )
        cache = {} if solver_cache is None else solver_cache
        solver, old_arguments, old_settings = cache.get(self.name(), (None, None, None))
        try:
            if warm_start and old_settings == settings:
                solver.update(
                    **{
                        name: value
                        for name, value in arguments.items()
                        if not _same(value, old_arguments[name])
                    }
                )
            else:
                solver = fastpdip.Solver(fastpdip.QP(**arguments), **settings)
            cache[self.name()] = solver, arguments, settings
            result: fastpdip.Result = solver.solve()
            return result
        except fastpdip.NonConvexError as error:
            raise SolverError(str(error)) from error

    def invert(self, solution: fastpdip.Result, inverse_data: Any) -> Any:
        status = _STATUSES.get(solution.status, keys.SOLVER_ERROR)
        stats = {
            keys.SOLVE_TIME: solution.solve_time,
            keys.NUM_ITERS: solution.iterations,
            keys.EXTRA_STATS: solution,
        }
        if status in keys.SOLUTION_PRESENT:
            value = solution.objective + inverse_data[keys.OFFSET]
            primal = {inverse_data[self.VAR_ID]: solution.x.copy()}
            return Solution(status, value, primal, self._duals(solution, inverse_data), stats)
        failure = failure_solution(status, stats)
        if status == keys.INFEASIBLE:
            failure.dual_vars = self._duals(solution.certificate, inverse_data)
        return failure

    def _duals(self, multipliers: Any, inverse_data: Any) -> dict[int, Any]:
        duals: dict[int, Any] = {}
        for values, kind in ((multipliers.y, self.EQ_CONSTR), (multipliers.z, self.NEQ_CONSTR)):
            constraints = inverse_data[kind]
            parts = np.split(
                values.copy(), np.cumsum([each.size for each in constraints], dtype=int)
            )
            duals |= {
                each.id: part.item() if each.size == 1 else part
                for each, part in zip(constraints, parts)
            }
        return duals


def _if_given(name: str, value: Any) -> Any:
    """CVXPY passes absent constraints as empty arrays."""
    return None if value is None or (name not in ("P", "q") and 0 in value.shape) else value


def _same(new: Any, old: Any) -> bool:
    if sp.issparse(new) or sp.issparse(old):
        return type(new) is type(old) and new.shape == old.shape and (new != old).nnz == 0
    return np.array_equal(new, old)
