"""Sweeps over structures, and prints where `auto` is slowest beside a named method and solver.

python benchmarks/reports/cliffs.py [COUNT] [SEED]
"""

import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

import fastpdip

NAMED = [{"method": "mehrotra", "linear_solver": name} for name in ("ldl", "cholesky", "cg")]
NAMED += [{"method": "path-following", "linear_solver": "gmres"}]
DENSE_FORMS = "well-conditioned", "ill-conditioned", "singular", "kernel"
LARGE_FORMS = "low-rank", "diagonal", "banded", "grid", "scattered"
SETS = "simplex", "simplices", "capped", "long-short", "box", "orthant"


def hessian(form: str, n: int, rng: np.random.Generator) -> Any:
    if form in ("well-conditioned", "ill-conditioned", "singular"):
        F = rng.normal(size=(n, n // 5 if form == "singular" else 2 * n))
        F *= np.geomspace(1, 1e-8 if form == "ill-conditioned" else 1, F.shape[1])
        P = F @ F.T
        return P / P.diagonal().mean()
    if form == "kernel":
        points = rng.normal(size=(n, 5))
        return np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 10)
    if form == "low-rank":
        return fastpdip.LowRank(rng.normal(size=(n, 20)) / 5, rng.uniform(0.05, 0.5, n))
    if form == "diagonal":
        return sp.diags(rng.uniform(0.1, 2, n), format="csc")
    if form == "scattered":
        F = sp.csc_matrix((rng.normal(size=3 * n), (np.arange(3 * n) // 3, rng.choice(n, 3 * n))))
        F.resize(n, n)
        return (F.T @ F / 3 + 0.01 * sp.identity(n)).tocsc()
    offsets = [1] if form == "banded" else [1, int(n**0.5)]
    return sp.csc_matrix(
        sum(sp.diags([-1.0, 2, -1], [-k, 0, k], shape=(n, n)) for k in offsets) / 2
    )


def constraints(kind: str, n: int, rows: int, rng: np.random.Generator) -> dict[str, Any]:
    """Each is met by x = 1 / n."""
    groups = n // 5 if kind == "simplices" else 1
    sums = sp.csc_matrix((np.ones(n), (np.arange(n) * groups // n, np.arange(n))))
    data = {} if kind in ("box", "orthant") else {"A": sums, "b": sums @ np.full(n, 1 / n)}
    data["lb"] = -5 / n if kind in ("long-short", "box") else 0
    data["ub"] = 5 / n if kind in ("capped", "long-short", "box") else None
    if rows:
        G = rng.random((rows, n)) * (rng.random((rows, n)) < 0.3)
        data |= {"G": G, "h": 1.02 * G.mean(axis=1), "h_lower": 0.98 * G.mean(axis=1)}
    return data


def sweep(count: int, seed: int) -> Iterator[tuple[str, fastpdip.QP]]:
    for index in range(count):
        rng = np.random.default_rng([seed, index])
        form, kind = rng.choice(DENSE_FORMS + LARGE_FORMS), rng.choice(SETS)
        n = int(rng.choice([40, 200, 800] if form in DENSE_FORMS else [200, 1500, 6000]))
        rows, slope = int(rng.choice([0, 0, 3, 30])), rng.choice([0.01, 1, 100])
        P, q = hessian(form, n, rng), slope / n * rng.normal(size=n)  # steeper leaves fewer free
        name = f"{index}: {form}, {kind}, n={n}, {rows} rows, slope {slope:g}"
        yield name, fastpdip.QP(P, q, **constraints(kind, n, rows, rng))


def best_time(problem: fastpdip.QP, **settings: Any) -> tuple[float, fastpdip.Result]:
    best, until = np.inf, time.perf_counter() + 0.05
    while best == np.inf or time.perf_counter() < until:
        result = fastpdip.solve(problem, **settings)
        best = min(best, result.solve_time)
    return best, result


def compare(problem: fastpdip.QP) -> tuple[float, str]:
    """The default's time over the best named one's. A named one is cut off once it has lost."""
    own, answer = best_time(problem)
    best, winner = np.inf, "none"
    for settings in NAMED:
        try:
            seconds, result = best_time(problem, time_limit=1.5 * own, **settings)
        except ValueError:  # cg on other constraints, or a factor that does not fit
            continue
        if result.status in ("optimal", "unbounded") and seconds < best:
            best, winner = seconds, settings["linear_solver"]
    ratio = own / best if answer.status in ("optimal", "unbounded") else np.inf
    return ratio, f"{1e3 * own:.2f} ms by {answer.method} ({answer.status}), beside {winner}"


def main(count: int = 300, seed: int = 0) -> None:
    warnings.simplefilter("ignore")
    rows = sorted(((*compare(problem), name) for name, problem in sweep(count, seed)), reverse=True)
    print(f"The figure is over 2 on {sum(row[0] > 2 for row in rows)} of {count} problems.")
    print("\n| worst problems | the default | ratio |\n|---|---|---|")
    for ratio, outcome, name in rows[:5]:
        print(f"| {name} | {outcome} | {ratio:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
