"""Limits on the number and the size of the nonzero variables."""

import re

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import fastpdip
from fastpdip import QP, LowRank, SimplexQP, solve_cardinality
from support.holdings import by_enumeration, factor_model, meets, random_case, tracking


def long_only(n, **more):
    F, d, mean = factor_model(n)
    return QP(F @ F.T + np.diag(d), -0.05 * mean, A=np.ones(n), b=1, lb=0, **more)


def labelled():
    names = list("abcde")
    return SimplexQP(pd.DataFrame(np.diag([1.0, 2, 3, 4, 5]), names, names), np.zeros(5))


@pytest.mark.parametrize("seed", [*range(200), 7139])  # the last is unbounded on one support
def test_it_agrees_with_enumeration(seed):
    data, limits = random_case(np.random.default_rng(seed))
    least, result = by_enumeration(data, **limits), solve_cardinality(QP(**data), **limits)
    assert result.status == {np.inf: "infeasible", -np.inf: "unbounded"}.get(least, "optimal")
    if result.status != "optimal":
        return
    slack = 1e-8 * abs(data["q"]).max()
    assert meets(result.x, **limits)
    assert least - slack <= result.objective <= least + 1e-4 * abs(least) + slack
    for each in (result, solve_cardinality(QP(**data), **limits, max_iter=1)):
        assert not each.objective - each.gap > least + slack


@pytest.mark.parametrize("form", [np.asarray, sp.csc_matrix, aslinearoperator, None])
def test_every_form_of_the_hessian_gives_one_answer(form):
    F, d, mean = factor_model(40)
    dense, groups = F @ F.T + np.diag(d), np.arange(40) % 2
    results = [
        solve_cardinality(SimplexQP(Q, -0.05 * mean, groups), 5, 0.2, relative_gap=0)
        for Q in (dense, form(dense) if form else LowRank(F, d))
    ]
    assert [each.status for each in results] == ["optimal"] * 2
    np.testing.assert_allclose(results[0].x, results[1].x, atol=1e-9)


@pytest.mark.parametrize("form", ["low-rank", "diagonal", "singular"])
def test_a_large_relaxation_keeps_its_form_and_its_bound(form):
    n = 400
    F, d, _ = factor_model(n)
    differences = sp.eye(n - 1, n) - sp.eye(n - 1, n, 1)
    P, dense = {
        "low-rank": (LowRank(F, d), F @ F.T + np.diag(d)),
        "diagonal": (sp.diags(d), np.diag(d)),
        "singular": (differences.T @ differences, (differences.T @ differences).toarray()),
    }[form]
    q = -dense @ np.random.default_rng(0).uniform(0.5, 1, n) / n
    own, plain = (
        solve_cardinality(QP(each, q, A=np.ones(n), b=1, lb=0), 300, max_iter=2)
        for each in (P, dense)
    )
    assert np.count_nonzero(own.x) <= 300
    assert own.objective - own.gap <= plain.objective
    assert own.gap <= 2 * plain.gap


def test_the_perspective_proves_a_heavy_diagonal_at_once():
    d = np.linspace(1, 2, 300)
    result = solve_cardinality(SimplexQP(np.diag(d), np.zeros(300)), 10, max_iter=20)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(1 / (1 / d[:10]).sum(), rel=1e-4)


def test_the_swaps_improve_on_the_largest_weights_before_any_node():
    rng = np.random.default_rng(1)
    library = np.cumsum(rng.normal(size=(100, 40)), axis=0)
    seen = library[:, :3].mean(axis=1) + rng.normal(0, 3, 100)
    problem = SimplexQP(library.T @ library, -2 * library.T @ seen)
    largest = np.argsort(fastpdip.solve(problem).x)[-2:]
    rounded = fastpdip.solve_simplex(problem.Q[np.ix_(largest, largest)], problem.q[largest])
    first = solve_cardinality(problem, 2, max_iter=1)
    assert first.objective < rounded.objective - 1
    assert first.objective == pytest.approx(solve_cardinality(problem, 2).objective)


def test_an_exact_fit_is_optimal_though_its_objective_is_round_off():
    R = np.random.default_rng(0).normal(size=(50, 20))
    s = R[:, [3, 7]] @ [1.0, -2]
    result = solve_cardinality(QP(R.T @ R, -R.T @ s, constant=s @ s / 2), 2)
    assert result.status == "optimal"
    assert np.flatnonzero(result.x).tolist() == [3, 7]


def test_the_multipliers_are_those_of_the_support():
    result = solve_cardinality(long_only(60, ub=0.3), 6, 0.12)
    problem, held = long_only(60), result.x != 0
    fixed = QP(problem.P, problem.q, A=problem.A, b=1, lb=0.12 * held, ub=0.3 * held)
    assert fastpdip.verify(fixed, result).status == "optimal"


def test_a_search_repeats_itself():
    first, second = (solve_cardinality(tracking(), 10, max_iter=40) for _ in range(2))
    assert first.status == "max_iter"
    assert (first.x == second.x).all()
    assert first.gap == second.gap


def test_a_time_limit_leaves_an_answer_and_a_bound():
    problem = tracking()
    result = solve_cardinality(problem, 10, 0.02, time_limit=0.5)
    assert result.status == "time_limit"
    assert meets(result.x, 10, 0.02, True)
    bounds = [record.objective - record.gap for record in result.history]
    assert np.diff([*bounds, result.objective - result.gap]).min() >= -1e-12
    assert bounds[0] >= -1e-12


def test_with_no_time_there_is_no_answer():
    result = solve_cardinality(tracking(), 10, time_limit=1e-9)
    assert result.status == "time_limit"
    assert np.isnan(result.x).all()


