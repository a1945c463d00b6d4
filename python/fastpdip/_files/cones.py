"""The conic constraints of a file, gathered into one Cones."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones


def from_rows(rows: Any, offset: Array, sizes: Any, is_rotated: Any) -> Cones:
    """Consecutive pieces of rows x + offset. A rotated piece (p, m, u) means 2pm >= |u|^2.

    That is the plain cone on (p + m, p - m, sqrt(2) u).
    """
    sizes, is_rotated = np.asarray(sizes, np.int64), np.asarray(is_rotated, bool)
    if (sizes < 1 + is_rotated).any():
        raise ValueError("a cone needs one member, and a rotated cone two")
    p = (np.cumsum(sizes) - sizes)[is_rotated]
    diagonal = np.where(np.repeat(is_rotated, sizes), np.sqrt(2), 1)
    diagonal[p], diagonal[p + 1] = 1, -1
    mixing = np.ones(2 * len(p)), (np.r_[p, p + 1], np.r_[p + 1, p])
    turn = sp.diags(diagonal) + sp.csr_matrix(mixing, (len(diagonal),) * 2)
    return Cones((turn @ rows).tocsr(), turn @ offset, sizes)


def on_variables(n: int, members: Any, sizes: Any, is_rotated: Any) -> Cones:
    count = len(members)
    rows = sp.csr_matrix((np.ones(count), members, np.arange(count + 1)), (count, n))
    return from_rows(rows, np.zeros(count), sizes, is_rotated)


def named(cones: Cones, names: list[Any]) -> Cones:
    cones._names = names
    return cones
