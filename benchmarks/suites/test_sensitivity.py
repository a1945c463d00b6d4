"""A layer beside qpth, and frontiers beside cvxcla. Each skips without its peer."""

import numpy as np
import pytest

import fastpdip
from support import data


@pytest.mark.parametrize("solver", ["fastpdip", "cvxcla"])
@pytest.mark.parametrize("market", ["INDTRACK2", "INDTRACK5"])
def test_a_frontier(market, solver, timed):
    library, (mean, covariance) = pytest.importorskip("cvxcla"), data.market(market)
    ones = np.ones(len(mean))
    safest = fastpdip.solve_simplex(covariance, 0 * mean).x

    def call():
        if solver == "fastpdip":
            return fastpdip.solve_path(fastpdip.SimplexQP(covariance, 0 * mean), -mean).x[0]
        limits = {"lower_bounds": 0 * ones, "upper_bounds": ones, "a": ones[None], "b": ones[:1]}
        return library.CLA(mean=mean, covariance=covariance, **limits).turning_points[-1].weights

    timed(f"frontier-{len(mean)}", solver, call, lambda x: np.allclose(x, safest, atol=1e-7))


@pytest.mark.parametrize("solver", ["fastpdip", "qpth"])
def test_a_layer(solver, timed, seed):
    qp, torch = pytest.importorskip("qpth.qp"), pytest.importorskip("torch")
    from fastpdip.integrations.torch import solve_qp

    rng, n = np.random.default_rng(seed), 50
    L, G, q = (torch.tensor(rng.normal(size=(rows, n))) for rows in (n, n, 256))
    P, h, none = L @ L.T / n + torch.eye(n) / 10, torch.ones(n).double(), torch.zeros(0).double()
    layers = {
        "fastpdip": solve_qp,
        "qpth": lambda *data: qp.QPFunction(verbose=-1)(*data, none, none),
    }

    def gradient(name=solver):
        return torch.autograd.grad(layers[name](P, q.requires_grad_(), G, h).sum(), q)[0]

    right = gradient("fastpdip")
    timed("layer-256", solver, gradient, lambda found: (found - right).abs().median() < 1e-6)
