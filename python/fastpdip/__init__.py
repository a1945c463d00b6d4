"""A fast primal-dual interior-point solver for convex quadratic programs.

`solve_simplex` minimises x'Qx + q'x (no 1/2) over disjoint simplices. `solve_qp` minimises
x'Px/2 + q'x under any linear constraints. So P = 2Q.
"""

from fastpdip import _old_pickles
from fastpdip._core import __version__
from fastpdip._errors import NonConvexError, TooLargeError
from fastpdip._explain import Explanation, Limit, explain
from fastpdip._files import read, write
from fastpdip._input.cones import Cones
from fastpdip._input.forms import KroneckerSum, LowRank
from fastpdip._input.terms import Entropy, Log, Smooth
from fastpdip._problems.generate import generate
from fastpdip._problems.kinds import QP, SimplexQP
from fastpdip._result.attempts import Attempt
from fastpdip._result.batch import BatchResult
from fastpdip._result.iteration import Iteration
from fastpdip._result.single import Certificate, Result, Status
from fastpdip._sensitivity.derivative import Derivative, differentiate
from fastpdip._sensitivity.path import Path, solve_path
from fastpdip._solver import blas as _blas
from fastpdip._solver.batch import solve_many
from fastpdip._solver.cardinality import solve_cardinality
from fastpdip._solver.least_squares import solve_ls
from fastpdip._solver.once import solve, solve_qp, solve_simplex
from fastpdip._solver.repeated import Solver
from fastpdip._solver.smooth import solve_smooth
from fastpdip._solver.verify import Verdict, verify

__all__ = [
    "QP",
    "Attempt",
    "BatchResult",
    "Certificate",
    "Cones",
    "Derivative",
    "Entropy",
    "Explanation",
    "Iteration",
    "KroneckerSum",
    "Limit",
    "Log",
    "LowRank",
    "NonConvexError",
    "Path",
    "Result",
    "SimplexQP",
    "Smooth",
    "Solver",
    "Status",
    "TooLargeError",
    "Verdict",
    "__version__",
    "differentiate",
    "explain",
    "generate",
    "read",
    "solve",
    "solve_cardinality",
    "solve_ls",
    "solve_many",
    "solve_path",
    "solve_qp",
    "solve_simplex",
    "solve_smooth",
    "verify",
    "write",
]

_blas.lend_to_core()
_old_pickles.keep_loadable()
