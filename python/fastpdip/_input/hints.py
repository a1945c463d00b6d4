"""What to write in place of a keyword that fastpdip does not have."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

# The keywords of SciPy, MATLAB, OSQP, qpsolvers and others, in lower case and without underscores.
_HINTS = {
    ("bounds", "box"): "give the bounds as lb and ub",
    ("l", "lower", "lowerbounds", "xl"): "give lb for the variables, and h_lower for the rows of G",
    ("u", "upper", "upperbounds", "xu"): "give ub for the variables, and h for the rows of G",
    ("tol", "rtol", "ftol", "xtol", "gtol", "eps", "tolerance"): "the tolerance is eps_rel",
    ("atol", "abstol"): "the absolute tolerance is eps_abs",
    ("maxiter", "maxit", "maxiterations", "iterlimit"): "the limit is max_iter",
    ("x0", "initvals", "warmstart"): (
        "no start is needed, but Solver(problem).solve(warm_start=x) takes one"
    ),
    ("aeq", "beq"): "give the equalities Ax = b as A and b, and inequalities as G and h",
    ("aub", "bub", "aineq", "bineq"): "give the inequalities Gx <= h as G and h",
    ("constraints",): "give Gx <= h as G and h, and Ax = b as A and b",
    ("c", "f"): "the linear term is q",
    ("solver",): "leave it out; the setting method chooses among fastpdip's own",
    ("options", "opts"): "give each setting as a keyword of its own",
    ("disp", "display"): "verbose=True prints the iterations",
    ("w", "sampleweight"): "solve_ls takes a vector of weights",
    ("njobs", "nthreads", "numthreads"): "the limit is threads",
}
# An unknown keyword may be a misspelt argument, or one that belongs to another function.
_ARGUMENTS = {
    name: owners
    for names, owners in {
        ("P", "constant"): "solve_qp and QP",
        ("G", "h", "h_lower", "A", "b", "cones"): "solve_qp, solve_ls and QP",
        ("Q", "groups", "totals"): "solve_simplex and SimplexQP",
        ("q",): "solve_qp, solve_simplex, solve_many, QP and SimplexQP",
        ("lb", "ub"): "solve_qp, solve_simplex, solve_ls, QP and SimplexQP",
        ("R", "s", "weights"): "solve_ls",
        ("progress",): "solve_many and solve_ls",
        ("executor",): "solve_many",
    }.items()
    for name in names
}


def for_keyword(name: str, known: Sequence[str]) -> str:
    plain = name.lower().replace("_", "")
    for names, hint in _HINTS.items():
        if plain in names:
            return hint
    (nearest,) = difflib.get_close_matches(name, [*known, *_ARGUMENTS], 1, 0.0)
    if nearest in known:
        return f"the nearest is {nearest!r}"
    start = "it is" if nearest == name else f"the nearest is {nearest!r},"
    return f"{start} an argument of {_ARGUMENTS[nearest]}"
