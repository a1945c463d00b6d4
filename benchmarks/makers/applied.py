"""Problems as users bring them. Each maker takes a generator, and a size where that can vary."""

import numpy as np
import pandas as pd
import scipy.sparse as sp

from fastpdip import QP, LowRank
from support import data


def weekly_returns():
    prices = pd.read_csv(data.folder("portfolios") / "INDTRACK6/timeseries.csv").iloc[:, 2:]
    return 100 * prices.pct_change().to_numpy()[1:]


def risk(returns):
    """Twice the covariance, with its correlations shrunk by a tenth."""
    return np.cov(returns, rowvar=False) * (1.8 + 0.2 * np.eye(returns.shape[1]))


def membership(rng, groups, n):
    return 1.0 * (rng.integers(groups, size=n) == np.arange(groups)[:, None])


def near_their_shares(G):
    return {"G": G, "h_lower": 0.7 * G.mean(axis=1), "h": 1.3 * G.mean(axis=1)}


def mandate(rng):
    returns = weekly_returns()
    n = returns.shape[1]
    limits = near_their_shares(np.r_[membership(rng, 11, n), membership(rng, 6, n)])
    return QP(risk(returns), -3 * returns.mean(axis=0), A=np.ones(n), b=1, lb=0, ub=0.05, **limits)


def turnover(rng):
    returns = weekly_returns()
    n = returns.shape[1]
    eye, ones = sp.identity(n), np.ones((1, n))
    P = sp.block_diag([risk(returns), sp.csc_matrix((2 * n, 2 * n))], "csc")
    q, A = (
        np.r_[-3 * returns.mean(axis=0), [0.1] * 2 * n],
        sp.bmat([[eye, -eye, eye], [ones, None, None]]),
    )
    return QP(P, q, np.repeat([0.0, 1, 1], n), 0.3, A, np.r_[rng.dirichlet([0.3] * n), 1], 0)


def long_short(rng):
    returns = weekly_returns()
    A = membership(rng, 12, returns.shape[1])
    return QP(risk(returns), -returns.mean(axis=0), A=A, b=0, lb=-0.02, ub=0.02)


def cvar(rng):
    """The variables are the weights, the value at risk and each week's loss beyond it."""
    returns = weekly_returns()
    weeks, n = returns.shape
    sizes, G = [n, 1, weeks], -np.c_[returns, np.ones(weeks), np.eye(weeks)]
    q, lb = np.repeat([0, 1, 20 / weeks], sizes), np.repeat([0, -np.inf, 0], sizes)
    return QP(None, q, sp.csc_matrix(G), 0, np.repeat([1.0, 0, 0], sizes), 1, lb)


def factor_mandate(rng, n=10_000):
    P = LowRank(rng.normal(size=(n, 50)) * np.geomspace(1, 0.2, 50), rng.uniform(0.5, 4, n))
    limits = near_their_shares(np.r_[membership(rng, 20, n), membership(rng, 10, n)])
    return QP(P, rng.normal(0, 0.1, n), A=np.ones(n), b=1, lb=0, ub=0.01, **limits)


def lifted(p):
    """A LowRank problem with its exposures as variables."""
    k = p.P.F.shape[1]
    free, G = np.full(k, np.inf), sp.hstack([sp.csc_matrix(p.G), sp.csc_matrix((len(p.h), k))])
    A, P = sp.bmat([[p.A, None], [p.P.F.T, -sp.identity(k)]]), sp.diags(np.r_[p.P.d, np.ones(k)])
    q, b = np.r_[p.q, np.zeros(k)], np.r_[p.b, np.zeros(k)]
    return QP(P, q, G, p.h, A, b, np.r_[p.lb, -free], np.r_[p.ub, free], h_lower=p.h_lower)


def lifted_factors(rng, n=5000):
    P = LowRank(rng.normal(size=(n, 50)), rng.uniform(1, 10, n))
    return lifted(QP(P, rng.normal(size=n), A=np.ones(n), b=1, lb=0))


def svm(rng, n=4000, features=20):
    points = rng.normal(size=(n, features))
    y = np.sign(
        np.sin(points[:, :3]).sum(axis=1) + points[:, 3] * points[:, 4] + rng.normal(0, 0.3, n)
    )
    squares = (points**2).sum(axis=1)
    kernel = np.exp((2 * points @ points.T - squares - squares[:, None]) / 20)
    return QP(kernel * np.outer(y, y), -np.ones(n), A=y, b=0, lb=0, ub=10)


def svm_of_few_features(rng):
    return svm(rng, features=8)


def nnls(rng, n=1000):
    M = rng.random((2 * n, n))
    return QP(M.T @ M, -M.T @ rng.normal(M[:, ::5].sum(axis=1) / 2), lb=0)


def transport(rng, side=300):
    sources, sinks = rng.random((2, side, 2))
    cost, index = np.linalg.norm(sources[:, None] - sinks, axis=2) ** 2, np.arange(side**2)
    rows = np.r_[index // side, side + index % side]
    A = sp.csc_matrix((np.ones(len(rows)), (rows, np.r_[index, index])))
    return QP(sp.identity(side**2) / 10, cost.ravel(), A=A, b=1, lb=0)


def second_differences(n):
    return sp.diags([-1.0, 2, -1], [-1, 0, 1], shape=(n, n))


def obstacle(rng, side=300):
    wave = np.sin(np.linspace(0, 3 * np.pi, side))
    P = sp.kronsum(second_differences(side), second_differences(side))
    return QP(P, np.full(side**2, 5 / side**2), lb=np.outer(wave, wave).ravel() - 0.5)


def huber(rng, m=12_000, n=120):
    X, eye = sp.csc_matrix(rng.normal(size=(m, n)) * (rng.random((m, n)) < 0.15)), sp.identity(m)
    kind, b = (
        np.repeat([0, 1, 2, 2], [n, m, m, m]),
        X @ rng.normal(0, 0.1, n) + rng.standard_t(3, m),
    )
    A, lb = sp.hstack([X, eye, eye, -eye]), np.where(kind == 2, 0, -np.inf)
    return QP(sp.diags(1.0 * (kind == 1)), 1.0 * (kind == 2), A=A, b=b, lb=lb)


def smooth_chain(rng, n=2000):
    P, A = sp.kron(1e4 * second_differences(n), np.eye(4)), sp.kron(sp.identity(n), np.ones((1, 4)))
    return QP(P, rng.normal(size=4 * n), A=A, b=1, lb=0)


def trend_dual(rng, n=1000):
    D = second_differences(n).tocsr()[1:-1]
    return QP(D @ D.T, D @ rng.normal(0, 0.01, n).cumsum(), lb=-8, ub=8)


def many_rows(rng, n=10, m=3000):
    return QP(np.eye(n), rng.normal(0, 5, n), rng.normal(size=(m, n)), rng.random(m))


MAKERS = [mandate, turnover, long_short, cvar, factor_mandate, lifted_factors, svm]
MAKERS += [
    svm_of_few_features,
    nnls,
    transport,
    obstacle,
    huber,
    smooth_chain,
    trend_dual,
    many_rows,
]
