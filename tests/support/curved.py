"""Problems with exponential and power cones: planted answers, and families whose status is known.

A family returns the arguments of `solve_qp` and the least objective: inf if there is no feasible
point, and -inf if there is no least.
"""

import numpy as np
import scipy.sparse as sp

from fastpdip import Cones


def triples(n, *rows):
    """(M, offset) from three rows for each cone. Each of `rows` is a matrix, or constants."""
    count = max(row.shape[0] for row in rows if np.ndim(row) == 2)
    blocks = [sp.csr_matrix(row if np.ndim(row) == 2 else (count, n)) for row in rows]
    offsets = [np.broadcast_to(0.0 if np.ndim(row) == 2 else row, count) for row in rows]
    order = np.arange(3 * count).reshape(3, -1).T.ravel()
    return sp.vstack(blocks, format="csr")[order], np.concatenate(offsets)[order]


def boundary_pair(rng, alpha):
    """s on the boundary of a cone, and z on that of its dual with s'z = 0. NaN is exponential."""
    if np.isnan(alpha):
        x = rng.uniform(-3, 3)
        return np.array([x, 1, np.exp(x)]), np.array([-1, x - 1, np.exp(-x)])
    (u, v), sign = rng.lognormal(size=2), rng.choice([-1, 1])
    g = u**alpha * v ** (1 - alpha)
    return np.array([u, v, sign * g]), np.array([alpha * g / u, (1 - alpha) * g / v, -sign])


def planted(rng, n=12, count=9):
    """A strictly convex QP with all kinds of cone, on all kinds of face. Returns it, x and z."""
    x, cones, duals = rng.normal(size=n), [], []
    for k in range(count):
        alpha = rng.uniform(0.1, 0.9) if k % 2 else np.nan
        s, z = boundary_pair(rng, alpha)
        if k % 3 == 1:
            s, z = s + boundary_pair(rng, alpha)[0], 0 * z
        if k == 5:
            s, z = 0 * s, z + boundary_pair(rng, alpha)[1]
        M = rng.normal(size=(3, n))
        data = M, s - M @ x
        cones.append(Cones.power(*data, alpha) if k % 2 else Cones.exponential(*data))
        duals.append(z)
    M = rng.normal(size=(3, n))
    cones.insert(2, Cones(M, [5, 3, 4] - M @ x))
    duals.insert(2, np.array([5, -3, -4]) / 5)
    root, z = rng.normal(size=(2 * n, n)), np.concatenate(duals)
    P = root.T @ root / n
    q = np.vstack([each.M for each in cones]).T @ z - P @ x
    return {"P": P, "q": q, "cones": cones}, x, z


def _halves(n):
    return np.eye(n, 2 * n), np.eye(n, 2 * n, n)


def _budget(rng, n, total):
    prices = rng.lognormal(size=n)
    return prices, {"A": np.r_[prices, np.zeros(n)], "b": total}


def raw_units(rng):
    """Log utility, entropy, a Poisson fit or a power cost, with data from 1e-6 to 1e9."""
    n, size, kind = rng.integers(2, 20), 10 ** rng.uniform(-6, 9), rng.integers(4)
    (x, t), weights = _halves(n), rng.lognormal(size=n) * 10 ** rng.uniform(-3, 3)
    prices, rows = _budget(rng, n, size)
    if kind == 0:
        best = size * weights / weights.sum() / prices
        cones = Cones.exponential(*triples(2 * n, t, 1, x))
        return {"q": -weights @ t, **rows, "cones": cones}, -weights @ np.log(best)
    if kind == 1:
        prior = size * prices
        cones = Cones.exponential(*triples(2 * n, t, x, prior))
        data = {"q": -t.sum(0), "A": x.sum(0), "b": size, "cones": cones}
        return data, size * np.log(size / prior.sum())
    if kind == 2:
        counts = size * prices
        cones = Cones.exponential(*triples(2 * n, x, 1, t))
        return {"q": t.sum(0) - counts @ x, "cones": cones}, counts @ (1 - np.log(counts))
    power = rng.uniform(1.2, 3)
    best = (prices / weights) ** (1 / (power - 1))
    best *= size / (prices @ best)
    cones = Cones.power(*triples(2 * n, t, 1, x), 1 / power)
    return {"q": weights @ t, **rows, "cones": cones}, weights @ best**power


def near_the_edge(rng):
    """A utility that must reach what the budget allows, give or take 1e-2 to 1e-6."""
    n, margin = rng.integers(2, 12), rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -2)
    (x, t), weights = _halves(n), rng.lognormal(size=n)
    prices, rows = _budget(rng, n, 1)
    if rng.integers(2):
        most = weights @ np.log(weights / weights.sum() / prices)
        cones = Cones.exponential(*triples(2 * n, t, 1, x))
    else:
        alpha = rng.uniform(0.2, 0.8)
        best = (weights / prices) ** (1 / (1 - alpha))
        most = weights @ (best / (prices @ best)) ** alpha
        cones = Cones.power(*triples(2 * n, x, 1, t), alpha)
    limit = most + margin * (1 + abs(most))
    data = {"q": -weights @ t, "G": -weights @ t, "h": -limit, **rows, "cones": cones}
    return data, np.inf if margin > 0 else -most


def with_a_ray(rng):
    """A direction that stays in every cone, inside or along a face, and lowers the cost."""
    n = rng.integers(3, 10)
    ray, x, cones = rng.normal(size=n), rng.normal(size=n), []
    for k in range(rng.integers(1, 2 * n)):
        alpha = rng.uniform(0.1, 0.9) if k % 2 else np.nan
        s, change = (boundary_pair(rng, alpha)[0] + boundary_pair(rng, alpha)[0] for _ in "12")
        M = rng.normal(size=(3, n))
        if rng.integers(2):  # v is a constant, as modelling tools write a function
            M[1], change = 0, np.array([1, 0, 0] if k % 2 else [-1, 0, 1])
        M += np.outer(change - M @ ray, ray) / (ray @ ray)
        data = M, s - M @ x
        cones.append(Cones.power(*data, alpha) if k % 2 else Cones.exponential(*data))
    q = rng.normal(size=n)
    q -= (q @ ray + 10 ** rng.uniform(-3, 0)) * ray / (ray @ ray)
    return {"q": q, "cones": cones}, -np.inf


def not_attained(rng):
    """An objective that falls for ever along no ray: to a limit, or as a logarithm or a root."""
    n, kind = rng.integers(1, 8), rng.integers(4)
    (x, t), weights = _halves(n), rng.lognormal(size=n)
    mixed = (np.eye(n) + rng.random((n, n)) / n) @ x
    if kind == 0:
        return {"q": weights @ t, "cones": Cones.exponential(*triples(2 * n, mixed, 1, t))}, 0
    if kind == 1:
        cones = Cones.power(*triples(2 * n, t, mixed, 1), rng.uniform(0.3, 0.7))
        return {"q": weights @ t, "cones": cones}, 0
    if kind == 2:
        cones = Cones.exponential(*triples(2 * n, t, 1, mixed))
    else:
        cones = Cones.power(*triples(2 * n, mixed, 1, t), rng.uniform(0.1, 0.7))
    return {"q": -weights @ t, "cones": cones}, -np.inf


def outcome(result, least):
    """ "right", "false", or "unsolved" where no claim is made."""
    if result.status not in ("optimal", "infeasible", "unbounded"):
        return "unsolved"
    is_near = np.isfinite(least) and abs(result.objective - least) <= 1e-7 * (abs(least) or 1)
    return "right" if is_near or result.objective == least else "false"
