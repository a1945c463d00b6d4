"""A problem with some of its data replaced, perhaps by data of other sizes or with other labels."""

from __future__ import annotations

import copy
from typing import Any

import numpy as np

from fastpdip._input.cones import Cones
from fastpdip._input.convert import Packed
from fastpdip._input.forms import FORMS, is_table
from fastpdip._input.labels import Axis, is_labelled, labels_of
from fastpdip._problems.kinds import QP, SimplexQP

_AXES = "_variables", "_equalities", "_inequalities"
_LIMITS = "lb", "ub", "h_lower", "h", "b", "totals"


def updated(old: SimplexQP | QP, changes: dict[str, Any]) -> tuple[SimplexQP | QP, Packed]:
    """New data are aligned with the old labels. Other labels take over where no old datum remains.

    A limit that is the same for all, and an absent matrix, fit any size and any labels.
    """
    data = {name: _as_first_written(old, name) for name in old._FIELDS}
    kept = [name for name, value in data.items() if name not in changes and _has_places(value)]
    q: Any = changes.get("q")
    if isinstance(old, SimplexQP) and is_table(q) and np.size(q) == len(old.q):
        data["groups"] = old.groups  # so that a table does not make its rows the groups
    start = copy.copy(old)
    bound_axes = {id(axis) for name in kept for axis in _axes_of(old, name) if axis}
    for key in _AXES:
        axis = getattr(old, key)
        is_regrouped = key == "_equalities" and "groups" in changes
        if is_regrouped or (id(axis) not in bound_axes and _is_outdated(old, axis, changes)):
            setattr(start, key, Axis())
    new, packed = start._replaced(data | changes)
    if "groups" in changes and "totals" in kept and new._equalities.names != old._equalities.names:
        before, after = old._equalities, new._equalities
        if (before.names and after.names) or {*(before.labels or ())} & {*(after.labels or ())}:
            raise ValueError("totals: must be given again, since groups has other labels")
        new._equalities = after if after.names else copy.copy(before)
    for key, count in zip(_AXES, new._sizes()):
        if len(getattr(new, key).labels or ()) not in (0, count):
            setattr(new, key, Axis())
    return new, packed


def _as_first_written(problem: SimplexQP | QP, name: str) -> Any:
    value = getattr(problem, name)
    if name in _LIMITS and np.ndim(value) == 1 and (value == value[:1]).all():
        is_absent = len(value) == 0 or (name == "h_lower" and np.isinf(value[0]))
        return None if is_absent else float(value[0])
    is_absent = (name in ("G", "A") and value.shape[0] == 0) or (
        name == "groups" and not value.any()
    )
    return None if is_absent else value


def _has_places(value: Any) -> bool:
    return value is not None and not isinstance(value, float)


def _axes_of(problem: SimplexQP | QP, name: str) -> tuple[Axis | None, ...]:
    if name in ("groups", "cones"):
        return problem._variables, problem._equalities if name == "groups" else None
    return problem._axes.of(name)


def _is_outdated(problem: SimplexQP | QP, axis: Axis, changes: dict[str, Any]) -> bool:
    """Whether some new datum has labels for this axis that are not the old ones in any order."""
    return any(
        own is axis and labels is not None and set(labels) != set(axis.labels or labels)
        for name, value in changes.items()
        for own, labels in zip(_axes_of(problem, name), _labels_of(name, value))
    )


def _labels_of(name: str, value: Any) -> list[list[Any] | None]:
    if isinstance(value, (Cones, *FORMS)):
        return [value._labels]
    if not is_labelled(value):
        return []
    labels = [Axis(each).names for each in labels_of(value)]
    if name in ("G", "A"):
        return [None, *labels][-2:]
    return [labels[-1] if value.shape[0] == 1 else labels[0]]
