"""Other solvers. Each adapter converts a QP untimed, and returns the call to time.

A tolerance is absolute; None leaves the solver's defaults.
"""

import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import QP
from support.judge import dense

LARGEST_DENSE = 5000


@dataclass
class Answer:
    status: str
    x: Any = None
    y: Any = None
    z: Any = None
    z_lb: Any = None
    z_ub: Any = None


Call = Callable[[], Any]
Adapter = Callable[[QP, float | None], Call]


def own(p: QP, tolerance: float | None) -> Call:
    settings = {"eps_abs": tolerance, "eps_rel": 0} if tolerance else {}
    return partial(fastpdip.solve, p, **settings)


def piqp(p: QP, tolerance: float | None, form: Any = sp.csc_matrix) -> Call:
    library = pytest.importorskip("piqp")
    P, A, G = form(p.P), form(p.A), form(p.G)
    words = {library.PIQP_SOLVED: "optimal", library.PIQP_PRIMAL_INFEASIBLE: "infeasible"}

    def call() -> Answer:
        solver = library.SparseSolver() if sp.issparse(P) else library.DenseSolver()
        for name in ("eps", "eps_duality_gap") if tolerance else ():
            setattr(solver.settings, f"{name}_abs", tolerance)
            setattr(solver.settings, f"{name}_rel", 0)
        solver.setup(P, p.q, A, p.b, G, p.h_lower, p.h, p.lb, p.ub)
        status, found = words.get(solver.solve(), "failed"), solver.result
        return Answer(
            status,
            *map(np.array, (found.x, found.y, found.z_u - found.z_l, found.z_bl, found.z_bu)),
        )

    return call


def held_dense(matrix: Any, order: Any = "F") -> Any:
    if matrix.shape[1] > LARGEST_DENSE:
        pytest.skip("too large for a dense solver")
    return np.asarray(dense(matrix), order=order)


def clarabel(p: QP, tolerance: float | None) -> Call:
    library = pytest.importorskip("clarabel")
    identity, G = sp.identity(len(p.q)), sp.csr_matrix(p.G)
    limits = np.concatenate([p.b, p.h, -p.h_lower, -p.lb, p.ub])
    kept = np.isfinite(limits)
    rows = sp.vstack([sp.csr_matrix(p.A), G, -G, -identity, identity], format="csr")[kept].tocsc()
    cones = [library.ZeroConeT(len(p.b)), library.NonnegativeConeT(rows.shape[0] - len(p.b))]
    upper, settings = sp.triu(p.P, format="csc"), library.DefaultSettings()
    settings.verbose = False
    if tolerance:
        settings.tol_feas, settings.tol_gap_abs, settings.tol_gap_rel = tolerance, tolerance, 0
    words = {"Solved": "optimal", "PrimalInfeasible": "infeasible"}

    def call() -> Answer:
        found = library.DefaultSolver(upper, p.q, rows, limits[kept], cones, settings).solve()
        duals = np.zeros(len(limits))
        duals[kept] = found.z
        y, above, below, z_lb, z_ub = np.split(
            duals, np.cumsum([len(p.b), len(p.h), len(p.h), len(p.q)])
        )
        return Answer(
            words.get(str(found.status), "failed"), np.array(found.x), y, above - below, z_lb, z_ub
        )

    return call


def daqp_arguments(p: QP) -> tuple[Any, ...]:
    """DAQP takes the bounds first, and marks equalities with 5."""
    upper, lower = (
        np.concatenate(parts).clip(-1e30, 1e30)
        for parts in ((p.ub, p.h, p.b), (p.lb, p.h_lower, p.b))
    )
    kinds = np.repeat(np.intc([0, 5]), [len(p.q) + len(p.h), len(p.b)])
    rows = np.ascontiguousarray(np.r_[held_dense(p.G), held_dense(p.A)])
    return held_dense(p.P, "C"), p.q, rows, upper, lower, kinds


def daqp(p: QP, tolerance: float | None) -> Call:
    library = pytest.importorskip("daqp")
    *arguments, kinds = daqp_arguments(p)

    def call() -> Answer:
        x, _, flag, _ = library.solve(*arguments, kinds.copy(), primal_tol=tolerance)
        return Answer("optimal" if flag > 0 else "failed", x)

    return call


def through_qpsolvers(
    name: str, module: str, p: QP, tolerance: float | None, **settings: Any
) -> Call:
    """For a QP without inequality rows."""
    pytest.importorskip(module)
    library = pytest.importorskip("qpsolvers")
    posed = library.Problem(sp.csc_matrix(p.P), p.q, A=sp.csc_matrix(p.A), b=p.b, lb=p.lb, ub=p.ub)

    def call() -> Answer:
        found = library.solve_problem(posed, name, **settings)
        return Answer("optimal" if found.found else "failed", found.x)

    return call


ON_SIMPLICES: dict[str, Adapter] = {
    "PIQP dense": partial(piqp, form=held_dense),
    "DAQP": daqp,
    "HiGHS": partial(through_qpsolvers, "highs", "highspy"),
    "Clarabel": clarabel,
    "OSQP": partial(
        through_qpsolvers,
        "osqp",
        "osqp",
        eps_abs=1e-6,
        eps_rel=0,
        polishing=True,
        max_iter=100_000,
        raise_error=False,
    ),
}
GENERAL: dict[str, Adapter] = {"fastpdip": own, "PIQP": piqp, "Clarabel": clarabel}


def trial(call: Call, limit: float) -> tuple[float, Any]:
    """The time and the answer, from a forked child, so that a slow solver can be cut off."""

    def attempt() -> None:
        best, begun = np.inf, time.perf_counter()
        while time.perf_counter() < begun + 0.05 or best == np.inf:
            start = time.perf_counter()
            answer = call()
            best = min(best, time.perf_counter() - start)
        sender.send((best, answer))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.get_context("fork").Process(target=attempt)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(limit) else (limit, Answer("too slow"))
    except EOFError:
        return limit, Answer("crashed")
    finally:
        child.kill()
        child.join()
