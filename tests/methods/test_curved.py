"""Exponential and power cones, through everything that takes a cone."""

import collections
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fastpdip
from fastpdip import QP, Cones
from support import curved

STORED = Path(__file__).parent.parent / "stored"
EYE = np.eye(3)


def planted(seed):
    return curved.planted(np.random.default_rng(seed))


@pytest.mark.parametrize("solver", ["auto", "ldl", "cholesky"])
@pytest.mark.parametrize("seed", range(8))
def test_planted_optima(seed, solver):
    data, x, z = planted(seed)
    result = fastpdip.solve_qp(**data, linear_solver=solver)
    assert result.status == "optimal"
    assert result.x == pytest.approx(x, abs=1e-8)
    assert result.z_cone == pytest.approx(z, abs=1e-7)


@pytest.mark.parametrize(
    ("family", "least_share"),
    [
        (curved.raw_units, 0.98),
        (curved.near_the_edge, 1),
        (curved.with_a_ray, 0.96),
        (curved.not_attained, 0.2),
    ],
)
def test_no_status_is_false(family, least_share):
    outcomes = collections.Counter()
    for seed in range(100):
        data, least = family(np.random.default_rng(seed))
        outcomes[curved.outcome(fastpdip.solve_qp(None, **data), least)] += 1
    assert outcomes["false"] == 0
    assert outcomes["right"] >= 100 * least_share


def test_raw_units_take_no_more_iterations_than_others():
    problems = (curved.raw_units(np.random.default_rng(seed))[0] for seed in range(30))
    assert np.median([fastpdip.solve_qp(None, **data).iterations for data in problems]) <= 9


def test_the_verifier_refuses_what_is_slightly_wrong():
    data, x, z = planted(0)
    assert fastpdip.verify(QP(**data), {"x": x, "z_cone": z}).status == "optimal"
    for wrong in {"x": x + 1e-6, "z_cone": z}, {"x": x, "z_cone": z * (1 + 1e-6)}:
        assert fastpdip.verify(QP(**data), wrong).status == "inaccurate"


@pytest.mark.parametrize(
    ("cones", "point"),
    [
        (Cones.exponential(EYE, 0), [1, 1, 2.7]),
        (Cones.exponential(EYE, 0), [-1e6, -1e-3, 1]),
        (Cones.exponential(EYE, 0), [1, 0, 1e6]),
        (Cones.exponential(EYE, 0), [800, 1, 1e6]),
        (Cones.power(EYE, 0, 0.25), [16, 1, -2.001]),
        (Cones.power(EYE, 0, 0.25), [1, -1, 0]),
    ],
)
def test_a_fixed_point_outside_is_infeasible(cones, point):
    for rows in (
        {"lb": point, "ub": point},
        {"A": EYE + np.eye(3, k=1), "b": (EYE + np.eye(3, k=1)) @ point},
    ):
        assert fastpdip.solve_qp(None, [0, 0, 0], **rows, cones=cones).status == "infeasible"


def test_kinds_read_back_in_the_order_of_the_list():
    cones = [Cones.power(np.ones((6, 1)), 0, [0.2, 0.7]), Cones.norm([[1]], 1)]
    stacked = QP(None, [1], cones=[*cones, Cones.exponential(np.ones((3, 1)), 0)]).cones
    assert stacked.kinds.tolist() == ["power", "power", "second-order", "exponential"]
    np.testing.assert_array_equal(stacked.alpha, [0.2, 0.7, np.nan, np.nan])
    assert stacked.sizes.tolist() == [3, 3, 2, 3]


