"""The derivative of x with respect to a problem's data."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays, hessians
from fastpdip._input.arrays import Array
from fastpdip._input.forms import FORMS, KroneckerSum, LowRank
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.single import Result
from fastpdip._solver.verify import require_answer

VECTORS = "q", "h_lower", "h", "b", "lb", "ub"  # in the order of the binding
SIMPLEX_NAMES = {"P": "Q", "q": "q", "b": "totals", "lb": "lb", "ub": "ub"}


class Derivative:
    """Made by `differentiate`. It holds the factor of the answer's active set."""

    def __init__(self, problem: SimplexQP | QP, result: Result) -> None:
        check_kind("problem", problem)
        if not isinstance(result, Result):
            raise TypeError(f"result: must be a Result, not {type(result).__name__}")
        if result.status != "optimal":
            raise ValueError(
                f"result: is {result.status}, and only an optimal one has a derivative"
            )
        problem = _with_own_matrices(problem)
        require_answer(problem, result)
        point = result.x, result.y, result.z, result.z_lb, result.z_ub, result.z_cone
        self._core = _core.Derivative(problem._pack(), point)
        self._x, self._problem = result.x.copy(), problem
        self._multipliers = {"A": result.y.copy(), "G": result.z.copy(), "M": -result.z_cone}
        n, k, m = problem._sizes()[:3]
        self._sizes = dict(zip((*VECTORS, "offset"), (n, m, m, k, n, n, len(result.z_cone))))
        self._matrices: dict[str, Any]
        if isinstance(problem, QP):
            self._weight, self._matrices = 1, {"P": problem.P, "G": problem.G, "A": problem.A}
            self._names = {name: name for name in ("P", "G", "A", *VECTORS)}
            if problem.cones:
                self._matrices["M"] = problem.cones.M
                self._names |= {"M": "M", "offset": "offset"}
        else:
            self._weight, self._matrices, self._names = 2, {"P": problem.Q}, SIMPLEX_NAMES

    def vjp(self, dx: Any) -> dict[str, Any]:
        """The gradient of dx'x with respect to each datum, by its name.

        A sparse matrix's keeps its pattern, and P's is symmetric. A LowRank has "F" and "d" in its
        place, a KroneckerSum "L" and "B", and an operator none. Cones have "M" and "offset".
        """
        weights = arrays.vector("dx", dx, Axis(self._problem.names))
        found = dict(zip(self._sizes, self._core.vjp(weights)))
        gradients = {self._names[name]: found[name] for name in found if name in self._names}
        x, u, P = self._x, self._weight * found["q"], self._matrices["P"]
        if isinstance(P, LowRank):
            gradients |= {"F": _outer_products(P.F, u, x @ P.F, x, u @ P.F), "d": u * x}
        elif isinstance(P, KroneckerSum):
            X, U = x.reshape(P._table_shape), u.reshape(P._table_shape) / 2
            gradients |= {"L": _outer_products(P.L, U, X, X, U), "B": U.T @ X + X.T @ U}
        elif not hessians.is_operator(P):
            gradients[self._names["P"]] = _outer_products(P, u / 2, x, x, u / 2)
        shifts = {"A": found["b"], "G": found["h"] + found["h_lower"], "M": -found["offset"]}
        for name in shifts.keys() & self._matrices.keys():
            pattern, multipliers = self._matrices[name], self._multipliers[name]
            gradients[name] = _outer_products(pattern, multipliers, u, -shifts[name], x)
        if "A" in self._matrices:
            gradients["constant"] = 0.0
        return gradients

    def jvp(self, **changes: Any) -> Array:
        """The change in x for changes in the data, given by name and in their shapes."""
        own = {given: name for name, given in self._names.items()}
        P = self._matrices["P"]
        own |= {part: part for part in P._PARTS} if isinstance(P, FORMS) else {}
        parts = {name: np.zeros(size) for name, size in self._sizes.items()}
        x, axes_of = self._x, self._problem._axes_by_name()
        for given, value in changes.items():
            name, axes = own.get(given), axes_of(given)
            if name in parts:
                parts[name] += _vector(given, value, axes, len(parts[name]))
            elif name == "d":
                parts["q"] += self._weight * _vector(given, value, axes, len(x)) * x
            elif name == "F":
                dF = _matrix(given, value, axes, P.F.shape)
                parts["q"] += self._weight * (dF @ (x @ P.F) + P.F @ (dF.T @ x))
            elif name in KroneckerSum._PARTS:
                X, of_B = x.reshape(P._table_shape), name == "B"
                axis = copy.copy(P._axes[of_B])
                dM = _matrix(given, value, (axis, axis), getattr(P, name).shape)
                both = X @ (dM + dM.T) if of_B else (dM + dM.T) @ X
                parts["q"] += self._weight / 2 * both.ravel()
            elif name == "P":
                dP = _matrix(given, value, axes, (len(x), len(x)))
                parts["q"] += self._weight / 2 * (dP @ x + dP.T @ x)
            elif name is not None:
                rows = _matrix(given, value, axes, self._matrices[name].shape)
                parts["q"] += rows.T @ self._multipliers[name]
                for limit in {"A": ("b",), "G": ("h", "h_lower"), "M": ("offset",)}[name]:
                    parts[limit] += rows @ x if name == "M" else -(rows @ x)
            elif given != "constant":
                raise TypeError(f"{given}: is not a datum of this problem; it has {', '.join(own)}")
        return np.asarray(self._core.jvp(list(parts.values())))


