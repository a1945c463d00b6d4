"""One figure for each experiment."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from fastpdip._experiments.grids import Experiment
from fastpdip._experiments.store import Record
from fastpdip._experiments.tables import spread

_MARKERS = "osD^"
_LEAST_GAP = 1e-17  # where a gap of exactly zero is drawn


def draw(experiment: Experiment, records: dict[str, Record], path: Path) -> None:
    from matplotlib.figure import Figure

    if experiment.name == "convergence":
        figure = Figure((7, 4.2), layout="constrained")
        axes = [figure.subplots()]
        _draw_gaps(axes[0], records)
    else:
        figure = Figure((12, 3.8), layout="constrained")
        axes = list(figure.subplots(1, 3))
        for ax, measure, label in zip(
            axes, ("times", "times", "iterations"), ("time (s)", "time (s), log axis", "iterations")
        ):
            for marker, (method, record) in zip(_MARKERS, records.items()):
                mean, deviation = np.array([spread(row) for row in record[measure]]).T
                bars = [np.minimum(deviation, 0.9 * mean), deviation]
                ax.errorbar(
                    experiment.parameters,
                    mean,
                    bars,
                    marker=marker,
                    markersize=4,
                    capsize=2,
                    label=method,
                )
            ax.set(xlabel=experiment.axis, ylabel=label)
        axes[1].set_yscale("log")
        axes[2].set_ylim(bottom=0)
    for ax in axes:
        ax.grid(alpha=0.3)
    axes[0].legend()
    figure.suptitle(f"{experiment.name}: {experiment.fixed}")
    figure.savefig(path, dpi=90)


def _draw_gaps(ax: Any, records: dict[str, Record]) -> None:
    """Of the first problem. The two PDIP curves coincide, so their markers differ in size."""
    for marker, size, (method, record) in zip(_MARKERS, (9, 4, 5, 5), records.items()):
        if gaps := record["gaps"][0][0]:
            ax.semilogy(
                range(1, len(gaps) + 1),
                np.maximum(gaps, _LEAST_GAP),
                marker=marker,
                markersize=size,
                label=method,
            )
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel="iteration", ylabel="gap / |objective|")
