"""Paths against fresh solves, on the families where critical line codes fail."""

import pickle

import numpy as np
import pytest

import fastpdip
from fastpdip import QP, SimplexQP
from support import data, judge


def market(rng, n=25, weeks=80):
    returns = rng.normal(size=(weeks, 1)) + rng.normal(0.2, 2, (weeks, n))
    return np.cov(returns.T), returns.mean(axis=0)


def long_only(P, mean, **more):
    return QP(P, 0 * mean, A=np.ones(len(mean)), b=1, **{"lb": 0} | more), -mean


def plain(rng):
    return long_only(*market(rng))


def few_observations(rng):
    return long_only(*market(rng, 30, 8))


def duplicate_assets(rng):
    P, mean = market(rng, 10)
    index = np.r_[:10, :10, :3]
    return long_only(P[index][:, index], mean[index], ub=0.3)


def tied_means(rng):
    P, mean = market(rng)
    return long_only(P, np.round(mean * 3))


def entering_together(rng):
    return long_only(np.kron(np.eye(4), market(rng, 5)[0]), np.tile(rng.random(5), 4))


def degenerate_caps(rng):
    return long_only(*market(rng), ub=0.2)


def tiny_units(rng):
    P, mean = market(rng)
    return long_only(1e-14 * P, 1e-9 * mean)


def linear(rng):
    G = rng.normal(size=(8, 12))
    return QP(None, rng.normal(size=12), G, 1, lb=-1, ub=1), rng.normal(size=12)


def sectors(rng):
    G = np.eye(5)[np.arange(25) % 5].T
    return long_only(*market(rng), G=G, h=0.3, h_lower=0.1, ub=0.1)


def long_short(rng):
    return long_only(*market(rng, 20, 10), lb=-0.5, ub=0.5)


def without_bounds(rng):
    P, mean = market(rng, 6)
    return QP(P, rng.normal(size=6), rng.normal(size=(4, 6)), 1), mean


FAMILIES = [plain, few_observations, duplicate_assets, tied_means, entering_together]
FAMILIES += [degenerate_caps, tiny_units, linear, sectors, long_short, without_bounds]


def assert_follows(problem, direction, rng):
    path = fastpdip.solve_path(problem, direction)
    assert path.status == "optimal"
    assert path.t[0] == 0
    assert (np.diff(path.t) >= 0).all()
    solver, last = fastpdip.Solver(problem), path.t[-1] or 1
    for t in np.r_[
        rng.choice(path.t, 5) * rng.uniform(0.5, 1.5, 5), last * rng.uniform(0, 3, 5), 1e3 * last
    ]:
        solver.update(q=problem.q + t * direction)
        p, x, right = solver.problem, path(t), solver.solve(False)
        terms = abs(x) @ (abs(p.P) @ abs(x) + abs(p.q))
        assert judge.objective(p, x) == pytest.approx(right.objective, abs=1e-9 * terms)
        assert judge.violation(p, x) < 1e-9 * max(1, abs(x).max())


@pytest.mark.parametrize("family", FAMILIES)
def test_the_path_is_optimal_everywhere(family):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        assert_follows(*family(rng), rng)


def test_turning_points_by_hand():
    path = fastpdip.solve_path(SimplexQP(np.eye(3), np.zeros(3)), [0, -1, -2])
    assert path.t == pytest.approx([0, 2 / 3, 2])
    assert path.x == pytest.approx(np.array([[1, 1, 1], [0, 1, 2], [0, 0, 3]]) / 3)
    assert pickle.loads(pickle.dumps(path))(np.inf).tolist() == [0, 0, 1]
    assert len(path.plot().lines) == 3


def test_a_jump_and_an_unbounded_end():
    path = fastpdip.solve_path(QP(None, [1, 2], lb=0, ub=[1, np.inf]), [-1, -1])
    assert (path.status, path.t.tolist()) == ("unbounded", [0, 1, 1, 2])
    assert "beyond t = 2" in path.message
    assert np.array_equal(path([0.5, 1.5, 3]), [[0, 0], [1, 0], [np.nan] * 2], equal_nan=True)


def test_an_infeasible_problem_has_an_empty_path():
    path = fastpdip.solve_path(QP(None, [1], lb=1, ub=0), [1])
    assert (path.status, path.x.shape) == ("infeasible", (0, 1))


@pytest.mark.parametrize("name", ["INDTRACK2", "INDTRACK5"])
def test_the_published_frontiers(name):
    (mean, covariance), (targets, variances) = data.market(name), data.frontier(name)
    path = fastpdip.solve_path(SimplexQP(covariance, 0 * mean), -mean)
    x = np.array([np.interp(targets, path.x @ mean, weights) for weights in path.x.T]).T
    assert (x @ covariance * x).sum(axis=1) == pytest.approx(variances, rel=1e-4)


def test_a_path_with_no_turning_point_is_drawn_along_its_slope():
    from matplotlib.figure import Figure

    path = fastpdip.solve_path(SimplexQP(np.eye(2), np.zeros(2), lb=-np.inf), [0, -1])
    axes = Figure().subplots()
    path.plot(axes)
    assert len(path.t) == 1
    assert [np.ptp(line.get_ydata()) > 0 for line in axes.lines] == [True, True]
