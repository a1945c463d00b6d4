"""The saved output of the benchmarks, from which the manual's tables and pictures are made."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
LIMIT, SHIFT = 30.0, 0.01  # seconds: for one solve, and added inside the geometric mean

# A suite also times fastpdip in other ways, and those are no peers.
PEERS = {"PIQP dense", "PIQP", "DAQP", "HiGHS", "Clarabel", "OSQP", "LIBSVM", "cvxcla", "qpth"}
PEERS |= {"QOCO", "SciPy nnls"}
TRUSTING = "fastpdip trusting"


class Lead(NamedTuple):
    """fastpdip beside the fastest peer that was timed on one problem."""

    problem: str
    suite: str
    seconds: float
    peer: str
    ratio: float
    trusting_ratio: float | None  # with check_convexity=False, where that was timed


def _load(name: str) -> dict:
    return json.loads((ROOT / f"benchmarks/results/{name}.json").read_text())


def printed(name: str) -> str:
    return (ROOT / "benchmarks/results" / name).read_text().strip()


def leads() -> list[Lead]:
    saved, found = _load("suites"), []
    for problem, times in saved["times"].items():
        peer = min(set(times) & PEERS, key=times.get, default=None)
        if peer and (own := times.get("fastpdip")):
            trusting = times[peer] / times[TRUSTING] if TRUSTING in times else None
            suite = saved["suites"][problem]
            found.append(Lead(problem, suite, own, peer, times[peer] / own, trusting))
    return found


def other_times() -> list[tuple[str, str, float]]:
    """For what is no peer: the problem, its name, and its time over fastpdip's."""
    return [
        (problem, name, seconds / times["fastpdip"])
        for problem, times in _load("suites")["times"].items()
        for name, seconds in times.items()
        if "fastpdip" in times and name not in PEERS | {"fastpdip", TRUSTING}
    ]


def notes() -> list[str]:
    return _load("suites")["notes"]


def public_times() -> dict[str, dict[str, NDArray[np.float64]]]:
    """By run and by solver. A miss has an infinite time."""
    return {
        run: {
            solver: np.array([np.inf if each is None else each for each in seconds])
            for solver, seconds in times.items()
        }
        for run, times in _load("public_sets").items()
    }


def shifted_mean(seconds: NDArray[np.float64]) -> float:
    return float(np.exp(np.log(np.minimum(seconds, LIMIT) + SHIFT).mean()) - SHIFT)


def leads_over_piqp(times: dict[str, NDArray[np.float64]]) -> NDArray[np.float64]:
    """On the problems that both solve."""
    pairs = np.array([times["PIQP"], times["fastpdip"]])
    return np.divide(*pairs[:, np.isfinite(pairs).all(axis=0)])
