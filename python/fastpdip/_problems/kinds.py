"""The two kinds of problem. Their objectives differ by a factor of two: P = 2Q."""

from __future__ import annotations

import copy
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NoReturn, TypeVar

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import convert, hessians, hints
from fastpdip._input.arrays import Array, bounds_in_full, in_full
from fastpdip._input.cones import Cones
from fastpdip._input.convert import Packed
from fastpdip._input.groups import Labels
from fastpdip._input.labels import Axes, Axis
from fastpdip._input.messages import labelled_errors, with_labels

Self = TypeVar("Self", bound="_Problem")


class _Problem:
    """Vectors are copied. A matrix that is already in a form the core reads is shared."""

    _FIELDS: tuple[str, ...]
    q: Array
    lb: Array
    ub: Array
    cones: Cones | None = None

    def __init__(self, unknown_keywords: Iterable[str] = ()) -> None:
        for name in unknown_keywords:
            raise self._unknown_datum(name)
        self.maximize = False
        self._variables, self._equalities, self._inequalities = Axis(), Axis(), Axis()

    def _unknown_datum(self, name: str) -> TypeError:
        hint = hints.for_keyword(name, self._FIELDS)
        return TypeError(f"{name}: is not data of a {type(self).__name__}; {hint}")

    @property
    def names(self) -> list[Any] | None:
        """The variables' names, from a file or from pandas labels."""
        return self._variables.labels

    @property
    def _axes(self) -> Axes:
        cones = Axis(self.cones._names if self.cones else None)
        return Axes(self._variables, self._equalities, self._inequalities, cones)

    def _axes_by_name(self) -> Callable[[str], tuple[Axis, ...]]:
        """New axes for the values of one call, by the datum or multiplier that each is shaped like.

        Where the problem has no labels, the first labelled value sets the order for the others.
        """
        axes, cone_rows = self._axes.copied(), Axis(self.cones._row_labels if self.cones else None)
        factors = Axis(getattr(getattr(self, self._FIELDS[0]), "_factor_labels", None))
        others: dict[str, tuple[Axis, ...]] = {
            "F": (axes.variables, factors),
            "M": (cone_rows, axes.variables),
            "offset": (cone_rows,),
            "z_cone": (cone_rows,),
        }
        return lambda name: others.get(name) or axes.of(name)

    def _adopt(self, check: bool, **data: Any) -> Packed:
        raise NotImplementedError

    def _pack(self) -> Packed:
        """From the attributes as they are now, since the caller may have changed them."""
        raise NotImplementedError

    def _checked_copy(self: Self) -> Self:
        return self._replaced({}, check=True)[0]

    def _replaced(self: Self, changes: dict[str, Any], check: bool = False) -> tuple[Self, Packed]:
        """A copy with other data, whose values by default are left for the core to check."""
        other = copy.copy(self)
        for name in ("_variables", "_equalities", "_inequalities"):
            setattr(other, name, copy.copy(getattr(self, name)))
        data = {name: getattr(self, name) for name in self._FIELDS}
        return other, other._adopt(check, **(data | changes))

    def _sizes(self) -> tuple[int, ...]:
        """Of x, y, z, z_lb, z_ub and z_cone."""
        raise NotImplementedError


def _checked_hessian(hessian: Any, packed: Packed, check: bool, axes: Axes) -> Any:
    if check:
        with labelled_errors(axes):
            warning_texts, symmetrised = _core.inspect(packed)
        for warning in warning_texts:
            warnings.warn(with_labels(warning, axes), stacklevel=4)
        if symmetrised:
            return (hessian + hessian.T) / 2
    n = len(packed[1])
    return sp.csc_matrix((n, n)) if hessian is None else hessian


def _fitting(name: str, values: Array | None, count: int) -> Array | None:
    if values is not None and values.size not in (0, 1, count):
        raise ValueError(f"{name}: has {values.size} entries, but needs {count}, or a scalar")
    return values


