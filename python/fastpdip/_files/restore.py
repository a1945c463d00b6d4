"""What the readers share in making a problem of a file's arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import numpy as np
import scipy.sparse as sp

from fastpdip._input.arrays import Array
from fastpdip._problems.kinds import QP, SimplexQP

Problem = TypeVar("Problem", QP, SimplexQP)
Reading = tuple[QP | SimplexQP, list[str]]  # a problem, and the warnings that go with it
Names = list[Any] | None

RELAX_HINT = "relax=True (--relax) reads them as continuous"
# Of .npz and .mat problems: 2 added cones, 3 the names below, and 4 the cones' kinds, KroneckerSum
# and a sparse F.
NEWEST_VERSION = VERSION_OF_SPARSE_FORMS = VERSION_OF_KINDS = 4
ROW_NAMES = "equality_names", "inequality_names", "cone_names"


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


def split_names(names: list[str], lower: Array, upper: Array) -> dict[str, Names]:
    """The rows' names, split as `split_rows` splits the rows."""
    is_equal, labels = lower == upper, np.array(names, object)
    return {
        "equality_names": labels[is_equal].tolist(),
        "inequality_names": labels[~is_equal].tolist(),
    }


def counts_of(problem: QP | SimplexQP) -> tuple[int, ...]:
    """Of the variables, and then of the things that ROW_NAMES name."""
    return *problem._sizes()[:3], len(problem.cones.sizes) if problem.cones else 0


def labelled(
    problem: Problem, maximize: bool, names: Names, row_names: Mapping[str, Names] | None = None
) -> Problem:
    """`row_names` may have any of the keys of ROW_NAMES."""
    problem.maximize = maximize
    given = {"names": names} | dict(row_names or {})
    for key, axis, count in zip(("names", *ROW_NAMES), problem._axes, counts_of(problem)):
        labels = given.get(key)
        if labels is None:
            continue
        if not isinstance(labels, list) or len(labels) != count:
            raise ValueError(f"{key}: must be a list of {count}, one for each")
        axis.labels = labels
        if key == "cone_names" and problem.cones:
            problem.cones._names = axis.labels
    return problem


def row_names_of(problem: QP | SimplexQP) -> dict[str, list[Any]]:
    """Those that do more than count, under the keys of ROW_NAMES."""
    return {key: names for key, axis in zip(ROW_NAMES, problem._axes[1:]) if (names := axis.names)}


def version_for(problem: QP | SimplexQP) -> int:
    """The oldest that holds it, so that earlier releases can read what they understand."""
    if problem.cones and problem.cones._codes is not None:
        return VERSION_OF_KINDS
    return 3 if row_names_of(problem) else 2 if problem.cones else 1


def check_version(found: Any, newest: int = NEWEST_VERSION) -> None:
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
        if isinstance(error, MemoryError):
            raise
        raise ValueError(f"is not a readable {kind} file ({error})") from None


def mirrored(matrix: Any) -> Any:
    """The symmetric matrix of which one triangle is given."""
    half = sp.csc_matrix(matrix)
    whole = (half + half.T - sp.diags(half.diagonal())).tocsc()
    return whole if sp.issparse(matrix) else whole.toarray()
