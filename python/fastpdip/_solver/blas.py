"""Lends SciPy's BLAS and LAPACK to the C++ core, and holds them to the `threads` setting."""

from __future__ import annotations

import functools
import threading
from collections.abc import Callable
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


class _SharedLimit:
    """The BLAS has one limit for the process: the first solve sets it and the last restores it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limiter: Any = None

    def enter(self, threads: int) -> None:
        with self._lock:
            if self._users == 0:
                now = [library["num_threads"] for library in _controller().info()]
                self._limiter = _controller().limit(limits=min([threads, *now]))
            self._users += 1

    def leave(self) -> None:
        with self._lock:
            self._users -= 1
            if self._users == 0:
                self._limiter.restore_original_limits()


_limit = _SharedLimit()


def limited(settings: dict[str, Any], variables: int, call: Callable[..., T], *args: Any) -> T:
    """`call(*args)`, with the BLAS held to the settings' `threads`."""
    threads = settings.get("threads")
    if threads is None or threads == "auto" or variables < _SMALLEST_BLAS_PROBLEM:
        return call(*args)
    _core.check_settings(settings)
    _limit.enter(int(threads))
    try:
        return call(*args)
    finally:
        _limit.leave()
