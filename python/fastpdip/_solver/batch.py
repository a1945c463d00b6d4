"""Many problems in one call."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._progress import progress_bar
from fastpdip._result.attempts import AttemptTable
from fastpdip._result.batch import SUMMARY_SIZE, UNKNOWN_ORIGIN, BatchResult, from_each, warnings_of
from fastpdip._result.single import STATUSES, Status
from fastpdip._solver import executors
from fastpdip._solver.blas import limited

Problem = SimplexQP | QP
Progress = Callable[[int], None] | None


def solve_many(
    problems: Problem | Iterable[Problem],
    q: Any = None,
    *,
    executor: Any = None,
    progress: bool = False,
    **settings: Any,
) -> BatchResult:
    """Solves one problem with each row of `q`, or each of many problems, on all cores.

    A problem that would raise gets the status `invalid` or `nonconvex`. `executor` is a Dask client
    or any `concurrent.futures` executor.
    """
    _core.check_settings(settings)
    task: Callable[..., BatchResult]
    shared: Any
    items: Any
    index = Axis()
    if isinstance(problems, (SimplexQP, QP)):
        axes = [problems._axes.copied()]
        task, shared, items = _solve_rows, problems, _rows_of(problems, q, index, axes[0].variables)
    elif q is not None:
        raise TypeError("q: goes with one problem, not with several")
    else:
        task, shared, items = _solve_each, None, _listed(problems)
        require_room("problems", sum(map(_result_size, items)))
        axes = [problem._axes for problem in items]
    with progress_bar(len(items), "solving", progress) as bar:
        if executor is None or len(items) == 0:
            batch = task(shared, items, settings, bar if progress else None)
        else:
            batch = executors.run(executor, task, shared, items, settings, bar)
    batch._axes, batch._index = axes, index.labels
    for warning in warnings_of(batch):
        warnings.warn(warning, stacklevel=2)
    return batch


def _rows_of(problem: Problem, q: Any, index: Axis, variables: Axis) -> Array:
    if q is None:
        raise TypeError("q: is needed with one problem: a row for each solve")
    rows = arrays.matrix("q", q, index, variables)
    _require_room_for_rows(problem, rows.shape[0])
    rows = (
        arrays.dense_matrix("q", rows)
        if len(rows.shape) == 2 and rows.shape[0]
        else np.empty((0, len(problem.q)))
    )
    if rows.shape[1] != len(problem.q):
        raise ValueError(
            f"q: has {rows.shape[1]} columns, but there are {len(problem.q)} variables"
        )
    return rows


def _listed(problems: Any) -> list[Problem]:
    if not isinstance(problems, Iterable):
        check_kind("problems", problems)
    listed = list(problems)
    for index, problem in enumerate(listed):
        check_kind(f"problems[{index}]", problem)
    return listed


def _result_size(problem: Problem) -> int:
    """In numbers, with the arrays' own overhead and the history."""
    rows = [problem.A, problem.G] if isinstance(problem, QP) else []
    rows += [problem.cones.M] if problem.cones else []
    return 500 + 3 * np.size(problem.q) + sum(getattr(each, "shape", (0,))[0] for each in rows)


def require_room(name: str, numbers: int) -> None:
    _core.require_memory(8 * numbers, f"{name}: the results of this batch")


def _require_room_for_rows(problem: Problem, count: int) -> None:
    require_room("q", count * (sum(problem._sizes()) + SUMMARY_SIZE))


def _solve_rows(
    problem: Problem, q: Array, settings: dict[str, Any], progress: Progress = None
) -> BatchResult:
    sizes = problem._sizes()
    _require_room_for_rows(problem, len(q))  # on a worker, which may have less than the caller
    summary, points, notes, attempts = limited(
        settings,
        sizes[0],
        _core.solve_rows,
        problem._pack(),
        arrays.dense_matrix("q", q),
        sizes,
        settings,
        progress,
    )
    return BatchResult(summary, points, notes, problem.maximize, (), AttemptTable(*attempts))


def _solve_each(
    _: None, problems: Sequence[Problem], settings: dict[str, Any], progress: Progress = None
) -> BatchResult:
    packed, refusals = [], {}
    for index, problem in enumerate(problems):
        try:
            packed.append(problem._pack())
        except (TypeError, ValueError) as error:
            refusals[index] = _refusal(str(error))
    most = max((len(each[1]) for each in packed), default=0)
    solved = iter(limited(settings, most, _core.solve_each, packed, settings, progress))
    raws = [refusals.get(index) or next(solved) for index in range(len(problems))]
    return from_each(raws, [problem.maximize for problem in problems])


def _refusal(reason: str) -> tuple[Any, ...]:
    summary = [STATUSES.index(Status.INVALID), 0, 0, np.nan, np.nan, np.nan, np.nan, 0]
    return [*summary, *UNKNOWN_ORIGIN], [np.empty(0)] * 6, (reason, None, []), [], []
