"""Undoes the variables that CVXPY adds for a square of an affine expression.

`sum_squares(F @ x - c)` arrives as t't with rows F x - t = c. Those rows overlap a simplex's own,
so the problem would miss the fast path. Putting F x - c back for t leaves a low-rank Hessian.
"""

from __future__ import annotations

import dataclasses
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from fastpdip import Certificate, LowRank, Result

Point = TypeVar("Point", Result, Certificate)

_MOST_FILL = 10  # the dense factor may have this many times the entries of the sparse rows


class Substitution:
    """`reduced` holds the arguments of QP; `restore` maps its result back."""

    def __init__(self, data: dict[str, Any]) -> None:
        self.reduced = {
            name: value if name in ("P", "q") or _has_entries(value) else None
            for name, value in data.items()
        }
        P, A, G = (sp.csc_matrix(data[name]) for name in "PAG")
        n = len(data["q"])
        lb, ub = (
            np.full(n, side) if data[name] is None else data[name]
            for name, side in (("lb", -np.inf), ("ub", np.inf))
        )
        is_added = (P.getnnz(0) == 1) & (P.diagonal() > 0) & (A.getnnz(0) == 1) & (G.getnnz(0) == 0)
        self._added = np.flatnonzero(is_added & np.isinf(lb) & np.isinf(ub))
        self._kept = np.setdiff1d(np.arange(n), self._added)
        self._rows = A.indices[A.indptr[self._added]]
        self._other_rows = np.setdiff1d(np.arange(A.shape[0]), self._rows)
        self._coefficient = A.data[A.indptr[self._added]]
        self._applies = False
        is_one_each = len(self._other_rows) + len(self._added) == A.shape[0]
        if not (is_one_each and len(self._added) and len(self._kept) and self._coefficient.all()):
            return
        A, G, rest = (
            A[:, self._kept].tocsr(),
            G[:, self._kept].tocsr(),
            P[self._kept][:, self._kept],
        )
        others = sp.vstack([A[self._other_rows], G[G.getnnz(1) > 1]])
        # t = shift + slope x
        self._slope = sp.diags(-1 / self._coefficient) @ A[self._rows]
        self._applies = (
            others.getnnz(0).max(initial=0) <= 1
            and rest.count_nonzero() == np.count_nonzero(rest.diagonal() > 0)
            and np.prod(self._slope.shape, dtype=float) <= _MOST_FILL * self._slope.nnz
        )
        if not self._applies:
            return
        self._shift = data["b"][self._rows] / self._coefficient
        self._curvature, self._cost = P.diagonal()[self._added], data["q"][self._added]
        F = self._slope.toarray().T * np.sqrt(self._curvature)
        has_rows = len(self._other_rows) > 0
        self.reduced |= {
            "P": LowRank(F, rest.diagonal())
            if F.shape[1] < len(F)
            else F @ F.T + np.diag(rest.diagonal()),
            "q": data["q"][self._kept]
            + self._slope.T @ (self._curvature * self._shift + self._cost),
            "G": G if G.shape[0] else None,
            "A": A[self._other_rows] if has_rows else None,
            "b": data["b"][self._other_rows] if has_rows else None,
            "lb": lb[self._kept],
            "ub": ub[self._kept],
        }

    def restore(self, result: Result) -> Result:
        if not self._applies:
            return result
        t = self._shift + self._slope @ result.x
        whole = self._widened(result, t, -(self._curvature * t + self._cost) / self._coefficient)
        whole.objective += float(self._shift @ (self._curvature * self._shift / 2 + self._cost))
        if (proof := result.certificate) is not None:
            whole.certificate = self._widened(
                proof, self._slope @ proof.x if len(proof.x) else 0, 0
            )
        return whole

    def _widened(self, point: Point, t: Any, multipliers: Any) -> Point:
        def merged(old: Any, old_places: Any, new: Any, new_places: Any) -> Any:
            if len(old) != len(old_places):
                return old
            values = np.empty(len(old_places) + len(new_places))
            values[old_places], values[new_places] = old, new
            return values

        return dataclasses.replace(
            point,
            x=merged(point.x, self._kept, t, self._added),
            y=merged(point.y, self._other_rows, multipliers, self._rows),
            z_lb=merged(point.z_lb, self._kept, 0, self._added),
            z_ub=merged(point.z_ub, self._kept, 0, self._added),
        )


def _has_entries(value: Any) -> bool:
    return value is not None and value.shape[0] > 0
