"""solve_many, here and on executors."""

import multiprocessing
import os
import pickle
import signal
import time
from concurrent.futures import CancelledError, ProcessPoolExecutor, ThreadPoolExecutor

import dask.array as da
import numpy as np
import pytest
import scipy.sparse as sp
from distributed import Client, LocalCluster

import fastpdip
from fastpdip._input.dask_operator import DaskOperator
from fastpdip._solver import executors, parcel
from support import judge, planted

PROBLEM = fastpdip.generate(12, 2, 0.8, seed=0)
ROWS = np.random.default_rng(0).normal(size=(400, 12))


@pytest.mark.parametrize(
    "problem",
    [PROBLEM, fastpdip.QP(PROBLEM.Q, ROWS[0], ROWS[:5], 1, lb=-1, ub=1)],
    ids=["simplex", "general"],
)
def test_rows_match_single_solves_bit_for_bit(problem):
    batch = fastpdip.solve_many(problem, q=ROWS)
    assert (len(batch), batch.x.shape, batch.objective.shape) == (400, (400, 12), (400,))
    assert (batch.status == "optimal").all()
    for row in (0, 123, -1):
        solver = fastpdip.Solver(problem)
        solver.update(q=ROWS[row])
        assert np.array_equal(batch.x[row], solver.solve().x)
        judge.assert_optimal(solver.problem, batch[row], 1e-7)


def test_a_bad_row_has_its_own_status():
    rows = ROWS.copy()
    rows[7, 3] = np.nan
    batch = fastpdip.solve_many(PROBLEM, q=rows)
    assert np.flatnonzero(batch.status != "optimal").tolist() == [7]
    assert (batch[7].status, batch[7].message) == ("invalid", "q: entry 3 is NaN")
    assert np.isnan(batch.x[7]).all()


def mixed():
    spoiled = fastpdip.SimplexQP(np.eye(2), [0, 0])
    spoiled.q[0] = np.inf
    made = [planted.make(kind, np.random.default_rng(1), 6) for kind in planted.KINDS]
    problems = [each.problem for each in made] + [fastpdip.SimplexQP(-np.eye(2), [0, 0]), spoiled]
    return problems, [each.status for each in made] + ["nonconvex", "invalid"]


def test_mixed_problems_keep_their_order():
    problems, statuses = mixed()
    batch = fastpdip.solve_many(iter(problems))
    assert [result.status for result in batch] == statuses
    assert judge.certificate_holds(problems[3], batch[3])
    with pytest.raises(ValueError, match="x: the problems differ in size"):
        _ = batch.x


def test_empty_batches():
    assert fastpdip.solve_many(PROBLEM, q=np.empty((0, 12))).x.shape == (0, 12)
    assert list(fastpdip.solve_many([])) == []


def test_progress(capsys):
    fastpdip.solve_many(PROBLEM, q=ROWS, progress=True)
    assert "400/400" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"problems": PROBLEM}, "q: is needed"),
        ({"problems": PROBLEM, "q": ROWS[:, :5]}, "q: has 5 columns"),
        ({"problems": [PROBLEM, 3]}, r"problems\[1\]"),
        ({"problems": [PROBLEM], "executor": 4}, "executor: must be"),
    ],
)
def test_refusals(arguments, words):
    with pytest.raises((TypeError, ValueError), match=words):
        fastpdip.solve_many(**arguments)


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster,
        Client(cluster) as made,
    ):
        yield made


