"""What a solve returns."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from enum import Enum
from typing import Any

from fastpdip._input.arrays import Array
from fastpdip._result.iteration import Iteration
from fastpdip._result.plotting import plot_history


class Status(str, Enum):
    """In the order of the C++ enum. INVALID and NONCONVEX appear only in batches."""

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


@dataclass(eq=False, repr=False, slots=True)
class Result:
    """Signs: Px + q + A'y + G'z - z_lb + z_ub = 0, where P = 2Q for a simplex problem."""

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

    @property
    def history(self) -> list[Iteration]:
        """One record for each iteration."""
        return [Iteration(*record) for record in self._records]

    def plot(self, ax: Any = None) -> Any:
        """Draws the gap and the residuals by iteration, and returns the matplotlib axes."""
        return plot_history(self.history, f"{self.status} after {self.iterations} iterations", ax)

    def __repr__(self) -> str:
        return (
            f"Result(status={self.status!r}, objective={self.objective:.10g}, gap={self.gap:.1e}, "
            f"iterations={self.iterations}, solve_time={self.solve_time:.2g})"
        )


def unpack(raw: tuple[Any, ...], maximize: bool = False, warn: bool = True) -> Result:
    """A Result from the binding's (summary, point, notes, history)."""
    summary, (x, y, z, z_lb, z_ub), (message, certificate, doubts), records = raw
    status, solver, iterations, objective, primal, dual, gap, seconds = summary
    for doubt in doubts if warn else ():
        warnings.warn(doubt, stacklevel=3)
    if maximize:
        objective = -objective
        records = [(*record[:2], -record[2], *record[3:]) for record in records]
    return Result(
        STATUSES[int(status)], x, y, z, z_lb, z_ub, objective, primal, dual, gap, seconds,
        int(iterations), _LINEAR_SOLVERS[int(solver)], message,
        certificate and Certificate(*certificate), records,
    )  # fmt: skip
