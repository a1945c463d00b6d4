"""Limits that came in single precision can contradict each other by their own round-off.

Two float32 marginals that each sum to one are an example.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._problems.kinds import QP, SimplexQP
from fastpdip._sensitivity.arguments import Constants
from fastpdip._solver.once import solve

_ROUNDINGS = 4  # a limit that a network computed has been rounded a few times


def solve_within_round_off(
    data: dict[str, Any], constants: Constants, round_off: float, settings: dict[str, Any]
) -> Any:
    """The answer with each row's limits widened by their round-off, end to end; or else NaN."""
    if constants.is_simplex:
        simplices = data["P"], data["q"], constants.groups
        p = SimplexQP(*simplices, totals=data["b"], lb=data["lb"], ub=data["ub"]).to_qp()
    else:
        p = QP(**data, cones=constants.cones)
    lower, upper, share = np.r_[p.b, p.h_lower], np.r_[p.b, p.h], _ROUNDINGS * round_off
    rows = sp.vstack([sp.csr_matrix(p.A), sp.csr_matrix(p.G)])
    widened = QP(
        p.P,
        p.q,
        rows,
        upper + share * abs(upper),
        lb=p.lb,
        ub=p.ub,
        h_lower=lower - share * abs(lower),
        cones=p.cones,
    )
    result = solve(widened, **settings)
    parts = result.x, result.z, result.z_lb, result.z_ub, result.z_cone
    return np.concatenate(parts) if result.status == "optimal" else np.nan
