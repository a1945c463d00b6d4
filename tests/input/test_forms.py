"""A KroneckerSum and a sparse LowRank give the answers of the matrices that they stand for."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import KroneckerSum, LowRank

STORED = Path(__file__).parents[1] / "stored"


def path_laplacian(N):
    steps = sp.diags([-1.0, 1.0], [0, 1], (N - 1, N))
    return sp.csr_matrix(steps.T @ steps)


def kronecker(rng, N, K, dense_L=False, has_B=True):
    L, R = path_laplacian(N) + 0.1 * sp.identity(N), rng.normal(size=(K, K))
    return KroneckerSum(L.toarray() if dense_L else L, R @ R.T if has_B else K)


def sparse_factor(rng, N, K, layout="csr"):
    n = N * K
    F = sp.coo_matrix((rng.normal(size=2 * n), (np.arange(2 * n) // 2, rng.integers(0, 90, 2 * n))))
    return LowRank(F.asformat(layout), rng.uniform(0.1, 1, n))


FORMS = {
    "kronecker": kronecker,
    "dense L": lambda *given: kronecker(*given, dense_L=True),
    "zero B": lambda *given: kronecker(*given, has_B=False),
    "sparse F": sparse_factor,
    "F by columns": lambda *given: sparse_factor(*given, "csc"),
}
each_form = pytest.mark.parametrize("make", FORMS.values(), ids=FORMS)


def assert_same_answer(result, expected):
    assert result.status == expected.status == "optimal"
    np.testing.assert_allclose(result.x, expected.x, atol=1e-7)


@each_form
@pytest.mark.parametrize(("N", "K"), [(1, 3), (7, 1), (30, 2), (50, 5), (40, 13), (12, 27)])
def test_it_solves_as_its_dense_copy(make, N, K):
    rng = np.random.default_rng(N)
    Q, q, n = make(rng, N, K), rng.normal(size=N * K), N * K
    np.testing.assert_allclose(Q @ q, Q.toarray() @ q, atol=1e-12)
    for groups in (None, np.arange(n) // K, np.arange(n) % 3):
        result = fastpdip.solve_simplex(Q, q, groups)
        assert_same_answer(result, fastpdip.solve_simplex(Q.toarray(), q, groups))


@each_form
@pytest.mark.parametrize(
    "settings", [{}, {"method": "mehrotra"}, {"linear_solver": "ldl"}, {"linear_solver": "gmres"}]
)
def test_it_serves_as_p_with_rows_and_fixed_variables(make, settings):
    rng = np.random.default_rng(1)
    P, q = make(rng, 60, 4), rng.normal(size=240)
    rest = {"G": rng.normal(size=(5, 240)), "h": np.full(5, 0.1), "lb": 0.0}
    rest["ub"] = np.where(np.arange(240) % 3, 0.3, 0)
    result = fastpdip.solve_qp(P, q, **rest, **settings)
    assert_same_answer(result, fastpdip.solve_qp(P.toarray(), q, **rest))


def test_a_table_gives_the_groups_and_may_hold_bounds():
    rng = np.random.default_rng(2)
    Q, q, ub = kronecker(rng, 20, 3), rng.normal(size=(20, 3)), rng.uniform(0.4, 1, (20, 3))
    expected = fastpdip.solve_simplex(Q.toarray(), q.ravel(), np.arange(60) // 3, ub=ub.ravel())
    assert_same_answer(fastpdip.solve_simplex(Q, q, ub=ub), expected)
    assert_same_answer(fastpdip.solve_simplex(Q, q.tolist(), ub=np.asfortranarray(ub)), expected)
    problem = fastpdip.SimplexQP(Q, -q, ub=ub)
    solver = fastpdip.Solver(pickle.loads(pickle.dumps(problem)))
    solver.update(q=q)
    assert_same_answer(solver.solve(), expected)
    assert_same_answer(fastpdip.solve(fastpdip.SimplexQP(Q, q, ub=ub).to_qp()), expected)


def test_an_update_by_a_table_keeps_the_groups():
    Q = kronecker(np.random.default_rng(2), 4, 3)
    solver = fastpdip.Solver(fastpdip.SimplexQP(Q, np.ones(12)))
    solver.update(q=np.ones((4, 3)), ub=np.full((4, 3), 0.9))
    assert solver.solve().x.sum() == pytest.approx(1)


def test_a_labelled_table_follows_l_and_b():
    rng = np.random.default_rng(3)
    plain, q = kronecker(rng, 4, 3), rng.normal(size=(4, 3))
    nodes, kinds = list("abcd"), list("xyz")
    Q = KroneckerSum(
        pd.DataFrame(plain.L.toarray(), nodes, nodes), pd.DataFrame(plain.B, kinds, kinds)
    )
    result = fastpdip.solve_simplex(Q, pd.DataFrame(q, nodes, kinds).iloc[::-1, [2, 0, 1]])
    assert_same_answer(result, fastpdip.solve_simplex(plain, q))
    assert list(result.to_pandas().index[2:4]) == [("a", "z"), ("b", "x")]


L4, ONES = path_laplacian(4), np.ones((4, 3))
REFUSALS = [
    (np.ones((4, 5)), 3, ONES, None, "L: must be square"),
    (L4, np.ones((3, 2)), ONES, None, "B: must be square"),
    (L4, 2.5, ONES, None, "B: must be a K x K matrix or a whole number"),
    (L4, 0, ONES, None, "B: must be a K x K matrix or a whole number"),
    (L4, 3, ONES.T, None, r"q: has shape \(3, 4\), but L has 4 rows and B has 3"),
    (L4, 3, np.ones(11), None, "q: has 11 entries, but L has 4 rows and B has 3"),
    (L4, 3, ONES, np.arange(4), "groups: has 4 labels"),
    (L4 + sp.eye(4, k=1) / 2, 3, ONES, None, "L: is not symmetric"),
    (L4, np.eye(3) + np.tri(3, k=-1) + 0.1, ONES, None, "B: is not symmetric"),
    (L4 - sp.identity(4), 3, ONES, None, "L: .* not convex"),
    (L4, -np.eye(3), ONES, None, "B: .* not convex"),
    (L4 * np.nan, 3, ONES, None, r"L: entry \(0, 0\) is NaN"),
]


@pytest.mark.parametrize(("L", "B", "q", "groups", "message"), REFUSALS)
def test_a_fault_is_named(L, B, q, groups, message):
    with pytest.raises(ValueError, match=message):
        fastpdip.solve_simplex(KroneckerSum(L, B), q, groups)


def test_an_indefinite_b_is_accepted_where_the_sums_make_up_for_it():
    Q = KroneckerSum(L4, np.eye(3) - np.ones((3, 3)))
    result = fastpdip.solve_simplex(Q, np.zeros((4, 3)))
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, 1 / 3)


def test_a_bad_entry_of_a_sparse_factor_is_named():
    F = sp.csr_matrix(([1.0, np.inf], ([0, 2], [0, 1])), (3, 2))
    with pytest.raises(ValueError, match=r"F: entry \(2, 1\) is infinite"):
        fastpdip.solve_simplex(LowRank(F), np.ones(3))


def test_neither_is_formed():
    """Formed, they would have 1e10 and 4e8 entries."""
    n, rng = 100_000, np.random.default_rng(4)
    F = sp.hstack([np.ones((n, 1)), sp.identity(n)], "csr")
    assert fastpdip.solve_simplex(LowRank(F), rng.random(n), np.arange(n) // 4).status == "optimal"
    R = rng.normal(size=(2000, 20))
    Q = KroneckerSum(path_laplacian(100), R @ R.T)
    result = fastpdip.solve_simplex(Q, rng.normal(size=(100, 2000)), time_limit=1)
    assert result.convexity_proved
    np.testing.assert_allclose(result.x.reshape(100, -1).sum(axis=1), 1)


@each_form
@pytest.mark.parametrize("suffix", [".npz", ".mat", ".qps"])
def test_it_is_written_and_read(make, suffix, tmp_path):
    rng = np.random.default_rng(5)
    problem = fastpdip.SimplexQP(make(rng, 9, 3), rng.normal(size=27), np.arange(27) // 3)
    fastpdip.write(problem, tmp_path / f"p{suffix}")
    back = fastpdip.read(tmp_path / f"p{suffix}")
    assert_same_answer(fastpdip.solve(back), fastpdip.solve(problem))
    assert suffix != ".npz" or type(back.Q) is type(problem.Q)


def test_version_4_opens():
    problem = fastpdip.read(STORED / "kronecker-v4.npz")
    np.testing.assert_array_equal(problem.Q.L.toarray(), L4.toarray())
    np.testing.assert_array_equal(problem.Q.B, np.eye(3) + 1)
    np.testing.assert_array_equal(problem.groups, np.arange(12) // 3)
    np.testing.assert_array_equal(
        fastpdip.read(STORED / "sparse-factor-v4.npz").Q.F.toarray(), L4.toarray()
    )


@each_form
def test_derivatives_of_its_parts_agree_with_differences(make):
    rng = np.random.default_rng(6)
    Q, q, weights = make(rng, 10, 3), rng.normal(size=30), rng.normal(size=30)

    def x_of(parts):
        return fastpdip.solve_simplex(type(Q)(**parts), q, np.arange(30) // 3).x

    problem = fastpdip.SimplexQP(Q, q, np.arange(30) // 3)
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    parts = {name: getattr(Q, name) for name in ("LB" if hasattr(Q, "L") else "Fd")}
    for name, part in parts.items():
        change = (x_of(parts | {name: part * (1 + 1e-6)}) - x_of(parts)) / 1e-6
        np.testing.assert_allclose(derivative.jvp(**{name: part}), change, atol=1e-5)
        along = sp.csr_matrix(derivative.vjp(weights)[name]).multiply(part).sum()
        assert along == pytest.approx(weights @ change, abs=1e-4)
