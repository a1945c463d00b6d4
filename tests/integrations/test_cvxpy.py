"""fastpdip as one of CVXPY's solvers."""

import pickle
import subprocess
import sys

import pytest

pytest.importorskip("cvxpy", reason="CVXPY 1.8 needs Python 3.11")

import cvxpy as cp
import numpy as np
from cvxpy.tests import solver_test_helpers as shipped

from fastpdip.integrations.cvxpy import FastPDIP, register

rng = np.random.default_rng(0)
F, MEAN = rng.normal(size=(30, 8)), rng.random(30)
COVARIANCE = F @ F.T + np.eye(30)
SHIPPED = {
    name: getattr(suite, name)
    for suite in (
        shipped.StandardTestLPs,
        shipped.StandardTestQPs,
        shipped.StandardTestSOCPs,
        getattr(shipped, "StandardTestInfeasibleProblems", object),  # new in CVXPY 1.9
    )
    for name in dir(suite)
    # test_lp_7 needs the multiple-precision solver SDPA, whatever solver it is given.
    if name.startswith(("test_lp", "test_qp", "test_socp")) and name != "test_lp_7"
}


@pytest.mark.parametrize("name", SHIPPED)
def test_cvxpys_own_solver_tests(name):
    SHIPPED[name](solver=FastPDIP())


def test_cvxpys_lp_7_in_double_precision():
    helper = shipped.lp_7()
    helper.solve(FastPDIP())
    helper.verify_objective(places=4)


RISKS = {
    "quad_form": lambda w: cp.quad_form(w, COVARIANCE),
    "sum_squares": lambda w: cp.sum_squares(F.T @ w - 1) + cp.sum_squares(w),
    "tall sum_squares": lambda w: cp.sum_squares(np.vstack([COVARIANCE, F.T]) @ w - 1),
}


@pytest.mark.parametrize("risk", RISKS)
def test_a_long_only_portfolio_reaches_the_fast_path(risk):
    w = cp.Variable(30)
    constraints = [cp.sum(w) == 1, w >= 0, w <= 0.2]
    problem = cp.Problem(cp.Maximize(MEAN @ w - 0.5 * RISKS[risk](w)), constraints)
    problem.solve(solver="PIQP", eps_abs=1e-10, eps_rel=1e-12)
    expected = [problem.value, w.value, *(each.dual_value for each in constraints)]
    # cg has no other path
    problem.solve(solver=FastPDIP(), linear_solver="cg")
    for ours, theirs in zip(
        [problem.solution.opt_val, w.value, *(each.dual_value for each in constraints)], expected
    ):
        assert ours == pytest.approx(theirs, abs=1e-5)


def test_a_re_solve_is_warm():
    w, appetite = cp.Variable(30, nonneg=True), cp.Parameter(value=5.0)
    problem = cp.Problem(
        cp.Minimize(cp.quad_form(w, COVARIANCE) - appetite * MEAN @ w),
        [cp.sum(w) == 1, F[:, 0] @ w <= -0.2],
    )
    problem.solve(solver=FastPDIP())
    cold = problem.solver_stats.num_iters
    appetite.value = 5.01
    warm_value = problem.solve(solver=FastPDIP())
    assert problem.solver_stats.num_iters <= cold / 2
    assert problem.solve(solver=FastPDIP(), warm_start=False) == pytest.approx(warm_value)
    assert problem.solver_stats.num_iters > cold / 2


def test_options_reach_the_solver_and_a_ray_reaches_the_user():
    x = cp.Variable(2)
    problem = cp.Problem(cp.Minimize(cp.square(x[0] - 1) - x[1]), [x >= 0])
    assert problem.solve(solver=FastPDIP()) == -np.inf
    assert problem.solver_stats.extra_stats.certificate.x.max() > 0
    with pytest.raises(TypeError, match="the nearest is 'max_iter'"):
        problem.solve(solver=FastPDIP(), max_iters=3)


def test_a_quadratic_objective_with_cones_by_name_has_clarabels_duals():
    register()
    w, t = cp.Variable(30), cp.Variable(2)
    cones = [cp.SOC(t, cp.reshape(w, (15, 2), order="F")), cp.norm(F.T @ w) <= 0.01]
    constraints = [cp.sum(w) == 1, w >= 0, *cones]
    problem = cp.Problem(cp.Minimize(cp.sum_squares(w) - MEAN @ w + cp.sum(t)), constraints)

    def answer(**settings):
        problem.solve(**settings)
        duals = [np.ravel(part.value) for each in constraints for part in each.dual_variables]
        return np.concatenate([w.value, *duals])

    right = answer(solver="CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11)
    assert answer(solver="FASTPDIP") == pytest.approx(right, abs=1e-4)


def test_the_solver_keeps_its_settings():
    x, solver = cp.Variable(30), FastPDIP(max_iter=1, method="mehrotra")
    assert repr(solver) == "FastPDIP(max_iter=1, method='mehrotra')"
    problem = cp.Problem(cp.Minimize(cp.norm(x - MEAN) + cp.norm1(x)))
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=solver)
    assert problem.status == "user_limit"


def test_a_cone_with_an_infinite_limit_is_no_constraint():
    x = cp.Variable(2)
    limits = [cp.SOC(cp.Constant(np.inf), x), cp.SOC(cp.Constant(5), x)]
    cp.Problem(cp.Minimize(-3 * x[0] - 4 * x[1]), limits).solve(solver=FastPDIP())
    assert x.value == pytest.approx([3, 4])


