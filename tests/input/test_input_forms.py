"""Every form of input is taken as meant, and left as it was."""

import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp

import fastpdip

Q = np.array([[4.0, 1, 0, 1], [1, 3, 1, 0], [0, 1, 5, 2], [1, 0, 2, 6]])
q = np.array([1.0, 0, 2, 1])
GROUPS = np.array([0, 0, 1, 1])
A = np.array([[1.0, 1, 0, 0], [0, 0, 1, 1]])
# No bound is active, so the answer solves one linear system.
X = np.linalg.solve(np.block([[2 * Q, A.T], [A, np.zeros((2, 2))]]), np.r_[-q, 1, 1])[:4]


def read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), offset=1).reshape(array.shape)


def scrambled(matrix):
    """Unsorted, with every entry in two halves and an explicit zero in each column."""
    columns = [
        np.r_[np.flatnonzero(column)[::-1], np.flatnonzero(column), 0] for column in matrix.T
    ]
    values = [np.r_[column[rows[:-1]] / 2, 0] for column, rows in zip(matrix.T, columns)]
    starts = np.cumsum([0, *map(len, columns)])
    return sp.csc_matrix((np.concatenate(values), np.concatenate(columns), starts), matrix.shape)


def wide_indices(matrix):
    matrix = sp.csr_array(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


ARRAY_FORMS = {
    "list": np.ndarray.tolist,
    "int": lambda a: a.astype(int),
    "unsigned": lambda a: a.astype(np.uint8),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "np.matrix": lambda a: np.atleast_2d(a).view(np.matrix),
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "read-only": read_only,
    "unaligned": unaligned,
    "pandas": lambda a: pd.DataFrame(a) if a.ndim == 2 else pd.Series(a),
}
SPARSE_FORMS = {
    f"{name}_{kind}": getattr(sp, f"{name}_{kind}")
    for name in ("csc", "csr", "coo", "lil", "dok", "dia", "bsr")
    for kind in ("matrix", "array")
} | {
    "scrambled": scrambled,
    "64-bit": wide_indices,
    "int8": lambda a: sp.csc_matrix(a.astype(np.int8)),
}


def contents(*values):
    """Without the flags that SciPy caches on a matrix."""
    is_compressed = [hasattr(value, "indptr") for value in values]
    return [
        pickle.dumps((v.data, v.indices, v.indptr) if yes else v)
        for v, yes in zip(values, is_compressed)
    ]


def assert_solves_unchanged(matrix_form, vector_form):
    simplex = matrix_form(Q), vector_form(q), matrix_form(A)
    general = (
        matrix_form(2 * Q),
        vector_form(q),
        matrix_form(Q),
        vector_form(np.full(4, 99.0)),
        matrix_form(A),
        vector_form(np.ones(2)),
    )
    before = contents(*simplex, *general)
    assert fastpdip.solve_simplex(*simplex).x == pytest.approx(X, abs=1e-12)
    assert fastpdip.solve(fastpdip.SimplexQP(*simplex)).x == pytest.approx(X, abs=1e-12)
    assert fastpdip.solve_qp(*general).x == pytest.approx(X, abs=1e-9)
    assert fastpdip.solve(fastpdip.QP(*general)).x == pytest.approx(X, abs=1e-9)
    assert contents(*simplex, *general) == before


@pytest.mark.parametrize("form", ARRAY_FORMS)
def test_array_forms(form):
    assert_solves_unchanged(ARRAY_FORMS[form], ARRAY_FORMS[form])


@pytest.mark.parametrize("form", SPARSE_FORMS)
def test_sparse_forms_with_column_vectors(form):
    assert_solves_unchanged(SPARSE_FORMS[form], lambda vector: vector[:, None])


def test_booleans():
    result = fastpdip.solve_simplex(np.eye(4, dtype=bool), np.zeros(4, bool), A.astype(bool))
    assert result.x == pytest.approx(0.5)


def test_a_memory_map(tmp_path):
    np.save(tmp_path / "Q.npy", Q)
    assert fastpdip.solve_simplex(
        np.load(tmp_path / "Q.npy", mmap_mode="r"), q, GROUPS
    ).x == pytest.approx(X)


def test_one_row_and_scalar_limits():
    result = fastpdip.solve_qp(
        np.eye(2), [0, 0], G=[1, 0], h=0.25, A=[1, 1], b=1, lb=-1e20, ub=1e30
    )
    assert result.x == pytest.approx([0.25, 0.75])
    assert np.isinf(fastpdip.QP(None, [1], lb=-1e20).lb).all()


@pytest.mark.parametrize(
    ("groups", "totals"),
    [
        ([7, 7, -2, -2], [2, 1]),
        (["tech", "tech", "bank", "bank"], [2, 1]),
        (np.array([1.0, 1, 5, 5]), [1, 2]),
        (pd.Series(["a", "a", "b", "b"], dtype="category"), [1, 2]),
        ([[2, 3], [1, 0]], [2, 1]),
        ([range(2), {2, 3}], [1, 2]),
        (A[::-1], [2, 1]),
        (sp.csr_matrix(A), [1, 2]),
    ],
)
def test_totals_follow_the_order_of_the_groups(groups, totals):
    assert fastpdip.solve_simplex(np.eye(4), np.zeros(4), groups, totals=totals).x == pytest.approx(
        [0.5, 0.5, 1, 1]
    )


def test_a_group_may_have_one_member():
    assert fastpdip.solve_simplex(np.eye(3), np.zeros(3), [[0], [1, 2]]).x == pytest.approx(
        [1, 0.5, 0.5]
    )


def test_pandas_labels_are_aligned_and_x_follows_the_rows_of_q():
    names, shuffled = list("abcd"), list("cadb")
    frame = pd.DataFrame(Q, names, names)[shuffled]
    cost, groups = pd.Series(q, names)[shuffled], pd.Series(["u", "u", "v", "v"], names)[shuffled]
    assert fastpdip.solve_simplex(frame, cost, groups).x == pytest.approx(X)
    rows = pd.DataFrame(A, ["u", "v"], names)[shuffled]
    totals = pd.Series({"v": 2.0, "u": 1.0})
    assert A @ fastpdip.solve_qp(2 * frame, cost, A=rows, b=totals).x == pytest.approx([1, 2])
    assert A @ fastpdip.solve_simplex(frame, cost, groups, totals=totals).x == pytest.approx([1, 2])
    with pytest.raises(ValueError, match="q: has no label 'a'"):
        fastpdip.solve_simplex(frame, cost.rename({"a": "z"}), groups)


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
def test_asymmetry(form):
    skew = np.triu(np.ones((4, 4)), 1) - np.tril(np.ones((4, 4)), -1)
    assert fastpdip.solve_simplex(form(Q + 1e-13 * skew), q, GROUPS).x == pytest.approx(X)
    with pytest.warns(UserWarning, match="Q: is not symmetric"):
        assert fastpdip.solve_simplex(form(Q + 0.1 * skew), q, GROUPS).x == pytest.approx(X)
    with pytest.raises(
        ValueError, match=r"P: is upper triangular.*P \+ P.T - diag.*\(P \+ P.T\) / 2"
    ):
        fastpdip.solve_qp(form(np.triu(Q)), q)
