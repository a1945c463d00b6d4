"""Lends SciPy's BLAS and LAPACK to the C++ core, and holds them to the `threads` setting."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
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


def _set_limits(limits: Iterable[int]) -> None:
    for library, threads in zip(_controller().lib_controllers, limits):
        library.set_num_threads(threads)


class _SharedLimit:
    """The BLAS is held to the least `threads` among the running solves.

    Some libraries have one limit for the process, and others one for each thread. So each solve
    sets and restores the limit on its own thread. A thread that ends at once then sets it again for
    the solves that are still running, which touches only libraries of the first kind.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._asked: list[int] = []
        self._unlimited: list[int] = []

    def _apply(self) -> None:
        _set_limits(min(own, *self._asked) for own in self._unlimited)

    @contextmanager
    def held(self, threads: int) -> Iterator[None]:
        with self._lock:
            if not self._asked:
                self._unlimited = [each.num_threads for each in _controller().lib_controllers]
            self._asked.append(threads)
            self._apply()
        try:
            yield
        finally:
            with self._lock:
                if threads in self._asked:  # unless this is a child that was forked meanwhile
                    self._asked.remove(threads)
                _set_limits(self._unlimited)
                if self._asked:
                    helper = threading.Thread(target=self._apply)
                    helper.start()
                    helper.join()

    def before_fork(self) -> None:
        self._lock.acquire()

    def after_fork(self, is_child: bool) -> None:
        """The other threads' solves do not come along into a child."""
        if is_child and self._asked:
            self._asked.clear()
            _set_limits(self._unlimited)
        self._lock.release()


_limit = _SharedLimit()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_limit.before_fork,
        after_in_parent=functools.partial(_limit.after_fork, False),
        after_in_child=functools.partial(_limit.after_fork, True),
    )


def limited(settings: dict[str, Any], variables: int, call: Callable[..., T], *args: Any) -> T:
    """`call(*args)`, with the BLAS held to the settings' `threads`."""
    threads = settings.get("threads")
    if threads is None or threads == "auto" or variables < _SMALLEST_BLAS_PROBLEM:
        return call(*args)
    _core.check_settings(settings)
    with _limit.held(int(threads)):
        return call(*args)
