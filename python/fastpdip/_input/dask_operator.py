"""A Dask array as a matrix-free Q: its blocks stay where they are, and only vectors move."""

from __future__ import annotations

import sys
from typing import Any

import dask.array as da
import numpy as np

from fastpdip._input.arrays import Array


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


def _block_product(block: Any, part: Array) -> Array:
    return np.asarray(block @ part).reshape(-1, 1)


class DaskOperator:
    def __init__(self, Q: Any) -> None:
        self._Q = Q
        self.shape = Q.shape

    def matvec(self, x: Array) -> Any:
        parts = da.from_array(x, chunks=(self._Q.chunks[1],), name=False)
        products = da.blockwise(
            _block_product,
            "ij",
            self._Q,
            "ij",
            parts,
            "j",
            adjust_chunks={"j": 1},
            meta=np.empty((0, 0)),
        )
        return products.compute().sum(axis=1)

    def diagonal(self) -> Any:
        return da.diagonal(self._Q).compute()
