"""fastpdip as one of qpsolvers' solvers."""

import numpy as np
import pytest
import qpsolvers
import scipy.sparse as sp

import fastpdip
from fastpdip.integrations.qpsolvers import register

rng = np.random.default_rng(0)
F, MEAN = rng.normal(size=(30, 8)), rng.random(30)
COVARIANCE = F @ F.T + np.eye(30)


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
@pytest.mark.parametrize("parts", ["", "G", "A", "l", "u", "Al", "GAlu"])
def test_qpsolvers_judges_the_answer_optimal(parts, form):
    register()
    pieces = {
        "G": {"G": form(F.T), "h": np.full(8, 0.1)},
        "A": {"A": form(np.ones((1, 30))), "b": np.ones(1)},
        "l": {"lb": np.zeros(30)},
        "u": {"ub": np.full(30, 0.1)},
    }
    problem = qpsolvers.Problem(
        form(COVARIANCE),
        -MEAN,
        **{name: value for part in parts for name, value in pieces[part].items()},
    )
    solution = qpsolvers.solve_problem(problem, solver="fastpdip")
    assert solution.is_optimal(1e-8)
    assert qpsolvers.solve_problem(problem, solver="fastpdip", initvals=solution.x).is_optimal(1e-8)


def test_qpsolvers_shortcuts():
    register()
    register()
    assert qpsolvers.available_solvers.count("fastpdip") == 1
    assert qpsolvers.solve_qp(COVARIANCE, -MEAN, lb=0 * MEAN, solver="fastpdip") == pytest.approx(
        fastpdip.solve_qp(COVARIANCE, -MEAN, lb=0).x
    )
    assert (
        qpsolvers.solve_qp(np.eye(1), np.ones(1), lb=np.ones(1), ub=np.zeros(1), solver="fastpdip")
        is None
    )


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
def test_least_squares_with_a_guess(form):
    register()
    x = qpsolvers.solve_ls(form(F), MEAN, lb=np.zeros(8), solver="fastpdip", initvals=np.ones(8))
    assert x == pytest.approx(fastpdip.solve_ls(F, MEAN, lb=0).x)


def test_the_times_are_reported():
    register()
    solution = qpsolvers.solve_problem(qpsolvers.Problem(COVARIANCE, MEAN), solver="fastpdip")
    assert solution.build_time > 0
    assert solution.solve_time > 0


def test_errors_are_those_of_qpsolvers():
    register()
    with pytest.raises(qpsolvers.ProblemError, match="not convex"):
        qpsolvers.solve_qp(-np.eye(2), np.ones(2), solver="fastpdip")
    with pytest.raises(qpsolvers.ParamError, match="max_iters: is not a setting"):
        qpsolvers.solve_qp(np.eye(2), np.ones(2), solver="fastpdip", max_iters=1)
