"""A progress bar on standard error."""

from __future__ import annotations

import sys
import time

_WIDTH = 30
_SECONDS_BETWEEN_DRAWS = 0.1


class ProgressBar:
    """Call it with the number finished. Use it in a `with` block, which ends the line."""

    def __init__(self, total: int, label: str, shown: bool = True) -> None:
        self._total, self._label, self._shown = total, label, shown
        self._start = time.monotonic()
        self._next_draw = 0.0

    def __enter__(self) -> ProgressBar:
        self(0)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._shown:
            print(file=sys.stderr)

    def __call__(self, finished: int) -> None:
        elapsed = time.monotonic() - self._start
        if not self._shown or (elapsed < self._next_draw and finished < self._total):
            return
        self._next_draw = elapsed + _SECONDS_BETWEEN_DRAWS
        share = finished / self._total if self._total else 1.0
        bar = ("#" * round(share * _WIDTH)).ljust(_WIDTH)
        line = f"\r{self._label} {share:4.0%} |{bar}| {finished}/{self._total} {elapsed:.0f} s"
        print(line, end="", file=sys.stderr, flush=True)
