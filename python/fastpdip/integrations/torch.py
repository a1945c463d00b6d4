"""A QP as a PyTorch layer: tensors in, x out, with gradients for every datum."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

try:
    import torch
except ImportError as error:
    raise ImportError("fastpdip.integrations.torch needs PyTorch: pip install torch") from error

from fastpdip._input.arrays import real_array
from fastpdip._sensitivity.layer import DATA, Layer

__all__ = ["solve_qp", "solve_simplex"]


def _on_host(tensors: Sequence[Any]) -> list[Any]:
    return [t if t is None else t.detach().to("cpu", torch.float64).numpy() for t in tensors]


class _Solve(torch.autograd.Function):  # type: ignore[misc]
    @staticmethod
    def forward(context: Any, layer: Layer, like: Any, *tensors: Any) -> Any:
        context.layer, context.points = layer, layer.forward(_on_host(tensors))
        context.save_for_backward(*tensors)
        x = context.points[0].reshape(*layer.batch, layer.widths[0])
        return torch.tensor(x, dtype=like[0]).to(like[1])

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, dx: Any) -> tuple[Any, ...]:
        tensors, wanted = context.saved_tensors, context.needs_input_grad[2:]
        found = context.layer.backward(_on_host(tensors), context.points, *_on_host([dx]), wanted)
        return (
            None,
            None,
            *(g if g is None else torch.as_tensor(g).to(t) for g, t in zip(found, tensors)),
        )


def _as_tensor(name: str, value: Any) -> Any:
    if not isinstance(value, torch.Tensor):
        return value if value is None else torch.tensor(real_array(name, value))
    if value.is_complex():
        raise TypeError(f"{name}: has complex numbers; only real ones are allowed")
    return value if value.layout == torch.strided else value.to_dense()


def _solve(
    data: Sequence[Any], settings: dict[str, Any], is_simplex: bool = False, groups: Any = None
) -> Any:
    """x has the tensors' widest floating type, and their first device that is not the CPU."""
    given = [value for value in data if isinstance(value, torch.Tensor)]
    types = [value.dtype for value in given if value.is_floating_point()]
    dtype = max(types, key=lambda each: each.itemsize, default=torch.float64)
    device = next((value.device for value in given if value.device.type != "cpu"), "cpu")
    tensors = [_as_tensor(name, value) for name, value in zip(DATA, data)]
    groups = np.asarray(groups.cpu()) if isinstance(groups, torch.Tensor) else groups
    layer = Layer(
        [t if t is None else tuple(t.shape) for t in tensors], settings, is_simplex, groups
    )
    return _Solve.apply(layer, (dtype, device), *tensors)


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
