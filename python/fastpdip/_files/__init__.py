"""Problems in files. The name's ending chooses the format."""

from __future__ import annotations

import os
import warnings
from pathlib import Path
from typing import Any

from fastpdip._errors import NonConvexError, TooLargeError
from fastpdip._files import cbf, mat, model, mps_writer, npz
from fastpdip._files.storage import COMPRESSIONS, atomic_file, read_text
from fastpdip._input.hessians import is_operator
from fastpdip._problems.kinds import QP, SimplexQP, check_kind

_ENDINGS = ".mat, .npz, .qps or .mps (the last two perhaps with .gz, .bz2 or .xz)"


def _path_of(path: Any) -> Path:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise TypeError(f"path: must be a file name, not {type(path).__name__}")
    return Path(os.fsdecode(path))


def _text_ending(path: Path) -> str:
    return (Path(path.stem) if path.suffix.lower() in COMPRESSIONS else path).suffix.lower()


def _is_mps(path: Path) -> bool:
    return _text_ending(path) in (".qps", ".mps")


def read(path: str | os.PathLike[str], *, relax: bool = False) -> QP | SimplexQP:
    """Reads a QPS, MPS, LP or CBF file (perhaps compressed), a MATLAB .mat, or a .npz of `write`.

    A maximisation is negated, and `maximize` set. Integer variables are refused, unless `relax`
    drops their integrality. Any other ending is tried as QPS.
    """
    file, hint = _path_of(path), ""
    try:
        if file.suffix.lower() == ".npz":
            return npz.read(file)
        if file.suffix.lower() == ".mat":
            problem, warning_texts = mat.read(file, bool(relax))
        elif _text_ending(file) == ".cbf":
            problem, warning_texts = cbf.parse(read_text(file), bool(relax))
        else:
            is_lp = _text_ending(file) == ".lp"
            if not is_lp and not _is_mps(file):
                hint = " (read as QPS, since the name does not end in .lp, .cbf, .mat or .npz)"
            problem, warning_texts = model.parse(read_text(file), bool(relax), is_lp)
    except MemoryError as error:
        cause = error if isinstance(error, TooLargeError) else "does not fit in memory"
        raise TooLargeError(f"{file}: {cause}") from None
    except (TypeError, ValueError) as error:
        kind = NonConvexError if isinstance(error, NonConvexError) else ValueError
        raise kind(f"{file}: {error}{hint}") from None
    for warning in warning_texts:
        warnings.warn(warning, stacklevel=2)
    return problem


def write(problem: QP | SimplexQP, path: str | os.PathLike[str]) -> None:
    """Writes .qps or .mps (perhaps compressed), .mat or .npz. A failed write changes nothing.

    It warns of a label that `read` would not give back as it is.
    """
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
    problem = problem._checked_copy()
    with atomic_file(file) as stream:
        written = writer(problem, stream)
    for axis, names in zip(problem._axes, written):
        for old, new in [pair for pair in zip(axis.names or (), names) if pair[0] != pair[1]][:1]:
            change = f"{old!r} is written as {new!r}, and any like it likewise"
            warnings.warn(f"{file}: this format cannot hold every label; {change}", stacklevel=2)
