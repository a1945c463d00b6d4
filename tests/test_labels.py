"""Labels in, and labels out."""

import pickle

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
