"""A problem's objective plus smooth terms."""

from __future__ import annotations

from typing import Any

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.labels import Axis
from fastpdip._input.messages import labelled_errors, with_labels
from fastpdip._input.terms import Entropy, Log, Smooth
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.single import Result, unpack
from fastpdip._solver.blas import limited

Term = Log | Entropy | Smooth


def solve_smooth(
    problem: SimplexQP | QP, term: Term | list[Term], *, x0: Any = None, **settings: Any
) -> Result:
    """Minimises the problem's objective plus `term`, or a list of terms, under its constraints.

    `x0` is a warm start. It is needed only for a `Smooth` whose domain the solver's own start
    misses. The settings are those of `solve`, and each Newton step is one iteration.
    """
    check_kind("problem", problem)
    terms = list(term) if isinstance(term, (list, tuple)) else [term]
    for each in terms:
        if not isinstance(each, Term):
            raise TypeError(f"term: must be a Log, Entropy or Smooth, not {type(each).__name__}")
    axes, n, rows = problem._axes.copied(), len(problem.q), [Axis() for _ in terms]
    packed = [each._packed(n, axes.variables, own) for each, own in zip(terms, rows)]
    start = None if x0 is None else arrays.vector("x0", x0, axes.variables)
    if start is not None and len(start) != n:
        raise ValueError(f"x0: has {len(start)} entries, but there are {n} variables")
    # A message's index does not say which Log it is from.
    of_logs = [own for each, own in zip(terms, rows) if isinstance(each, Log)]
    row = of_logs[0] if len(of_logs) == 1 else Axis()
    labels = {"M": (row, axes.variables), "weights": (row,), "offset": (row,)}
    labels |= dict.fromkeys(("prior", "x0", "jac", "hess"), (axes.variables,) * 2)
    with labelled_errors(axes, **labels):
        raw = limited(settings, n, _core.solve_smooth, problem._pack(), packed, start, settings)
    result = unpack(raw, problem.maximize, axes)
    result.message = with_labels(raw[2][0], axes, **labels)
    return result
