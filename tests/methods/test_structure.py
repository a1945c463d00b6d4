"""Where the plan can exploit structure, a quick method runs and its answer is the loop's."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.spatial import KDTree

import fastpdip
from fastpdip import QP
from support import judge


def covariance(rng, n):
    return np.cov(rng.normal(size=(n, 2 * n)) + rng.normal(size=2 * n))


def sectors(n, count=8):
    rows = np.eye(count)[np.arange(n) % count].T
    return {"G": rows, "h": np.full(count, 1.2 / count), "h_lower": np.full(count, 0.8 / count)}


def mandate(rng, n=250):
    return QP(covariance(rng, n), -rng.random(n), A=np.ones(n), b=1, lb=0, ub=0.05, **sectors(n))


def repeated_rows(rng, n=250):
    A = np.r_[sectors(n)["G"], np.ones((2, n))]
    return QP(covariance(rng, n), -rng.random(n), A=A, b=A.mean(axis=1), lb=0)


def long_short(rng, n=250):
    A = sectors(n)["G"]
    return QP(covariance(rng, n), 0.03 * rng.normal(size=n), A=A, b=np.zeros(8), lb=-0.05, ub=0.05)


def factor_model(rng, n=2000):
    P = fastpdip.LowRank(rng.normal(size=(n, 6)), rng.uniform(0.5, 2, n))
    return QP(P, 0.01 * rng.normal(size=n), A=np.ones(n), b=1, lb=-0.002, ub=0.01, **sectors(n))


def lifted(rng, n=500, k=5, exposures=None):
    A = sp.bmat([[np.ones((1, n)), None], [rng.normal(size=(k, n)), -2 * sp.identity(k)]])
    P = sp.block_diag(
        [sp.diags(rng.uniform(1, 2, n)), np.eye(k) if exposures is None else exposures]
    )
    lb = np.r_[np.zeros(n), np.full(k, -np.inf)]
    return QP(P, rng.normal(size=n + k), A=A, b=np.r_[1, rng.normal(size=k)], lb=lb)


def correlated_factors(rng):
    return lifted(rng, exposures=covariance(rng, 5))


def scaled_specific_risk(rng, n=500):
    """Each weight's own risk is one more defined variable."""
    p, eye = lifted(rng, n), sp.identity(n)
    A = sp.bmat([[p.A, None], [sp.diags(rng.uniform(1, 2, n), shape=(n, len(p.q))), -eye]])
    q, b, lb = np.r_[p.q, np.zeros(n)], np.r_[p.b, rng.random(n) / n], np.r_[p.lb, [-np.inf] * n]
    return QP(sp.block_diag([p.P, eye]), q, A=A, b=b, lb=lb)


def tall_fit(rng):
    return lifted(rng, n=20, k=300)


def purchases_and_sales(rng, n=150):
    eye, zeros, ones = sp.identity(n), np.zeros(n), np.ones(n)
    P = sp.block_diag([covariance(rng, n), sp.csc_matrix((2 * n, 2 * n))])
    A = sp.vstack([sp.hstack([eye, -eye, eye]), np.r_[ones, zeros, zeros]])
    q, b = np.r_[-rng.random(n), ones / 50, ones / 20], np.r_[rng.dirichlet(ones), 1]
    return QP(P, q, np.r_[zeros, ones, ones], 0.4, A, b, 0, np.r_[ones / 40, 9 * ones, 9 * ones])


def absolute_trades(rng, n=150):
    eye, held = sp.identity(n), rng.dirichlet(np.ones(n))
    P = sp.block_diag([covariance(rng, n), sp.csc_matrix((n, n))])
    G, h = sp.bmat([[eye, -eye], [-2 * eye, -eye]]), np.r_[held, -2 * held]
    q, lb = np.r_[-rng.random(n), np.full(n, 0.1)], np.repeat([0, -np.inf], n)
    return QP(P, q, G, h, np.repeat([1.0, 0], n), 1, lb)


def svm(rng, n=700):
    points = rng.normal(size=(n, 6))
    y = np.sign(points[:, 0] * points[:, 1] + 0.3 * rng.normal(size=n))
    kernel = np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 6)
    return QP(kernel * np.outer(y, y), -np.ones(n), A=y, b=0, lb=0, ub=10)


def nonnegative_fit(rng, n=300):
    M = rng.random((2 * n, n))
    return QP(M.T @ M, -M.T @ rng.normal(1, 1, 2 * n), lb=0)


def doubly_stochastic(rng, side=80):
    eye, ones = sp.identity(side), np.ones((1, side))
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)])
    return QP(sp.identity(side**2), rng.normal(size=side**2), A=A, b=np.ones(2 * side), lb=0)


