"""The answers to a batch, held as arrays until a single Result is asked for."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from fastpdip._input.arrays import Array
from fastpdip._input.labels import Axes, Axis
from fastpdip._result.attempts import AttemptTable
from fastpdip._result.single import STATUSES, Names, Result, unpack

SUMMARY_SIZE = 10
_STATUS, _ITERATIONS, _OBJECTIVE, _PROVED = 0, 2, 3, 9  # columns of the binding's summary
UNKNOWN_ORIGIN = (2.0, 0.0)  # the last two: method "auto", and convexity not proved
_PROVED_ROWS, _UNPROVED_ROWS = -1, -2  # keys of the notes that optimal rows share


class BatchResult(Sequence[Result]):
    """A sequence of Result in input order, with `x`, `objective` and `status` as arrays too."""

    _axes: Sequence[Axes] = ()  # of each problem, or one for all
    _index: Names = None  # the labels of the problems

    def __init__(
        self,
        summary: Array,
        points: Sequence[Any],
        notes: dict[int, Any],
        maximize: Any,
        histories: Sequence[Any] = (),
        attempts: AttemptTable | None = None,
    ) -> None:
        self._summary, self._points, self._notes = summary, points, notes
        self._maximize = np.broadcast_to(np.asarray(maximize, bool), len(summary))
        self._histories = histories
        self._attempts = attempts or AttemptTable.of([()] * len(summary))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle may be older than the axes, the attempts, or the summary's last two columns."""
        self.__dict__.update(state)
        if "_names" in state:
            self._axes = [Axes(Axis(names), Axis(), Axis(), Axis()) for names in state["_names"]]
        if "_attempts" not in state:
            self._attempts = AttemptTable.of([()] * len(self))
        if self._summary.shape[1] < SUMMARY_SIZE:
            self._summary = np.c_[self._summary, np.tile(UNKNOWN_ORIGIN, (len(self), 1))]
            self._points = [*self._points, np.empty((len(self), 0))]
            self._notes = {
                _UNPROVED_ROWS if row < 0 else row: note for row, note in self._notes.items()
            }

    def __len__(self) -> int:
        return len(self._summary)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        if isinstance(index, slice):
            return [self[row] for row in range(len(self))[index]]
        row = range(len(self))[operator.index(index)]
        raw = (
            self._summary[row].tolist(),
            [part[row].copy() for part in self._points],
            self._notes.get(row)
            or self._notes[_PROVED_ROWS if self._summary[row, _PROVED] else _UNPROVED_ROWS],
            self._histories[row] if self._histories else [],
            self._attempts.records(row),
        )
        axes = self._axes[row % len(self._axes)] if self._axes else None
        return unpack(raw, bool(self._maximize[row]), axes, warn=False)

    def to_pandas(self) -> Any:
        """x as a DataFrame, with a row for each problem and a column for each variable.

        Problems with different variables are aligned by label, with NaN where one lacks a variable.
        """
        import pandas as pd

        labels = [axes.variables.labels for axes in self._axes] or [None]
        sizes = {len(row) for row in self._points[0]} if len(labels) > 1 else set()
        if len(sizes) > 1 or any(each != labels[0] for each in labels):
            rows = [result.to_pandas() for result in self]
            for at, row in enumerate(rows):
                for label in row.index[row.index.duplicated()][:1]:
                    raise ValueError(
                        f"problems[{at}]: repeats the label {label!r}, so its variables cannot "
                        f"be aligned with the other problems'"
                    )
            table = pd.DataFrame(rows)
            return table.set_axis(pd.RangeIndex(len(self)))
        index, columns = (each and pd.Index(each) for each in (self._index, labels[0]))
        return pd.DataFrame(self.x, index, columns, copy=True)

    @cached_property
    def x(self) -> Array:
        """One row for each problem."""
        rows = self._points[0]
        if isinstance(rows, np.ndarray):
            return rows
        sizes = {len(row) for row in rows} - {0}
        if len(sizes) > 1:
            raise ValueError("x: the problems differ in size, so index the batch for each one's x")
        missing = np.full(max(sizes, default=0), np.nan)
        return np.array([row if len(row) else missing for row in rows]).reshape(
            len(self), len(missing)
        )

    @cached_property
    def objective(self) -> Array:
        return np.where(self._maximize, -1.0, 1.0) * self._summary[:, _OBJECTIVE]

    @cached_property
    def status(self) -> NDArray[np.object_]:
        return np.asarray(np.array(STATUSES, dtype=object)[self._summary[:, _STATUS].astype(int)])

    @cached_property
    def iterations(self) -> NDArray[np.int64]:
        return self._summary[:, _ITERATIONS].astype(np.int64)

    def __repr__(self) -> str:
        counts = np.bincount(self._summary[:, _STATUS].astype(int))
        tally = (f"{count} {status}" for status, count in zip(STATUSES, counts) if count)
        return f"BatchResult({', '.join(tally)})"


def warnings_of(batch: BatchResult) -> list[str]:
    return list(dict.fromkeys(warning for notes in batch._notes.values() for warning in notes[2]))


def from_each(raws: Sequence[tuple[Any, ...]], maximize: Sequence[bool]) -> BatchResult:
    """From the binding's tuple for each problem."""
    summary = np.array([raw[0] for raw in raws]).reshape(len(raws), SUMMARY_SIZE)
    points = [[raw[1][part] for raw in raws] for part in range(6)]
    notes = {row: raw[2] for row, raw in enumerate(raws)}
    attempts = AttemptTable.of([raw[4] for raw in raws])
    return BatchResult(summary, points, notes, maximize, [raw[3] for raw in raws], attempts)


def joined(batches: Sequence[BatchResult]) -> BatchResult:
    notes: dict[int, Any] = {}
    first = 0
    for batch in batches:
        notes |= {row if row < 0 else first + row: note for row, note in batch._notes.items()}
        first += len(batch)
    points = [
        np.concatenate(parts)
        if isinstance(parts[0], np.ndarray)
        else [row for part in parts for row in part]
        for parts in zip(*(batch._points for batch in batches))
    ]
    return BatchResult(
        np.concatenate([batch._summary for batch in batches]),
        points,
        notes,
        np.concatenate([batch._maximize for batch in batches]),
        [history for batch in batches for history in batch._histories],
        AttemptTable.joined([batch._attempts for batch in batches]),
    )
