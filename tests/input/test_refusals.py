"""Bad input gets an error that names the argument, the place and the cause."""

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import fastpdip

EYE = np.eye(3)


def holding(value, form=np.array):
    matrix = EYE.astype(type(value))
    matrix[2, 1] = matrix[1, 2] = value
    return form(matrix)


def with_index(index):
    matrix = sp.csc_matrix(EYE)
    matrix.indices[1] = index
    return matrix


@pytest.mark.parametrize("build", [fastpdip.SimplexQP, fastpdip.solve_simplex])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"Q": holding(np.nan)}, r"Q: entry \(2, 1\) is NaN"),
        ({"Q": holding(np.inf, sp.csr_matrix)}, r"Q: entry \(2, 1\) is infinite"),
        ({"Q": holding(1j)}, "Q: has complex"),
        ({"Q": holding(1e200)}, "Q: .* rescale"),
        ({"Q": np.ones((3, 2))}, "Q: must be square"),
        ({"Q": np.eye(4)}, "Q: .* q has 3"),
        ({"Q": [[1, 0], [0]]}, "Q: has rows of different lengths"),
        ({"Q": "eye"}, "Q: must hold numbers"),
        ({"Q": with_index(7)}, "Q: .* index 7"),
        ({"Q": aslinearoperator(np.triu(EYE + 1))}, "Q: the operator is not symmetric"),
        ({"Q": LinearOperator((3, 3), lambda x: x * np.nan)}, "Q: the operator returned NaN"),
        ({"Q": fastpdip.LowRank([[1], [np.nan], [0]])}, r"F: entry \(1, 0\) is NaN"),
        ({"Q": fastpdip.LowRank(EYE, [1, -1, 1])}, "d: entry 1"),
        ({"q": [0, np.nan, 0]}, "q: entry 1 is NaN"),
        ({"q": [0, 0, -np.inf]}, "q: entry 2 is infinite"),
        ({"q": EYE}, "q: must be a vector"),
        ({"q": None}, "q: must be a vector"),
        ({"q": np.ma.masked_equal([1, 2, 3], 2)}, "q: has masked"),
        ({"Q": None, "q": []}, "q: is empty"),
        ({"groups": [[0, 1], [1, 2]]}, "groups: variable 1 is in both group 0 and group 1"),
        ({"groups": [[0], [2]]}, "groups: variable 1 is in no group"),
        ({"groups": [[0, 1], [3]]}, "groups: group 1 has index 3"),
        ({"groups": [[0, 1, 2], []]}, "groups: group 1 is empty"),
        ({"groups": [0, 1]}, "groups: has 2 labels"),
        ({"groups": [0, 0.5, 1]}, "groups: variable 1 has the label 0.5"),
        ({"groups": ["a", None, "b"]}, "groups: variable 1"),
        ({"groups": np.array([[1, 2, 0], [0, 0, 1]])}, "groups: .* must be 0/1"),
        ({"groups": 3}, "groups: must be labels"),
        ({"totals": [1, 2]}, "totals: has 2 entries"),
        ({"totals": np.inf}, "totals: entry 0 is infinite"),
        ({"lb": [0, np.nan, 0]}, "lb: entry 1 is NaN"),
        ({"ub": [1]}, "ub: has 1 entries"),
    ],
)
def test_simplex_data(build, change, words):
    with pytest.raises((TypeError, ValueError), match=words):
        build(**{"Q": EYE, "q": np.zeros(3)} | change)


@pytest.mark.parametrize("build", [fastpdip.QP, fastpdip.solve_qp])
@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"P": aslinearoperator(EYE)}, "P: an operator serves simplex problems only"),
        ({"A": EYE}, "b: is missing"),
        ({"G": EYE}, "h: is missing"),
        ({"b": [1]}, "b: is given, but A"),
        ({"A": np.ones((1, 2)), "b": 1}, "A: has 2 columns"),
        ({"A": EYE, "b": [1, 2]}, "b: has 2 entries"),
        ({"A": EYE, "b": np.inf}, "b: entry 0 is infinite"),
        ({"G": holding(np.nan), "h": 1}, r"G: entry \(2, 1\) is NaN"),
        ({"G": with_index(-1), "h": 1}, "G: .* index -1"),
        ({"G": EYE, "h": [1, 1, np.nan]}, "h: entry 2 is NaN"),
        ({"lb": np.inf}, "lb: entry 0 .* wrong side"),
        ({"constant": np.nan}, "constant: must be finite"),
    ],
)
def test_general_data(build, change, words):
    with pytest.raises((TypeError, ValueError), match=words):
        build(**{"P": EYE, "q": np.zeros(3)} | change)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"max_iters": 5}, "max_iters: is not a setting; the nearest is 'max_iter'"),
        ({"max_iter": 0}, "max_iter: must be a positive"),
        ({"max_iter": 2.5}, "max_iter: must be an integer"),
        ({"eps_rel": -1}, "eps_rel: must be finite and at least 0"),
        ({"eps_abs": np.nan}, "eps_abs: must be finite"),
        ({"eps_rel": 0}, "eps_abs must be positive"),
        ({"time_limit": -1}, "time_limit: must be a positive"),
        ({"linear_solver": "lu"}, "linear_solver: must be one of 'auto', 'ldl'"),
        ({"method": "simplex"}, "method: must be one of"),
        ({"threads": 0}, "threads: must be a positive"),
        ({"sigma": 2}, "sigma: must be from 0 to 1"),
        ({"eta": 1}, "eta: must be between"),
        ({"polish": "yes"}, "polish: must be True or False"),
        ({"callback": 3}, "callback: must be a function"),
    ],
)
def test_settings(settings, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fastpdip.solve_simplex(EYE, np.zeros(3), **settings)


def test_data_spoiled_after_the_problem_was_made():
    problem = fastpdip.SimplexQP(EYE.copy(), np.zeros(3))
    problem.Q[0, 0] = np.nan
    with pytest.raises(ValueError, match=r"Q: entry \(0, 0\) is NaN"):
        fastpdip.solve(problem)


def test_something_that_is_not_a_problem():
    with pytest.raises(TypeError, match="problem: must be a SimplexQP or a QP"):
        fastpdip.solve(EYE)


def test_an_index_out_of_range_never_reaches_scipy():
    bad, problem = sp.csc_matrix(([1.0], [10**9], [0, 1]), (1, 1)), fastpdip.QP([[1]], [0])
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    for name, call in {
        "q": lambda: fastpdip.solve_qp([[1]], bad),
        "cones.M": lambda: fastpdip.Cones(bad, 1),
        "F": lambda: fastpdip.Cones.norm(bad, 1),
        "P": lambda: derivative.jvp(P=bad),
    }.items():
        with pytest.raises(ValueError, match=f"{name}: is a malformed sparse matrix"):
            call()


@pytest.mark.parametrize("kind", [fastpdip.QP, fastpdip.SimplexQP])
def test_a_problem_suggests_a_name_only_if_one_is_near(kind):
    with pytest.raises(
        TypeError, match=f"ubs: is not data of a {kind.__name__}; the nearest is 'ub'"
    ):
        kind([[1]], [0], ubs=1)
    with pytest.raises(TypeError, match="integrality: .*no known name is near it"):
        kind([[1]], [0], integrality=1)


@pytest.mark.parametrize("form", [np.array, sp.csc_matrix])
def test_a_reordered_triangle_is_refused(form):
    with pytest.raises(ValueError, match="P: is triangular but for its order"):
        fastpdip.QP(form([[2.0, 1, 0], [0, 2, 0], [0, 1, 2]]), np.zeros(3))
