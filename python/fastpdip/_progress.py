"""Progress bars on standard error, or in a notebook. Each is told how much is finished."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

Progress = Callable[[int], None]

_QUICK_READ = 1_000_000  # bytes, which take less time than importing tqdm


@contextmanager
def progress_bar(total: int, label: str, shown: bool = True, **style: Any) -> Iterator[Progress]:
    if not shown:
        yield lambda finished: None
        return
    from tqdm.auto import tqdm

    with tqdm(total=total, desc=label, **style) as bar:

        def advance(finished: int) -> None:
            bar.update(finished - bar.n)

        yield advance


def reading_bar(size: int, label: str) -> AbstractContextManager[Progress]:
    """Appears after half a second, and never in a pipe or a log."""
    style = {"unit": "B", "unit_scale": True, "delay": 0.5, "disable": None, "leave": False}
    return progress_bar(size, label, size > _QUICK_READ, **style)
