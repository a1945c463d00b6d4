"""Logarithms and entropy, as smooth terms and as exponential cones, beside Clarabel."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import QP, Entropy, Log
from support.smooth import with_cones


def simplex(n):
    return QP(None, np.zeros(n), A=np.ones((1, n)), b=1, lb=0)


def mixture(rng, count=3000, n=50):
    seen = rng.choice([0, 0, 0, 4], count) + rng.normal(size=count)
    likelihoods = np.exp(-((seen[:, None] - np.linspace(-4, 8, n)) ** 2) / 2)
    return simplex(n), Log(likelihoods, weights=1 / count)


def growth(rng, count=1000, n=100):
    returns = rng.normal(0.01, 0.05, (count, 1)) + rng.normal(0, 0.15, (count, n))
    return simplex(n), Log(np.exp(returns), weights=1 / count)


def risk_parity(rng, n=300):
    returns = rng.normal(size=(2 * n, 1)) + rng.normal(size=(2 * n, n))
    return QP(np.cov(returns.T), np.zeros(n), lb=0), Log(weights=1 / n)


def balancing(rng, count=5000):
    A = np.r_[np.ones((1, count)), rng.normal(size=(10, count))]
    return QP(None, np.zeros(count), A=A, b=[1] + [0.1] * 10, lb=0), Entropy(1 / count)


def clarabel(p):
    library, n = pytest.importorskip("clarabel"), len(p.q)
    floors = -sp.identity(n, format="csr")[np.isfinite(p.lb)]
    rows = sp.vstack([sp.csc_matrix(p.A), floors, -p.cones.M], "csc")
    limits = np.r_[p.b, -p.lb[np.isfinite(p.lb)], p.cones.offset]
    cones = [library.ZeroConeT(len(p.b)), library.NonnegativeConeT(floors.shape[0])]
    cones += [library.ExponentialConeT()] * len(p.cones.sizes)
    P, settings = sp.triu(p.P, format="csc"), library.DefaultSettings()
    settings.verbose = False
    return lambda: library.DefaultSolver(P, p.q, rows, limits, cones, settings).solve().obj_val


@pytest.mark.parametrize("solver", ["fastpdip", "Clarabel"])
@pytest.mark.parametrize("form", ["smooth", "cones"])
@pytest.mark.parametrize("maker", [mixture, growth, risk_parity, balancing])
def test_logarithms(maker, form, solver, timed, seed):
    problem, term = maker(np.random.default_rng(seed))
    conic, best = with_cones(problem, [term]), fastpdip.solve_smooth(problem, term).objective
    if solver == "Clarabel":
        call, error = clarabel(conic), 1e-5
    elif form == "cones":
        call, error = lambda: fastpdip.solve(conic).objective, 1e-8
    else:
        call, error = lambda: fastpdip.solve_smooth(problem, term).objective, 1e-8
    name = f"{maker.__name__}-{form}".replace("_", "-")
    timed(name, solver, call, lambda value: abs(value - best) < error * (1 + abs(best)))
