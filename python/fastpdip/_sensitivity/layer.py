"""A batch of problems on NumPy arrays, forward and backward. The PyTorch and JAX layers wrap it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._input.arrays import Array
from fastpdip._input.groups import Labels
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.labels import Axis
from fastpdip._sensitivity.derivative import SIMPLEX_NAMES, VECTORS

DATA = "P", "G", "A", *VECTORS  # in the order of the binding's strides
Shapes = Sequence[tuple[int, ...] | None]


@dataclass
class Layer:
    """All that is known from the shapes of the data, which come in the order of DATA."""

    shapes: Shapes
    settings: dict[str, Any]
    is_simplex: bool = False
    groups: Any = None

    def __post_init__(self) -> None:
        _core.check_settings(self.settings)
        given = dict(zip(DATA, self.shapes))
        if not given["q"]:
            raise ValueError("q: must be a vector, or a batch of them")
        n = given["q"][-1]
        self._labels: Labels | None = convert_groups(self.groups, n, Axis(), Axis())
        m, k = (
            0 if not s or 0 in s[-2:] else s[-2] if len(s) > 1 else 1
            for s in (given["G"], given["A"])
        )
        if self.is_simplex:
            k = 1 if self._labels is None else len(np.unique(self._labels))
        self._own = dict(zip(DATA, [(n, n), (m, n), (k, n), (n,), (m,), (m,), (k,), (n,), (n,)]))
        self.widths = n, k, m, n, n
        self._batched: set[str] = set()
        self.batch: tuple[int, ...] = ()
        for name, shape in given.items():
            if shape is not None and not (0 in self._own[name] and np.prod(shape) <= 1):
                self._check(name, shape)

    def _check(self, name: str, shape: tuple[int, ...]) -> None:
        own, label = self._own[name], SIMPLEX_NAMES[name] if self.is_simplex else name
        if shape == own or (name in VECTORS[1:] and shape == ()) or (1, *shape) == own:
            return
        if shape[1:] != own:
            raise ValueError(
                f"{label}: has shape {shape}, but needs {own}, perhaps after a batch axis"
            )
        if self.batch not in ((), (1,), shape[:1]) and shape[0] != 1:
            raise ValueError(
                f"{label}: has a batch of {shape[0]}, where others have {self.batch[0]}"
            )
        self.batch = shape[:1] if self.batch in ((), (1,)) else self.batch
        if shape[0] != 1:
            self._batched.add(name)

    def own_shape(self, name: str) -> tuple[int, ...]:
        """Of a datum of one problem."""
        return self._own[name]

    def _stack(self, data: Sequence[Any]) -> tuple[tuple[Any, ...], list[int], int]:
        """The first problem, packed, with the strides to the others and their count."""
        first: dict[str, Any] = {}
        for name, value in zip(DATA, data):
            own = self._own[name]
            if value is None or 0 in own:
                first[name] = None
                continue
            array = np.require(value, np.float64, ["C", "A"])
            first[name] = np.full(own, array) if array.ndim == 0 else array.reshape(-1, *own)[0]
        strides = [
            first[name].size if name in self._batched and first[name] is not None else 0
            for name in DATA
        ]
        P, G, A, q, h_lower, h, b, lb, ub = first.values()
        if self.is_simplex:
            lb = np.full(len(q), -np.inf) if lb is None else lb
            return (P, q, self._labels, b, lb, ub), strides, self._count
        return (P, q, G, A, h_lower, h, b, lb, ub, 0.0), strides, self._count

    @property
    def _count(self) -> int:
        return self.batch[0] if self.batch else 1

    def forward(self, data: Sequence[Any]) -> list[Array]:
        """x, y, z, z_lb and z_ub, each with a row for each problem."""
        if self._count == 0:
            return [np.empty((0, width)) for width in self.widths]
        points, failures = _core.solve_stack(*self._stack(data), self.widths, self.settings)
        if failures:
            index, (status, message) = min(failures.items())
            place = f"problem {index} of the batch" if self.batch else "the problem"
            error = NonConvexError if status == "nonconvex" else ValueError
            raise error(f"{place} is {status}: {message}")
        return points

    def backward(
        self, data: Sequence[Any], points: Sequence[Array], dx: Any, wanted: Sequence[bool]
    ) -> list[Array | None]:
        """The gradient of the sum of dx'x for each datum that is wanted, in its shape."""
        x, y, z = points[:3]
        widths = [self._own[name][0] for name in VECTORS]
        parts = [np.empty((0, width)) for width in widths]
        if self._count:
            dx = np.require(dx, np.float64, ["C", "A"])
            parts = _core.vjp_stack(*self._stack(data), widths, tuple(points), dx, self.settings)
        found = dict(zip(VECTORS, parts))
        u = found["q"]
        half = u if self.is_simplex else u / 2
        pairs = {"P": (half, x, x, half), "G": (z, u, -found["h"] - found["h_lower"], x)}
        pairs["A"] = y, u, -found["b"], x

        def gradient(name: str, shape: tuple[int, ...]) -> Array:
            if 0 in self._own[name]:
                return np.zeros(shape)
            if name in found:
                each = found[name] if name in self._batched else found[name].sum(axis=0)
                return np.asarray(each.reshape(shape) if shape else each.sum())
            a, b, c, d = pairs[name]
            if name in self._batched:
                return a[:, :, None] * b[:, None] + c[:, :, None] * d[:, None]
            return np.asarray(a.T @ b + c.T @ d).reshape(shape)

        return [
            gradient(name, shape) if is_wanted and shape is not None else None
            for name, shape, is_wanted in zip(DATA, self.shapes, wanted)
        ]
