"""The true status of a small QP, in exact rational arithmetic."""

from fractions import Fraction

import numpy as np

from support import judge


def has_solution(rows, limits):
    """Whether some x has rows @ x <= limits, by phase one of the simplex method with Bland's rule.

    x is the difference of two nonnegative parts, and one more variable t relaxes every row.
    """
    if min(limits, default=0) >= 0:
        return True
    m = len(rows)
    table = [
        [
            *row,
            *(-entry for entry in row),
            Fraction(-1),
            *(Fraction(k == i) for k in range(m)),
            limit,
        ]
        for i, (row, limit) in enumerate(zip(rows, limits))
    ]
    t = 2 * len(rows[0])
    basis = [t + 1 + i for i in range(m)]

    def pivot(i, j):
        table[i] = [entry / table[i][j] for entry in table[i]]
        for k in range(m):
            if k != i and (factor := table[k][j]):
                table[k] = [a - factor * b for a, b in zip(table[k], table[i])]
        basis[i] = j

    pivot(limits.index(min(limits)), t)
    while t in basis and (cost := table[basis.index(t)])[-1] > 0:
        j = next((j for j in range(len(cost) - 1) if cost[j] > 0 and j != t), None)
        if j is None:
            return False
        blocking = [i for i in range(m) if table[i][j] > 0]
        pivot(min(blocking, key=lambda i: (table[i][-1] / table[i][j], basis[i])), j)
    return True


def _inequalities(matrix, low, high):
    for row, *limits in zip(judge.dense(matrix), low, high):
        for sign, limit in zip((-1, 1), limits):
            if np.isfinite(limit):
                yield [sign * Fraction(entry) for entry in row], sign * Fraction(limit)


def status(p):
    """Of a QP with a positive semidefinite P and no cones, for its data exactly as they are."""
    zero = np.zeros(len(p.q))
    pairs = [
        *_inequalities(p.A, p.b, p.b),
        *_inequalities(p.G, p.h_lower, p.h),
        *_inequalities(np.eye(len(p.q)), p.lb, p.ub),
    ]
    if not has_solution([row for row, _ in pairs], [limit for _, limit in pairs]):
        return "infeasible"
    ray = [row for row, _ in [*pairs, *_inequalities(p.P, zero, zero)]]
    falls = has_solution(
        [*ray, list(map(Fraction, p.q))], [Fraction(0)] * len(ray) + [Fraction(-1)]
    )
    return "unbounded" if falls else "optimal"
