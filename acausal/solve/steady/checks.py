"""Solution checks: finite values, variables' bounds, and the checks of parts and fluids."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...assemble.sorting import Sorted
from ...assemble.table import row_of, stack
from ...errors import IllPosed, SolveError
from ...symbolic import is_plain
from ..compiled import Compiled
from ..deferred_warnings import notify

SLACK = 1e-7  # by how much a converged solution may miss a bound or a check


def slack_of(tolerance: float) -> float:
    """The slack for values read from a run, which have not been checked with an `ErrorAllowance`."""
    return max(SLACK, 100 * tolerance)


class SolutionChecks:
    def __init__(self, system: Sorted) -> None:
        self.system, self.table = system, system.table
        table, needed = self.table, set(system.needed.tolist())
        bounded = np.isfinite(table.bounds).any(axis=0)
        # A lazily computed variable is checked only if that takes no extra fluid state.
        lazy = [
            v
            for v, row in system.row_for.items()
            if bounded[v] and v not in needed and is_plain(system.equations.residuals[row])
        ]
        states = np.setdiff1d(np.flatnonzero(bounded & (table.derivative >= 0)), system.unknown)
        tighter = (table.bounds != table.declared_bounds).any(axis=0)  # through an alias
        states = np.union1d(states, np.setdiff1d(np.flatnonzero(tighter & bounded), system.unknown))
        self.variables = np.array(
            [*states, *system.iterated, *(v for v in system.row_for if v in needed), *lazy], dtype=int
        )
        self.required = np.isin(self.variables, system.needed)
        margins = stack([check.margin for check in system.checks])
        self.evaluate = Compiled(table, system.express(stack([table.take(self.variables), margins])))
        self.refusing = np.array(
            [True] * len(self.variables) + [not c.warning for c in system.checks], dtype=bool
        )

    def room(self, values: np.ndarray, slack: float) -> np.ndarray:
        """For each row of `values`, the margins to the bounds and then of the checks: negative if failed."""
        return self._room(self.evaluate(values), slack)

    def _room(self, evaluated: np.ndarray, slack: float) -> np.ndarray:
        count, (lower, upper) = len(self.variables), self.table.bounds[:, self.variables]
        found = np.where(np.isfinite(evaluated[:, :count]), evaluated[:, :count], np.nan)
        allowance = slack * np.maximum(self.table.typical[self.variables], np.abs(found))
        return np.hstack([np.minimum(found - lower, upper - found) + allowance, evaluated[:, count:] + slack])

    def first_violation(
        self, values: np.ndarray, slack: float, excuse: Callable[[np.ndarray, np.ndarray], None] | None = None
    ) -> tuple[int, SolveError] | None:
        """The first rejected row of `values` and its error, or None. `excuse` may clear violations."""
        evaluated, count = self.evaluate(values), len(self.variables)
        if len(values) > 2 and (self._room(np.array([evaluated.min(0), evaluated.max(0)]), 0.0) >= 0).all():
            return None
        found, faults = evaluated[:, :count], self._room(evaluated, slack) < 0
        if excuse is not None and faults.any():
            excuse(values, faults)
        undefined, outside, failed = ~np.isfinite(found) & self.required, faults[:, :count], faults[:, count:]
        refused = np.flatnonzero(undefined.any(axis=1) | (faults & self.refusing).any(axis=1))
        row = int(refused[0]) if len(refused) else len(values)
        for k in np.flatnonzero(failed[:row].any(axis=0)):
            notify(self.system.checks[k].complaint)
        if not len(refused):
            return None
        checks = [self.system.checks[k] for k in np.flatnonzero(failed[row] & self.refusing[count:])]
        if undefined[row].any() and not any(check.ill_posed for check in checks):
            return row, self._undefined(int(self.variables[undefined[row].argmax()]), values[row])
        lines = [f"{check.complaint}.{self.show(check.shown, values[row])}" for check in checks]
        lines += [self._outside(int(self.variables[k]), found[row, k]) for k in np.flatnonzero(outside[row])]
        kind = IllPosed if any(check.ill_posed for check in checks) else SolveError
        return row, kind("The solution is not physical.\n  " + "\n  ".join(lines[:5]))

    def violation(self, values: np.ndarray, slack: float) -> SolveError | None:
        """The error that rejects one vector of values, or None."""
        first_violation = self.first_violation(values[None], slack)
        return None if first_violation is None else first_violation[1]

    def show(self, variables: tuple[int, ...], values: np.ndarray) -> str:
        if not variables:
            return ""
        found = Compiled(self.table, self.system.express(self.table.take(variables)))(values)
        return f" ({', '.join(map(self.table.show, variables, found))})"

    def _undefined(self, variable: int, values: np.ndarray) -> SolveError:
        system, name = self.system, self.table.name(variable)
        if variable not in system.row_for:
            return SolveError(f"{name} has no finite value. Check what is fixed around it.")
        row = system.row_for[variable]
        others = tuple(v for v in row_of(system.incidence, row).tolist() if v != variable)[:6]
        slope = system.express(system.linearity.coefficient(row, variable))
        where = f"The equation {system.equations.labels[row]}"
        if Compiled(self.table, slope)(values)[0] == 0:
            return IllPosed(
                f"{where} cannot determine {name}, whose coefficient is zero "
                f"here{self.show(others, values)}.\n"
                "  Change the value that is zero, or fix that variable and free another."
            )
        return SolveError(
            f"{where} has no finite value for {name}{self.show(others, values)}.\n"
            "  Look for a division by zero, or the root or logarithm of a negative number."
        )

    def _outside(self, variable: int, value: float) -> str:
        table = self.table
        members = np.flatnonzero(table.source == variable)
        own, (lower, upper) = value * table.sign[members], table.declared_bounds[:, members]
        k = int(np.argmax(np.maximum(lower - own, own - upper)))
        limit = (
            f"below its lower bound, {lower[k]:g}"
            if own[k] < lower[k]
            else f"above its upper bound, {upper[k]:g}"
        )
        return f"{table.show(members[k], own[k])} is {limit}. Check the values fixed around it."


def outside_bounds(values: np.ndarray, bounds: np.ndarray, typical: np.ndarray, slack: float) -> np.ndarray:
    allowance = slack * np.maximum(typical, np.abs(np.nan_to_num(values, posinf=0, neginf=0)))
    return (values < bounds[0] - allowance) | (values > bounds[1] + allowance)
