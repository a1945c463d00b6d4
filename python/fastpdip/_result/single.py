"""What a solve returns."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axes
from fastpdip._input.messages import with_labels
from fastpdip._result.attempts import Attempt
from fastpdip._result.iteration import Iteration
from fastpdip._result.plotting import plot_history

Names = list[Any] | None


class Status(str, Enum):
    """How a solve ended. Each equals its string. INVALID and NONCONVEX appear only in batches."""

    # In the order of the C++ enum.

    OPTIMAL = "optimal"
    INACCURATE = "inaccurate"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    MAX_ITER = "max_iter"
    TIME_LIMIT = "time_limit"
    STOPPED = "stopped"
    NUMERICAL_ERROR = "numerical_error"
    INVALID = "invalid"
    NONCONVEX = "nonconvex"

    def __str__(self) -> str:
        return str(self.value)

    def __repr__(self) -> str:
        return repr(self.value)


STATUSES = tuple(Status)
_LINEAR_SOLVERS = ("auto", "ldl", "gmres", "cholesky", "cg")
_METHODS = ("mehrotra", "path-following", "auto", "working-set", "presolve")


@dataclass(eq=False)
class Certificate:
    """Farkas multipliers of an infeasible problem, or the ray `x` of an unbounded one.

    The fields that do not apply are empty.
    """

    x: Array
    y: Array
    z: Array
    z_lb: Array
    z_ub: Array
    z_lower: Array = field(default_factory=lambda: np.empty(0))
    """Where a row has h_lower > h, its multiplier on h_lower; `z` is then the one on h."""
    z_cone: Array = field(default_factory=lambda: np.empty(0))
    point: Array = field(default_factory=lambda: np.empty(0))
    """With a ray, a feasible point for it to start from."""

    def __setstate__(self, state: dict[str, Array]) -> None:
        """A pickle may be older than the fields that have defaults."""
        Certificate.__init__(self, **state)


@dataclass(eq=False, repr=False, slots=True)
class Result:
    """Signs: Px + q + A'y + G'z - z_lb + z_ub - M'z_cone = 0, with P = 2Q on simplices."""

    status: Status
    x: Array
    y: Array
    z: Array
    z_lb: Array
    z_ub: Array
    objective: float
    primal_residual: float
    dual_residual: float
    gap: float
    solve_time: float
    iterations: int
    linear_solver: str
    message: str
    certificate: Certificate | None
    _records: list[tuple[Any, ...]]
    method: str = "auto"
    convexity_proved: bool = False
    z_cone: Array = field(default_factory=lambda: np.empty(0))
    _names: Names = None
    _attempts: Sequence[tuple[Any, ...]] = ()

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        """A pickle may be older than the fields that have defaults."""
        Result.__init__(self, **state[1])

    def to_pandas(self) -> Any:
        """x as a Series, under the labels or names that the problem came with."""
        import pandas as pd

        values = self.x if len(self.x) or not self._names else np.nan
        return pd.Series(
            values, pd.Index(self._names) if self._names else None, name="x", copy=True
        )

    @property
    def history(self) -> list[Iteration]:
        """One record for each iteration."""
        return [Iteration(*record) for record in self._records]

    @property
    def attempts(self) -> list[Attempt]:
        """What ran, in order. The iterations add up to the result's."""
        return [Attempt(*record) for record in self._attempts]

    def plot(self, ax: Any = None) -> Any:
        """Draws the gap and the residuals by iteration, and returns the matplotlib axes."""
        return plot_history(self.history, f"{self.status} after {self.iterations} iterations", ax)

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, objective={self.objective:.10g}, gap={self.gap:.1e}, "
            f"iterations={self.iterations}, solve_time={self.solve_time:.2g})"
        )


MAKE_RESULT = _core.ResultMaker(Result, STATUSES, _LINEAR_SOLVERS, _METHODS)


def _certificate(*parts: Array) -> Certificate:
    """The binding has its own order, and a pickled batch may lack the last parts."""
    return Certificate(*parts[:5], **dict(zip(("z_cone", "z_lower", "point"), parts[5:])))


def unpack(
    raw: tuple[Any, ...] | Result,
    maximize: bool = False,
    axes: Axes | None = None,
    warn: bool = True,
) -> Result:
    """A Result from the binding's (summary, point, notes, history, attempts), or from one that
    MAKE_RESULT made."""
    if isinstance(raw, Result):
        raw._names = axes and axes.variables.labels
        return _maximised(raw) if maximize else raw
    summary, (x, y, z, z_lb, z_ub, z_cone), notes, records, attempts = raw
    message, certificate, warning_texts = notes
    status, solver, iterations, objective, primal, dual, gap, seconds, method, proved = summary
    names = axes and axes.variables.labels
    if axes and status:
        message = with_labels(message, axes)
    if warning_texts and warn:
        for warning in warning_texts:
            warnings.warn(with_labels(warning, axes) if axes else warning, stacklevel=3)
    result = Result(
        STATUSES[int(status)], x, y, z, z_lb, z_ub, objective, primal, dual, gap, seconds,
        int(iterations), _LINEAR_SOLVERS[int(solver)], message,
        certificate and _certificate(*certificate), records, _METHODS[int(method)],
        bool(proved), z_cone, names, attempts,
    )  # fmt: skip
    return _maximised(result) if maximize else result


def _maximised(result: Result) -> Result:
    result.objective = -result.objective
    result._records = [(*record[:2], -record[2], *record[3:]) for record in result._records]
    return result
