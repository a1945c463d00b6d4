"""`verify` as Python callers use it. The rules' inequalities are tested in C++."""

import numpy as np
import pandas as pd
import piqp
import pytest

import fastpdip
from support import judge, planted


@pytest.mark.parametrize("kind", planted.KINDS)
def test_it_confirms_each_status_of_solve(kind):
    for seed in range(100):
        problem = planted.make(kind, np.random.default_rng(seed), 1 + seed % 20).problem
        result = fastpdip.solve(problem)
        verdict = fastpdip.verify(problem, result)
        assert (verdict.status, verdict.error <= 1) == (result.status, True), seed


def box_problem(n=20):
    rng = np.random.default_rng(0)
    F, G = rng.normal(size=(n, n)), rng.normal(size=(n, n))
    return fastpdip.QP(F @ F.T, rng.normal(size=n), G, rng.random(n), np.ones(n), 1, -0.2, 0.5)


def test_another_solvers_answer_passes_at_its_own_accuracy():
    p, solver = box_problem(), piqp.DenseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
    P, A, G = (np.asfortranarray(judge.dense(M)) for M in (p.P, p.A, p.G))
    solver.setup(P, p.q, A, p.b, G, None, p.h, p.lb, p.ub)
    solver.solve()
    r = solver.result
    answer = {"x": r.x, "y": r.y, "z": r.z_u, "z_lb": r.z_bl, "z_ub": r.z_bu}
    assert fastpdip.verify(p, answer, eps_rel=1e-6).status == "optimal"
    assert fastpdip.verify(p, answer, eps_rel=0, eps_abs=1e-6).status == "optimal"
    assert fastpdip.verify(p, answer, eps_rel=0, eps_abs=1e-18).status == "inaccurate"
    assert "dual residual of variable" in fastpdip.verify(p, {"x": r.x}).message


def test_a_looser_tolerance_takes_a_rougher_answer():
    problem = fastpdip.QP([[2, 1], [1, 2]], [-3, -3])
    assert fastpdip.verify(problem, {"x": [1, 1 + 1e-6]}).status == "inaccurate"
    assert fastpdip.verify(problem, {"x": [1, 1 + 1e-6]}, eps_rel=1e-4).status == "optimal"


def test_certificates_in_each_form():
    clash = fastpdip.QP(None, [0, 0], A=[1, 1], b=3, ub=1)
    farkas = {"y": [-1], "z_ub": [1, 1]}
    for answer in farkas, {"certificate": farkas}, fastpdip.solve(clash).certificate:
        assert fastpdip.verify(clash, answer).status == "infeasible"
    crossed = fastpdip.QP(None, [0, 0], [1, 1], 0, h_lower=1)
    assert fastpdip.verify(crossed, {"z": [1], "z_lower": [1]}).status == "infeasible"
    falling, ray = fastpdip.QP(None, [-1, 0], A=[1, -1], b=3), {"x": [1, 1]}
    assert fastpdip.verify(falling, {"x": [3, 0], "certificate": ray}).status == "unbounded"
    assert "feasible point" in fastpdip.verify(falling, {"certificate": ray}).message


def test_labels_are_aligned_and_nothing_is_changed():
    problem = fastpdip.QP(np.eye(2), pd.Series({"a": -1.0, "b": -2.0}))
    x = pd.Series({"b": 2.0, "a": 1.0})
    assert fastpdip.verify(problem, {"x": x}).status == "optimal"
    assert x.to_dict() == {"b": 2, "a": 1}
    with pytest.raises(ValueError, match="answer.x: has no label 'a'"):
        fastpdip.verify(problem, {"x": pd.Series({"b": 2.0, "c": 1.0})})


@pytest.mark.parametrize("value", [np.nan, np.inf, 1e300])
@pytest.mark.parametrize("name", ["x", "y", "z", "z_lb"])
def test_values_that_are_not_finite_prove_nothing(name, value):
    problem = box_problem()
    result = fastpdip.solve(problem)
    getattr(result, name)[0] = value
    assert fastpdip.verify(problem, result).status == "inaccurate"


@pytest.mark.parametrize(
    ("answer", "settings", "words"),
    [
        (np.zeros(20), {}, "answer: must be a Result"),
        ({}, {}, "answer: has no 'x'"),
        ({"x": np.zeros(3)}, {}, "answer.x: has 3 entries, but there are 20 variables"),
        ({"x": np.zeros(20), "y": [0, 0]}, {}, "answer.y: has 2 entries"),
        ({"certificate": [1]}, {}, "answer.certificate: must be"),
        ({"x": np.zeros(20)}, {"eps_rel": -1}, "eps_rel"),
    ],
)
def test_bad_input_is_named(answer, settings, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fastpdip.verify(box_problem(), answer, **settings)


def test_a_saddle_point_is_not_called_optimal():
    with pytest.raises(fastpdip.NonConvexError):
        fastpdip.verify(fastpdip.QP([[1, 2], [2, 1]], [0, 0], lb=-1, ub=1), {"x": [0, 0]})


def test_an_inaccurate_solve_names_what_stands_in_the_way():
    result = fastpdip.solve(box_problem(), eps_rel=0, eps_abs=1e-30)
    assert result.status == "inaccurate"
    assert "times its allowance" in result.message
    assert "variable" in result.message or "row" in result.message
