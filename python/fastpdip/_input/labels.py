"""Aligns pandas and xarray objects by label, without importing either."""

from __future__ import annotations

import sys
from typing import Any, NamedTuple

_BY_VARIABLE = "q", "lb", "ub", "d", "x", "z_lb", "z_ub", "point", "direction", "warm_start", "dx"


def _is_xarray(value: Any, dimensions: tuple[int, ...] = (1, 2)) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray) and value.ndim in dimensions


def is_labelled(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (
        isinstance(value, (pandas.Series, pandas.DataFrame)) or _is_xarray(value)
    )


def is_labelled_stack(value: Any) -> bool:
    """A batch of labelled matrices, which xarray alone can hold."""
    return _is_xarray(value, (3,))


def _is_default(labels: list[Any]) -> bool:
    return labels == list(range(len(labels)))


class Axis:
    """The order of the variables, or of a matrix's rows, as set by the first labelled argument."""

    __slots__ = ("labels", "owner")

    def __init__(self, labels: list[Any] | None = None, owner: str = "the problem") -> None:
        self.labels = labels
        self.owner = owner

    @property
    def names(self) -> list[Any] | None:
        """The labels, unless they only count."""
        return None if self.labels is None or _is_default(self.labels) else self.labels

    def order(self, name: str, own: list[Any] | None) -> list[int] | None:
        """Where each label of this axis stands among `own`. None if they need no reordering."""
        if self.labels is None:
            self.labels, self.owner = own, name
        if own is None or self.labels is None or own == self.labels or len(own) != len(self.labels):
            return None
        place = {label: at for at, label in enumerate(own)}
        missing = [label for label in self.labels if label not in place]
        if missing and (_is_default(own) or _is_default(self.labels)):
            # 0, 1, 2, ... beside real labels is pandas' way of having none.
            if _is_default(self.labels):
                self.labels, self.owner = own, name
            return None
        if missing:
            raise ValueError(f"{name}: has no label {missing[0]!r}, which {self.owner} has")
        if len(place) < len(own) or len(set(self.labels)) < len(own):
            raise ValueError(f"{name}: has repeated labels, in another order than {self.owner}")
        return [place[label] for label in self.labels]

    def align(self, name: str, value: Any, axis: int = 0) -> Any:
        """The labelled `value` with that axis in this order: a pandas object, unless a stack."""
        if is_labelled_stack(value):
            dimension = value.dims[axis]
            order = self.order(name, list(value.get_index(dimension)))
            return value if order is None else value.isel({dimension: order})
        if _is_xarray(value):
            value = value.to_pandas()
        order = self.order(name, list(value.axes[axis]))
        return value if order is None else value.take(order, axis=axis)

    def align_vector(self, name: str, value: Any) -> Any:
        is_row = value.ndim == 2 and value.shape[0] == 1 and value.shape[1] > 1
        return self.align(name, value, int(is_row))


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
        return Axes(*(Axis(axis.labels, axis.owner) for axis in self))

    def of(self, datum: str) -> tuple[Axis, ...]:
        """An axis for each dimension of a datum or of a part of an answer, if it is known."""
        x, y, z, _ = self
        if datum in ("P", "Q", "A", "G"):
            return {"A": y, "G": z}.get(datum, x), x
        if datum in ("b", "totals", "y"):
            return (y,)
        if datum in ("h", "h_lower", "z", "z_lower"):
            return (z,)
        return (x,) if datum in _BY_VARIABLE else ()
