"""A problem's limits as one list, so that rows, bounds and cones are treated alike."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from fastpdip._explain.table import Limit
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._problems.kinds import QP, SimplexQP
from fastpdip._result.single import Certificate, Result

Members = NDArray[np.intp]  # places in the list, in rising order


class Limits:
    """Limit k says sign[k] (value - limit[k]) <= 0, or = 0 for an equality.

    A linear limit's value is its row times x. A cone holds one of its entries above a function of
    the others: t, an exponential cone's w or a power cone's u. That entry's offset is the limit,
    and the function less the rest of the entry is the value. Cones come last.
    """

    def __init__(self, problem: SimplexQP | QP) -> None:
        n, axes = len(problem.q), problem._axes
        identity = sp.identity(n, format="csr")
        blocks: list[tuple[str, Any, float]] = [("totals", problem.A, 1)]
        if isinstance(problem, QP):
            blocks = [("b", problem.A, 1), ("h_lower", problem.G, -1), ("h", problem.G, 1)]
        blocks += [("lb", identity, -1), ("ub", identity, 1)]
        self.rows = sp.vstack([sp.csr_matrix(rows) for _, rows, _ in blocks], format="csr")
        self.rows.sum_duplicates()
        self.rows.eliminate_zeros()
        self.cones = problem.cones or Cones(np.zeros((0, n)), None)
        self._starts = np.cumsum(self.cones.sizes) - self.cones.sizes
        self._limiting_rows = self._starts + 2 * (self.cones.kinds == "exponential")

        limits = {datum: getattr(problem, datum) for datum, _, _ in blocks}
        self._names = {datum: axes.of(datum)[0].labels for datum in limits}
        limits["cones"], self._names["cones"] = (
            self.cones.offset[self._limiting_rows],
            axes.cones.labels,
        )
        counts = list(map(len, limits.values()))
        self.datum = np.repeat(list(limits), counts)
        self.index = np.concatenate(list(map(np.arange, counts)))
        self.limit = np.concatenate(list(limits.values()))
        self.sign = np.repeat([*(sign for _, _, sign in blocks), 1.0], counts)
        self.is_equality = np.isin(self.datum, ("b", "totals"))
        self.is_bound = np.isin(self.datum, ("lb", "ub"))
        self.is_cone = self.datum == "cones"
        squares = np.append(np.asarray(self.rows.multiply(self.rows).sum(axis=1)), 0 * self._starts)
        self.lengths = np.where(squares > 0, np.sqrt(squares), 1)  # of the rows

    def values(self, x: Array) -> Array:
        s, at, kinds = self.cones.M @ x + self.cones.offset, self._starts, self.cones.kinds
        squares = np.where(np.isin(np.arange(len(s)), at), 0, s * s)
        least = np.sqrt(np.add.reduceat(squares, at)) if len(s) else s
        is_triple, alpha = kinds != "second-order", self.cones.alpha
        u, v, w = (s[at[is_triple] + k] for k in range(3))
        v = v.clip(np.finfo(float).tiny)
        with np.errstate(all="ignore"):
            power = v * (abs(w) / v) ** (1 / alpha[is_triple])
            needed = np.where(kinds[is_triple] == "power", power, v * np.exp(u / v))
        # Where v is round-off the function can be anything, but x is known to meet the cone.
        least[is_triple] = np.minimum(needed, s[self._limiting_rows[is_triple]])
        rest = (s - self.cones.offset)[self._limiting_rows]
        return np.concatenate([self.rows @ x, least - rest])

    def multipliers(self, answer: Result | Certificate) -> Array:
        """One for each limit. Only an equality's may be negative."""
        lower = np.maximum(-answer.z, 0)
        if isinstance(answer, Certificate) and len(answer.z_lower):
            lower = lower + answer.z_lower
        of_cones = answer.z_cone[self._limiting_rows]
        return np.concatenate(
            [answer.y, lower, np.maximum(answer.z, 0), answer.z_lb, answer.z_ub, of_cones]
        )

    def records(self, members: Members, **fields: Array) -> list[Limit]:
        columns = (self.datum[members], self.index[members], self.limit[members])
        figures = (fields.get(name, np.full(len(members), np.nan)) for name in Limit.FIGURES)
        return [
            Limit(datum, index, names[index] if (names := self._names[datum]) else index, *rest)
            for datum, index, *rest in zip(*(each.tolist() for each in (*columns, *figures)))
        ]

    def problem_of(self, members: Members, loosened: int | None = None) -> QP:
        """Those limits alone, each linear one as a row of G.

        With `loosened`, that limit gets a last variable added to it, whose size is to be least.
        """
        linear, cones = members[~self.is_cone[members]], self.index[members[self.is_cone[members]]]
        G, limit = self.rows[linear], self.limit[linear]
        sign = np.where(self.is_equality[linear], 0, self.sign[linear])
        is_chosen = np.isin(np.repeat(np.arange(len(self.cones.sizes)), self.cones.sizes), cones)
        M, q = sp.csr_matrix(self.cones.M)[is_chosen], np.zeros(G.shape[1])
        P = None
        if loosened is not None:
            is_moved = np.zeros(len(is_chosen))
            is_moved[
                self._limiting_rows[self.index[loosened]] if self.is_cone[loosened] else []
            ] = 1
            G = sp.hstack([G, sp.csr_matrix(-1.0 * (linear == loosened)[:, None])])
            M = sp.hstack([M, sp.csr_matrix(is_moved[is_chosen, None])])
            P, q = sp.diags(np.append(q, 1.0)), np.append(q, 0.0)
        return QP(
            P,
            q,
            G,
            np.where(sign >= 0, limit, np.inf),
            h_lower=np.where(sign <= 0, limit, -np.inf),
            cones=Cones(M, self.cones.offset[is_chosen], self.cones.sizes[cones])._of_kinds(
                self.cones._kind_codes[cones], self.cones.alpha[cones]
            ),
        )
