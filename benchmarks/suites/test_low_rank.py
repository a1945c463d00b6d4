"""A factor model, which the peers take in lifted sparse form: t = F'x."""

from functools import partial

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
import peers
from makers import problems
from support import judge


@pytest.mark.parametrize("solver", peers.GENERAL)
def test_a_factor_model(solver, timed, seed):
    p = problems.factor_model(seed)
    n, rank = p.Q.F.shape
    call, error = partial(fastpdip.solve_simplex, p.Q, p.q), 1e-9
    if solver != "fastpdip":
        A = sp.bmat([[sp.csc_matrix(p.Q.F.T), -sp.identity(rank)], [p.A, None]])
        P = 2 * sp.diags(np.r_[p.Q.d, np.ones(rank)])
        lifted = fastpdip.QP(
            P,
            np.r_[p.q, np.zeros(rank)],
            A=A,
            b=np.r_[np.zeros(rank), 1],
            lb=np.r_[p.lb, np.full(rank, -np.inf)],
        )
        call, error = peers.GENERAL[solver](lifted, 1e-9), 1e-5
    timed(
        "factor-model-20k",
        solver,
        call,
        lambda answer: judge.simplex_gap(p, answer.x[:n]) <= error,
        once=solver == "Clarabel",
    )
