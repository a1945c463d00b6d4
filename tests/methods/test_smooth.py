"""Objectives with logarithms, entropy and the caller's own functions."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.special import softmax

import fastpdip
from fastpdip import QP, Entropy, Log, LowRank, SimplexQP, Smooth, solve_smooth
from support.smooth import random_problem, with_cones


def simplex(n):
    return SimplexQP(None, np.zeros(n))


def likelihoods(count=400, n=60):
    rng = np.random.default_rng(0)
    seen = rng.choice([0, 0, 3], count) + rng.normal(size=count)
    return np.exp(-((seen[:, None] - np.linspace(-3, 6, n)) ** 2) / 2)


def as_functions(M):
    return {
        "fun": lambda x: -np.log(M @ x).sum(),
        "jac": lambda x: -(1 / (M @ x)) @ M,
        "hess": lambda x: (M.T / (M @ x) ** 2) @ M,
    }


def iterations(result):
    return {attempt.name: attempt.iterations for attempt in result.attempts}


@pytest.mark.parametrize("seed", [*range(60), 1075])  # the last has a step to x = 0
def test_the_terms_agree_with_cones(seed):
    problem, terms = random_problem(np.random.default_rng(seed))
    result, conic = solve_smooth(problem, terms), fastpdip.solve(with_cones(problem, terms))
    assert result.status == conic.status == "optimal"
    assert result.objective == pytest.approx(conic.objective, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize(
    "term", [Log, lambda M: Log(sp.csr_matrix(M)), lambda M: Smooth(**as_functions(M))]
)
def test_a_mixture_has_exact_zeros_and_a_proven_gap(term):
    M = likelihoods()
    result = solve_smooth(simplex(60), term(M))
    gradient = as_functions(M)["jac"](result.x)
    assert result.status == "optimal"
    assert np.count_nonzero(result.x) < 10
    assert gradient @ result.x - gradient.min() - 1e-11 <= result.gap < 1e-6
    np.testing.assert_allclose(gradient + result.y - result.z_lb, 0, atol=1e-6)


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
def test_likelihoods_may_span_300_orders(form):
    M = likelihoods() ** 16
    exponents = np.linspace(-290, 10, len(M))
    plain = solve_smooth(simplex(60), Log(M))
    spread = solve_smooth(simplex(60), Log(form(M * 10 ** exponents[:, None])))
    assert M.min() < 1e-250
    assert plain.status == spread.status == "optimal"
    assert spread.objective + np.log(10) * exponents.sum() == pytest.approx(plain.objective)


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix, None])
def test_risk_budgets_are_met(form):
    rng = np.random.default_rng(0)
    F, budgets = rng.normal(0.3, 0.2, (80, 4)), rng.dirichlet(np.ones(80))
    S = F @ F.T + np.eye(80)
    result = solve_smooth(
        QP(form(S) if form else LowRank(F, 1), np.zeros(80)), Log(weights=budgets)
    )
    np.testing.assert_allclose(result.x * (S @ result.x), budgets, rtol=1e-7)
    assert not form or result.iterations <= 1  # the sweeps have done the work


def test_the_dual_alone_solves_few_rows_under_an_entropy():
    rng = np.random.default_rng(0)
    rows, prior = rng.normal(size=(6, 500)), rng.dirichlet(np.ones(500))
    problem = QP(None, np.zeros(500), rows, [-0.3, -0.2, -0.1, 1, 1, 1], np.ones(500), 1)
    result = solve_smooth(problem, Entropy(prior))
    assert result.status == "optimal"
    assert iterations(result)["smooth-newton"] == 0
    assert (result.z[:3] > 0).all()
    assert (result.z[3:] == 0).all()
    np.testing.assert_allclose(result.x, softmax(np.log(prior) - result.z @ rows))


def test_a_zero_prior_holds_its_variable_at_zero():
    q, prior = np.array([-5, 1, 2, 800]), np.array([0, 1, 3, 1])
    result = solve_smooth(SimplexQP(None, q), Entropy(prior, 2))
    expected = prior * np.exp(-q / 2)
    assert result.status == "optimal"
    assert result.x[0] == 0
    np.testing.assert_allclose(result.x, expected / expected.sum(), atol=1e-12)


def test_tiny_values_need_no_row():
    q = np.array([-3, 50, 300])
    result = solve_smooth(QP(1e-9 * np.eye(3), q, ub=1), Entropy())
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, np.exp(-1 - q).clip(max=1))


def test_a_start_is_found_in_a_thin_domain():
    M = np.array([[1, -1, 0], [-1, 1.001, 0]])
    result = solve_smooth(simplex(3), Log(M))
    assert result.status == "optimal"
    assert (M @ result.x > 0).all()
    assert result.x[2] == 0


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix])
def test_a_row_of_zeros_is_infeasible_and_named(form):
    M = likelihoods()
    M[17] = 0
    result = solve_smooth(simplex(60), Log(form(M)))
    assert result.status == "infeasible"
    assert "row 17 of M" in result.message
    weights = np.arange(len(M)) != 17
    assert solve_smooth(simplex(60), Log(form(M), weights=weights)).status == "optimal"


@pytest.mark.parametrize("term", [Log(), Entropy(), Smooth(**as_functions(np.eye(2)))])
def test_constraints_that_clash_get_a_certificate(term):
    problem = QP(None, [0, 0], [[1, 2]], [0.5], [1, 1], 1, lb=0)
    result = solve_smooth(problem, term)
    assert result.status == "infeasible"
    assert result.certificate.z[0] > 0


def test_no_answer_is_not_called_optimal():
    assert solve_smooth(QP(None, [1, -1], lb=0), Log([[1, 0]])).status == "unbounded"
    assert solve_smooth(QP(None, [0], lb=0), Log()).status in ("inaccurate", "max_iter")


@pytest.mark.parametrize(
    ("term", "error", "words"),
    [
        (Log([[1, np.nan, 1]]), ValueError, "M: .*NaN"),
        (Log(sp.csr_matrix([[1, np.inf, 1]])), ValueError, "M: .*inf"),
        (Log(np.ones((2, 4))), ValueError, "M: has 4 columns"),
        (Log(weights=[1, -1, 1]), ValueError, "weights: entry 1"),
        (Log(weights=[1, 1]), ValueError, "weights"),
        (Log(offset=np.nan), ValueError, "offset: .*NaN"),
        (Entropy([1, 1, -2]), ValueError, "prior: entry 2"),
        (Entropy(weight=-1), ValueError, "weight: is -1"),
        (np.log, TypeError, "term: must be a Log"),
    ],
)
def test_bad_terms_are_named(term, error, words):
    with pytest.raises(error, match=words):
        solve_smooth(simplex(3), term)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("fun", np.ones(3)),
        ("fun", None),
        ("fun", np.nan),
        ("jac", np.ones(2)),
        ("jac", np.full(3, np.nan)),
        ("hess", np.eye(2)),
        ("hess", np.full((3, 3), np.nan)),
    ],
)
def test_a_bad_value_from_a_callable_is_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}: "):
        solve_smooth(simplex(3), Smooth(**as_functions(np.eye(3)) | {name: lambda x: value}))


@pytest.mark.parametrize("name", ["fun", "jac", "hess"])
def test_an_exception_reaches_the_caller_unchanged(name):
    error = ValueError("M: of my own")

    def fail(x):
        raise error

    with pytest.raises(ValueError, match="of my own") as caught:
        solve_smooth(simplex(3), Smooth(**as_functions(np.eye(3)) | {name: fail}))
    assert caught.value is error


@pytest.mark.parametrize("error", [1e-4, 1e-2, 1])
def test_a_wrong_gradient_is_noticed(error):
    right = as_functions(np.diag([1.0, 2, 3]) + 0.1)
    wrong = right | {"jac": lambda x: right["jac"](x) + [error, 0, 0]}
    result = solve_smooth(simplex(3), Smooth(**wrong))
    assert result.status == "inaccurate"
    assert "jac contradicts fun" in result.message


def test_a_nonconvex_function_is_noticed():
    fun, jac = lambda x: -x @ x, lambda x: -2 * x
    with pytest.raises(fastpdip.NonConvexError):
        solve_smooth(simplex(3), Smooth(fun, jac, lambda x: -2 * np.eye(3)))
    assert solve_smooth(simplex(3), Smooth(fun, jac, lambda x: np.eye(3))).status == "inaccurate"


def test_x0_is_needed_only_where_the_start_misses_the_domain():
    narrow = Smooth(**as_functions(np.array([[1, -9], [0, 1]])))
    with pytest.raises(ValueError, match="pass an x0"):
        solve_smooth(simplex(2), narrow)
    assert solve_smooth(simplex(2), narrow, x0=[0.99, 0.01]).x == pytest.approx([0.95, 0.05])


def test_the_steps_take_the_method_that_is_asked_for():
    term = Log(likelihoods())
    result = solve_smooth(simplex(60), term, method="mehrotra")
    assert (result.status, result.method) == ("optimal", "mehrotra")
    with pytest.raises(ValueError, match="method: path-following cannot"):
        solve_smooth(simplex(60), term, method="path-following")


def test_a_warm_start_saves_steps():
    term = Log(likelihoods())
    cold = solve_smooth(simplex(60), term)
    warm = solve_smooth(simplex(60), term, x0=cold.x)
    assert warm.status == "optimal"
    assert warm.iterations <= 1 < cold.iterations


@pytest.mark.parametrize(
    ("settings", "status"),
    [
        ({"max_iter": 2}, "max_iter"),
        ({"callback": lambda record: record.iteration == 2}, "stopped"),
        ({"time_limit": 1e-9}, "time_limit"),
    ],
)
def test_a_stopped_solve_gives_a_feasible_point_and_its_gap(settings, status):
    term = Log(likelihoods())
    result, best = (solve_smooth(simplex(60), term, **each) for each in (settings, {}))
    assert result.status == status
    assert len(result.history) == result.iterations <= 2
    assert result.x.sum() == pytest.approx(1)
    assert result.x.min() >= 0
    assert result.objective - result.gap <= best.objective < result.objective


def test_labels_are_aligned():
    M = pd.DataFrame([[0, 1.0], [1, 0], [0, 0]], ["mon", "tue", "wed"], ["b", "a"])
    problem = SimplexQP(None, pd.Series({"a": 0.0, "b": 0.0}))
    result = solve_smooth(problem, Log(M, weights=pd.Series({"wed": 0, "tue": 3, "mon": 1})))
    assert result.to_pandas().to_dict() == pytest.approx({"a": 0.25, "b": 0.75})
    assert "wed" in solve_smooth(problem, Log(M)).message
    with pytest.raises(ValueError, match=r"prior: .*b"):
        solve_smooth(problem, Entropy(pd.Series({"b": -1, "a": 1})))
