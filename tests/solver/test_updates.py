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
