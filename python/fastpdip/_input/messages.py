"""The core names a variable, a row or a cone by its index. These put the caller's label there."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from fastpdip._input.labels import Axes, Axis


class Message(str):
    """Text from the core that spells out indices."""

    # For each: the datum that it indexes, the axis, the index, and its place in the text.
    mentions: Sequence[tuple[str, int, int, int]] = ()


def with_labels(message: str, axes: Axes, **others: tuple[Axis, ...]) -> str:
    """`others` gives the axes of arguments that a QP does not have."""
    text = str(message)
    for datum, axis, index, start in reversed(getattr(message, "mentions", ())):
        own = others.get(datum) or axes.of(datum)
        if axis < len(own) and index < len(names := own[axis].names or ()):
            text = f"{text[:start]}{names[index]!r}{text[start + len(str(index)) :]}"
    return text


@contextmanager
def labelled_errors(axes: Axes, **others: tuple[Axis, ...]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        if error.args and isinstance(error.args[0], Message):
            error.args = (with_labels(error.args[0], axes, **others),)
        raise
