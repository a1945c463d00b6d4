"""Updates in place give the answer of a fresh solve, and a refused one changes nothing."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from support import judge


def drawn(rng, n, m=15):
    M, G, A, x = (rng.normal(size=size) for size in ((n, n), (m, n), (2, n), n))
    limits = {
        "h": G @ x + rng.random(m),
        "h_lower": G @ x - 30,
        "b": A @ x,
        "lb": x - 1,
        "ub": x + 1,
    }
    return {"P": M.T @ M + np.eye(n), "q": 9 * rng.normal(size=n), "G": G, "A": A} | limits


def assert_is_fresh(solver, data):
    problem, result = fastpdip.QP(**data), solver.solve()
    right = fastpdip.solve(problem, method="mehrotra")
    assert result.status == right.status
    if right.status == "infeasible":
        assert judge.certificate_holds(problem, result)
    else:
        assert result.x == pytest.approx(right.x, abs=1e-8)


@pytest.mark.parametrize("method", ["auto", "mehrotra"])
@pytest.mark.parametrize("n", [5, 40, 150])
def test_any_mix_of_data(n, method):
    rng = np.random.default_rng(n)
    data = drawn(rng, n)
    solver = fastpdip.Solver(fastpdip.QP(**data), method=method)
    for tick in range(40):
        other = drawn(rng, n)
        names = rng.choice(list(data), rng.integers(1, 4), replace=False)
        changes = {str(name): 0.9 * data[name] + 0.1 * other[name] for name in names}
        if tick % 7 == 3:
            changes["ub"] = np.where(rng.random(n) < 0.1, changes.get("lb", data["lb"]), data["ub"])
        if tick % 10 == 5:
            changes = other
        data |= changes
        solver.update(**changes)
        assert_is_fresh(solver, data)
    for name, value in data.items():
        assert judge.dense(getattr(solver.problem, name)) == pytest.approx(value)


def test_the_solver_keeps_its_own_copy():
    data = drawn(np.random.default_rng(0), 8)
    solver = fastpdip.Solver(fastpdip.QP(**data))
    given = {name: data[name].copy() for name in ("q", "G", "h")}
    solver.update(**given)
    for value in given.values():
        value[:] = np.nan
    assert_is_fresh(pickle.loads(pickle.dumps(solver)), data)
    solver.update(A=sp.csc_matrix(data["A"]))
    assert_is_fresh(solver, data)


@pytest.mark.parametrize("bad", [{"P": -np.eye(8)}, {"lb": np.full(8, np.nan)}, {"b": np.ones(5)}])
def test_a_refused_update_changes_nothing(bad):
    data = drawn(np.random.default_rng(0), 8)
    solver = fastpdip.Solver(fastpdip.QP(**data))
    solver.solve()
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}: "):
        solver.update(q=np.zeros(8), **bad)
    assert_is_fresh(solver, data)


def test_a_singular_p_and_repeated_rows_fall_through():
    data = drawn(np.random.default_rng(0), 8)
    solver = fastpdip.Solver(fastpdip.QP(**data))
    for changes in (
        {"A": data["A"][[0, 0]], "b": data["b"][[0, 0]]},
        {"P": np.ones((8, 8))},
        {"P": np.eye(8)},
    ):
        data |= changes
        solver.update(**changes)
        assert_is_fresh(solver, data)


def names(result):
    return [attempt.name for attempt in result.attempts]


def routes(rng, n=600):
    """A problem for the stages on simplices, one for side rows, and one for the general loop."""
    F = rng.normal(size=(n, n))
    P, q = F @ F.T / n + 0.1 * np.eye(n), rng.normal(size=n)
    G = sp.random(n, n, 0.01, "csc", random_state=0)
    return [
        fastpdip.SimplexQP(P, q, np.arange(n) // 6, lb=np.zeros(n), ub=np.ones(n)),
        fastpdip.QP(P, q, rng.normal(size=(3, n)), 1, lb=np.zeros(n), ub=np.ones(n)),
        fastpdip.QP(P, q, G, 1, lb=np.zeros(n), ub=np.ones(n)),
    ]


@pytest.mark.parametrize("route", range(3))
def test_fixing_and_freeing_variables_keeps_the_proof_of_convexity(route):
    problem = routes(np.random.default_rng(0))[route]
    solver = fastpdip.Solver(problem)
    first = solver.solve()
    assert "convexity" in names(first)
    used = np.flatnonzero(first.x > 0)[::40]
    for cap in (0.05, 0, 1):
        ub = np.ones(len(first.x))
        ub[used] = cap
        solver.update(ub=ub)
        result = solver.solve()
        assert result.convexity_proved
        assert "convexity" not in names(result)
        assert (result.x[used] <= cap).all()
        judge.assert_optimal(solver.problem, result)
    assert result.objective == pytest.approx(first.objective, rel=1e-9)


@pytest.mark.parametrize("route", range(3))
def test_a_new_hessian_is_proved_and_a_nonconvex_one_changes_nothing(route):
    problem = routes(np.random.default_rng(1))[route]
    name = "Q" if route == 0 else "P"
    solver, P = fastpdip.Solver(problem), getattr(problem, name)
    solver.solve()
    solver.update(**{name: P + 0.01 * np.eye(len(P))})
    result = solver.solve()
    assert "convexity" in names(result)
    judge.assert_optimal(solver.problem, result)
    with pytest.raises(fastpdip.NonConvexError):
        solver.update(**{name: P - 0.5 * np.eye(len(P))}, q=-problem.q)
    assert solver.solve().objective == pytest.approx(result.objective, rel=1e-12)


def test_freeing_the_variable_that_hid_negative_curvature_is_refused():
    n = 300
    P = sp.diags([-1.0, 2.5, -1], [-1, 0, 1], shape=(n, n)).tolil()
    P[0, 0] = -1
    solver = fastpdip.Solver(fastpdip.QP(P.tocsc(), np.ones(n), lb=0, ub=np.r_[0, np.ones(n - 1)]))
    with pytest.raises(fastpdip.NonConvexError):
        solver.update(ub=np.ones(n))
    assert solver.solve().status == "optimal"
    assert solver.problem.ub[0] == 0
