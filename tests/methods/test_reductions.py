"""A problem keeps its answer and its quick method when it is reworded or updated."""

import itertools

import numpy as np
import pytest

import fastpdip
from support import judge, rewordings
from support.rewordings import (
    MODELS,
    Worded,
    calibration,
    covariance,
    many_simplices,
    sector_limits,
)


def names(result):
    return [attempt.name for attempt in result.attempts if attempt.name != "convexity"]


def reworded(model, *edits):
    rng = np.random.default_rng(0)
    plain = model(rng)
    answer = fastpdip.solve(plain)
    worded = Worded.of(plain, answer.x)
    for edit in edits:
        worded = edit(worded, rng)
    return worded.problem(), answer


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    "edits",
    list(itertools.combinations(rewordings.ALL, 2)),
    ids=lambda pair: "+".join(e.__name__ for e in pair),
)
def test_two_rewordings_keep_the_answer_and_need_no_loop(model, edits):
    problem, plain = reworded(model, *edits)
    result = fastpdip.solve(problem)
    judge.assert_optimal(problem, result)
    assert result.objective == pytest.approx(plain.objective, rel=1e-9)
    assert not [name for name in names(result) if "interior" in name]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("edit", rewordings.ALL)
def test_updates_warm_starts_and_batches_go_through_the_reductions(model, edit):
    problem, rng = reworded(model, edit)[0], np.random.default_rng(1)
    solver = fastpdip.Solver(problem)
    first = solver.solve()
    assert solver.solve(warm_start=first).iterations <= 2
    costs = problem.q * rng.uniform(0.9, 1.1, (3, len(problem.q)))
    for q, member in zip(costs, fastpdip.solve_many(problem, q=costs)):
        solver.update(q=q)
        assert member.objective == pytest.approx(solver.solve().objective, rel=1e-9)
    solver.update(ub=problem.ub + 1e-3 * (problem.lb < problem.ub))
    fresh = fastpdip.solve(solver.problem)
    assert solver.solve().objective == pytest.approx(fresh.objective, rel=1e-9)
    assert np.array_equal(solver.solve(warm_start=False).x, fresh.x)


@pytest.mark.parametrize("edit", [rewordings.named_cost, rewordings.other_axes, rewordings.slacks])
def test_derivatives_and_paths_go_through_the_reductions(edit):
    problem = reworded(sector_limits, edit)[0]
    result = fastpdip.solve(problem)
    assert len(names(result)) > 1
    direction, step = np.random.default_rng(1).normal(size=len(problem.q)), 1e-7
    moved = fastpdip.solve_many(problem, q=[problem.q + step * direction])[0]
    slope = (moved.x - result.x) / step
    assert fastpdip.Derivative(problem, result).jvp(q=direction) == pytest.approx(slope, abs=1e-4)
    assert fastpdip.solve_path(problem, direction).x[0] == pytest.approx(result.x, abs=1e-9)


def test_a_side_row_that_binds_gets_the_relaxed_answer_as_a_start():
    plain = many_simplices(np.random.default_rng(0))
    x = fastpdip.solve(plain).x
    problem = fastpdip.QP(plain.P, plain.q, x, 0.99 * x @ x, plain.A, plain.b, 0)
    result = fastpdip.solve(problem)
    judge.assert_optimal(problem, result)
    assert names(result)[:2] == ["relaxed-rows", "simplex-working-set"]
    assert names(result)[2:] == ["block-descent", "exchange", "side-rows"]


def test_path_following_gets_the_problem_as_it_was_given():
    problem = reworded(calibration, rewordings.one_sided_rows)[0]
    assert names(fastpdip.solve(problem))[0] == "parallel-rows"
    assert names(fastpdip.solve(problem, method="path-following"))[0] == "interior-point"


@pytest.mark.parametrize("model", MODELS)
def test_max_iter_and_polish_switch_no_method_off(model):
    problem = model(np.random.default_rng(0))
    whole = fastpdip.solve(problem)
    for settings in {"polish": False}, {"max_iter": whole.iterations}:
        result = fastpdip.solve(problem, **settings)
        assert (result.status, names(result)) == ("optimal", names(whole))


def test_empty_simplices_show_without_solving_when_their_sum_is_two_rows():
    n = 200
    G = np.outer([1, -1], np.ones(n))
    problem = fastpdip.QP(
        covariance(np.random.default_rng(0), n), np.ones(n), G, [1, -1], lb=0, ub=0.9 / n
    )
    result = fastpdip.solve(problem)
    assert (result.status, result.iterations) == ("infeasible", 0)
    assert judge.certificate_holds(problem, result)


@pytest.mark.parametrize("method", ["auto", "mehrotra"])
def test_merged_rows_may_meet_and_part_again(method):
    plain = calibration(np.random.default_rng(0))
    G, h = np.vstack([plain.A, -plain.A]), np.r_[plain.b, -plain.b]
    solver = fastpdip.Solver(fastpdip.QP(plain.P, plain.q, G, h, lb=0), method=method)
    for room in 0, 0.5, 0, 0.1:
        solver.update(h=h + room)
        warm, fresh = solver.solve(), fastpdip.solve(solver.problem, method=method)
        assert warm.objective == pytest.approx(fresh.objective, rel=1e-9)
        assert warm.iterations < 2 * fresh.iterations


def test_a_new_q_may_move_the_origin_elsewhere():
    rng, n = np.random.default_rng(0), 200
    lb, ub = np.where(np.arange(n) < 40, -1, -0.1), np.where(np.arange(n) < 40, 0, 1)
    solver = fastpdip.Solver(
        fastpdip.QP(covariance(rng, n), np.zeros(n), A=np.ones(n), b=1, lb=lb, ub=ub)
    )
    for size in 1e-3, 10, 1e-3:
        solver.update(q=size * rng.normal(size=n))
        assert np.array_equal(solver.solve(warm_start=False).x, fastpdip.solve(solver.problem).x)


def test_a_solver_regains_its_quick_method_after_a_contradiction():
    plain = sector_limits(np.random.default_rng(0))
    G, h = np.vstack([plain.G, np.eye(len(plain.q))[0]]), np.r_[plain.h, -1]
    solver = fastpdip.Solver(fastpdip.QP(plain.P, plain.q, G, h, plain.A, plain.b, 0, 0.1))
    assert solver.solve().status == "infeasible"
    solver.update(h=np.r_[plain.h, 0.05])
    assert names(solver.solve()) == ["side-rows"]


def test_the_dual_method_does_not_cycle_on_a_named_sum_written_as_two_rows():
    for seed in range(100):
        rng, n = np.random.default_rng(seed), 40
        row, box = np.r_[np.arange(n) % 10 == 0, -1], np.r_[np.full(n, 0.3), np.inf]
        P, q = np.pad(covariance(rng, n), (0, 1)), np.r_[rng.normal(size=n), 0]
        result = fastpdip.solve_qp(P, q, [row, -row], 0, lb=-box, ub=box)
        assert (result.status, names(result)) == ("optimal", ["dense-dual"])
        assert result.iterations < 10, seed
