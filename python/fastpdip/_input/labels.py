"""Aligns pandas and xarray objects by label, without importing either."""

from __future__ import annotations

import sys
from typing import Any


def _is_xarray(value: Any) -> bool:
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(value, xarray.DataArray) and value.ndim in (1, 2)


def is_labelled(value: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and (
        isinstance(value, (pandas.Series, pandas.DataFrame)) or _is_xarray(value)
    )


def _is_default(labels: list[Any]) -> bool:
    return labels == list(range(len(labels)))


class Axis:
    """The order of the variables, or of a matrix's rows, as set by the first labelled argument."""

    __slots__ = ("labels", "owner")

    def __init__(self, labels: list[Any] | None = None, owner: str = "the problem") -> None:
        self.labels = labels
        self.owner = owner

    def align(self, name: str, value: Any, axis: int = 0) -> Any:
        """`value`, which is labelled, as a pandas object with that axis in this order."""
        if _is_xarray(value):
            value = value.to_pandas()
        own = list(value.axes[axis])
        if self.labels is None:
            self.labels, self.owner = own, name
        if own == self.labels or len(own) != len(self.labels):
            return value
        place = {label: at for at, label in enumerate(own)}
        missing = [label for label in self.labels if label not in place]
        if missing and (_is_default(own) or _is_default(self.labels)):
            # 0, 1, 2, ... beside real labels is pandas' way of having none.
            if _is_default(self.labels):
                self.labels, self.owner = own, name
            return value
        if missing:
            raise ValueError(f"{name}: has no label {missing[0]!r}, which {self.owner} has")
        if len(place) < len(own) or len(set(self.labels)) < len(own):
            raise ValueError(f"{name}: has repeated labels, in another order than {self.owner}")
        return value.take([place[label] for label in self.labels], axis=axis)

    def align_vector(self, name: str, value: Any) -> Any:
        is_row = value.ndim == 2 and value.shape[0] == 1 and value.shape[1] > 1
        return self.align(name, value, int(is_row))
