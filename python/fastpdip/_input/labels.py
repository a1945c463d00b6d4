"""Aligns pandas and xarray objects by label, without importing either."""

from __future__ import annotations

import copy
import sys
from typing import Any, NamedTuple

import numpy as np

_BY_VARIABLE = "q", "lb", "ub", "d", "x", "z_lb", "z_ub", "point", "direction", "warm_start", "dx"


def _is_xarray(value: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray) and value.ndim > 0


def is_labelled(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (
        isinstance(value, (pandas.Series, pandas.DataFrame)) or _is_xarray(value)
    )


def labels_of(value: Any) -> list[list[Any] | None]:
    """For each dimension. In xarray, one with no coordinate goes by position."""
    if _is_xarray(value):
        return [list(value.indexes[d]) if d in value.indexes else None for d in value.dims]
    return [list(each) for each in value.axes]


def _is_default(labels: list[Any]) -> bool:
    return labels == list(range(len(labels)))


class Axis:
    """The order of the variables, or of a matrix's rows, as set by the first labelled argument."""

    # xarray's names for this axis, and for the axes that have crossed it in a matrix
    dimensions: frozenset[Any] = frozenset()
    crossing: frozenset[Any] = frozenset()

    def __init__(self, labels: list[Any] | None = None, owner: str = "the problem") -> None:
        self.labels = labels
        self.owner = owner

    @property
    def names(self) -> list[Any] | None:
        """The labels, unless they only count."""
        return None if self.labels is None or _is_default(self.labels) else self.labels

    def meet(self, name: str, dimensions: frozenset[Any], crossing: frozenset[Any]) -> None:
        """Takes in an argument's names for this axis and its others, unless they are swapped."""
        swapped = (dimensions & self.crossing) | (crossing & self.dimensions)
        if swapped and not dimensions & self.dimensions:
            raise ValueError(
                f"{name}: its dimension {min(swapped, key=str)!r} is another axis elsewhere"
            )
        self.dimensions, self.crossing = self.dimensions | dimensions, self.crossing | crossing

    def order(self, name: str, own: list[Any] | None) -> list[int] | None:
        """Where each label of this axis stands among `own`. None if they need no reordering."""
        if self.labels is None:
            self.labels, self.owner = own, name
        if own is None or self.labels is None or own == self.labels or len(own) != len(self.labels):
            return None
        place = {label: at for at, label in enumerate(own)}
        missing = [label for label in self.labels if label not in place]
        # 0, 1, 2, ... beside wholly other labels is pandas' way of having none. The numbers of
        # groups are no such index.
        are_numbers = self.owner == "groups" and isinstance(own[0], int)
        if len(missing) == len(own) and _is_default(self.labels) and not are_numbers:
            self.labels, self.owner = own, name
            return None
        if len(missing) == len(own) and _is_default(own):
            return None
        if missing:
            raise ValueError(f"{name}: has no label {missing[0]!r}, which {self.owner} has")
        if len(place) < len(own) or len(set(self.labels)) < len(own):
            raise ValueError(f"{name}: has repeated labels, in another order than {self.owner}")
        return [place[label] for label in self.labels]


def aligned(name: str, value: Any, *axes: Axis) -> Any:
    """A labelled value as an array whose last dimensions follow `axes`. Any other as it is."""
    if isinstance(value, (list, tuple)) and value and is_labelled(value[0]):
        return [
            aligned(name, each, *axes[-each.ndim :]) if is_labelled(each) else each
            for each in value
        ]
    if not is_labelled(value):
        return value
    axes = ((Axis(),) * value.ndim + axes)[-value.ndim :]
    places = _places(name, value.dims, axes) if _is_xarray(value) else range(value.ndim)
    array, labels = np.asarray(value).transpose(places), labels_of(value)
    for at, (place, axis) in enumerate(zip(places, axes)):
        if (order := axis.order(name, labels[place])) is not None:
            array = array.take(order, at)
    return array


def aligned_vector(name: str, value: Any, axis: Axis) -> Any:
    """It may be a table of one row or one column."""
    is_column = is_labelled(value) and value.ndim == 2 and value.shape[1] == 1
    return aligned(name, value, *((axis, Axis()) if is_column else (axis,)))


def _places(name: str, dimensions: tuple[Any, ...], axes: tuple[Axis, ...]) -> list[int]:
    """For each axis, the dimension that has its name. The others keep their order."""
    names = [None if str(each).startswith("dim_") else each for each in dimensions]  # the defaults
    places = list(range(len(axes)))
    for at, axis in enumerate(axes):
        known = [k for k, place in enumerate(places) if names[place] in axis.dimensions]
        if known and not any(axes[k] is axis for k in known):
            places.insert(at, places.pop(known[0]))
    for axis, own in zip(axes, (names[place] for place in places)):
        others = {*names} - {own, None} if axes.count(axis) == 1 else ()
        axis.meet(name, frozenset({own} - {None}), frozenset(others))
    return places


class Axes(NamedTuple):
    """Those of one problem. A simplex problem's groups are its equalities."""

    variables: Axis
    equalities: Axis
    inequalities: Axis
    cones: Axis

    @classmethod
    def unlabelled(cls) -> Axes:
        return cls(Axis(), Axis(), Axis(), Axis())

    def copied(self) -> Axes:
        return Axes(*map(copy.copy, self))

    def of(self, datum: str) -> tuple[Axis, ...]:
        """An axis for each dimension of a datum or of a part of an answer, if it is known."""
        x, y, z, cones = self
        if datum in ("F", "cones"):
            return (x if datum == "F" else cones,)
        if datum in ("P", "Q", "A", "G"):
            return {"A": y, "G": z}.get(datum, x), x
        if datum in ("b", "totals", "y"):
            return (y,)
        if datum in ("h", "h_lower", "z", "z_lower"):
            return (z,)
        return (x,) if datum in _BY_VARIABLE else ()
