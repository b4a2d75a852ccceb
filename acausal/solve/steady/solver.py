"""The steady-state solver of a model. Each solve is warm-started from the one before."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from ...assemble.flat import Flat
from ...assemble.forms import steady_form, unknowns
from ...assemble.specification import well_posed
from ...errors import SolveError
from ...native import Untranslatable
from ..inputs import estimate
from ..interrupts import interruptible
from .algebraic import Algebraic
from .checks import SLACK, SolutionChecks
from .fast_path import LARGEST, FastPath
from .pseudo_time import PseudoTime
from .switching import Switching

_WARM_UP = 3  # re-solves, after which the fast path is built. That takes about a tenth of a first solve
_BUILDS = 2  # fast paths with some inputs folded in as constants, after which none are


class Steady:
    def __init__(self, flat: Flat) -> None:
        self.flat, system = steady_form(flat)
        self.algebraic, self.checker = Algebraic(self.flat, system), SolutionChecks(system)
        self.switching = Switching(self.algebraic, [d for d in self.flat.discretes if d.memoryless is None])
        self.pseudo_time = PseudoTime(flat)
        self._rates = np.flatnonzero(flat.table.primitive >= 0)
        self.last: np.ndarray | None = None
        self.design = estimate(self.flat, flat.blueprint.start) if flat.blueprint.start else None
        self.places: dict[str, Any] = {}  # each path's column in the fast path's result row
        self._simple = not self.switching.discretes and len(system.iterated) <= LARGEST
        self._fast_path: FastPath | None = None
        self._changing = np.zeros(len(self.flat.table), dtype=bool)  # the known values that have changed
        self._solves = self._builds = 0

    def solve(
        self, values: np.ndarray, guess: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray | None]:
        """The solution, and the fast path's result row if that was used.

        It starts from the `guess`, or else from the last solution, and failing that from the design. A plant
        with stores whose steady state is not found so is run to rest in pseudo-time.
        """
        values[self._rates] = 0.0
        last = self.last if guess is None else None
        if last is not None and (fast_path := self._fast_path_for(values, last, 1)) is not None:
            trial = values.copy()
            if (found := fast_path.solve(trial, last)) is not None:
                self.last = trial
                return trial, found
        starts = [start for start in (guess, last, self.design) if start is not None]
        final = starts.pop() if starts else None
        with interruptible():
            for start in starts:
                with suppress(SolveError):
                    return self._solve_from(start, values, start is not last), None
            if self.pseudo_time.applies:  # A run to rest costs less than a long search, and fails less often.
                with suppress(SolveError):
                    return self._solve_from(final, values, final is not last, brief=True), None
                for settled in self.pseudo_time.rests(values):
                    with suppress(SolveError):
                        return self._solve_from(settled, values, True, brief=True), None
            try:
                return self._solve_from(final, values, final is not last), None
            except SolveError as failure:
                error = failure
        well_posed(self.flat, unknowns(self.flat), steady=True, thorough=True)
        raise error

    def _solve_from(
        self, start: np.ndarray | None, values: np.ndarray, with_switches: bool, brief: bool = False
    ) -> np.ndarray:
        if with_switches and start is not None:
            switches, values = self.switching.indices, values.copy()
            values[switches] = np.where(np.isnan(start[switches]), values[switches], start[switches])
        violation = partial(self.checker.violation, slack=SLACK)
        self.last = found = self.switching.solve(values, start, violation, brief=brief)
        return found

    def solve_many(self, values: np.ndarray, varied: np.ndarray, threads: int) -> np.ndarray | None:
        """Solve the rows of `values`, which differ only in `varied`, by the fast path; None if it cannot."""
        values[:, self._rates] = 0.0
        if not self._changing[varied].all():
            self._changing[varied], self._fast_path = True, None
        if (last := self.last) is None:
            return None
        # However few the rows, since the robust solver may reach another root.
        if (fast_path := self._fast_path_for(values[0], last, _WARM_UP)) is None:
            return None
        return fast_path.solve_many(values, last, threads)

    def _fast_path_for(self, values: np.ndarray, last: np.ndarray, solves: int) -> FastPath | None:
        if (fast_path := self._fast_path) is not None and fast_path.suits(values):
            return fast_path
        self._changing |= (values != last) & ~np.isnan(values)
        self._fast_path, self._solves = None, self._solves + solves
        if self._simple and self._solves >= _WARM_UP:
            self._solves, self._builds = 0, self._builds + 1
            self._changing |= self._builds > _BUILDS
            try:
                self._fast_path = FastPath(self.algebraic.system, self.checker, values, self._changing)
                self.places = self._fast_path.places
            except Untranslatable:
                self._simple = False
        return self._fast_path

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_fast_path": None}
