"""Kinds of problem that users have seen other solvers get wrong."""

import json
import warnings
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg

import fastpdip
from support import judge

CASES = sorted(Path(__file__).with_name("cases").glob("*.json"))


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_the_exactly_proved_answer(path, scale):
    case = json.loads(path.read_text())
    P, q = scale * np.array(case["P"], float), scale * np.array(case["q"], float)
    rest = {
        name: case[name] and np.array(case[name], float)
        for name in ("G", "h", "A", "b", "lb", "ub")
    }
    problem = fastpdip.QP(P, q, **rest)
    if case["status"] == "nonconvex":
        with pytest.raises(fastpdip.NonConvexError, match="not convex"):
            fastpdip.solve(problem)
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "P: is slightly indefinite")
        result = fastpdip.solve(problem)
    assert result.status == case["status"]
    if case["status"] != "optimal":
        assert judge.certificate_holds(problem, result)
    elif case["x"] is not None:
        assert abs(result.x - case["x"]).max() <= 1e-6 * (np.abs(case["x"]).max() or 1)
    else:
        assert result.objective / scale == pytest.approx(case["objective"], rel=1e-6, abs=1e-9)
        assert judge.violation(problem, result.x) < 1e-8


def covariance(n, seed):
    F = np.random.default_rng(seed).normal(size=(n, 2 * n))
    return F @ F.T / n


@pytest.mark.parametrize("solver", ["auto", "ldl", "cholesky", "cg"])
@pytest.mark.parametrize("n", [6, 120])
def test_a_block_a_trillion_times_smaller_is_solved_as_well(n, solver):
    blocks = [covariance(n, seed) for seed in (0, 1)]
    Q = scipy.linalg.block_diag(1e6 * blocks[0], 1e-6 * blocks[1])
    together = fastpdip.solve_simplex(
        Q, np.zeros(2 * n), np.repeat([0, 1], n), linear_solver=solver
    )
    apart = [fastpdip.solve_simplex(block, np.zeros(n)).x for block in blocks]
    assert abs(together.x - np.concatenate(apart)).max() < 1e-6


@pytest.mark.parametrize("n", [4, 40])
def test_a_small_block_under_general_constraints_is_solved_as_well(n):
    rng = np.random.default_rng(n)
    P, q, G = covariance(n, 0), rng.normal(size=n), rng.normal(size=(3, n))
    alone = fastpdip.solve_qp(P, q, G, 0.1, np.ones(n), 1, 0).x
    both = scipy.linalg.block_diag
    together = fastpdip.solve_qp(
        both(1e6 * P, 1e-6 * P),
        np.r_[1e6 * q, 1e-6 * q],
        both(G, G),
        0.1,
        both(np.ones(n), np.ones(n)),
        1,
        0,
    )
    assert together.status == "optimal"
    assert abs(together.x - np.tile(alone, 2)).max() < 1e-6


@pytest.mark.parametrize("n", [5, 300])
def test_an_asset_without_variance_takes_everything(n):
    Q = covariance(n, 2)
    Q[3], Q[:, 3] = 0, 0
    result = fastpdip.solve_simplex(Q, np.zeros(n))
    assert result.status == "optimal"
    assert abs(result.x - np.eye(n)[3]).max() < 1e-9


@pytest.mark.parametrize("bound", [1e6, 1e10, 1e15, 1e19])
def test_huge_finite_bounds_change_nothing(bound):
    P, q, A = covariance(12, 3), np.arange(12.0), np.ones(12)
    free = fastpdip.solve_qp(P, q, A=A, b=1)
    boxed = fastpdip.solve_qp(P, q, np.arange(12), bound, A, 1, -bound, bound)
    assert boxed.status == "optimal"
    assert abs(boxed.x - free.x).max() < 1e-6


@pytest.mark.parametrize("excess", [1e-3, 1e-6, 1e-8])
def test_a_target_just_past_the_best_return_is_infeasible(excess):
    mean = np.linspace(0.01, 0.1, 15)
    problem = fastpdip.QP(covariance(15, 4), np.zeros(15), -mean, -0.1 - excess, np.ones(15), 1, 0)
    result = fastpdip.solve(problem)
    assert result.status == "infeasible"
    assert judge.certificate_holds(problem, result)


def test_a_target_equal_to_the_best_return_leaves_one_point():
    mean = np.linspace(0.01, 0.1, 15)
    result = fastpdip.solve_qp(covariance(15, 4), np.zeros(15), -mean, -0.1, np.ones(15), 1, 0)
    assert result.status == "optimal"
    assert abs(result.x - np.eye(15)[-1]).max() < 1e-7


@pytest.mark.parametrize("solver", ["auto", "ldl", "cholesky", "cg"])
@pytest.mark.parametrize("n", [12, 160, 900])
def test_an_optimum_of_zero_between_the_bounds(n, solver):
    variances = np.random.default_rng(n).random(n) * (np.arange(n) % 3 == 0)
    result = fastpdip.solve_simplex(np.diag(variances), np.zeros(n), lb=-0.05, linear_solver=solver)
    assert (result.status, result.objective) == ("optimal", 0)


@pytest.mark.parametrize("rows", [0, 4])
@pytest.mark.parametrize("bound", [1e8, 1e15])
def test_huge_bounds_on_flat_directions_do_not_blur_the_optimum(bound, rows):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        f, x, G = rng.normal(size=10), rng.normal(size=10), rng.normal(size=(rows, 10))
        lb, ub = (
            np.where(rng.random(10) < 0.5, x - 1, -bound),
            np.where(rng.random(10) < 0.3, x + 1, bound),
        )
        result = fastpdip.solve_qp(np.outer(f, f), -f * (f @ x), G, G @ x + 1, lb=lb, ub=ub)
        assert result.status == "optimal", seed
        assert f @ result.x == pytest.approx(f @ x, abs=1e-4), seed
        assert result.objective == pytest.approx(-((f @ x) ** 2) / 2, abs=1e-7), seed


@pytest.mark.parametrize("bound", [1e8, 1e12, 1e15, 1e19])
@pytest.mark.parametrize("side", [1, -1])
def test_huge_bounds_do_not_hide_a_single_row(bound, side):
    limits = sorted([side * bound, 0]), [-bound, bound]
    lb, ub = np.transpose(limits)
    result = fastpdip.solve_qp(np.eye(2), [0, 0], [side * -0.6, -0.8], -0.3, lb=lb, ub=ub)
    assert result.status == "optimal"
    assert result.x == pytest.approx([side * 0.18, 0.24], abs=1e-8)
