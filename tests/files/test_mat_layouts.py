"""One problem under each tool's names: min x^2 + xy + y^2 - 2x - 6y, x + y <= 2, x >= 0.5."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import fastpdip

P, q = np.array([[2.0, 1], [1, 2]]), [-2, -6]
ROW, LOWER, NONE = [[1, 1]], [0.5, -np.inf], np.zeros((0, 0))
RANGES = {"A": np.r_[ROW, np.eye(2)], "l": [-1e30, 0.5, -1e30], "u": [2, 1e30, 1e30]}
LAYOUTS = {
    "quadprog": {"H": P, "f": q, "A": ROW, "b": 2, "Aeq": NONE, "beq": NONE, "lb": LOWER},
    "quadprog, equality": {"H": P, "f": q, "Aeq": ROW, "beq": 2, "A": [[-1, 0]], "b": -0.5},
    "quadprog struct": {
        "problem": {"H": P, "f": q, "Aineq": ROW, "bineq": 2, "lb": LOWER, "x0": NONE},
        "note": "text",
    },
    "quadprog, no rows": {"H": P, "f": q, "lb": [0.5, 0], "ub": [0.5, 1.5]},
    "piqp": {"P": sp.triu(P), "c": q, "G": ROW, "h_l": -9, "h_u": 2, "x_l": LOWER},
    "older piqp": {"P": np.triu(P), "c": q, "G": ROW, "h": 2, "x_lb": LOWER, "x_ub": NONE},
    "piqp, matlab's bounds": {"P": P, "c": q, "A": ROW, "b": 2, "lb": LOWER},
    "osqp": {"P": sp.triu(P), "q": q, "n": 2, "m": 3} | RANGES,
    "osqp and bounds": {"P": P, "q": q, "A": ROW, "l": -np.inf, "u": 2, "lb": LOWER},
    "qpsolvers": {"P": P, "q": q, "G": ROW, "h": 2, "lb": LOWER},
    "report and more rows": {"Q": P / 2, "q": q, "A": ROW, "b": 2, "G": [[-1, 0]], "h": -0.5},
    "in a cell": {"all": np.array([{"H": P, "f": q, "A": ROW, "b": 2, "lb": LOWER}, "a"], object)},
}


def read(tmp_path, variables):
    scipy.io.savemat(tmp_path / "p.mat", variables)
    return fastpdip.read(tmp_path / "p.mat")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_means_the_same(tmp_path, layout):
    result = fastpdip.solve(read(tmp_path, LAYOUTS[layout]))
    assert (*result.x, result.objective) == pytest.approx((0.5, 1.5, -6.75))


def test_linprog(tmp_path):
    problem = read(tmp_path, {"f": q, "A": ROW, "b": 2, "lb": LOWER})
    assert fastpdip.solve(problem).objective == pytest.approx(-10)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_numbers_are_dropped_without_a_word(tmp_path, layout):
    extras = {"upper": [1, 1], "more": {"data": sp.identity(2)}, "cell": np.array([1, "a"], object)}
    with pytest.warns(UserWarning, match="no part of the problem: upper, cell, more.data$"):
        read(tmp_path, LAYOUTS[layout] | extras)


@pytest.mark.parametrize("layout", ["piqp", "quadprog", "qpsolvers"])
@pytest.mark.parametrize(
    ("name", "value"),
    [("x_lb", [1, 1]), ("UB", [1, 1]), ("Ain", ROW), ("vtype", "BC"), ("intcon", 1), ("l", 0)],
)
def test_a_part_of_a_problem_that_is_not_read_is_refused(tmp_path, layout, name, value):
    with pytest.raises(ValueError, match=f"p.mat: ({name}|lb): "):
        read(tmp_path, LAYOUTS[layout] | {name: value})


def test_integers_may_be_relaxed(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"problem": LAYOUTS["quadprog"] | {"intcon": [1, 2]}})
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.mat", relax=True)).x[0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("variables", "words"),
    [
        ({"H": P, "f": q, "A": ROW}, "A: is given without b"),
        ({"H": P, "f": q, "Aeq": ROW, "beq": [1, 2]}, "beq: has 2 entries, but Aeq has 1 rows"),
        ({"H": P, "f": q, "Aineq": [[1, 2, 3]], "bineq": 1}, "Aineq: has 3 columns"),
        ({"Q": P, "f": q}, "Q: may belong to the problem"),
        ({"H": np.triu(P), "f": q}, "triangular"),
        ({"one": {"H": P, "f": q}, "two": {"H": P, "f": q}}, "but holds 2"),
    ],
)
def test_refusals(tmp_path, variables, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, variables)


def test_a_short_bound_of_quadprog_holds_the_first_variables_alone(tmp_path):
    with pytest.warns(UserWarning, match="lb has 1 of 2 entries"):
        problem = read(tmp_path, {"H": P, "f": q, "lb": 0.5})
    assert problem.lb.tolist() == LOWER


def test_a_version_4_file(tmp_path):
    scipy.io.savemat(tmp_path / "p.mat", {"H": sp.csc_matrix(P), "f": q}, format="4")
    assert fastpdip.read(tmp_path / "p.mat").P.toarray().tolist() == P.tolist()


@pytest.mark.filterwarnings("ignore:.*no part of")
@pytest.mark.parametrize(
    "other", [{"names": np.array(["a", "b", "c"], object)}, {"r": [1, 2, 3]}, {"maximize": "no"}]
)
def test_unrelated_variables_under_names_that_we_use(tmp_path, other):
    problem = read(tmp_path, {"H": P, "f": q} | other)
    assert (problem.names, problem.constant, problem.maximize) == (None, 0, False)


@pytest.mark.parametrize(("place", "value"), [(176, 0), (176, 14), (176, 200), (145, 8), (144, 5)])
def test_damage_that_would_crash_scipy_is_refused(tmp_path, place, value):
    """The type of H's values, its flag for complex numbers, and its class."""
    scipy.io.savemat(tmp_path / "p.mat", {"H": P, "f": q})
    content = bytearray((tmp_path / "p.mat").read_bytes())
    content[place] = value
    (tmp_path / "p.mat").write_bytes(content)
    with pytest.raises(ValueError, match="not a readable .mat file .*numbers"):
        fastpdip.read(tmp_path / "p.mat")


