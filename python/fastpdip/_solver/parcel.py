"""A pickle for values that hold many small arrays.

Pickling an array costs several microseconds, whatever its size. A small problem has six and its
answer six more, which is longer than its solve takes. Here they all go into one block of bytes.
"""

from __future__ import annotations

import io
import pickle
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

_WORD = 8  # bytes; each array starts at a multiple, so that it is aligned
_PACKED_TYPES = frozenset(map(np.dtype, (np.float64, np.int64, np.int32)))


class Parcel(NamedTuple):
    outline: bytes  # a pickle of the value, with a shape, a type and a start in place of each array
    block: bytes


def _in_block(shape: tuple[int, ...], dtype: np.dtype[Any], start: int) -> Any:
    """The outline names this function, and `unwrap` puts one that has the block in its place."""
    raise pickle.UnpicklingError("the outline of a parcel was opened without its block")


def wrap(value: Any) -> Parcel:
    outline, block = io.BytesIO(), io.BytesIO()

    class Pickler(cloudpickle.Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            if type(part) is np.ndarray and part.dtype in _PACKED_TYPES and part.flags.c_contiguous:
                start = block.seek(-block.tell() % _WORD, io.SEEK_CUR)
                block.write(part.tobytes())
                return _in_block, (part.shape, part.dtype, start)
            return super().reducer_override(part)

    Pickler(outline).dump(value)
    block.write(b"\0")  # an empty array may start here, past the padding of the last one
    return Parcel(outline.getvalue(), block.getvalue())


def unwrap(parcel: Parcel) -> Any:
    block = bytearray(parcel.block)

    class Unpickler(pickle.Unpickler):
        def find_class(self, module: str, name: str) -> Any:
            if (module, name) == (__name__, _in_block.__name__):
                return lambda shape, dtype, start: np.ndarray(shape, dtype, block, start)
            return super().find_class(module, name)

    return Unpickler(io.BytesIO(parcel.outline)).load()