def test_a_labelled_alpha_follows_the_pieces():
    M = pd.DataFrame(np.ones((6, 1)), index=list("aaabbb"))
    assert Cones.power(M, 0, pd.Series({"b": 0.7, "a": 0.2})).alpha.tolist() == [0.2, 0.7]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Cones.exponential(np.eye(4), 0), "cones.M: has 4 rows.*multiple of three"),
        (lambda: Cones.power(np.eye(2), 0, 0.5), "cones.M: has 2 rows"),
        (lambda: Cones.power(EYE, 0, 1), "cones.alpha: entry 0 is 1, not strictly"),
        (lambda: Cones.power(np.eye(6), 0, [0.5, 0]), "cones.alpha: entry 1 is 0"),
        (lambda: Cones.power(EYE, 0, np.nan), "cones.alpha: entry 0 is nan"),
        (lambda: Cones.power(EYE, 0, [0.5, 0.5]), "cones.alpha: has 2 entries"),
    ],
)
def test_a_fault_is_named(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_updates_batches_and_pickles():
    data, x, _ = planted(1)
    solver = pickle.loads(pickle.dumps(fastpdip.Solver(QP(**data))))
    assert solver.solve().x == pytest.approx(x, abs=1e-8)
    first, second, *rest = data["cones"]
    for changes in (
        {"q": data["q"] + 0.01},
        {"cones": [first, Cones.power(second.M, second.offset, 0.95), *rest]},
        {"cones": [Cones.power(first.M, first.offset + 2, 0.5), second, *rest]},
        {"cones": [Cones(first.M, first.offset + [5, 0, 0]), second, *rest]},
    ):
        data |= changes
        solver.update(**changes)
        warm, cold = solver.solve(), fastpdip.solve_qp(**data)
        assert warm.status == cold.status
        assert warm.x == pytest.approx(cold.x, abs=1e-8, nan_ok=True)
    assert fastpdip.solve_many(QP(**data), q=[data["q"]]).x[0] == pytest.approx(cold.x, abs=1e-8)


def test_a_fit_and_fixed_variables():
    cones = Cones.exponential(EYE, 0)
    fit = fastpdip.solve_ls(EYE, [1, 1, 0], lb=[-9, 1, 0], ub=[9, 1, 9], cones=cones)
    u, _, w = fit.x
    assert fit.status == "optimal"
    assert (w, u - 1 + w * w) == pytest.approx((np.exp(u), 0), abs=1e-9)


@pytest.mark.parametrize("ending", ["npz", "mat"])
def test_files(ending, tmp_path):
    data, x, _ = planted(0)
    fastpdip.write(QP(**data), tmp_path / f"p.{ending}")
    assert fastpdip.solve(fastpdip.read(tmp_path / f"p.{ending}")).x == pytest.approx(x)
    stored = fastpdip.read(STORED / f"cone-kinds-v4.{ending}").cones
    assert stored.kinds.tolist() == ["exponential", "second-order", "power"]
    np.testing.assert_array_equal(stored.alpha, [np.nan, np.nan, 0.25])


@pytest.mark.parametrize("seed", range(6))
def test_derivatives(seed):
    data, x, _ = planted(seed)
    problem, rng = QP(**data), np.random.default_rng(seed)
    derivative = fastpdip.differentiate(problem, fastpdip.solve(problem))
    change = {"offset": rng.normal(size=len(problem.cones.offset)), "q": rng.normal(size=len(x))}

    def moved(step):
        for cone, shift in zip(data["cones"], change["offset"].reshape(-1, 3)):
            cone.offset += step * shift
        data["q"] += step * change["q"]
        return fastpdip.solve_qp(**data).x

    dx = (moved(1e-6) - moved(-2e-6)) / 2e-6
    assert derivative.jvp(**change) == pytest.approx(dx, rel=1e-4, abs=1e-4)
    gradients = derivative.vjp(x)
    assert sum(gradients[k] @ v for k, v in change.items()) == pytest.approx(x @ dx, rel=1e-3)


def test_the_price_of_a_cone_is_that_of_its_offset():
    cones = [Cones.exponential([[1, 0], [0, 0], [0, 0]], [0, 1, 2])]
    problem = QP(
        None, [-1, -1], cones=[*cones, Cones.power([[0, 0], [0, 0], [0, 1]], [9, 1, 0], 0.5)]
    )
    records = fastpdip.explain(problem, fastpdip.solve(problem))
    figures = [(each.limit, each.value, each.price) for each in records]
    assert np.array(figures) == pytest.approx(np.array([(2, 2, -1 / 2), (9, 9, -1 / 6)]))


@pytest.mark.parametrize(("ub", "change"), [([9, 1, 2], np.e - 2), ([9, -1, 9], np.nan)])
def test_a_conflict_keeps_the_cone_that_it_needs(ub, change):
    problem = QP(None, [0, 0, 0], lb=[1, -5, -9], ub=ub, cones=Cones.exponential(EYE, 0))
    records = fastpdip.explain(problem, fastpdip.solve(problem))
    (of_cone,) = (each for each in records if each.datum == "cones")
    assert of_cone.change == pytest.approx(change, nan_ok=True)
