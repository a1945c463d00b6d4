"""Bytes in and out: text as people save it, and writes that are all or nothing."""

from __future__ import annotations

import codecs
import gzip
import os
import shutil
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fastpdip import _core

_CHUNK = 1 << 24
_MEMORY_PER_BYTE = 12  # the text, its lines and the numbers parsed from them
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        stream: Any = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        data = bytearray()
        try:
            while chunk := stream.read(_CHUNK):
                data += chunk
                _core.require_memory(_MEMORY_PER_BYTE * len(data), "reading this file")
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise ValueError(f"is a damaged gzip file ({error})") from None
    return decode(bytes(data))


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise ValueError(f"is not valid {encoding.upper()} at byte {error.start}") from None
    # A legacy code page can differ from this one only in names and comments.
    return data.decode("latin-1")


@contextmanager
def atomic_file(path: Path, gzipped: bool = False) -> Iterator[Any]:
    """A binary stream that takes the place of `path` only once the block has ended well."""
    target = path.resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with temporary.open("xb") as file:
            if gzipped:
                with gzip.GzipFile("", "wb", 6, file, mtime=0) as stream:
                    yield stream
            else:
                yield file
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        temporary.unlink(missing_ok=True)
