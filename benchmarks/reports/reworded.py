"""Fastpdip beside itself, after rewordings.

PYTHONPATH=tests python benchmarks/reports/reworded.py

Each edit, and each pair of edits, leaves the answer as it was. A ratio is the time after over the
time before.
"""

import itertools
import time

import numpy as np

import fastpdip
from support import rewordings


def seconds(problem):
    times = []
    for _ in range(7):
        start = time.perf_counter()
        result = fastpdip.solve(problem)
        times.append(time.perf_counter() - start)
    assert result.status == "optimal"
    return min(times)


def main():
    print("| edits at once | cases | median | within 2 | worst |\n|---|---|---|---|---|")
    for count in 1, 2:
        ratios = {}
        for model in rewordings.MODELS:
            plain = model(np.random.default_rng(0), 600)
            x = fastpdip.solve(plain).x
            for edits in itertools.combinations(rewordings.ALL, count):
                worded, rng = rewordings.Worded.of(plain, x), np.random.default_rng(0)
                before = worded.problem(sparse=True)
                for edit in edits:
                    worded = edit(worded, rng)
                name = " + ".join(each.__name__ for each in (model, *edits))
                ratios[name] = seconds(worded.problem(sparse=True)) / seconds(before)
        values, worst = np.array(list(ratios.values())), max(ratios, key=ratios.get)
        print(
            f"| {count} | {len(values)} | {np.median(values):.2f} | {np.mean(values <= 2):.0%} |",
            f"{ratios[worst]:.1f} ({worst}) |",
        )


if __name__ == "__main__":
    main()
