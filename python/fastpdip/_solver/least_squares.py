"""Fits from a data matrix."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays, convert, forms, hessians
from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axes, Axis, is_labelled, labels_of
from fastpdip._input.messages import labelled_errors, with_labels
from fastpdip._progress import progress_bar
from fastpdip._result.attempts import AttemptTable
from fastpdip._result.batch import SUMMARY_SIZE, BatchResult
from fastpdip._result.single import Result, unpack
from fastpdip._solver.batch import require_room
from fastpdip._solver.blas import limited


def solve_ls(
    R: Any,
    s: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    *,
    weights: Any = None,
    h_lower: Any = None,
    cones: Any = None,
    progress: bool = False,
    **settings: Any,
) -> Result | BatchResult:
    """min |Rx - s|^2 / 2 under the constraints of `solve_qp`.

    Each squared residual is multiplied by its entry of `weights`. The status is judged on R and s,
    and never on R'R. An `s` with one target in each row gives a BatchResult, and `progress=True`
    then draws a bar.
    """
    axes, observations, index = Axes.unlabelled(), Axis(), Axis()
    R = _data_matrix(R, observations, axes.variables)
    m, n = R.shape
    targets = _targets(s, m, index, observations)
    weights = arrays.limits("weights", weights, observations, m)
    (_, G, A, cones), constraints = convert.general(
        None, np.zeros(n), G, h, A, b, lb, ub, h_lower, 0.0, cones, axes
    )
    fit = arrays.pack_matrix(R), weights, constraints
    by_observation = {"s": (observations,), "weights": (observations,)}
    with labelled_errors(axes, R=(observations, axes.variables), **by_observation):
        if targets.ndim == 1:
            return unpack(limited(settings, n, _core.solve_ls, fit, targets, settings), axes=axes)
        rows = (0 if M is None else M.shape[0] for M in (A, G))
        sizes = n, *rows, n, n, len(cones.offset) if cones else 0
        require_room("s", len(targets) * (sum(sizes) + SUMMARY_SIZE))
        with progress_bar(len(targets), "fitting", progress) as bar:
            arguments = fit, targets, sizes, settings, bar if progress else None
            summary, points, notes, attempts = limited(settings, n, _core.solve_ls_rows, *arguments)
    for row, (message, *rest) in notes.items():
        notes[row] = with_labels(message, axes, **by_observation), *rest
    batch = BatchResult(summary, points, notes, False, (), AttemptTable(*attempts))
    batch._axes, batch._index = [axes], index.labels
    return batch


def _data_matrix(R: Any, observations: Axis, variables: Axis) -> Any:
    if R is None or hessians.is_operator(R) or isinstance(R, forms.FORMS):
        raise TypeError(f"R: must be a dense or sparse matrix, not {type(R).__name__}")
    matrix = arrays.matrix("R", R, observations, variables)
    if np.ndim(R) != 2:
        raise ValueError(f"R: must be a matrix, but has shape {np.shape(R)}")
    return matrix


def _targets(s: Any, count: int, index: Axis, observations: Axis) -> Array:
    """A vector, or a matrix with a target in each row. A column is one target."""
    if s is not None and not is_labelled(s) and not sp.issparse(s):
        s = arrays.real_array("s", s)
    if np.ndim(s) != 2 or s.shape == (count, 1) != (1, 1):
        return arrays.vector("s", s, observations)
    if is_labelled(s) and not observations.dimensions and (names := observations.names):
        rows, columns = (set(each or ()) for each in labels_of(s))
        if rows == set(names) != columns:
            raise ValueError(
                "s: is indexed like R's rows; transpose it, to put one target in each row"
            )
    return arrays.dense_matrix("s", arrays.matrix("s", s, index, observations))
