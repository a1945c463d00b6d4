"""`problem.solve(solver=FastPDIP())`, or after `register()`, `solver="FASTPDIP"`."""

from __future__ import annotations

import functools
import sys
from typing import Any, NamedTuple

import numpy as np

try:
    from cvxpy import settings as keys
    from cvxpy.constraints import SOC, ExpCone, NonNeg, PowCone3D, Zero
    from cvxpy.error import SolverError
    from cvxpy.reductions.solution import Solution, failure_solution
    from cvxpy.reductions.solvers import defines
    from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
except ImportError as error:
    raise ImportError("fastpdip.integrations.cvxpy needs CVXPY: pip install cvxpy") from error

import fastpdip
from fastpdip import _core
from fastpdip._input.convert import Packed
from fastpdip._result.single import MAKE_RESULT, unpack
from fastpdip._solver.blas import limited

__all__ = ["FastPDIP", "register"]

_STATUSES = {
    "optimal": keys.OPTIMAL,
    "inaccurate": keys.OPTIMAL_INACCURATE,
    "infeasible": keys.INFEASIBLE,
    "unbounded": keys.UNBOUNDED,
    "max_iter": keys.USER_LIMIT,
    "time_limit": keys.USER_LIMIT,
    "stopped": keys.USER_LIMIT,
}
_NEARLY = 1e-6  # the tolerance of `optimal_inaccurate`
_VECTORS = {"q": 1, "h": 5, "b": 6, "lb": 7, "ub": 8}  # by their places in a packed problem


