"""Bytes in and out: text as people save it, and writes that are all or nothing."""

from __future__ import annotations

import importlib
import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from fastpdip import _core
from fastpdip._progress import reading_bar

# By ending: the standard library's module, and the bytes with which such a file starts.
COMPRESSIONS = {".gz": ("gzip", b"\x1f\x8b"), ".bz2": ("bz2", b"BZh"), ".xz": ("lzma", b"\xfd7zXZ")}

_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "latin_1"]
_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")
# The zero-width space, the marks of direction, the word joiner and the byte-order mark. Text that
# was pasted or joined brings them along, and a name with one would be a second name.
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_CHUNK = 1 << 22
_MEMORY_PER_BYTE = 8  # the text, and the numbers and matrices made from it


def read_text(path: Path) -> str:
    """The file's text, whatever its encoding and compression, and with plain spaces."""
    from charset_normalizer import from_bytes

    with path.open("rb") as file, reading_bar(path.stat().st_size, "reading") as progress:
        start = file.peek(8)
        codec = next((name for name, mark in COMPRESSIONS.values() if start.startswith(mark)), None)
        stream = importlib.import_module(codec).open(file) if codec else file
        _core.require_memory(_MEMORY_PER_BYTE * path.stat().st_size, "reading this file")
        data = bytearray()
        while chunk := _read_chunk(stream, codec):
            data += chunk
            part = f"reading just the first {len(data) // 10**6} MB of its text"
            _core.require_memory(_MEMORY_PER_BYTE * len(data), part)
            progress(file.tell() if file.seekable() else 0)
    # A table of numbers and signs is no prose, so no share of odd characters rules an encoding out.
    text = str(from_bytes(data, cp_isolation=_ENCODINGS, threshold=float("inf")).best())
    return text if text.isascii() else _WIDE_SPACE.sub(" ", INVISIBLE.sub("", text))


def _read_chunk(stream: Any, codec: str | None) -> Any:
    try:
        return stream.read(_CHUNK)
    except Exception as error:  # each codec has errors of its own
        if codec is None or isinstance(error, MemoryError):
            raise
        raise ValueError(f"is a damaged {codec} file ({error})") from None


def _compressor(ending: str, file: Any) -> Any:
    if ending not in COMPRESSIONS:
        return nullcontext(file)
    codec = importlib.import_module(COMPRESSIONS[ending][0])
    # With no name or time in its header, the same problem gives the same bytes.
    return codec.GzipFile("", "wb", 6, file, mtime=0) if ending == ".gz" else codec.open(file, "wb")


def _mode_for(target: Path) -> int:
    if target.is_file():
        return target.stat().st_mode
    # The mask can be read only by setting it. Meanwhile it errs on the private side.
    os.umask(mask := os.umask(0o077))
    return 0o666 & ~mask


@contextmanager
def atomic_file(path: Path) -> Iterator[Any]:
    """A binary stream that is private until it takes the place of `path`, after a good end."""
    target, name = path.resolve(), None
    try:
        descriptor, name = tempfile.mkstemp(".tmp", ".", target.parent)
        with open(descriptor, "w+b") as file:
            with _compressor(path.suffix.lower(), file) as stream:
                yield stream
            file.flush()
            os.fsync(descriptor)
        os.chmod(name, _mode_for(target))
        os.replace(name, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from None
    finally:
        if name is not None:
            Path(name).unlink(missing_ok=True)
