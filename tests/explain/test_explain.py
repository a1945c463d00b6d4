"""explain, with conflicts confirmed by SciPy's linear programming and prices by differences."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import linprog, nnls

import fastpdip
from fastpdip._explain import conflict
from fastpdip._explain.limits import Limits
from support import data

SIDES = {"h": [1], "ub": [1], "h_lower": [-1], "lb": [-1], "b": [1, -1]}
FEASIBLE, INFEASIBLE = 0, 2  # linprog's statuses


def explained(problem):
    return fastpdip.explain(problem, fastpdip.solve(problem))


def rows_of(problem, limits):
    G, A, identity = map(sp.csr_matrix, (problem.G, problem.A, sp.identity(len(problem.q))))
    matrices = {"h": G, "h_lower": G, "b": A, "lb": identity, "ub": identity}
    return sp.vstack(
        [sign * matrices[each.datum][each.index] for each in limits for sign in SIDES[each.datum]]
    )


def status_of(rows, limits, moved=None, share=1.0):
    ends = [
        sign * (each.limit + (share * each.change if each is moved else 0))
        for each in limits
        for sign in SIDES[each.datum]
    ]
    return linprog(np.zeros(rows.shape[1]), rows, ends, bounds=(None, None)).status


def can_be_met(problem, limits, moved=None, share=1.0):
    return not limits or status_of(rows_of(problem, limits), limits, moved, share) == FEASIBLE


def assert_every_change_is_enough(problem, limits):
    """A limit whose move ends the conflict cannot be left out of it."""
    rows = rows_of(problem, limits)
    rows = rows[:, np.unique(rows.indices)]
    assert status_of(rows, limits) == INFEASIBLE
    statuses = [status_of(rows, limits, each, 1.001) for each in limits]
    assert INFEASIBLE not in statuses
    assert statuses.count(FEASIBLE) >= 0.95 * len(limits)  # HiGHS gives up on a few of qual's


def assert_irreducible(problem, limits, most=12):
    assert not can_be_met(problem, limits)
    for each in limits[:: 1 + len(limits) // most]:
        assert can_be_met(problem, [other for other in limits if other is not each]), each


def clashing(seed):
    """Small integer rows, so that ties and degenerate conflicts are common."""
    rng = np.random.default_rng(seed)
    while True:
        G, A = rng.integers(-1, 2, (12, 8)), rng.integers(0, 2, (2, 8))
        h = rng.integers(-2, 3, 12)
        problem = fastpdip.QP(np.eye(8), np.ones(8), G, h, A, 1, -1, 2, h_lower=h - 3)
        if fastpdip.solve(problem).status == "infeasible":
            return problem


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("route", ["linear program", "purification", "filter"])
def test_a_conflict_is_irreducible_and_each_change_is_just_enough(seed, route, monkeypatch):
    if route != "filter":
        monkeypatch.delattr(conflict, "_filter")
    if route == "purification":
        monkeypatch.setattr(conflict, "_sparsest_multipliers", lambda limits, *_: 0 * limits.sign)
    if route == "filter":
        monkeypatch.setattr(conflict, "_extreme_ray", lambda *_: None)
    problem = clashing(seed)
    limits = explained(problem)
    assert_irreducible(problem, limits)
    for each in limits:
        assert can_be_met(problem, limits, each)
        assert not can_be_met(problem, limits, each, 0.99)


def test_multipliers_on_two_conflicts_are_cut_down_to_one():
    limits = Limits(fastpdip.QP(None, [0, 0], np.eye(2), [-1, -1], lb=0))
    ray = conflict._extreme_ray(limits, np.isfinite(limits.limit) * 1.0, fastpdip.solve)
    assert sorted(limits.datum[ray != 0]) == ["h", "lb"]


def test_the_infeasible_netlib_problems():
    for path in data.files("netlib/infeasible", "*.mat", 15):
        problem = fastpdip.read(path)
        limits = explained(problem)
        assert limits
        if path.stem.lower() not in ("cplex2", "klein1"):  # round-off hides these from HiGHS
            assert_every_change_is_enough(problem, limits)


@pytest.mark.parametrize(
    ("problem", "expected"),
    [
        (fastpdip.QP(None, [0, 0], lb=[0, 3], ub=1), {("lb", 1): -2, ("ub", 1): 2}),
        (fastpdip.QP(None, [0], [1], 1, h_lower=2), {("h_lower", 0): -1, ("h", 0): 1}),
        (fastpdip.QP(None, [0], [0], -1), {("h", 0): 1}),
        (
            fastpdip.SimplexQP(np.eye(3), np.zeros(3), list("abb"), ub=[1, 0.3, 0.3]),
            {("totals", "b"): -0.4, ("ub", 1): 0.4, ("ub", 2): 0.4},
        ),
        (
            fastpdip.QP(
                None, [0, 0], [1, 1], 9, lb=[3, 4], cones=fastpdip.Cones.norm(np.eye(2), 4)
            ),
            {("lb", 0): -3, ("lb", 1): 7**0.5 - 4, ("cones", 0): 1},
        ),
    ],
)
def test_conflicts_with_known_changes(problem, expected):
    changes = {(each.datum, each.name): each.change for each in explained(problem)}
    assert changes == pytest.approx(expected, abs=1e-3 if problem.cones else 1e-12)


@pytest.mark.parametrize("maximize", [False, True])
def test_each_price_is_the_objectives_slope(maximize):
    def posed(**changed):
        given = {"h": [1, 9.0], "h_lower": [-9, 0.5], "b": [1.0], "cones": [0.5, 0, 0]}
        given |= {"lb": np.r_[0, np.full(6, -9.0)], "ub": np.r_[9, 0.2, np.full(5, 9.0)]}
        for datum, index in changed.items():
            given[datum][index] += 1e-6
        given["cones"] = fastpdip.Cones(np.eye(7)[[0, 5, 6]] * [[0], [1], [1]], given["cones"])
        G = [[0, 1, 1, 0, 0, 0, 0], [0, 0, 0, 1, 0, 0, 0]]
        q = [1, -3, -2, 1, 0, -1, -1]
        problem = fastpdip.QP(np.eye(7), q, G, A=[0, 0, 0, 1, 1, 0, 0], **given)
        problem.maximize = maximize
        return problem

    limits, objective = explained(posed()), fastpdip.solve(posed()).objective
    assert sorted(each.datum for each in limits if each.price) == sorted([*SIDES, "cones"])
    assert len(limits) == 8
    for each in limits:
        slope = (fastpdip.solve(posed(**{each.datum: each.index})).objective - objective) / 1e-6
        assert each.price == pytest.approx(slope, abs=1e-4)
        assert math.isnan(each.change)
        assert (each.value == pytest.approx(each.limit)) == (each.price != 0)


def test_the_missing_bounds():
    q = pd.Series({"up": -1, "still": 0, "down": 0})
    limits = explained(fastpdip.QP(np.diag([0, 1, 0]), q, A=[1, 0, 1], b=0))
    assert [(each.datum, each.name, each.limit) for each in limits] == [
        ("lb", "down", -np.inf),
        ("ub", "up", np.inf),
    ]


def test_names_stay_text():
    names = ["<script>$x$", "two\nlines\x1b[2J"]
    G = pd.DataFrame([[1, 0], [-1, 0]], names)
    limits = pickle.loads(pickle.dumps(explained(fastpdip.QP(None, [0, 0], G, -1))))
    assert len(str(limits).splitlines()) == 4
    assert "\x1b" not in str(limits)
    assert "<script>" not in limits._repr_html_()
    assert "&lt;script&gt;" in limits._repr_html_()
    assert list(limits.to_pandas()["name"]) == names


def test_what_cannot_be_explained():
    problem = fastpdip.generate(300, 30, 0.4, seed=0)
    with pytest.raises(ValueError, match="result: is max_iter"):
        fastpdip.explain(problem, fastpdip.solve(problem, max_iter=1, method="mehrotra"))
    clash = fastpdip.solve_qp(None, [0], [1], -1, lb=0)
    with pytest.raises(ValueError, match="its sizes"):
        fastpdip.explain(problem, clash)
    with pytest.raises(ValueError, match="not one of this problem"):
        fastpdip.explain(fastpdip.QP(None, [0], [1], 1, lb=0), clash)


@pytest.mark.parametrize("seed", range(10))
def test_an_interior_point_has_the_limits_of_the_exact_answer(seed):
    rng = np.random.default_rng(seed)
    cone = fastpdip.Cones.norm(rng.normal(size=(5, 5)), 1)
    problem = fastpdip.QP(np.eye(5), rng.normal(size=5), lb=-0.2, ub=9, cones=cone)
    exact, interior = (
        fastpdip.explain(problem, fastpdip.solve(problem, polish=polish))
        for polish in (True, False)
    )
    assert [(each.datum, each.index, each.price == 0) for each in interior] == [
        (each.datum, each.index, each.price == 0) for each in exact
    ]


def test_an_answer_in_another_order_of_labels_is_refused():
    P = pd.DataFrame(np.diag([1.0, 2, 3]), list("abc"), list("abc"))
    result = fastpdip.solve_qp(P.iloc[::-1, ::-1], -np.ones(3), ub=0.4)
    with pytest.raises(ValueError, match="result: .*labels"):
        fastpdip.explain(fastpdip.QP(P, -np.ones(3), ub=0.4), result)


def test_the_answer_of_another_problem_is_refused():
    other = fastpdip.solve_qp(np.eye(2), [1, 1], lb=0)
    with pytest.raises(ValueError, match="result: is not an answer to this problem"):
        fastpdip.explain(fastpdip.QP(np.eye(2), [5, 5], lb=3), other)


def turnover_mandate(n, cones=None):
    """A quarter of the assets must rise to half of the fund, with a tenth of it traded at most."""
    identity, traded = sp.identity(n), np.r_[np.zeros(n), np.ones(2 * n)]  # x, buy, sell
    G = np.array([traded, -np.r_[np.arange(n) % 4 == 0, np.zeros(2 * n)]])
    A = sp.vstack([sp.hstack([identity, -identity, identity]), 1 - traded])
    return fastpdip.QP(None, traded, G, [0.1, -0.5], A, np.r_[np.full(n, 1 / n), 1], 0, cones=cones)


@pytest.mark.parametrize("n", [500, 4000])
def test_a_long_conflict_needs_no_solve_for_each_limit(n, monkeypatch):
    monkeypatch.delattr(conflict, "_filter")
    problem = turnover_mandate(n)
    limits = explained(problem)
    changes = [each.change for each in limits if each.datum == "h"]
    assert changes == pytest.approx([0.4, 0.2])
    if n == 500:
        assert_irreducible(problem, limits, 3)


def schedule(n):
    """Tasks in a row, which miss their deadline by one step."""
    lb, ub = np.r_[0, np.full(n - 1, -np.inf)], np.r_[np.full(n - 1, np.inf), n - 2]
    return fastpdip.QP(None, np.zeros(n), sp.diags([1.0, -1], [0, 1], (n - 1, n)), -1, lb=lb, ub=ub)


def test_a_long_chain_is_found_without_the_filter_and_prints_on_one_screen(monkeypatch):
    monkeypatch.delattr(conflict, "_filter")
    limits = explained(schedule(5000))
    assert [abs(each.change) for each in limits] == pytest.approx([1] * 5001)
    assert len(str(limits).splitlines()) < 40
    assert "Not shown: 4969 of h, 1 of lb, 1 of ub" in str(limits)


def test_out_of_time_the_untried_limits_are_kept():
    problem = schedule(50)
    limits = fastpdip.explain(problem, fastpdip.solve(problem), time_limit=1e-9)
    assert len(limits) == 51
    assert all(math.isnan(each.change) for each in limits)
    with pytest.raises(ValueError, match="time_limit"):
        fastpdip.explain(problem, fastpdip.solve(problem), time_limit=-1)


def test_the_largest_prices_are_among_those_printed():
    text = str(explained(fastpdip.QP(None, np.arange(500.0), A=np.ones(500), b=1, lb=0)))
    assert [line.split()[:2] for line in text.splitlines()[3::29]] == [["b", "0"], ["lb", "499"]]


@pytest.mark.parametrize(("before", "after"), [({}, {"q": [0, -1]}), ({"ub": 0.4}, {"ub": 1})])
def test_a_result_from_before_an_update_is_refused(before, after):
    solver = fastpdip.Solver(fastpdip.QP(np.eye(2), [0, 0], A=[1, 1], b=1, **before))
    old = solver.solve()
    solver.update(**after)
    with pytest.raises(ValueError, match="result: "):
        fastpdip.explain(solver.problem, old)


def test_an_innocent_cone_leaves_the_conflict_to_the_linear_program(monkeypatch):
    monkeypatch.delattr(conflict, "_filter")
    problem = turnover_mandate(40, fastpdip.Cones.norm(np.eye(120), 1))
    assert_irreducible(problem, explained(problem))


@pytest.mark.parametrize("radius", [0.05, 0.2, 0.21])
def test_a_conflict_with_a_cone_takes_about_one_solve_for_each_of_its_limits(radius, monkeypatch):
    n, solves = 100, []
    mean, cone = np.linspace(0, 1, n), fastpdip.Cones.norm(np.eye(n), radius)
    problem = fastpdip.QP(None, mean, mean, A=np.ones(n), b=1, lb=0, h_lower=0.92, cones=cone)
    monkeypatch.setattr(
        conflict.once, "solve", lambda p, **_: solves.append(p) or fastpdip.solve(p)
    )
    limits = explained(problem)
    assert len(solves) <= 2 * len(limits) + 15

    def shortest(records):
        """The least |x| that the linear limits among these allow, from SciPy's nnls."""
        rows = {"h_lower": [mean], "b": [np.ones(n), -np.ones(n)]}
        system = [
            [*row, np.sign(row[-1] or 1) * each.limit]
            for each in records
            for row in rows.get(each.datum, [np.eye(n)[each.index]] * (each.datum == "lb"))
        ]
        residual = nnls(np.transpose(system), np.eye(n + 1)[n])[1] if system else 1
        return math.sqrt(1 / residual**2 - 1)  # Lawson and Hanson's least distance program

    assert limits[-1].datum == "cones"
    assert limits[-1].change == pytest.approx(shortest(limits) - radius, rel=1e-3)
    for each in limits[:-1]:
        assert shortest([other for other in limits if other is not each]) < radius


@pytest.mark.parametrize("scale", [1e-12, 1e12])
def test_no_price_is_lost_to_the_objectives_units(scale):
    for seed in range(30):
        rng = np.random.default_rng(seed)
        F, q, G = rng.normal(size=(12, 12)), rng.normal(size=12), rng.normal(size=(4, 12))
        limits = {"G": G, "h": 0.3, "lb": -0.2, "ub": 9, "cones": fastpdip.Cones.norm(F, 1)}
        P = seed % 2 * np.eye(12)
        scaled = fastpdip.QP(scale * P, scale * q, **limits)
        found = fastpdip.explain(scaled, fastpdip.solve(scaled, polish=False))
        exact = explained(fastpdip.QP(P, q, **limits))
        assert [(each.datum, each.index) for each in found if each.price] == [
            (each.datum, each.index) for each in exact if each.price
        ], seed


def test_a_batch_with_repeated_labels_is_refused_by_name():
    problems = [fastpdip.QP(np.eye(2), pd.Series(1.0, list(names))) for names in ("ab", "aa")]
    with pytest.raises(ValueError, match=r"problems\[1\]: repeats the label 'a'"):
        fastpdip.solve_many(problems).to_pandas()
