"""The test behind every status, for any solver's answer."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.messages import labelled_errors, with_labels
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.single import STATUSES, Certificate, Result, Status

_POINT = "x", "y", "z", "z_lb", "z_ub", "z_cone"  # in the order of the binding
_CERTIFICATE = *_POINT, "z_lower", "point"


class Verdict(NamedTuple):
    """What an answer proves."""

    status: Status
    """`optimal`, `infeasible` or `unbounded` where the answer proves it, else `inaccurate`."""
    error: float
    """The worst residual over its allowance, so at most 1 where the answer passes."""
    message: str
    """Names the row or the variable of that residual."""


def verify(
    problem: SimplexQP | QP,
    answer: Result | Certificate | Mapping[str, Any],
    *,
    eps_rel: float | None = None,
    eps_abs: float | None = None,
) -> Verdict:
    """Judges an answer by the rules that give `solve` its statuses, at the same default tolerances.

    `answer` is a Result, a Certificate, or a mapping with `x` and the multipliers `y`, `z`, `z_lb`,
    `z_ub` and `z_cone`, in a Result's signs. Absent multipliers are zero. A mapping's
    `certificate` holds Farkas multipliers, or a ray `x`, which needs a feasible point: the
    certificate's `point`, or the answer's `x`. Multipliers without an `x` are a certificate too.
    """
    check_kind("problem", problem)
    if not isinstance(answer, (Result, Certificate, Mapping)):
        raise TypeError(
            f"answer: must be a Result, a Certificate or a mapping such as {{'x': x, 'y': y}}, "
            f"not {type(answer).__name__}"
        )
    point, certificate = answer, _part(answer, "certificate")
    if certificate is None and (isinstance(answer, Certificate) or _part(answer, "x") is None):
        point, certificate = {}, answer
        if all(_part(answer, name) is None for name in _POINT):
            raise ValueError("answer: has no 'x', no multipliers and no 'certificate'")
    if not isinstance(certificate, (Certificate, Mapping, type(None))):
        raise TypeError(
            f"answer.certificate: must be a Certificate or a mapping, "
            f"not {type(certificate).__name__}"
        )
    tolerances = {"eps_rel": eps_rel, "eps_abs": eps_abs}
    status, error, message = _core.verify(
        problem._pack(),
        _vectors("answer", point, _POINT, problem),
        _vectors("answer.certificate", certificate or {}, _CERTIFICATE, problem),
        {name: value for name, value in tolerances.items() if value is not None},
    )
    return Verdict(STATUSES[status], error, with_labels(message, problem._axes))


def require_answer(problem: SimplexQP | QP, result: Result) -> None:
    """Refuses the result of another problem, or one from before an update."""
    point = tuple(getattr(result, name) for name in _POINT)
    if tuple(map(len, point)) != problem._sizes():
        raise ValueError("result: its sizes are not those of the problem")
    if result._names and problem.names and result._names != problem.names:
        raise ValueError("result: its variables' labels are not the problem's, in the same order")
    if result.certificate is None:
        figures = result.primal_residual, result.dual_residual, result.gap
        with labelled_errors(problem._axes):
            return _core.require_optimal(problem._pack(), point, figures)
    proof = _vectors("result.certificate", result.certificate, _CERTIFICATE, problem)
    status, *_ = _core.verify(problem._pack(), (None,) * 6, proof, {"check_convexity": False})
    if STATUSES[status] != result.status:
        raise ValueError("result: its certificate is not one of this problem, as its data now are")


def _part(holder: Any, name: str) -> Any:
    return holder.get(name) if isinstance(holder, Mapping) else getattr(holder, name, None)


def _vectors(
    owner: str, holder: Any, names: tuple[str, ...], problem: SimplexQP | QP
) -> tuple[Array | None, ...]:
    """The named parts, each aligned with the labels of what it belongs to."""
    axes_of = problem._axes_by_name()
    return tuple(
        None
        if (value := _part(holder, name)) is None
        else arrays.vector(f"{owner}.{name}", value, *axes_of(name))
        for name in names
    )
