"""The record of what ran."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastpdip
from support import planted


def names(result):
    return [attempt.name for attempt in result.attempts if attempt.name != "convexity"]


def portfolio(n=300):
    rng = np.random.default_rng(0)
    F, sectors = rng.normal(size=(n, 5)), np.eye(4)[np.arange(n) % 4].T
    P = F @ F.T + np.eye(n)
    return fastpdip.QP(P, -5 * rng.random(n), sectors, 0.26, np.ones(n), 1, 0, 0.3)


@pytest.mark.parametrize("kind", planted.KINDS)
@pytest.mark.parametrize("settings", [{}, {"method": "mehrotra"}, {"max_iter": 2}])
def test_the_iterations_and_times_add_up(kind, settings):
    for seed in range(20):
        problem = planted.make(kind, np.random.default_rng(seed), 12).problem
        result = fastpdip.solve(problem, **settings)
        assert result.attempts
        assert sum(attempt.iterations for attempt in result.attempts) == result.iterations
        assert 0 < sum(attempt.time for attempt in result.attempts) <= result.solve_time


def test_each_method_has_its_own_name():
    assert names(fastpdip.solve(portfolio())) == ["side-rows"]
    assert names(fastpdip.solve(portfolio(), method="mehrotra")) == ["interior-point"]
    assert names(fastpdip.solve(portfolio(10))) == ["dense-dual"]
    assert names(fastpdip.solve(fastpdip.generate(300, 9, 0.4, seed=0))) == [
        "simplex-working-set",
        "projected-newton",
    ]
    assert names(fastpdip.solve_qp(None, [1.0], lb=1, ub=0)) == ["presolve"]


def test_a_max_iter_that_is_enough_leaves_the_plan_alone():
    assert names(fastpdip.solve(portfolio(), max_iter=50)) == ["side-rows"]


def test_each_member_of_a_batch_has_its_own():
    problem = portfolio()
    rows = problem.q * np.arange(1, 6)[:, None]
    with ThreadPoolExecutor(2) as pool:
        batches = [
            fastpdip.solve_many(problem, q=rows),
            fastpdip.solve_many(problem, q=rows, executor=pool),
            fastpdip.solve_many([problem, portfolio(10)]),
        ]
    for batch in batches:
        for result in pickle.loads(pickle.dumps(batch)):
            assert sum(attempt.iterations for attempt in result.attempts) == result.iterations > 0


@pytest.mark.parametrize("seed", range(4))
def test_an_infeasible_turnover_limit_is_proved_without_the_loop(seed):
    n, rng = 200, np.random.default_rng(seed)
    F, held, eye = rng.normal(size=(n, 4)), np.full(n, 1 / n), np.eye(n)
    first_half, ones = np.arange(2 * n) < n / 2, np.repeat([0, 1], n)
    G = np.vstack([np.c_[eye, -eye], np.c_[-eye, -eye], first_half, ones])
    P, h = np.pad(F @ F.T + eye, (0, n)), np.r_[held, -held, 0.45, 0.0999]
    result = fastpdip.solve_qp(P, np.zeros(2 * n), G, h, 1 - ones, 1, 0)
    assert (result.status, names(result)) == ("infeasible", ["kinked-variables", "side-rows"])
    assert result.iterations < 20


@pytest.mark.parametrize("seed", range(10))
def test_round_off_in_the_data_does_not_steer_the_scaling(seed):
    """Bodies at rest on each other: gravity is one entry of q in six, and the rest is round-off."""
    rng, bodies = np.random.default_rng(seed), 30
    q = np.where(np.arange(6 * bodies) % 6 == 0, 0.01, 0)
    M = np.kron(np.eye(bodies) - np.eye(bodies, k=-1), np.eye(3, 6))
    noise = 1e-16 * rng.normal(size=M.shape) * (np.kron(np.eye(bodies), np.ones((3, 6))) > 0)
    clean, noisy = (
        fastpdip.solve_qp(
            np.eye(len(q)),
            q + each * 1e-19 * rng.normal(size=len(q)),
            cones=fastpdip.Cones(M + each * noise, 0, [3] * bodies),
        )
        for each in (0, 1)
    )
    assert (noisy.status, names(noisy)) == ("optimal", ["interior-point"])
    assert noisy.iterations <= clean.iterations + 5


def test_any_max_iter_can_end_a_restart():
    """x^2 <= t with t near 1e16 takes the loop more than one run."""
    cone = fastpdip.Cones(np.array([[0, 1], [0, -1], [2, 0]]), [1, 1, 0])
    problem = fastpdip.QP(None, [-2, 1e-8], cones=cone)
    assert "rescaled-interior-point" in [each.name for each in fastpdip.solve(problem).attempts]
    for most in range(1, 120):
        result = fastpdip.solve(problem, max_iter=most)
        assert result.iterations <= most
        assert result.status in ("optimal", "max_iter", "inaccurate")
        assert np.isfinite(result.x).all()
