"""Jobs that the solver was not tuned for, each beside the general solvers that suit its form."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import loops
import peers
from makers import untuned

SOLVERS = {
    "fastpdip": loops.own,
    "fastpdip trusting": partial(loops.own, check_convexity=False),
    "PIQP": partial(loops.single, peers.piqp),
    "Clarabel": partial(loops.single, peers.clarabel),
    "PIQP dense": partial(loops.single, partial(peers.piqp, form=peers.held_dense)),
    "DAQP": loops.daqp,
}


def suited_peers(problems):
    if len(problems) > 1:
        return ["DAQP"]
    return ["PIQP", "Clarabel"] if sp.issparse(problems[0].P) else ["PIQP dense", "DAQP"]


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("job", untuned.JOBS)
def test_job(job, place, timed, seed):
    problems = job(np.random.default_rng(seed))
    names = ["fastpdip", "fastpdip trusting", *suited_peers(problems)]
    if place >= len(names):
        pytest.skip("only one peer suits a loop")
    name = names[place]
    is_right = loops.check(problems, 1e-9 if place < 2 else 1e-5)
    call = SOLVERS[name](problems)
    if place >= 2 and not is_right(call()):
        pytest.skip(f"{name} misses the answer")
    timed(job.__name__.replace("_", "-"), name, call, is_right)
