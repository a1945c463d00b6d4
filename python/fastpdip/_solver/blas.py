"""Lends SciPy's BLAS and LAPACK to the C++ core, and holds them to the `threads` setting."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Any, TypeVar

from scipy.linalg import cython_blas, cython_lapack

from fastpdip import _core

T = TypeVar("T")

# Smaller problems never reach the BLAS, and setting its limit takes longer than solving them.
_SMALLEST_BLAS_PROBLEM = 100


def lend_to_core() -> None:
    """Without this the core uses its own kernels, as it does if SciPy has 64-bit integers."""
    capsules = [cython_blas.__pyx_capi__[name] for name in ("dgemm", "dsyrk", "dtrsm")]
    capsules.append(cython_lapack.__pyx_capi__["dpotrf"])
    # A capsule's name, which its repr shows, is the function's signature.
    if all(", int *" in repr(capsule) for capsule in capsules):
        _core.lend_blas(*capsules)


@functools.cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


def _limit_to(threads: int) -> AbstractContextManager[Any]:
    now = [library["num_threads"] for library in _controller().info()]
    return _controller().limit(limits=min([threads, *now]))  # type: ignore[no-any-return]


class _SharedLimit:
    """The BLAS has one limit for the process, and only the thread that set it may restore it.

    So the first solve sets and restores it. If others are still running by then, a thread of its
    own holds the limit until the last of them ends.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._solves = 0
        self._keeper: tuple[ThreadPoolExecutor, ExitStack] | None = None

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        own = ExitStack()
        with self._lock:
            is_first = self._solves == 0
            if is_first:
                own.enter_context(_limit_to(threads))
            self._solves += 1
        try:
            yield
        finally:
            with self._lock:
                self._solves -= 1
                own.close()
                if self._solves == 0:
                    self._dismiss_keeper()
                elif is_first:
                    self._hand_to_keeper(threads)

    def _hand_to_keeper(self, threads: int) -> None:
        thread, kept = self._keeper = ThreadPoolExecutor(1), ExitStack()
        thread.submit(lambda: kept.enter_context(_limit_to(threads))).result()

    def _dismiss_keeper(self) -> None:
        if self._keeper is not None:
            (thread, kept), self._keeper = self._keeper, None
            thread.submit(kept.close)
            thread.shutdown()


_limit = _SharedLimit()


def limited(settings: dict[str, Any], variables: int, call: Callable[..., T], *args: Any) -> T:
    """`call(*args)`, with the BLAS held to the settings' `threads`."""
    threads = settings.get("threads")
    if threads is None or threads == "auto" or variables < _SMALLEST_BLAS_PROBLEM:
        return call(*args)
    _core.check_settings(settings)
    with _limit.held(int(threads)):
        return call(*args)
