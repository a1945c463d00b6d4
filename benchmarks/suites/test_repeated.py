"""Related problems, beside DAQP's warm-started loop and PIQP."""

import time
from functools import partial

import numpy as np
import pytest

import fastpdip
import peers
from support import data, judge


def all_within(error, Q, rows):
    """The tangent plane's bound on one simplex, for each row."""

    def check(x):
        products = x @ Q
        gradients = 2 * products + rows
        gaps = (gradients * x).sum(axis=1) - gradients.min(axis=1)
        terms = abs((products * x).sum(axis=1)) + (abs(rows) * x).sum(axis=1)
        return (
            (gaps <= error * terms).all()
            and x.min() > -error
            and abs(x.sum(axis=1) - 1).max() < error
        )

    return check


def daqp_loop(Q, rows):
    library = pytest.importorskip("daqp")
    size = abs(Q).max()
    arguments, scaled = (
        peers.daqp_arguments(fastpdip.SimplexQP(Q / size, rows[0] / size).to_qp()),
        rows / size,
    )

    def call():
        model, x = library.Model(), np.empty_like(rows)
        model.setup(*(each.copy() for each in arguments))
        model.settings = model.settings | {"primal_tol": 1e-10}
        for index, q in enumerate(scaled):
            model.update(f=q)
            x[index] = model.solve()[0]
        return x

    return call


def solver_loop(Q, rows):
    def call():
        solver, x = fastpdip.Solver(fastpdip.SimplexQP(Q, rows[0])), np.empty_like(rows)
        for index, q in enumerate(rows):
            solver.update(q=q)
            x[index] = solver.solve().x
        return x

    return call


def batch(Q, rows):
    return lambda: fastpdip.solve_many(fastpdip.SimplexQP(Q, rows[0]), q=rows).x


@pytest.mark.parametrize(("solver", "loop"), [("fastpdip", solver_loop), ("DAQP", daqp_loop)])
def test_2000_risk_appetites(timed, solver, loop):
    mean, covariance = data.market("INDTRACK5")
    rows = -np.outer(np.logspace(-3, 1, 2000), mean)
    timed(
        "frontier-2000",
        solver,
        loop(covariance, rows),
        all_within(1e-9 if solver == "fastpdip" else 1e-6, covariance, rows),
    )


@pytest.mark.parametrize(
    ("solver", "loop", "count"),
    [("fastpdip", batch, 100_000), ("DAQP", daqp_loop, 100_000), ("fastpdip", batch, 1_000_000)],
)
def test_unmixing(timed, seed, solver, loop, count):
    rng = np.random.default_rng(seed)
    spectra = rng.random((50, 12))
    pixels = rng.dirichlet(np.full(12, 0.3), count) @ spectra.T + rng.normal(0, 0.02, (count, 50))
    Q, rows = spectra.T @ spectra, -2 * pixels @ spectra
    timed(f"unmixing-{count}", solver, loop(Q, rows), all_within(1e-9, Q, rows))


@pytest.mark.parametrize("solver", ["fastpdip", "PIQP dense"])
def test_return_targets(timed, solver):
    mean, covariance = data.market("INDTRACK5")
    targets, variances = data.frontier("INDTRACK5")[:, ::50]
    adapter = peers.ON_SIMPLICES.get(solver, peers.own)
    calls = [
        adapter(
            fastpdip.QP(2e3 * covariance, 0 * mean, -mean, -each, np.ones(len(mean)), 1, 0), None
        )
        for each in targets
    ]
    timed(
        "return-targets-40",
        solver,
        lambda: np.array([call().x for call in calls]),
        lambda x: np.allclose((x @ covariance * x).sum(axis=1), variances, rtol=1e-4, atol=0),
    )


@pytest.mark.filterwarnings("ignore:P. is slightly indefinite")
def test_iterations_after_a_small_change_in_q(note, seed):
    rng, shares = np.random.default_rng(seed), []
    for path in sorted(data.folder("maros_meszaros").glob("*.mat")):
        p = fastpdip.read(path)
        if not p.q.any():
            continue
        solver = fastpdip.Solver(p, time_limit=30)
        solver.solve()
        solver.update(q=p.q * (1 + 0.01 * rng.uniform(-1, 1, len(p.q))))
        warm, cold = solver.solve(), solver.solve(warm_start=False)
        if cold.status == "optimal":
            assert warm.status == "optimal", path.stem
            assert warm.objective == pytest.approx(cold.objective, rel=1e-5, abs=1e-5), path.stem
            shares.append(warm.iterations / max(cold.iterations, 1))
    note(
        f"warm over cold iterations, {len(shares)} Maros-Meszaros problems: "
        f"median {np.median(shares):.2f}"
    )


@pytest.mark.parametrize("kind", ["simplex", "general"])
@pytest.mark.parametrize("start", ["fastpdip", "from a bad start"])
def test_a_bad_warm_start(timed, seed, kind, start):
    p = fastpdip.generate(600, 100, 0.4, seed=seed)
    p = p if kind == "simplex" else fastpdip.QP(2 * p.Q, p.q, [p.q, p.q[::-1]], [-30, 0], p.A, 1, 0)
    solver = fastpdip.Solver(p)
    solver.update(q=-p.q)
    opposite = solver.solve()
    solver.update(q=p.q)
    call = partial(solver.solve, start != "fastpdip" and opposite)
    timed(f"cold-{kind}-600", start, call, lambda result: judge.kkt_error(p, result) < 1e-6)


def test_a_dask_array_as_q(note, seed):
    distributed = pytest.importorskip("distributed")
    import dask.array as da

    p = fastpdip.generate(4000, 800, 0.1, seed=seed)
    dense = p.Q.toarray()
    with distributed.Client(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as client:
        blocks = [
            da.from_delayed(client.scatter(half), half.shape, float) for half in np.split(dense, 2)
        ]
        Q = da.concatenate(blocks).persist()
        with distributed.get_task_stream() as stream:
            start = time.perf_counter()
            result = fastpdip.solve_simplex(Q, p.q, p.groups)
            seconds = time.perf_counter() - start
    products = sum("block_product" in str(task["key"]) for task in stream.data) // len(blocks)
    assert judge.simplex_gap(p, result.x) < 1e-9
    local = fastpdip.solve_simplex(dense, p.q, p.groups).solve_time
    note(
        f"Dask Q, n = 4000: {products} products, {1e3 * seconds / products:.0f} ms each, "
        f"{seconds / local:.0f}x the local solve"
    )
