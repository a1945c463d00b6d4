"""Repeated solves of one problem whose data change."""

from __future__ import annotations

import copy
import threading
from typing import Any

import numpy as np

from fastpdip import _core
from fastpdip._input import arrays, hessians
from fastpdip._input.labels import Axis
from fastpdip._input.messages import labelled_errors
from fastpdip._problems.kinds import QP, SimplexQP, check_kind
from fastpdip._problems.updates import updated
from fastpdip._result.single import MAKE_RESULT, Result, unpack
from fastpdip._solver.blas import limited

# In the order of the C++ enum; a simplex problem has other names for two.
_DATA = {
    name: index for index, name in enumerate(("P", "G", "A", "q", "h_lower", "h", "b", "lb", "ub"))
}
_DATA |= {"Q": _DATA["P"], "totals": _DATA["b"]}


class Solver:
    """Checks a problem once, and starts each solve from the last answer.

    It shares Q or P with the caller: after changing that matrix in place, pass it to `update`.
    A call made while another thread is using the solver raises RuntimeError.
    """

    def __init__(self, problem: SimplexQP | QP, **settings: Any) -> None:
        check_kind("problem", problem)
        self._settings = settings
        self._problem: SimplexQP | QP
        self._problem, packed = problem._replaced({})
        self._own_constraints(self._problem, ("G", "A", "cones"))
        self._axes = self._problem._axes
        with labelled_errors(self._axes):
            self._core = limited(
                settings, len(packed[1]), _core.Solver, packed, settings, MAKE_RESULT
            )
        self._turn = threading.Lock()
        self._in_place: dict[str, Any] = {}  # what the core has and `_problem` has not
        self._is_limited = "threads" in settings
        self._has_unchecked_hessian = False

    @staticmethod
    def _own_constraints(problem: SimplexQP | QP, names: Any) -> None:
        """A later update reads the other matrices again, and must find them as they were."""
        if isinstance(problem, QP):
            for name in {"G", "A"}.intersection(names):
                setattr(problem, name, getattr(problem, name).copy())
            if problem.cones and "cones" in names:
                problem.cones.M = problem.cones.M.copy()

    def _take_turn(self) -> None:
        if not self._turn.acquire(blocking=False):
            raise RuntimeError("this Solver is already in use; give each thread its own")

    @property
    def problem(self) -> SimplexQP | QP:
        """The problem as last updated."""
        if self._in_place:
            self._take_turn()
            try:
                self._catch_up()
            finally:
                self._turn.release()
        return copy.copy(self._problem)

    def _catch_up(self) -> None:
        for name, given in self._in_place.items():
            value = given if name in ("P", "Q") else self._core.read(_DATA[name])
            setattr(
                self._problem,
                name,
                value.reshape(-1, len(self._problem.q)) if name in ("G", "A") else value,
            )
        self._in_place.clear()

    def update(self, **data: Any) -> None:
        """Replaces any of the problem's data, by name. If it raises, nothing has changed."""
        if not self._turn.acquire(False):
            self._take_turn()
        try:
            if not self._has_unchecked_hessian and self._core.update_in_place(data):
                self._in_place.update(data)
                return
            self._catch_up()
            if len(data) == 1 and "q" in data:
                self._replace_q(data["q"])
            elif data:
                self._replace(data)
        except BaseException:
            # A matrix that is passed again may be the shared one, changed in place. Since this
            # update was refused, what was known of the shared matrix no longer holds.
            self._has_unchecked_hessian |= self._problem._FIELDS[0] in data
            raise
        finally:
            self._turn.release()

    def _replace_q(self, value: Any) -> None:
        """A problem without labels takes those of q, so that later data are aligned with them."""
        axes = self._axes.copied()
        hessian = getattr(self._problem, self._problem._FIELDS[0])
        value = hessians.flat(hessian, "q", value, axes.variables)
        q = arrays.vector("q", value, axes.variables)
        with labelled_errors(axes):
            self._core.update_q(q)
        self._problem.q, self._problem._variables, self._axes = q.copy(), axes.variables, axes

    def _replace(self, data: dict[str, Any]) -> None:
        old = self._problem
        for name in data:
            if name not in old._FIELDS:
                raise old._unknown_datum(name)
        problem, packed = updated(old, data)
        same_hessian = not self._has_unchecked_hessian and old._FIELDS[0] not in data
        with labelled_errors(problem._axes):
            limited(self._settings, len(packed[1]), self._core.update, packed, same_hessian)
        self._own_constraints(problem, data)
        self._problem, self._axes, self._has_unchecked_hessian = problem, problem._axes, False

    def solve(self, warm_start: Any = True) -> Result:
        """`warm_start` is True (the last answer, if any), False, a Result or an x."""
        if not self._turn.acquire(False):
            self._take_turn()
        try:
            if self._has_unchecked_hessian:
                self._replace({})
            n = len(self._problem.q)
            if warm_start is True and not self._is_limited:
                raw = self._core.solve(True)
            elif warm_start is None or isinstance(warm_start, (bool, np.bool_)):
                raw = limited(self._settings, n, self._core.solve, bool(warm_start))
            elif isinstance(warm_start, Result) and np.isnan(warm_start.x).any():
                raw = limited(self._settings, n, self._core.solve, False)
            else:
                raw = limited(self._settings, n, self._core.solve_from, self._guess(warm_start))
        finally:
            self._turn.release()
        return unpack(raw, self._problem.maximize, self._axes)

    def _guess(self, start: Any) -> tuple[Any, ...]:
        if not isinstance(start, Result):
            return arrays.vector("warm_start", start, Axis(self._problem.names)), *[None] * 4
        parts = start.x, start.y, start.z, start.z_lb, start.z_ub, start.z_cone
        fits = tuple(map(len, parts)) == self._problem._sizes()
        return parts if fits else (start.x, *[None] * 4)

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuild, (self.problem, self._settings)


def _rebuild(problem: SimplexQP | QP, settings: dict[str, Any]) -> Solver:
    return Solver(problem, **settings)
