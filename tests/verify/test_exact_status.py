"""No status contradicts exact arithmetic, in any units and far from the origin."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from support import exact

PROOFS = "optimal", "infeasible", "unbounded"


def small_problem(rng, with_units, with_origin):
    """Small integers, shifted by integers up to 1e9 and scaled by powers of two from 1e-9 to 1e9.

    So the data are exact, a singular P stays singular, and no status is a matter of round-off.
    """
    n, m, k = rng.integers(1, 5), rng.integers(0, 5), rng.integers(0, 3)

    def integers(*shape, most=3):
        return rng.integers(-most, most + 1, shape) * (rng.random(shape) < 0.75) * 1.0

    def limits(count):
        low = integers(count)
        high = low + rng.integers(0, 5, count)
        return np.where(rng.random(count) < 0.5, low, -np.inf), np.where(
            rng.random(count) < 0.4, high, np.inf
        )

    def units(count):
        return 2.0 ** (rng.integers(-30, 31, count) * with_units)

    F, q, G, A, b = (
        integers(n, rng.integers(0, n + 1), most=2),
        integers(n),
        integers(m, n),
        integers(k, n),
        integers(k),
    )
    (h_lower, h), (lb, ub), P = limits(m), limits(n), F @ F.T
    origin = np.round(rng.uniform(-1, 1, n) * 10.0 ** rng.integers(0, 10, n)) * with_origin
    x, g, a, cost = units(n), units(m), units(k), units(1)
    form = sp.csc_matrix if rng.random() < 0.5 else np.asarray
    return fastpdip.QP(
        form(cost * P * np.outer(x, x)), cost * (q - P @ origin) * x,
        form(G * np.outer(g, x)), g * (h + G @ origin),
        form(A * np.outer(a, x)), a * (b + A @ origin),
        (lb + origin) / x, (ub + origin) / x, h_lower=g * (h_lower + G @ origin),
    )  # fmt: skip


def test_the_exact_status_of_three_plain_problems():
    assert (
        exact.status(fastpdip.QP(None, [1, 1], [-1, -1e-300], -1, lb=0, ub=[0, np.inf]))
        == "optimal"
    )
    assert exact.status(fastpdip.QP(None, [0, 0], A=[1, 1], b=0.3, lb=[0.1, 0.2])) == "infeasible"
    assert exact.status(fastpdip.QP([[1, -1], [-1, 1]], [-1, 1 - 1e-15], lb=0)) == "unbounded"


# A certificate's residual must be under 1e-6 of its margin in the caller's units, and doubles do
# not allow that in all units. So some problems may end without a proof.
@pytest.mark.parametrize(
    ("with_units", "with_origin", "share"), [(0, 0, 1), (1, 0, 0.99), (0, 1, 0.99), (1, 1, 0.99)]
)
@pytest.mark.parametrize("method", ["auto", "mehrotra"])
def test_a_proof_never_contradicts_the_exact_status(with_units, with_origin, share, method):
    count, proved, seen = 300, 0, set()
    for seed in range(count):
        problem = small_problem(np.random.default_rng(seed), with_units, with_origin)
        truth, result = exact.status(problem), fastpdip.solve(problem, method=method)
        seen.add(truth)
        if result.status in PROOFS:
            assert result.status == truth == fastpdip.verify(problem, result).status, seed
            proved += 1
    assert seen == set(PROOFS)
    assert proved >= share * count


def with_huge_costs(rng):
    """A small transport problem in which some routes cost 1e9 to 1e18. They may have to be used."""
    m, n = rng.integers(2, 4, 2)
    flow = rng.integers(0, 4, (m, n)).ravel() * (rng.random(m * n) < 0.6)
    A = np.vstack([np.kron(np.eye(m), np.ones(n)), np.kron(np.ones(m), np.eye(n))])
    is_closed = rng.random(m * n) < np.where(flow == 0, 0.7, 0.05)
    q = np.where(is_closed, 10.0 ** rng.integers(9, 19), rng.integers(1, 100, m * n))
    if rng.random() < 0.5:
        return fastpdip.QP(None, q, A=A, b=A @ flow, lb=0)
    return fastpdip.QP(None, q, -np.eye(m * n), 0, A, A @ flow)


@pytest.mark.parametrize("method", ["auto", "mehrotra"])
def test_no_point_beats_an_answer_with_huge_costs(method):
    count, proved = 60, 0
    for seed in range(count):
        p = with_huge_costs(np.random.default_rng(seed))
        result = fastpdip.solve(p, method=method)
        assert result.status not in ("infeasible", "unbounded"), seed
        if result.status == "optimal":
            better = result.objective * (1 - 1e-6) - 1e-6
            cheaper = fastpdip.QP(None, 0 * p.q, p.q, better, p.A, p.b, lb=0)
            assert exact.status(cheaper) == "infeasible", seed
            proved += 1
    assert proved >= 0.95 * count


def test_huge_multipliers_do_not_excuse_a_dearer_matching():
    """Worker 0 must do job 0. The other two swap jobs at a cost of 4, where 2 is the least."""
    A = np.vstack([np.kron(np.eye(3), np.ones(3)), np.kron(np.ones(3), np.eye(3))])
    q = np.array([1, 1, 1, 1e18, 1, 2, 1e18, 2, 1])
    y = np.array([1e17, 0, 0, -1e17, 0, 0]) - [0, 2, 2, 0, 0, 0]
    dearer = np.array([1.0, 0, 0, 0, 0, 1, 0, 1, 0])
    answer = {"x": dearer, "y": y, "z_lb": np.maximum(q + A.T @ y, 0)}
    assert fastpdip.verify(fastpdip.QP(None, q, A=A, b=1, lb=0), answer).status != "optimal"


@pytest.mark.parametrize("method", ["auto", "mehrotra"])
def test_a_weak_ray_is_never_called_optimal(method):
    count, proved = 100, 0
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 5)
        B = np.eye(n - 1, n) - rng.integers(1, 300, (n - 1, 1)) * np.eye(n - 1, n, 1)
        slope = 2.0 ** -rng.integers(10, 24) * np.eye(n)[0]
        problem = fastpdip.QP(B.T @ B, B.T @ rng.integers(-3, 4, n - 1) - slope)
        status = fastpdip.solve(problem, method=method).status
        assert exact.status(problem) == "unbounded"
        assert status not in ("optimal", "infeasible"), seed
        proved += status == "unbounded"
    assert proved >= 0.8 * count