def test_a_second_registration_reaches_a_solved_problem_and_the_name_carries_it():
    x, seen = cp.Variable(30), []
    problem = cp.Problem(cp.Minimize(cp.quad_form(x, COVARIANCE)), [cp.sum(x) == 1, x >= 0])
    name = register()
    problem.solve(solver=name)
    register(callback=seen.append)
    problem.solve(solver=name, warm_start=False)
    assert seen
    register()
    code = "x = cp.Variable(); print(cp.Problem(cp.Minimize(x), [x >= 2]).solve(solver=name))"
    start = f"import pickle, cvxpy as cp; name = pickle.loads({pickle.dumps(name)!r}); "
    assert float(subprocess.check_output([sys.executable, "-c", start + code])) == 2


def test_data_that_are_refused_give_a_solver_error():
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(1e200 * cp.sum(x)), [x >= 0]).solve(solver=FastPDIP())


# Whether a whole solved problem pickles is CVXPY's affair: in 1.10 none does, with any solver.
def test_the_solver_and_what_it_leaves_on_a_problem_can_be_pickled():
    problem = cp.Problem(cp.Minimize(cp.square(cp.Variable(nonneg=True) + 2)))
    solver = FastPDIP(eps_rel=1e-10)
    problem.solve(solver=solver)
    sent = solver, problem._solver_cache, problem.solver_stats
    solver_copy, problem._solver_cache, stats = pickle.loads(pickle.dumps(sent))
    assert solver_copy == solver
    assert stats.extra_stats.objective == pytest.approx(4)
    assert problem.solve(solver=solver_copy) == pytest.approx(4)


def test_a_problem_and_a_solver_can_be_sent_to_a_worker():
    problem = cp.Problem(cp.Minimize(cp.square(cp.Variable(nonneg=True) + 2)))
    problem, solver = pickle.loads(pickle.dumps((problem, FastPDIP())))
    assert problem.solve(solver=solver) == pytest.approx(4)


@pytest.mark.skipif(cp.__version__.startswith("1.8."), reason="it refuses before it asks a solver")
def test_a_refusal_names_what_the_model_needs():
    x, X = cp.Variable(integer=True), cp.Variable((2, 2), PSD=True)
    for objective, words in (cp.abs(x), "integer"), (cp.trace(X), "PSD"):
        with pytest.raises(cp.SolverError, match=words):
            cp.Problem(cp.Minimize(objective)).solve(solver=FastPDIP())


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_optimal_inaccurate_is_only_for_an_answer_that_nearly_passes():
    rng, x = np.random.default_rng(0), cp.Variable(4)
    F, q = rng.normal(size=(4, 4)), rng.normal(size=4)
    near = cp.Problem(cp.Minimize(q @ x), [cp.norm(F @ x) <= 1])
    near.solve(solver=FastPDIP(), eps_rel=0, eps_abs=1e-30, max_iter=10_000)
    assert near.status == "optimal_inaccurate"
    failures = 0
    for _ in range(20):
        A = 1e12 * rng.integers(1, 10, (2, 4)) * rng.choice([-1, 1], (2, 4))
        limits = [cp.norm(A @ x) <= 1, A[0] @ x >= 2]
        far = cp.Problem(cp.Minimize(cp.sum_squares(x) + q @ x), limits)
        try:
            far.solve(solver=FastPDIP())
        except cp.SolverError as error:
            failures += "nothing near an answer" in str(error)
        assert far.status != "optimal_inaccurate"
    assert failures > 0


def curved_model(name):
    rng, x, t = np.random.default_rng(0), cp.Variable(6), cp.Variable(6)
    A, c, total = rng.random((9, 6)), rng.normal(size=6), cp.sum(x) == 1
    objective, constraints = {
        "logarithms": lambda: (-cp.sum(cp.log(A @ x)), [total, x >= 0]),
        "entropy": lambda: (20 * c @ x - cp.sum(cp.entr(x)), [total]),
        "log_sum_exp": lambda: (c @ x, [cp.log_sum_exp(A @ x) <= 3, cp.norm(x) <= 4]),
        "ExpCone": lambda: (cp.sum(t) + c @ x, [cp.ExpCone(x, np.full(6, 2), t), total]),
        "PowCone3D": lambda: (cp.sum(t) + c @ x, [cp.PowCone3D(t, A[0], x, A[1] / 2 + 0.2), total]),
        "PowConeND": lambda: (-t[0], [cp.PowConeND(x, t[0], A[0] / A[0].sum()), total, t[1:] == 0]),
    }[name]()
    return cp.Problem(cp.Minimize(objective), constraints)


@pytest.mark.parametrize(
    "name", ["logarithms", "entropy", "log_sum_exp", "ExpCone", "PowCone3D", "PowConeND"]
)
def test_exponential_and_power_cones_agree_with_clarabel(name):
    def solved(**options):
        problem = curved_model(name)
        problem.solve(**options)
        duals = [each.dual_value for each in problem.constraints]
        parts = [part for dual in duals for part in (dual if isinstance(dual, list) else [dual])]
        return problem, np.concatenate([np.ravel(part) for part in parts])

    (ours, duals), (theirs, right) = solved(solver=FastPDIP()), solved(solver="CLARABEL")
    assert ours.status == "optimal"
    assert ours.value == pytest.approx(theirs.solution.opt_val, rel=1e-6)
    assert duals == pytest.approx(right, rel=1e-3, abs=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_probability_that_underflows_is_not_negative(seed):
    x, costs = cp.Variable(50), 300 * np.random.default_rng(seed).random(50)
    problem = cp.Problem(cp.Minimize(costs @ x - cp.sum(cp.entr(x))), [cp.sum(x) == 1])
    assert problem.solve(solver=FastPDIP()) == pytest.approx(-np.log(np.exp(-costs).sum()))
