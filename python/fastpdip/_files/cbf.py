"""The Conic Benchmark Format of CBLIB, without its semidefinite cones."""

from __future__ import annotations

import math
from typing import Any, NamedTuple, NoReturn

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._files import cones
from fastpdip._files.restore import RELAX_HINT, Reading, labelled, split_rows
from fastpdip._input.arrays import Array
from fastpdip._problems.kinds import QP

_NEWEST_VERSION = 4
_BYTES_PER_MEMBER, _BYTES_PER_LINE = 400, 200
# The limits that each linear cone puts on its members.
_LIMITS = {"F": (-np.inf, np.inf), "L+": (0, np.inf), "L-": (-np.inf, 0), "L=": (0, 0)}
_TRIPLES = "EXP", "EXP*", "POW", "POW*"
_CURVED = "Q", "QR", *_TRIPLES
_LIMITS |= dict.fromkeys(_CURVED, _LIMITS["F"])
_UNSUPPORTED = dict.fromkeys(
    ("PSDVAR", "PSDCON", "OBJFCOORD", "FCOORD", "HCOORD", "DCOORD"), "semidefinite cones"
)


class _Domain(NamedTuple):
    """The cones into which the variables, or the rows, are cut."""

    kinds: list[str]
    sizes: list[int]
    alpha: list[float]

    def limits(self) -> Array:
        """A row of lower limits above one of upper limits."""
        each = np.array([_LIMITS[kind] for kind in self.kinds], float).reshape(-1, 2)
        return np.repeat(each, self.sizes, axis=0).T

    def cones_on(self, rows: Any, offset: Array) -> Any:
        kinds, sizes = np.array(self.kinds, str), np.array(self.sizes, int)
        is_curved = np.isin(kinds, _CURVED)
        members = np.repeat(is_curved, sizes)
        kinds, sizes, alpha = kinds[is_curved], sizes[is_curved], np.array(self.alpha)[is_curved]
        turn = _to_primal_order(kinds, sizes, alpha)
        found = cones.from_rows(turn @ rows[members], turn @ offset[members], sizes, kinds == "QR")
        return found._of_kinds(np.isin(kinds, _TRIPLES) + np.isfinite(alpha) * 1, alpha)


def _to_primal_order(kinds: Any, sizes: Any, alpha: Array) -> Any:
    """CBF lists an exponential cone's entries in reverse, and a dual cone is a linear image."""
    starts, count = np.cumsum(sizes) - sizes, sizes.sum()
    diagonal, source = np.ones(count), np.arange(count)
    at = starts[np.isin(kinds, ("EXP", "EXP*"))]
    source[at], source[at + 2] = at + 2, at
    at, shares = starts[kinds == "POW*"], alpha[kinds == "POW*"]
    diagonal[at], diagonal[at + 1] = 1 / shares, 1 / (1 - shares)
    at = starts[kinds == "EXP*"]  # (c, b, a) stands for (a - b, -a, c)
    source[at + 1], diagonal[at + 1] = at + 2, -1
    places = np.r_[:count, at], np.r_[source, at + 1]
    return sp.csr_matrix((np.r_[diagonal, -np.ones(len(at))], places), (count, count))


class _Lines:
    """The lines that are neither blank nor comments. An error names the last one taken."""

    def __init__(self, text: str) -> None:
        _core.require_memory(_BYTES_PER_LINE * text.count("\n"), "reading this file")
        lines = enumerate(text.splitlines(), 1)
        self._left = (
            (at, words) for at, line in lines if (words := line.partition("#")[0].split())
        )
        self._number = 0

    def refuse(self, cause: str) -> NoReturn:
        raise ValueError(f"line {self._number}: {cause}")

    def keyword(self) -> str | None:
        self._number, words = next(self._left, (self._number, []))
        return " ".join(words).upper() or None

    def take(self, count: int) -> list[str]:
        self._number, words = next(self._left, (self._number, []))
        if not words:
            self.refuse("the file ends within a block; it may be cut short")
        if len(words) != count:
            self.refuse(f"has {len(words)} fields, where this block needs {count}")
        return words

    def whole(self, word: str, end: float = 2**30) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 12 and int(word) < end):
            self.refuse(f"{word[:40]!r} is not a whole number under {end}")
        return int(word)

    def real(self, word: str) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.refuse(f"{word[:40]!r} is not a finite number")
        return value

    def count(self) -> int:
        return self.whole(self.take(1)[0])

    def exponents(self) -> list[list[float]]:
        """For each power cone, the weights of its geometric mean."""
        count, total = map(self.whole, self.take(2))
        lists = [[self.real(*self.take(1)) for _ in range(self.count())] for _ in range(count)]
        if sum(map(len, lists)) != total:
            self.refuse(f"the power cones have {sum(map(len, lists))} weights, not {total}")
        return lists

    def alpha(self, place: str, table: str, blocks: dict[str, Any]) -> float:
        if not blocks.get(table):
            self.refuse(f"{table} must come before a cone that refers to it")
        weights = blocks[table][self.whole(place.removeprefix("@"), len(blocks[table]))]
        if len(weights) != 2 or min(weights) <= 0:
            self.refuse("only a power cone with two positive weights is supported")
        return float(weights[0] / sum(weights))

    def domain(self, blocks: dict[str, Any]) -> _Domain:
        total, pieces = map(self.whole, self.take(2))
        _core.require_memory(_BYTES_PER_MEMBER * total, "a problem of this size")
        domain = _Domain([], [], [])
        for _ in range(pieces):
            given, size = self.take(2)
            place, _, kind = given.upper().rpartition(":")
            if kind not in _LIMITS or bool(place) != kind.startswith("POW"):
                self.refuse(f"the cone {given[:40]!r} is not supported; {', '.join(_LIMITS)} are")
            domain.kinds.append(kind)
            domain.sizes.append(self.whole(size))
            domain.alpha.append(self.alpha(place, f"{kind}CONES", blocks) if place else np.nan)
            if kind in _TRIPLES and domain.sizes[-1] != 3:
                self.refuse(f"the cone {given[:40]!r} is supported with three members, not {size}")
        if sum(domain.sizes) != total:
            self.refuse(f"the cones' sizes add up to {sum(domain.sizes)}, not {total}")
        return domain

    def coordinates(self, *shape: int) -> Any:
        """A matrix, or a vector as one row."""
        entries: dict[tuple[int, ...], float] = {}
        for _ in range(self.count()):
            *words, value = self.take(len(shape) + 1)
            place = (0, *map(self.whole, words, shape))[-2:]
            if place in entries:
                self.refuse("repeats an entry")
            entries[place] = self.real(value)
        places = np.array(list(entries), int).reshape(-1, 2).T
        return sp.csr_matrix((list(entries.values()), places), (1, *shape)[-2:], float)


