"""The smooth terms that `solve_smooth` adds to an objective."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastpdip._input import arrays, forms, hessians
from fastpdip._input.arrays import Array
from fastpdip._input.convert import Packed
from fastpdip._input.labels import Axis


@dataclass(frozen=True, eq=False)
class Log:
    """-sum of weights log(Mx + offset). M is dense or sparse, and the identity if it is absent.

    No weight is negative, and a row of zero weight is ignored.
    """

    M: Any = None
    offset: Any = 0.0
    weights: Any = 1.0

    def _packed(self, n: int, variables: Axis, rows: Axis) -> Packed:
        if hessians.is_operator(self.M) or isinstance(self.M, forms.FORMS):
            raise TypeError(f"M: must be a dense or sparse matrix, not {type(self.M).__name__}")
        M = None if self.M is None else arrays.matrix("M", self.M, rows, variables)
        count, axis = (n, variables) if M is None else (M.shape[0], rows)
        offset = arrays.limits("offset", self.offset, axis, count)
        weights = arrays.limits("weights", self.weights, axis, count)
        rows.labels = axis.labels
        return "log", arrays.pack_matrix(M), offset, weights


@dataclass(frozen=True, eq=False)
class Entropy:
    """weight times the sum of x log(x / prior), with x >= 0. A zero prior holds its x at zero."""

    prior: Any = 1.0
    weight: float = 1.0

    def _packed(self, n: int, variables: Axis, rows: Axis) -> Packed:
        prior = arrays.limits("prior", self.prior, variables, n)
        return "entropy", prior, _number("weight", self.weight)


@dataclass(frozen=True, eq=False)
class Smooth:
    """Any convex function of the array x, with its gradient and its Hessian, as in SciPy.

    `fun` is inf or NaN outside its domain. `hess` returns any form that P may have.
    """

    fun: Callable[[Array], Any]
    jac: Callable[[Array], Any]
    hess: Callable[[Array], Any]

    def __post_init__(self) -> None:
        for name in "fun", "jac", "hess":
            if not callable(given := getattr(self, name)):
                raise TypeError(f"{name}: must be a function, not {type(given).__name__}")

    def _packed(self, n: int, variables: Axis, rows: Axis) -> Packed:
        def fun(x: Array) -> float:
            with np.errstate(all="ignore"):  # the search may try points outside the domain
                return _number("fun", self.fun(x))

        def jac(x: Array) -> Array:
            return arrays.vector("jac", self.jac(x), variables)

        def hess(x: Array) -> Any:
            if (value := self.hess(x)) is None:
                raise TypeError("hess: must return a matrix, not None")
            matrix = hessians.convert("hess", value, variables)
            if matrix.shape != (n, n):
                raise ValueError(f"hess: has shape {matrix.shape}, but there are {n} variables")
            if hessians.is_operator(matrix):
                matrix = arrays.dense_matrix("hess", matrix @ np.eye(n))
            return hessians.pack("hess", matrix)

        return "smooth", fun, jac, hess


def _number(name: str, value: Any) -> float:
    if value is None or np.size(value) != 1:
        raise TypeError(f"{name}: must be one number, not {'None' if value is None else 'several'}")
    return float(arrays.real_array(name, value).item())