def calibration(rng, n=3000):
    X = np.r_[np.ones((1, n)), rng.lognormal(size=(4, n)) * [[1], [1e2], [1e4], [1e6]]]
    totals = X @ rng.uniform(0.7, 1.5, n)
    limits = {"G": X[1:], "h_lower": totals[1:], "h": 1.01 * totals[1:]}
    return QP(sp.identity(n), -np.ones(n), A=X[0], b=totals[0], lb=0.9, ub=1.15, **limits)


MODELS = [
    mandate,
    repeated_rows,
    long_short,
    factor_model,
    lifted,
    correlated_factors,
    scaled_specific_risk,
    tall_fit,
    purchases_and_sales,
    absolute_trades,
    svm,
    nonnegative_fit,
    doubly_stochastic,
    calibration,
]


def assert_is_the_loops_answer(problem, result):
    right = fastpdip.solve(problem, method="mehrotra", linear_solver="ldl")
    assert (result.status, right.status, result.method) == ("optimal", "optimal", "working-set")
    assert result.x == pytest.approx(right.x, abs=1e-7 * abs(right.x).max())
    assert result.objective == pytest.approx(right.objective, rel=1e-10)
    force = problem.A.T @ result.y + problem.G.T @ result.z + result.z_ub - result.z_lb
    assert problem.P @ result.x + force == pytest.approx(
        -problem.q, abs=1e-9 * abs(problem.q).max()
    )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", MODELS)
def test_cold_and_warm(model, seed):
    rng = np.random.default_rng(seed)
    solver = fastpdip.Solver(model(rng))
    assert_is_the_loops_answer(solver.problem, solver.solve())
    solver.update(q=solver.problem.q * rng.uniform(0.99, 1.01, len(solver.problem.q)))
    assert_is_the_loops_answer(solver.problem, solver.solve())


@pytest.mark.parametrize("model", [mandate, factor_model, calibration])
def test_limits_that_clash_get_a_certificate(model):
    problem = model(np.random.default_rng(0))
    problem.b = 2 * problem.b
    assert fastpdip.solve(problem).status == "infeasible"


@pytest.mark.parametrize("shared", [1, 5])
def test_a_few_variables_in_every_row_cost_no_square_of_the_rows(shared):
    """The square of 30,000 rows would take 10 GB."""
    m, rng = 30_000, np.random.default_rng(0)
    A = sp.hstack([sp.kron(sp.eye(m), np.ones((1, 6))), rng.random((m, shared))], "csc")
    lb = np.r_[np.zeros(6 * m), np.full(shared, -np.inf)]
    problem = fastpdip.QP(sp.eye(len(lb)), rng.normal(size=len(lb)), A=A, b=1, lb=lb)
    result = fastpdip.solve(problem)
    assert [attempt.name for attempt in result.attempts] == ["dual-newton"]
    judge.assert_optimal(problem, result, 1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_nearly_dependent_limits_do_not_jam_newtons_method_on_the_dual(seed):
    """Every limit is violated at first, and few bind in the end."""
    rng, n, m = np.random.default_rng(seed), 2000, 120
    G = rng.random((m, 6)) @ rng.random((6, n)) + 0.05 * rng.random((m, n))
    h = G.sum(axis=1) * rng.uniform(0.2, 0.202, m)
    problem = QP(sp.diags(rng.uniform(0.5, 2, n)), -rng.random(n), G, h, lb=0, ub=1)
    result = fastpdip.solve(problem)
    assert [attempt.name for attempt in result.attempts] == ["dual-newton"]
    assert result.iterations <= 8
    judge.assert_optimal(problem, result, 1e-9)


def test_caps_that_the_total_implies_do_not_change_the_method():
    rng, n = np.random.default_rng(0), 300
    F = rng.normal(size=(n, 5)) + 1
    data = {"P": F @ F.T + np.eye(n), "q": -rng.random(n), "A": np.ones(n), "b": 1, "lb": 0}
    plain, capped = fastpdip.solve_qp(**data), fastpdip.solve_qp(**data, ub=1)
    assert [attempt.name for attempt in capped.attempts][2:] == ["exchange", "projected-newton"]
    assert capped.x == pytest.approx(plain.x, abs=1e-9)


def test_sweeps_shrink_a_singular_face_until_it_can_be_factorised():
    """Clients split their traffic over their six nearest servers, and P sums each server's load."""
    rng, clients, servers = np.random.default_rng(0), 10_000, 600
    distance, near = KDTree(rng.random((servers, 2))).query(rng.random((clients, 2)), 6)
    load = sp.csc_matrix((np.ones(near.size), near.ravel(), np.arange(near.size + 1)))
    groups, totals = np.arange(near.size) // 6, rng.lognormal(0, 1, clients)
    result = fastpdip.solve_simplex(load.T @ load / 2, 60 * distance.ravel(), groups, totals=totals)
    assert result.status == "optimal"
    assert [attempt.name for attempt in result.attempts][2:] == ["block-descent", "exchange"]
    assert result.iterations < 30