def parse(text: str, relax: bool) -> Reading:
    lines, warning_texts = _Lines(text), []
    blocks: dict[str, Any] = {}
    while keyword := lines.keyword():
        if keyword == "CHANGE":
            warning_texts.append("holds a sequence of problems; only the first is read")
            break
        if keyword in blocks:
            lines.refuse(f"{keyword} is given twice")
        if keyword == "INT" and not relax:
            lines.refuse(f"INT: integer variables are not supported; {RELAX_HINT}")
        blocks[keyword] = _read_block(keyword, lines, blocks)
    if not _size(blocks, "VAR"):
        raise ValueError("has no variables: VAR is missing or empty")
    return _problem_of(blocks), warning_texts


def _size(blocks: dict[str, Any], domain: str) -> int:
    return sum(blocks[domain].sizes) if domain in blocks else 0


def _read_block(keyword: str, lines: _Lines, blocks: dict[str, Any]) -> Any:
    n, m = _size(blocks, "VAR"), _size(blocks, "CON")
    shapes = {"OBJACOORD": (n,), "ACOORD": (m, n), "BCOORD": (m,)}
    if keyword in shapes:
        return lines.coordinates(*shapes[keyword])
    if keyword in ("VAR", "CON"):
        if blocks.keys() & shapes.keys():
            lines.refuse(f"{keyword} must come before the coefficients")
        return lines.domain(blocks)
    if keyword in ("POWCONES", "POW*CONES"):
        return lines.exponents()
    if keyword == "INT":
        return [lines.whole(lines.take(1)[0], n) for _ in range(lines.count())]
    if keyword == "OBJBCOORD":
        return lines.real(*lines.take(1))
    if keyword == "VER":
        return lines.whole(lines.take(1)[0], _NEWEST_VERSION + 1)
    if keyword == "OBJSENSE":
        if (sense := lines.take(1)[0].upper()) not in ("MIN", "MAX"):
            lines.refuse(f"OBJSENSE must be MIN or MAX, not {sense[:40]!r}")
        return sense
    if keyword in _UNSUPPORTED:
        lines.refuse(f"{keyword}: {_UNSUPPORTED[keyword]} are not supported")
    lines.refuse(f"{keyword[:40]!r} is not a keyword of a CBF file")


def _problem_of(blocks: dict[str, Any]) -> QP:
    """x lies in the cones of VAR, and Ax + b in those of CON."""
    variables, rows = blocks["VAR"], blocks.get("CON", _Domain([], [], []))
    n, m = sum(variables.sizes), sum(rows.sizes)
    A = blocks.get("ACOORD", sp.csr_matrix((m, n)))
    q, b = (
        blocks[name].toarray()[0] if name in blocks else np.zeros(size)
        for name, size in (("OBJACOORD", n), ("BCOORD", m))
    )
    (lb, ub), (lower, upper) = variables.limits(), rows.limits() - b
    is_linear = np.isfinite(lower) | np.isfinite(upper)
    sign = -1.0 if blocks.get("OBJSENSE") == "MAX" else 1.0
    problem = QP(
        None,
        sign * q + 0.0,
        **split_rows(A[is_linear], lower[is_linear], upper[is_linear]),
        lb=lb,
        ub=ub,
        constant=sign * blocks.get("OBJBCOORD", 0.0) + 0.0,
        cones=[variables.cones_on(sp.identity(n, format="csr"), 0 * q), rows.cones_on(A, b)],
    )
    return labelled(problem, sign < 0, None)
