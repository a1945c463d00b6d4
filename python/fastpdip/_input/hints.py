"""What to write in place of a keyword that fastpdip does not have."""

from __future__ import annotations

import difflib
from collections.abc import Sequence

# The keywords of SciPy, MATLAB, OSQP, qpsolvers and others, in lower case and without underscores.
_HINTS = {
    ("bounds", "box"): "give the bounds as lb and ub",
    ("l", "lower", "xl"): "give lb for the variables, and h_lower for the rows of G",
    ("u", "upper", "xu"): "give ub for the variables, and h for the rows of G",
    ("tol", "rtol", "ftol", "xtol", "gtol", "eps", "tolerance"): "the tolerance is eps_rel",
    ("atol", "abstol"): "the absolute tolerance is eps_abs",
    ("maxiter", "maxit", "maxiterations", "iterlimit"): "the limit is max_iter",
    ("x0", "initvals", "warmstart"): "start from a point with Solver(problem).solve(warm_start=x)",
    ("aeq", "beq"): "give the equalities Ax = b as A and b",
    ("aub", "bub", "aineq", "bineq"): "give the inequalities Gx <= h as G and h",
    ("constraints",): "give Gx <= h as G and h, and Ax = b as A and b",
    ("options", "opts"): "give each setting as a keyword of its own",
    ("disp", "display"): "verbose=True prints the iterations",
    ("w", "sampleweight"): "solve_ls takes a vector of weights",
    ("njobs", "nthreads", "numthreads"): "the limit is threads",
}


def for_keyword(name: str, known: Sequence[str]) -> str:
    plain = name.lower().replace("_", "")
    for names, hint in _HINTS.items():
        if plain in names:
            return hint
    return f"the nearest is {difflib.get_close_matches(name, known, 1, 0.0)[0]!r}"
