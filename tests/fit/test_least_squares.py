"""solve_ls, beside SciPy's nnls and planted answers."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import nnls

import fastpdip


def graded(rng, m, n, condition):
    U, V = (np.linalg.qr(rng.normal(size=(size, n)))[0] for size in (m, n))
    return U * np.geomspace(1, 1 / condition, n) @ V


def stages(result):
    return [attempt.name for attempt in result.attempts]


@pytest.mark.parametrize("condition", [1e1, 1e3, 1e6, 1e10])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sp.csr_matrix])
def test_the_error_grows_with_the_condition_number_and_not_its_square(condition, form):
    rng = np.random.default_rng(0)
    for _ in range(5):
        R, x = graded(rng, 80, 15, condition), rng.random(15) * (rng.random(15) < 0.7)
        result = fastpdip.solve_ls(form(R), R @ x, lb=0)
        assert result.status == "optimal"
        assert abs(result.x - x).max() < 1e-14 * condition
        if condition != 1e3:
            assert ("orthogonal-fit" in stages(result)) == (condition > 1e3)


@pytest.mark.parametrize("condition", [1e2, 1e8])
def test_rows_of_every_kind_with_a_planted_answer(condition):
    """The residual is chosen so that R'r balances multipliers of known signs."""
    for seed in range(10):
        rng = np.random.default_rng(seed)
        R, G, A = graded(rng, 60, 12, condition), rng.normal(size=(6, 12)), rng.normal(size=(2, 12))
        x, z = np.r_[np.zeros(3), rng.random(9)], np.array([1.0, 2, -1, 0, 0, 0])
        force = G.T @ z + A.T @ [1, -1] - (x == 0)
        r = -np.linalg.lstsq(R.T, force, rcond=None)[0]
        scale = 1e-3 / condition / np.linalg.norm(r)
        h, h_lower = G @ x + (z <= 0), G @ x - (z >= 0)
        result = fastpdip.solve_ls(R, R @ x - scale * r, G, h, A, A @ x, 0, h_lower=h_lower)
        assert result.status == "optimal", seed
        assert abs(result.x - x).max() < 1e-13 * condition, seed


@pytest.mark.parametrize("condition", [1e4, 1e10])
@pytest.mark.parametrize("extra", ["zero weights", "an idle cone"])
def test_what_has_no_bearing_on_the_answer_costs_no_digits(extra, condition):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        R, x = graded(rng, 80, 15, condition), rng.random(15) * (rng.random(15) < 0.7)
        keywords = {"weights": np.arange(80) >= 5}
        if extra == "an idle cone":
            keywords = {"cones": fastpdip.Cones.norm(np.eye(15), 100)}
        result = fastpdip.solve_ls(R, R @ x, lb=0, **keywords)
        assert result.status == "optimal", seed
        assert abs(result.x - x).max() < 1e-14 * condition, seed


@pytest.mark.parametrize("condition", [1e8, 1e10])
def test_a_wide_fit_keeps_iterations_for_its_finish(condition):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        R = graded(rng, 40, 15, condition).T
        s = R @ (rng.random(40) * (rng.random(40) < 0.7)) + 1e-3 * rng.normal(size=15)
        result = fastpdip.solve_ls(R, s, lb=0)
        assert result.status == "optimal", seed
        assert np.linalg.norm(R @ result.x - s) < nnls(R, s, maxiter=10**4)[1] + 1e-7, seed


@pytest.mark.parametrize("form", [np.array, sp.csr_matrix])
def test_data_whose_squares_underflow_are_refused(form):
    tiny = fastpdip.solve_ls(form(1e-90 * np.eye(2)), [1e-90, 2e-90], lb=0)
    assert tiny.x == pytest.approx([1, 2])
    with pytest.raises(ValueError, match=r"^R: .*underflow"):
        fastpdip.solve_ls(form(1e-170 * np.eye(2)), [1, 2], lb=0)
    with pytest.raises(ValueError, match=r"^s: .*underflow"):
        fastpdip.solve_ls(form(np.eye(2)), [1e-170, 0], lb=0)


