"""The warm-start fast path: undamped Newton steps and all solution checks, in one call of machine code.

It gives up at the first sign of trouble, and the robust solver takes over.
"""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from ...assemble.sorting import Sorted
from ...assemble.table import pick, row_of, stack
from ...native import (
    Recorder,
    Tape,
    bound,
    each_row,
    program,
    tape_of,
)
from ...symbolic import is_plain
from .checks import SLACK, SolutionChecks
from .taped_newton import with_newton

LARGEST = 500  # iterated variables, beyond which the overhead of calls no longer matters
_WALKS = (1, 3, 9)  # the steps in which a case is tried
_HUGE = np.finfo(float).max


class FastPath:
    """A compiled re-solve. Its result row has the iterated values, others at `places`, and a fault count.

    Known values that are not `changing` are held as they are in `values`, with all that follows from them.
    It raises `Untranslatable` where machine code cannot serve.
    """

    def __init__(
        self, system: Sorted, checker: SolutionChecks, values: np.ndarray, changing: np.ndarray
    ) -> None:
        table, self.iterated = system.table, system.iterated
        variables = np.append(checker.variables, _cheap(system, checker.variables)).astype(int)
        residuals, checked = ca.densify(system.residuals), _checked(system, checker, variables)
        used = np.setdiff1d(table.used_by(stack([residuals, checked])), self.iterated).astype(int)
        self.known, self._held = used[changing[used]], used[~changing[used]]
        self._held_values = values[self._held].tobytes()
        given = table.take(np.concatenate([self.iterated, self.known, self._held]))
        whole = with_newton(system, tape_of(ca.Function("equations", [given], [residuals, checked])))
        self._columns = np.arange(len(self.iterated) + len(self.known))
        self._routine = program(_folded(whole, values[self._held]), exact=True)
        self._idle: list[Any] = []  # bound calls, each in use by one thread at most
        place = {variable: k for k, variable in enumerate(variables.tolist(), len(self.iterated))}
        self.places = {  # each scalar path's column in the row, with its sign and bounds
            path: (
                place[table.source[slot]],
                float(table.sign[slot]),
                *table.declared_bounds[:, slot].tolist(),
            )
            for path, slot in table.slots.items()
            if not isinstance(slot, np.ndarray) and table.source[slot] in place
        }

    def suits(self, values: np.ndarray) -> bool:
        return values.take(self._held).tobytes() == self._held_values

    def solve(self, values: np.ndarray, last: np.ndarray) -> np.ndarray | None:
        """Fill in the iterated values and return the result row, or None if the solve or a check fails."""
        idle = self._idle
        try:
            start, known, found, run = call = idle.pop()
        except IndexError:
            given, found = np.empty(len(self._columns)), np.empty(self._routine.n_out)
            start, known = np.split(given, [len(self.iterated)])
            run = bound(self._routine, self._columns, given, found)
            call = start, known, found, run
        last.take(self.iterated, 0, start, "clip")
        values.take(self.known, 0, known, "clip")
        run()
        found = found.copy()
        idle.append(call)
        if found.item(-1):
            return None
        values[self.iterated] = found[: len(start)]
        return found

    def solve_many(self, values: np.ndarray, last: np.ndarray, threads: int) -> np.ndarray:
        """Solve each row that it can, from `last` alone, so that none depends on another. The known values of
        a row that fails are walked there from those of `last`, in ever more steps."""
        given, origin, count = values[:, self.known], last[self.known], len(self.iterated)
        rows, left = np.empty((len(values), self._routine.n_out)), np.arange(len(values))
        for steps in _WALKS[: None if count else 1]:
            starts = np.tile(last[self.iterated], (len(left), 1))
            for share in np.arange(1, steps) / steps:
                found = self._mapped(starts, origin + share * (given[left] - origin), threads)
                starts = np.where(found[:, -1:] == 0, found[:, :count], starts)
            rows[left] = self._mapped(starts, given[left], threads)
            if not len(left := left[rows[left, -1] != 0]):
                break
        accepted = np.flatnonzero(rows[:, -1] == 0)
        values[np.ix_(accepted, self.iterated)] = rows[accepted, :count]
        return rows

    def _mapped(self, starts: np.ndarray, given: np.ndarray, threads: int) -> np.ndarray:
        """The result row of each start and its known values."""
        return each_row(self._routine, self._columns, np.hstack([starts, given]), threads)


def _folded(tape: Tape, held: np.ndarray) -> Tape:
    """The tape with its last inputs held, and with a number in place of all that follows from them alone."""
    recorder = Recorder(tape.n_in - len(held))
    free, last = np.split(tape.inputs, [len(recorder.inputs)])
    constant = tape.invariants(free, tape.outputs)
    (values,) = each_row(program(tape.cut(last, constant), exact=True), np.arange(len(held)), held[None])
    rest = tape.cut([*free, *constant], tape.outputs)
    return recorder.tape(recorder.splice(rest, recorder.inputs, recorder.constants(values)))


def _checked(system: Sorted, checker: SolutionChecks, variables: np.ndarray) -> ca.SX:
    """The values of `variables`, of which the checker's come first, and then the count of violations."""
    table, tested = system.table, checker.variables
    margins = [_sufficient(check.margin, system, variables) for check in system.checks]
    found = system.express(stack([table.take(variables), *margins]))
    allowance = SLACK * table.typical[tested]
    lowest, highest = np.full((2, found.numel()), [[-np.inf], [np.inf]])
    lowest[: len(tested)] = np.maximum(table.bounds[0, tested] - allowance, -_HUGE)
    highest[: len(tested)] = np.minimum(table.bounds[1, tested] + allowance, _HUGE)
    lowest[len(variables) :] = -SLACK
    undefined = ca.logic_not(pick(found, np.flatnonzero(checker.required)) <= _HUGE)
    faults = ca.sum1(stack([found < lowest, found > highest, undefined])) if found.numel() else ca.SX(0)
    return ca.densify(stack([pick(found, range(len(variables))), faults]))


def _sufficient(margin: ca.SX, system: Sorted, computed: np.ndarray) -> ca.SX:
    """A cheaper sufficient condition for a check `a or b`: `b`, if its call spares a variable in `a`."""
    if not (margin.is_op(ca.OP_SUB) and margin.dep(0).is_op(ca.OP_OR)):
        return margin
    a, b = margin.dep(0).dep(0), margin.dep(0).dep(1)
    spared = np.setdiff1d(system.table.used_by(a), [*computed, *system.table.used_by(b)])
    return b - margin.dep(1) if np.isin(spared, system.unknown).any() and not is_plain(b) else margin


def _cheap(system: Sorted, evaluated: np.ndarray) -> list[int]:
    """The remaining unknowns that need no further function call, and so are cheap to compute eagerly."""
    table, rows = system.table, system.equations.residuals
    known = {*evaluated.tolist(), *np.setdiff1d(np.arange(len(table)), system.unknown).tolist()}
    cheap = []
    for variable, row in system.row_for.items():
        others = set(row_of(system.incidence, row).tolist()) - {variable}
        if variable not in known and others <= known and is_plain(rows[row]):
            known.add(variable)
            cheap.append(variable)
    return cheap
