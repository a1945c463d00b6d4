"""The simplex solver on generated problems."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import fastpdip
from support import judge
from support.planted import SOLVERS

N = 300


def generated(name):
    half = np.r_[np.zeros(N // 2), np.linspace(0.1, 1, N // 2)]
    k = {"one simplex": 1, "pairs": N // 2}.get(name, N // 5)
    p = fastpdip.generate(N, k, 0.4, eigenvalues=half if name == "half rank" else None, seed=3)
    if name == "optimum 0":
        centre = 1 / np.bincount(p.groups)[p.groups]
        F = p.Q.toarray()[:, : N // 2]
        F -= np.outer(centre, centre @ F) / (centre @ centre)
        return fastpdip.SimplexQP(F @ F.T, np.zeros(N), p.groups)
    return fastpdip.SimplexQP(None, p.q, p.groups) if name == "linear" else p


@pytest.mark.parametrize("polish", [True, False])
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "name", ["full rank", "half rank", "optimum 0", "linear", "one simplex", "pairs"]
)
def test_every_solver_reaches_a_proven_gap(name, solver, polish):
    problem = generated(name)
    result = fastpdip.solve(problem, linear_solver=solver, polish=polish)
    judge.assert_optimal(problem, result, 1e-7)
    assert judge.simplex_gap(problem, result.x) < 1e-9
    assert result.linear_solver == solver or solver == "auto"
    if name in ("full rank", "one simplex", "pairs"):
        assert result.iterations <= 25


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_units_do_not_move_x_and_zeros_are_exact(scale, solver):
    p = generated("full rank")
    plain = fastpdip.solve(p, linear_solver=solver)
    scaled = fastpdip.solve_simplex(scale * p.Q, scale * p.q, p.groups, linear_solver=solver)
    assert abs(scaled.x - plain.x).max() < 1e-9
    should_be_zero = plain.z_lb > 1e-7
    assert should_be_zero.sum() > N / 4
    assert not scaled.x[should_be_zero].any()


@pytest.mark.parametrize("solver", SOLVERS)
def test_totals_floors_and_caps(solver):
    p = fastpdip.generate(N, 10, 0.4, seed=1)
    problem = fastpdip.SimplexQP(
        p.Q, p.q, p.groups, totals=np.linspace(-0.1, 1, 10), lb=-0.02, ub=0.1
    )
    result = fastpdip.solve(problem, linear_solver=solver)
    judge.assert_optimal(problem, result)
    assert judge.simplex_gap(problem, result.x) < 1e-9
    assert (result.x == 0.1).sum() > 10


@pytest.mark.parametrize(
    "limits", [{"ub": 0.3}, {"lb": 0.4}, {"lb": [0.5, 0, 0], "ub": [0.2, 1, 1]}]
)
def test_bounds_that_cannot_reach_the_total_are_infeasible(limits):
    problem = fastpdip.SimplexQP(np.eye(3), np.zeros(3), **limits)
    result = fastpdip.solve(problem)
    assert (result.status, result.objective) == ("infeasible", np.inf)
    assert np.isnan(result.x).all()
    assert judge.certificate_holds(problem, result)


def test_caps_that_just_reach_the_total():
    assert fastpdip.solve_simplex(np.eye(10), np.arange(10), ub=0.1).x == pytest.approx(
        0.1, abs=1e-15
    )


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("specific", [None, 0.1])
def test_low_rank(solver, specific):
    rng = np.random.default_rng(0)
    Q = fastpdip.LowRank(rng.normal(size=(N, 8)), specific)
    problem = fastpdip.SimplexQP(Q, rng.normal(size=N), np.arange(N) % 7)
    result = fastpdip.solve(problem, linear_solver=solver)
    assert (
        judge.simplex_gap(fastpdip.SimplexQP(Q.toarray(), problem.q, problem.groups), result.x)
        < 1e-9
    )


@pytest.mark.parametrize("solver", ["auto", "cg", "gmres"])
@pytest.mark.parametrize("has_diagonal", [True, False])
def test_an_operator_is_never_formed(solver, has_diagonal):
    p = fastpdip.generate(3000, 600, 0.004, seed=0)
    products = []
    Q = LinearOperator(p.Q.shape, lambda x: products.append(1) or p.Q @ x, dtype=float)
    if has_diagonal:
        Q.diagonal = p.Q.diagonal
    assert (
        judge.simplex_gap(p, fastpdip.solve_simplex(Q, p.q, p.groups, linear_solver=solver).x)
        < 1e-9
    )
    assert len(products) < 1500


@pytest.mark.parametrize("solver", ["ldl", "cholesky"])
def test_a_named_solver_that_cannot_run_says_why(solver):
    with pytest.raises(ValueError, match=f"linear_solver: {solver} needs the entries"):
        fastpdip.solve_simplex(aslinearoperator(np.eye(3)), np.ones(3), linear_solver=solver)


def test_auto_turns_to_a_factor_when_products_stop_paying():
    eigenvalues = np.logspace(-8, 0, N)
    p = fastpdip.generate(N, 60, 0.4, eigenvalues=eigenvalues, seed=0)
    hard = fastpdip.solve_simplex(p.Q.toarray(), 1e-4 * p.q, p.groups, polish=False)
    easy = fastpdip.solve(fastpdip.generate(1000, 200, 0.4, seed=0))
    assert (hard.status, hard.linear_solver, easy.linear_solver) == ("optimal", "cholesky", "cg")


def test_a_huge_constant_in_one_group_does_not_loosen_the_gap():
    p = generated("full rank")
    shifted = fastpdip.solve_simplex(p.Q, p.q + 2.0**20 * (p.groups == 0), p.groups, polish=False)
    assert judge.simplex_gap(p, shifted.x) < 1e-8


def test_a_large_sparse_problem():
    problem = fastpdip.generate(50_000, 10_000, 2e-4, seed=0)
    assert judge.simplex_gap(problem, fastpdip.solve(problem).x) < 1e-9


def test_the_problem_reads_back_in_full():
    problem = fastpdip.SimplexQP(None, [3, 1, 2], ["b", "a", "b"], totals=[2, 5])
    assert problem.groups.tolist() == [1, 0, 1]
    assert sp.issparse(problem.A)
    assert problem.A.toarray().tolist() == [[0, 1, 0], [1, 0, 1]]
    assert problem.ub.tolist() == [np.inf] * 3
    result = fastpdip.solve(problem)
    assert (result.x.tolist(), result.y.tolist(), result.z.size) == ([0, 2, 5], [-1, -2], 0)
    assert fastpdip.solve(problem.to_qp()).objective == result.objective == 12