def _vector(name: str, value: Any, axes: tuple[Axis, ...], size: int) -> Array:
    vector = arrays.vector(name, value, *axes)
    if len(vector) != size and np.ndim(value) > 0:
        raise ValueError(f"{name}: has {len(vector)} entries, but needs {size}, or a scalar")
    return vector


def _matrix(name: str, value: Any, axes: tuple[Axis, ...], shape: tuple[int, ...]) -> Any:
    matrix = arrays.matrix(name, value, *axes)
    arrays.check_indices(name, matrix)
    if matrix.shape != shape:
        raise ValueError(f"{name}: has shape {matrix.shape}, but needs {shape}")
    if not np.isfinite(matrix.data if sp.issparse(matrix) else matrix).all():
        raise ValueError(f"{name}: has an entry that is not finite")
    return matrix


def _with_own_matrices(problem: SimplexQP | QP) -> SimplexQP | QP:
    """The caller may go on to reuse their arrays. An operator cannot be copied."""
    own = problem._replaced({})[0]
    for name in {"Q", "P", "G", "A", "cones"}.intersection(own._FIELDS):
        if not hessians.is_operator(value := getattr(own, name)):
            setattr(own, name, copy.deepcopy(value))
    return own


def _outer_products(pattern: Any, a: Array, b: Array, c: Array, d: Array) -> Any:
    """ab' + cd', on the entries that `pattern` stores. The four are vectors or matrices."""
    left, right = np.column_stack((a, c)), np.column_stack((b, d))
    if not sp.issparse(pattern):
        return left @ right.T
    gradient = pattern.copy()
    gradient.sum_duplicates()
    outer = np.repeat(np.arange(len(gradient.indptr) - 1), np.diff(gradient.indptr))
    i, j = (outer, gradient.indices) if gradient.format == "csr" else (gradient.indices, outer)
    gradient.data = np.einsum("ek,ek->e", left[i], right[j])
    return gradient


def differentiate(problem: SimplexQP | QP, result: Result) -> Derivative:
    """The derivative of an optimal `result.x` with respect to the problem's data.

    A constraint whose multiplier is zero counts as inactive. Where x is not unique, the
    derivative is the least-squares one of least norm.
    """
    return Derivative(problem, result)
