"""The report's grids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Experiment:
    name: str
    axis: str
    fixed: str
    parameters: Sequence[float]
    points: Sequence[tuple[int, int, float]]  # n, k and density for each parameter


def experiments(quick: bool) -> dict[str, Experiment]:
    n = 200 if quick else 1000
    sizes = (
        [50, 100, 200, 300] if quick else [50, 75, *range(100, 1001, 100), 1250, 1500, 1750, 2000]
    )
    shares = [5, 20, 50] if quick else [5, 10, 20, 30, 40, 50]
    densities = [10, 40, 100] if quick else list(range(10, 101, 10))
    listed = (
        Experiment(
            "scalability",
            "n",
            "k = 0.4 n, density 40%",
            sizes,
            [(size, 2 * size // 5, 0.4) for size in sizes],
        ),
        Experiment(
            "constraints",
            "k / n (%)",
            f"n = {n}, density 40%",
            shares,
            [(n, n * share // 100, 0.4) for share in shares],
        ),
        Experiment(
            "density",
            "density (%)",
            f"n = {n}, k = {n // 5}",
            densities,
            [(n, n // 5, share / 100) for share in densities],
        ),
        Experiment(
            "convergence", "n", f"n = {n}, k = {n // 5}, density 40%", [n], [(n, n // 5, 0.4)]
        ),
    )
    return {experiment.name: experiment for experiment in listed}
