"""SUNDIALS IDA, through scikit-sundae.

IDA evaluates its event functions at the end of every step, so each step is recorded in that callback: a
return to Python would cost more than the step. The binding fixes the first step for good, so IDA runs on a
scaled time, `clock`, which starts at zero at each restart and whose unit is the first step.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse.linalg import splu

from ...assemble.table import TIME_INDEX
from .. import interrupts
from ..quiet import quiet
from .dae import Accuracy, Dae, Halt, Roots, Steps

_BLOCK = 48  # steps in one call of IDA
# IDA's own LU, which skips zeros, is faster than a sparse one up to so many entries in its band. The binding
# passes the band in a square matrix, which limits the size.
_BANDED, _LARGEST = 80_000, 2000
_FIRST = 0.55  # of the interval ahead: the longest first step, as the rates may be equal at both its ends
_PROBE = 1e-6  # of the longest first step: the explicit Euler step that estimates its length
_CAUTION = 0.1  # of the allowed error: what the first step aims at
_RETREAT = 1e-6  # factor on the first step if IDA gives up on it, having shrunk it about as much itself
_SHORTEST = 1e-24  # of the longest step: a first step that fails at this length fails at any
_STUCK = 1e-13  # of the time since the start: a block that gains less is lost in the rounding of the clock
# IDA keeps its Jacobian while the step stays the same, and steps stay short while that is out of date.
_NUDGE = 0.5  # factor on the step after a block with no new Jacobian, which forces one
_RINGING = 12  # retries in a block, from which its steps count as ringing about a kink
_ROOT_LOGS = "_i", "_t", "_y", "_yp"  # where the binding keeps every root, and copies them all each time
_HALTS = {0: Halt.STOP, 1: Halt.STOP, 2: Halt.ROOT, -1: Halt.PAUSE}  # by IDA's flag


class Ida:
    """The `Integrator` on IDA. `supply` may write functions of time into the values at each evaluation."""

    def __init__(
        self,
        dae: Dae,
        roots: Roots,
        accuracy: Accuracy,
        longest: float,
        supply: Callable[[np.ndarray], None] | None = None,
    ) -> None:
        from sksundae.ida import IDA

        self.dae, self.roots, self.accuracy, self.longest, self.supply = dae, roots, accuracy, longest, supply
        self.size, (order, lower, upper) = len(dae.moving), dae.band
        self.banded = self.size <= _LARGEST and self.size * (lower + upper + 1) <= _BANDED
        self.order = order if self.banded else np.arange(self.size)  # in which IDA has the variables
        self.moving, self.places = dae.moving[self.order], np.argsort(self.order)
        # With no variables, a dummy state keeps IDA's time going.
        self.mass = 1.0 * (self.order < len(dae.states)) if self.size else np.ones(1)
        self.values = np.zeros(len(dae.equations.used))
        self.ends, self.changes = np.empty((2, _BLOCK + 1, len(self.mass)))
        self.weights: np.ndarray | None = None  # the residuals' row scales
        self.evaluate, self.found = dae.equations.bound_to(self.values)
        self.differentiate, self.slopes = dae.jacobian.nonzeros.bound_to(self.values)
        self.evaluate_roots, self.found_roots = roots.function.bound_to(self.values)

        def watch(clock: float, y: np.ndarray, rate: np.ndarray, out: np.ndarray) -> None:
            if clock > self.clocks[-1]:
                self.ends[len(self.clocks) - 1], self.changes[len(self.clocks) - 1] = y, rate
                self.clocks.append(clock)
            if roots.count:
                self._set(clock, y)
                self.evaluate_roots()
                roots.lower(self.found_roots, out)
            else:
                out[0] = -1.0

        self.watch, count = watch, max(roots.count, 1)
        vars(watch)["direction"] = [1] * count
        self.ida = IDA(
            self._residual,
            rtol=accuracy.relative,
            atol=accuracy.relative * accuracy.floors[self.order] if self.size else 1.0,
            first_step=1.0,
            max_num_steps=_BLOCK,
            eventsfn=watch,
            num_events=count,
            **self._band(lower, upper) if self.banded else self._sparse(),
        )

    def start(self, values: np.ndarray) -> None:
        self.initial, self.origin, self.clocks = values, float(values[TIME_INDEX]), [0.0]
        self.nudge, self.jacobians = np.inf, 0
        self.linearised, self.retries, self.ringing = 0.0, list[float](), False

    def advance(self, stop: float) -> tuple[Steps, Halt]:
        with quiet(), np.errstate(all="ignore"):
            found = self._block(stop) if self.clocks[-1] else self._first_block(stop)
        interrupts.check()
        return found

    def _equilibration(self, values: np.ndarray) -> np.ndarray:
        """Row scales for IDA's LU, which has none. It would pass over a small row as a pivot, such as that of
        a shut valve, and fill its variable with the rounding of the others."""
        errors = self.accuracy.allowed(values[self.dae.moving])
        sums = (abs(self.dae.matrix(values, 1 / self.longest)) @ errors)[self.order]
        return 1 / np.where(sums > 0, sums, 1.0)

    def _first_block(self, stop: float) -> tuple[Steps, Halt]:
        if len(self.dae.iterated) and self.banded:
            self.weights = self._equilibration(self.initial)
        y, rate, self.unit = self._first_step(_FIRST * min(stop - self.origin, self.longest))
        while self.unit > _SHORTEST * self.longest:
            self.inertia = self.mass / -self.unit
            self.ida.init_step(0.0, y, self.unit * rate)
            if len((found := self._block(stop))[0].times):
                return found
            self.unit *= _RETREAT
        return Steps(np.empty(0), np.empty(0), self.ends[:0], self.ends[:0]), Halt.FAILURE

    def _first_step(self, longest: float) -> tuple[np.ndarray, np.ndarray, float]:
        """The initial values and rates, and a first step that IDA accepts: a rejection keeps its order low.

        The rates of z are those that keep g at zero. The step's error follows from how the rates change.
        """
        if not self.size:
            return np.zeros(1), np.zeros(1), longest
        self.values[:], self.unit, count = self.initial, _PROBE * longest, len(self.dae.states)
        y, order = self.initial[self.dae.moving], self.order
        self.evaluate()
        now, allowed = self.found.copy(), self.accuracy.allowed(y)
        rate = now * self.mass[self.places]
        if count < self.size and (factors := self.dae.constraints(self.initial, allowed[count:])[1]).regular:
            self._set(1.0, (y + self.unit * rate)[order])
            self.evaluate()
            rate[count:] = np.nan_to_num(
                factors.solve((self.found - now)[count:]) * factors.sizes / self.unit, posinf=0, neginf=0
            )
        self._set(1.0, (y + self.unit * rate)[order])
        self.evaluate()
        bend = (self.found - now)[:count] / allowed[:count]
        bend = math.sqrt(bend @ bend / self.size) / self.unit  # the second derivative, in allowed errors
        y, rate = y[order], rate[order]
        if not math.isfinite(bend):
            return y, rate, self.unit if np.isfinite(rate).all() else 0.0
        return y, rate, min(longest, math.sqrt(_CAUTION / bend)) if bend else longest

    def _block(self, stop: float) -> tuple[Steps, Halt]:
        self.clocks = clocks = self.clocks[-1:]
        goal, longest = (stop - self.origin) / self.unit, self.longest / self.unit
        limit = goal if goal - clocks[0] < 1.001 * longest else clocks[0] + longest
        limit, self.nudge = min(limit, clocks[0] + self.nudge), np.inf
        found = self.ida.step(limit, "normal", limit)
        halt, count = _HALTS.get(found.status, Halt.FAILURE), len(clocks) - 1
        if halt is Halt.ROOT:
            clocks[-1], self.ends[count - 1], self.changes[count - 1] = found.t, found.y, found.yp
            for log in _ROOT_LOGS:
                getattr(self.watch, log, []).clear()
        elif halt is Halt.PAUSE and clocks[-1] - clocks[0] < _STUCK * clocks[-1]:
            halt = Halt.FAILURE
        ticks = np.array(clocks)
        times, lengths = np.minimum(self.origin + self.unit * ticks[1:], stop), ticks[1:] - ticks[:-1]
        if halt is Halt.PAUSE and found.njev == self.jacobians:
            self.nudge = _NUDGE * lengths[-1]
        self.jacobians, self.ringing, self.retries = found.njev, len(self.retries) >= _RINGING, []
        if halt is Halt.STOP and limit != goal:
            halt = Halt.PAUSE
        elif halt is Halt.STOP:
            times[-1:] = stop
        own = np.s_[:count, self.places]
        return Steps(times, self.unit * lengths, self.ends[own], lengths[:, None] * self.changes[own]), halt

    def _set(self, clock: float, y: np.ndarray) -> None:
        values = self.values
        values[TIME_INDEX] = self.origin + self.unit * clock
        if self.size:
            values[self.moving] = y
        if self.supply:
            self.supply(values)

    def _residual(self, clock: float, y: np.ndarray, rate: np.ndarray, out: np.ndarray) -> None:
        np.multiply(self.inertia, rate, out)
        if self.size:
            self._set(clock, y)
            self.evaluate()
            out += self.found.take(self.order)
            if self.weights is not None:
                out *= self.weights

    def _band(self, lower: int, upper: int) -> dict[str, Any]:
        size, own = len(self.mass), self.dae.jacobian
        rows, diagonal = self.places[own.rows], slice(None, None, size + 1)
        places = rows * size + self.places[own.columns]

        def jacobian(clock: float, y: Any, rate: Any, residual: Any, cj: float, matrix: np.ndarray) -> None:
            entries, slopes, inertia = matrix.ravel(), self._slopes(clock, y), cj * self.inertia
            if self.weights is not None:
                slopes, inertia = slopes * self.weights[rows], inertia * self.weights
            entries[diagonal] = 0.0
            entries[places] = slopes
            entries[diagonal] += inertia

        return {"linsolver": "band", "lband": lower, "uband": upper, "jacfn": jacobian}

    def _sparse(self) -> dict[str, Any]:
        """GMRES with the sparse LU of the exact Jacobian, so it takes an iteration or two. The binding's own
        sparse solver, SuperLU_MT, is slower and loses its factors' memory at each start."""
        from sksundae.ida import IDAJacTimes, IDAPrecond

        os.environ.setdefault("SUNLOGGER_WARNING_FILENAME", os.devnull)  # else each hard start prints some

        def factorise(clock: float, y: Any, rate: Any, residual: Any, cj: float) -> None:
            self.cj, self.matrix = cj, self.dae.sparse(self._slopes(clock, y), cj / self.unit)
            scaled, sums = self.matrix.copy(), abs(self.matrix) @ self.accuracy.allowed(y)
            self.row_scales = 1 / np.where(sums > 0, sums, 1.0)  # as for the band
            scaled.data *= self.row_scales[scaled.indices]
            try:  # The factors are too sparse for SuperLU's dense blocks to pay.
                self.solve = splu(scaled, relax=1, panel_size=1).solve
            except RuntimeError:  # singular, so IDA must try a shorter step
                self.solve = lambda right: np.nan * right

        def solve(
            clock: float, y: Any, rate: Any, residual: Any, right: Any, out: Any, cj: float, _: Any
        ) -> None:
            out[:] = self.solve(self.row_scales * right)

        def times(clock: float, y: Any, rate: Any, residual: Any, vector: Any, out: Any, cj: float) -> None:
            out[:] = self.matrix @ vector + (cj - self.cj) * self.inertia * vector

        return {
            "linsolver": "gmres",
            "krylov_dim": 5,
            "precond": IDAPrecond(factorise, solve),
            "jactimes": IDAJacTimes(None, times),
        }

    def _slopes(self, clock: float, y: np.ndarray) -> np.ndarray:
        """The Jacobian at IDA's prediction.

        Where the solution rests within its error of a kink, as a stopped flow does, predictions land on the
        wrong side. Their Jacobian leaves an error that spoils the next one, and the steps stay short.
        So while steps keep failing, each one's first retry takes the Jacobian at the last accepted point.
        """
        retry, self.linearised = clock < self.linearised, clock
        if retry and self.clocks[-1] not in self.retries:
            self.retries.append(self.clocks[-1])
            if self.ringing and len(self.clocks) > 1:
                y = self.ends[len(self.clocks) - 2]
        self._set(clock, y)
        self.differentiate()
        return self.slopes if math.isfinite(self.slopes.dot(self.slopes)) else self.dae.finite(self.slopes)
