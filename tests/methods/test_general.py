"""Constraints beyond simplices."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from support import judge

SOLVERS = ("auto", "ldl", "gmres", "cholesky")
rng = np.random.default_rng(0)
F, Q_VECTOR, ROWS = rng.normal(size=(12, 12)), rng.normal(size=12), rng.normal(size=(5, 12))
P = F @ F.T
SHAPES = {
    "unconstrained": {},
    "bounds": {"lb": -0.1, "ub": 0.2},
    "lower bounds": {"lb": 0},
    "equalities": {"A": ROWS, "b": 1},
    "redundant equalities": {
        "A": np.vstack([ROWS, ROWS.sum(axis=0), 0 * ROWS[0]]),
        "b": [1] * 5 + [5, 0],
    },
    "two-sided": {"G": ROWS, "h_lower": -0.1, "h": 0.1},
    "lower side only": {"G": ROWS, "h_lower": 1},
    "infinite rows": {"G": ROWS, "h": [0, np.inf, 1e20, 1e30, 0]},
    "rows that are bounds": {"G": np.vstack([-2 * np.eye(12), ROWS]), "h": 0.1},
    "fixed variables": {"A": ROWS[:2], "b": 0, "lb": [1] * 4 + [-9] * 8, "ub": [1] * 4 + [9] * 8},
    "all fixed": {"lb": 1, "ub": 1},
    "no interior": {"G": np.vstack([ROWS, -ROWS]), "h": 0},
    "overlapping sums": {"A": [[1] * 8 + [0] * 4, [0] * 4 + [1] * 8], "b": 1, "lb": 0},
}


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", SHAPES)
def test_the_kkt_conditions_hold(shape, solver):
    problem = fastpdip.QP(P, Q_VECTOR, **SHAPES[shape], constant=3)
    judge.assert_optimal(problem, fastpdip.solve(problem, linear_solver=solver), 1e-7)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "hessian",
    [None, F[:, :2] @ F[:, :2].T, fastpdip.LowRank(F[:, :2], 0.1)],
    ids=["linear", "singular", "low rank"],
)
def test_other_objectives(hessian, solver):
    problem = fastpdip.QP(hessian, Q_VECTOR, ROWS, 1, np.ones(12), 1, -1, 1)
    judge.assert_optimal(problem, fastpdip.solve(problem, linear_solver=solver), 1e-7)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-6, 1e-10])
def test_an_absolute_tolerance_is_met_in_the_callers_units(tolerance):
    problem = fastpdip.QP(100 * P, 100 * Q_VECTOR, ROWS, 0.1, np.ones(12), 1, 0)
    result = fastpdip.solve(problem, eps_abs=tolerance, eps_rel=0, polish=False)
    judge.assert_optimal(problem, result, tolerance)
    assert max(result.gap, result.primal_residual, result.dual_residual) <= tolerance


def test_a_tolerance_out_of_reach_gives_the_best_point_as_inaccurate():
    problem = fastpdip.QP(P, Q_VECTOR, ROWS, 0.1, np.ones(12), 1, 0)
    result = fastpdip.solve(problem, eps_abs=1e-30, eps_rel=0)
    assert result.status == "inaccurate"
    assert judge.kkt_error(problem, result) < 1e-10


def test_the_polish_lands_exactly_on_bounds():
    result = fastpdip.solve_qp(P, 10 * Q_VECTOR, ROWS, 0.1, np.ones(12), 1, 0)
    assert (result.z_lb > 1e-6).any()
    assert not result.x[result.z_lb > 1e-6].any()


SIGNS = np.tile([1.0, -1.0], 6)
SIMPLICES = {
    "bounds as rows": {"G": -np.eye(12), "h": 0, "A": np.ones(12), "b": 1},
    "an SVM dual": {"A": SIGNS, "b": 0, "lb": 0, "ub": 0.5},
    "weighted rows": {"A": sp.block_diag([[[1, 2, 3, 4]]] * 3), "b": [1, 2, 3], "lb": 0},
    "a budget": {"G": np.ones(12), "h": 0.1, "lb": 0},
    "negated": {"A": np.ones(12), "b": -1, "ub": 0},
}


@pytest.mark.parametrize("shape", SIMPLICES)
def test_disguised_simplices_take_the_fast_path(shape):
    problem = fastpdip.QP(P, Q_VECTOR, **SIMPLICES[shape])
    judge.assert_optimal(
        problem, fastpdip.solve(problem, linear_solver="cg")
    )  # cg has no other path
    judge.assert_optimal(problem, fastpdip.solve(problem))


def test_overlapping_rows_are_not_simplices():
    with pytest.raises(ValueError, match="linear_solver: cg needs .* disjoint simplices"):
        fastpdip.solve_qp(P, Q_VECTOR, **SHAPES["overlapping sums"], linear_solver="cg")


@pytest.mark.parametrize(
    "constraints",
    [
        {"A": [[1, 1], [2, 2]], "b": [1, 3]},
        {"A": [[0, 0]], "b": 1},
        {"G": [[1, 0], [-1, 0]], "h": [0, -1]},
        {"lb": [0, 2], "ub": 1},
        {"G": [[0, 1], [0, -1], [1, 1]], "h": [1, -2, np.inf]},
    ],
)
def test_contradictions_are_infeasible_even_beside_a_ray(constraints):
    problem = fastpdip.QP(None, [-1, 1], **constraints)
    result = fastpdip.solve(problem)
    assert (result.status, result.objective) == ("infeasible", np.inf)
    assert judge.certificate_holds(problem, result)


@pytest.mark.parametrize("row", [[1, 1], [1, 0], [0, -3], [0, 0]])
def test_a_row_with_crossed_limits_is_infeasible(row):
    result = fastpdip.solve_qp(np.eye(2), [0, 0], row, 1, h_lower=2)
    assert result.status == "infeasible"
    assert "row 0 of G" in result.message


@pytest.mark.parametrize("constraints", [{}, {"lb": 0}, {"G": [1, -1], "h": 1}])
def test_a_flat_descent_is_unbounded(constraints):
    problem = fastpdip.QP([[1, -1], [-1, 1]], [-1, -1], **constraints)
    result = fastpdip.solve(problem)
    assert (result.status, result.objective) == ("unbounded", -np.inf)
    assert judge.certificate_holds(problem, result)


def test_absent_data_read_back_in_full():
    p = fastpdip.QP(None, [1, 2])
    assert (p.P.shape, p.G.shape, p.A.shape, p.h.size, p.b.size) == ((2, 2), (0, 2), (0, 2), 0, 0)
    assert (p.lb.tolist(), p.ub.tolist()) == ([-np.inf] * 2, [np.inf] * 2)


@pytest.mark.parametrize("rank", [3, 60])
@pytest.mark.parametrize("share", [-0.1, 0, 0.2, 0.5, 0.9, 1, 1.1])
@pytest.mark.parametrize("side", ["h", "h_lower", "both"])
def test_simplices_with_one_more_row(side, share, rank):
    rng = np.random.default_rng(rank)
    loadings, row = rng.normal(size=(60, rank)), rng.normal(size=60)
    least, most = (each(row.reshape(2, -1), axis=1).sum() for each in (np.min, np.max))
    names = ("h", "h_lower") if side == "both" else (side,)
    limits = dict.fromkeys(names, least + share * (most - least))
    problem = fastpdip.QP(
        loadings @ loadings.T,
        rng.normal(size=60),
        row,
        A=np.kron(np.eye(2), np.ones(30)),
        b=1,
        lb=0,
        **limits,
    )
    result, loop = fastpdip.solve(problem), fastpdip.solve(problem, linear_solver="ldl")
    assert result.status == loop.status
    if result.status == "optimal":
        judge.assert_optimal(problem, result, 1e-7)
    else:
        assert judge.certificate_holds(problem, result)
    if rank == 60 and 0 < share < 1:
        assert all(record.polish for record in result.history)
