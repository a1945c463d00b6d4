"""Problems over simplices that are large enough for gradient steps and for threads."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import aslinearoperator

import fastpdip

SIDE, K = 100, 4
N = SIDE * SIDE


def grid(side=SIDE):
    steps = sp.diags([-1.0, 1.0], [0, 1], (side - 1, side))
    return sp.csr_matrix(sp.kronsum(steps.T @ steps, steps.T @ steps))


def planted(Q, groups, ub=np.inf, seed=0):
    """A problem, and its answer, whose bounds all have positive multipliers."""
    rng, n = np.random.default_rng(seed), len(groups)
    side = rng.choice([-1, 0, 0, int(np.isfinite(ub))], n)
    x = np.select([side < 0, side > 0], [0, ub], rng.uniform(0.1, 0.4, n))
    q = -2 * (Q @ x) - side * rng.uniform(0.5, 1, n) + rng.normal(size=groups.max() + 1)[groups]
    return fastpdip.SimplexQP(Q, q, groups, totals=np.bincount(groups, x), ub=ub), x


def uneven(longest):
    sizes = np.random.default_rng(1).integers(1, longest, N * K)
    return np.searchsorted(sizes.cumsum(), np.arange(N * K), "right")


KRONECKER = fastpdip.KroneckerSum(grid(), 0.2 * np.eye(K) + 0.1)
EXPANDED = sp.kronsum(KRONECKER.B, KRONECKER.L, "csr")
ROWS = np.arange(N * K) // K
FORMS = {
    "kronecker": KRONECKER,
    "sparse": EXPANDED,
    "operator": aslinearoperator(EXPANDED),
    "sparse factor": fastpdip.LowRank(sp.kron(sp.identity(N), np.ones((K, 1))), 0.5),
    "dense factor": fastpdip.LowRank(0.01 * np.random.default_rng(0).normal(size=(N * K, 3)), 1),
}
GROUPS = {"rows": ROWS, "columns": np.arange(N * K) % N, "short": uneven(9), "long": uneven(200)}


@pytest.mark.parametrize("ub", [np.inf, 0.5])
@pytest.mark.parametrize("groups", GROUPS)
@pytest.mark.parametrize("form", FORMS)
def test_gradient_steps_end_on_the_exact_face(form, groups, ub):
    problem, x = planted(FORMS[form], GROUPS[groups], ub)
    result = fastpdip.solve(problem, check_convexity=False)
    assert result.status == "optimal"
    assert "accelerated-gradient" in [attempt.name for attempt in result.attempts]
    np.testing.assert_allclose(result.x, x, atol=1e-8)
    np.testing.assert_array_equal((result.x == 0) | (result.x == ub), (x == 0) | (x == ub))


def test_the_bits_depend_on_the_threads_alone():
    problem, _ = planted(KRONECKER, ROWS)
    one, two, again = (fastpdip.solve(problem, threads=threads) for threads in (1, 2, 2))
    for part in "x", "y", "z_lb", "gap", "objective":
        np.testing.assert_array_equal(getattr(two, part), getattr(again, part))
    np.testing.assert_allclose(one.x, two.x, atol=1e-9)


@pytest.mark.parametrize("place", [0, N * K // 2 - 1, N * K // 2, N * K - 1])
@pytest.mark.parametrize("part", ["x", "z_lb"])
def test_the_verifier_sees_one_wrong_entry_in_any_share(part, place):
    problem, _ = planted(KRONECKER, ROWS)
    result = fastpdip.solve(problem)
    assert fastpdip.verify(problem, result).status == "optimal"
    getattr(result, part)[place] += 1e-5
    assert fastpdip.verify(problem, result).status == "inaccurate"


def hard_problem():
    """So stiff that gradient steps give way to other methods."""
    steps = sp.diags([1.0, -2.0, 1.0], [0, 1, 2], (3998, 4000))
    q = 1e-6 * np.random.default_rng(0).normal(size=(4000, 3))
    return fastpdip.SimplexQP(fastpdip.KroneckerSum(steps.T @ steps, 3), q)


def stiff_grid():
    q = 1e-3 * np.random.default_rng(0).normal(size=(3600, 3))
    return fastpdip.SimplexQP(fastpdip.KroneckerSum(grid(60) @ grid(60), 3), q)


@pytest.mark.parametrize("make", [hard_problem, stiff_grid])
def test_a_later_stop_is_feasible_and_never_worse(make):
    problem = make()
    final, last = fastpdip.solve(problem), np.inf
    assert final.status == "optimal"
    for limit in range(0, final.iterations, 5):
        result = fastpdip.solve(problem, max_iter=limit + 1)
        np.testing.assert_allclose(result.x.reshape(-1, 3).sum(axis=1), 1, atol=1e-12)
        assert result.x.min() >= 0
        assert result.objective - result.gap <= final.objective + 1e-12
        assert result.objective <= last + 1e-12
        last = result.objective


@pytest.mark.parametrize("seconds", [1e-6, 0.01, 0.03])
def test_a_time_limit_leaves_a_feasible_point_with_a_true_gap(seconds):
    problem, x = planted(fastpdip.KroneckerSum(grid(), K), ROWS)
    result = fastpdip.solve(problem, time_limit=seconds)
    np.testing.assert_allclose(np.bincount(ROWS, result.x), problem.totals, atol=1e-12)
    best = x @ (problem.Q @ x + problem.q)
    assert result.x.min() >= 0
    assert result.objective - result.gap - 1e-7 <= best <= result.objective + 1e-7


def test_a_warm_start_saves_steps():
    problem, _ = planted(KRONECKER, ROWS)
    solver = fastpdip.Solver(problem)
    cold = solver.solve()
    solver.update(q=problem.q * (1 + 1e-9))
    warm = solver.solve()
    assert warm.status == "optimal"
    assert warm.iterations < cold.iterations
