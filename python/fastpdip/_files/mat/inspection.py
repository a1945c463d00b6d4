"""What is checked before SciPy loads a MATLAB file: its size in memory, and its elements' types."""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from fastpdip import _core

_HEADER = 128  # bytes
_DESCRIPTION = 1 << 16  # bytes that hold a variable's class, shape and name many times over
_ARRAY, _COMPRESSED = 14, 15  # types of element
_NUMBER_TYPES = frozenset((1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18))
_SPARSE_CLASS, _CLASSES_OF_NUMBERS, _COMPLEX_FLAG = 5, range(4, 16), 0x800
_CELL_CLASS, _STRUCT_CLASS, _OBJECT_CLASS = 1, 2, 3


def check_file(file: Any) -> None:
    """`whosmat` fails on a MATLAB object, so it sees one variable at a time."""
    from scipy.io import matlab

    if matlab.matfile_version(file)[0] == 0:
        _core.require_memory(_size_as_doubles(file), "reading this file")
        return
    parts = list(_one_file_for_each_variable(file))
    _core.require_memory(sum(map(_size_in_memory, parts)), "reading this file")
    for part in parts:
        _check_types(*_unpacked(part))


def _one_file_for_each_variable(file: Any) -> Iterator[bytes]:
    """SciPy's own way to split a file unpacks a block of each variable, which can take 100 MB."""
    file.seek(0)
    content, at = file.read(), _HEADER
    while at < len(content):
        end = at + 8 + struct.unpack_from(_byte_order(content) + "II", content, at)[1]
        yield content[:_HEADER] + content[at:end]
        at = end


def _byte_order(content: bytes) -> str:
    return "<" if content[_HEADER - 2 : _HEADER] == b"IM" else ">"


def _size_as_doubles(file: Any) -> float:
    from scipy.io import whosmat

    return sum(
        8.0 * (max(shape) if kind in ("sparse", "logical") else math.prod(shape))
        for _, shape, kind in whosmat(file)
    )


def _unpacked(content: bytes, most: int | None = None) -> tuple[bytes, str]:
    """The one variable of a file, or its first bytes, and the byte order."""
    order = _byte_order(content)
    if struct.unpack_from(order + "I", content, _HEADER)[0] != _COMPRESSED:
        return content[_HEADER : most and _HEADER + most], order
    most = most or _stated_size(content) + 8
    return zlib.decompressobj().decompress(memoryview(content)[_HEADER + 8 :], most), order


def _stated_size(part: bytes) -> int:
    """From the variable's tag, which also covers what a struct or a cell holds."""
    tag, order = _unpacked(part, 8)
    return int(struct.unpack(order + "II", tag)[1])


def _size_in_memory(part: bytes) -> float:
    start = io.BytesIO(part[:_HEADER] + _unpacked(part, _DESCRIPTION)[0])
    with suppress(TypeError):
        return max(_stated_size(part), _size_as_doubles(start))
    return _stated_size(part)


def _check_types(variable: bytes, order: str) -> None:
    """SciPy looks a type up in a table without checking it, so a wrong one crashes the process."""
    words = struct.Struct(order + "II").unpack_from
    at = expected = 0  # `expected` counts the elements that the latest array still lacks
    while at + 8 <= len(variable):
        kind, size = words(variable, at)
        at += 8
        if kind == _ARRAY and expected <= 0:
            if size > 0:
                flags = words(variable, at + 8)[0]
                expected, at = _count_elements(flags), at + 16
                _check_members(memoryview(variable)[at : at + size], order, flags & 0xFF)
            continue
        if kind >> 16:  # a small element, whose data lie within its tag
            kind, size = kind & 0xFFFF, 0
        if kind not in _NUMBER_TYPES:
            raise ValueError(f"an element of the type {kind} stands where numbers belong")
        at, expected = at + size + -size % 8, expected - 1
    if expected > 0:
        raise ValueError("an array lacks its numbers")


def _check_members(content: memoryview, order: str, kind: int) -> None:
    """SciPy makes room for all members of a cell or a struct before it reads the first."""
    if kind not in (_CELL_CLASS, _STRUCT_CLASS, _OBJECT_CLASS):
        return
    # A shape and a name; then an object's class; then the width and the text of the fields' names.
    shape, *parts = islice(
        _elements(content, order), {_CELL_CLASS: 2, _STRUCT_CLASS: 4}.get(kind, 5)
    )
    count = math.prod(struct.unpack(f"{order}{len(shape) // 4}I", shape))
    fields = 1 if kind == _CELL_CLASS else len(parts[-1]) // _width(parts[-2], order)
    if 8 * count * fields > len(content):  # each has a tag
        raise ValueError("a cell or a struct lacks its members")
    _core.require_memory(8.0 * count, "reading this file")


def _width(content: memoryview, order: str) -> int:
    return max(1, int(struct.unpack(order + "I", content)[0]))


def _elements(content: memoryview, order: str) -> Iterator[memoryview]:
    while content:
        kind, size = struct.unpack_from(order + "II", content)
        start, size = (4, kind >> 16) if kind >> 16 else (8, size)
        end = start + size
        yield content[start:end]
        content = content[end + -end % 8 :]


def _count_elements(flags: int) -> int:
    """After its flags, an array of numbers has a shape, a name, any indices, and its values."""
    if flags & 0xFF not in _CLASSES_OF_NUMBERS:
        return 0
    return 3 + 2 * (flags & 0xFF == _SPARSE_CLASS) + bool(flags & _COMPLEX_FLAG)
