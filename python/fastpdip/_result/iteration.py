"""One row of a solve's history."""

from typing import NamedTuple


class Iteration(NamedTuple):
    """The state after one iteration. `polish` marks a round on the active set."""

    iteration: int
    polish: bool
    objective: float
    gap: float
    primal_residual: float
    dual_residual: float
    complementarity: float
    time: float
