"""Small problems with limits on their holdings, and their optima by trying every support."""

import itertools

import numpy as np
import scipy.sparse as sp

import fastpdip


def random_case(rng):
    """The data of a QP, and the keywords of solve_cardinality."""
    n = int(rng.integers(3, 7))
    F, d = rng.normal(size=(n, rng.integers(1, n + 1))), rng.uniform(0.1, 2, n)
    has_budget, scale = rng.random() < 0.7, 10.0 ** rng.integers(-5, 6)
    full = F @ F.T + np.diag(d)
    forms = [
        full,
        F @ F.T,
        sp.csc_matrix(full),
        sp.diags(d * (rng.random(n) < 0.8)).tocsc(),
        0 * full,
        full - 5 * has_budget,  # convex only along the budget
    ]
    form = rng.integers(len(forms) + 1)
    P = fastpdip.LowRank(F * scale**0.5, d * scale) if form == len(forms) else scale * forms[form]
    lb = rng.choice([0, -0.5, -np.inf, 0.05], n, p=rng.dirichlet([2, 1, 0.3, 0.1]))
    ub = rng.choice([0.4, 1, np.inf, 0], n, p=rng.dirichlet([1, 1, 1, 0.1]))
    rows = rng.normal(size=(2, n)) * (rng.random((2, n)) < 0.6)
    data = {"P": P, "q": scale * rng.normal(0, 0.5, n), "lb": lb, "ub": np.maximum(ub, lb)}
    data |= {"G": rows, "h": rng.normal(0.4, 0.3, 2), "h_lower": rng.choice([-np.inf, -0.5], 2)}
    if has_budget:
        data |= {"A": np.ones((1, n)), "b": [1.0]}
    if rng.random() < 0.15:
        data["cones"] = fastpdip.Cones(np.eye(n + 1, n, -1), 0.9 * np.eye(n + 1)[0], [n + 1])
    limits = {
        "max_count": [None, 0, 1, 2, 3][rng.choice(5, p=[0.2, 0.02, 0.13, 0.35, 0.3])],
        "min_size": rng.choice([0, 0.1, 0.3]) * rng.uniform(0.7, 1.3, n),
        "among": rng.random(n) < rng.choice([0.7, 1, 1]),
    }
    return data, limits


def by_enumeration(data, max_count, min_size, among):
    """The least objective, which is infinite if no support is feasible."""
    least = np.inf
    options = [[0, 1, -1][: 2 + (size > 0)] if each else [1] for each, size in zip(among, min_size)]
    for signs in map(np.array, itertools.product(*options)):
        if max_count is not None and np.count_nonzero(signs[among]) > max_count:
            continue
        floors = np.where(among & (signs > 0) & (min_size > 0), min_size, -np.inf)
        caps = np.where(signs < 0, -min_size, np.inf)
        lb = np.maximum(data["lb"], np.where(signs == 0, 0, floors))
        ub = np.minimum(data["ub"], np.where(signs == 0, 0, caps))
        if (lb <= ub).all():
            least = min(least, fastpdip.solve_qp(**data | {"lb": lb, "ub": ub}).objective)
    return least


def meets(x, max_count, min_size, among):
    held = among & (x != 0)
    return (max_count is None or held.sum() <= max_count) and (abs(x) >= min_size)[held].all()


def factor_model(n, seed=0):
    """Loadings, own variances and mean returns."""
    rng = np.random.default_rng(seed)
    F = rng.normal(0, 0.04, (n, 8)) + 0.15 * np.eye(8)[0]
    return F, rng.uniform(0.15, 0.5, n) ** 2, rng.normal(0.05, 0.02, n)


def tracking(n=200):
    """An index of every asset, on a history too short to give the search a useful bound."""
    returns = np.random.default_rng(0).normal(size=(n // 2, n))
    covariance, index = returns.T @ returns, np.full(n, 1 / n)
    q, constant = -covariance @ index, index @ covariance @ index / 2
    return fastpdip.QP(covariance, q, A=np.ones(n), b=1, lb=0, constant=constant)