def test_forecasts_near_a_million():
    rng = np.random.default_rng(0)
    s = 1e6 + rng.normal(size=2000)
    R = s[:, None] + rng.normal(size=(2000, 6)) * np.linspace(0.05, 0.2, 6)
    errors = R - s[:, None]
    right = fastpdip.solve_simplex(errors.T @ errors, np.zeros(6))
    result = fastpdip.solve_ls(R, s, A=np.ones(6), b=1, lb=0)
    assert result.status == "optimal"
    assert result.x == pytest.approx(right.x, abs=1e-8)
    assert result.objective == pytest.approx(right.objective / 2, rel=1e-7)


@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 5), (10, 40), (40, 300), (600, 300)])
@pytest.mark.parametrize("density", [1, 0.05])
def test_any_shape_with_weights(m, n, density):
    rng = np.random.default_rng(m)
    R = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    s, weights = rng.normal(size=m), rng.integers(0, 4, m)
    best = nnls(np.sqrt(weights)[:, None] * R, np.sqrt(weights) * s, maxiter=10**4)[1] ** 2 / 2
    result = fastpdip.solve_ls(R if density == 1 else sp.csc_matrix(R), s, lb=0, weights=weights)
    assert result.status == "optimal"
    assert result.x.min() >= 0
    assert result.objective == pytest.approx(best, 1e-9, 1e-18)
    assert weights @ (R @ result.x - s) ** 2 / 2 == pytest.approx(best, 1e-9, 1e-18)


def test_collinear_columns():
    rng = np.random.default_rng(0)
    R, s = np.c_[np.ones(90), np.eye(3)[np.arange(90) % 3], np.zeros(90)], rng.normal(size=90)
    result = fastpdip.solve_ls(R, s)
    assert result.status == "optimal"
    assert R @ result.x == pytest.approx(R @ np.linalg.lstsq(R, s, rcond=None)[0])


def test_a_sparse_matrix_with_a_dense_row_is_never_squared():
    n = 12_000
    R = sp.vstack([sp.identity(n), np.ones((1, n))])
    result = fastpdip.solve_ls(R, np.r_[np.zeros(n), n + 1.0], lb=0)
    assert result.status == "optimal"
    assert result.x == pytest.approx(np.ones(n))


@pytest.mark.parametrize("condition", [1, 1e7])
def test_a_cone(condition):
    """The answer is the ridge estimate whose weight is the cone's multiplier over its radius."""
    rng = np.random.default_rng(0)
    R, s = graded(rng, 30, 5, condition), rng.normal(size=30)
    ridge = np.linalg.solve(R.T @ R + 0.1 * np.eye(5), R.T @ s)
    radius = np.linalg.norm(ridge)
    result = fastpdip.solve_ls(R, s, cones=fastpdip.Cones.norm(np.eye(5), radius))
    assert result.status == "optimal"
    assert result.x == pytest.approx(ridge, abs=1e-7)
    assert result.z_cone[0] == pytest.approx(0.1 * radius)


def test_contradictory_constraints_get_their_certificate():
    limits = {"A": np.ones(3), "b": 1, "ub": 0.2}
    result = fastpdip.solve_ls(np.eye(3), np.ones(3), **limits)
    assert fastpdip.verify(fastpdip.QP(None, np.zeros(3), **limits), result).status == "infeasible"


def test_limits_and_the_callback_reach_every_stage():
    rng = np.random.default_rng(0)
    R, s = graded(rng, 80, 15, 1e9), rng.normal(size=80)
    whole = fastpdip.solve_ls(R, s, lb=0, callback=(seen := []).append)
    assert [record.iteration for record in seen] == list(range(1, whole.iterations + 1))
    assert sum(attempt.iterations for attempt in whole.attempts) == whole.iterations > 1
    short = fastpdip.solve_ls(R, s, lb=0, max_iter=whole.iterations - 1)
    assert short.status == "max_iter"
    assert short.objective == pytest.approx(np.sum((R @ short.x - s) ** 2) / 2)


@pytest.mark.parametrize("condition", [10, 1e8])
def test_a_batch_has_the_answers_of_single_fits(condition, capsys):
    rng = np.random.default_rng(0)
    R = graded(rng, 30, 6, condition)
    targets = rng.dirichlet(np.ones(6), 200) @ R.T + 1e-9 * rng.normal(size=(200, 30))
    targets[7, 3] = np.nan
    batch = fastpdip.solve_ls(R, targets, A=np.ones(6), b=1, lb=0, progress=True)
    assert "200/200" in capsys.readouterr().err
    assert batch[7].message == "s: entry 3 is NaN"
    assert (batch.status == "optimal").sum() == 199
    for row in 0, 199:
        alone = fastpdip.solve_ls(R, targets[row], A=np.ones(6), b=1, lb=0)
        assert batch.x[row] == pytest.approx(alone.x, abs=1e-14 * condition)


