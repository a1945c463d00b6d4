"""The same simplex problems through fastpdip and its peers. A time covers the whole call."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg.blas import dsymv

import fastpdip
import peers
from makers import problems
from support import judge

MAKERS = problems.STANDARD | problems.APPLIED
OWN_ERROR, PEER_ERROR, PEER_TOLERANCE, PEER_SECONDS = 1e-9, 1e-6, 1e-8, 20
SLOW_SECONDS = 2  # a call this long is timed once


@pytest.fixture(scope="module", params=MAKERS)
def case(request, seed):
    return request.param, MAKERS[request.param](seed)


def within(error, problem):
    return lambda answer: (
        answer.status == "optimal" and judge.simplex_gap(problem, answer.x) <= error
    )


def own_call(p, Q, **settings):
    return partial(
        fastpdip.solve_simplex,
        Q,
        p.q,
        p.groups,
        ub=p.ub if np.isfinite(p.ub).any() else None,
        **settings,
    )


def usual_form(p):
    return peers.held_dense(p.Q) if len(p.q) <= peers.LARGEST_DENSE else p.Q


def test_fastpdip(case, timed):
    name, p = case
    timed(name, "fastpdip", own_call(p, usual_form(p)), within(OWN_ERROR, p))


def test_fastpdip_trusting_convexity(case, timed):
    name, p = case
    call = own_call(p, usual_form(p), check_convexity=False)
    timed(name, "fastpdip trusting", call, within(OWN_ERROR, p))


def test_fastpdip_from_csc(case, timed):
    name, p = case
    if not name.startswith("random"):
        pytest.skip("Q is not partly dense")
    timed(name, "fastpdip CSC", own_call(p, sp.csc_matrix(p.Q)), within(OWN_ERROR, p))


@pytest.mark.parametrize("solver", ["cholesky", "cg"])
def test_a_named_linear_solver(case, timed, solver):
    name, p = case
    if name not in problems.APPLIED:
        pytest.skip("compared on the applied problems")
    timed(
        name,
        f"fastpdip {solver}",
        own_call(p, usual_form(p), linear_solver=solver),
        within(OWN_ERROR, p),
    )


def test_one_product_with_q(case, timed):
    name, p = case
    if name != "random-1000":
        pytest.skip("the floor is shown for one size")
    timed(
        name,
        "one product",
        partial(dsymv, 1.0, usual_form(p), p.q),
        lambda y: np.allclose(y, p.Q @ p.q),
    )


@pytest.mark.parametrize("peer", peers.ON_SIMPLICES)
def test_peer(case, timed, times, peer):
    name, p = case
    size = max(abs(p.Q).max(), abs(p.q).max())  # the peers' tolerances are absolute
    call = peers.ON_SIMPLICES[peer](
        fastpdip.SimplexQP(p.Q / size, p.q / size, p.groups, ub=p.ub).to_qp(), PEER_TOLERANCE
    )
    fastest = min((times[name].get(each, np.inf) for each in peers.ON_SIMPLICES), default=np.inf)
    seconds, answer = peers.trial(call, min(PEER_SECONDS, 1.5 * fastest + 0.3))
    if not within(PEER_ERROR, p)(answer):
        pytest.skip(f"{peer}: {answer.status}, or not within {PEER_ERROR}")
    timed(name, peer, call, within(PEER_ERROR, p), once=seconds > SLOW_SECONDS)
