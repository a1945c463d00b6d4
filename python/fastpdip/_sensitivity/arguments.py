"""A layer's arguments. Those that are not tensors are converted and aligned as `solve_qp` does."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from fastpdip._input import arrays, hessians
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._input.cones import convert as convert_cones
from fastpdip._input.cones import pack as pack_cones
from fastpdip._input.convert import Packed
from fastpdip._input.groups import Labels
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.labels import Axes, Axis, is_labelled, is_labelled_stack
from fastpdip._sensitivity.derivative import SIMPLEX_NAMES, VECTORS

DATA = "P", "G", "A", *VECTORS  # in the order of the binding's strides
CONSTRAINTS = tuple(name for name in DATA if name not in ("P", "q"))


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
    matrices: dict[str, Any] = field(default_factory=dict)  # those that are sparse or LowRank
    groups: Labels | None = None
    cones: Cones | None = None

    def pack(self, data: dict[str, Any]) -> Packed:
        P, G, A, q, h_lower, h, b, lb, ub = (data[name] for name in DATA)
        P = hessians.pack("P", P)
        if self.is_simplex:
            return P, q, self.groups, b, np.full(len(q), -np.inf) if lb is None else lb, ub
        rows = map(arrays.pack_matrix, (G, A))
        return P, q, *rows, h_lower, h, b, lb, ub, 0.0, *pack_cones(self.cones)


def convert(
    data: Sequence[Any], is_tensor: Callable[[Any], bool], is_simplex: bool, groups: Any, cones: Any
) -> tuple[list[Any], Constants]:
    """The data as tensors, float64 arrays or None, and the constants."""
    given, constants = dict(zip(DATA, data)), Constants(is_simplex)
    axes, batch = constants.axes, Axis()

    def take(name: str, count: int = 0) -> None:
        """`count` is the length that a vector needs, if it is known."""
        value, label = given[name], SIMPLEX_NAMES.get(name, name) if is_simplex else name
        if value is None:
            return
        if is_tensor(value):
            given[name] = value[:, 0] if _is_column(value, count) else value
            return
        if hessians.is_operator(value):
            raise TypeError(f"{label}: a layer needs its entries, which an operator does not give")
        if name == "P" and isinstance(value, hessians.LowRank):
            constants.matrices[name], given[name] = (
                hessians.convert(label, value, axes.variables),
                None,
            )
        elif name not in VECTORS and sp.issparse(value):
            constants.matrices[name], given[name] = arrays.sparse_matrix(label, value), None
        else:
            given[name] = _array(label, value, (batch, *axes.of(name)), count)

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
    return list(given.values()), constants


def _is_column(value: Any, count: int) -> bool:
    """Where the vector needs one entry, a column is a batch."""
    return count > 1 and tuple(value.shape) == (count, 1)


def _array(name: str, value: Any, axes: tuple[Axis, ...], count: int) -> Array:
    """`axes` are that of the batch, and then the datum's own."""
    has_labels = is_labelled(value) or is_labelled_stack(value)
    value = value if has_labels else arrays.real_array(name, value)
    if _is_column(value, count):
        return arrays.vector(name, value, axes[-1])
    for place, axis in zip(range(value.ndim - 1, -1, -1), reversed(axes)) if has_labels else ():
        is_shared_by_batch = axis is axes[0] and value.shape[place] == 1
        if not is_shared_by_batch:
            value = axis.align(name, value, place)
    return arrays.real_array(name, value)
