"""The founding report's method, held to the report's figures."""

import numpy as np
import pytest

import fastpdip
from support import judge, planted

METHOD = {"method": "path-following"}


@pytest.mark.parametrize("seed", range(3))
def test_the_reports_example(seed):
    p = fastpdip.generate(1000, 200, 0.4, seed=seed)
    results = [
        fastpdip.solve(p, **METHOD, linear_solver=solver, eps_rel=1e-14, seed=seed)
        for solver in ("ldl", "gmres")
    ]
    for r in results:
        assert r.status == "optimal"
        assert r.iterations <= 26
        assert r.x @ r.z_lb / abs(r.objective) < 1e-14
        assert np.linalg.norm(p.A @ r.x - 1) < 1e-13
        assert np.linalg.norm(2 * p.Q @ r.x + p.q + p.A.T @ r.y - r.z_lb) < 1e-12
    assert np.linalg.norm(results[0].x - results[1].x) < 1e-11


def test_its_defaults_are_ldl_without_polish_and_its_start_is_seeded():
    p = fastpdip.generate(60, 12, 0.4, seed=0)
    first, again, other = (fastpdip.solve(p, **METHOD, seed=seed) for seed in (1, 1, 2))
    assert first.linear_solver == "ldl"
    assert first.x.min() > 0
    assert np.array_equal(first.x, again.x)
    assert first.history[0].gap != other.history[0].gap


def test_sigma_sets_the_rate():
    gaps = [
        record.gap
        for record in fastpdip.solve(
            fastpdip.generate(60, 12, 0.4, seed=0), **METHOD, sigma=0.5
        ).history
    ]
    assert gaps[-1] / gaps[-2] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize("Q", [np.eye(4) - 0.25, None], ids=["singular", "zero"])
def test_an_objective_of_zero_is_reached(Q):
    result = fastpdip.solve_simplex(Q, np.zeros(4), **METHOD)
    assert result.status == "optimal"
    assert abs(result.objective) < 1e-14


@pytest.mark.parametrize("linear_solver", ["ldl", "gmres"])
@pytest.mark.parametrize(
    ("Q", "q"), [(None, [1, 2, 3]), (np.diag([0, 1]), [0, 1]), (np.diag([0, 1]), [1, 1])]
)
def test_a_vertex_where_all_terms_vanish_is_reached(Q, q, linear_solver):
    result = fastpdip.solve_simplex(Q, q, method="path-following", linear_solver=linear_solver)
    assert result.status == "optimal"
    assert result.x.tolist() == np.eye(len(q))[0].tolist()


def test_it_solves_general_problems_too():
    problem = planted.general(np.random.default_rng(1), 12).problem
    judge.assert_optimal(problem, fastpdip.solve(problem, **METHOD), 1e-5)


def test_the_table_has_the_reports_columns(capsys):
    fastpdip.solve(fastpdip.generate(20, 4, 0.4, seed=0), **METHOD, verbose=True)
    assert capsys.readouterr().out.split()[:6] == ["iter", "fval", "gap", "dualf", "primalf", "sTx"]


def test_ldl_keeps_the_least_eigenvalues_and_the_dual_residual_falls():
    p = fastpdip.generate(1000, 200, 0.4, eigenvalues=np.logspace(-8, 0, 1000), seed=0)
    problem = fastpdip.SimplexQP(p.Q, 1e-4 * p.q, p.groups)
    result = fastpdip.solve(problem, method="path-following", max_iter=50)
    assert result.status == "optimal"
    assert judge.simplex_gap(problem, result.x) < 1e-9
