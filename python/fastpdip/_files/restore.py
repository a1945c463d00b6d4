"""What the readers share in making a problem of a file's arrays."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axis
from fastpdip._problems.kinds import QP, SimplexQP

Problem = TypeVar("Problem", QP, SimplexQP)
Reading = tuple[QP | SimplexQP, list[str]]  # a problem, and the warnings that go with it


def split_rows(C: Any, lower: Array, upper: Array) -> dict[str, Any]:
    """lower <= Cx <= upper, as equalities and inequalities."""
    C, equal = sp.csr_matrix(C), lower == upper
    return {
        "A": C[equal].tocsc(),
        "b": upper[equal],
        "G": C[~equal].tocsc(),
        "h_lower": lower[~equal],
        "h": upper[~equal],
    }


def labelled(problem: Problem, maximize: bool, names: list[Any] | None) -> Problem:
    if names is not None and (not isinstance(names, list) or len(names) != len(problem.q)):
        raise ValueError(f"names: must be one for each of the {len(problem.q)} variables")
    problem.maximize, problem._variables = maximize, Axis(names)
    return problem


def check_version(found: Any, newest: int) -> None:
    version = np.asarray(found)
    if version.size != 1 or version.item() not in range(1, newest + 1):
        raise ValueError(
            f"has format version {found}, and this fastpdip reads up to {newest}; upgrade it"
        )


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """NumPy's and SciPy's loaders raise a dozen kinds of error for a damaged file."""
    try:
        yield
    except Exception as error:
        if isinstance(error, MemoryError) and isinstance(error, ValueError):
            raise
        raise ValueError(f"is not a readable {kind} file ({error})") from None


def mirrored(matrix: Any) -> Any:
    """The symmetric matrix of which one triangle is given."""
    half = sp.csc_matrix(matrix)
    whole = (half + half.T - sp.diags(half.diagonal())).tocsc()
    return whole if sp.issparse(matrix) else whole.toarray()
