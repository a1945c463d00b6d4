"""A job of each kind beside the peer that is quickest on it, and how each grows with its size."""

import time
from functools import partial

import numpy as np
import pytest

import fastpdip
import peers
from makers import fields
from memory import peak_of_a_first_solve
from support import judge

PEERS = {
    fields.dispatch: ("PIQP", peers.piqp),
    fields.contact: ("PIQP", peers.piqp),
    fields.metric_repair: ("PIQP", peers.piqp),
    fields.kernel_matching: ("PIQP dense", partial(peers.piqp, form=peers.held_dense)),
    fields.load_balancing: ("Clarabel", peers.clarabel),
}


def own(problems):
    if len(problems) == 1:
        return [fastpdip.solve(problems[0]).x]
    solver = fastpdip.Solver(problems[0])
    return [solver.update(P=p.P, q=p.q) or solver.solve().x for p in problems]


def daqp_loop(problems):
    model, xs = pytest.importorskip("daqp").Model(), []
    model.setup(*peers.daqp_arguments(problems[0]))
    for p in problems:
        model.update(H=p.P, f=p.q)
        xs.append(model.solve()[0].copy())
    return xs


def rival(job, problems):
    if job not in PEERS:
        return "DAQP", partial(daqp_loop, problems)
    name, adapter = PEERS[job]
    call = adapter(problems[0], None)
    return name, lambda: [call().x]


@pytest.mark.parametrize("is_peer", [False, True])
@pytest.mark.parametrize("job", fields.JOBS)
def test_job(job, is_peer, timed, seed):
    problems = job(np.random.default_rng(seed))
    last, error = problems[-1], 1e-5 if is_peer else 1e-9
    best = fastpdip.solve(last, method="mehrotra").objective
    solver, call = rival(job, problems) if is_peer else ("fastpdip", partial(own, problems))

    def is_right(xs):
        apart = abs(judge.objective(last, xs[-1]) - best)
        return apart < error * abs(best) and judge.violation(last, xs[-1]) < error

    timed(job.__name__.replace("_", "-"), solver, call, is_right, once=is_peer and job in PEERS)


@pytest.mark.parametrize("job", fields.JOBS)
def test_ten_times_the_data(job, note, seed):
    def cost(scale):
        """In seconds and in megabytes."""
        problems, seconds = job(np.random.default_rng(seed), scale), []
        peak = peak_of_a_first_solve(problems[0])
        assert fastpdip.solve(problems[0]).status == "optimal"
        for _ in range(2):
            start = time.perf_counter()
            own(problems)
            seconds.append(time.perf_counter() - start)
        return min(seconds), peak / 1e6

    (seconds, megabytes), (more_seconds, more_megabytes) = cost(1), cost(10)
    note(
        f"{job.__name__.replace('_', '-')}: ten times the data take {more_seconds / seconds:.0f} "
        f"times as long, and {more_megabytes:.1f} MB in place of {megabytes:.1f} MB"
    )
