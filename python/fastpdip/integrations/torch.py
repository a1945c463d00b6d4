"""A QP as a PyTorch layer: tensors in, x out, with gradients for every datum."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any, NoReturn

import numpy as np

try:
    import torch
except ImportError as error:
    raise ImportError("fastpdip.integrations.torch needs PyTorch: pip install torch") from error

from fastpdip._sensitivity import arguments, mapped
from fastpdip._sensitivity.arguments import DATA, LayerResult
from fastpdip._sensitivity.layer import Layer

__all__ = ["solve_qp", "solve_simplex"]


def _as_arrays(tensors: Sequence[Any]) -> list[Any]:
    return [t if t is None else t.detach().numpy() for t in tensors]


def _mapped_first(tensors: Sequence[Any], axes: Sequence[int | None]) -> list[Any]:
    """For `vmap`: each tensor with its mapped axis first, or with a new one of size 1."""
    return [
        t if t is None else t[None] if axis is None else t.movedim(axis, 0)
        for t, axis in zip(tensors, axes)
    ]


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    """From the data to the answers, all in float64 on the CPU."""

    @staticmethod
    def forward(layer: Layer, *data: Any) -> Any:
        return torch.from_numpy(mapped.forward(layer, _as_arrays(data)))

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], answers: Any) -> None:
        context.layer = inputs[0]
        context.save_for_backward(answers, *inputs[1:])

    @staticmethod
    def backward(context: Any, cotangents: Any) -> tuple[Any, ...]:
        wanted, (answers, *data) = context.needs_input_grad[1:], context.saved_tensors
        found = iter(_PullBack.apply((context.layer, wanted), answers, cotangents, *data))
        return None, *(
            next(found).sum_to_size(d.shape) if w else None for d, w in zip(data, wanted)
        )

    @staticmethod
    def vmap(_: Any, axes: tuple[Any, ...], layer: Layer, *data: Any) -> tuple[Any, int]:
        return _Solve.apply(layer, *_mapped_first(data, axes[1:])), 0


class _PullBack(torch.autograd.Function):  # type: ignore[misc]
    """The gradients, as a step of their own in the graph, so that a second derivative raises."""

    @staticmethod
    def forward(task: tuple[Layer, Sequence[bool]], *tensors: Any) -> tuple[Any, ...]:
        answers, cotangents, *data = _as_arrays(tensors)
        return tuple(map(torch.as_tensor, mapped.backward(*task, data, answers, cotangents)))

    @staticmethod
    def setup_context(context: Any, inputs: tuple[Any, ...], gradients: Any) -> None:
        """It has no backward pass to save anything for."""

    @staticmethod
    def backward(context: Any, *cotangents: Any) -> NoReturn:
        raise RuntimeError("a fastpdip layer has no second derivatives")

    @staticmethod
    def vmap(_: Any, axes: tuple[Any, ...], task: Any, *tensors: Any) -> tuple[Any, int]:
        return _PullBack.apply(task, *_mapped_first(tensors, axes[1:])), 0


def _on_host(name: str, value: Any) -> Any:
    if not torch.is_tensor(value):
        return value if value is None else torch.from_numpy(value)
    if value.is_complex():
        raise TypeError(f"{name}: has complex numbers; only real ones are allowed")
    return (value if value.layout == torch.strided else value.to_dense()).cpu().double()


def _solve(*given: Any, **options: Any) -> Any:
    """A solve cannot be traced. Under `torch.compile` it runs between the compiled parts."""
    run = (
        torch.compiler.disable(_solve_eagerly) if torch.compiler.is_compiling() else _solve_eagerly
    )
    return run(*given, **options)


def _solve_eagerly(
    data: Sequence[Any],
    settings: dict[str, Any],
    full: bool,
    is_simplex: bool = False,
    groups: Any = None,
    cones: Any = None,
) -> Any:
    """x has the tensors' widest floating type, and their first device that is not the CPU."""
    recorder = sys.modules.get("torch.fx.experimental.proxy_tensor")
    if torch.jit.is_tracing() or (recorder and recorder.get_proxy_mode()):
        raise RuntimeError("a fastpdip layer cannot be traced or exported: x would be a constant")
    given = {name: value for name, value in zip(DATA, data) if torch.is_tensor(value)}
    types = [value.dtype for value in given.values() if value.is_floating_point()]
    dtype = max(types, key=lambda each: each.itemsize, default=torch.float64)
    device = next((value.device for value in given.values() if value.device.type != "cpu"), "cpu")
    groups = np.asarray(groups.cpu()) if torch.is_tensor(groups) else groups
    values, constants = arguments.convert(
        data, torch.is_tensor, torch.finfo, is_simplex, groups, cones
    )
    tensors = list(map(_on_host, DATA, values))
    shapes = [t if t is None else tuple(t.shape) for t in tensors]
    layer = Layer(shapes, constants, settings, not full)
    parts = layer.split(_Solve.apply(layer, *tensors))[: 5 if full else 1]
    parts = [part.to(dtype, copy=True).to(device) for part in parts]
    return LayerResult._make([*parts, ~parts[0][..., 0].isnan()]) if full else parts[0]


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
