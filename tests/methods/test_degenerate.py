"""Answers or multipliers that are not unique, or nearly so."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import linear_sum_assignment, nnls

import fastpdip


def names(result):
    return [attempt.name for attempt in result.attempts]


@pytest.mark.parametrize("huge", [1e9, 1e13, 1e18])
def test_forbidden_pairs_leave_prices_of_the_ordinary_costs(huge):
    rng, n = np.random.default_rng(0), 12
    cost = rng.integers(1, 100, (n, n)).astype(float)
    cost[np.tril_indices(n, -3)] = cost[1:, 0] = huge
    A = np.vstack([np.kron(np.eye(n), np.ones(n)), np.kron(np.ones(n), np.eye(n))])
    result = fastpdip.solve_qp(None, cost.ravel(), A=A, b=1, lb=0)
    assert "prohibitive-costs" in names(result)
    ordinary = np.minimum(cost, 1e5)
    assert result.objective == pytest.approx(ordinary[linear_sum_assignment(ordinary)].sum())
    assert abs(result.y).max() < 1e4


def test_a_prohibitive_cost_that_must_be_paid_is_paid():
    G = [[-1, -1, -1], [1, 1, 0], [1, -1, 0]]
    result = fastpdip.solve_qp(None, [1, 2, 1e12], G, [-3, 2, 1], lb=0)
    assert result.status == "optimal"
    assert result.x[2] == pytest.approx(1)


@pytest.mark.parametrize("n", [2, 5, 20])
def test_a_turnover_limit_with_no_slack_has_a_price_of_the_datas_size(n):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        held, F, eye = 0.9 * rng.dirichlet(np.ones(n)), rng.normal(size=(n, 3)), np.eye(n)
        traded = np.r_[np.zeros(n), np.ones(2 * n)]
        result = fastpdip.solve_qp(
            np.pad(F @ F.T + eye, (0, 2 * n)), np.r_[rng.normal(size=n), np.full(2 * n, 0.01)],
            traded, 1 - held.sum(),
            np.vstack([np.c_[eye, -eye, eye], 1 - traded]), np.r_[held, 1], 0,
        )  # fmt: skip
        assert (result.status, names(result)[-1]) == ("optimal", "dense-dual"), seed
        assert abs(np.r_[result.y, result.z]).max() < 100, seed


def test_a_small_ridge_chooses_among_exact_fits():
    n, ridge = 80, 2.0**-21
    for seed in range(10):
        rng = np.random.default_rng(seed)
        X = rng.integers(80, 120, (8, n)).astype(float)
        target = X[:, :4].mean(axis=1)
        D = np.vstack([X - target[:, None], ridge**0.5 * np.eye(n)])
        best = nnls(np.vstack([D, np.ones(n)]), np.eye(len(D) + 1)[-1], maxiter=10**5)[0]
        result = fastpdip.solve_simplex(X.T @ X + ridge * np.eye(n), -2 * X.T @ target)
        assert abs(result.x - best / best.sum()).max() < 0.05 * result.x.max(), seed


@pytest.mark.parametrize("seed", range(4))
def test_bounds_that_hold_with_zero_multipliers_in_a_nearly_singular_problem(seed):
    rng, n = np.random.default_rng(seed), 300
    B = sp.csc_matrix(rng.normal(size=(200, n)) * (rng.random((200, n)) < 3 / n))
    P, x = B.T @ B + 1e-8 * sp.identity(n), np.maximum(rng.normal(size=n), 0)
    result = fastpdip.solve_qp(P, -P @ x, lb=0)
    assert result.status == "optimal"
    assert abs(result.x - x).max() < 1e-4


def test_groups_with_upper_bounds_only_reach_the_methods_for_simplices():
    rng, count, classes = np.random.default_rng(0), 60, 3
    F = np.kron(1e3 * rng.normal(2, 1, (count, 4)), np.eye(classes))
    Y = np.eye(classes)[rng.integers(classes, size=count)].ravel()
    A = np.kron(np.eye(count), np.ones(classes))
    result = fastpdip.solve_qp(F @ F.T, 1 - Y, A=A, b=0, ub=10 * Y)
    assert result.status == "optimal"
    assert names(result)[-1] in ("exchange", "projected-newton")


def test_simplices_with_upper_bounds_only_are_not_taken_for_a_ray():
    """With features in raw units, the multipliers carry round-off that looks like descent."""
    rng = np.random.default_rng(6)
    count, classes = 80, 4
    for _ in range(8):
        label = rng.integers(classes, size=count)
        features = rng.normal(size=(classes, 5))[label] + rng.normal(size=(count, 5)) + 2
        F = np.kron(features * 10 ** rng.uniform(0, 3, 5), np.eye(classes))
        Y, A = np.eye(classes)[label].ravel(), np.kron(np.eye(count), np.ones(classes))
        result = fastpdip.solve_qp(F @ F.T, 1 - Y, A=A, b=0, ub=10 * Y)
        assert result.status == "optimal"
        assert "interior-point" not in names(result)
