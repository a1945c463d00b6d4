"""A loose tolerance ends a solve early, at an answer that passes it."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip


def labelling(rng, side=40):
    path = sp.diags([-1.0, 2, -1], [-1, 0, 1], (side, side))
    Q = sp.kron(sp.kronsum(path, path), sp.identity(3), "csc")
    return fastpdip.SimplexQP(Q, rng.random(3 * side**2), np.arange(3 * side**2) // 3)


def covering(rng, n=300):
    G = sp.random(n // 2, n, 0.03, random_state=rng) + sp.eye(n // 2, n)
    return fastpdip.QP(None, rng.uniform(1, 2, n), -G.tocsc(), -1.0, lb=0)


@pytest.mark.parametrize("make", [labelling, covering])
@pytest.mark.parametrize("method", ["auto", "mehrotra"])
def test_a_loose_tolerance_takes_fewer_iterations(make, method):
    problem = make(np.random.default_rng(0))
    tight, loose = (fastpdip.solve(problem, method=method, eps_rel=eps) for eps in (1e-9, 1e-2))
    assert loose.status == fastpdip.verify(problem, loose, eps_rel=1e-2).status == "optimal"
    assert loose.iterations < tight.iterations
    assert loose.objective == pytest.approx(tight.objective, rel=2e-2)
