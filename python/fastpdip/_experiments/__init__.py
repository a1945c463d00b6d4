"""The founding report's four experiments: run what is missing, then write tables and plots."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fastpdip._experiments import plots, tables
from fastpdip._experiments.grids import Experiment, experiments
from fastpdip._experiments.methods import LDL, Method, make_methods
from fastpdip._experiments.store import Store
from fastpdip._files.storage import atomic_file
from fastpdip._problems.generate import generate
from fastpdip._progress import progress_bar
from fastpdip._result import plotting

_REPEATS, _QUICK_REPEATS = 20, 2


def run(
    names: Sequence[str],
    folder: Path,
    repeats: int | None,
    quick: bool,
    reference: str,
    image_format: str,
) -> None:
    known = experiments(quick)
    for name in names:
        if name not in known:
            raise ValueError(f"NAME: must be among {', '.join(known)}, not {name!r}")
    repeats = (_QUICK_REPEATS if quick else _REPEATS) if repeats is None else repeats
    if repeats < 1:
        raise ValueError(f"--repeats: must be at least 1, not {repeats}")
    chosen = [known[name] for name in dict.fromkeys(names or known)]
    methods = make_methods(reference)
    folder.mkdir(parents=True, exist_ok=True)
    store = Store(folder / "results.json", quick, list(methods))
    cells = [
        (each, point, repeat)
        for each in chosen
        for point in range(len(each.points))
        for repeat in range(repeats)
    ]
    missing = [cell for cell in cells if not store.has(*cell)]
    with progress_bar(len(cells), "experiments") as bar:
        for done, cell in enumerate(missing, len(cells) - len(missing) + 1):
            _measure(*cell, methods, store)
            bar(done)
        bar(len(cells))
    for experiment in chosen:
        table = tables.table(experiment, store.records(experiment))
        print(table)
        with atomic_file(folder / f"{experiment.name}.md") as stream:
            stream.write(table.encode())
    try:
        plotting.pyplot()
    except ImportError as error:
        print(f"{error}; then run this command again to draw them")
        return
    for experiment in chosen:
        plots.draw(
            experiment, store.records(experiment), folder / f"{experiment.name}.{image_format}"
        )
    print(f"results, tables and plots are in {folder}")


def _measure(
    experiment: Experiment, point: int, repeat: int, methods: dict[str, Method], store: Store
) -> None:
    """One problem through every method. The repeat is its seed."""
    problem = generate(*experiment.points[point], seed=repeat)
    runs = {name: method(problem) for name, method in methods.items()}
    measured = {}
    for name, each in runs.items():
        values = {"times": each.seconds, "iterations": each.iterations, "solved": each.solved}
        if experiment.name == "convergence":
            dual = 2 * (problem.Q @ each.x) + problem.q + problem.A.T @ each.y - each.s
            vectors = {
                "primal_residuals": problem.A @ each.x - problem.totals,
                "dual_residuals": dual,
            }
            vectors |= {
                f"{part}_distances": getattr(each, part) - getattr(runs[LDL], part)
                for part in "xys"
            }
            values |= {key: float(np.linalg.norm(vector)) for key, vector in vectors.items()}
            values["gaps"] = each.gaps  # type: ignore[assignment]
        measured[name] = values
    store.add(experiment, point, repeat, measured)
