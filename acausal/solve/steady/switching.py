"""Fixed-point iteration on the discrete variables, until each agrees with its condition."""

from __future__ import annotations

from collections.abc import Callable, Collection

import numpy as np

from ...assemble.events import TIE
from ...assemble.flat import Discrete
from ...assemble.table import stack
from ...errors import SolveError, listing
from ...model.variables import Switch
from ..compiled import Compiled
from .algebraic import Algebraic, Validator
from .rounding import rounding_error


class Switching:
    def __init__(self, algebraic: Algebraic, discretes: list[Discrete]) -> None:
        discretes = [d for d in discretes if not d.guard.is_constant()]  # Actions change the others.
        self.algebraic, self.discretes = algebraic, discretes
        self.indices = np.array([d.variable for d in discretes], dtype=int)
        express, table = algebraic.system.express, algebraic.table
        self.expressions = express(stack([d.guard for d in discretes]))
        self.guards = Compiled(table, self.expressions)
        self._switches = [
            k for k, v in enumerate(self.indices[:8]) if isinstance(table.columns[v].variable, Switch)
        ]
        self.following = Compiled(table, express(stack([d.following for d in discretes])))

    def flip(self, values: np.ndarray, which: np.ndarray) -> np.ndarray:
        values = values.copy()
        values[self.indices[which]] = self.following(values)[which]
        return values

    def _only_rounding(self, values: np.ndarray, which: np.ndarray) -> bool:
        errors = rounding_error(self.algebraic, self.guards, which, values)
        return bool((self.guards(values)[which] <= errors).all())

    def solve(
        self,
        values: np.ndarray,
        near: np.ndarray | None,
        violation: Validator,
        noise: Callable[[np.ndarray], np.ndarray] | None = None,
        keep: Collection[int] = (),
        brief: bool = False,
    ) -> np.ndarray:
        """Solve, and flip those not in `keep` whose guard exceeds the `noise`, until none does."""
        if not self.discretes:
            return self.algebraic.solve(values, near, violation, brief)

        def pending(values: np.ndarray) -> np.ndarray:
            guards = self.guards(values)
            guards[list(keep)] = 0.0
            if noise is not None and (guards > TIE).any():
                guards[(guards > TIE) & (guards <= noise(values)[: len(guards)])] = 0.0
            return np.flatnonzero(guards > 0)

        seen: dict[bytes, np.ndarray] = {}  # each setting that was tried, and its solution
        failure, untried = None, [k for k in self._switches if k not in keep]
        changing = np.empty(0, dtype=int)
        while (setting := values[self.indices].tobytes()) not in seen and len(seen) < 100:
            seen[setting] = values
            try:
                values = near = seen[setting] = self.algebraic.solve(
                    values, near, lambda v: None if len(pending(v)) else violation(v), brief
                )
            except SolveError as error:  # A valve that starts shut may be all that is wrong.
                failure = failure or error
                if not untried:
                    raise failure from None
                values = values.copy()
                switch = self.indices[untried.pop(0)]
                values[switch] = 1 - values[switch]
                continue
            changing = pending(values)
            if not len(changing):
                return values
            values = self.flip(values, changing)
        # Rounding alone may turn a stopped flow back and forth. If it is more, a run will chatter.
        relations = all(self.discretes[k].memoryless is not None for k in changing)
        if failure is None and relations and near is not None:
            if noise is not None:
                return near
            cycle = list(seen.values())[list(seen).index(setting) :] if setting in seen else []
            close = cycle and all(self._only_rounding(each, pending(each)) for each in cycle)
            if close and (failure := violation(near)) is None:
                return near
        raise failure or SolveError(
            f"No setting of {listing(self.discretes[k].description for k in changing)} agrees with its own "
            "conditions: each setting calls for another. Simulate it in time, give it hysteresis, or fix it."
        )
