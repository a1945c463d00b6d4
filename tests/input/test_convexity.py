"""Convexity is proved before any `optimal`: along the equality constraints, after scaling."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import fastpdip

FORMS = [np.array, sp.csc_matrix, aslinearoperator]


def with_least_eigenvalue(n, least):
    """Its eigenvector sums to zero, so the simplex does not hide it."""
    basis = np.linalg.qr(
        np.c_[np.tile([1, -1], n // 2), np.random.default_rng(0).normal(size=(n, n - 1))]
    )[0]
    return basis * np.r_[least, np.linspace(0.5, 1, n - 1)] @ basis.T


def random_sparse(n, dent=0.0):
    """B'B + I, whose factor is nearly full, beside a block with the least eigenvalue 1 - 4 dent.

    The block's variables are dear, so that no method visits them.
    """
    rng, signs = np.random.default_rng(0), np.array([1, 1, -1, -1, 0])
    places = np.repeat(np.arange(n), 3), rng.integers(n, size=3 * n)
    B = sp.csr_matrix((rng.normal(size=3 * n), places), (n, n))
    block = np.eye(5) - dent * np.outer(signs, signs)
    Q = sp.block_diag([block, B.T @ B + sp.identity(n)], "lil")
    Q[0, 5] = Q[5, 0] = 1e-3
    return Q.tocsc(), np.r_[np.full(4, 100), rng.uniform(-1, 1, n + 1)], np.arange(n + 5) // 5


def proofs(result):
    return [each for each in result.attempts if each.name == "convexity"]


@pytest.mark.parametrize("n", [20, 100, 400])
@pytest.mark.parametrize("check", ["auto", True])
@pytest.mark.parametrize("form", FORMS)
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


def stressed_covariance(n):
    rng = np.random.default_rng(n)
    correlation = np.corrcoef(rng.normal(size=(n, 3 * n)) + 0.5 * rng.normal(size=3 * n))
    correlation[:3, :3] = 1.6 * np.eye(3) - 0.6
    deviation = rng.uniform(0.01, 0.05, n)
    return correlation * np.outer(deviation, deviation)


@pytest.mark.parametrize("form", FORMS[:2])
def test_every_entry_point_refuses_stressed_correlations(form):
    n = 300
    Q, q = form(stressed_covariance(n)), np.r_[np.ones(3), np.zeros(n - 3)]
    problem = fastpdip.SimplexQP(Q, q)
    trusted = fastpdip.solve(problem, check_convexity=False)
    assert trusted.status == "optimal"
    assert not trusted.convexity_proved
    assert "convexity is assumed" in trusted.message
    solver = fastpdip.Solver(fastpdip.SimplexQP(np.eye(n), q))
    for call in (
        lambda: fastpdip.solve(problem),
        lambda: fastpdip.solve(problem, method="path-following"),
        lambda: fastpdip.solve_qp(Q, q, np.arange(n), n, np.ones(n), 1, 0),
        lambda: fastpdip.verify(problem, trusted),
        lambda: fastpdip.solve_path(problem, np.arange(n)),
        lambda: solver.update(Q=Q),
    ):
        with pytest.raises(fastpdip.NonConvexError):
            call()
    assert list(fastpdip.solve_many(problem, q=[q, 2 * q]).status) == ["nonconvex"] * 2
    assert list(fastpdip.solve_many([problem]).status) == ["nonconvex"]


@pytest.mark.parametrize("form", FORMS[1:])
def test_a_matrix_with_no_cheap_factor_is_judged_by_products(form):
    Q, q, groups = random_sparse(20_000, dent=0.245)
    assert fastpdip.solve_simplex(form(Q), q, groups).convexity_proved
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(form(random_sparse(20_000, dent=0.2505)[0]), q, groups)


def test_products_also_judge_along_rows_that_overlap():
    n = 20_005
    Q, q, _ = random_sparse(n - 5, dent=0.3)
    dent = np.r_[1, 1, -1, -1, np.zeros(n - 4)]
    blocked = fastpdip.QP(Q, q, A=[np.ones(n), dent], b=[1, 0], lb=0)
    assert fastpdip.Solver(blocked, max_iter=1).solve().convexity_proved
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_qp(Q, q, A=[np.ones(n), abs(dent)], b=[1, 0], lb=0)


def test_a_well_conditioned_operator_needs_few_products():
    (Q, q, groups), counts = random_sparse(5000), []

    def multiply(x):
        counts[-1] += 1
        return Q @ x

    operator = LinearOperator(Q.shape, multiply, dtype=float)
    operator.diagonal = Q.diagonal
    for check in False, "auto":
        counts.append(0)
        fastpdip.solve_simplex(operator, q, groups, check_convexity=check)
    assert 0 < counts[1] - counts[0] < 100


@pytest.mark.parametrize("seed", range(60))
def test_the_verdict_is_that_of_the_eigenvalues(seed):
    """Blocks, bands and full matrices, with fixed variables and rows of each kind."""
    rng = np.random.default_rng(seed)
    n, k = rng.integers(105, 330), rng.integers(0, 9)
    label = rng.integers(rng.choice([1, 3, 40]), size=n)
    reach = abs(np.subtract.outer(np.arange(n), np.arange(n))) <= rng.choice([2, n])
    P = rng.normal(size=(n, n)) * reach * np.equal.outer(label, label)
    P = P + P.T
    A = rng.normal(size=(k, n)) * (np.arange(k)[:, None] == label if seed % 2 else 1)
    is_free = rng.random(n) < 0.9
    basis = scipy.linalg.null_space(np.vstack([A, np.eye(n)[~is_free]]))
    margin = rng.choice([-1, 1]) * rng.choice([0.01, 1])
    P += (margin - np.linalg.eigvalsh(basis.T @ P @ basis)[0]) * np.eye(n)
    unit = 10 ** rng.uniform(-3, 3, n)
    problem = fastpdip.QP(
        FORMS[rng.integers(2)](P * np.outer(unit, unit)), np.zeros(n),
        A=A * unit, b=np.zeros(k), lb=-1.0 * is_free, ub=1.0 * is_free,
    )  # fmt: skip
    result = fastpdip.solve_many([problem])[0]
    assert result.status == ("optimal" if margin > 0 else "nonconvex")


@pytest.mark.parametrize("n", [10, 300])
@pytest.mark.parametrize("form", FORMS[:2])
def test_an_indefinite_q_that_is_convex_on_the_simplex(n, form):
    Q, q = with_least_eigenvalue(n, 0.2), np.linspace(0, 1, n)
    assert fastpdip.solve_simplex(form(Q - 5), q).x == pytest.approx(
        fastpdip.solve_simplex(Q, q).x, abs=1e-7
    )


@pytest.mark.parametrize("n", [10, 300])
def test_a_large_constant_in_q_hides_no_curvature(n):
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(with_least_eigenvalue(n, -0.1) + 1e7, np.zeros(n))


def test_a_small_block_is_not_hidden():
    Q = scipy.linalg.block_diag(1e6 * np.eye(2), 1e-6 * np.array([[1, 2], [2, 1]]))
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.solve_simplex(Q, np.zeros(4), [0, 0, 1, 1])


def test_float32_has_round_off_and_integers_have_none():
    P = np.array([[1e6, 1e6 + 1], [1e6 + 1, 1e6]])
    assert fastpdip.solve_qp((P / 3).astype(np.float32), [1, 2], lb=0).status == "optimal"
    with pytest.warns(UserWarning, match="P: is slightly indefinite"):
        fastpdip.solve_qp(P.astype(int), [1, 2], lb=0)


def test_fixed_variables_and_equalities_remove_bad_directions():
    P = np.diag([1.0, -0.5])
    assert fastpdip.solve_qp(P, [-1, 0], lb=[-5, 2], ub=[5, 2]).x == pytest.approx([1, 2])
    assert fastpdip.solve_qp(P, [-1, 0], A=[1, -1], b=0).x == pytest.approx([2, 2])
    with pytest.raises(ValueError, match="P: the objective is not convex"):
        fastpdip.solve_qp(P, [-1, 0], lb=-5, ub=5)


def test_a_solver_keeps_its_proof_until_a_direction_is_freed():
    n = 300
    Q, ub = stressed_covariance(n), np.r_[np.zeros(3), np.ones(n - 3)]
    solver = fastpdip.Solver(fastpdip.SimplexQP(Q, np.zeros(n), ub=ub))
    assert [each.iterations for each in proofs(solver.solve())] == [0]
    solver.update(q=np.linspace(0, 1e-4, n), ub=ub * (np.arange(n) != 7))
    result = solver.solve()
    assert result.convexity_proved
    assert not proofs(result)
    with pytest.raises(fastpdip.NonConvexError):
        solver.update(ub=1)


def test_what_is_convex_by_its_form_gets_no_proof():
    n = 300
    F, q = np.random.default_rng(0).normal(size=(n, 5)), np.linspace(0, 1, n)
    for result in (
        fastpdip.solve_simplex(fastpdip.LowRank(F, 1), q),
        fastpdip.solve_simplex(np.diag(1 + q), q),
        fastpdip.solve_simplex(None, q),
        fastpdip.solve_ls(F.T, np.ones(5), lb=0),
    ):
        assert result.convexity_proved
        assert not proofs(result)


def test_a_proof_that_runs_out_of_time_leaves_no_optimum():
    """The centre of the simplex meets the optimality conditions, and is a saddle point."""
    n = 1000
    signs = np.tile([1.0, -1.0], n // 2)
    Q = np.eye(n) - 2 * np.outer(signs, signs) / n
    assert fastpdip.solve_simplex(Q, np.zeros(n), time_limit=1e-9).status == "time_limit"


def test_false_trusts_the_caller():
    result = fastpdip.solve_simplex(-np.eye(2), [0, 0.1], check_convexity=False)
    assert result.x.tolist() == [1, 0]


def test_a_tiny_cross_term_that_the_equalities_make_convex_is_accepted():
    """x'x + e x'u with e u = Lx is x'(I + L)x, though u has no curvature of its own."""
    n, e = 2000, 1e-8
    eye, L = sp.identity(n), sp.diags([-1.0, 2, -1], [-1, 0, 1], (n, n))
    P, A = sp.bmat([[2 * eye, e * eye], [e * eye, None]], "csc"), sp.hstack([L, -e * eye], "csc")
    assert fastpdip.solve_qp(P, np.r_[np.ones(n), np.zeros(n)], A=A, b=0).convexity_proved
