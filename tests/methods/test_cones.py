"""Second-order cones: planted optima, certificates, and the rest of the interface."""

import pickle

import numpy as np
import pytest
import scipy.sparse as sp

import fastpdip
from fastpdip import QP, Cones


def planted(rng, n=12, faces=("boundary", "inside", "tip", "boundary", "inside"), rank=None):
    """The data, and an optimal x."""
    x, s, z, sizes = np.r_[0, 0, rng.uniform(0.5, 2, n - 2)], [], [], []
    for face in faces:
        sizes.append(int(rng.choice([2, 3, 9] if face == "boundary" else [1, 2, 3])))
        u = rng.normal(size=sizes[-1] - 1)
        on, within = np.r_[np.linalg.norm(u), u], np.r_[np.linalg.norm(u) + 1, u]
        s.append({"boundary": on, "inside": within, "tip": 0 * on}[face])
        z.append({"boundary": np.r_[on[0], -u] / 2, "inside": 0 * on, "tip": within}[face])
    F, M, A = (rng.normal(size=(k, n)) for k in (2 * n if rank is None else rank, sum(sizes), 1))
    q = M.T @ np.concatenate(z) - F.T @ F @ x - A[0] + (x == 0)
    cones = Cones(M, np.concatenate(s) - M @ x, sizes)
    return {"P": F.T @ F, "q": q, "A": A, "b": A @ x, "lb": 0, "cones": cones}, x


def pieces(cones, values):
    return np.split(values, np.cumsum(cones.sizes)[:-1])


def is_inside(cones, values, slack=0):
    return all(np.linalg.norm(v[1:]) <= v[0] * (1 + 1e-14) + slack for v in pieces(cones, values))


@pytest.mark.parametrize("solver", ["ldl", "cholesky"])
@pytest.mark.parametrize("rank", [None, 3, 0])
def test_planted_optima(rank, solver):
    for seed in range(25):
        data, x = planted(np.random.default_rng(seed), rank=rank)
        p, r = QP(**data), fastpdip.solve_qp(**data, linear_solver=solver)
        assert r.status == "optimal"
        assert r.objective == pytest.approx(x @ (p.P @ x / 2 + p.q), rel=1e-8)
        assert abs(p.P @ r.x + p.q + p.A.T @ r.y - r.z_lb - p.cones.M.T @ r.z_cone).max() < 1e-7
        assert is_inside(p.cones, r.z_cone)
        assert is_inside(p.cones, p.cones.M @ r.x + p.cones.offset, 1e-8)
        if rank is None:
            assert r.x == pytest.approx(x, abs=1e-9)
            assert not r.x[:2].any()


@pytest.mark.parametrize("seed", range(15))
def test_units_and_sunk_costs_change_nothing(seed):
    rng = np.random.default_rng(seed)
    data, x = planted(rng)
    unit, cost, old = 10 ** rng.uniform(-5, 5, len(x)), 10 ** rng.uniform(-9, 9), data["cones"]
    row = np.repeat(10 ** rng.uniform(-5, 5, len(old.sizes)), old.sizes)
    P, q = np.pad(cost * data["P"] * np.outer(unit, unit), (0, 1)), np.r_[data["q"] * unit, 1e12]
    cones = Cones(np.c_[old.M * np.outer(row, unit), 0 * row], old.offset * row, old.sizes)
    A, lb, ub = np.r_[data["A"][0] * unit, 0], np.r_[0 * x, 1], np.r_[x + np.inf, 1]
    result = fastpdip.solve_qp(P, cost * q, A=A, b=data["b"], lb=lb, ub=ub, cones=cones)
    assert result.status == "optimal"
    assert result.x[:-1] * unit == pytest.approx(x, abs=1e-7)


@pytest.mark.parametrize("bounds", [{"lb": 2}, {"lb": 2, "ub": 2}, {"G": [[-1, -1]], "h": -3}])
def test_infeasible(bounds):
    p = QP(None, [1, 1], cones=Cones.norm(np.eye(2), 1), **bounds)
    result = fastpdip.solve(p)
    proof = result.certificate
    assert result.status == "infeasible"
    assert is_inside(p.cones, proof.z_cone)
    margin = (2 * (proof.z_lb - proof.z_ub)).sum() - p.h @ proof.z - p.cones.offset @ proof.z_cone
    force = p.G.T @ proof.z + proof.z_ub - proof.z_lb - p.cones.M.T @ proof.z_cone
    assert abs(force).max() < 1e-6 * margin


