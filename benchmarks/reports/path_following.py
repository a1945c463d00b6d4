"""Iterations of the report's method by sigma and eta.

python benchmarks/reports/path_following.py
"""

import numpy as np

import fastpdip

SIGMAS, ETAS = (0.02, 0.05, 0.1, 0.15, 0.2, 0.3), (0.9, 0.99, 0.9995)
SHAPES = (200, 80, 0.4), (500, 25, 0.1), (1000, 200, 0.4)

if __name__ == "__main__":
    problems = [fastpdip.generate(*shape, seed=seed) for shape in SHAPES for seed in range(10)]
    print("| eta \\ sigma |", " | ".join(map(str, SIGMAS)), "|")
    for eta in ETAS:
        cells = []
        for sigma in SIGMAS:
            settings = {"method": "path-following", "eps_rel": 1e-14, "max_iter": 100}
            batch = fastpdip.solve_many(problems, sigma=sigma, eta=eta, **settings)
            failures = int(np.count_nonzero(batch.status != "optimal"))
            cells.append(
                f"{batch.iterations.mean():.1f} ({batch.iterations.max()})"
                + f", {failures} failed" * (failures > 0)
            )
        print(f"| {eta} |", " | ".join(cells), "|")
