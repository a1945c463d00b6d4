"""Derivatives against finite differences, and against each other."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import fastpdip
from fastpdip import QP, LowRank, SimplexQP
from support.judge import dense


def general(rng, form=np.asarray, n=12):
    M, G, A = (rng.normal(size=(rows, n)) * (rng.random((rows, n)) < 0.6) for rows in (n, 8, 2))
    data = {"P": form(M.T @ M + np.eye(n)), "q": 9 * rng.normal(size=n), "G": form(G), "A": form(A)}
    data |= {
        "h": rng.uniform(0.3, 1, 8),
        "h_lower": -rng.uniform(0.3, 1, 8),
        "b": rng.random(2) / 9,
    }
    return QP, data | {"lb": -rng.uniform(0.1, 1, n), "ub": rng.uniform(0.1, 1, n)}


def sparse(rng):
    return general(rng, sp.csr_matrix)


def simplices(rng, n=12):
    M = rng.normal(size=(n, n))
    data = {"Q": M.T @ M, "q": 5 * rng.normal(size=n), "totals": rng.uniform(1, 1.2, 3)}
    data |= {"lb": rng.random(n) / 20, "ub": rng.uniform(0.4, 0.6, n)}
    return lambda **data: SimplexQP(groups=np.arange(n) % 3, **data), data


def low_rank(rng, n=12):
    data = {"F": rng.normal(size=(n, 3)), "d": rng.uniform(1, 2, n), "q": rng.normal(size=n) / n}
    return lambda F, d, q: SimplexQP(LowRank(F, d), q), data


def large_low_rank(rng):
    return low_rank(rng, 1500)


def change_like(value, rng, name):
    change = rng.normal(size=value.shape) * (dense(value) != 0)
    change = change + change.T if name in ("P", "Q") else change
    return type(value)(change) if sp.issparse(value) else change


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("model", [general, sparse, simplices, low_rank, large_low_rank])
def test_every_datum(model, seed):
    rng, step = np.random.default_rng(seed), 1e-8
    make, data = model(rng)
    derivative = fastpdip.differentiate(make(**data), fastpdip.solve(make(**data)))
    weights = rng.normal(size=len(data["q"]))
    gradients = derivative.vjp(weights)
    for name, value in data.items():
        change = change_like(value, rng, name)
        up, down = (
            fastpdip.solve(make(**data | {name: value + s * change})).x for s in (step, -step)
        )
        dx = derivative.jvp(**{name: change})
        assert dx == pytest.approx((up - down) / (2 * step), abs=1e-4 * (1 + abs(dx).max()))
        assert (gradients[name].shape, type(gradients[name])) == (value.shape, type(value))
        assert (dense(gradients[name]) * dense(change)).sum() == pytest.approx(
            weights @ dx, abs=1e-8
        )


def test_a_degenerate_answer_gets_the_least_squares_choice():
    twins = SimplexQP(np.array([[1.0, 1, 0], [1, 1, 0], [0, 0, 1]]), np.zeros(3))
    result = fastpdip.solve(twins, method="mehrotra")
    assert fastpdip.differentiate(twins, result).jvp(q=[0, 0, 8]) == pytest.approx([1, 1, -2])
    touching = QP(np.eye(2), [0, -1], A=[[0, 1], [0, 2]], b=[1, 2], lb=0)
    derivative = fastpdip.differentiate(touching, fastpdip.solve(touching))
    assert derivative.jvp(q=[-1, 0], b=[1, 2]) == pytest.approx([1, 1])


def test_a_large_singular_face_stays_finite():
    n = 1000
    problem = QP(sp.diags(np.arange(n) % 2.0), np.zeros(n), lb=-1, ub=1)
    dx = fastpdip.differentiate(problem, fastpdip.solve(problem)).jvp(q=np.ones(n))
    assert dx == pytest.approx(-(np.arange(n) % 2.0), abs=1e-5)


def test_an_operator_has_gradients_for_its_vectors():
    make, data = simplices(np.random.default_rng(0))
    problems = make(**data), make(**data | {"Q": aslinearoperator(data["Q"])})
    right, found = (fastpdip.differentiate(p, fastpdip.solve(p)).vjp(data["q"]) for p in problems)
    assert found["q"] == pytest.approx(right["q"], abs=1e-8)
    assert "Q" not in found


def test_refusals():
    problem, clash = QP(np.eye(2), [1, 1]), QP(np.eye(2), [1, 1], lb=1, ub=0)
    with pytest.raises(ValueError, match="result: is infeasible"):
        fastpdip.differentiate(clash, fastpdip.solve(clash))
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    with pytest.raises(ValueError, match="dx: has 3 entries"):
        derivative.vjp([1, 2, 3])
    with pytest.raises(TypeError, match="Q: is not a datum"):
        derivative.jvp(Q=np.eye(2))


def test_a_derivative_keeps_its_own_matrices():
    P = np.array([[2.0, 1], [1, 2]])
    problem = QP(P, [0, 0], lb=[1, -9])
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    P[0, 1] = P[1, 0] = -1
    assert derivative.vjp([0, 1])["lb"] == pytest.approx([-0.5, 0])


@pytest.mark.parametrize("change", [{"P": 2 * np.eye(2)}, {"q": [1, 1.1]}, {"lb": 0}])
def test_a_stale_result_is_refused(change):
    solver = fastpdip.Solver(QP(np.eye(2), [1, 1]))
    old = solver.solve()
    solver.update(**change)
    with pytest.raises(ValueError, match="result: "):
        fastpdip.differentiate(solver.problem, old)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("P", [np.eye(2), LowRank(np.zeros((2, 1)), 1.0)])
def test_a_cones_units_change_nothing(unit, P):
    """The projection of (3, 4) on the unit ball moves along the tangent, at a fifth of the rate."""
    problem = QP(P, [-3, -4], cones=fastpdip.Cones.norm(unit * np.eye(2), unit))
    change = fastpdip.differentiate(problem, fastpdip.solve(problem)).jvp(q=[4, -3])
    assert change == pytest.approx([-0.8, 0.6], rel=1e-6)
