"""The project's own format: plain arrays in a .npz, with a version and no pickles."""

from __future__ import annotations

import json
import math
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._files.restore import (
    ROW_NAMES,
    VERSION_OF_SPARSE_FORMS,
    check_version,
    damage_reported,
    labelled,
    row_names_of,
    version_for,
)
from fastpdip._input.arrays import check_indices
from fastpdip._input.cones import Cones
from fastpdip._input.forms import FORMS, KroneckerSum
from fastpdip._problems.kinds import QP, SimplexQP

_CONE_PARTS = "M", "offset", "sizes"
_COMPRESSED = {"csc": sp.csc_matrix, "csr": sp.csr_matrix}


def write(problem: QP | SimplexQP, stream: Any) -> list[Any]:
    """Returns the labels of each axis, as they will be read."""
    arrays: dict[str, Any] = {
        "format_version": version_for(problem),
        "kind": "SimplexQP" if isinstance(problem, SimplexQP) else "QP",
        "maximize": problem.maximize,
        "names": json.dumps(problem.names, default=str),
    }
    arrays |= {key: json.dumps(names, default=str) for key, names in row_names_of(problem).items()}
    data = {name: getattr(problem, name) for name in problem._FIELDS if name != "cones"}
    if problem.cones:
        data |= {f"cones.{part}": getattr(problem.cones, part) for part in _CONE_PARTS}
        if problem.cones._codes is not None:
            data |= {"cones.kinds": problem.cones._codes, "cones.alpha": problem.cones.alpha}
    name = problem._FIELDS[0]
    if isinstance(hessian := data[name], FORMS):
        del data[name]
        data |= {f"{name}.{part}": getattr(hessian, part) for part in hessian._PARTS}
        if isinstance(hessian, KroneckerSum) or sp.issparse(hessian.F):
            arrays["format_version"] = VERSION_OF_SPARSE_FORMS
    for name, value in data.items():
        if sp.issparse(value):
            parts = "format", "data", "indices", "indptr", "shape"
            arrays |= {f"{name}.{part}": getattr(value, part) for part in parts}
        else:
            arrays[name] = value
    np.savez_compressed(stream, **arrays)
    return [_labels(arrays.get(key, "null")) or () for key in ("names", *ROW_NAMES)]


def _labels(stored: Any) -> Any:
    """JSON has turned a MultiIndex's tuples into lists."""
    labels = json.loads(str(stored))
    if not isinstance(labels, list):
        return labels
    return [tuple(each) if isinstance(each, list) else each for each in labels]


def read(path: Path) -> QP | SimplexQP:
    with path.open("rb") as file, damage_reported(".npz"):
        arrays = _arrays_in(zipfile.ZipFile(file))
    if "format_version" not in arrays or str(arrays.get("kind")) not in ("QP", "SimplexQP"):
        raise ValueError(
            "has no format_version and kind, so it is not a problem saved by fastpdip.write"
        )
    check_version(arrays["format_version"])
    kind: Any = SimplexQP if str(arrays["kind"]) == "SimplexQP" else QP
    try:
        problem: QP | SimplexQP = labelled(
            kind(**{name: _field(arrays, name) for name in kind._FIELDS}),
            bool(arrays["maximize"]),
            _labels(arrays["names"]),
            {key: _labels(arrays[key]) for key in ROW_NAMES if key in arrays},
        )
    except KeyError as error:
        raise ValueError(f"lacks the array {error}") from None
    return problem


def _arrays_in(archive: zipfile.ZipFile) -> dict[str, Any]:
    members = archive.namelist()
    _core.require_memory(
        sum(_size_in_memory(archive, each) for each in members), "reading this file"
    )
    arrays = {}
    for member in members:
        with archive.open(member) as stream:
            arrays[member.removesuffix(".npy")] = np.lib.format.read_array(
                stream, allow_pickle=False
            )
    return arrays


def _size_in_memory(archive: zipfile.ZipFile, member: str) -> float:
    """An array of a narrow type is copied into doubles too."""
    with archive.open(member) as stream:
        is_first_version = np.lib.format.read_magic(stream) == (1, 0)
        read_header: Any = (
            np.lib.format.read_array_header_1_0
            if is_first_version
            else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = read_header(stream)
    return float(math.prod(shape) * (dtype.itemsize + (0 if dtype == np.float64 else 8)))


def _field(arrays: dict[str, Any], name: str) -> Any:
    if name == "cones":
        if arrays["format_version"] != 2 and "cones.sizes" not in arrays:
            return None
        cones = Cones(*(_field(arrays, f"cones.{part}") for part in _CONE_PARTS))
        if "cones.kinds" in arrays or "cones.alpha" in arrays:
            cones._of_kinds(arrays["cones.kinds"], arrays["cones.alpha"])
        return cones
    for form in FORMS:
        parts = [f"{name}.{part}" for part in form._PARTS]
        if parts[0] in arrays or f"{parts[0]}.format" in arrays:
            return form(*(_field(arrays, part) for part in parts))
    if f"{name}.format" not in arrays:
        return arrays[name]
    stored = tuple(arrays[f"{name}.{part}"] for part in ("data", "indices", "indptr"))
    kind = _COMPRESSED[str(arrays[f"{name}.format"])]
    matrix = kind(stored, shape=tuple(arrays[f"{name}.shape"]))
    check_indices(name, matrix)
    return matrix
