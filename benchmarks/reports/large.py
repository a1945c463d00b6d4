"""Large problems over simplices, beside a short NumPy program and beside the speed of memory.

PYTHONPATH=benchmarks python benchmarks/reports/large.py
"""

import time
import timeit
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator

import fastpdip
from makers.large import MAKERS, labelling
from memory import extra_memory, in_a_new_process

TOLERANCES = 1e-4, 1e-9
NUMPY_SECONDS = 60
STREAMS = 7  # a step reads x, q and the weights, and reads and writes the last x and gradient


def solve(Q, q, **settings):
    groups = np.arange(q.size) // q.shape[1]
    result = fastpdip.solve_simplex(Q, q.ravel(), groups, **settings)
    assert result.status == "optimal"
    return result


def best_time(call):
    return min(timeit.repeat(call, number=1, repeat=4))


def onto_simplices(rows):
    excess = np.sort(rows)[:, ::-1].cumsum(axis=1) - 1
    shift = (excess / (1 + np.arange(rows.shape[1]))).max(axis=1)
    return (rows - shift[:, None]).clip(0)


def numpy_times(Q, q):
    """FISTA with restarts. Its seconds to each relative gap that it reaches."""

    def curve(rows):
        return 2 * (Q @ rows.ravel()).reshape(q.shape)

    start, times = time.perf_counter(), {}
    probe = np.random.default_rng(0).normal(size=q.shape)
    for _ in range(10):
        probe = curve(probe - probe.mean(axis=1, keepdims=True))
        probe -= probe.mean(axis=1, keepdims=True)
        probe /= (largest := np.linalg.norm(probe))
    x = ahead = np.full(q.shape, 1 / q.shape[1])
    age = 0
    while len(times) < len(TOLERANCES) and time.perf_counter() - start < NUMPY_SECONDS:
        for _ in range(10):
            last, x = x, onto_simplices(ahead - (curve(ahead) + q) / (1.2 * largest))
            step = x - last
            age = 0 if np.vdot(ahead - x, step) > 0 else age + 1
            ahead = x + age / (age + 3) * step
        slopes = (product := curve(x)) + q
        gap = np.vdot(slopes, x) - slopes.min(axis=1).sum()
        for tolerance in TOLERANCES:
            if gap <= tolerance * np.vdot(product / 2 + abs(q), x):
                times.setdefault(tolerance, time.perf_counter() - start)
    return times


def bytes_per_second():
    """Of two threads that each copy an array, counting what is read and what is written."""
    pairs = np.ones((2, 2, 20_000_000))
    with ThreadPoolExecutor(2) as pool:
        return pairs.nbytes / best_time(lambda: list(pool.map(np.copyto, *pairs)))


def least_bytes(Q, q):
    """Those of one pass, times the products that a solve takes when Q is a counting operator."""
    if isinstance(Q, fastpdip.LowRank):
        stored, diagonal = Q.F, np.ravel(Q.F.power(2).sum(axis=1))
    else:
        stored, diagonal = Q.L, np.add.outer(Q.L.diagonal(), Q.B.diagonal()).ravel()
    products = []
    counting = LinearOperator(Q.shape, lambda x: products.append(1) or Q @ x, dtype=float)
    counting.diagonal = lambda: diagonal
    solve(counting, q, check_convexity=False)
    return len(products), len(products) * (12 * sp.csr_matrix(stored).nnz + STREAMS * q.nbytes)


def row(make, speed):
    Q, q = make(np.random.default_rng(0))
    theirs, cells = numpy_times(Q, q), [make.__name__, f"{q.size:,}"]
    for tolerance in TOLERANCES:
        own = best_time(lambda: solve(Q, q, eps_rel=tolerance, threads=2))  # noqa: B023
        lead = f"{theirs.get(tolerance, NUMPY_SECONDS) / own:.1f}x"
        cells += [f"{own:.2f}", lead if tolerance in theirs else f"over {lead}"]
    passes, moved = least_bytes(Q, q)
    alone = best_time(lambda: solve(Q, q, threads=1))
    return [*cells, f"{alone / own:.1f}x", str(passes), f"{own * speed / moved:.1f}"]


def time_and_memory(side):
    Q, q = labelling(np.random.default_rng(0), side)
    peak = extra_memory(lambda: fastpdip.solve_simplex(Q, q))[0]
    return best_time(lambda: fastpdip.solve_simplex(Q, q)), peak, peak / q.nbytes


def main():
    speed = bytes_per_second()
    head = "job | variables | to 1e-4 (s) | lead | to 1e-9 (s) | lead | second thread | passes"
    print(f"| {head} | time over the limit |\n{'|---' * 9}|")
    for make in MAKERS:
        print("|", " | ".join(row(make, speed)), "|", flush=True)
    small, large = (np.array(in_a_new_process(time_and_memory, side)) for side in (316, 1000))
    growth = large / small
    print(
        f"\nMemory moved {speed / 1e9:.0f} GB/s. From 0.4 to 4 million variables, `labelling` takes"
        f" {growth[0]:.1f} times as long and {growth[1]:.1f} times the memory."
        f" Its peak is then {large[2]:.0f} vectors, the answer included."
    )


if __name__ == "__main__":
    main()
