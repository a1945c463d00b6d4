"""A quadratic constraint in a file becomes a cone."""

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip


def read(folder, cost, Q, limit, linear="", rest=""):
    """min cost'x with x'Qx + linear <= limit, for free variables."""
    Q, free = sp.coo_matrix(Q), "".join(f" x{j} free\n" for j in range(len(cost)))
    products = " ".join(f"{v:+.17g} x{i} * x{j}" for i, j, v in zip(Q.row, Q.col, Q.data))
    objective = " ".join(f"{value:+.17g} x{j}" for j, value in enumerate(cost))
    rows = f" c: {linear} + [ {products} ] <= {limit!r}\n{rest}"
    text = f"min {objective}\nst\n{rows}\nbounds\n{free}end"
    (folder / "p.lp").write_text(text)
    return fastpdip.read(folder / "p.lp")


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
@pytest.mark.parametrize("weight", [1e-12, 1, 1e12])
def test_the_units_do_not_matter(tmp_path, unit, weight):
    """x^2 + x <= 2 has x <= 1."""
    problem = read(tmp_path, [-1], [[weight / unit**2]], 2 * weight, f"{weight / unit!r} x0")
    assert fastpdip.solve(problem).x[0] / unit == pytest.approx(1, rel=1e-8)


def test_a_singular_row_stays_sparse_and_leaves_its_null_space_free(tmp_path):
    n = 5000
    D = sp.diags([-1.0, 1], [0, 1], (n - 1, n))
    M = read(tmp_path, np.ones(n), D.T @ D, 1.0).cones.M
    assert M.nnz < 4 * n
    assert np.linalg.norm(M @ np.ones(n)) < 1e-6
    x = np.random.default_rng(0).normal(size=n)
    assert np.linalg.norm(M @ x) == pytest.approx(np.linalg.norm(D @ x), rel=1e-9)


@pytest.mark.filterwarnings("error")
def test_convexity_is_judged_as_an_objectives_is(tmp_path):
    def with_least_eigenvalue(value):
        return read(tmp_path, [-1, -1], np.ones((2, 2)) + value * np.eye(2), 4.0)

    assert fastpdip.solve(with_least_eigenvalue(0)).objective == pytest.approx(-2)
    assert abs(with_least_eigenvalue(-1e-8).cones.M.toarray()[1:]) == pytest.approx(np.ones((1, 2)))
    with pytest.warns(UserWarning, match="constraint 'c' is slightly indefinite"):
        with_least_eigenvalue(-2e-6)
    with pytest.raises(fastpdip.NonConvexError, match="constraint 'c' is not convex"):
        with_least_eigenvalue(-1e-4)


@pytest.mark.parametrize(
    ("Q", "rest", "best"),
    [
        (np.diag([1, -1, 0]), " x1 >= 0\n x2 = 0\n x0 = 3", 3),
        (np.diag([1, -1, 0]), " -2 x1 >= 0\n x2 = 0\n x0 = 3\n x1 >= -5", -5),
        ([[1e-9, 0, 0], [0, 0, -1e-9], [0, 0, 0]], " x1 >= 0\n x2 >= 0\n x0 = 3", 6),
    ],
)
def test_a_cone_written_as_squares_takes_its_signs_from_rows_too(tmp_path, Q, rest, best):
    problem = read(tmp_path, [0, 1, 1], Q, 0.0, rest=rest)
    assert fastpdip.solve(problem).objective == pytest.approx(best)


def test_a_steep_linear_term_does_not_round_the_limit_away(tmp_path):
    problem = read(tmp_path, [0, -1], np.eye(2), 1.0, "1e8 x0", " x0 >= 0")
    assert fastpdip.solve(problem).objective == pytest.approx(-1)


def test_scips_two_halves_of_a_square_are_added(tmp_path):
    (tmp_path / "p.mps").write_text(
        "NAME\nROWS\n N o\n L c\nCOLUMNS\n x o -1\nRHS\n b c 4\n"
        "QCMATRIX c\n x x .5\n x x .5\nENDATA\n"
    )
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.mps")).x == pytest.approx([2])