def test_unbounded():
    cones = Cones(np.eye(3), [-1, 0, 0])
    result = fastpdip.solve_qp(None, [1, 2, 0], cones=cones)
    assert result.status == "unbounded"
    assert is_inside(cones, result.certificate.x, 1e-9)
    assert result.certificate.x @ [1, 2, 0] < 0


def test_a_large_risk_limit_uses_few_columns():
    rng, n = np.random.default_rng(0), 400
    F = (rng.normal(size=(600, n)) * rng.uniform(1, 4, n) + rng.normal(size=(600, 1))) / 600**0.5
    p = QP(None, -rng.random(n), A=np.ones(n), b=1, lb=0, cones=Cones.norm(F, 1.15))
    result, right = fastpdip.solve(p), fastpdip.solve(p, method="mehrotra")
    assert (result.status, result.method) == ("optimal", "working-set")
    assert result.x == pytest.approx(right.x, abs=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_market_impact_has_no_strictly_complementary_answer(seed):
    """Each x minimises |x|^1.5 + |x| - gain x, which is 0 for a small gain."""
    cp = pytest.importorskip("cvxpy")
    from fastpdip.integrations.cvxpy import FastPDIP

    gain, x = np.random.default_rng(seed).normal(size=30) * 2, cp.Variable(30)
    problem = cp.Problem(cp.Minimize(cp.sum(cp.abs(x) ** 1.5) + cp.norm1(x) - gain @ x))
    problem.solve(solver=FastPDIP())
    assert problem.status == "optimal"
    right = np.sign(gain) * (np.maximum(abs(gain) - 1, 0) / 1.5) ** 2
    assert x.value == pytest.approx(right, abs=1e-5)


def test_updates_batches_and_pickles():
    data, x = planted(np.random.default_rng(0))
    solver = pickle.loads(pickle.dumps(fastpdip.Solver(QP(**data))))
    first = solver.solve()
    assert solver.solve(first).iterations == 0
    old = data["cones"]
    for changes in {"q": data["q"] + 0.01}, {"cones": [old, Cones.norm(sp.identity(len(x)), 99)]}:
        data |= changes
        solver.update(**changes)
        assert solver.solve().x == pytest.approx(fastpdip.solve_qp(**data).x, abs=1e-8)
    batch = fastpdip.solve_many(QP(**data), q=[data["q"]])
    assert batch[0].z_cone == pytest.approx(solver.solve().z_cone, abs=1e-7)


@pytest.mark.parametrize("ending", ["npz", "mat"])
def test_files(ending, tmp_path):
    data, x = planted(np.random.default_rng(0))
    fastpdip.write(QP(**data), tmp_path / f"p.{ending}")
    assert fastpdip.solve(fastpdip.read(tmp_path / f"p.{ending}")).x == pytest.approx(x)


@pytest.mark.parametrize("seed", range(4))
def test_derivatives(seed):
    rng = np.random.default_rng(seed)
    data, x = planted(rng, faces=("boundary", "inside", "boundary"))
    derivative, old = fastpdip.differentiate(QP(**data), fastpdip.solve_qp(**data)), data["cones"]
    change = {"M": rng.normal(size=old.M.shape), "offset": rng.normal(size=len(old.M)), "q": x}
    moved = Cones(old.M + 1e-7 * change["M"], old.offset + 1e-7 * change["offset"], old.sizes)
    dx = (fastpdip.solve_qp(**data | {"cones": moved, "q": data["q"] + 1e-7 * x}).x - x) / 1e-7
    assert derivative.jvp(**change) == pytest.approx(dx, abs=1e-4)
    gradients = derivative.vjp(x)
    assert sum((gradients[k] * v).sum() for k, v in change.items()) == pytest.approx(
        x @ dx, abs=1e-3
    )


def test_what_cannot_hold_cones_says_so(tmp_path):
    p = QP(None, [1, 1], cones=Cones.norm(np.eye(2), 1))
    for attempt in (
        lambda: fastpdip.write(p, tmp_path / "p.qps"),
        lambda: fastpdip.solve(p, method="path-following"),
        lambda: fastpdip.solve_path(p, [1, 0]),
        lambda: Cones(np.eye(3), 0, [2, 2]),
        lambda: Cones(np.eye(3), 0, [3, 0]),
        lambda: Cones(np.eye(3), [1, 2]),
        lambda: QP(None, [1], cones=p.cones),
    ):
        with pytest.raises(ValueError, match="cones"):
            attempt()
