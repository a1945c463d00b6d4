"""The core names a variable, a row or a cone by its index. These put the caller's label there."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

from fastpdip._input.labels import Axes, Axis

_ENTRY = re.compile(r"^(\w+)(: (?:is not symmetric: )?entry \(?)(\d+(?:, \d+)?)")
_THING = re.compile(r"\b(variable|group|cone|row) (\d+)\b( of [AG])?")


def _label(axis: Axis, index: str) -> str:
    names = axis.names
    return repr(names[int(index)]) if names and int(index) < len(names) else index


def with_labels(message: str, axes: Axes, **others: tuple[Axis, ...]) -> str:
    """`others` gives the axes of arguments that a QP does not have."""

    def entry(match: re.Match[str]) -> str:
        datum, words, place = match.groups()
        own, indices = others.get(datum) or axes.of(datum), place.split(", ")
        is_known = len(own) == len(indices)
        return datum + words + (", ".join(map(_label, own, indices)) if is_known else place)

    def thing(match: re.Match[str]) -> str:
        kind, index, matrix = match.groups("")
        axis = {
            "variable": axes.variables,
            "group": axes.equalities,
            "cone": axes.cones,
            "row of A": axes.equalities,
            "row of G": axes.inequalities,
        }.get(kind + matrix, Axis())
        return f"{kind} {_label(axis, index)}{matrix}"

    return _ENTRY.sub(entry, _THING.sub(thing, message))


@contextmanager
def labelled_errors(axes: Axes, **others: tuple[Axis, ...]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if len(error.args) == 1 and isinstance(error.args[0], str):
            error.args = (with_labels(error.args[0], axes, **others),)
        raise
