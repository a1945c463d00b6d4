"""Second-order cone problems beside Clarabel and QOCO."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import QP, Cones
from support import judge


def history(rng, days=500, n=1000):
    """The mean returns, and F with |Fx| a portfolio's standard deviation."""
    returns = rng.normal(size=(days, 8)) @ rng.normal(0.3, 0.4, (8, n)) + rng.normal(
        0.05, 2, (days, n)
    )
    return returns.mean(axis=0), (returns - returns.mean(axis=0)) / days**0.5


def risk_limit(rng):
    mean, F = history(rng)
    cones = Cones.norm(F, np.linalg.norm(F.mean(axis=1)))
    return QP(None, -mean, A=np.ones(len(mean)), b=1, lb=0, ub=0.1, cones=cones)


def tracking_limit(rng):
    mean, F = history(rng)
    cones = Cones(np.r_[0 * F[:1], F], np.r_[0.25, -F.mean(axis=1)])
    return QP(None, -mean, A=np.ones(len(mean)), b=1, lb=0, cones=cones)


def norms_of(pieces, size):
    """t_k >= the norm of the k-th `size` rows of `pieces` x, in the variables (x, t)."""
    count = pieces.shape[0] // size
    order = np.c_[count * size + np.arange(count), np.arange(count * size).reshape(count, size)]
    M = sp.block_diag([pieces, sp.identity(count)], "csr")[order.ravel()]
    return Cones(M, 0, [size + 1] * count)


def group_lasso(rng, n=600, size=6):
    X = rng.normal(size=(2 * n, n))
    y = X[:, : n // 10].sum(axis=1) + rng.normal(size=2 * n)
    P = sp.block_diag([X.T @ X, sp.csc_matrix((n // size,) * 2)]).toarray()
    return QP(P, np.r_[-X.T @ y, np.full(n // size, 200)], cones=norms_of(sp.identity(n), size))


def total_variation(rng, side=80):
    image = np.kron(rng.random((4, 4)), np.ones((side // 4,) * 2)) + rng.normal(
        0, 0.1, (side, side)
    )
    D, cut = sp.diags([-1.0, 1], [0, 1], shape=(side - 1, side)), sp.eye(side - 1, side)
    count = (side - 1) ** 2
    slopes = sp.vstack([sp.kron(D, cut), sp.kron(cut, D)], "csr")
    cones = norms_of(slopes[np.arange(2 * count).reshape(2, count).T.ravel()], 2)
    P = sp.diags(np.r_[np.ones(side**2), np.zeros(count)], format="csc")
    return QP(P, np.r_[-image.ravel(), np.full(count, 0.1)], cones=cones)


def conic_form(p):
    """P's upper triangle, and G and h with h - Gx in the orthant, then in the cones."""
    n = len(p.q)
    eye, low, high = sp.identity(n, format="csr"), np.isfinite(p.lb), np.isfinite(p.ub)
    G = sp.vstack([-eye[low], eye[high], -sp.csr_matrix(p.cones.M)], "csc")
    P = sp.csc_matrix((n, n)) if p.P is None else sp.triu(p.P, format="csc")
    return P, G, np.r_[-p.lb[low], p.ub[high], p.cones.offset], int(low.sum() + high.sum())


def clarabel(p):
    library, (P, G, h, linear) = pytest.importorskip("clarabel"), conic_form(p)
    cones = [library.ZeroConeT(len(p.b)), library.NonnegativeConeT(linear)]
    cones += [library.SecondOrderConeT(size) for size in p.cones.sizes]
    rows, settings = sp.vstack([sp.csc_matrix(p.A), G], "csc"), library.DefaultSettings()
    settings.verbose = False
    return lambda: library.DefaultSolver(P, p.q, rows, np.r_[p.b, h], cones, settings).solve().x


def qoco(p):
    library, (P, G, h, linear) = pytest.importorskip("qoco"), conic_form(p)
    A, b = (sp.csc_matrix(p.A), p.b) if len(p.b) else (None, None)
    sizes = list(p.cones.sizes)

    def call():
        solver = library.QOCO()
        solver.setup(len(p.q), len(h), len(p.b), P, p.q, A, b, G, h, linear, len(sizes), sizes)
        return solver.solve().x

    return call


SOLVERS = {"fastpdip": lambda p: lambda: fastpdip.solve(p).x, "Clarabel": clarabel, "QOCO": qoco}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("maker", [risk_limit, tracking_limit, group_lasso, total_variation])
def test_cones(maker, solver, timed, seed):
    p = maker(np.random.default_rng(seed))
    best, error = (
        fastpdip.solve(p, method="mehrotra").objective,
        1e-8 if solver == "fastpdip" else 1e-5,
    )

    def is_right(x):
        x = np.array(x)
        pieces = np.split(p.cones.M @ x + p.cones.offset, np.cumsum(p.cones.sizes)[:-1])
        violation = max(judge.violation(p, x), *(np.linalg.norm(s[1:]) - s[0] for s in pieces))
        return abs(judge.objective(p, x) - best) < error * abs(best) and violation < error

    timed(
        maker.__name__.replace("_", "-"), solver, SOLVERS[solver](p), is_right, solver != "fastpdip"
    )
