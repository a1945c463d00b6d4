"""Threads, forks and repeatability."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import threadpoolctl

import fastpdip
from support import planted

LARGE = fastpdip.generate(1200, 200, 0.4, seed=0)
JOBS = [
    (LARGE, {}),
    (LARGE, {"linear_solver": "cholesky"}),
    (fastpdip.generate(300, 30, 0.2, seed=1), {"linear_solver": "ldl"}),
    (planted.general(np.random.default_rng(1), 40).problem, {}),
]


def answer(job):
    return fastpdip.solve(job[0], **job[1]).x


def test_many_threads_get_the_serial_bits():
    serial = [answer(job) for job in JOBS]
    with ThreadPoolExecutor(8) as pool:
        for index, x in enumerate(pool.map(answer, JOBS * 4)):
            assert np.array_equal(x, serial[index % len(JOBS)])


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_solve():
    expected = answer(JOBS[0])  # starts the parent's threads
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert np.array_equal(pool.apply_async(answer, JOBS[:1]).get(60), expected)


def test_a_shared_solver_raises_while_it_is_busy():
    inside, leave = threading.Event(), threading.Event()
    solver = fastpdip.Solver(LARGE, callback=lambda _: inside.set() or not leave.wait(60))
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve)
        inside.wait(60)
        try:
            for call in (solver.solve, lambda: solver.update(q=LARGE.q)):
                with pytest.raises(RuntimeError, match="already in use"):
                    call()
        finally:
            leave.set()
        assert running.result().status == "optimal"


def blas_limits():
    libraries = threadpoolctl.threadpool_info()
    return [library["num_threads"] for library in libraries if library["user_api"] == "blas"]


def test_threads_covers_the_blas_and_is_undone():
    before, during = blas_limits(), []
    result = fastpdip.solve(LARGE, threads=1, callback=lambda _: during.extend(blas_limits()))
    assert set(during) <= {1}
    assert blas_limits() == before
    assert result.x == pytest.approx(answer(JOBS[0]), abs=1e-9)


def test_the_blas_limit_lasts_until_the_last_of_overlapping_solves_ends():
    before, during = blas_limits(), []
    first_runs, second_runs = threading.Event(), threading.Event()

    def in_second(_):
        second_runs.set()
        first.result(60)
        during.extend(blas_limits())

    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(
            fastpdip.solve,
            LARGE,
            threads=1,
            callback=lambda _: first_runs.set() or not second_runs.wait(60),
        )
        first_runs.wait(60)
        fastpdip.solve(LARGE, threads=1, callback=in_second)
        assert (set(during) <= {1}, blas_limits()) == (True, before)
        with threadpoolctl.threadpool_limits(1):  # the caller has control again
            assert set(blas_limits()) <= {1}


def test_a_batch_holds_the_blas_to_its_threads():
    def limits():
        pools = threadpoolctl.threadpool_info()
        return [pool["num_threads"] for pool in pools if pool["user_api"] == "blas"]

    fastpdip.solve(LARGE)
    before, seen = limits(), []
    fastpdip.solve_many([LARGE] * 2, threads=1, callback=lambda _: seen.append(min(limits())))
    assert set(seen) == {1}
    assert limits() == before
