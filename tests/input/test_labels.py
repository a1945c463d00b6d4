"""Labels in, and labels out."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray

import fastpdip

NAMES = ["gold", "bonds", "cash"]
Q = pd.DataFrame(np.diag([1.0, 2, 2]), NAMES, NAMES)
COSTS = pd.Series({"cash": 9.0, "bonds": 0.0, "gold": 0.0})
PROBLEM = fastpdip.SimplexQP(Q, COSTS)
WAYS = {
    "solve": lambda: fastpdip.solve(PROBLEM),
    "solve_simplex": lambda: fastpdip.solve_simplex(Q, COSTS),
    "solve_qp": lambda: fastpdip.solve_qp(2 * Q, COSTS, A=np.ones(3), b=1, lb=0),
    "xarray": lambda: fastpdip.solve_simplex(xarray.DataArray(Q), xarray.DataArray(COSTS)),
    "Solver": lambda: fastpdip.Solver(PROBLEM).solve(),
    "problems": lambda: fastpdip.solve_many([PROBLEM])[0],
    "rows": lambda: fastpdip.solve_many(
        fastpdip.SimplexQP(Q.to_numpy(), np.zeros(3)), q=pd.DataFrame([COSTS[NAMES]])
    )[0],
    "pickle": lambda: pickle.loads(pickle.dumps(fastpdip.solve(PROBLEM))),
}


@pytest.mark.parametrize("way", WAYS)
def test_x_comes_back_under_its_labels(way):
    weights = WAYS[way]().to_pandas()
    assert (list(weights.index), list(weights)) == (NAMES, pytest.approx([2 / 3, 1 / 3, 0]))


def test_without_labels_the_index_counts():
    assert fastpdip.solve_simplex(np.eye(2), [0, 0]).to_pandas().to_dict() == {0: 0.5, 1: 0.5}


@pytest.mark.parametrize(
    "form",
    [xarray.DataArray, np.ma.array, pd.Categorical, pd.Index, lambda x: pd.array(x, "Int64")],
)
def test_groups_in_other_arrays(form):
    x = fastpdip.solve_simplex(np.eye(3), np.zeros(3), form([0, 1, 1])).x
    assert x == pytest.approx([1, 0.5, 0.5])


MASKED = np.ma.array([0.0, 1.0], mask=[0, 1])


@pytest.mark.parametrize(
    ("argument", "words"),
    [
        ({"groups": MASKED}, "groups: has masked"),
        ({"groups": [MASKED]}, "groups: has masked"),
        ({"groups": np.array(["2020", "NaT"], "M8[Y]")}, "variable 1 has the label NaT"),
        ({"q": MASKED}, "q: has masked"),
        ({"Q": [MASKED[::-1], MASKED]}, "Q: has masked"),
    ],
)
def test_what_is_missing_is_refused(argument, words):
    with pytest.raises(ValueError, match=words):
        fastpdip.solve_simplex(**{"Q": np.eye(2), "q": np.zeros(2)} | argument)


def mandate(**changes):
    G = pd.DataFrame([[1, 1, 0], [0, 1, 1]], ["risky", "safe assets"], NAMES)
    A = pd.DataFrame([[1, 1, 1]], ["budget"], NAMES)
    return fastpdip.QP(**{"P": Q, "q": COSTS, "G": G, "h": 0.9, "A": A, "b": 1, "lb": 0} | changes)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"q": COSTS.replace(9, np.nan)}, "q: entry 'cash' is NaN"),
        ({"P": Q.replace(1, np.inf)}, r"P: entry \('gold', 'gold'\) is infinite"),
        ({"h": [1, np.nan]}, "h: entry 'safe assets' is NaN"),
    ],
)
def test_an_error_names_the_label(changes, words):
    with pytest.raises(ValueError, match=words):
        mandate(**changes)
    with pytest.raises(ValueError, match=words):
        fastpdip.Solver(mandate()).update(**changes)


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (mandate(h_lower=[0, 1]), "row 'safe assets' of G has h_lower"),
        (mandate(ub=[1, -1, 1]), "variable 'bonds' must be"),
        (fastpdip.SimplexQP(Q, COSTS, ["metal", "paper", "paper"], ub=0.6), "group 'metal' must"),
    ],
)
def test_a_message_names_the_label(problem, words):
    results = fastpdip.solve(problem), fastpdip.Solver(problem).solve()
    assert all(words in each.message for each in (*results, *fastpdip.solve_many([problem])))


def test_a_verdict_names_the_label():
    assert (
        "row 'budget' of A"
        in fastpdip.verify(mandate(P=None, q=0 * COSTS), {"x": [0, 0, 0]}).message
    )


@pytest.mark.filterwarnings("ignore:.*cannot hold every label")
@pytest.mark.parametrize("ending", [".npz", ".mat", ".qps"])
def test_the_names_of_rows_survive_a_file(tmp_path, ending):
    fastpdip.write(mandate(), tmp_path / f"p{ending}")
    back = fastpdip.read(tmp_path / f"p{ending}")
    names = [each.name.replace("_", " ") for each in fastpdip.explain(back, fastpdip.solve(back))]
    assert names[:3] == ["budget", "risky", "safe assets"]


def test_names_that_would_clash_in_a_qps_file_are_replaced(tmp_path):
    problem = mandate(
        A=pd.DataFrame([[1, 1, 1]], ["COST"], NAMES), G=pd.DataFrame([[1, 1, 0]], ["COST"], NAMES)
    )
    with pytest.warns(UserWarning, match="'COST' is written as 'R1'"):
        fastpdip.write(problem, tmp_path / "p.qps")
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.qps")).x == pytest.approx(
        fastpdip.solve(problem).x
    )


def test_a_batch_as_a_table():
    days = pd.DataFrame([COSTS, -COSTS], ["mon", "tue"])
    table = fastpdip.solve_many(PROBLEM, q=days).to_pandas()
    assert list(table.columns) == NAMES
    assert table.loc["tue", "cash"] == 1
    other = fastpdip.SimplexQP(None, pd.Series({"oil": 0, "gold": 1}))
    table = fastpdip.solve_many([PROBLEM, other]).to_pandas()
    assert table.loc[1, "oil"] == 1
    assert np.isnan(table.loc[0, "oil"])


def test_an_update_with_other_labels_takes_them_or_is_refused():
    others = ["oil", "cash", "gold"]
    new_Q, new_q = pd.DataFrame(np.eye(3), others, others), pd.Series([9.0, 0, 9], others)
    solver = fastpdip.Solver(PROBLEM)
    solver.update(Q=new_Q, q=new_q[::-1])
    assert solver.solve().to_pandas().to_dict() == {"oil": 0, "cash": 1, "gold": 0}
    capped = fastpdip.Solver(fastpdip.SimplexQP(Q, COSTS, ub=pd.Series([1, 1, 0.5], NAMES)))
    with pytest.raises(ValueError, match="Q: has no label 'bonds'"):
        capped.update(Q=new_Q, q=new_q)


def test_cones_are_aligned():
    M = pd.DataFrame(np.r_[np.zeros((1, 3)), np.diag([1.0, 2, 3])], list("tuvw"), NAMES)
    offset = pd.Series([5.0, 0, 1, 2], list("tuvw"))
    plain = fastpdip.QP(Q, COSTS, cones=[fastpdip.Cones(M, offset)] * 2).cones
    shuffled = [fastpdip.Cones(M, offset[::-1]), fastpdip.Cones(M[NAMES[::-1]], offset)]
    cones = fastpdip.QP(Q, COSTS, cones=shuffled).cones
    assert (cones.M.tolist(), cones.offset.tolist()) == (plain.M.tolist(), plain.offset.tolist())


def test_stacked_pieces_of_a_cone_go_by_position():
    M = pd.concat([pd.DataFrame(np.zeros((1, 2))), pd.DataFrame(np.eye(2))])
    assert fastpdip.Cones(M, pd.Series([1.0, 2, 3])).offset.tolist() == [1, 2, 3]


def test_an_update_of_q_gives_its_labels_to_a_problem_that_had_none():
    solver = fastpdip.Solver(fastpdip.QP(np.eye(3), np.zeros(3)))
    solver.update(q=pd.Series([-5.0, -5, 0], NAMES))
    solver.update(ub=pd.Series({"cash": 9, "bonds": 9, "gold": 1}))
    assert solver.solve().to_pandas().to_dict() == {"gold": 1, "bonds": 5, "cash": 0}


def test_what_is_shaped_like_a_cone_is_aligned_with_its_rows():
    M = pd.DataFrame([[0, 0], [1, 0], [0, 1]], list("tuv"), ["a", "b"])
    problem = fastpdip.QP(np.eye(2), [-3, -4], cones=fastpdip.Cones(M, [1, 0, 0]))
    result = fastpdip.solve(problem)
    derivative = fastpdip.differentiate(problem, result)
    radius = pd.Series({"v": 0, "u": 0, "t": 1})
    assert derivative.jvp(offset=radius) == pytest.approx([0.6, 0.8])
    assert derivative.jvp(M=M.iloc[::-1, ::-1]) == pytest.approx([-0.6, -0.8])
    answer = {"x": result.x, "z_cone": pd.Series(result.z_cone, M.index)[::-1]}
    assert fastpdip.verify(problem, answer).status == "optimal"


def test_a_change_of_factors_is_aligned_with_them():
    F = pd.DataFrame([[1, 2], [0, 1], [3, 1]], NAMES, ["market", "size"])
    problem = fastpdip.SimplexQP(fastpdip.LowRank(F, 9), np.zeros(3))
    for each in problem, problem.to_qp():
        derivative = fastpdip.differentiate(each, fastpdip.solve(each))
        assert derivative.jvp(F=F.iloc[::-1, ::-1]) == pytest.approx(derivative.jvp(F=F.to_numpy()))


def test_changes_are_aligned_with_each_other_where_the_problem_has_no_labels():
    problem = fastpdip.QP(np.eye(2), [-1, -9], ub=2)
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    change = derivative.jvp(q=pd.Series({"a": 1, "b": 0}), ub=pd.Series({"b": 3, "a": 0}))
    assert change == pytest.approx([-1, 3])


def test_names_that_look_alike_stay_apart_in_a_qps_file(tmp_path):
    q = pd.Series({"gold": -1, "gold\u200b": -2})
    with pytest.warns(UserWarning, match="cannot hold every label"):
        fastpdip.write(fastpdip.QP(np.eye(2), q), tmp_path / "p.qps")
    assert fastpdip.solve(fastpdip.read(tmp_path / "p.qps")).x.tolist() == [1, 2]


RISKS = pd.Categorical(["low", "high", "mid"], ["none", "low", "mid", "high"], ordered=True)


@pytest.mark.parametrize(
    "form", [lambda x: x, pd.Series, pd.CategoricalIndex, lambda x: pd.DataFrame({"risk": x})]
)
def test_totals_follow_an_ordered_categorical(form):
    for totals in [0.6, 0.3, 0.1], pd.Series({"high": 0.1, "low": 0.6, "mid": 0.3}):
        x = fastpdip.solve_simplex(np.eye(3), np.zeros(3), form(RISKS), totals=totals).x
        assert x == pytest.approx([0.6, 0.1, 0.3])


@pytest.mark.parametrize(
    ("groups", "labels"), [([0, 1], [2, 1]), ([1, 2], [0, 1]), ([0, 1], [5, 6])]
)
def test_integer_labels_that_do_not_match_are_refused(groups, labels):
    with pytest.raises(ValueError, match="totals: has no label"):
        fastpdip.solve_simplex(np.eye(2), [0, 0], groups, totals=pd.Series([0.9, 0.1], labels))


def test_dimensions_go_by_their_names():
    G = xarray.DataArray([[1.0, 1], [0, 1]], dims=("row", "asset"))
    q, h = xarray.DataArray([-5.0, -5], dims="asset"), xarray.DataArray([2, 0.5], dims="row")
    for each in G, G.transpose():
        assert fastpdip.solve_qp(np.eye(2), q, each, h).x == pytest.approx([1.5, 0.5])
    with pytest.raises(ValueError, match="h: its dimension 'row'"):
        fastpdip.solve_qp(np.eye(2), q.to_numpy(), G.transpose(), h)


def test_a_dimension_without_a_coordinate_goes_by_position():
    q, ub = pd.Series([-9.0, -9, -9], [2, 0, 1]), xarray.DataArray([1, 2, 3], dims="asset")
    assert fastpdip.solve_qp(np.eye(3), q, ub=ub).x == pytest.approx([1, 2, 3])


def test_a_label_that_reads_like_a_message_stays_as_it_is():
    names = ["row 1 of G", "variable 0"]
    q = pd.Series([1, np.nan], names)
    with pytest.raises(ValueError, match="q: entry 'variable 0' is NaN"):
        fastpdip.QP(None, q)
    batch = fastpdip.solve_many(fastpdip.QP(None, q.fillna(1), lb=0), q=pd.DataFrame([q]))
    assert pickle.loads(pickle.dumps(batch))[0].message == "q: entry 'variable 0' is NaN"


@pytest.mark.parametrize("ending", [".npz", ".mat", ".qps"])
@pytest.mark.parametrize(
    "labels",
    [
        ["a", "b"],
        [7, 3],
        [("a", 1), ("a", 2)],
        list(pd.date_range("2026", periods=2)),
        ["", "\U0001f600 b"],
        ["RHS", "1"],
    ],
    ids=str,
)
def test_labels_come_back_from_a_file_or_the_write_warns(tmp_path, ending, labels):
    with warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        fastpdip.write(
            fastpdip.QP(None, pd.Series([1.0, 2], labels), lb=-1), tmp_path / f"p{ending}"
        )
    back = fastpdip.read(tmp_path / f"p{ending}")
    assert (back.names == labels) == (not doubts)
    assert (back.q.tolist(), back.lb.tolist()) == ([1, 2], [-1, -1])


def test_a_cone_or_a_factor_with_its_dimensions_swapped_is_refused():
    q = xarray.DataArray([-9.0, -9], dims="asset")
    F = xarray.DataArray([[1.0, 1], [0, 0]], dims=("asset", "row"))
    assert fastpdip.solve_qp(fastpdip.LowRank(F, 1), q).x == pytest.approx([3, 9])
    with pytest.raises(ValueError, match="dimension 'asset'"):
        fastpdip.solve_qp(fastpdip.LowRank(F.T, 1), q)
    with pytest.raises(ValueError, match="dimension 'asset'"):
        fastpdip.solve_qp(np.eye(2), q, cones=fastpdip.Cones.norm(F, 1))


def test_a_list_of_labelled_rows_is_aligned():
    x = fastpdip.solve_qp(Q, np.zeros(3), A=[pd.Series({"cash": 1, "bonds": 0, "gold": 0})], b=1).x
    assert x == pytest.approx([0, 0, 1])


def test_labels_are_not_dropped_beside_repeated_ones_or_in_a_regrouping():
    with pytest.raises(ValueError, match="offset: has repeated labels"):
        fastpdip.Cones(pd.DataFrame(np.eye(3), list("tuu")), pd.Series([0, 0, 1], list("uut")))
    solver = fastpdip.Solver(fastpdip.SimplexQP(np.eye(2), [0, 0], [0, 1], totals=[2, 5]))
    with pytest.raises(ValueError, match="totals: must be given again"):
        solver.update(groups=[1, 2])
