"""What a solve reports, while it runs and after."""

import pickle

import matplotlib
import numpy as np
import pytest

import fastpdip
from support import judge, planted

PROBLEMS = {
    "simplex": fastpdip.generate(200, 40, 0.4, seed=0),
    "general": planted.general(np.random.default_rng(1), 30).problem,
}
each_problem = pytest.mark.parametrize("problem", PROBLEMS.values(), ids=PROBLEMS)


@each_problem
def test_the_history_is_what_the_callback_and_the_table_see(problem, capsys):
    seen = []
    result = fastpdip.solve(problem, verbose=True, callback=seen.append)
    assert seen == result.history
    assert [record.iteration for record in seen] == list(range(1, result.iterations + 1))
    assert seen[-1].objective == pytest.approx(result.objective)
    assert len(capsys.readouterr().out.splitlines()) == result.iterations + 2


@each_problem
def test_a_solve_prints_nothing_unasked(problem, capfd):
    fastpdip.solve(problem)
    assert capfd.readouterr() == ("", "")


@each_problem
@pytest.mark.parametrize(
    ("settings", "status", "iterations"),
    [
        ({"max_iter": 2}, "max_iter", 2),
        ({"callback": lambda record: record.iteration == 2}, "stopped", 2),
        ({"time_limit": 1e-9}, "time_limit", 0),
    ],
)
def test_an_early_end_returns_the_best_point(problem, settings, status, iterations):
    result = fastpdip.solve(problem, **settings)
    assert (result.status, result.iterations) == (status, iterations)
    assert result.objective == pytest.approx(judge.objective(problem, result.x))


def test_status_repr_and_pickle():
    result = fastpdip.solve(PROBLEMS["simplex"])
    assert str(result.status) == f"{result.status}" == "optimal"
    assert len(repr(result)) < 120
    copy = pickle.loads(pickle.dumps(result))
    assert np.array_equal(copy.x, result.x)
    assert (copy.status, copy.history) == (fastpdip.Status.OPTIMAL, result.history)


def test_the_plot_shows_the_history():
    matplotlib.use("agg")
    result = fastpdip.solve(PROBLEMS["general"], method="mehrotra", polish=False)
    lines = {line.get_label(): line.get_ydata() for line in result.plot().get_lines()}
    assert list(lines) == ["gap", "primal residual", "dual residual"]
    assert lines["gap"][0] == result.history[0].gap
