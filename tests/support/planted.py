"""Random problems with a planted optimum, contradiction or ray.

The data are small integers and the disguises are powers of two, so what is planted is exact.
"""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import scipy.sparse as sp

import fastpdip
from support import judge

KINDS = ("simplex", "simplex infeasible", "optimal", "infeasible", "unbounded")
SOLVERS = ("auto", "ldl", "gmres", "cholesky", "cg")
DISGUISES = ("none", "sparse", "permuted", "rescaled", "repeated rows")


@dataclass
class Planted:
    problem: object
    status: str
    x: np.ndarray
    is_unique: bool = False


def _integers(rng, shape, density=1.0):
    return rng.integers(-4, 5, shape) * (rng.random(shape) < density) * 1.0


def _limits_around(rng, values):
    """Lower and upper limits, each active, slack or absent, and a multiplier that suits them."""
    count = len(values)
    below, above = (
        rng.choice([0, 0, 1, 3, np.inf], count),
        rng.choice([0, 1, 3, np.inf, np.inf], count),
    )
    push = rng.integers(0, 4, count) * (above == 0) - rng.integers(0, 4, count) * (below == 0)
    return values - below, values + above, push


def _hessian(rng, n):
    F = _integers(rng, (n, rng.integers(0, n + 1)), rng.choice([0.3, 1]))
    is_definite = rng.random() < 0.4
    return F @ F.T + is_definite * np.eye(n), is_definite


def simplex(rng, n, feasible=True):
    Q, is_unique = _hessian(rng, n)
    groups = np.unique(rng.integers(0, rng.integers(1, n + 1), n), return_inverse=True)[1]
    x = rng.integers(0, 5, n) * (rng.random(n) < 0.6) / 4
    lb, ub = np.zeros(n), np.full(n, np.inf)
    if rng.random() < 0.5:
        x -= rng.integers(0, 2, n)
        lb, ub = x - rng.choice([0, 0.5, 2], n), x + rng.choice([0, 0.5, 2, np.inf], n)
    push = rng.integers(0, 4, n) * (x == ub) - rng.integers(0, 4, n) * (x == lb)
    totals = np.bincount(groups, x)
    q = -2 * Q @ x - push - _integers(rng, len(totals))[groups]
    if not feasible:
        totals[0] = lb[groups == 0].sum() - 2.0 ** -rng.integers(0, 16)
    problem = fastpdip.SimplexQP(Q, q, groups, totals=totals, lb=lb, ub=ub)
    return Planted(problem, "optimal" if feasible else "infeasible", x, is_unique)


