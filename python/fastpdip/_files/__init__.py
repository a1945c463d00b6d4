"""Problems in files. The name's ending chooses the format."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from fastpdip._files import mat, mps_reader, mps_writer, npz
from fastpdip._files.storage import atomic_file, read_text
from fastpdip._input.hessians import is_operator
from fastpdip._problems.kinds import QP, SimplexQP, check_kind

_ENDINGS = ".qps, .mps, .qps.gz, .mps.gz, .mat or .npz"


def _path_of(path: Any) -> Path:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise TypeError(f"path: must be a file name, not {type(path).__name__}")
    return Path(os.fsdecode(path))


def _is_mps(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith((".qps", ".mps"))


def read(path: str | os.PathLike[str]) -> QP | SimplexQP:
    """Reads a QPS or MPS file (perhaps gzipped), a MATLAB .mat file, or a .npz made by `write`.

    A maximisation is negated, and `maximize` set. Any other ending is tried as QPS.
    """
    file = _path_of(path)
    ending = file.suffix.lower()
    try:
        if ending == ".npz":
            return npz.read(file)
        if ending == ".mat":
            return mat.read(file)
        return mps_reader.parse(read_text(file))
    except (TypeError, ValueError) as error:
        known = ending in (".npz", ".mat") or _is_mps(file)
        hint = "" if known else f" (read as QPS, since the name does not end in {_ENDINGS})"
        kind = type(error) if isinstance(error, MemoryError) else ValueError
        raise kind(f"{file}: {error}{hint}") from None


def write(problem: QP | SimplexQP, path: str | os.PathLike[str]) -> None:
    """Writes .qps or .mps (perhaps .gz), .mat or .npz. A failed write leaves the old file whole."""
    check_kind("problem", problem)
    file = _path_of(path)
    ending = file.suffix.lower()
    writer = (
        mps_writer.write if _is_mps(file) else {".npz": npz.write, ".mat": mat.write}.get(ending)
    )
    if writer is None:
        raise ValueError(f"path: {file} must end in {_ENDINGS}")
    if problem.cones and _is_mps(file):
        raise ValueError("cones: a QPS file cannot hold them; write .npz or .mat")
    if isinstance(problem, SimplexQP) and is_operator(problem.Q):
        raise TypeError("problem: its Q is an operator, which has no entries to write")
    with atomic_file(file, gzipped=ending == ".gz") as stream:
        writer(problem._checked_copy(), stream)