def test_labels():
    R = pd.DataFrame([[1, 0], [0, 1], [0, 1]], ["jan", "feb", "mar"], ["a", "b"])
    s, weights = (
        pd.Series({"mar": 5, "feb": 1, "jan": 7}),
        pd.Series({"mar": 3, "jan": 1, "feb": 1}),
    )
    fit = fastpdip.solve_ls(R, s, weights=weights, ub=pd.Series({"b": 9, "a": 6}))
    assert fit.to_pandas().to_dict() == pytest.approx({"a": 6, "b": 4})
    table = fastpdip.solve_ls(R, pd.DataFrame({"x": s, "y": 2 * s}).T).to_pandas()
    assert table.loc["y"].to_dict() == pytest.approx({"a": 14, "b": 6})
    with pytest.raises(ValueError, match=r"R: entry \('feb', 'b'\) is NaN"):
        fastpdip.solve_ls(R.mask(np.eye(3, 2, dtype=bool) & [False, True]), s)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"R": None}, "R: must be a dense or sparse matrix"),
        ({"R": [1, 2]}, "R: must be a matrix"),
        ({"R": np.zeros((2, 0))}, "R: is 2 x 0"),
        ({"R": [[1, np.inf], [0, 1]]}, r"R: entry \(0, 1\) is infinite"),
        ({"R": 1e80 * np.eye(2)}, "R: the squares of a column"),
        ({"s": [1, 2, 3]}, "s: has 3 entries, but there are 2 rows of R"),
        ({"s": np.ones((2, 5))}, "s: has 5 columns, but R has 2 rows"),
        ({"weights": [1, -1]}, "weights: entry 1 is -1"),
        ({"weights": [1, 1, 1]}, "weights: has 3 entries"),
        ({"G": np.ones(3), "h": 1}, "G: has 3 columns, but there are 2 variables"),
        ({"maxiter": 1}, "the nearest is 'max_iter'"),
    ],
)
def test_bad_input(change, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fastpdip.solve_ls(**{"R": np.eye(2), "s": [1, 2]} | change)


@pytest.mark.parametrize("max_iter", range(1, 9))
@pytest.mark.parametrize("polish", [False, True])
def test_the_figures_of_an_unfinished_fit_are_those_of_its_x(max_iter, polish):
    R, s = np.vander(np.linspace(0, 1, 40), 12), np.random.default_rng(0).normal(size=40)
    result = fastpdip.solve_ls(R, s, lb=-1e5, polish=polish, max_iter=max_iter)
    assert result.objective == pytest.approx(np.sum((R @ result.x - s) ** 2) / 2)
    assert result.primal_residual == pytest.approx(max(0, np.max(-1e5 - result.x)), abs=1e-9)


@pytest.mark.parametrize("seed", range(60))
def test_an_unproved_finish_by_qr_is_still_the_point_returned(seed):
    rng = np.random.default_rng(seed)
    R, s = rng.normal(size=(20, 5)), rng.normal(size=20)
    R[:, 0] = R[:, 1] + 1e-10 * rng.normal(size=20)
    result = fastpdip.solve_ls(R, s)
    assert result.objective <= np.linalg.lstsq(R, s, rcond=None)[1][0] / 2 * (1 + 1e-3)


@pytest.mark.parametrize("columns", [[0, 1], ["x", "y"], [0, 1, 2]])
def test_labelled_targets_in_columns_are_never_read_as_rows(columns):
    R = pd.DataFrame(np.eye(2), ["jan", "feb"])
    targets = pd.DataFrame(1.0, ["feb", "jan"], columns)
    with pytest.raises(ValueError, match="s: is indexed like R's rows; transpose it"):
        fastpdip.solve_ls(R, targets)
    assert fastpdip.solve_ls(R, targets.T).x == pytest.approx(np.ones((len(columns), 2)))
