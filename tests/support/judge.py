"""Checks of an answer that use only the problem's data and NumPy."""

import numpy as np
import scipy.sparse as sp

import fastpdip


def dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)


def as_qp(problem):
    return problem.to_qp() if isinstance(problem, fastpdip.SimplexQP) else problem


def simplex_gap(problem, x):
    """The infeasibility, or the tangent plane's bound on the relative suboptimality if larger."""
    p = problem
    if x is None or not np.isfinite(x).all():
        return np.inf
    infeasibility = max(
        abs(np.bincount(p.groups, x) - p.totals).max(), (p.lb - x).max(), (x - p.ub).max()
    )
    product = p.Q @ x
    gradient = 2 * product + p.q
    # The cheapest feasible point for this gradient fills each group in rising order.
    order = np.lexsort((gradient, p.groups))
    group = p.groups[order]
    spare = (p.totals - np.bincount(p.groups, p.lb))[group]
    room = np.minimum((p.ub - p.lb)[order], spare)
    first = np.searchsorted(group, group)
    if np.isinf(p.ub).all():
        filled = np.where(np.arange(len(x)) == first, spare, 0)
    else:
        before = np.cumsum(room, dtype=np.longdouble) - room
        filled = np.clip(spare - (before - before[first]), 0, room).astype(float)
    gap = (gradient[order] - gradient[order][first]) @ ((x - p.lb)[order] - filled)
    linear = abs(p.q) @ abs(x)
    has_entries = sp.issparse(p.Q) or isinstance(p.Q, np.ndarray)
    if gap <= 1e-14 * (linear + (abs(x) @ (abs(p.Q) @ abs(x)) if has_entries else 0)):
        return max(infeasibility, 0)
    return max(infeasibility, gap / (abs(x @ product) + linear))


def objective(problem, x):
    p = as_qp(problem)
    return x @ (p.P @ x) / 2 + p.q @ x + p.constant


def violation(p, x, cone=False):
    def side(limits):
        return np.where(np.isfinite(limits), 0, limits) if cone else limits

    rows = p.G @ x
    excess = [
        abs(p.A @ x - side(p.b)),
        rows - side(p.h),
        side(p.h_lower) - rows,
        x - side(p.ub),
        side(p.lb) - x,
    ]
    return np.concatenate(excess).max(initial=0)


def _force_and_value(p, m):
    """A'y + G'z - z_lb + z_ub, and what the multipliers earn from their limits."""
    pairs = (m.y, p.b), (m.z, np.where(m.z > 0, p.h, p.h_lower)), (m.z_ub, p.ub), (-m.z_lb, p.lb)
    value = sum(each[each != 0] @ limits[each != 0] for each, limits in pairs)
    signs_hold = min(m.z_lb.min(), m.z_ub.min()) >= 0
    return p.A.T @ m.y + p.G.T @ m.z + m.z_ub - m.z_lb, value if signs_hold else np.inf


def kkt_error(problem, result):
    """The largest of the primal residual, the dual residual and the duality gap, all absolute."""
    p, x = as_qp(problem), result.x
    force, value = _force_and_value(p, result)
    gradient = p.P @ x + p.q
    errors = [violation(p, x), abs(gradient + force).max(), abs(x @ gradient + value)]
    return np.nan_to_num(np.max(errors), nan=np.inf)


def certificate_holds(problem, result):
    p, proof = as_qp(problem), result.certificate
    if result.status == "infeasible":
        force, value = _force_and_value(p, proof)
        return abs(force).max() < -1e-6 * value
    return max(abs(p.P @ proof.x).max(), violation(p, proof.x, cone=True)) < -1e-6 * (p.q @ proof.x)


def assert_optimal(problem, result, tolerance=1e-8):
    assert result.status == "optimal", result.message
    assert kkt_error(problem, result) <= tolerance
    assert abs(abs(result.objective) - abs(objective(problem, result.x))) <= tolerance
