"""A job's problems solved one after the other, by fastpdip and by DAQP, each warm from the last."""

from collections.abc import Callable

import numpy as np
import pytest

import fastpdip
import peers
from fastpdip import QP
from fastpdip._input.arrays import Array
from support import judge

_DAQP_NAMES = {"P": "H", "q": "f", "G": "A"}


def _updates(problems: list[QP]) -> list[dict[str, Array]]:
    """For each later problem, those of P, q and G that change in the course of the job."""
    first, last = problems[0], problems[-1]
    names = [
        name
        for name in _DAQP_NAMES
        if not np.array_equal(*(judge.dense(getattr(p, name)) for p in (first, last)))
    ]
    return [{name: getattr(p, name) for name in names} for p in problems[1:]]


def own(problems: list[QP], **settings: bool) -> Callable[[], Array]:
    """The call to time, which returns the last x."""
    if len(problems) == 1:
        return lambda: fastpdip.solve(problems[0], **settings).x
    updates = _updates(problems)

    def call() -> Array:
        solver = fastpdip.Solver(problems[0], **settings)
        x = solver.solve().x
        for update in updates:
            solver.update(**update)
            x = solver.solve().x
        return x

    return call


def daqp(problems: list[QP]) -> Callable[[], Array]:
    library = pytest.importorskip("daqp")
    *arguments, kinds = peers.daqp_arguments(problems[0])
    updates = [{_DAQP_NAMES[k]: v for k, v in each.items()} for each in _updates(problems)]

    def call() -> Array:
        model = library.Model()
        model.setup(*arguments, kinds.copy())
        x = model.solve()[0].copy()
        for update in updates:
            model.update(**update)
            x = model.solve()[0].copy()
        return x

    return call


def single(adapter: peers.Adapter, problems: list[QP]) -> Callable[[], Array]:
    (problem,) = problems
    call = adapter(problem, None)
    return lambda: call().x


def check(problems: list[QP], error: float) -> Callable[[Array], bool]:
    """Whether an x is that near the interior-point method's answer to the last problem."""
    last = problems[-1]
    best = fastpdip.solve(last, method="mehrotra").objective
    return lambda x: bool(
        abs(judge.objective(last, x) - best) < error * abs(best)
        and judge.violation(last, x) < error
    )
