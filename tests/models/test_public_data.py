"""Published answers."""

import math
import warnings
from fractions import Fraction

import numpy as np
import pytest

import fastpdip
from support import data, judge


@pytest.mark.parametrize("name", ["DUAL1", "DUAL2", "DUAL3", "DUAL4"])
def test_single_simplex_optima(name):
    p = data.maros_meszaros(name)
    result = fastpdip.solve_simplex(p.P / 2, p.q)
    assert result.objective == pytest.approx(data.published_optima()[name], rel=1e-7)


@pytest.mark.parametrize("name", ["INDTRACK1", "INDTRACK2", "INDTRACK5"])
def test_risk_appetites_land_on_the_published_frontier(name):
    mean, covariance = data.market(name)
    for appetite in np.r_[0, np.logspace(-3, 1, 40)]:
        x = fastpdip.solve_simplex(covariance, -appetite * mean).x
        assert x @ covariance @ x == pytest.approx(
            np.interp(mean @ x, *data.frontier(name)), rel=1e-4
        )


def test_return_targets_land_on_the_published_frontier():
    mean, covariance = data.market("INDTRACK5")
    for target, variance in data.frontier("INDTRACK5").T[::50]:
        result = fastpdip.solve_qp(
            2 * covariance, 0 * mean, -mean, -target, np.ones(len(mean)), 1, 0
        )
        assert result.objective == pytest.approx(variance, rel=1e-4)


def test_maros_meszaros_optima():
    missed = []
    for path in data.files("maros_meszaros", "*.mat", 137):
        problem, optimum = fastpdip.read(path), data.published_optima()[path.stem]
        if len(problem.q) > 5000:
            continue
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "P: is slightly indefinite")
            result = fastpdip.solve(problem)
        if result.status != "optimal" or abs(result.objective - optimum) > 1e-5 * max(
            1, abs(optimum)
        ):
            missed.append(path.stem)
    assert missed == []


def test_netlib_infeasible_problems_get_certificates():
    for path in data.files("netlib/infeasible", "*.mat", 15):
        problem = fastpdip.read(path)
        result = fastpdip.solve(problem)
        assert result.status == "infeasible", path.stem
        assert judge.certificate_holds(problem, result), path.stem


def test_netlib_feasible_problems_meet_an_absolute_tolerance():
    for path in data.files("netlib/feasible", "*.mat", 47):
        problem = fastpdip.read(path)
        result = fastpdip.solve(problem, eps_abs=1e-4, eps_rel=0)
        assert result.status == "optimal", path.stem
        assert judge.kkt_error(problem, result) < 1.1e-4, path.stem


def test_qps_files_match_their_published_optima():
    for path in data.files("qps", "*.QPS", 1):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "P: is slightly indefinite")
            result = fastpdip.solve(fastpdip.read(path))
        assert result.objective == pytest.approx(
            data.published_optima()[path.stem], rel=1e-6, abs=1e-6
        ), path.stem


@pytest.mark.parametrize("name", ["QISRAEL", "QSEBA", "QPCBOEI2"])
def test_a_gap_near_round_off_is_exact(name):
    p = data.maros_meszaros(name)
    r = fastpdip.solve(p, eps_abs=1e-9, eps_rel=0)
    P = p.P.tocoo()
    factors = [
        (P.data, r.x[P.row], r.x[P.col]),
        (p.q, r.x),
        (r.y, p.b),
        (r.z_ub, p.ub),
        (-r.z_lb, p.lb),
    ]
    factors.append((r.z, np.where(r.z > 0, p.h, p.h_lower)))
    exact = sum(
        math.prod(map(Fraction, term)) for each in factors for term in zip(*each) if term[0]
    )
    assert r.gap == pytest.approx(abs(float(exact)), abs=1e-12)


@pytest.mark.parametrize("seed", range(4))
def test_the_working_set_is_not_abandoned_just_short_of_the_least_cvar(seed):
    prices = np.genfromtxt(data.folder("portfolios") / "INDTRACK6/timeseries.csv", delimiter=",")[
        1:, 2:
    ]
    returns = np.random.default_rng(seed).permutation(100 * (prices[1:] / prices[:-1] - 1), axis=1)
    weeks, n = returns.shape
    q, lb, A = (
        np.repeat(each, [n, 1, weeks]) for each in ([0, 1, 20 / weeks], [0, -np.inf, 0], [1, 0, 0])
    )
    problem = fastpdip.QP(None, q, -np.c_[returns, np.ones(weeks), np.eye(weeks)], 0, A, 1, lb)
    result = fastpdip.solve(problem)
    judge.assert_optimal(problem, result)
    assert result.method == "working-set"