class SimplexQP(_Problem):
    """min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.

    `groups` is None (one simplex), a label for each variable, lists of indices that partition the
    variables, or the k x n 0/1 matrix. `totals` follows the sorted labels, or the lists or rows.
    """

    _FIELDS = ("Q", "q", "groups", "totals", "lb", "ub")
    Q: Any
    groups: Labels
    totals: Array

    def __init__(
        self,
        Q: Any,
        q: Any,
        groups: Any = None,
        *,
        totals: Any = 1.0,
        lb: Any = 0.0,
        ub: Any = None,
        **unknown: NoReturn,
    ) -> None:
        super().__init__(unknown)
        self._adopt(True, Q=Q, q=q, groups=groups, totals=totals, lb=lb, ub=ub)

    def _adopt(self, check: bool, **data: Any) -> Packed:
        Q, packed = convert.simplex(**data, axes=self._axes)
        _, q, labels, totals, lb, ub = packed
        n = len(q)
        self.Q = _checked_hessian(Q, packed, check, self._axes)
        self.q = q.copy()
        names, ranks = np.unique(
            np.zeros(n, int) if labels is None else labels, return_inverse=True
        )
        if self._equalities.labels is None and labels is not None:
            self._equalities = Axis(names.tolist(), "groups")
        self.groups = ranks.astype(np.int64)
        self.totals = in_full(_fitting("totals", totals, len(names)), len(names), 1.0)
        self.lb = bounds_in_full(_fitting("lb", lb, n), n, 0.0)
        self.ub = bounds_in_full(_fitting("ub", ub, n), n, np.inf)
        return packed

    def _pack(self) -> Packed:
        data = self.Q, self.q, self.groups, self.totals, self.lb, self.ub
        return convert.simplex(*data, self._axes.copied())[1]

    def _sizes(self) -> tuple[int, ...]:
        n = len(self.q)
        return n, len(np.unique(self.groups)), 0, n, n, 0

    @property
    def A(self) -> Any:
        """The sparse k x n 0/1 matrix whose rows sum the groups."""
        n = len(self.q)
        return sp.csc_matrix((np.ones(n), self.groups, np.arange(n + 1)), (len(self.totals), n))

    def to_qp(self) -> QP:
        """The same problem as a QP, with P = 2Q."""
        problem = QP(
            hessians.doubled(self.Q), self.q, A=self.A, b=self.totals, lb=self.lb, ub=self.ub
        )
        problem.maximize, problem._variables = self.maximize, Axis(self.names)
        problem._equalities = Axis(self._equalities.labels)
        return problem

    def __repr__(self) -> str:
        return f"SimplexQP(n={len(self.q)}, groups={len(self.totals)})"


class QP(_Problem):
    """min x'Px/2 + q'x + constant with h_lower <= Gx <= h, Ax = b, lb <= x <= ub."""

    _FIELDS = ("P", "q", "G", "h", "A", "b", "lb", "ub", "h_lower", "constant", "cones")
    P: Any
    G: Any
    A: Any
    h: Array
    h_lower: Array
    b: Array
    constant: float

    def __init__(
        self,
        P: Any,
        q: Any,
        G: Any = None,
        h: Any = None,
        A: Any = None,
        b: Any = None,
        lb: Any = None,
        ub: Any = None,
        *,
        h_lower: Any = None,
        constant: float = 0.0,
        cones: Any = None,
        **unknown: NoReturn,
    ) -> None:
        super().__init__(unknown)
        self._adopt(
            True,
            P=P,
            q=q,
            G=G,
            h=h,
            A=A,
            b=b,
            lb=lb,
            ub=ub,
            h_lower=h_lower,
            constant=constant,
            cones=cones,
        )

    def _adopt(self, check: bool, **data: Any) -> Packed:
        (P, G, A, self.cones), packed = convert.general(**data, axes=self._axes)
        _, q, _, _, h_lower, h, b, lb, ub, self.constant = packed[:10]
        n = len(q)
        self.P = _checked_hessian(P, packed, check, self._axes)
        self.q = q.copy()
        self.G, self.A = (
            sp.csc_matrix((0, n)) if M is None or M.shape[0] == 0 else M for M in (G, A)
        )
        m, k = self.G.shape[0], self.A.shape[0]
        self.h_lower = bounds_in_full(_fitting("h_lower", h_lower, m), m, -np.inf)
        self.h = bounds_in_full(_fitting("h", h, m), m, np.inf)
        self.b = in_full(_fitting("b", b, k), k, 0.0)
        self.lb = bounds_in_full(_fitting("lb", lb, n), n, -np.inf)
        self.ub = bounds_in_full(_fitting("ub", ub, n), n, np.inf)
        return packed

    def _pack(self) -> Packed:
        data = self.P, self.q, self.G, self.h, self.A, self.b, self.lb, self.ub, self.h_lower
        return convert.general(*data, self.constant, self.cones, self._axes.copied())[1]

    def _sizes(self) -> tuple[int, ...]:
        n = len(self.q)
        return (
            n,
            self.A.shape[0],
            self.G.shape[0],
            n,
            n,
            len(self.cones.offset) if self.cones else 0,
        )

    def __repr__(self) -> str:
        return f"QP(n={len(self.q)}, equalities={len(self.b)}, inequalities={len(self.h)})"


def check_kind(name: str, problem: Any) -> None:
    if not isinstance(problem, _Problem):
        raise TypeError(f"{name}: must be a SimplexQP or a QP, not {type(problem).__name__}")
