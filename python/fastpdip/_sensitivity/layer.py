"""A batch of problems on NumPy arrays, forward and backward. The PyTorch and JAX layers wrap it."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import chain, compress
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._errors import NonConvexError
from fastpdip._input.arrays import Array
from fastpdip._input.messages import with_labels
from fastpdip._sensitivity.arguments import DATA, Constants
from fastpdip._sensitivity.derivative import SIMPLEX_NAMES, VECTORS
from fastpdip._sensitivity.rounded import solve_within_round_off
from fastpdip._solver.blas import limited

Shapes = Sequence[tuple[int, ...] | None]


@dataclass
class Layer:
    """All that is known from the shapes of the data, which come in the order of DATA.

    An answer is one row: x, y, z, z_lb, z_ub and z_cone, end to end.
    """

    shapes: Shapes
    constants: Constants
    settings: dict[str, Any]
    raises: bool

    def __post_init__(self) -> None:
        _core.check_settings(self.settings)
        self.is_simplex, given = self.constants.is_simplex, dict(zip(DATA, self.shapes))
        given |= {name: matrix.shape for name, matrix in self.constants.matrices.items()}
        if not given["q"]:
            raise ValueError("q: must be a vector, or a batch of them")
        n = given["q"][-1]
        if n == 0:
            raise ValueError("q: is empty; a problem needs at least one variable")
        m, k = (
            0 if not s or 0 in s[-2:] else s[-2] if len(s) > 1 else 1
            for s in (given["G"], given["A"])
        )
        if self.is_simplex:
            k = 1 if self.constants.groups is None else len(np.unique(self.constants.groups))
        self._own = dict(zip(DATA, [(n, n), (m, n), (k, n), (n,), (m,), (m,), (k,), (n,), (n,)]))
        self.widths = n, k, m, n, n, len(cones.offset) if (cones := self.constants.cones) else 0
        self._batched: set[str] = set()
        self.batch: tuple[int, ...] = ()
        for name, shape in given.items():
            if shape is None:
                continue
            matrix = {"h_lower": "G", "h": "G", "b": "A"}.get(name)
            if 0 not in self._own[name]:
                self._check(name, shape)
            elif matrix and 0 not in shape and (given[matrix] is None or np.prod(shape) > 1):
                raise ValueError(f"{name}: is given, but {matrix} is missing or has no rows")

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

    def split(self, answers: Any) -> list[Any]:
        """The parts of answers, or of their cotangents, in any array type."""
        ends = np.cumsum(self.widths).tolist()
        return [answers[..., end - width : end] for end, width in zip(ends, self.widths)]

    def _rows(self, data: Sequence[Any]) -> dict[str, Any]:
        """Each datum with a row for each problem, or one row for all."""
        rows: dict[str, Any] = dict.fromkeys(DATA)
        for name, value in zip(DATA, data):
            own = self._own[name]
            if value is not None and 0 not in own:
                array = np.require(value, np.float64, ["C", "A"])
                rows[name] = (np.full(own, array) if array.ndim == 0 else array).reshape(-1, *own)
        return rows

    def _member(self, rows: dict[str, Any], index: int) -> dict[str, Any]:
        member = {name: v if v is None else v[index % len(v)] for name, v in rows.items()}
        return member | self.constants.matrices

    def _stack(self, rows: dict[str, Any]) -> tuple[tuple[Any, ...], list[int], int]:
        """The first problem, packed, with the strides to the others and their count."""
        first = self._member(rows, 0)
        strides = [first[name].size if name in self._batched else 0 for name in DATA]
        return self.constants.pack(first), strides, self._count

    @property
    def _count(self) -> int:
        return self.batch[0] if self.batch else 1

    def _run(self, call: Callable[..., Any], *arguments: Any) -> Any:
        return limited(self.settings, self.widths[0], call, *arguments, self.settings)

    def forward(self, data: Sequence[Any]) -> Array:
        """A row for each problem. It is NaN if that one is not solved, unless the layer raises."""
        if self._count == 0:
            return np.empty((0, sum(self.widths)))
        rows = self._rows(data)
        # The core's parts are copied once, to join them.
        _core.require_memory(16.0 * self._count * sum(self.widths), "the result of this batch")
        parts, failures, doubts = self._run(_core.solve_stack, *self._stack(rows), self.widths)
        for text in chain.from_iterable(doubts.values()):
            warnings.warn(with_labels(text, self.constants.axes), stacklevel=2)
        answers = np.hstack(parts)
        for index, (status, message) in sorted(failures.items()):
            answers[index] = np.nan
            if self.constants.epsilons and status in ("infeasible", "inaccurate"):
                member = self._member(rows, index)
                answers[index] = solve_within_round_off(member, self.constants, self.settings)
            if self.raises and np.isnan(answers[index, 0]):
                place = f"problem {index} of the batch" if self.batch else "the problem"
                error = NonConvexError if status == "nonconvex" else ValueError
                raise error(f"{place} is {status}: {with_labels(message, self.constants.axes)}")
        return answers

    def _require_room_for_gradients(self, wanted: Sequence[bool]) -> None:
        """A gradient is a sum of two products, and answers and cotangents are copied."""
        numbers = self._count * sum(self.widths)
        numbers += sum(math.prod(shape or ()) for shape in compress(self.shapes, wanted))
        _core.require_memory(3 * 8.0 * numbers, "the gradient of this batch")

    def backward(
        self, data: Sequence[Any], answers: Array, cotangents: Any, wanted: Sequence[bool]
    ) -> list[Array | None]:
        """The gradient of the sum of cotangents times answers, for each datum that is wanted."""
        widths = [self._own[name][0] for name in VECTORS]
        self._require_room_for_gradients(wanted)
        parts = [np.empty((0, width)) for width in widths]
        if self._count:
            points, weights = (
                tuple(np.array(part, np.float64, order="C") for part in self.split(each))
                for each in (answers, cotangents)
            )
            stack = self._stack(self._rows(data))
            parts = self._run(_core.vjp_stack, *stack, widths, points, weights)
        x, y, z = self.split(np.where(np.isnan(answers), 0, answers))[:3]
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
                return np.asarray(a[:, :, None] * b[:, None] + c[:, :, None] * d[:, None])
            return np.asarray(a.T @ b + c.T @ d).reshape(shape)

        return [
            gradient(name, shape) if is_wanted and shape is not None else None
            for name, shape, is_wanted in zip(DATA, self.shapes, wanted)
        ]
