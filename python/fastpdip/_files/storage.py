"""Bytes in and out: text as people save it, and writes that are all or nothing."""

from __future__ import annotations

import codecs
import importlib
import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from fastpdip import _core
from fastpdip._progress import reading_bar

# By ending: the standard library's module, and the bytes with which such a file starts.
COMPRESSIONS = {".gz": ("gzip", b"\x1f\x8b"), ".bz2": ("bz2", b"BZh"), ".xz": ("lzma", b"\xfd7zXZ")}

_WIDE_SPACE = re.compile(r"[^\S\x00-\x7f]")
# The zero-width space, the marks of direction, the word joiner and the byte-order mark. Text that
# was pasted or joined brings them along, and a name with one would be a second name.
INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_CHUNK = 1 << 22
_MEMORY_PER_BYTE = 8  # the text, and the numbers and matrices made from it
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> bytes:
    """The file's text in UTF-8, whatever its encoding and compression, and with plain spaces."""
    with path.open("rb") as file, reading_bar(path.stat().st_size, "reading") as progress:
        start = file.peek(8)
        codec = next((name for name, mark in COMPRESSIONS.values() if start.startswith(mark)), None)
        stream = importlib.import_module(codec).open(file) if codec else file
        _core.require_memory(_MEMORY_PER_BYTE * path.stat().st_size, "reading this file")
        chunks = []
        while chunk := _read_chunk(stream, codec):
            chunks.append(chunk)
            size = sum(map(len, chunks))
            _core.require_memory(
                _MEMORY_PER_BYTE * size, f"reading just the first {size // 10**6} MB of its text"
            )
            progress(file.tell() if file.seekable() else 0)
    data = b"".join(chunks)
    if data.isascii() and 0 not in data[:2]:
        return data
    return _WIDE_SPACE.sub(" ", INVISIBLE.sub("", _decode(data))).encode()


def _read_chunk(stream: Any, codec: str | None) -> Any:
    try:
        return stream.read(_CHUNK)
    except Exception as error:  # each codec has errors of its own
        if codec is None or isinstance(error, MemoryError):
            raise
        raise ValueError(f"is a damaged {codec} file ({error})") from None


def _decode(data: bytes) -> str:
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


def _compressor(ending: str, file: Any) -> Any:
    codec = importlib.import_module(COMPRESSIONS[ending][0])
    # With no name or time in its header, the same problem gives the same bytes.
    return codec.GzipFile("", "wb", 6, file, mtime=0) if ending == ".gz" else codec.open(file, "wb")


@contextmanager
def _named_when_complete(path: Path) -> Iterator[Any]:
    """On Linux the file has no name while it is written, so a killed process leaves nothing."""
    descriptor = None
    with suppress(AttributeError, OSError):
        os.stat("/proc/self/fd")
        descriptor = os.open(path.parent, os.O_TMPFILE | os.O_RDWR, 0o666)
    with path.open("xb") if descriptor is None else open(descriptor, "w+b") as file:
        yield file
        if descriptor is not None:
            # With a directory descriptor, which an absolute path ignores, Python follows the link.
            os.link(f"/proc/self/fd/{descriptor}", path, src_dir_fd=descriptor)


@contextmanager
def atomic_file(path: Path) -> Iterator[Any]:
    """A binary stream that takes the place of `path` only once the block has ended well."""
    target = path.resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with _named_when_complete(temporary) as file:
            if path.suffix.lower() in COMPRESSIONS:
                with _compressor(path.suffix.lower(), file) as stream:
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
