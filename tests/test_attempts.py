"""The record of what ran."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastpdip
from support import planted


def names(result):
    return [attempt.name for attempt in result.attempts]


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
    assert names(fastpdip.solve(fastpdip.generate(300, 9, 0.4, seed=0))) == ["simplex-working-set"]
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
