"""Convexity is judged along the equality constraints, after diagonal scaling."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import fastpdip


def with_least_eigenvalue(n, least):
    """Its eigenvector sums to zero, so the simplex does not hide it."""
    basis = np.linalg.qr(
        np.c_[np.tile([1, -1], n // 2), np.random.default_rng(0).normal(size=(n, n - 1))]
    )[0]
    return basis * np.r_[least, np.linspace(0.5, 1, n - 1)] @ basis.T


@pytest.mark.parametrize(("n", "check"), [(20, "auto"), (100, "auto"), (400, True)])
@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
def test_the_three_bands(n, check, form):
    def solve(least):
        return fastpdip.solve_simplex(
            form(with_least_eigenvalue(n, least)), np.linspace(0, 1, n), check_convexity=check
        )

    assert solve(-1e-9).status == "optimal"
    with pytest.warns(UserWarning, match="Q: is slightly indefinite"):
        assert solve(-2e-6).status == "optimal"
    with pytest.raises(fastpdip.NonConvexError, match="Q: the objective is not convex"):
        solve(-1e-4)


@pytest.mark.parametrize("least", [-1, -0.05])
def test_cheap_evidence_catches_a_clear_case(least):
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(with_least_eigenvalue(600, least), np.zeros(600))


@pytest.mark.parametrize("n", [10, 300])
def test_an_indefinite_q_that_is_convex_on_the_simplex(n):
    Q, q = with_least_eigenvalue(n, 0.2), np.linspace(0, 1, n)
    assert fastpdip.solve_simplex(Q - 5, q).x == pytest.approx(
        fastpdip.solve_simplex(Q, q).x, abs=1e-7
    )


def test_a_small_block_is_not_hidden():
    Q = scipy.linalg.block_diag(1e6 * np.eye(2), 1e-6 * np.array([[1, 2], [2, 1]]))
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(Q, np.zeros(4), [0, 0, 1, 1])


def test_fixed_variables_and_equalities_remove_bad_directions():
    P = np.diag([1.0, -0.5])
    assert fastpdip.solve_qp(P, [-1, 0], lb=[-5, 2], ub=[5, 2]).x == pytest.approx([1, 2])
    assert fastpdip.solve_qp(P, [-1, 0], A=[1, -1], b=0).x == pytest.approx([2, 2])
    with pytest.raises(ValueError, match="P: the objective is not convex"):
        fastpdip.solve_qp(P, [-1, 0], lb=-5, ub=5)


def test_false_trusts_the_caller():
    result = fastpdip.solve_simplex(-np.eye(2), [0, 0.1], check_convexity=False)
    assert result.x.tolist() == [1, 0]
