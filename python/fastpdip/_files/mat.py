"""MATLAB files, in the founding report's layout and those of two public collections."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._files.restore import check_version, damage_reported, labelled, split_rows
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.hessians import formed
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP

Variables = dict[str, Any]

_VERSION = 2  # which adds cones; a problem without them is written as version 1
_NEARLY_INFINITE = 9e19  # the Maros-Meszaros files hold 1e20 with round-off
# PIQP's name for each argument of QP.
_SPLIT_NAMES = {
    "P": "P",
    "q": "c",
    "A": "A",
    "b": "b",
    "G": "G",
    "h_lower": "h_l",
    "h": "h_u",
    "lb": "x_l",
    "ub": "x_u",
}


def write(problem: QP | SimplexQP, stream: Any) -> None:
    from scipy.io import savemat

    if isinstance(problem, SimplexQP):
        variables = {
            "Q": formed(problem.Q),
            "q": problem.q,
            "A": problem.A,
            "b": problem.totals,
            "lb": problem.lb,
            "ub": problem.ub,
        }
    else:
        variables = {stored: getattr(problem, name) for name, stored in _SPLIT_NAMES.items()}
        variables |= {"P": formed(problem.P), "r": problem.constant}
    if cones := problem.cones:
        variables |= {"cone_M": cones.M, "cone_offset": cones.offset, "cone_sizes": cones.sizes}
    # SciPy sorts a sparse matrix in place as it writes.
    variables = {
        name: value.copy() if sp.issparse(value) else value for name, value in variables.items()
    }
    variables |= {"format_version": _VERSION if problem.cones else 1, "maximize": problem.maximize}
    if problem.names is not None:
        variables["names"] = np.array([str(name) for name in problem.names], dtype=object)
    savemat(stream, variables, do_compression=True, oned_as="column")


def read(path: Path) -> QP | SimplexQP:
    loaded = _load(path)
    layouts = (
        ({"Q", "q", "A"}, _from_report),
        ({"P", "q", "A", "l", "u"}, _from_ranges),
        ({"P", "c"}, _from_split),
    )
    found = [
        (scope, build)
        for scope in _scopes(loaded)
        for keys, build in layouts
        if keys <= scope.keys()
    ]
    if len(found) != 1:
        present = ", ".join(name for name in loaded if not name.startswith("__")) or "nothing"
        raise ValueError(
            f"must hold one problem, as (Q, q, A, b), (P, q, r, A, l, u) or (P, c, A, b, G, h_l, "
            f"h_u, x_l, x_u), "
            f"but holds {len(found)}; its variables are {present}"
        )
    variables, build = found[0]
    check_version(variables.get("format_version", _VERSION), _VERSION)
    for name, value in variables.items():
        if sp.issparse(value):
            with damage_reported(".mat"):
                value.check_format(full_check=True)
            _core.require_memory(8.0 * max(value.shape), f"the variable {name}")
    names = variables.get("names")
    if names is not None:
        names = ["".join(map(str, np.ravel(name))) for name in np.ravel(names)]
    problem: Any = build(variables)
    return labelled(problem, bool(np.any(variables.get("maximize", False))), names)  # type: ignore[no-any-return]


def _load(path: Path) -> Variables:
    from scipy.io import loadmat, matlab, whosmat

    with path.open("rb") as file, damage_reported(".mat"):
        if matlab.matfile_version(file)[0] == 2:
            raise ValueError("version 7.3 is HDF5; save it with the -v7 option")
        for name, shape, kind in whosmat(file):
            entries = max(shape) if kind in ("sparse", "logical") else math.prod(shape)
            _core.require_memory(8.0 * entries, f"the variable {name}")
        return dict(loadmat(file))


def _scopes(variables: Variables) -> Iterator[Variables]:
    """The variables themselves, and the fields of each struct among them."""
    yield variables
    for value in variables.values():
        if isinstance(value, np.ndarray) and value.dtype.names:
            for struct in value.flat:
                yield from _scopes({name: struct[name] for name in value.dtype.names})


def _given(variables: Variables, name: str, otherwise: Any = None) -> Any:
    """MATLAB writes [] for what is absent, and cannot tell a scalar from a 1 x 1 matrix."""
    value = variables.get(name)
    if value is None or 0 in np.shape(value):
        return otherwise
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _limits(variables: Variables, name: str, count: int) -> Array:
    values = arrays.vector(name, variables[name], Axis())
    if len(values) != count:
        raise ValueError(f"{name}: has {len(values)} entries, but A has {count} rows")
    return np.where(abs(values) >= _NEARLY_INFINITE, np.copysign(np.inf, values), values)


def _from_report(variables: Variables) -> QP | SimplexQP:
    """min x'Qx + q'x with Ax = b and x >= 0."""
    Q, q = _given(variables, "Q"), arrays.vector("q", variables["q"], Axis())
    A = arrays.matrix("A", variables["A"], Axis(), Axis())
    b, lb, ub = _given(variables, "b", 1.0), _given(variables, "lb", 0.0), _given(variables, "ub")
    try:
        groups = convert_groups(sp.csc_matrix(A), len(q), Axis(), Axis())
    except ValueError:
        return QP(
            None if Q is None else 2 * arrays.matrix("Q", Q, Axis(), Axis()),
            q,
            A=A,
            b=b,
            lb=lb,
            ub=ub,
        )
    return SimplexQP(Q, q, groups, totals=b, lb=lb, ub=ub)


def _from_ranges(variables: Variables) -> QP:
    """l <= Ax <= u, where the last n rows are the bounds if they are the identity."""
    C = sp.csr_matrix(arrays.matrix("A", variables["A"], Axis(), Axis()))
    m, n = C.shape
    lower, upper = _limits(variables, "l", m), _limits(variables, "u", m)
    bounds = {}
    if m >= n and (C[m - n :] != sp.identity(n)).nnz == 0:
        m -= n
        bounds = {"lb": lower[m:], "ub": upper[m:]}
    rows = split_rows(C[:m], lower[:m], upper[:m])
    return QP(
        _given(variables, "P"),
        variables["q"],
        **rows,
        **bounds,
        constant=_given(variables, "r", 0.0),
    )


def _from_split(variables: Variables) -> QP:
    data = {name: _given(variables, stored) for name, stored in _SPLIT_NAMES.items()}
    if "cone_M" in variables:
        data["cones"] = Cones(
            variables["cone_M"],
            *(_given(variables, f"cone_{part}") for part in ("offset", "sizes")),
        )
    return QP(**data, constant=_given(variables, "r", 0.0))
