"""An explanation's records, as a sequence and as a table."""

from __future__ import annotations

import html
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, overload

from fastpdip._result.single import Status

# For each status, what the table says and the fields that it shows.
_LAYOUTS = {
    Status.OPTIMAL: (
        "A price is the slope of the optimal objective in that limit.",
        ("value", "price"),
    ),
    Status.INFEASIBLE: (
        "These limits clash. Adding its change to any one of them ends this conflict.",
        ("change",),
    ),
    Status.UNBOUNDED: ("The objective improves without end where these bounds are missing.", ()),
}
_UNDECIDED = "Where the change is nan, round-off or the time limit left open whether it is needed."
_MOST_SHOWN = 30


@dataclass(frozen=True)
class Limit:
    """One limit of a problem. A field that does not apply is NaN."""

    FIGURES: ClassVar = "value", "price", "change"

    datum: str
    """Where the limit is: "h", "h_lower", "b", "totals", "lb", "ub" or "cones"."""
    index: int
    name: Any
    """The label of its row, group, cone or variable; else the index."""
    limit: float
    value: float
    """What the answer gives its row or variable."""
    price: float
    """The slope of the optimal objective in this limit, in the caller's sense."""
    change: float
    """In a conflict, what to add to this one limit so that the conflict goes."""


class Explanation(Sequence[Limit]):
    """A sequence of Limit. It prints as a table that fits a screen."""

    def __init__(self, status: Status, limits: Sequence[Limit]) -> None:
        self.status, self._limits = status, list(limits)

    def __len__(self) -> int:
        return len(self._limits)

    @overload
    def __getitem__(self, index: int) -> Limit: ...
    @overload
    def __getitem__(self, index: slice) -> list[Limit]: ...
    def __getitem__(self, index: int | slice) -> Limit | list[Limit]:
        return self._limits[index]

    def to_pandas(self) -> Any:
        """A DataFrame with a row for each limit and a column for each field."""
        import pandas as pd

        names = [field.name for field in fields(Limit)]
        return pd.DataFrame({name: [getattr(each, name) for each in self] for name in names})

    def _shown(self) -> list[Limit]:
        """Half of the room is kept for rows and cones, and the rest goes to the largest prices."""
        prices = [-abs(each.price) if self.status == Status.OPTIMAL else 0 for each in self]
        is_bound = [each.datum in ("lb", "ub") for each in self]
        by_price = sorted(range(len(self)), key=lambda at: (prices[at], is_bound[at]))
        rows = [at for at in by_price if not is_bound[at]][: _MOST_SHOWN // 2]
        return [self[at] for at in sorted(list(dict.fromkeys(rows + by_price))[:_MOST_SHOWN])]

    def _cells(self) -> list[list[str]]:
        figures = "limit", *_LAYOUTS[self.status][1]
        return [["datum", "name", *figures]] + [
            [each.datum, printable(each.name), *(f"{getattr(each, f):.7g}" for f in figures)]
            for each in self._shown()
        ]

    def _notes(self) -> list[str]:
        notes = [f"{self.status}: {_LAYOUTS[self.status][0]}"]
        if self.status == Status.INFEASIBLE and any(math.isnan(each.change) for each in self):
            notes.append(_UNDECIDED)
        if len(self) > _MOST_SHOWN:
            rest = Counter(each.datum for each in self) - Counter(x.datum for x in self._shown())
            counts = ", ".join(f"{count} of {datum}" for datum, count in rest.items())
            notes.append(f"Not shown: {counts}. to_pandas() and --json give all.")
        return notes

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells)]
        lines = (
            "  ".join(f"{cell:{'<' if k < 2 else '>'}{widths[k]}}" for k, cell in enumerate(row))
            for row in cells
        )
        return "\n".join([*self._notes(), *lines])

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        head, *body = self._cells()
        # The classes keep a notebook from reading a name with dollar signs as mathematics.
        return (
            f"<p>{' '.join(self._notes())}</p>"
            f'<table class="tex2jax_ignore mathjax_ignore"><thead>{row("th", head)}</thead>'
            f"<tbody>{''.join(row('td', cells) for cells in body)}</tbody></table>"
        )


def printable(name: Any) -> str:
    """A name from a file must not break the table, or send commands to a terminal."""
    text = str(name)
    return text if text.isprintable() else repr(text)[1:-1]
