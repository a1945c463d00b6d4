"""Each experiment as Markdown tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fastpdip._experiments.grids import Experiment
from fastpdip._experiments.methods import LDL
from fastpdip._experiments.store import Record


def spread(repeats: Sequence[Any], unit: float = 1) -> tuple[float, float]:
    """The mean and the sample standard deviation."""
    values = unit * np.array(repeats, dtype=float)
    return float(values.mean()), float(values.std(ddof=1)) if len(values) > 1 else 0.0


def _cell(repeats: Sequence[Any], unit: float = 1) -> str:
    mean, deviation = spread(repeats, unit)
    digits = 2 if mean < 10 else 1 if mean < 100 else 0
    return "n/a" if np.isnan(mean) else f"{mean:.{digits}f} +/- {deviation:.{digits}f}"


def _markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * (width - 1) + ":" for width in widths])
    return f"{title}\n\n" + "".join(
        f"| {' | '.join(map(str.rjust, line, widths))} |\n" for line in lines
    )


def table(experiment: Experiment, records: dict[str, Record]) -> str:
    reference = list(records)[-1]
    times, iterations = [], []
    for point, parameter in enumerate(experiment.parameters):
        slowfactor = (
            spread(records[LDL]["times"][point])[0] / spread(records[reference]["times"][point])[0]
        )
        times.append(
            [
                str(parameter),
                *(_cell(each["times"][point], 1e3) for each in records.values()),
                f"{slowfactor:.2f}",
            ]
        )
        iterations.append(
            [str(parameter), *(_cell(each["iterations"][point]) for each in records.values())]
        )
    parts = [
        f"## {experiment.name}: {experiment.fixed}\n",
        _markdown(
            f"Time in ms, mean +/- standard deviation of {len(records[LDL]['times'][0])} "
            f"repeats; the slowfactor is {LDL}'s time over that of {reference}.",
            [experiment.axis, *records, "slowfactor"],
            times,
        ),
        _markdown("Iterations.", [experiment.axis, *records], iterations),
    ]
    if experiment.name == "convergence":
        measures = {"primal residual": "primal_residuals", "dual residual": "dual_residuals"}
        measures |= {f"{part} from {LDL}": f"{part}_distances" for part in "xys"}
        rows = [
            [label, *(f"{spread(each[key][0])[0]:.1e}" for each in records.values())]
            for label, key in measures.items()
        ]
        parts.append(_markdown("Mean 2-norms at the end.", ["", *records], rows))
    for method, record in records.items():
        if failures := sum(row.count(False) for row in record["solved"]):
            parts.append(f"{method} did not reach its tolerance on {failures} of these problems.\n")
    return "\n".join(parts)
