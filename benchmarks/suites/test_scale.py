"""Large sparse problems beside SciPy's product with Q, and the memory that a solve takes."""

from functools import partial

import numpy as np
import pytest

import fastpdip
from memory import extra_memory, in_a_new_process
from support import judge


@pytest.fixture(scope="module", params=[100_000, 1_000_000])
def large(request, seed):
    n = request.param
    return f"sparse-{n}", fastpdip.generate(n, n // 5, 10 / n, seed=seed)


def test_fastpdip(large, timed, note):
    name, p = large
    call = partial(fastpdip.solve_simplex, p.Q, p.q, p.groups)
    result = timed(name, "fastpdip", call, lambda answer: judge.simplex_gap(p, answer.x) <= 1e-9)
    peak, copy, vector = extra_memory(call)[0], 12 * p.Q.nnz, p.q.nbytes
    note(
        f"{name}: {result.iterations} iterations; peak {peak / 1e6:.0f} MB: "
        f"one copy of Q and {(peak - copy) / vector:.0f} vectors"
    )


def test_one_product(large, timed):
    name, p = large
    timed(name, "one SciPy product", partial(p.Q.dot, p.q), lambda y: np.allclose(y, p.q @ p.Q))


def test_a_dense_q_is_not_copied(note, seed):
    p = fastpdip.generate(4000, 800, 0.1, seed=seed)
    Q = p.Q.toarray()
    peak, _ = extra_memory(partial(fastpdip.solve_simplex, Q, p.q, p.groups, linear_solver="cg"))
    note(f"dense-4000 by cg: peak {peak / Q.nbytes:.2f} of Q's size")
    assert peak < Q.nbytes / 2


def held_after_100000_solves(seed):
    p = fastpdip.generate(20, 4, 0.5, seed=seed)
    general = fastpdip.QP(p.Q, p.q, p.q, 0.0, p.A, 1, 0)
    solver = fastpdip.Solver(p)

    def solve(rounds):
        for step in range(rounds):
            solver.update(q=np.roll(p.q, step))
            for result in (
                solver.solve(),
                solver.solve(False),
                fastpdip.solve(p),
                fastpdip.solve(general),
            ):
                assert result.status == "optimal"

    solve(1000)
    return extra_memory(partial(solve, 25_000))[1]


def test_memory_stays_flat_over_100000_solves(note, seed):
    held = in_a_new_process(held_after_100000_solves, seed)
    note(f"100,000 solves: {held / 1e3:.0f} kB more held")
    assert held < 1e6
