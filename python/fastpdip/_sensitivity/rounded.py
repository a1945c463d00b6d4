"""Limits that came in a narrow type can contradict each other by their own round-off.

Two float32 marginals that each sum to one are an example.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._problems.kinds import QP, SimplexQP
from fastpdip._sensitivity.arguments import Constants
from fastpdip._solver.once import solve

# A limit that a network computed has been through a few sums, which are in float32 or wider.
_OF_SUMS = 3 * float(np.finfo(np.float32).eps)


def solve_within_round_off(
    data: dict[str, Any], constants: Constants, settings: dict[str, Any]
) -> Any:
    """The answer with each limit widened by its own round-off, end to end; or else NaN."""
    if constants.is_simplex:
        simplices = data["P"], data["q"], constants.groups
        p = SimplexQP(*simplices, totals=data["b"], lb=data["lb"], ub=data["ub"]).to_qp()
    else:
        p = QP(**data, cones=constants.cones)

    def widened(side: int, *names: str) -> Any:
        shares = {name: epsilon + _OF_SUMS for name, epsilon in constants.epsilons.items()}
        limits = ((getattr(p, name), side * shares.get(name, 0)) for name in names)
        return np.concatenate([each * (1 + np.sign(each) * share) for each, share in limits])

    rows = sp.vstack([sp.csr_matrix(p.A), sp.csr_matrix(p.G)])
    limits = {"lb": widened(-1, "lb"), "ub": widened(1, "ub"), "h": widened(1, "b", "h")}
    limits["h_lower"] = widened(-1, "b", "h_lower")
    result = solve(QP(p.P, p.q, rows, **limits, cones=p.cones), **settings)
    parts = result.x.clip(p.lb, p.ub), result.z, result.z_lb, result.z_ub, result.z_cone
    return np.concatenate(parts) if result.status == "optimal" else np.nan
