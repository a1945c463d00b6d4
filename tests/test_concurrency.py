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


def test_threads_covers_the_blas_and_is_undone():
    def limits():
        return [
            library["num_threads"]
            for library in threadpoolctl.threadpool_info()
            if library["user_api"] == "blas"
        ]

    before, during = limits(), []
    result = fastpdip.solve(LARGE, threads=1, callback=lambda _: during.extend(limits()))
    assert set(during) <= {1}
    assert limits() == before
    assert result.x == pytest.approx(answer(JOBS[0]), abs=1e-9)
