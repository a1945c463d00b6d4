"""Updates and warm starts."""

import pickle
import time

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

import fastpdip
from support import judge


def simplex(seed=0):
    p = fastpdip.generate(200, 20, 0.2 + seed / 10, seed=seed)
    return {
        "Q": p.Q,
        "q": p.q,
        "groups": p.groups,
        "totals": 1 + seed,
        "lb": -0.01 * seed,
        "ub": 0.9 + seed,
    }


def general(seed=0):
    rng = np.random.default_rng(seed)
    G = sp.random(15, 40, 0.3, random_state=seed)
    return {
        "P": fastpdip.generate(40, 1, 0.3, seed=seed).Q,
        "q": rng.normal(size=40),
        "G": G,
        "h": 1 + rng.random(15),
        "A": rng.normal(size=(3, 40)),
        "b": rng.random(3),
        "lb": -1 - seed,
        "ub": 1 + seed,
        "h_lower": -1 - seed,
        "constant": seed,
    }


KINDS = [(fastpdip.SimplexQP, simplex), (fastpdip.QP, general)]
each_kind = pytest.mark.parametrize(("kind", "data"), KINDS, ids=["simplex", "general"])


@pytest.mark.parametrize(
    ("kind", "data", "name"), [(*each, name) for each in KINDS for name in each[1]()]
)
def test_any_datum_can_be_updated(kind, data, name):
    solver = fastpdip.Solver(kind(**data()))
    first = solver.solve()
    kept = first.x.copy()
    solver.update(**{name: data(1)[name]})
    judge.assert_optimal(kind(**data() | {name: data(1)[name]}), solver.solve(), 1e-7)
    assert np.array_equal(first.x, kept)


@each_kind
def test_a_rejected_update_changes_nothing(kind, data):
    solver = fastpdip.Solver(kind(**data()))
    before = solver.solve()
    hessian, n = next(iter(data())), len(before.x)
    for bad in (
        {"q": np.full(n, np.nan)},
        {"q": np.zeros(3)},
        {"q": np.ones(n), "lb": np.nan},
        {hessian: -np.eye(n)},
        {"c": 1},
    ):
        with pytest.raises((TypeError, ValueError), match=f"{list(bad)[-1]}: "):
            solver.update(**bad)
    assert np.array_equal(solver.solve(warm_start=False).x, before.x)
    assert np.array_equal(solver.problem.q, data()["q"])


@each_kind
@pytest.mark.parametrize("source", ["last", "result", "x"])
def test_a_warm_start_saves_iterations(kind, data, source):
    solver = fastpdip.Solver(kind(**data()), linear_solver="ldl")
    last = solver.solve()
    solver.update(q=data()["q"] * np.linspace(0.99, 1.01, len(last.x)))
    warm = solver.solve({"last": True, "result": last, "x": last.x}[source])
    cold = solver.solve(warm_start=False)
    assert warm.x == pytest.approx(cold.x, abs=1e-7)
    assert warm.iterations <= cold.iterations * (1.3 if source == "x" else 0.5)


@each_kind
@pytest.mark.parametrize("size", [1, 1e6])
def test_a_bad_warm_start_gives_the_same_answer(kind, data, size):
    solver = fastpdip.Solver(kind(**data()))
    cold = solver.solve()
    bad = solver.solve(size * np.random.default_rng(5).normal(size=len(cold.x)))
    assert bad.x == pytest.approx(cold.x, abs=1e-7)
    assert bad.iterations <= 1.3 * cold.iterations + 1
    with pytest.raises(ValueError, match="warm_start: has 2 entries"):
        solver.solve([0, 1])


def test_it_recovers_from_an_infeasible_update():
    solver = fastpdip.Solver(fastpdip.SimplexQP(np.eye(4), np.zeros(4)))
    solver.update(ub=0.1)
    failed = solver.solve()
    solver.update(ub=0.5)
    assert (failed.status, solver.solve(failed).status) == ("infeasible", "optimal")


def test_it_does_not_change_the_problem_it_was_given_and_it_pickles():
    problem = fastpdip.SimplexQP(np.eye(2), [0, 0])
    solver = fastpdip.Solver(problem)
    solver.update(q=[0, 1])
    assert problem.q.tolist() == [0, 0]
    assert pickle.loads(pickle.dumps(solver)).solve().x == pytest.approx([0.75, 0.25])


def test_the_time_limit_restarts_with_each_solve():
    solver = fastpdip.Solver(fastpdip.SimplexQP(**simplex()), time_limit=1.0)
    solver.solve()
    time.sleep(1.1)
    assert solver.solve(warm_start=False).status == "optimal"


@pytest.mark.parametrize("place", ["callback", "operator"])
def test_an_exception_propagates_and_leaves_the_solver_usable(place):
    data, countdown = simplex(), [10**9]

    def fail_once(*_):
        countdown[0] -= 1
        if countdown[0] == 0:
            raise ZeroDivisionError

    if place == "callback":
        solver = fastpdip.Solver(fastpdip.SimplexQP(**data), callback=fail_once)
    else:
        operator = LinearOperator((200, 200), lambda x: fail_once() or data["Q"] @ x)
        solver = fastpdip.Solver(fastpdip.SimplexQP(**data | {"Q": operator}))
    countdown[0] = 3
    with pytest.raises(ZeroDivisionError):
        solver.solve()
    judge.assert_optimal(fastpdip.SimplexQP(**data), solver.solve())


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
@pytest.mark.parametrize("other", [{}, {"lb": [0, 0]}, {"bounds": 1}])
def test_a_shared_matrix_that_was_changed_and_refused_is_not_solved(form, other):
    definite = np.eye(3) + 0.1
    P = form(definite.copy())
    entries = P.data if sp.issparse(P) else P.ravel()
    solver = fastpdip.Solver(fastpdip.QP(P, np.full(3, 0.13), lb=-1, ub=1))
    solver.solve()
    entries[:] = [1, 0.9, 0.9, 0.9, 1, -0.9, 0.9, -0.9, 1]
    with pytest.raises((ValueError, TypeError)):
        solver.update(P=P, **other)
    with pytest.raises(fastpdip.NonConvexError):
        solver.solve()
    entries[:] = definite.ravel()
    assert solver.solve().x == pytest.approx([-0.1] * 3)
