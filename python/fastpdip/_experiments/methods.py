"""The solvers that the experiments compare. Conversion to a solver's own form is not timed."""

from __future__ import annotations

import importlib
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fastpdip._input.arrays import Array
from fastpdip._problems.kinds import SimplexQP
from fastpdip._solver.once import solve

LDL = "PDIP-LDL"
_AS_REPORT: dict[str, Any] = {"method": "path-following", "eps_rel": 1e-14, "max_iter": 100}


@dataclass
class Run:
    seconds: float
    iterations: int | None
    solved: bool
    x: Array
    y: Array
    s: Array
    gaps: list[float] = field(default_factory=list)  # relative, by iteration


Method = Callable[[SimplexQP], Run]


def make_methods(reference: str) -> dict[str, Method]:
    """The reference comes last."""
    methods: dict[str, Method] = {
        LDL: partial(_own, linear_solver="ldl", **_AS_REPORT),
        "PDIP-GMRES": partial(_own, linear_solver="gmres", **_AS_REPORT),
        "fastpdip default": _own,
    }
    module = "piqp" if reference == "piqp" else "qpsolvers"
    try:
        library = importlib.import_module(module)
    except ImportError:
        raise ImportError(f"the reference solver needs {module}: pip install {module}") from None
    if reference == "piqp":
        return methods | {"PIQP dense": partial(_piqp, library)}
    if reference not in library.available_solvers:
        raise ValueError(
            f"--reference: {reference!r} is not among {', '.join(library.available_solvers)}"
        )
    return methods | {reference: partial(_through_qpsolvers, library, reference)}


def _own(problem: SimplexQP, **settings: Any) -> Run:
    start = time.perf_counter()
    result = solve(problem, **settings)
    seconds = time.perf_counter() - start
    gaps = [record.gap / (abs(record.objective) or 1) for record in result.history]
    return Run(
        seconds,
        result.iterations,
        result.status == "optimal",
        result.x,
        result.y,
        result.z_lb,
        gaps,
    )


def _piqp(piqp: Any, problem: SimplexQP) -> Run:
    P, A = (np.asfortranarray(matrix.toarray()) for matrix in (2 * problem.Q, problem.A))
    start = time.perf_counter()
    solver = piqp.DenseSolver()
    solver.setup(P, problem.q, A, problem.totals, None, None, None, problem.lb, None)
    solved = solver.solve() == piqp.PIQP_SOLVED
    seconds, found = time.perf_counter() - start, solver.result
    return Run(seconds, found.info.iter, solved, found.x.copy(), found.y.copy(), found.z_bl.copy())


def _through_qpsolvers(qpsolvers: Any, name: str, problem: SimplexQP) -> Run:
    P, A = 2 * problem.Q, problem.A
    if name not in qpsolvers.sparse_solvers:
        P, A = P.toarray(), A.toarray()
    posed = qpsolvers.Problem(P, problem.q, A=A, b=problem.totals, lb=problem.lb)
    start = time.perf_counter()
    found = qpsolvers.solve_problem(posed, solver=name)
    seconds = time.perf_counter() - start
    if not found.found:
        return Run(seconds, None, False, problem.lb, 0 * problem.totals, problem.lb)
    return Run(seconds, None, True, found.x, found.y, -found.z_box)
