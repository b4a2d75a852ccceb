"""The transient form of a model: one DAE for each state selection that a run needs."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np

from ...assemble.flat import Flat
from ...assemble.forms import sort_event_free
from ...assemble.index import Selection, Selector, reduce_index
from ...assemble.sorting import sort
from ...assemble.table import TIME_INDEX, stack
from ...errors import ModelError
from ...symbolic import cse, uncollected
from ..cache import Cache
from ..compiled import Compiled, Jacobian
from ..steady.algebraic import Algebraic, Validator
from ..steady.checks import SolutionChecks
from ..steady.switching import Switching
from .dae import Dae


class Dynamics:
    def __init__(self, flat: Flat) -> None:
        self.declared, self.reduced = flat, reduce_index(flat)
        self.flat, self.table = self.reduced.flat, self.reduced.flat.table
        self.selector = Selector(self.reduced)
        self.cache = Cache()
        self.choice = bool(len(self.selector.rows))  # whether there may be more than one choice of states
        integral_of = self.reduced.integral_of
        constraints = self.table.used_by(self.flat.equations.take(integral_of[integral_of >= 0]).residuals)
        for delay in self.flat.delays:
            if delay.past in constraints:
                raise ModelError(
                    f"The equations need the rate of change of {delay.name}, which is not kept. Let it act "
                    "through a resistance or a lag."
                )

    def selection(self, values: np.ndarray) -> Selection:
        """The state selection at a point. A variable without a value takes its guess or its typical one."""
        filled = np.where(
            np.isnan(values),
            np.where(np.isnan(self.table.guess), self.table.typical, self.table.guess),
            values,
        )
        return self.selector.select(
            lambda matrix: self.cache.get("pivots", lambda: Compiled(self.table, matrix))(filled)
        )

    def mode(self, values: np.ndarray) -> Mode:
        selection = self.selection(values)
        return self.cache.get(selection.states, lambda: Mode(self, selection))


class Mode:
    """The compiled DAE for one state selection."""

    @uncollected()
    def __init__(self, dynamics: Dynamics, selection: Selection) -> None:
        self.flat, self.table = flat, table = dynamics.flat, dynamics.table
        self.states = np.array(selection.states, dtype=int)
        self.flows = np.flatnonzero(
            [table.columns[i].variable.unit == "kg/s" for i in self.states]
        )  # among them
        self.cache = Cache()
        self.unknown = np.setdiff1d(dynamics.reduced.unknown, self.states)
        self.system = system = sort(flat, self.unknown)
        self.algebraic, self.checker = Algebraic(flat, system), SolutionChecks(system)
        self.switching = Switching(self.algebraic, flat.discretes)
        self.rates = system.express(table.take(table.derivative[self.states]))
        self.equations = cse(stack([self.rates, system.residuals]))
        self.moving = np.concatenate([self.states, system.iterated])
        equations = Compiled(table, self.equations, whole=True)
        self.dae = Dae(self.states, system.iterated, equations, Jacobian(equations, self.moving))
        inputs = [*flat.fixed, *(d.variable for d in flat.discretes)]
        pivots = [guard for guard in ca.vertsplit(system.express(selection.guards)) if guard.numel()]
        self.pivots = stack([guard for guard in pivots if not np.isin(table.used_by(guard), inputs).all()])
        ticks = [table.index_of(action.trigger) for action in flat.actions if action.periodic]
        self.clocks = np.flatnonzero(np.isin(self.switching.indices, ticks)).tolist()  # among the guards
        stored = np.flatnonzero((table.derivative >= 0) & (table.derivative < dynamics.reduced.declared))
        self.prescribed = np.setdiff1d(stored, [TIME_INDEX, *self.states])  # differentiated, but not states

    def consistent(self, values: np.ndarray, near: np.ndarray, violation: Validator) -> np.ndarray:
        """Consistent values for given states, with every relation evaluated afresh. No clock ticks."""
        if self.event_free is not None:
            near = self.event_free.complete(self.event_free.solve(values, near, lambda _: None), lazy=True)
            values = values.copy()
            values[self.switching.indices] = near[self.switching.indices]
        return self.switching.solve(values, near, violation, keep=self.clocks)

    @cached_property
    def event_free(self) -> Algebraic | None:
        """The equations with their relations evaluated directly, for when these have no held value yet."""
        if all(d.memoryless is None for d in self.flat.discretes):
            return None
        return Algebraic(self.flat, sort_event_free(self.flat, self.unknown))


@dataclass(frozen=True)
class Until:
    """The guard that ends a phase."""

    guard: ca.SX
