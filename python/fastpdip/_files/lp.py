"""The LP format of CPLEX and Gurobi, read by HiGHS."""

from __future__ import annotations

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.restore import RELAX_HINT, Reading, labelled, mirrored, split_names, split_rows
from fastpdip._problems.kinds import QP

# HiGHS does not know this heading. Without it, its rows run on from the other constraints.
_LAZY_HEADING = re.compile(rb"(?im)^[ \t]*lazy[ \t]+constraints(?:[ \t]+\d)?(?=[ \t]*\r?$)")
_GLPK_CONSTANT = re.compile(rb"(?m)^\\\* constant term = (\S+) \*\\")
_LOG_ENTRY = re.compile(r"(ERROR|WARNING): *(.*)(?:\n *--> .*:(\d+):\d+)?")
# The widest that HiGHS allows; its defaults would drop or refuse coefficients that are meant.
_OPTIONS = {"small_matrix_value": 1e-12, "large_matrix_value": np.inf, "infinite_cost": np.inf}


def parse(text: bytes, relax: bool) -> Reading:
    text = re.sub(rb"\r+\n|\r", b"\n", text)
    model, warning_texts = _read_by_highs(_LAZY_HEADING.sub(b"", text))
    lp, n = model.lp_, model.lp_.num_col_
    if n == 0:
        raise ValueError("has no variables")
    for name, kind in zip(lp.col_names_, lp.integrality_):
        if "Semi" in kind.name:
            raise ValueError(f"{name!r} is semi-continuous, which is not supported")
        if kind.name != "kContinuous" and not relax:
            raise ValueError(
                f"{name!r} is not continuous; integer variables are not supported; {RELAX_HINT}"
            )
    glpk_constant = _GLPK_CONSTANT.search(text)
    sign = -1.0 if lp.sense_.name == "kMaximize" else 1.0
    P = mirrored(sp.tril(_matrix(model.hessian_, n, n))) if model.hessian_.dim_ else None
    limits = np.array(lp.row_lower_), np.array(lp.row_upper_)
    problem = QP(
        None if P is None else sign * P,
        sign * np.array(lp.col_cost_) + 0.0,
        **split_rows(_matrix(lp.a_matrix_, lp.num_row_, n), *limits),
        lb=lp.col_lower_,
        ub=lp.col_upper_,
        constant=sign * (lp.offset_ + (float(glpk_constant[1]) if glpk_constant else 0)) + 0.0,
    )
    return labelled(
        problem, sign < 0, lp.col_names_, split_names(lp.row_names_, *limits)
    ), warning_texts


def _matrix(stored: Any, rows: int, columns: int) -> Any:
    return sp.csc_matrix((stored.value_, stored.index_, stored.start_), (rows, columns))


def _read_by_highs(text: bytes) -> tuple[Any, list[str]]:
    try:
        import highspy
    except ImportError:
        raise ImportError("reading an LP file needs highspy: pip install 'fastpdip[lp]'") from None

    highs, log = highspy.Highs(), []
    for option, value in (_OPTIONS | {"log_to_console": False}).items():
        highs.setOptionValue(option, value)
    highs.cbLogging.subscribe(lambda event: log.append(event.message))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "problem.lp")
        path.write_bytes(text)
        has_failed = highs.readModel(str(path)) == highspy.HighsStatus.kError
    warning_texts = []
    for kind, cause, line in _LOG_ENTRY.findall("".join(log)):
        place = f"line {line}: " if line else ""
        if kind == "ERROR":
            raise ValueError(place + cause)
        if "constant" in cause and "ignored" in cause:
            raise ValueError(f"{place}move the constant to the constraint's right-hand side")
        warning_texts.append(place + cause)
    if has_failed:
        raise ValueError("is not a readable LP file")
    return highs.getModel(), warning_texts
