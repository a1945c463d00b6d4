"""A layer's two passes on arrays that may have the leading axes of a `vmap`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input.arrays import Array
from fastpdip._sensitivity.arguments import DATA
from fastpdip._sensitivity.layer import Layer


class _Mapped:
    """The layer under any number of `vmap`s, whose axes join its own batch axis.

    Every array comes with the same count of new leading axes, of size 1 where not mapped.
    """

    def __init__(
        self, layer: Layer, data: Sequence[Any], wanted: Sequence[bool], *others: tuple[Any, int]
    ) -> None:
        given = [(d, len(s)) for d, s in zip(data, layer.shapes) if s is not None]
        self.axes = np.broadcast_shapes(*(d.shape[: d.ndim - own] for d, own in (*given, *others)))
        self.layer, self.data, self._inner = (
            layer,
            [d if d is None else np.asarray(d) for d in data],
            layer,
        )
        if self.axes:
            # A gradient is owed for each mapped index, even for a datum that they share.
            self.data = list(map(self._joined, DATA, self.data, layer.shapes, wanted))
            self.layer = replace(layer, shapes=[d if d is None else d.shape for d in self.data])

    def _joined(self, name: str, datum: Any, shape: Any, is_wanted: bool) -> Any:
        own, batch = self._inner.own_shape(name), self._inner.batch
        if datum is None or 0 in own:
            return None
        leading = datum.shape[: len(self.axes)]
        if not is_wanted and np.prod(leading) == 1 and len(shape) <= len(own) and name != "q":
            return datum.reshape(shape)
        padded = datum.reshape(*leading, *[1] * (len(batch) + len(own) - len(shape)), *shape)
        spread = np.broadcast_to(padded, (*self.axes, *batch, *own))
        _core.require_memory(8.0 * spread.size, f"{name}: a copy for each mapped index")
        return spread.reshape(-1, *own)

    def split(self, name: str, gradient: Any, shape: tuple[int, ...]) -> Any:
        if gradient is None:
            return np.zeros((*self.axes, *shape))
        if not self.axes:
            return gradient
        full = (*self._inner.batch, *self._inner.own_shape(name))
        padded = (1,) * (len(full) - len(shape)) + shape
        summed = tuple(len(self.axes) + k for k in range(len(full)) if padded[k] != full[k])
        return gradient.reshape(*self.axes, *full).sum(summed).reshape(*self.axes, *shape)


def forward(layer: Layer, data: Sequence[Any]) -> Array:
    mapped = _Mapped(layer, data, [False] * len(DATA))
    return mapped.layer.forward(mapped.data).reshape(*mapped.axes, *layer.batch, sum(layer.widths))


def backward(
    layer: Layer, wanted: Sequence[bool], data: Sequence[Any], answers: Any, cotangents: Any
) -> list[Array]:
    """A gradient for each datum that is wanted."""
    own = len(layer.batch) + 1
    mapped = _Mapped(layer, data, wanted, (answers, own), (cotangents, own))

    def rows(array: Any) -> Array:
        full = np.broadcast_to(array, (*mapped.axes, *layer.batch, array.shape[-1]))
        return full.reshape(-1, array.shape[-1])

    found = mapped.layer.backward(mapped.data, rows(answers), rows(cotangents), wanted)
    return [
        mapped.split(name, gradient, shape)
        for name, gradient, shape, is_wanted in zip(DATA, found, layer.shapes, wanted)
        if is_wanted and shape is not None
    ]
