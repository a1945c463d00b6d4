"""A batch in chunks on a Dask client or a `concurrent.futures` executor."""

from __future__ import annotations

import os
import queue
import sys
import uuid
from collections.abc import Callable, Generator
from typing import Any

from fastpdip._result.batch import BatchResult, joined

Task = Callable[..., BatchResult]
Finishing = Generator[tuple[int, BatchResult], None, None]

# Enough chunks to balance the load and to lose little with a worker, and few enough that their
# overhead, about a millisecond each, does not show.
_CHUNKS_PER_WORKER = 4
_LARGEST_CHUNK = 50_000


class _NotSent(Exception):
    """This worker has not been given the batch's shared data."""


# A pool's worker keeps the shared data of its latest batch, under that batch's token.
_kept: dict[str, Any] = {}


def run(
    executor: Any,
    task: Task,
    shared: Any,
    items: Any,
    settings: dict[str, Any],
    progress: Callable[[int], None],
) -> BatchResult:
    """`task(shared, chunk, settings)` for chunks of `items`, joined in order."""
    if not callable(getattr(executor, "submit", None)):
        raise TypeError(
            f"executor: must be a Dask client or a concurrent.futures executor, "
            f"not {type(executor).__name__}"
        )
    distributed = sys.modules.get("distributed")
    on_dask = distributed is not None and isinstance(executor, distributed.Client)
    workers = sum(executor.nthreads().values()) if on_dask else getattr(executor, "_max_workers", 0)
    workers = workers or os.cpu_count() or 1
    size = min(-(-len(items) // (_CHUNKS_PER_WORKER * workers)), _LARGEST_CHUNK)
    chunks = [items[first : first + size] for first in range(0, len(items), size)]
    # The executor already runs a task on each core.
    settings = settings | {"threads": settings.get("threads") or 1}
    if on_dask:
        finishing = _on_dask(executor, task, shared, chunks, settings)
    else:
        finishing = _on_pool(executor, workers, task, shared, chunks, settings)
    done: dict[int, BatchResult] = {}
    try:
        for index, batch in finishing:
            done[index] = batch
            progress(sum(map(len, done.values())))
    finally:
        finishing.close()
    return joined([done[index] for index in range(len(chunks))])


class _Opaque:
    """Keeps Dask from searching, or hashing, what it only has to carry."""

    def __init__(self, value: Any) -> None:
        self.value = value

    def opened(self) -> _Opaque:
        return self


class _InOnePiece:
    """Dask would send each array in a frame of its own, which is slow for many small ones.

    The value is packed once, and stays packed while the scheduler loads the task and sends it on.
    """

    def __init__(self, value: Any) -> None:
        from fastpdip._solver import parcel

        self._parcel = parcel.wrap(value)

    def opened(self) -> Any:
        from fastpdip._solver import parcel

        return parcel.unwrap(self._parcel)


def _dask_chunk(task: Task, shared: _Opaque, chunk: _InOnePiece) -> _InOnePiece:
    return _InOnePiece(task(shared.value, *chunk.opened()))


def _on_dask(
    client: Any, task: Task, shared: Any, chunks: list[Any], settings: dict[str, Any]
) -> Finishing:
    from distributed import as_completed

    # As a task, unlike scattered data, it is sent once and yet survives the worker that holds it.
    source = client.submit(_Opaque.opened, _Opaque(shared), pure=False)
    futures = [
        client.submit(_dask_chunk, task, source, _InOnePiece((chunk, settings)), pure=False)
        for chunk in chunks
    ]
    place = {future.key: index for index, future in enumerate(futures)}
    try:
        for future in as_completed(futures, loop=client.loop):
            yield place[future.key], future.result().opened()
    finally:
        client.cancel([source, *futures])


def _pool_chunk(
    task: Task, token: str, shared: tuple[Any, ...], chunk: Any, settings: dict[str, Any]
) -> BatchResult:
    if shared:
        _kept.clear()
        _kept[token] = shared
    shared = shared or _kept.get(token, ())
    if not shared:
        raise _NotSent
    return task(shared[0], chunk, settings)


# A pool cannot address its workers. So the shared data go with one chunk for each worker, and again
# only with a chunk that comes back from a worker without them.
def _on_pool(
    pool: Any, workers: int, task: Task, shared: Any, chunks: list[Any], settings: dict[str, Any]
) -> Finishing:
    token = uuid.uuid4().hex
    pending: dict[Any, int] = {}
    # Unlike `concurrent.futures.wait`, a callback hears of a future that a shutdown has cancelled.
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def submit(index: int, with_shared: bool) -> None:
        sent = (shared,) if with_shared or shared is None else ()
        future = pool.submit(_pool_chunk, task, token, sent, chunks[index], settings)
        pending[future] = index
        future.add_done_callback(finished.put)

    try:
        for index in range(len(chunks)):
            submit(index, index < workers)
        while pending:
            future = finished.get()
            index = pending.pop(future)
            if isinstance(future.exception(), _NotSent):
                submit(index, True)
            else:
                yield index, future.result()
    finally:
        _kept.pop(token, None)
        for future in pending:
            future.cancel()
