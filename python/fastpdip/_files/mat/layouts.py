"""The problem that a MATLAB file's variables mean, under the names that other tools give them."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip._files.mat import sedumi
from fastpdip._files.mat.rows import Rows, rows_in
from fastpdip._files.mat.scopes import Scope, Variables, scopes_of
from fastpdip._files.restore import (
    RELAX_HINT,
    ROW_NAMES,
    Reading,
    check_version,
    counts_of,
    labelled,
    mirrored,
)
from fastpdip._input import arrays
from fastpdip._input.arrays import Array
from fastpdip._input.cones import Cones
from fastpdip._input.groups import convert as convert_groups
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP

# The names that mark a problem, its Hessian's and its cost's first. A later rank counts only in a
# file with none of an earlier one.
_MARKS = (
    (("Q", "q", "A"), ("P", "q", "A", "l", "u"), ("P", "c")),
    (("H", "f"), ("P", "q")),
    ((None, "c", "b", "K"),),
    (("Q", "q"), (None, "f")),
)
_LOWER_BOUNDS, _UPPER_BOUNDS = ("x_l", "x_lb", "lb"), ("x_u", "x_ub", "ub")
# What is part of a problem in some layout here, or to MATLAB's, CPLEX's, Gurobi's or MOSEK's own
# functions. Names of over one letter count in either case.
_PARTS = """
    H P Q f c q A G b h l u at aeq beq aineq bineq ain bin a_eq b_eq a_ub b_ub h_l h_u h_lower x_l
    x_u x_lb x_ub lb ub cone_m cone_offset cone_sizes cone_kinds cone_alpha intcon
    socconstraints nonlcon ctype sostype
    sos qc lhs rhs obj objcon sense vtype modelsense quadcon cones blc buc blx bux cfix qosubi ints
"""


def problem_in(variables: Variables, relax: bool) -> Reading:
    scopes = list(scopes_of(variables))
    for rank in _MARKS:
        found = [(s, marks) for s in scopes for marks in rank if s.has_all(filter(None, marks))]
        if found:
            break
    if len(found) != 1:
        raise ValueError(
            f"must hold one problem, whose objective is (H, f), (P, q), (P, c), (Q, q) or (c, K), "
            f"but holds {len(found)}; its variables are {', '.join(variables) or 'nothing'}"
        )
    scope, (hessian, cost, *others) = found[0]
    check_version(scope.take("format_version", otherwise=1))
    problem: Any
    if "K" in others:
        K = next((each for each in scopes if each.prefix == f"{scope.prefix}K."), None)
        if K is None:
            raise ValueError("K: must be a struct, with the sizes of SeDuMi's cones")
        problem = sedumi.problem_of(scope, K)
    else:
        problem = _build(scope, hessian, cost)
    names, *row_names = map(scope.take_names, ("names", *ROW_NAMES), counts_of(problem))
    maximize = bool(scope.take_number("maximize", False))
    problem = labelled(problem, maximize, names, dict(zip(ROW_NAMES, row_names)))
    if relax:
        scope.take("intcon")
    for each in scopes:
        for name in each.unused_parts(_PARTS.split()):
            cause = (
                "may belong to the problem, but this layout has no use for it; remove or rename it"
            )
            cause = (
                f"integer variables are not supported; {RELAX_HINT}" if name == "intcon" else cause
            )
            raise ValueError(f"{each.prefix}{name}: {cause}")
    if unused := [name for each in scopes for name in each.unused_numbers()]:
        scope.warning_texts.append(
            f"these variables are no part of the problem: {', '.join(unused)}"
        )
    return problem, scope.warning_texts


def _padded(scope: Scope, name: str, bounds: Any, n: int) -> Any:
    """MATLAB applies a short vector of bounds to the first variables alone."""
    if bounds is None or np.size(bounds) >= n:
        return bounds
    given = arrays.vector(name, bounds, Axis())
    scope.warning_texts.append(
        f"{name} has {len(given)} of {n} entries; as in MATLAB, the other variables have none"
    )
    return np.r_[given, np.full(n - len(given), -np.inf if name == "lb" else np.inf)]


def _build(scope: Scope, hessian: str | None, cost: str) -> QP | SimplexQP:
    P: Any = None if hessian is None else scope.take_matrix(hessian)
    given = scope.take(cost)
    if given is None and P is None:
        raise ValueError(f"{cost}: is empty")
    q = np.zeros(P.shape[0]) if given is None else arrays.vector(cost, given, Axis())
    scope.pass_over_size("n", len(q))
    rows = rows_in(scope, len(q), is_quadprog=cost == "f")
    data = {"lb": scope.take(*_LOWER_BOUNDS), "ub": scope.take(*_UPPER_BOUNDS)}
    if cost == "f":
        data = {name: _padded(scope, name, bounds, len(q)) for name, bounds in data.items()}
    if scope.first_given("cone_M"):
        parts = scope.take("cone_offset"), scope.take("cone_sizes")
        data["cones"] = Cones(scope.take_matrix("cone_M"), *parts)
        if scope.first_given("cone_kinds"):
            kinds = scope.take("cone_kinds"), scope.take("cone_alpha", otherwise=np.nan)
            data["cones"]._of_kinds(*map(arrays.real_array, ("cone_kinds", "cone_alpha"), kinds))
    data["constant"] = 0.0 if cost == "f" else scope.take_number("r", 0.0)
    if hessian == "Q":
        return _from_report(scope, P, q, rows, data)
    if scope.has_all("lu") and data["lb"] is None and data["ub"] is None:
        data |= rows.take_final_identity()
    # OSQP and PIQP read the upper triangle alone.
    if hessian == "P" and P is not None and P.shape == (len(q),) * 2 and _is_upper_triangle(P):
        P = mirrored(P)
    return QP(P, q, **rows.arguments(), **data)


def _is_upper_triangle(P: Any) -> bool:
    rows, columns = P.nonzero()
    return bool((rows <= columns).all() and (rows < columns).any())


def _from_report(scope: Scope, Q: Any, q: Array, rows: Rows, data: Variables) -> QP | SimplexQP:
    """min x'Qx + q'x, with x >= 0 unless there is an lb."""
    if data["lb"] is None:
        data["lb"] = 0.0
    if not scope.has_all("A"):
        scope.warning_texts.append(
            "(Q, q) is read as x'Qx + q'x with no 1/2, and lb as 0 unless given"
        )
    given = rows.arguments()
    if given.keys() == {"A", "b"} and not np.any(data["constant"]) and "cones" not in data:
        try:
            groups = convert_groups(sp.csc_matrix(given["A"]), len(q), Axis(), Axis())
        except ValueError:
            pass
        else:
            return SimplexQP(Q, q, groups, totals=given["b"], lb=data["lb"], ub=data["ub"])
    return QP(None if Q is None else 2 * Q, q, **given, **data)
