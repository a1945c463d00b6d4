"""A planted answer is found, with every linear solver, however the problem is written."""

import numpy as np
import pytest
import scipy.linalg
from hypothesis import given, settings
from hypothesis import strategies as st

import fastpdip
from support import judge, planted


@pytest.mark.parametrize("solver", planted.SOLVERS)
@pytest.mark.parametrize("kind", planted.KINDS)
@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(
    disguise=st.sampled_from(planted.DISGUISES), n=st.integers(1, 24), seed=st.integers(0, 2**32)
)
def test_the_planted_answer_is_found(kind, solver, disguise, n, seed):
    assert planted.fault(kind, solver, disguise, n, seed) is None


def test_a_problem_on_which_mehrotras_steps_cycle():
    assert planted.fault("optimal", "ldl", "repeated rows", 7, 85110) is None


@pytest.mark.parametrize(
    ("solver", "disguise", "n", "seed"),
    [("auto", "permuted", 96, 22500), ("ldl", "none", 87, 70600), ("auto", "sparse", 157, 61700)],
)
def test_a_point_far_along_a_ray_is_not_optimal(solver, disguise, n, seed):
    assert planted.fault("unbounded", solver, disguise, n, seed) is None


@pytest.mark.parametrize("seed", range(40))
def test_a_ray_is_found_beside_a_costly_neighbour_and_a_sunk_cost(seed):
    p = planted.general(np.random.default_rng(seed), 100, "unbounded").problem
    G, A = (np.pad(judge.dense(rows), ((0, 0), (0, 2))) for rows in (p.G, p.A))
    P, q = scipy.linalg.block_diag(p.P, 1, 0), np.r_[p.q, -1e10, 1e15]
    lb, ub = np.r_[p.lb, 0, 1], np.r_[p.ub, np.inf, 1]
    problem = fastpdip.QP(P, q, G, p.h, A, p.b, lb, ub, h_lower=p.h_lower)
    assert fastpdip.solve(problem).status == "unbounded"


@pytest.mark.parametrize("seed", range(20))
def test_a_ray_does_not_hide_a_narrow_contradiction(seed):
    p = planted.general(np.random.default_rng(seed), 40, "unbounded").problem
    row = np.r_[judge.dense(p.A), np.zeros((1, 40))][0]
    G, h = np.vstack([judge.dense(p.G), row]), np.r_[p.h, np.r_[p.b, 0][0] - 1e-5]
    problem = fastpdip.QP(p.P, p.q, G, h, p.A, p.b, p.lb, p.ub, h_lower=np.r_[p.h_lower, -np.inf])
    assert fastpdip.solve(problem).status == "infeasible"