@pytest.mark.parametrize("name", ["H", "f"])
def test_column_pointers_that_end_at_zero_are_refused(tmp_path, name):
    variables = {"H": np.eye(2), "f": np.ones((1, 2))}
    scipy.io.savemat(tmp_path / "p.mat", variables | {name: sp.csc_matrix(variables[name])})
    good, bad = (np.array(pointers, "i4").tobytes() for pointers in ([0, 1, 2], [0, 2, 0]))
    content = (tmp_path / "p.mat").read_bytes()
    (tmp_path / "p.mat").write_bytes(content.replace(good, bad))
    with pytest.raises(ValueError, match=f"{name}: is a malformed sparse matrix"):
        fastpdip.read(tmp_path / "p.mat")


@pytest.mark.parametrize(
    "other", [np.full((1, 3), "a", object), np.full((1, 3), "a", [("a", object)])]
)
def test_a_cell_or_a_struct_that_claims_more_members_than_it_has(tmp_path, other):
    scipy.io.savemat(tmp_path / "p.mat", {"H": P, "f": q, "notes": {"inner": other, "none": {}}})
    assert fastpdip.read(tmp_path / "p.mat").q.tolist() == q
    good, bad = (np.array([5, 8, 1, count], "i4").tobytes() for count in (3, 10**7))
    (tmp_path / "p.mat").write_bytes((tmp_path / "p.mat").read_bytes().replace(good, bad))
    with pytest.raises(ValueError, match="lacks its members"):
        fastpdip.read(tmp_path / "p.mat")
