"""The sections of a QPS or MPS file, line by line."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator

from fastpdip._files.mps_fields import fixed_fields, number
from fastpdip._files.mps_model import OBJECTIVE, UNUSED_ROW, BadLine, Model
from fastpdip._problems.kinds import QP

Fields = list[str]

_UNSUPPORTED = {
    "QCMATRIX": "quadratic constraints",
    "CSECTION": "cones",
    "SOS": "special ordered sets",
    "SETS": "special ordered sets",
    "INDICATORS": "indicator constraints",
}
_INTEGER_BOUNDS = {"BV": "binary", "LI": "integer", "UI": "integer", "SC": "semi-continuous"}
_SENSES = {
    "MAX": True,
    "MAXIMIZE": True,
    "MAXIMISE": True,
    "MIN": False,
    "MINIMIZE": False,
    "MINIMISE": False,
}
_COMMENT_MARKS = "*#"


def parse(text: str) -> QP:
    """Free form, or else fixed. If both fail, the one that got further knows why."""
    lines = re.split(r"\r*\n|\r", text.rstrip("\x1a"))
    try:
        model = _Reader(str.split).read(lines)
    except BadLine as free:
        try:
            model = _Reader(fixed_fields).read(lines)
        except BadLine as fixed:
            raise (fixed if fixed.line > free.line else free) from None
    return model.to_qp()


class _Reader:
    def __init__(self, split: Callable[[str], Fields]) -> None:
        self._split = split
        self._model = Model()
        self._line = 0
        self._section = ""
        self._objective_name: str | None = None
        self._first_set: dict[str, str] = {}
        self._sections: dict[str, Callable[[Fields], None]] = {
            "OBJSENSE": self._sense,
            "OBJNAME": self._name_objective,
            "ROWS": self._row,
            "COLUMNS": self._column,
            "RHS": self._right_hand_side,
            "RANGES": self._range,
            "BOUNDS": self._bound,
            "QUADOBJ": self._quadratic,
            "QSECTION": self._quadratic,
            "QMATRIX": self._quadratic,
        }

    def read(self, lines: list[str]) -> Model:
        for self._line, line in enumerate(lines, 1):
            words = line.split()
            if not words or self._is_comment(line, words):
                continue
            try:
                if not self._begins_section(line, words):
                    self._data(line)
            except ValueError as error:
                raise BadLine(self._line, str(error)) from None
            if self._section == "ENDATA":
                return self._model
        raise BadLine(self._line, "the file ends without ENDATA; it may be cut short")

    def _is_name(self, word: str) -> bool:
        return word in self._model.rows or word in self._model.columns

    def _is_comment(self, line: str, words: Fields) -> bool:
        if words[0][0] not in _COMMENT_MARKS:
            return False
        # Indented, the mark may begin a name.
        is_data = len(words[0]) > 1 and len(words) in (3, 5) and self._is_name(words[1])
        return line[0] in _COMMENT_MARKS or not is_data

    def _begins_section(self, line: str, words: Fields) -> bool:
        keyword = words[0].upper()
        if keyword == "NAME" and self._section in ("", "OBJSENSE", "OBJNAME"):
            return True
        rest = self._without_comment(words)[1:]
        if len(rest) > 1 or (rest and line[0].isspace() and self._section):
            return False
        if keyword in _UNSUPPORTED:
            raise ValueError(f"{keyword}: {_UNSUPPORTED[keyword]} are not supported")
        if keyword not in self._sections and keyword != "ENDATA":
            if not rest and not line[0].isspace() and not self._section.startswith("OBJ"):
                raise ValueError(f"{words[0][:40]!r} is not a section of a QPS file")
            return False
        if keyword == "QSECTION" and rest and self._row_of(rest[0]) != OBJECTIVE:
            raise ValueError("QSECTION: quadratic constraints are not supported")
        if rest and keyword.startswith("OBJ"):
            self._sections[keyword](rest)
        self._section = keyword
        return True

    def _without_comment(self, fields: Fields) -> Fields:
        for at, field in enumerate(fields):
            begins = field[0] == "$" and at > 1 and self._section != "ROWS"
            if at > 0 and (begins or field in ("$", "*", "#")) and not self._is_name(field):
                return fields[:at]
        return fields

    def _data(self, line: str) -> None:
        if not self._section:
            raise ValueError(f"expected NAME or ROWS, not {line.strip()[:40]!r}")
        fields = self._split(line)
        if "$" in line or "*" in line or "#" in line:
            fields = self._without_comment(fields)
        self._sections[self._section](fields)

    def _expect(self, fields: Fields, counts: tuple[int, ...], form: str) -> None:
        if len(fields) not in counts:
            raise ValueError(
                f"a line of {self._section} is {form}, but this has {len(fields)} fields"
            )

    def _row_of(self, name: str) -> int:
        if name not in self._model.rows:
            raise ValueError(f"the row {name!r} is not in ROWS")
        return self._model.rows[name]

    def _column_of(self, name: str) -> int:
        if name not in self._model.columns:
            raise ValueError(f"the column {name!r} is not in COLUMNS")
        return self._model.columns[name]

    def _sense(self, fields: Fields) -> None:
        sense = " ".join(fields).upper()
        if sense not in _SENSES:
            raise ValueError(f"OBJSENSE must be MAX or MIN, not {sense!r}")
        self._model.maximize = _SENSES[sense]

    def _name_objective(self, fields: Fields) -> None:
        if self._model.rows:
            raise ValueError("OBJNAME must come before ROWS")
        self._objective_name = " ".join(fields)

    def _row(self, fields: Fields) -> None:
        self._expect(fields, (2,), "a type and a name")
        model, kind, name = self._model, fields[0].upper(), fields[1]
        if kind not in ("N", "E", "L", "G"):
            raise ValueError(f"the row type must be N, E, L or G, not {fields[0]!r}")
        if name in model.rows:
            raise ValueError(f"the row {name!r} is declared twice")
        if kind == "N":
            self._objective_name = self._objective_name or name
            model.rows[name] = OBJECTIVE if name == self._objective_name else UNUSED_ROW
        else:
            model.rows[name] = len(model.kinds)
            model.kinds.append(kind)

    def _column(self, fields: Fields) -> None:
        words = " ".join(fields).upper().replace("'", "").split() if len(fields) < 5 else []
        if "MARKER" in words and ("INTORG" in words or "INTEND" in words):
            raise ValueError(
                f"the integer marker {fields[0]!r} ({words[-1]}) is not supported: "
                f"all variables must be continuous"
            )
        self._expect(fields, (3, 5), "a column, then one or two pairs of a row and a value")
        model = self._model
        if (
            not model.columns
            and model.rows.get(self._objective_name or "", 0) != OBJECTIVE
            and self._objective_name
        ):
            raise ValueError(f"OBJNAME is {self._objective_name!r}, which is not an N row")
        column = model.columns.setdefault(fields[0], len(model.columns))
        for at in range(1, len(fields), 2):
            model.linear.add(self._row_of(fields[at]), column, number(fields[at + 1]), self._line)

    def _in_first_set(self, name: str) -> bool:
        """A file may hold several sets of limits, of which the first counts."""
        first = self._first_set.setdefault(self._section, name) if name else name
        if first != name:
            self._model.doubts[f"only the first set of {self._section}, {first!r}, is used"] = None
        return first == name

    def _row_values(self, fields: Fields, known: dict[int, float]) -> Iterator[tuple[int, float]]:
        self._expect(fields, (2, 3, 4, 5), "a set name, then one or two pairs of a row and a value")
        named = len(fields) % 2
        for at in range(named, len(fields), 2):
            row, value = self._row_of(fields[at]), number(fields[at + 1], True)
            if row == UNUSED_ROW or not self._in_first_set(fields[0] if named else ""):
                continue
            if known.get(row, value) != value:
                raise ValueError(
                    f"the row {fields[at]!r} already has another value in {self._section}"
                )
            yield row, value

    def _right_hand_side(self, fields: Fields) -> None:
        self._model.rhs.update(self._row_values(fields, self._model.rhs))

    def _range(self, fields: Fields) -> None:
        self._model.ranges.update(self._row_values(fields, self._model.ranges))

    def _bound(self, fields: Fields) -> None:
        model, kind = self._model, fields[0].upper()
        if kind in _INTEGER_BOUNDS:
            name = next((field for field in fields[:0:-1] if field in model.columns), "")
            raise ValueError(
                f"the bound {kind} makes {name!r} {_INTEGER_BOUNDS[kind]}; "
                f"integer variables are not supported"
            )
        if kind in ("UP", "LO", "FX"):
            self._expect(fields, (3, 4), "a type, a set name, a column and a value")
            at, value = len(fields) - 2, number(fields[-1], True)
        elif kind in ("FR", "MI", "PL"):
            self._expect(fields, (2, 3, 4), "a type, a set name and a column")
            at = (
                2
                if len(fields) == 4
                or (
                    len(fields) == 3
                    and (fields[2] in model.columns or fields[1] not in model.columns)
                )
                else 1
            )
            value = float("inf")
        else:
            raise ValueError(f"the bound type must be UP, LO, FX, FR, MI or PL, not {fields[0]!r}")
        column = self._column_of(fields[at])
        if not self._in_first_set(fields[1] if at == 2 else ""):
            return
        if kind in ("UP", "FX", "FR", "PL"):
            model.upper[column] = value
        if kind in ("LO", "FX", "FR", "MI"):
            model.lower[column] = value if kind in ("LO", "FX") else -value

    def _quadratic(self, fields: Fields) -> None:
        self._expect(fields, (3, 5), "two columns and a value")
        entries = self._model.square if self._section == "QMATRIX" else self._model.triangle
        first = self._column_of(fields[0])
        for at in range(1, len(fields), 2):
            entries.add(first, self._column_of(fields[at]), number(fields[at + 1]), self._line)
