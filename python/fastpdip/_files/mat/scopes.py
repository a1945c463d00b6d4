"""A MATLAB file's variables, loose or in structs."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

from fastpdip import _core
from fastpdip._input import arrays
from fastpdip._input.labels import Axis

Variables = dict[str, Any]

_BYTES_PER_ROW = 200  # a sparse matrix declares a size that the problem's vectors then take


class Scope:
    """The file's variables, or a struct's fields, and which of them have been used."""

    def __init__(self, variables: Variables, prefix: str) -> None:
        self._variables, self.prefix = variables, prefix
        self._used: set[str] = set()
        self.warning_texts: list[str] = []

    def has_all(self, names: Any) -> bool:
        return all(name in self._variables for name in names)

    def first_given(self, *names: str) -> str | None:
        """MATLAB writes [] for what is absent."""
        return next((n for n in names if 0 not in np.shape(self._variables.get(n, []))), None)

    def take(self, *names: str, otherwise: Any = None) -> Any:
        name = self.first_given(*names)
        if name is None:
            return otherwise
        self._used.add(name)
        value = self._variables[name]
        if sp.issparse(value):
            _core.require_memory(_BYTES_PER_ROW * max(value.shape), f"the variable {name}")
            arrays.check_indices(name, value)
            value = value.tocsc()  # version 4 files give coordinates, which SciPy has checked
        # MATLAB cannot tell a scalar from a 1 x 1 matrix.
        return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value

    def take_number(self, name: str, otherwise: float) -> Any:
        """A variable of that name that is not one number is the user's own, and is left alone."""
        value: Any = self._variables.get(name)
        is_number = _has_numbers(value) and np.shape(value) == (1, 1)
        return self.take(name) if is_number else otherwise

    def take_names(self, name: str, count: int) -> list[Any] | None:
        """Likewise, unless it holds this many texts."""
        cells = self._variables.get(name)
        if type(cells) is not np.ndarray or cells.dtype.kind not in "OU" or cells.size != count:
            return None
        texts = [np.ravel(cell) for cell in cells.flat]
        if any(text.dtype.kind != "U" for text in texts):
            return None
        return ["".join(text.tolist()) for text in texts]

    def take_matrix(self, name: str) -> Any:
        value = self.take(name)
        return None if value is None else arrays.matrix(name, value, Axis(), Axis())

    def pass_over_size(self, name: str, size: int) -> None:
        if np.array_equal(np.ravel(self._variables.get(name, [])), [size]):
            self._used.add(name)

    def unused_parts(self, parts: list[str]) -> Iterator[str]:
        """An object's fields cannot be read, but its class may show it to be a constraint."""
        for name, value in self._variables.items():
            is_part = (name if len(name) == 1 else name.lower()) in parts and self.first_given(name)
            is_object = type(value).__name__ == "MatlabOpaque"
            if name not in self._used and (is_part or (is_object and "Constraint" in repr(value))):
                yield name

    def unused_numbers(self) -> list[str]:
        return [
            self.prefix + name
            for name, value in self._variables.items()
            if name not in self._used and _has_numbers(value)
        ]


def _has_numbers(value: Any) -> bool:
    """A struct has none of its own, since its fields are a scope."""
    if type(value) is np.ndarray and value.dtype == object:
        return any(map(_has_numbers, value.flat))
    is_array = sp.issparse(value) or type(value) is np.ndarray
    return is_array and value.dtype.kind in "biufc" and 0 not in value.shape


def scopes_of(variables: Variables, prefix: str = "") -> Iterator[Scope]:
    yield Scope(variables, prefix)
    for name, value in variables.items():
        yield from _structs(value, name=prefix + name)


def _structs(value: Any, name: str) -> Iterator[Scope]:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if not isinstance(value, np.ndarray) or isinstance(value, (MatlabFunction, MatlabOpaque)):
        return
    if value.dtype.names:
        for struct in value.flat:
            yield from scopes_of({field: struct[field] for field in value.dtype.names}, f"{name}.")
    elif value.dtype == object:
        for cell in value.flat:
            yield from _structs(cell, name)
