"""A QP as a JAX function, under `jit`, `grad` and `vmap`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ImportError as error:
    raise ImportError("fastpdip.integrations.jax needs JAX: pip install jax") from error

from fastpdip._input.arrays import Array
from fastpdip._sensitivity.layer import DATA, Layer

__all__ = ["solve_qp", "solve_simplex"]


class _Mapped:
    """The layer under any number of `vmap`s, whose axes join its own batch axis.

    A callback gets every array with the same count of new leading axes, of size 1 where not mapped.
    """

    def __init__(self, layer: Layer, data: Sequence[Any], *others: tuple[Any, int]) -> None:
        given = [(d, len(s)) for d, s in zip(data, layer.shapes) if s is not None]
        self.axes = np.broadcast_shapes(*(d.shape[: d.ndim - own] for d, own in (*given, *others)))
        self.layer, self.data, self._inner = (
            layer,
            [d if d is None else np.asarray(d) for d in data],
            layer,
        )
        if self.axes:
            # A gradient is owed for each mapped index, even for a datum that they share.
            self.data = [
                self._joined(*each, bool(others)) for each in zip(DATA, self.data, layer.shapes)
            ]
            self.layer = replace(layer, shapes=[d if d is None else d.shape for d in self.data])

    def _joined(self, name: str, datum: Any, shape: Any, always: bool) -> Any:
        own, batch = self._inner.own_shape(name), self._inner.batch
        if datum is None or 0 in own:
            return None
        leading = datum.shape[: len(self.axes)]
        if not always and np.prod(leading) == 1 and len(shape) <= len(own) and name != "q":
            return datum.reshape(shape)
        padded = datum.reshape(*leading, *[1] * (len(batch) + len(own) - len(shape)), *shape)
        return np.broadcast_to(padded, (*self.axes, *batch, *own)).reshape(-1, *own)

    def split(self, name: str, gradient: Any, shape: tuple[int, ...]) -> Any:
        if gradient is None:
            return np.zeros((*self.axes, *shape))
        if not self.axes:
            return gradient
        full = (*self._inner.batch, *self._inner.own_shape(name))
        padded = (1,) * (len(full) - len(shape)) + shape
        summed = tuple(len(self.axes) + k for k in range(len(full)) if padded[k] != full[k])
        return gradient.reshape(*self.axes, *full).sum(summed).reshape(*self.axes, *shape)


# The answer crosses JAX as pairs of 32-bit words, since without x64 it would be rounded.
def _forward_on_host(layer: Layer, dtype: Any, data: Sequence[Any]) -> tuple[Any, Any]:
    mapped = _Mapped(layer, data)
    points, leading = mapped.layer.forward(mapped.data), (*mapped.axes, *layer.batch)
    words = np.hstack(points).view(np.uint32)
    x = points[0].astype(dtype)
    return x.reshape(*leading, x.shape[1]), words.reshape(*leading, words.shape[1])


def _backward_on_host(
    layer: Layer, wanted: Sequence[bool], data: Sequence[Any], words: Any, dx: Any
) -> list[Any]:
    own = len(layer.batch) + 1
    mapped = _Mapped(layer, data, (words, own), (dx, own))

    def rows(array: Any) -> Array:
        full = np.broadcast_to(array, (*mapped.axes, *layer.batch, array.shape[-1]))
        return np.ascontiguousarray(full).reshape(-1, array.shape[-1])

    parts = np.split(rows(words).view(np.float64), np.cumsum(layer.widths[:-1]), axis=1)
    found = mapped.layer.backward(mapped.data, [part.copy() for part in parts], rows(dx), wanted)
    return [
        mapped.split(name, gradient, shape).astype(datum.dtype)
        for name, gradient, shape, datum, is_wanted in zip(DATA, found, layer.shapes, data, wanted)
        if is_wanted and shape is not None
    ]


def _call(function: Any, results: Any, *arguments: Any) -> Any:
    """Outside a transformation it is called directly, so that errors keep their types."""
    if any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(arguments)):
        return jax.pure_callback(function, results, *arguments, vmap_method="expand_dims")
    return jax.tree.map(jnp.asarray, function(*arguments))


def _solve(
    data: Sequence[Any], settings: dict[str, Any], is_simplex: bool = False, groups: Any = None
) -> Any:
    arrays = [d if d is None else jnp.asarray(d) for d in data]
    for name, array in zip(DATA, arrays):
        if array is not None and jnp.iscomplexobj(array):
            raise TypeError(f"{name}: has complex numbers; only real ones are allowed")
    dtype = jnp.result_type(float, *(array for array in arrays if array is not None))
    groups = np.asarray(groups) if isinstance(groups, jax.Array) else groups
    layer = Layer([a if a is None else a.shape for a in arrays], settings, is_simplex, groups)
    results = (
        jax.ShapeDtypeStruct((*layer.batch, layer.widths[0]), dtype),
        jax.ShapeDtypeStruct((*layer.batch, 2 * sum(layer.widths)), jnp.uint32),
    )
    solve = partial(_call, partial(_forward_on_host, layer, dtype), results)

    def forward(*given: Any) -> tuple[Any, Any]:
        values = [each if each is None else each.value for each in given]
        x, words = solve(values)
        # Which data are perturbed is kept in the structure, so that it stays static.
        return x, (
            values,
            words,
            [() if each is not None and each.perturbed else None for each in given],
        )

    def backward(saved: Any, dx: Any) -> tuple[Any, ...]:
        values, words, marks = saved
        wanted = [mark is not None for mark in marks]
        if isinstance(dx, jax.custom_derivatives.SymbolicZero):
            return (None,) * len(values)
        shapes = [jax.ShapeDtypeStruct(v.shape, v.dtype) for v, w in zip(values, wanted) if w]
        found = iter(_call(partial(_backward_on_host, layer, wanted), shapes, values, words, dx))
        return tuple(next(found) if is_wanted else None for is_wanted in wanted)

    function = jax.custom_vjp(lambda *values: solve(list(values))[0])
    function.defvjp(forward, backward, symbolic_zeros=True)
    return function(*arrays)


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    h_lower: Any = None,
    **settings: Any,
) -> Any:
    """x for min x'Px/2 + q'x with h_lower <= Gx <= h, Ax = b, lb <= x <= ub.

    Any datum may have a leading batch axis. A problem that is not solved raises.
    """
    return _solve((P, G, A, q, h_lower, h, b, lb, ub), settings)


def solve_simplex(
    Q: Any,
    q: Any,
    groups: Any = None,
    *,
    totals: Any = 1.0,
    lb: Any = 0.0,
    ub: Any = None,
    **settings: Any,
) -> Any:
    """x for min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.

    Any datum but `groups` may have a leading batch axis. A problem that is not solved raises.
    """
    return _solve((Q, None, None, q, None, None, totals, lb, ub), settings, True, groups)
