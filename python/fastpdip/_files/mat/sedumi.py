"""SeDuMi's layout: min c'x with Ax = b, and x in the cones that the struct K lists."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastpdip._files import cones
from fastpdip._files.mat.scopes import Scope
from fastpdip._input import arrays
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP

_UNSUPPORTED = {"s": "semidefinite cones", "e": "exponential cones", "p": "power cones"}
_UNSUPPORTED |= dict.fromkeys(("xcomplex", "ycomplex", "scomplex"), "complex variables")


def _sizes(K: Scope, field: str) -> Any:
    """A size of zero stands for none."""
    sizes = arrays.vector(f"K.{field}", K.take(field, otherwise=0), Axis())
    if not ((sizes >= 0) & (sizes < 2**30) & (sizes == np.floor(sizes))).all():
        raise ValueError(f"K.{field}: must hold whole numbers")
    return sizes[sizes > 0].astype(np.int64)


def problem_of(scope: Scope, K: Scope) -> QP:
    for field, kind in _UNSUPPORTED.items():
        if len(_sizes(K, field)):
            raise ValueError(f"K.{field}: {kind} are not read from this layout")
    c = arrays.vector("c", scope.take("c"), Axis())
    free, nonnegative, plain, rotated = (_sizes(K, field) for field in "flqr")
    n, sizes, first = len(c), np.r_[plain, rotated], free.sum() + nonnegative.sum()
    if first + sizes.sum() != n:
        raise ValueError(f"K: has {first + sizes.sum()} variables, but c has {n}")
    is_transposed = scope.first_given("A") is None
    A = scope.take_matrix("At" if is_transposed else "A")
    if A is not None and (A.shape[0] == n if is_transposed else A.shape[1] != n):
        A = A.T  # SeDuMi takes either
    lb = np.full(n, -np.inf)
    lb[free.sum() : first] = 0
    is_rotated = np.arange(len(sizes)) >= len(plain)
    return QP(
        None,
        c,
        A=A,
        b=scope.take("b"),
        lb=lb,
        cones=cones.on_variables(n, np.arange(first, n), sizes, is_rotated),
    )
