"""One budget for every attempt, and honest names for what ran and what was proved."""

import pickle

import numpy as np
import pytest

import fastpdip


def indefinite(n, least=-1e-2):
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(n, n)))[0]
    P = basis * np.r_[least, np.linspace(0.01, 1, n - 1)] @ basis.T
    return (P + P.T) / 2


@pytest.mark.parametrize(
    ("asked", "found"),
    [("auto", "working-set"), ("mehrotra", "mehrotra"), ("path-following", "path-following")],
)
def test_the_result_names_its_method(asked, found):
    result = fastpdip.solve(fastpdip.generate(60, 6, 0.5, seed=0), method=asked)
    assert (result.status, result.method) == ("optimal", found)
    assert result.history[0].polish == (asked == "auto")


def test_the_diagnosis_spends_the_same_budget():
    ray = {
        "P": np.diag([1.0, 0, 0]),
        "q": [0, -1, 0],
        "A": [[1, 1, -1]],
        "b": [5],
        "G": [[1, -1, 0]],
        "h": [-3],
    }
    seen = []
    whole = fastpdip.solve_qp(**ray, lb=0, callback=seen.append)
    assert whole.status == "unbounded"
    assert len(seen) == whole.iterations
    for limit in range(1, whole.iterations):
        cut = fastpdip.solve_qp(**ray, lb=0, max_iter=limit)
        assert cut.iterations == limit
        assert cut.status in ("max_iter", "unbounded")
        stop = fastpdip.solve_qp(**ray, lb=0, callback=lambda it, at=limit: it.iteration == at)
        assert (stop.status, stop.iterations) == ("stopped", limit)


def test_a_plain_ray_is_found_at_once():
    result = fastpdip.solve_qp(np.zeros((2, 2)), [-1, 1], [[-1, 1]], [1], lb=0)
    assert result.status == "unbounded"
    assert result.iterations <= 10


def test_crossed_row_limits_have_a_certificate():
    proof = fastpdip.solve_qp(np.eye(2), [0, 0], [[1, 1]], [1], h_lower=[2]).certificate
    assert proof.z[0] == proof.z_lower[0] > 0


def test_the_time_limit_cuts_a_proof_short():
    P, q = np.eye(1500) + 1, np.linspace(0, 1, 1500)
    result = fastpdip.solve_simplex(P, q, [0] * 1500, check_convexity=True, time_limit=1e-9)
    assert (result.status, result.convexity_proved) == ("time_limit", False)


def test_convexity_is_proved_where_p_is_factorised():
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_qp(indefinite(200), np.ones(200), lb=0, ub=1, linear_solver="cholesky")


def test_a_result_pickled_without_the_later_fields_opens():
    result = fastpdip.solve_qp(np.eye(2), [1, 1])
    del result.method, result.convexity_proved
    again = pickle.loads(pickle.dumps(result))
    assert (again.method, again.convexity_proved, again.objective) == ("auto", False, -1)
