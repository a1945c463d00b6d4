"""A job of each kind beside the peer that is quickest on it, and how each grows with its size."""

import time
from functools import partial

import numpy as np
import pytest

import fastpdip
import loops
import peers
from makers import fields
from memory import peak_of_a_first_solve

PEERS = {
    fields.dispatch: ("PIQP", peers.piqp),
    fields.contact: ("PIQP", peers.piqp),
    fields.metric_repair: ("PIQP", peers.piqp),
    fields.kernel_matching: ("PIQP dense", partial(peers.piqp, form=peers.held_dense)),
    fields.load_balancing: ("Clarabel", peers.clarabel),
}


def rival(job, problems):
    if job not in PEERS:
        return "DAQP", loops.daqp(problems)
    name, adapter = PEERS[job]
    return name, loops.single(adapter, problems)


@pytest.mark.parametrize("is_peer", [False, True])
@pytest.mark.parametrize("job", fields.JOBS)
def test_job(job, is_peer, timed, seed):
    problems = job(np.random.default_rng(seed))
    solver, call = rival(job, problems) if is_peer else ("fastpdip", loops.own(problems))
    is_right = loops.check(problems, 1e-5 if is_peer else 1e-9)
    timed(job.__name__.replace("_", "-"), solver, call, is_right)


@pytest.mark.parametrize("job", fields.JOBS)
def test_ten_times_the_data(job, note, seed):
    def cost(scale):
        """In seconds and in megabytes."""
        problems, seconds = job(np.random.default_rng(seed), scale), []
        peak = peak_of_a_first_solve(problems[0])
        assert fastpdip.solve(problems[0]).status == "optimal"
        call = loops.own(problems)
        for _ in range(2):
            start = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - start)
        return min(seconds), peak / 1e6

    (seconds, megabytes), (more_seconds, more_megabytes) = cost(1), cost(10)
    note(
        f"{job.__name__.replace('_', '-')}: ten times the data take {more_seconds / seconds:.0f} "
        f"times as long, and {more_megabytes:.1f} MB in place of {megabytes:.1f} MB"
    )
