"""A QP as a JAX function, under `jit`, `grad` and `vmap`."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import compress
from typing import Any

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ImportError as error:
    raise ImportError("fastpdip.integrations.jax needs JAX: pip install jax") from error

from fastpdip._sensitivity import arguments, mapped
from fastpdip._sensitivity.arguments import DATA, LayerResult
from fastpdip._sensitivity.layer import Layer

__all__ = ["solve_qp", "solve_simplex"]


def _with_constants(data: Sequence[Any], constants: Sequence[Any], layer: Layer) -> list[Any]:
    """NumPy's arrays never pass through JAX, which without x64 would round them."""
    depth = max(
        (d.ndim - len(s or ()) for d, s in zip(data, layer.shapes) if d is not None), default=0
    )
    return [d if c is None else c[(None,) * depth + (...,)] for d, c in zip(data, constants)]


# For the same reason, the answer crosses JAX as pairs of 32-bit words too.
def _forward_on_host(
    layer: Layer, constants: Sequence[Any], dtype: Any, data: Sequence[Any]
) -> tuple[Any, Any]:
    answers = mapped.forward(layer, _with_constants(data, constants, layer))
    return answers.astype(dtype), answers.view(np.uint32)


def _backward_on_host(
    layer: Layer,
    constants: Sequence[Any],
    wanted: Sequence[bool],
    data: Sequence[Any],
    words: Any,
    cotangents: Any,
) -> list[Any]:
    answers = np.ascontiguousarray(words).view(np.float64)
    given = _with_constants(data, constants, layer)
    found = mapped.backward(layer, wanted, given, answers, np.asarray(cotangents))
    return [g.astype(datum.dtype) for g, datum in zip(found, compress(data, wanted))]


def _call(function: Any, results: Any, *given: Any) -> Any:
    """Only a traced program gets a callback. Outside one, each callback would be compiled and kept.

    So `vmap` hands its arrays on with a leading axis, and concrete arrays go straight to the host,
    where errors also keep their types.
    """
    if not any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(given)):
        return jax.tree.map(jnp.asarray, function(*given))

    def map_on_host(size: int, is_mapped: Any, *mapped: Any) -> tuple[Any, Any]:
        spread = jax.tree.map(lambda x, has: x if has else x[None], list(mapped), is_mapped)
        longer = jax.tree.map(lambda x: jax.ShapeDtypeStruct((size, *x.shape), x.dtype), results)
        return _call(function, longer, *spread), jax.tree.map(lambda _: True, results)

    callback = jax.custom_batching.custom_vmap(partial(jax.pure_callback, function, results))
    callback.def_vmap(map_on_host)
    return callback(*given)


def _is_array(value: Any) -> bool:
    return isinstance(value, jax.Array)


def _solve(
    data: Sequence[Any],
    settings: dict[str, Any],
    full: bool,
    is_simplex: bool = False,
    groups: Any = None,
    cones: Any = None,
) -> Any:
    # A list may hold traced numbers.
    data = [
        jnp.asarray(d)
        if isinstance(d, (list, tuple)) and any(map(_is_array, jax.tree.leaves(d)))
        else d
        for d in data
    ]
    types = {name: d.dtype for name, d in zip(DATA, data) if isinstance(d, (jax.Array, np.ndarray))}
    for name, kind in types.items():
        if jnp.issubdtype(kind, jnp.complexfloating):
            raise TypeError(f"{name}: has complex numbers; only real ones are allowed")
    floating = {name: kind for name, kind in types.items() if jnp.issubdtype(kind, jnp.floating)}
    groups = np.asarray(groups) if _is_array(groups) else groups
    values, constants = arguments.convert(data, _is_array, jnp.finfo, is_simplex, groups, cones)
    shapes = [v if v is None else v.shape for v in values]
    layer = Layer(shapes, constants, settings, not full)
    dtype = jnp.result_type(float, *map(jax.dtypes.canonicalize_dtype, floating.values()))
    answers = _differentiable(layer, values, dtype)
    parts = layer.split(answers)
    return LayerResult._make([*parts[:5], ~jnp.isnan(answers[..., 0])]) if full else parts[0]


def _differentiable(layer: Layer, data: Sequence[Any], dtype: Any) -> Any:
    arrays = [each if _is_array(each) else None for each in data]
    constants = [None if _is_array(each) else each for each in data]
    results = (
        jax.ShapeDtypeStruct((*layer.batch, sum(layer.widths)), dtype),
        jax.ShapeDtypeStruct((*layer.batch, 2 * sum(layer.widths)), jnp.uint32),
    )
    solve = partial(_call, partial(_forward_on_host, layer, constants, dtype), results)

    def forward(*given: Any) -> tuple[Any, Any]:
        values = [each if each is None else jnp.asarray(each.value) for each in given]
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
        found = iter(
            _call(partial(_backward_on_host, layer, constants, wanted), shapes, values, words, dx)
        )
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
    constant: Any = 0.0,
    cones: Any = None,
    full: bool = False,
    **settings: Any,
) -> Any:
    """x for min x'Px/2 + q'x with h_lower <= Gx <= h, Ax = b, lb <= x <= ub.

    Any datum but `cones` may have a leading batch axis. A problem that is not solved raises, unless
    `full` asks for x, y, z, z_lb, z_ub and the booleans `solved`. `constant` changes none of them.
    """
    return _solve((P, G, A, q, h_lower, h, b, lb, ub), settings, full, cones=cones)


def solve_simplex(
    Q: Any,
    q: Any,
    groups: Any = None,
    *,
    totals: Any = 1.0,
    lb: Any = 0.0,
    ub: Any = None,
    full: bool = False,
    **settings: Any,
) -> Any:
    """x for min x'Qx + q'x (no 1/2) with lb <= x <= ub and each group summing to its total.

    Any datum but `groups` may have a leading batch axis. `full` is as in `solve_qp`.
    """
    return _solve((Q, None, None, q, None, None, totals, lb, ub), settings, full, True, groups)
