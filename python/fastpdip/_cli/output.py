"""A result for the terminal, or for a file."""

from __future__ import annotations

import csv
import io
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from fastpdip._explain.table import Explanation, printable
from fastpdip._files.storage import atomic_file
from fastpdip._result.single import Names, Result

_VERSION = 1
_SCALARS = (
    "status",
    "message",
    "objective",
    "iterations",
    "gap",
    "primal_residual",
    "dual_residual",
    "solve_time",
    "linear_solver",
    "method",
    "convexity_proved",
)
_VECTORS = "x", "y", "z", "z_lb", "z_ub", "z_cone"
_PROOF = *_VECTORS, "z_lower"
_MOST_SHOWN = 20


def _labels(result: Result, names: Names) -> list[str]:
    return [str(name) for name in names] if names else [f"x{j}" for j in range(len(result.x))]


def _as_cell(name: str) -> str:
    """A spreadsheet would take a name that begins like a formula for one."""
    return f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name


def _plain(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, np.ndarray):
        return [_plain(entry) for entry in value.tolist()]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_json(result: Result, names: Names, explanation: Explanation | None = None) -> str:
    record: dict[str, Any] = {"format_version": _VERSION, "names": names}
    record |= {name: _plain(getattr(result, name)) for name in _SCALARS + _VECTORS}
    proof = result.certificate
    record["certificate"] = proof and {name: _plain(getattr(proof, name)) for name in _PROOF}
    if explanation is not None:
        record["explanation"] = [
            {name: _plain(value) for name, value in vars(limit).items()} for limit in explanation
        ]
    return json.dumps(record, default=str)


def as_text(result: Result, names: Names) -> str:
    lines = [
        f"status      {result.status}: {result.message}",
        f"objective   {result.objective:.12g}",
        f"residuals   primal {result.primal_residual:.1e}, dual {result.dual_residual:.1e}, "
        f"gap {result.gap:.1e}",
        f"iterations  {result.iterations} ({result.method}, {result.linear_solver}, "
        f"{1e3 * result.solve_time:.2f} ms)",
    ]
    if np.isnan(result.x).all():
        return "\n".join(lines)
    labels = list(map(printable, _labels(result, names)))
    shown = (
        np.arange(len(labels))
        if len(labels) <= _MOST_SHOWN
        else np.flatnonzero(result.x)[:_MOST_SHOWN]
    )
    width = max((len(labels[j]) for j in shown), default=0)
    lines += [f"  {labels[j]:{width}}  {result.x[j]: .10g}" for j in shown]
    if len(shown) < len(labels):
        lines.append(
            f"  ({len(shown)} of {np.count_nonzero(result.x)} nonzero variables; "
            f"--json or --out gives all)"
        )
    return "\n".join(lines)


def check_name(path: Path, source: Path) -> None:
    """Before the solve, so that a long one is not lost to a mistyped name."""
    if path.suffix.lower() not in (".json", ".npz", ".csv"):
        raise ValueError(f"--out: {path} must end in .json, .npz or .csv")
    if not path.parent.is_dir():
        raise ValueError(f"--out: there is no folder {path.parent}")
    if path.resolve() == source.resolve():
        raise ValueError(f"--out: {path} is the problem's own file")


def save(result: Result, names: Names, path: Path) -> None:
    with atomic_file(path) as stream:
        if path.suffix.lower() == ".json":
            stream.write(f"{as_json(result, names)}\n".encode())
        elif path.suffix.lower() == ".csv":
            text, cells = io.StringIO(), list(map(_as_cell, _labels(result, names)))
            # Unquoted, these would end the cell in some spreadsheets.
            has_breaks = any(mark in "".join(cells) for mark in "\r\t;")
            quoting: Any = csv.QUOTE_NONNUMERIC if has_breaks else csv.QUOTE_MINIMAL
            writer = csv.writer(text, lineterminator="\n", quoting=quoting)
            writer.writerows([("name", "value"), *zip(cells, result.x.tolist())])
            stream.write(text.getvalue().encode())
        else:
            arrays = {name: getattr(result, name) for name in _SCALARS + _VECTORS}
            if result.certificate is not None:
                arrays |= {
                    f"certificate.{name}": getattr(result.certificate, name) for name in _PROOF
                }
            arrays |= {"status": str(result.status), "names": _labels(result, names)}
            np.savez(stream, format_version=_VERSION, **arrays)
