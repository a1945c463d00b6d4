"""Fits beside SciPy's nnls and the Gram matrix, and an explanation beside a solve."""

import numpy as np
import pytest
from scipy.optimize import nnls

import fastpdip
from makers import applied


@pytest.mark.parametrize("solver", ["fastpdip", "by the Gram matrix", "SciPy nnls"])
@pytest.mark.parametrize(("m", "n"), [(20_000, 40), (2000, 500)])
def test_a_well_conditioned_fit(m, n, solver, timed, seed):
    rng = np.random.default_rng(seed)
    R = rng.normal(size=(m, n))
    s = R @ rng.normal(size=n) + rng.normal(size=m)
    call = {
        "fastpdip": lambda: fastpdip.solve_ls(R, s, lb=0).x,
        "by the Gram matrix": lambda: fastpdip.solve_qp(R.T @ R, -(s @ R), lb=0).x,
        "SciPy nnls": lambda: nnls(R, s)[0],
    }[solver]
    timed(f"fit-{m}x{n}", solver, call, lambda x: np.allclose(x, nnls(R, s)[0]))


@pytest.mark.parametrize("solver", ["fastpdip", "SciPy nnls"])
@pytest.mark.parametrize(("m", "n"), [(200, 20), (1000, 200)])
def test_an_ill_conditioned_fit(m, n, solver, timed, seed):
    rng = np.random.default_rng(seed)
    U, V = (np.linalg.qr(rng.normal(size=(size, n)))[0] for size in (m, n))
    R, right = U * np.geomspace(1, 1e-9, n) @ V, rng.random(n) * (rng.random(n) < 0.7)
    s = R @ right
    call = {
        "fastpdip": lambda: fastpdip.solve_ls(R, s, lb=0).x,
        "SciPy nnls": lambda: nnls(R, s, maxiter=10**5)[0],
    }[solver]
    timed(f"ill-conditioned-fit-{m}x{n}", solver, call, lambda x: abs(x - right).max() < 1e-5)


@pytest.mark.parametrize("solver", ["fastpdip", "SciPy nnls"])
def test_an_image(solver, timed, seed):
    rng = np.random.default_rng(seed)
    R = rng.random((200, 10))
    pixels = rng.dirichlet(np.full(10, 0.5), 20_000) @ R.T + rng.normal(0, 1e-3, (20_000, 200))
    call = {
        "fastpdip": lambda: fastpdip.solve_ls(R, pixels, lb=0).x,
        "SciPy nnls": lambda: [nnls(R, s)[0] for s in pixels],
    }[solver]
    timed("image-20000", solver, call, lambda x: np.allclose(x[-1], nnls(R, pixels[-1])[0]))


@pytest.mark.parametrize("solver", ["fastpdip", "the solve that finds it infeasible"])
def test_a_conflict(solver, timed, seed):
    rng, n = np.random.default_rng(seed), 500
    G = np.r_[applied.membership(rng, 11, n), applied.membership(rng, 8, n)]
    P, floors = applied.risk(rng.normal(size=(250, n))), np.r_[0.5, 0.55, np.zeros(17)]
    problem = fastpdip.QP(P, rng.normal(size=n), G, 0.6, np.ones(n), 1, 0, 0.05, h_lower=floors)
    result = fastpdip.solve(problem)
    if solver == "fastpdip":
        timed("conflict", solver, lambda: fastpdip.explain(problem, result), len)
    else:
        timed("conflict", solver, lambda: fastpdip.solve(problem), lambda r: r.certificate)