def test_progress_shows_the_objective_and_keeps_the_callback(capsys):
    problem = QP(np.eye(4), -np.arange(4.0))
    result = solve_cardinality(problem, 2, progress=True, callback=lambda record: True)
    assert result.status == "stopped"
    assert result.objective == pytest.approx(-6.5)
    assert "objective -6.5, gap" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("more", "limits", "cause"),
    [
        ({"ub": 0.05}, (19, 0.01), "with at most max_count=19 nonzero variables$"),
        ({"ub": 0.16}, (20, 0.15), "with every nonzero variable at least min_size$"),
        ({"ub": 0.05}, (None, 0.06), "with every nonzero variable at least min_size$"),
        (
            {"G": -np.tile(np.eye(11), 10), "h": -0.03},
            (10, 0.01),
            "with at most max_count=10 nonzero variables$",
        ),
        (
            {"ub": np.r_[0.6, 0.6, np.full(108, 0.1)]},
            (3, np.r_[0.55, 0.55, np.zeros(108)]),
            "max_count=3 .* and .* min_size, though either can be met alone",
        ),
    ],
)
def test_infeasible_limits_are_named(more, limits, cause):
    result = solve_cardinality(long_only(110, **more), *limits)
    assert (result.status, result.certificate) == ("infeasible", None)
    assert re.search(cause, result.message)


def test_a_problem_that_is_infeasible_anyway_has_its_certificate():
    problem = long_only(10, ub=0.05)
    assert fastpdip.verify(problem, solve_cardinality(problem, 3)).status == "infeasible"


def test_a_limit_can_bound_an_unbounded_problem():
    problem = QP(np.ones((2, 2)), [-1, 1])
    assert solve_cardinality(problem, 2).status == "unbounded"
    assert solve_cardinality(problem, 1).objective == pytest.approx(-0.5)


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
def test_a_nonconvex_problem_is_refused(form):
    with pytest.raises(fastpdip.NonConvexError):
        solve_cardinality(SimplexQP(form(1.0 - np.eye(3)), np.zeros(3)), 2)


@pytest.mark.parametrize(
    "among",
    [["c", "a", "b"], pd.Index(list("abc")), pd.Series([False] * 2 + [True] * 3, list("edcba"))],
)
def test_labels_name_the_limited_variables(among):
    sizes = pd.Series([0, 0, 0, 0, 1.1], list("edcba"))
    result = solve_cardinality(labelled(), 1, sizes, among=among)
    np.testing.assert_allclose(result.x, [0, 0.5 / 0.95, 0, 0.25 / 0.95, 0.2 / 0.95])


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"max_count": -1}, ValueError, "max_count: must be at least 0"),
        ({"max_count": 2.5}, TypeError, "max_count: must be an integer"),
        ({"max_count": True}, TypeError, "max_count: must be an integer"),
        ({"min_size": [0, -1, 0, 0, 0]}, ValueError, "min_size: .*'b' is -1"),
        ({"min_size": np.nan}, ValueError, "min_size: .*NaN"),
        ({"min_size": [0.1]}, ValueError, "min_size: has 1 entries"),
        ({"among": ["z"]}, ValueError, "among: no variable has the label 'z'"),
        ({"among": ["a", "a"]}, ValueError, "among: names 'a' twice"),
        ({"among": [True]}, ValueError, "among: has 1 entries"),
        ({"among": {"a": False}}, TypeError, "among: must be"),
        ({"among": "a"}, TypeError, "among: must be"),
        ({"relative_gap": -1}, ValueError, "relative_gap"),
        ({"time_limit": 0}, ValueError, "time_limit"),
        ({"method": "path-following"}, ValueError, "method: must be auto"),
    ],
)
def test_bad_input_is_named(keywords, error, words):
    with pytest.raises(error, match=words):
        solve_cardinality(labelled(), **keywords)


@pytest.mark.parametrize(("entry", "limit"), [(3, 0.3), (7, 0.7), (0.1, 0.01)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_row_that_meets_the_least_size_up_to_round_off(entry, limit, sign):
    for rows in {"G": [sign * entry], "h": limit}, {"A": [sign * entry], "b": limit}:
        result = solve_cardinality(QP([[1]], [-sign], **rows), min_size=0.1)
        assert result.status == "optimal"
        assert 0.1 <= sign * result.x[0] < 0.1 + 1e-15


def test_the_first_rounding_leaves_no_group_empty():
    n = 1000
    chain = sp.diags([-1, 2.5, -1], [-1, 0, 1], (n, n))
    q, groups = np.random.default_rng(0).normal(size=n), np.arange(n) // 5
    problem = SimplexQP(chain, q, groups, totals=np.geomspace(0.01, 1, n // 5))
    result = solve_cardinality(problem, n // 5, max_iter=1)
    assert np.count_nonzero(result.x) == n // 5


def test_the_few_trades_that_mend_a_breach_are_found():
    n = 100
    F, d, mean = factor_model(n)
    held = np.r_[np.full(3, 0.052), np.full(n - 3, 0.844 / (n - 3))]
    trades = np.arange(3 * n) >= n
    problem = QP(
        LowRank(np.pad(F, [(0, 2 * n), (0, 0)]), np.pad(d, (0, 2 * n))),
        np.pad(-0.01 * mean, (0, 2 * n)),
        A=sp.vstack([sp.hstack([sp.eye(n), -sp.eye(n), sp.eye(n)]), 1.0 * ~trades]),
        b=np.r_[held, 1],
        G=trades,
        h=0.3,
        lb=0,
        ub=np.where(trades, np.inf, 0.05),
    )
    result = solve_cardinality(problem, 4, 0.005, among=trades, max_iter=70)
    assert np.count_nonzero(result.x[trades]) == 4
    assert result.x[:n].max() <= 0.05