def general(rng, n, status="optimal"):
    density = rng.choice([0.3, 1])
    A, G = (
        _integers(rng, (rng.integers(0, n // 2 + 2), n), density),
        _integers(rng, (rng.integers(0, 2 * n), n), density),
    )
    P, is_unique = _hessian(rng, n)
    x, ray = _integers(rng, n), np.r_[1, _integers(rng, n - 1, 0.5)]
    if status == "unbounded":
        flatten = np.eye(n) - np.outer(ray, np.eye(n)[0])
        P, A = flatten.T @ P @ flatten, A @ flatten
    h_lower, h, z = _limits_around(rng, G @ x)
    lb, ub, push = _limits_around(rng, x)
    y = _integers(rng, len(A))
    q, b = -(P @ x + A.T @ y + G.T @ z + push), A @ x
    if status == "unbounded":
        q[0] -= q @ ray + 1
        h[G @ ray > 0], h_lower[G @ ray < 0], ub[ray > 0], lb[ray < 0] = (
            np.inf,
            -np.inf,
            np.inf,
            -np.inf,
        )
    if status == "infeasible":
        # The active limits imply row @ x <= row @ planted x; the new row asks for more.
        row = A.T @ y + G.T @ z + push
        G, h = np.vstack([G, row]), np.r_[h, np.inf]
        h_lower = np.r_[h_lower, row @ x + 2.0 ** -rng.integers(0, 8)]
    return Planted(fastpdip.QP(P, q, G, h, A, b, lb, ub, h_lower=h_lower), status, x, is_unique)


def make(kind, rng, n):
    return (
        simplex(rng, n, kind == "simplex") if kind.startswith("simplex") else general(rng, n, kind)
    )


def disguised(problem, disguise, rng, reach=1.0):
    """The same problem written another way, and the map from its answer to the original's."""
    p, n = judge.as_qp(problem), len(problem.q)
    is_simplex = isinstance(problem, fastpdip.SimplexQP) and disguise != "repeated rows"
    order = rng.permutation(n) if disguise == "permuted" else np.arange(n)
    form = sp.csc_matrix if disguise == "sparse" else np.asarray

    def powers(count, spread):
        spread = int(reach * spread)
        return 2.0 ** (rng.integers(-spread, spread + 1, count) * (disguise == "rescaled"))

    def row_map(count):
        picked = np.arange(count)
        if disguise == "repeated rows":
            picked = np.r_[picked, picked[rng.random(count) < 0.5]]
        if disguise == "permuted" and not is_simplex:
            picked = rng.permutation(count)
        return np.eye(count)[picked], picked, powers(len(picked), 0 if is_simplex else 20)

    cost, unit = powers(1, 40)[0], powers(1, 15) * powers(n, 0 if is_simplex else 4)
    P = cost * np.outer(unit, unit) * judge.dense(p.P)[np.ix_(order, order)]
    q, lb, ub = cost * unit * p.q[order], p.lb[order] / unit, p.ub[order] / unit
    (A_map, A_rows, A_scale), (G_map, G_rows, G_scale) = row_map(len(p.b)), row_map(len(p.h))
    if is_simplex:
        A_scale = A_scale / unit[0]
        other = fastpdip.SimplexQP(
            form(P / 2), q, problem.groups[order], totals=p.b * A_scale, lb=lb, ub=ub
        )
    else:
        A = form(A_scale[:, None] * judge.dense(p.A)[A_rows][:, order] * unit)
        G = form(G_scale[:, None] * judge.dense(p.G)[G_rows][:, order] * unit)
        other = fastpdip.QP(
            form(P),
            q,
            G,
            G_scale * p.h[G_rows],
            A,
            A_scale * p.b[A_rows],
            lb,
            ub,
            h_lower=G_scale * p.h_lower[G_rows],
        )

    def restore(result):
        back = np.argsort(order)
        return SimpleNamespace(
            x=(result.x * unit)[back],
            y=(result.y * A_scale) @ A_map / cost,
            z=(result.z * G_scale) @ G_map / cost,
            z_lb=(result.z_lb / unit)[back] / cost,
            z_ub=(result.z_ub / unit)[back] / cost,
        )

    return other, restore


def fault(kind, solver, disguise, n, seed):
    """What is wrong with the answer to one planted problem, or None."""
    rng = np.random.default_rng(seed)
    planted = make(kind, rng, n)
    # A ray's residuals, in the rows' units, must be under 1e-6 of its slope, in the objective's.
    # Round-off rules that out once the two are much more than 1e8 apart.
    problem, restore = disguised(planted.problem, disguise, rng, 0.2 if kind == "unbounded" else 1)
    if solver == "cg" and not isinstance(problem, fastpdip.SimplexQP):
        solver = "auto"
    result = fastpdip.solve(problem, linear_solver=solver)
    if result.status != planted.status:
        return f"{result.status}, not {planted.status}"
    if planted.status != "optimal":
        return None if judge.certificate_holds(problem, result) else "a false certificate"
    answer, p = restore(result), judge.as_qp(planted.problem)
    size = 1 + abs(planted.x)
    terms = 1 + size @ (abs(judge.dense(p.P)) @ size + abs(p.q))
    if abs(judge.objective(p, answer.x) - judge.objective(p, planted.x)) > 1e-8 * terms:
        return "a wrong objective"
    if judge.kkt_error(p, answer) > 1e-7 * terms:
        return "the KKT conditions fail"
    return "a wrong x" if planted.is_unique and abs(answer.x - planted.x).max() > 1e-3 else None