@pytest.fixture(params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        yield request.getfixturevalue("client")
        return
    spawn = multiprocessing.get_context("spawn")
    with (
        ThreadPoolExecutor(2)
        if request.param == "threads"
        else ProcessPoolExecutor(2, spawn) as pool
    ):
        yield pool


def test_an_executor_gives_the_local_answers(executor):
    rows = ROWS.copy()
    rows[333, 0] = np.nan
    remote = fastpdip.solve_many(PROBLEM, q=rows, executor=executor)
    assert np.array_equal(remote.x, fastpdip.solve_many(PROBLEM, q=rows).x, equal_nan=True)
    assert remote[333].status == "invalid"
    problems, statuses = mixed()
    assert fastpdip.solve_many(problems, executor=executor).status.tolist() == statuses


def test_killing_a_worker_in_mid_batch_loses_nothing(client, tmp_path):
    marker = str(tmp_path / "killed")
    calls = []

    def kill_one_worker(record):
        calls.append(record)
        time.sleep(1e-3)
        if len(calls) == 30:
            try:
                os.mkdir(marker)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)

    before = set(client.run(os.getpid).values())
    batch = fastpdip.solve_many(PROBLEM, q=ROWS, executor=client, callback=kill_one_worker)
    client.wait_for_workers(2)
    assert len(before & set(client.run(os.getpid).values())) == 1
    assert np.array_equal(batch.x, fastpdip.solve_many(PROBLEM, q=ROWS).x)


def test_a_dask_array_as_q(client):
    p = fastpdip.generate(400, 80, 0.4, seed=0)
    result = fastpdip.solve_simplex(da.from_array(p.Q.toarray(), chunks=(200, 400)), p.q, p.groups)
    assert result.linear_solver == "cg"
    assert judge.simplex_gap(p, result.x) < 1e-9


@pytest.mark.parametrize("block", [np.asarray, sp.csr_matrix, sp.coo_array])
def test_blocks_of_any_kind_and_shape(block):
    Q = PROBLEM.Q.toarray()
    blocks = da.from_array(Q, chunks=(17, 11)).map_blocks(block, meta=block(np.zeros((0, 0))))
    assert np.array_equal(DaskOperator(blocks).diagonal(), Q.diagonal())
    assert (
        judge.simplex_gap(PROBLEM, fastpdip.solve_simplex(blocks, PROBLEM.q, PROBLEM.groups).x)
        < 1e-9
    )


def test_tasks_on_the_cluster_that_holds_q(client):
    problem = fastpdip.SimplexQP(da.from_array(np.diag([1.0, 1, 2]), chunks=2), np.zeros(3))
    batch = fastpdip.solve_many(problem, q=np.zeros((3, 3)), executor=client)
    own_tasks = [client.submit(fastpdip.solve, problem, pure=False) for _ in range(2)]
    for result in [*batch, *(task.result(120) for task in own_tasks)]:
        assert result.x == pytest.approx([0.4, 0.4, 0.2])


def test_a_cancelled_pool_ends_the_batch():
    with ThreadPoolExecutor(1) as pool:

        def cancel(_):
            time.sleep(0.2)
            pool.shutdown(wait=False, cancel_futures=True)

        with pytest.raises(CancelledError):
            fastpdip.solve_many(PROBLEM, ROWS[:4], executor=pool, callback=cancel)


def test_a_parcel_keeps_values_layouts_and_sharing():
    shared = np.arange(6.0).reshape(2, 3)
    arrays = [
        shared,
        shared,
        shared.T,
        np.arange(3),
        np.arange(3, dtype=np.int32),
        np.ones(1),
        np.ones(1, np.int32),
        np.empty((0, 2)),
        np.float32([1]),
        np.array(2.0),
    ]
    *opened, function = parcel.unwrap(parcel.wrap([*arrays, lambda: 7]))
    assert function() == 7
    assert opened[0] is opened[1]
    for new, old in zip(opened, arrays):
        np.testing.assert_array_equal(new, old, strict=True)
        assert new.flags.writeable
        assert new.flags.aligned


def test_a_masked_block_is_refused():
    Q = da.from_array(np.ma.masked_equal(np.eye(4) + 1, 1), chunks=2)
    with pytest.raises(ValueError, match="Q: .*masked"):
        fastpdip.solve_simplex(Q, np.arange(4.0))


def test_a_chunk_stays_packed_on_its_way_through_the_scheduler(monkeypatch):
    chunk = executors._InOnePiece([PROBLEM])
    with monkeypatch.context() as patch:
        patch.delattr(parcel, "wrap")
        patch.delattr(parcel, "unwrap")
        chunk = pickle.loads(pickle.dumps(chunk))
    assert chunk.opened()[0].q.tolist() == PROBLEM.q.tolist()
