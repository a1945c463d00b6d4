"""Memory caps, time limits and Ctrl-C, each in a process of its own."""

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
    assert "reading this file needs" in output


LONG_SOLVES = {
    "factorisation": "fastpdip.solve_simplex(sp.identity(15_000), "
    "np.zeros(15_000) + 1e-9 * np.arange(15_000), linear_solver='cholesky', **settings)",
    "batch": "fastpdip.solve_many(fastpdip.generate(300, 30, 0.4), q=np.ones((30_000, 300)), "
    "linear_solver='ldl', **settings)",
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
