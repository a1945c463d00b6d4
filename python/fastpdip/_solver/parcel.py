"""A pickle for values that hold many small arrays.

Pickling an array costs several microseconds, whatever its size. A small problem has six and its
answer six more, which is longer than its solve takes. Here they all go into one block of bytes.
"""

from __future__ import annotations

import io
import itertools
import pickle
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

_EIGHT_BYTE_TYPES = np.dtype(np.float64), np.dtype(np.int64)


class Parcel(NamedTuple):
    outline: bytes  # a pickle of the value, with a number in place of each array
    shapes: list[tuple[int, ...]]
    types: list[np.dtype[Any]]
    starts: list[int]
    block: bytes


def wrap(value: Any) -> Parcel:
    arrays: list[Any] = []
    places: dict[int, int] = {}

    def take_out(part: Any) -> int | None:
        if type(part) is not np.ndarray:
            return None
        if part.dtype not in _EIGHT_BYTE_TYPES or not part.flags.c_contiguous:
            return None
        place = places.setdefault(id(part), len(arrays))
        if place == len(arrays):
            arrays.append(part)
        return place

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        persistent_id = staticmethod(take_out)

    outline = io.BytesIO()
    Pickler(outline).dump(value)
    return Parcel(
        outline.getvalue(),
        [array.shape for array in arrays],
        [array.dtype for array in arrays],
        [0, *itertools.accumulate(array.nbytes for array in arrays)],
        b"".join(arrays),
    )


def unwrap(parcel: Parcel) -> Any:
    block, places = bytearray(parcel.block), zip(parcel.shapes, parcel.types, parcel.starts)
    arrays: list[Any] = [np.ndarray(shape, dtype, block, start) for shape, dtype, start in places]

    class Unpickler(pickle.Unpickler):
        persistent_load = staticmethod(arrays.__getitem__)

    return Unpickler(io.BytesIO(parcel.outline)).load()
