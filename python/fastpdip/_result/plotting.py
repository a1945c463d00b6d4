"""matplotlib, which is an extra, and the plot of one solve."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from fastpdip._result.iteration import Iteration


def pyplot() -> Any:
    try:
        import matplotlib.pyplot
    except ImportError:
        raise ImportError("plots need matplotlib: pip install matplotlib") from None
    return matplotlib.pyplot


def plot_history(history: Sequence[Iteration], title: str, ax: Any) -> Any:
    if ax is None:
        ax = pyplot().subplots(layout="constrained")[1]
    for field, marker in (("gap", "o"), ("primal_residual", "s"), ("dual_residual", "^")):
        # A logarithmic axis has no place for an exact zero.
        values = [getattr(record, field) or float("nan") for record in history]
        steps = [record.iteration for record in history]
        ax.plot(steps, values, marker=marker, markersize=4, label=field.replace("_", " "))
    if any(record.gap or record.primal_residual or record.dual_residual for record in history):
        ax.set_yscale("log")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.set(xlabel="iteration", title=title)
    ax.grid(alpha=0.3)
    ax.legend()
    return ax
