"""Random problems with logarithms and entropy, and the same problems written with cones."""

import numpy as np
import scipy.sparse as sp

from fastpdip import QP, Cones, Entropy, Log, LowRank
from support.curved import triples


def constraints(rng, n):
    """They hold at the positive x that comes with them."""
    x = rng.dirichlet(np.full(n, 3)) * 10 ** rng.choice([0, 0, rng.uniform(-4, 6)])
    groups = np.arange(n) % rng.integers(1, n // 2 + 1)
    sums, rows = (
        1.0 * (groups == np.unique(groups)[:, None]),
        rng.normal(size=(rng.integers(1, 4), n)),
    )
    simplices = {"A": sums, "b": sums @ x, "lb": 0}
    return [
        simplices,
        simplices | {"ub": 1.5 * x},
        simplices | {"G": rows, "h": rows @ x},
        {
            "A": np.r_[np.ones((1, n)), rows[: n - 2]],
            "b": np.r_[x.sum(), rows[: n - 2] @ x],
            "lb": 0,
        },
        {"lb": -x, "ub": 2 * x},
        {"cones": [Cones.norm(np.eye(n), 1.2 * np.linalg.norm(x))]},
    ][rng.integers(6)], x


def random_problem(rng):
    n = rng.choice([3, 8, 20, 60, 150])
    data, x = constraints(rng, n)
    size, terms = x.sum(), []
    for kind in rng.permutation(4)[: rng.integers(1, 3)]:
        m = rng.choice([2, n, 3 * n])
        M = rng.random((m, n)) ** rng.choice([1, 8]) - rng.choice([0, 0, 0.2])
        offset = (abs(M) @ x / 10 - M @ x).clip(0) if M.min() < 0 else 0.0
        sparse = sp.csr_matrix(abs(M) * (rng.random((m, n)) < 0.2) + np.eye(m, n))
        terms.append(
            [
                Log(M, offset, rng.lognormal(size=m)),
                Log(sparse, size / n, rng.integers(3, size=m)),
                Log(weights=rng.lognormal(size=n) / n),
                Entropy(x * rng.lognormal(size=n), 10 ** rng.uniform(-3, 1) / size),
            ][kind]
        )
    F = rng.normal(size=(n, 3)) / size
    P = [None, None, F @ F.T, LowRank(F, size**-2), sp.identity(n) / size**2][rng.integers(5)]
    return QP(P, rng.choice([0, 1]) * rng.normal(size=n) / size, **data), terms


def with_cones(problem, terms):
    """Each logarithm becomes a new variable under it, after those of x."""
    n, parts = len(problem.q), []
    for term in terms:
        if isinstance(term, Entropy):
            parts.append((np.full(n, term.weight), sp.identity(n), term.prior, None))
        else:
            M = sp.csr_matrix(sp.identity(n) if term.M is None else term.M)
            used = np.broadcast_to(term.weights, M.shape[0]) > 0
            offset = np.broadcast_to(term.offset, M.shape[0])[used]
            parts.append((np.broadcast_to(term.weights, len(used))[used], 1, M[used], offset))
    costs = np.concatenate([problem.q, *(-part[0] for part in parts)])
    widen, first = sp.eye(n, len(costs)), n
    cones = [Cones(problem.cones.M @ widen, problem.cones.offset)] if problem.cones else []
    for weights, *rows, offset in (part for part in parts if len(part[0])):
        rows = (row @ widen if sp.issparse(row) else row for row in rows)
        M, constants = triples(len(costs), sp.eye(len(weights), len(costs), first), *rows)
        constants[2::3] += 0 if offset is None else offset
        cones.append(Cones.exponential(M, constants))
        first += len(weights)
    P = problem.P.toarray() if hasattr(problem.P, "toarray") else problem.P
    free = np.full(len(costs) - n, np.inf)
    rows = problem.G @ widen, problem.h, problem.A @ widen, problem.b
    bounds = np.r_[problem.lb, -free], np.r_[problem.ub, free]
    return QP(widen.T @ sp.csr_matrix(P) @ widen, costs, *rows, *bounds, cones=cones)
