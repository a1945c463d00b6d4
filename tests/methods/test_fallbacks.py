"""The methods that only large or awkward problems get, each on a problem that needs it."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import QP, Cones, LowRank, SimplexQP
from support import judge


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def solved(problem, **settings):
    result = fastpdip.solve(problem, **settings)
    judge.assert_optimal(problem, result)
    return result


def names(result):
    return [attempt.name for attempt in result.attempts]


def test_coordinate_descent_keeps_a_singular_box_on_the_working_set(rng):
    n = 200
    F = rng.normal(size=(n, n // 5))
    problem = QP(F @ F.T / (n // 5), rng.normal(size=n) / n, lb=-5 / n, ub=5 / n)
    assert names(solved(problem))[-1] == "side-rows"


@pytest.mark.parametrize(
    ("side", "power", "linear_solver"), [(40, 2, "auto"), (100, 2, "auto"), (100, 1, "ldl")]
)
def test_stiff_labelling_ends_on_a_sparse_factor(rng, side, power, linear_solver):
    D = sp.diags([-1.0, 1], [0, 1], shape=(side - 1, side))
    Q, n = sp.kron(sp.kronsum(D.T @ D, D.T @ D) ** power, sp.identity(3), "csc"), 3 * side**2
    problem = SimplexQP(Q, 1e-4 * rng.normal(size=n), np.arange(n) // 3)
    result = fastpdip.solve(problem, linear_solver=linear_solver)
    assert (result.status, result.linear_solver) == ("optimal", "ldl")
    gradient = 2 * Q @ result.x + problem.q
    gap = gradient @ result.x - gradient.reshape(-1, 3).min(axis=1).sum()
    assert gap < 1e-8 * abs(problem.q) @ result.x


@pytest.mark.parametrize(("ridge", "linear_solver"), [(1, "gmres"), (1e-6, "ldl")])
def test_products_serve_a_scattered_p_until_they_cost_as_much_as_its_factor(
    rng, ridge, linear_solver
):
    n = 3000
    F = sp.csc_matrix(
        (rng.normal(size=3 * n), (np.arange(3 * n) // 3, rng.choice(n, 3 * n))), (n, n)
    )
    P, x, A = F.T @ F + ridge * sp.identity(n), rng.uniform(1, 2, n), rng.normal(size=(2, n))
    result = fastpdip.solve_qp(P, -P @ x, A=A, b=A @ x, lb=0, method="mehrotra")
    assert (result.status, result.linear_solver) == ("optimal", linear_solver)
    assert result.x == pytest.approx(x, abs=1e-6)


def test_a_factor_large_enough_for_the_blas(rng):
    n = 1200
    F, x = rng.normal(size=(n, n)), rng.normal(size=n)
    P, A = F @ F.T / n + np.eye(n), rng.normal(size=(300, n))
    result = fastpdip.solve_qp(P, -P @ x, A=A, b=A @ x, linear_solver="cholesky")
    assert result.x == pytest.approx(x, abs=1e-9)


def test_many_dense_rows_keep_a_mid_sized_problem_on_the_dual_method(rng):
    n = 150
    F, G = rng.normal(size=(n, 2 * n)), rng.normal(size=(2 * n, n))
    assert names(solved(QP(F @ F.T / n, 5 * rng.normal(size=n), G, 1.0))) == ["dense-dual"]


def test_the_dual_method_lets_go_of_a_limit_that_is_lifted():
    solver = fastpdip.Solver(QP(np.eye(2), [-2.0, -2], ub=np.ones(2)))
    assert list(solver.solve().x) == [1, 1]
    solver.update(ub=np.array([np.inf, 1]), q=np.array([-2.0, -3]))
    assert solver.solve().x == pytest.approx([2, 1])
    solver.update(P=2 * np.eye(2))
    assert np.array_equal(solver.problem.P, 2 * np.eye(2))


@pytest.mark.parametrize("order", "CF")
def test_the_general_loop_lifts_a_low_rank_p(rng, order):
    n = 40
    P = LowRank(
        np.array(rng.normal(size=(n, 3)), order=order), rng.random(n) * (rng.random(n) < 0.5)
    )
    data = {"q": rng.normal(size=n), "G": rng.normal(size=(n, n)), "h": 1, "lb": -1, "ub": 1}
    result = fastpdip.solve_qp(P, **data, method="mehrotra")
    judge.assert_optimal(QP(P.toarray(), **data), result)


def test_the_ray_of_a_low_rank_p(rng):
    n = 12
    P, G = LowRank(rng.normal(size=(n, 3)), np.r_[1, np.zeros(n - 1)]), rng.normal(size=(3, n))
    data = {"q": 1e-4 * rng.normal(size=n), "G": G, "h": 1}
    result = fastpdip.solve_qp(P, **data)
    assert result.status == "unbounded"
    assert judge.certificate_holds(QP(P.toarray(), **data), result)


def risk_limit(rng, limit):
    n = 400
    F = rng.normal(size=(30, n)) / 5 + rng.uniform(0.1, 1, n)
    return QP(None, -F.mean(axis=0), A=np.ones(n), b=1, lb=0, cones=Cones.norm(F, limit))


def test_columns_are_generated_until_a_cone_can_be_met_and_then_kept(rng):
    problem = risk_limit(rng, 1.5)
    solver, right = fastpdip.Solver(problem), fastpdip.solve(problem, method="mehrotra")
    for result in solver.solve(), solver.solve():
        assert result.status == "optimal"
        assert "column-generation" in names(result)
        assert result.objective == pytest.approx(right.objective, rel=1e-8)


def test_a_cone_that_no_columns_can_meet(rng):
    problem = risk_limit(rng, 0.01)
    result = fastpdip.solve(problem)
    proof, cones = result.certificate, problem.cones
    assert result.status == "infeasible"
    assert abs(problem.A.T @ proof.y - proof.z_lb - cones.M.T @ proof.z_cone).max() < 1e-9
    assert proof.y[0] + cones.offset @ proof.z_cone < 0


@pytest.mark.parametrize("method", ["mehrotra", "path-following"])
def test_the_loop_on_simplices_starts_warm_and_keeps_its_best(method):
    problem = fastpdip.generate(60, 6, 0.5, seed=0)
    solver, right = fastpdip.Solver(problem, method=method), fastpdip.solve(problem)
    assert solver.solve(warm_start=right).x == pytest.approx(right.x, abs=1e-6)
    early = fastpdip.solve(problem, method=method, max_iter=2, polish=False)
    assert early.status == "max_iter"
    assert 0 < early.objective - right.objective <= early.gap


def test_kinks_beside_plain_variables(rng):
    n = 150
    F, eye, none = rng.normal(size=(n, n)), np.eye(n)[:100], np.zeros((100, 100))
    P = sp.block_diag([F @ F.T / n + np.eye(n), none]).toarray()
    G = np.block([[eye, -np.eye(100)], [-eye, -np.eye(100)]])
    q, box = np.r_[rng.normal(size=n), np.ones(100)], np.r_[np.ones(n), np.full(100, np.inf)]
    ran = names(solved(QP(P, q, G, 0, lb=-box, ub=box)))
    assert "kinked-variables" in ran
    assert "interior-point" not in ran


def test_a_path_jumps_where_a_diagonal_p_is_flat():
    problem = QP(np.diag([1.0, 0]), [0, 1], G=[[0, 1]], h=2, lb=0, ub=[3, np.inf])
    path = fastpdip.solve_path(problem, [-1, -1])
    assert path.t == pytest.approx([0, 1, 1, 3])
    assert path.x == pytest.approx(np.array([[0, 0], [1, 0], [1, 2], [3, 2]]))


def test_a_path_ends_at_its_time_limit():
    path = fastpdip.solve_path(fastpdip.generate(50, 5, 0.5, seed=0), np.ones(50), time_limit=1e-9)
    assert (path.status, path.slope) == ("time_limit", None)


def test_a_curved_pair_is_found_where_no_factor_is_affordable():
    n = 5000
    Q = np.diag(np.linspace(1, 2, n))
    Q[0, 1] = Q[1, 0] = 1.001
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(Q, np.r_[10, 10, np.zeros(n - 2)])