class _LastSolve(NamedTuple):
    """What a CVXPY problem keeps for a warm start. A pickle or a deep copy of it starts cold."""

    solver: Any = None
    packed: Any = None
    settings: dict[str, Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _LastSolve, ()


class FastPDIP(ConicSolver):  # type: ignore[misc]
    """Takes fastpdip's settings, to which the keywords of `solve` are added.

    The fastpdip Result, with any certificate, is left in `problem.solver_stats.extra_stats`.
    """

    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = [Zero, NonNeg, SOC, ExpCone, PowCone3D]  # noqa: RUF012
    EXP_CONE_ORDER = [0, 1, 2]  # noqa: RUF012

    def __init__(self, **settings: Any) -> None:
        super().__init__()
        _core.check_settings(settings)
        self._settings = settings

    def name(self) -> str:
        return "FASTPDIP"

    def supports_quad_obj(self) -> bool:
        return True

    def can_solve(self, form: Any) -> bool:
        """CVXPY's own refusal would give no cause. With no solver named, this is asked last."""
        if super().can_solve(form):
            return True
        cones = form.cones(quad_obj=form.has_quadratic_objective()) - {*self.SUPPORTED_CONSTRAINTS}
        needs = ", ".join(sorted(cone.__name__ for cone in cones))
        needs = "integer variables" if form.is_mixed_integer() else f"the cones {needs}"
        raise SolverError(f"FASTPDIP cannot solve this problem, which needs {needs}")

    def import_solver(self) -> None:
        """It is imported with this module."""

    def cite(self, data: Any) -> str:
        return f"@misc{{fastpdip, title = {{fastpdip {fastpdip.__version__}}}}}"

    def __repr__(self) -> str:
        return f"FastPDIP({', '.join(f'{k}={v!r}' for k, v in self._settings.items())})"

    # CVXPY drops its compiled problem and its solver cache when the solver compares unequal.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and other._settings == self._settings

    def __hash__(self) -> int:
        return hash(type(self))

    def apply(self, problem: Any) -> Any:
        """`get_problem_data` also has the counts that it has for a QP solver."""
        data, inverse_data = super().apply(problem)
        dims = data["dims"]
        data.update(n_var=len(data[keys.C]), n_eq=dims.zero, n_ineq=dims.nonneg)
        return data, inverse_data

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> fastpdip.Result:
        settings = self._settings | ({"verbose": True} if verbose else {}) | solver_opts
        settings.pop("use_quad_obj", None)
        _core.check_settings(settings)
        packed, cache = _pack(data), {} if solver_cache is None else solver_cache
        solver, old, old_settings = cache.get(self.name(), _LastSolve())
        n = len(packed[1])
        try:
            if warm_start and old_settings == settings:
                limited(settings, n, _update, solver, packed, old)
            else:
                solver = limited(settings, n, _core.Solver, packed, settings, MAKE_RESULT)
            cache[self.name()] = _LastSolve(solver, packed, settings)
            raw = limited(settings, n, solver.solve, True)
        except (ValueError, MemoryError) as error:
            raise SolverError(str(error)) from error
        result = unpack(raw)
        if result.status == "inaccurate" and not _nearly_passes(packed, result, data[keys.B]):
            raise SolverError(f"FASTPDIP found nothing near an answer: {result.message}")
        return result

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
        values = np.concatenate((multipliers.y, multipliers.z, multipliers.z_cone))
        duals, first = {}, 0
        for each in (*inverse_data[self.EQ_CONSTR], *inverse_data[self.NEQ_CONSTR]):
            size = each.size
            duals[each.id] = values[first].item() if size == 1 else values[first : first + size]
            first += size
        return duals


def _nearly_passes(packed: Packed, result: fastpdip.Result, limits: Any) -> bool:
    """Beside a row's large terms a violation may be small, and yet as large as its limit."""
    point = (result.x, result.y, result.z, result.z_lb, result.z_ub, result.z_cone)
    settings = {"eps_rel": _NEARLY, "check_convexity": False}
    error = _core.verify(packed, point, (None,) * 8, settings)[1]
    size = np.abs(limits).max(initial=1, where=np.isfinite(limits))
    return bool(error <= 1 and result.primal_residual <= _NEARLY * size)


def _rows(matrix: Any, first: int, end: int, sign: float = 1) -> Packed | None:
    """A packed copy of some rows of a CSC matrix. SciPy's slicing takes ten times as long."""
    if first == end:
        return None
    kept = ((matrix.indices >= first) & (matrix.indices < end)).nonzero()[0]
    starts, rows = kept.searchsorted(matrix.indptr), matrix.indices[kept] - first
    values, columns = sign * matrix.data[kept], len(starts) - 1
    indices = starts.astype(np.int32), rows.astype(np.int32)
    return "sparse", *indices, values, end - first, columns, False


def _cones(M: Any, offset: Any, dims: Any) -> Packed:
    """A cone with an infinite limit becomes |0| <= 1, so that its multipliers keep their place."""
    counts = len(dims.soc), dims.exp, len(dims.p3d)
    kinds = np.repeat(np.arange(3, dtype=np.uint8), counts)
    sizes = np.r_[dims.soc, [3] * sum(counts[1:])].astype(np.int64)
    starts = np.cumsum(sizes) - sizes
    has_no_limit = offset[starts + 2 * (kinds == 1)] == np.inf
    if has_no_limit.any():
        is_idle = np.repeat(has_no_limit, sizes)
        M[3][is_idle[M[2]]] = offset[is_idle] = kinds[has_no_limit] = 0
        offset[starts[has_no_limit]] = 1
    return M, offset, sizes, kinds, np.r_[np.zeros(sum(counts[:2])), dims.p3d]


def _pack(data: dict[str, Any]) -> Packed:
    """CVXPY's b - Ax is zero, then nonnegative, then in the cones."""
    A, b, dims, q = data[keys.A].tocsc(), np.array(data[keys.B], float), data["dims"], data[keys.C]
    k, m = dims.zero, dims.zero + dims.nonneg
    P = _rows(data[keys.P].tocsc(), 0, len(q)) if data.get(keys.P) is not None else None
    lb, ub = (data.get(key) for key in (keys.LOWER_BOUNDS, keys.UPPER_BOUNDS))
    bounds = (side if side is None else np.array(side, float) for side in (lb, ub))
    cones = [_cones(_rows(A, m, len(b), -1), b[m:], dims)] if m < len(b) else []
    return (
        P,
        np.array(q, float),
        _rows(A, k, m),
        _rows(A, 0, k),
        None,
        b[k:m],
        b[:k],
        *bounds,
        0.0,
        *cones,
    )


def _update(solver: Any, new: Packed, old: Packed) -> None:
    changed = {at for at in range(len(new)) if len(new) != len(old) or not _same(new[at], old[at])}
    vectors = {name: new[at] for name, at in _VECTORS.items() if at in changed}
    if len(vectors) < len(changed) or not solver.update_in_place(vectors):
        solver.update(new, 0 not in changed)


def _same(new: Any, old: Any) -> bool:
    if type(new) is not type(old):
        return False
    if isinstance(new, np.ndarray):
        return bool(new.tobytes() == old.tobytes())
    return all(map(_same, new, old)) if isinstance(new, tuple) else bool(new == old)


class _RegisteredName(str):
    """Where it is unpickled, as in a worker process, it registers the solver again."""

    settings: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(register, **self.settings), ()

    def __copy__(self) -> _RegisteredName:
        return self

    def __deepcopy__(self, memo: Any) -> _RegisteredName:
        return self


# A problem that has been solved keeps its solver, so new settings must reach that same one.
_registered = FastPDIP()


def register(**settings: Any) -> str:
    """Makes `solver="FASTPDIP"` work, with these settings. CVXPY's default solver is unchanged.

    Returns that name, as a string that registers the solver in any process that it is sent to.
    """
    _core.check_settings(settings)
    solver, name = _registered, _RegisteredName(_registered.name())
    solver._settings = name.settings = settings
    defines.SOLVER_MAP_CONIC[solver.name()] = solver
    # skfolio copies the list of installed solvers when it is imported.
    copy = getattr(sys.modules.get("skfolio.optimization.convex._base"), "INSTALLED_SOLVERS", [])
    installed = defines.INSTALLED_SOLVERS, defines.INSTALLED_CONIC_SOLVERS, copy
    for names in defines.CONIC_SOLVERS, *installed:
        if solver.name() not in names:
            names.append(solver.name())
    return name
