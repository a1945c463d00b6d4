"""A layer's arguments. Those that are not tensors are converted and aligned as `solve_qp` does."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastpdip._input import arrays, forms, hessians
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._input.cones import convert as convert_cones
from fastpdip._input.cones import pack as pack_cones
from fastpdip._input.convert import Packed
from fastpdip._input.groups import Labels
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.labels import Axes, Axis, aligned, is_labelled
from fastpdip._sensitivity.derivative import SIMPLEX_NAMES, VECTORS

DATA = "P", "G", "A", *VECTORS  # in the order of the binding's strides


class LayerResult(NamedTuple):
    """What a layer returns with `full=True`. A problem that is not solved has NaN throughout."""

    x: Any
    y: Any
    z: Any
    z_lb: Any
    z_ub: Any
    solved: Any


@dataclass
class Constants:
    """What all problems of a batch share, and has no gradient."""

    is_simplex: bool
    axes: Axes = field(default_factory=Axes.unlabelled)
    matrices: dict[str, Any] = field(default_factory=dict)  # those that are sparse or in parts
    groups: Labels | None = None
    cones: Cones | None = None
    epsilons: dict[str, float] = field(default_factory=dict)  # of limits in narrow floating types

    def pack(self, data: dict[str, Any]) -> Packed:
        P, G, A, q, h_lower, h, b, lb, ub = (data[name] for name in DATA)
        P = hessians.pack("P", P)
        if self.is_simplex:
            return P, q, self.groups, b, np.full(len(q), -np.inf) if lb is None else lb, ub
        rows = map(arrays.pack_matrix, (G, A))
        return P, q, *rows, h_lower, h, b, lb, ub, 0.0, *pack_cones(self.cones)


def convert(
    data: Sequence[Any],
    is_tensor: Callable[[Any], bool],
    finfo: Callable[[Any], Any],
    is_simplex: bool,
    groups: Any,
    cones: Any,
) -> tuple[list[Any], Constants]:
    """The data as tensors, float64 arrays or None, and the constants.

    All but the tensors are copies, since the backward pass may come after the caller changes them.
    """
    given, constants = dict(zip(DATA, data)), Constants(is_simplex)
    axes, batch = constants.axes, Axis()

    def take(name: str, count: int = 0) -> None:
        """`count` is the length that a vector needs, if it is known."""
        value, label = given[name], SIMPLEX_NAMES.get(name, name) if is_simplex else name
        if value is None:
            return
        kind = getattr(value, "dtype", None)
        if name in VECTORS[1:] and "float" in str(kind) and getattr(kind, "itemsize", 8) < 8:
            constants.epsilons[name] = float((finfo if is_tensor(value) else np.finfo)(kind).eps)
        if is_tensor(value):
            given[name] = value[:, 0] if _is_column(value, count) else value
            return
        if hessians.is_operator(value):
            raise TypeError(f"{label}: a layer needs its entries, which an operator does not give")
        if name == "P" and isinstance(value, forms.FORMS):
            constants.matrices[name] = hessians.convert(label, value, axes.variables)
        elif name not in VECTORS and sp.issparse(value):
            constants.matrices[name] = arrays.sparse_matrix(label, value)
        else:
            given[name] = _array(label, value, (batch, *axes.of(name)), count).copy()

    def shape_of(name: str) -> tuple[int, ...]:
        return tuple(np.shape(constants.matrices.get(name, given[name])))

    take("P")
    take("q", shape_of("P")[-1] if shape_of("P") else 0)
    n = np.shape(given["q"])[-1] if np.ndim(given["q"]) else 0
    if is_simplex and n:
        constants.groups = convert_groups(groups, n, axes.variables, axes.equalities)
        if axes.equalities.labels is None and constants.groups is not None:
            axes.equalities.order("groups", np.unique(constants.groups).tolist())
    take("G")
    take("A")
    m, k = (shape[-2] if len(shape) > 1 else 1 for shape in map(shape_of, "GA"))
    if constants.groups is not None:
        k = len(np.unique(constants.groups))
    for name, count in {"h_lower": m, "h": m, "b": k, "lb": n, "ub": n}.items():
        take(name, count)
    constants.cones = convert_cones(cones, n, axes)
    for name in "matrices", "groups", "cones":
        setattr(constants, name, copy.deepcopy(getattr(constants, name)))
    return [None if name in constants.matrices else given[name] for name in DATA], constants


def _is_column(value: Any, count: int) -> bool:
    """Where the vector needs one entry, a column is a batch."""
    return count > 1 and tuple(value.shape) == (count, 1)


def _array(name: str, value: Any, axes: tuple[Axis, ...], count: int) -> Array:
    """`axes` are that of the batch, and then the datum's own."""
    value = value if is_labelled(value) else arrays.real_array(name, value)
    if _is_column(value, count):
        return arrays.vector(name, value, axes[-1])
    is_shared_by_batch = value.ndim == len(axes) and value.shape[0] == 1
    return arrays.real_array(name, aligned(name, value, *axes[is_shared_by_batch:]))
