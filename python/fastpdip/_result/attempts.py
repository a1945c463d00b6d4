"""What ran in a solve, and in each solve of a batch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastpdip._input.arrays import Array


class Attempt(NamedTuple):
    """One method's share of a solve, with its time in seconds."""

    name: str
    iterations: int
    time: float


class AttemptTable(NamedTuple):
    """A batch's attempts, end to end, so that a long batch makes no object for each."""

    starts: Array  # of each problem's attempts, and then their number
    names: list[str]
    figures: Array  # each attempt's iterations and then its time

    @classmethod
    def of(cls, problems: Sequence[Sequence[tuple[Any, ...]]]) -> AttemptTable:
        records = [record for problem in problems for record in problem]
        return cls(
            np.cumsum([0.0, *map(len, problems)]),
            [record[0] for record in records],
            np.array([record[1:] for record in records], float).ravel(),
        )

    @classmethod
    def joined(cls, tables: Sequence[AttemptTable]) -> AttemptTable:
        return cls(
            np.cumsum(np.concatenate([[0.0], *(np.diff(table.starts) for table in tables)])),
            [name for table in tables for name in table.names],
            np.concatenate([table.figures for table in tables]),
        )

    def records(self, problem: int) -> list[tuple[Any, ...]]:
        places = range(int(self.starts[problem]), int(self.starts[problem + 1]))
        return [
            (self.names[k], int(self.figures[2 * k]), float(self.figures[2 * k + 1]))
            for k in places
        ]
