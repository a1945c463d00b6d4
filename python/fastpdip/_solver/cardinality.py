"""Limits on the number and the size of the nonzero variables."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.labels import Axis, is_labelled
from fastpdip._input.messages import labelled_errors
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._result.iteration import Iteration
from fastpdip._result.single import Result, unpack
from fastpdip._solver.blas import limited


def solve_cardinality(
    problem: SimplexQP | QP,
    max_count: int | None = None,
    min_size: Any = None,
    *,
    among: Any = None,
    relative_gap: float = 1e-4,
    time_limit: float | None = 60,
    progress: bool = False,
    **settings: Any,
) -> Result:
    """Solves with at most `max_count` nonzero variables, each with |x| >= `min_size`.

    `min_size` is one number, or one for each variable. `among` names the variables that the two
    limits apply to, as a boolean mask or as labels, which are positions if the problem has none.

    Whatever the status, no answer is better than `objective` by more than `gap`. It is `optimal`
    once that is at most `relative_gap` times the objective. `time_limit=None` lifts the limit, and
    `progress` shows the objective and the gap. The other settings are those of `solve`.
    """
    check_kind("problem", problem)
    axes, n = problem._axes.copied(), len(problem.q)
    sizes = arrays.limits("min_size", min_size, axes.variables, n)
    mask = None if among is None else _mask(among, axes.variables, n)
    settings["time_limit"] = math.inf if time_limit is None else time_limit
    _core.check_settings(settings)
    limits = max_count, sizes, mask, relative_gap
    with (
        labelled_errors(axes, min_size=(axes.variables,)),
        _shown(progress, settings, problem.maximize) as own,
    ):
        raw = limited(own, n, _core.solve_cardinality, problem._pack(), *limits, own)
    return unpack(raw, problem.maximize, axes)


def _mask(among: Any, variables: Axis, n: int) -> Any:
    is_list = hasattr(among, "__iter__") and not isinstance(among, (str, Mapping))
    if not is_list or getattr(among, "ndim", 1) != 1:
        raise TypeError(f"among: must be a boolean mask or a list of labels, not {among!r:.80}")
    items = list(among.values if is_labelled(among) else among)
    items = [
        each.item() if isinstance(each, (np.number, np.bool_, np.str_)) else each for each in items
    ]
    if items and all(isinstance(each, bool) for each in items):
        if len(items) != n:
            raise ValueError(f"among: has {len(items)} entries, but there are {n} variables")
        return arrays.vector("among", among if is_labelled(among) else items, variables)
    labels = variables.labels or range(n)
    known, wanted = set(labels), set()
    for each in items:
        if not isinstance(each, Hashable) or each not in known:
            raise ValueError(f"among: no variable has the label {each!r}")
        if each in wanted:
            raise ValueError(f"among: names {each!r} twice; a mask is boolean")
        wanted.add(each)
    return np.array([each in wanted for each in labels], float)


@contextmanager
def _shown(progress: bool, settings: dict[str, Any], maximize: bool) -> Iterator[dict[str, Any]]:
    """The settings, with a callback that keeps a line of progress up to date."""
    if not progress:
        yield settings
        return
    from tqdm.auto import tqdm

    with tqdm(desc="searching", bar_format="{desc}: {elapsed}{postfix}") as line:

        def show(record: Iteration) -> bool:
            objective = -record.objective if maximize else record.objective
            figures = f"objective {objective:.6g}, gap {record.gap / (abs(objective) or 1):.2%}"
            line.set_postfix_str("no answer yet" if math.isnan(objective) else figures, False)
            line.update()
            return bool(settings.get("callback") and settings["callback"](record))

        yield settings | {"callback": show}
