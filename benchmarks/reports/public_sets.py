"""Success counts and times on Maros-Meszaros and Netlib, beside the peers.

PYTHONPATH=tests:benchmarks python benchmarks/reports/public_sets.py [RUN...] [--save FILE]
"""

import argparse
import json
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from saved import LIMIT, shifted_mean

import fastpdip
import peers
from support import data, judge

Times = dict[str, list[float]]


def matches_published(name: str, p: fastpdip.QP, answer: Any) -> bool:
    if answer.status != "optimal":
        return False
    x, optimum = answer.x, data.published_optima()[name]
    C = [(p.A, p.b, p.b), (p.G, p.h_lower, p.h)]
    sides = [(M @ x, abs(M) @ abs(x), low, high) for M, low, high in C] + [(x, abs(x), p.lb, p.ub)]
    is_feasible = all(
        (abs(value - value.clip(low, high)) <= 1e-6 * terms.clip(1)).all()
        for value, terms, low, high in sides
    )
    return is_feasible and abs(judge.objective(p, x) - optimum) <= 1e-5 * max(abs(optimum), 1)


def meets(tolerance: float, name: str, p: fastpdip.QP, answer: Any) -> bool:
    return bool(answer.status == "optimal" and judge.kkt_error(p, answer) <= tolerance)


RUNS: dict[str, tuple[str, float | None, Callable[..., bool]]] = {
    "maros": ("maros_meszaros", None, matches_published),
    "maros-1e-6": ("maros_meszaros", 1e-6, partial(meets, 1e-6)),
    "maros-1e-9": ("maros_meszaros", 1e-9, partial(meets, 1e-9)),
    "netlib-feasible": ("netlib/feasible", 1e-6, partial(meets, 1e-6)),
    "netlib-infeasible": (
        "netlib/infeasible",
        None,
        lambda name, p, answer: answer.status == "infeasible",
    ),
}


def measure(run: str, solvers: list[str]) -> Times:
    """A miss has an infinite time."""
    folder, tolerance, is_right = RUNS[run]
    paths = sorted(data.folder(folder).glob("*.mat"))
    times: Times = {solver: [] for solver in solvers}
    for path in paths:
        p = fastpdip.read(path)
        for solver in solvers:
            seconds, answer = peers.trial(peers.GENERAL[solver](p, tolerance), LIMIT)
            times[solver].append(seconds if is_right(path.stem, p, answer) else np.inf)
    for solver, seconds in times.items():
        mean = shifted_mean(np.array(seconds))
        missed = [path.stem for path, each in zip(paths, seconds) if each == np.inf]
        print(
            f"{run}: {solver} {len(paths) - len(missed)} of {len(paths)}, "
            f"mean {1e3 * mean:.1f} ms; missed:",
            *missed,
            flush=True,
        )
    if {"fastpdip", "PIQP"} <= set(solvers):
        pairs = np.array([times["fastpdip"], times["PIQP"]])
        ratios = np.divide(*pairs[:, np.isfinite(pairs).all(axis=0)])
        print(f"{run}: time over PIQP's: median {np.median(ratios):.2f}, worst {ratios.max():.1f}")
    return times


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs", nargs="*", metavar="RUN", help=f"among {', '.join(RUNS)}; all by default"
    )
    parser.add_argument("--save", metavar="FILE", type=Path, help="add the times to this JSON file")
    parser.add_argument("--solvers", nargs="+", choices=peers.GENERAL, default=list(peers.GENERAL))
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", "P: is slightly indefinite")
    for run in arguments.runs or RUNS:
        times = measure(run, arguments.solvers)
        if path := arguments.save:
            saved = json.loads(path.read_text()) if path.exists() else {}
            saved[run] = {
                solver: [float(f"{each:.4g}") if each < np.inf else None for each in seconds]
                for solver, seconds in times.items()
            }
            path.write_text(json.dumps(saved) + "\n")
