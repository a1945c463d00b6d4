"""Edits that leave a problem's optimal objective as it was, and models to try them on."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

import fastpdip


@dataclass
class Worded:
    """The rows are low <= Cx <= high, equalities included, and `x` is the answer."""

    P: np.ndarray
    q: np.ndarray
    C: np.ndarray
    low: np.ndarray
    high: np.ndarray
    lb: np.ndarray
    ub: np.ndarray
    constant: float
    x: np.ndarray

    @classmethod
    def of(cls, problem, x):
        p, dense = problem, lambda M: M.toarray() if sp.issparse(M) else np.asarray(M)
        C, low, high = np.vstack([dense(p.A), dense(p.G)]), np.r_[p.b, p.h_lower], np.r_[p.b, p.h]
        return cls(dense(p.P), p.q, C, low, high, p.lb, p.ub, p.constant, x)

    def problem(self, sparse=False):
        equal, C = self.low == self.high, sp.csr_matrix(self.C) if sparse else self.C
        return fastpdip.QP(
            self.P,
            self.q,
            C[~equal],
            self.high[~equal],
            C[equal],
            self.high[equal],
            self.lb,
            self.ub,
            h_lower=self.low[~equal],
            constant=self.constant,
        )

    def with_rows(self, rows, low, high):
        return replace(
            self, C=np.vstack([self.C, rows]), low=np.r_[self.low, low], high=np.r_[self.high, high]
        )

    def with_variables(self, columns, q, lb, ub, x):
        return replace(
            self,
            P=np.pad(self.P, (0, np.size(x))),
            C=np.c_[self.C, columns],
            q=np.r_[self.q, q],
            lb=np.r_[self.lb, lb],
            ub=np.r_[self.ub, ub],
            x=np.r_[self.x, x],
        )


def soft_limit(w, rng):
    row = rng.normal(size=len(w.x)) * (rng.random(len(w.x)) < 0.3)
    w = w.with_rows(row, -np.inf, row @ w.x + abs(w.x).max())
    return w.with_variables(-np.eye(len(w.low))[-1], 1, 0, np.inf, 0)


def frozen_variables(w, rng):
    held = rng.random(len(w.x)) < 0.05
    return replace(w, lb=np.where(held, w.x, w.lb), ub=np.where(held, w.x, w.ub))


def other_axes(w, rng):
    """The old x is origin + scale * the new one."""
    origin = abs(w.x).mean() * rng.random(len(w.x))
    scale = rng.choice([-1, 1], len(w.x)) * 10 ** rng.uniform(-1, 1, len(w.x))
    ends, moved = (np.array([w.lb, w.ub]) - origin) / scale, w.C @ origin
    return Worded(
        w.P * np.outer(scale, scale),
        (w.q + w.P @ origin) * scale,
        w.C * scale,
        w.low - moved,
        w.high - moved,
        ends.min(axis=0),
        ends.max(axis=0),
        w.constant + origin @ (w.q + w.P @ origin / 2),
        (w.x - origin) / scale,
    )


def one_sided_rows(w, rng):
    both = np.isfinite(w.low) & np.isfinite(w.high)
    split = replace(w, low=np.where(both, -np.inf, w.low))
    return split.with_rows(-3 * w.C[both], np.full(both.sum(), -np.inf), -3 * w.low[both])


def bounds_as_rows(w, rng):
    bounded, free = np.isfinite(w.lb) | np.isfinite(w.ub), np.full(len(w.x), np.inf)
    w = w.with_rows(np.eye(len(w.x))[bounded], w.lb[bounded], w.ub[bounded])
    return replace(w, lb=-free, ub=free)


def slacks(w, rng):
    """The first twenty inequalities become equalities."""
    rows = np.flatnonzero(w.low < w.high)[:20]
    chosen = np.eye(len(w.low))[:, rows]
    w = w.with_variables(-chosen, np.zeros(len(rows)), w.low[rows], w.high[rows], w.C[rows] @ w.x)
    return replace(
        w, low=np.where(chosen.any(axis=1), 0, w.low), high=np.where(chosen.any(axis=1), 0, w.high)
    )


def named_cost(w, rng):
    """The linear cost is a variable of its own."""
    named = replace(w.with_rows(w.q, 0, 0), q=0 * w.q)
    return named.with_variables(-np.eye(len(named.low))[-1], 1, -np.inf, np.inf, w.q @ w.x)


def unused_variables(w, rng):
    zeros = np.zeros(3)
    return w.with_variables(np.zeros((len(w.low), 3)), [0, 1, 2], zeros, zeros + np.inf, zeros)


ALL = [
    soft_limit,
    frozen_variables,
    other_axes,
    one_sided_rows,
    bounds_as_rows,
    slacks,
    named_cost,
    unused_variables,
]


def covariance(rng, n):
    F = rng.normal(size=(n, 8))
    return F @ F.T / 8 + np.diag(rng.uniform(0.2, 1, n))


def many_simplices(rng, n=240):
    A = np.eye(n // 3)[np.arange(n) % (n // 3)].T
    return fastpdip.QP(covariance(rng, n), rng.normal(size=n), A=A, b=1, lb=0)


def sector_limits(rng, n=300):
    sectors = np.eye(5)[np.arange(n) % 5].T
    return fastpdip.QP(
        covariance(rng, n), -rng.random(n), sectors, 0.22, np.ones(n), 1, 0, 0.1, h_lower=0.15
    )


def trades(rng, n=150):
    eye, ones, held = np.eye(n), np.ones(n), rng.dirichlet(np.ones(n))
    A = np.vstack([np.c_[eye, -eye, eye], np.r_[ones, 0 * ones, 0 * ones]])
    P, q = np.pad(covariance(rng, n), (0, 2 * n)), np.r_[-rng.random(n), ones / 50, ones / 50]
    return fastpdip.QP(P, q, np.r_[0 * ones, ones, ones], 0.4, A, np.r_[held, 1], 0)


def calibration(rng, n=400):
    A = rng.normal(size=(10, n))
    return fastpdip.QP(
        np.diag(rng.uniform(1, 2, n)), rng.normal(size=n), A=A, b=A @ rng.random(n), lb=0
    )


MODELS = [many_simplices, sector_limits, trades, calibration]
