"""A phase's guards: expressions that turn positive at a time event (`timed`) or state event (`located`)."""

from __future__ import annotations

import casadi as ca
import numpy as np

from ...assemble.table import TIME_INDEX, pick, stack, substitute
from ..cache import Cache
from ..compiled import Compiled, Jacobian
from ..instants import horizon
from .dynamics import Mode, Until

_DIGITS = 15  # to which a known instant is rounded, so that the end of an hour is 3600 s exactly


class Guards:
    """The guards of a mode's discrete variables, of `until` if there is one, and of the state selection."""

    def __init__(self, mode: Mode, until: Until | None) -> None:
        self.mode, self.until, table = mode, until, mode.table  # `until` keeps its id in use
        self.switches = len(mode.switching.discretes)
        self.cache = Cache()
        ending = [] if until is None else [mode.system.express(until.guard)]
        self.expressions = stack([mode.switching.expressions, *ending, mode.pivots])
        self.ending = self.switches if ending else -1
        self.values = Compiled(table, self.expressions)
        self.slopes = Jacobian(self.values, np.append(mode.moving, TIME_INDEX))
        uses = table.incidence(self.expressions)
        self.on_moving, on_time = uses[:, mode.moving].sum(axis=1) > 0, uses[:, [TIME_INDEX]].sum(axis=1) > 0
        clocked = np.flatnonzero((on_time & ~self.on_moving)[: self.switches]).tolist()
        known = {k: found for k in clocked if (found := self._instant(self.expressions[k])) is not None}
        self.timed, self.instants = (
            np.array(list(known), dtype=int),
            Compiled(table, stack(list(known.values()))),
        )
        self.located = np.setdiff1d(np.flatnonzero(self.on_moving | on_time), self.timed)
        located = pick(self.expressions, self.located)
        self.functions = ca.if_else(ca.fabs(located) < np.inf, located, -1) if located.numel() else located
        self.evaluate = Compiled(table, self.functions, whole=True)

    @classmethod
    def of(cls, mode: Mode, until: Until | None) -> Guards:
        return mode.cache.get(("guards", id(until)), lambda: cls(mode, until))

    def _instant(self, guard: ca.SX) -> ca.SX | None:
        """The time at which a guard turns positive, if it is piecewise linear in time; else None."""
        time, instant = self.mode.table.symbols[TIME_INDEX], ca.SX(np.inf)
        for side in (guard.dep(0), guard.dep(1)) if guard.op() == ca.OP_FMAX else (guard,):
            slope = ca.densify(ca.jacobian(side, time))
            if ca.depends_on(slope, time):
                return None
            instant = ca.fmin(instant, ca.if_else(slope > 0, -substitute(side, time, 0) / slope, np.inf))
        return instant

    def expression(self, k: int) -> ca.SX:
        return self.cache.get(k, lambda: self.expressions[k])

    def ends(self, values: np.ndarray) -> bool:
        return self.ending >= 0 and self.values(values)[self.ending] > 0

    def next_instant(self, values: np.ndarray) -> float:
        return float(f"{self.instants(values).min():.{_DIGITS}g}")

    def undone(self, values: np.ndarray, which: list[int]) -> bool:
        """Whether a guard that has just fired is positive again, as the hour's is when the day changes."""
        later = values.copy()
        later[TIME_INDEX] = horizon(values[TIME_INDEX])
        return bool((self.values(later)[which] > 0).any())

    def due(self, values: np.ndarray) -> np.ndarray:
        """The guards whose time event is due."""
        if not len(self.timed):
            return self.timed
        return self.timed[self.instants(values) <= horizon(values[TIME_INDEX])]
