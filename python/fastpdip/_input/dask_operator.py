"""A Dask array as a matrix-free Q: its blocks stay where they are, and only vectors move."""

from __future__ import annotations

import sys
from contextlib import suppress
from typing import Any

import dask.array as da
import numpy as np

from fastpdip._input.arrays import Array, check_unmasked


def held_by_workers(Q: Any) -> Any:
    """On a cluster the blocks are computed once and kept, or each product would redo them."""
    distributed = sys.modules.get("distributed")
    if distributed is None:
        return Q
    try:
        distributed.default_client()
    except ValueError:
        return Q
    return Q.persist()


def _scheduler() -> Any:
    """A task on a cluster gives up its place before it waits for products, which need one too."""
    distributed = sys.modules.get("distributed")
    if distributed is None or not hasattr(distributed.worker.thread_state, "execution_state"):
        return None
    with suppress(KeyError):  # it has done so already
        distributed.secede()
    return distributed.get_client()


def _block_product(block: Any, part: Array) -> Array:
    check_unmasked("Q", block)
    return np.asarray(block @ part).reshape(-1, 1)


def _block_diagonal(block: Any, rows: Any, columns: Any) -> Array:
    """What the block holds of the whole diagonal, by its rows."""
    entries = np.zeros((len(rows), 1))
    is_held = np.isin(rows, columns)
    if is_held.any():
        matrix = block.tocsr() if hasattr(block, "tocsr") else np.asarray(block)
        entries[is_held, 0] = matrix.diagonal(rows[0] - columns[0])
    return entries


class DaskOperator:
    def __init__(self, Q: Any) -> None:
        self._Q, self._scheduler = Q, _scheduler()
        self.shape = Q.shape

    def _summed_over_blocks(self, function: Any, **vectors: Any) -> Any:
        """`vectors` are cut as the rows (i) or the columns (j) are."""
        arguments = [self._Q, "ij"]
        for axis, vector in vectors.items():
            chunks = (self._Q.chunks["ij".index(axis)],)
            arguments += [da.from_array(vector, chunks=chunks, name=False), axis]
        parts = da.blockwise(
            function, "ij", *arguments, adjust_chunks={"j": 1}, meta=np.empty((0, 0))
        )
        return parts.compute(scheduler=self._scheduler).sum(axis=1)

    def matvec(self, x: Array) -> Any:
        return self._summed_over_blocks(_block_product, j=x)

    def diagonal(self) -> Any:
        places = np.arange(self.shape[0])
        return self._summed_over_blocks(_block_diagonal, i=places, j=places)
