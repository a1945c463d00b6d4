"""The answers for q + t direction, for every t >= 0."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.plotting import pyplot
from fastpdip._result.single import Status
from fastpdip._solver.blas import limited

_MOST_IN_LEGEND = 12


@dataclass(eq=False, repr=False)
class Path:
    """x is linear between the turning points `t`, and jumps where one repeats.

    `x` has a row for each. `slope` is that of x beyond the last, or None if the path ends there, as
    `status` and `message` then explain.
    """

    t: Array
    x: Array
    slope: Array | None
    status: Status
    message: str
    names: list[Any] | None = None

    def __call__(self, t: Any) -> Array:
        """x at one t, or a row for each of many. It is NaN beyond the end of the path."""
        at = arrays.real_array("t", t)
        if not (at >= 0).all():
            raise ValueError("t: must be 0 or more")
        if len(self.t) == 0:
            return np.full((*at.shape, self.x.shape[1]), np.nan)
        before = np.searchsorted(self.t, at, side="right") - 1
        after = np.minimum(before + 1, len(self.t) - 1)
        moved = (at - self.t[before])[..., None]
        with np.errstate(invalid="ignore", divide="ignore"):
            within = (self.x[after] - self.x[before]) / (self.t[after] - self.t[before])[..., None]
            beyond = np.nan if self.slope is None else self.slope
            slope = np.where((after > before)[..., None], within, beyond)
            return np.asarray(
                self.x[before] + np.where((moved == 0) | (slope == 0), 0, moved * slope)
            )

    def plot(self, ax: Any = None) -> Any:
        """Draws each variable that is ever nonzero against t, and returns the matplotlib axes."""
        if ax is None:
            ax = pyplot().subplots(layout="constrained")[1]
        t, x = self.t, self.x
        if self.slope is not None and (self.slope.any() or len(t) == 1):
            # The last piece has no end, so enough of it is drawn to show its direction.
            t = np.append(t, 1.25 * t[-1] or 1.0)
            x = np.vstack([x, self(t[-1])])
        shown = np.flatnonzero(x.any(axis=0))
        for j in shown:
            ax.plot(t, x[:, j], label=str(self.names[j]) if self.names else f"x{j}")
        ax.set(xlabel="t", ylabel="x")
        if 0 < len(shown) <= _MOST_IN_LEGEND:
            ax.legend(fontsize="small")
        return ax

    def __repr__(self) -> str:
        return f"Path(status={self.status!r}, points={len(self.t)})"


def solve_path(problem: SimplexQP | QP, direction: Any, **settings: Any) -> Path:
    """Every turning point of the answer for q + t direction, from t = 0 on.

    With q = 0 and minus the mean returns as the direction, that is the efficient frontier.
    """
    check_kind("problem", problem)
    d, packed = arrays.vector("direction", direction, Axis(problem.names)), problem._pack()
    t, x, slope, status, message = limited(settings, len(d), _core.solve_path, packed, d, settings)
    slope = slope if len(slope) else None
    return Path(t, x.reshape(len(t), len(d)), slope, Status(status), message, problem.names)
