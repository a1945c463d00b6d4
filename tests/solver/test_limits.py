"""Memory caps, time limits and Ctrl-C, each in a process of its own."""

import os
import subprocess
import sys
import textwrap

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses Linux's limits and signals")

PREAMBLE = """
import os, resource, signal, threading
import numpy as np, scipy.sparse as sp, fastpdip

def cap(spare):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + spare, used + spare))

def refusal(call):
    try:
        call()
    except fastpdip.TooLargeError as error:
        return error
"""


def run(code):
    done = subprocess.run(
        [sys.executable, "-c", PREAMBLE + textwrap.dedent(code)],
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_under_a_memory_cap_factors_are_refused_and_auto_solves():
    output = run("""
        p = fastpdip.generate(60_000, 6000, 3e-4, seed=0)
        mix = sp.random(60_000, 60_000, 4e-5, random_state=np.random.default_rng(0))
        p = fastpdip.SimplexQP(p.Q + 0.1 * mix @ mix.T, p.q, p.groups)
        cap(500_000_000)
        for solver in ("cholesky", "ldl"):
            print(refusal(lambda: fastpdip.solve(p, linear_solver=solver)))
        print(fastpdip.solve(p).status)
    """).splitlines()
    assert "linear_solver: the dense Cholesky factor needs" in output[0]
    assert "linear_solver: the sparse LDL' factor needs" in output[1]
    assert output[2] == "optimal"


def test_a_gzip_file_that_would_not_fit_is_refused(tmp_path):
    output = run(f"""
        import gzip
        with gzip.open("{tmp_path}/big.qps.gz", "wb", 1) as file:
            file.write(bytes(200_000_000))
        cap(300_000_000)
        print(refusal(lambda: fastpdip.read("{tmp_path}/big.qps.gz")))
    """)
    assert "MB of its text needs" in output


LONG_SOLVES = {
    "factorisation": "fastpdip.solve_simplex(sp.identity(15_000), "
    "np.zeros(15_000) + 1e-9 * np.arange(15_000), linear_solver='cholesky', **settings)",
    "batch": "fastpdip.solve_many(fastpdip.generate(300, 30, 0.4), q=np.ones((30_000, 300)), "
    "linear_solver='ldl', **settings)",
    "search": "fastpdip.solve_cardinality(fastpdip.SimplexQP("
    "np.cov(np.random.default_rng(0).normal(size=(300, 150))), np.zeros(300)), 20, **settings)",
}


def test_the_time_limit_is_seen_inside_a_factorisation():
    output = run(f"""
        settings = dict(time_limit=0.5)
        result = {LONG_SOLVES["factorisation"]}
        print(result.status, result.iterations)
    """)
    assert output == "time_limit 0\n"


@pytest.mark.parametrize("solve", LONG_SOLVES)
def test_ctrl_c_ends_a_long_solve(solve):
    output = run(f"""
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
        seen = []
        settings = dict(callback=seen.append)
        threading.Timer(0.7, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {LONG_SOLVES[solve]}
        except KeyboardInterrupt:
            print(len(seen), fastpdip.solve_simplex(np.eye(2), [0, 0]).status)
    """).split()
    assert int(output[0]) < (1 if solve == "factorisation" else 30_000)
    assert output[1] == "optimal"


def test_stopped_orderings_leave_no_threads():
    output = run("""
        mix = sp.random(200_000, 200_000, 1e-5, random_state=np.random.default_rng(0))
        problem = fastpdip.SimplexQP(mix @ mix.T + sp.identity(200_000), np.arange(200_000))
        counts = set()
        for _ in range(3):
            result = fastpdip.solve(problem, linear_solver="ldl", time_limit=0.3)
            counts.add(len(os.listdir("/proc/self/task")))
        print(result.status, len(counts))
    """)
    assert output == "time_limit 1\n"


@pytest.mark.parametrize("spare", [1, 4, 12, 30])
def test_running_out_of_memory_never_ends_the_process(spare):
    output = run(f"""
        problem = fastpdip.generate(1200, 100, 0.3, seed=0)
        fastpdip.solve(problem)
        cap({spare}_000_000)
        try:
            print(fastpdip.solve_many([problem] * 2, linear_solver="ldl").status[0])
        except MemoryError:
            print("invalid")
    """)
    assert output in ("invalid\n", "optimal\n")


def test_large_derivatives_stay_sparse_or_in_factors():
    assert run("""
        rng, n = np.random.default_rng(0), 40_000
        chain = sp.diags([-1, 3.0, -1], [-1, 0, 1], (n, n), "csc")
        ball = fastpdip.Cones.norm(sp.identity(n), 1)
        factors = fastpdip.LowRank(rng.normal(size=(n, 3)), 1)
        cap(1_500_000_000)
        for p in (
            fastpdip.SimplexQP(chain, rng.normal(size=n), np.arange(n) // 4),
            fastpdip.QP(factors, rng.normal(size=n), cones=ball),
        ):
            dx = rng.normal(size=n)
            print(fastpdip.differentiate(p, fastpdip.solve(p)).vjp(dx)["q"] @ dx < 0)
    """).split() == ["True", "True"]


def test_paths_and_lists_that_would_not_fit_are_refused():
    output = run("""
        n = 100_000
        box = fastpdip.QP(sp.identity(n), np.zeros(n), lb=0, ub=1)
        cap(400_000_000)
        print(refusal(lambda: fastpdip.solve_many([box] * 1000)))
        print(refusal(lambda: fastpdip.solve_path(box, -np.linspace(1, 2, n))))
    """).splitlines()
    assert "problems: the results of this batch" in output[0]
    assert "path" in output[1]


def test_a_write_that_is_killed_leaves_the_old_file_and_nothing_that_others_can_read(tmp_path):
    (tmp_path / "p.qps").write_text("old")
    output = run(f"""
        from pathlib import Path
        from fastpdip._files.storage import atomic_file
        if os.fork() == 0:
            with atomic_file(Path("{tmp_path}/p.qps")) as file:
                file.write(bytes(100_000))
                os.kill(os.getpid(), signal.SIGTERM)
        print(os.WTERMSIG(os.wait()[1]) == signal.SIGTERM)
    """)
    assert output.strip() == "True"
    assert (tmp_path / "p.qps").read_text() == "old"
    assert [each.stat().st_mode & 0o777 for each in tmp_path.glob("*.tmp")] == [0o600]


def test_a_child_solves_though_the_parent_held_the_lock_of_the_blas():
    assert run("""
        from fastpdip._solver import blas
        problem, is_held = fastpdip.generate(1200, 200, 0.4, seed=0), threading.Event()
        def hold():
            with blas._limit._lock:
                is_held.set()
                threading.Event().wait(0.5)
        threading.Thread(target=hold).start()
        is_held.wait()
        if os.fork() == 0:
            signal.alarm(60)
            os._exit(fastpdip.solve(problem, threads=1).status != "optimal")
        print(os.wait()[1])
    """).split() == ["0"]


def test_a_jacobian_in_q_shares_p_among_its_rows():
    pytest.importorskip("torch")
    assert run("""
        import torch
        from fastpdip.integrations.torch import solve_qp
        jacobian = torch.func.jacrev(lambda q: solve_qp(np.eye(len(q)), q, threads=1))
        torch.set_num_threads(1)
        jacobian(torch.ones(2))
        cap(300_000_000)
        print(torch.allclose(jacobian(torch.ones(400)), -torch.eye(400)))
    """).split() == ["True"]


def test_rows_that_would_not_fit_are_refused_before_any_work():
    output = run("""
        from concurrent.futures import ThreadPoolExecutor
        n = 10_000
        problem, rows = fastpdip.QP(sp.identity(n), np.zeros(n)), np.zeros((n // 10, n))
        cap(150_000_000)
        print(refusal(lambda: fastpdip.solve_many(problem, sp.identity(n))))
        print(refusal(lambda: fastpdip.solve_many(problem, rows, executor=ThreadPoolExecutor(1))))
    """).splitlines()
    assert "q: the results of this batch needs 2400 MB" in output[0]
    assert "q: the results of this batch needs 240 MB" in output[1]


def test_a_layer_that_would_not_fit_is_refused():
    pytest.importorskip("torch")
    output = run("""
        import torch
        from fastpdip.integrations.torch import solve_qp
        jacobian = torch.func.jacrev(lambda P: solve_qp(P, np.ones(len(P)), threads=1))
        torch.set_num_threads(1)
        jacobian(torch.eye(2))
        cap(300_000_000)
        print(refusal(lambda: solve_qp(np.eye(2), np.ones((10**4, 2)), np.ones((10**5, 2)), 1)))
        for n in 260, 400:
            print(refusal(lambda: jacobian(torch.eye(n))))
    """).splitlines()
    assert "the result of this batch" in output[0]
    assert "the gradient of this batch" in output[1]
    assert "P: a copy for each mapped index" in output[2]


def test_compressed_arrays_that_would_not_fit_are_refused_with_their_need(tmp_path):
    output = run(f"""
        from scipy.io import savemat
        n, mat, npz = 5000, "{tmp_path}/p.mat", "{tmp_path}/p.npz"
        savemat(mat, dict(problem=dict(H=np.zeros((n, n)), f=np.ones(n))), do_compression=True)
        np.savez_compressed(npz, P=np.zeros((n, n), np.int8))
        cap(100_000_000)
        for path in mat, npz:
            print(refusal(lambda: fastpdip.read(path)))
    """).splitlines()
    assert "needs 200 MB" in output[0]
    assert "needs 225 MB" in output[1]


@pytest.mark.skipif((os.cpu_count() or 1) < 2, reason="needs two cores")
def test_the_default_threads_follow_omp_num_threads(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    output = run("""
        count = lambda: len(os.listdir("/proc/self/task"))
        for settings in {}, {"threads": 2}:
            before = count()
            fastpdip.solve_simplex(np.eye(800) + 0.01, np.zeros(800), **settings)
            print(count() - before)
    """)
    assert output.split() == ["0", "1"]


def test_a_fit_that_runs_out_of_time_while_r_is_multiplied_out_has_a_point():
    output = run("""
        R = np.random.default_rng(0).normal(size=(3000, 200))
        result = fastpdip.solve_ls(R, np.ones(3000), lb=0, time_limit=1e-9)
        print(result.status, result.objective, result.x.any(), result.gap)
    """)
    assert output.split() == ["time_limit", "1500.0", "False", "inf"]
