"""MATLAB files: loading their variables, and writing a problem."""

from __future__ import annotations

import inspect
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.mat.inspection import check_file
from fastpdip._files.mat.layouts import problem_in
from fastpdip._files.restore import ROW_NAMES, Reading, damage_reported, version_for
from fastpdip._input.hessians import formed
from fastpdip._problems.kinds import QP, SimplexQP

# PIQP's name for each argument of QP, where it differs.
_PIQP_NAMES = {"q": "c", "h_lower": "h_l", "h": "h_u", "lb": "x_l", "ub": "x_u"}


def write(problem: QP | SimplexQP, stream: Any) -> list[Any]:
    """Returns the labels of each axis, as they will be read."""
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
        variables = {
            _PIQP_NAMES.get(name, name): getattr(problem, name)
            for name in ("A", "b", "G", *_PIQP_NAMES)
        }
        variables |= {"P": formed(problem.P), "r": problem.constant}
    if cones := problem.cones:
        variables |= {"cone_M": cones.M, "cone_offset": cones.offset, "cone_sizes": cones.sizes}
        if cones._codes is not None:
            variables |= {"cone_kinds": cones._codes, "cone_alpha": cones.alpha}
    # SciPy sorts a sparse matrix in place as it writes.
    variables = {
        name: value.copy() if sp.issparse(value) else value for name, value in variables.items()
    }
    variables |= {"format_version": version_for(problem), "maximize": problem.maximize}
    labels = [[str(name) for name in axis.names or ()] for axis in problem._axes]
    keys = "names", *ROW_NAMES
    variables |= {key: np.array(names, object) for key, names in zip(keys, labels) if names}
    savemat(stream, variables, do_compression=True, oned_as="column")
    return labels


def read(path: Path, relax: bool) -> Reading:
    from scipy.io import loadmat, matlab

    with path.open("rb") as file, damage_reported(".mat"), warnings.catch_warnings():
        # SciPy gives every MATLAB object the name None.
        warnings.filterwarnings("ignore", 'Duplicate variable name "None"')
        if matlab.matfile_version(file)[0] == 2:
            raise ValueError("version 7.3 is HDF5; save it with the -v7 option")
        check_file(file)
        # Where SciPy has this option, it warns unless it is given.
        options = {"spmatrix": True} if "spmatrix" in inspect.signature(loadmat).parameters else {}
        loaded = loadmat(file, **options)
    variables = {name: value for name, value in loaded.items() if not name.startswith("__")}
    return problem_in(variables, relax)
