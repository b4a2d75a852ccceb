"""Integrates one phase, window by window, and stops at each event.

IDAS runs over a window with every discrete variable held. The samples up to the first sign of a
crossing are accepted, and the next window is the interval that has it, until the crossing can be
interpolated to the tolerance. A failure of IDAS is closed in on in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..assemble.table import TIME_INDEX
from ..errors import SolveError
from .compiled import Compiled
from .crossing import first_crossing, locate
from .dynamics import Dynamics, Mode, Watch
from .idas import Window
from .inputs import Inputs
from .record import PhaseRecord, Stretch
from .sizes import Sizes

_STEPS = 100  # samples in a window
_CHATTER = 25  # events in a row that get nowhere


@dataclass(frozen=True)
class Until:
    condition: ca.SX
    guard: ca.SX


class PhaseRun:
    def __init__(
        self,
        record: PhaseRecord,
        dynamics: Dynamics,
        inputs: Inputs,
        duration: float,
        until: Until | None,
        times: np.ndarray | None,
        tolerance: float,
    ) -> None:
        self.record, self.dynamics, self.inputs, self.until = record, dynamics, inputs, until
        self.times, self.tolerance, self.duration = times, tolerance, duration
        self.slack = max(1e-7, 100 * tolerance)
        self.values = record.start.values
        self.begin = self.now
        self.end = self.begin + duration
        self.mode: Mode = dynamics.mode(self.values)
        self.sizes = Sizes(dynamics.table)
        self.idle_events, self.failures, self.failing_since = 0, 0, self.begin

    @property
    def now(self) -> float:
        return float(self.values[TIME_INDEX])

    @property
    def watch(self) -> Watch:
        return self.mode.watch(self.until and self.until.guard)

    def run(self, near: np.ndarray | None, expected: float | None) -> None:
        """`near` is an estimate of the first values, and `expected` of how long the phase lasts."""
        if self.until is None:
            self.inputs.require_span(self.begin, self.end)
        estimate = self.values if near is None else np.where(np.isnan(self.values), near, self.values)
        self._restart(estimate)
        self.span = min(1.05 * expected, self.duration) if expected else self.duration / 2
        while True:
            self.record.stretches.append(Stretch(self.mode, self.values, self.values))
            self._judge(self.values[None])
            if self._holds():
                self.record.ended = "until"
                return
            stop = min(self.end, self.inputs.next_change(self.now)) if self.now < self.end else self.end
            fired = self._advance(stop)
            if self.until is not None and self.watch.count - 1 in fired:
                self.record.stretches[-1].guard = self.watch.expressions[self.watch.count - 1]
                self.record.ended = "until"
                return
            if len(fired):
                self._switch(fired)
            elif stop == self.end:
                self.record.ended = "until" if self._holds() else "duration"
                return
            else:
                before = self.values
                self.values = self.inputs.updated(before)
                self._restart(before)

    def _holds(self) -> bool:
        if self.until is None:
            return False
        mode, until = self.mode, self.until.condition
        return bool(
            mode.remember(
                ("holds", id(self.watch)), lambda: Compiled(mode.table, mode.system.express(until))
            )(self.values)[0]
        )

    def _restart(self, near: np.ndarray) -> None:
        """Solve for everything but the states, with nothing held."""
        mode, values = self.mode, self.values
        if mode.released is not None:
            near = mode.released.solve(values, near, lambda _: None)
            solved = mode.released.system.unknown
            near[solved] = mode.released.read(solved, near)
            values = values.copy()
            values[mode.switching.indices] = near[mode.switching.indices]
        self.values = mode.switching.settle(values, near, self._objection)

    def _switch(self, fired: np.ndarray) -> None:
        mode, stretch, count = self.mode, self.record.stretches[-1], len(self.mode.flat.discretes)
        switches = fired[fired < count]
        if self.idle_events > _CHATTER:
            what = mode.flat.discretes[switches[0]].description if len(switches) else "the choice of states"
            raise SolveError(
                f"The run chatters: {what} switches back and forth without end. Give it hysteresis, or smooth it."
            )
        self.span = max(3 * (self.now - stretch.first[TIME_INDEX]), self.span / 3)
        before = self.values.copy()
        before[mode.unknown] = mode.algebraic.read(mode.unknown, before)
        if len(switches):
            stretch.guard = self.watch.expressions[int(switches[0])]
            noise = 10 * self.tolerance * self.scales[:count]
            self.values = mode.switching.settle(
                mode.switching.flip(self.values, switches), before, self._objection, noise, switches.tolist()
            )
            before = mode.algebraic.complete(self.values)
        self.mode = self.dynamics.mode(before)
        if self.mode is not mode:
            self.values = self.mode.algebraic.solve(before, before, self._objection)

    def _objection(self, values: np.ndarray) -> SolveError | None:
        verdict = self.mode.judge.verdict(values[None], self.slack, warn=False)
        return None if verdict is None else verdict[1]

    def _judge(self, samples: np.ndarray) -> None:
        verdict = self.mode.judge.verdict(samples, self.slack)
        if verdict is not None:
            self.values = samples[verdict[0]]
            raise verdict[1]

    def _advance(self, stop: float) -> np.ndarray:
        """Integrate to `stop` or to the first event before it. Returns the guards that fired."""
        stretch, watch, tolerance = self.record.stretches[-1], self.watch, self.tolerance
        closer: list[tuple[float, float]] = []  # ends and spans of the windows inside windows
        deepest = np.zeros(watch.count)
        while self.now < stop:
            while closer and closer[-1][0] <= self.now:
                closer.pop()
            goal = closer[-1][0] if closer else self.now + self.span if watch.count else stop
            goal = stop if goal > stop - 0.05 * (goal - self.now) and not closer else goal
            window, samples, asked, guards, integrals = self._integrate(
                goal, 2 * _STEPS if not watch.count else _STEPS
            )
            steps = _STEPS if watch.count else 2 * _STEPS
            interval = window.span / steps
            finest = interval < max(1e-13 * abs(goal), 1e-16 * self.duration) * steps
            crossing = first_crossing(guards, integrals, steps, tolerance, wary=len(closer) < 4)
            good = len(samples) - 1 if crossing is None else crossing.interval
            if (
                crossing
                and not closer
                and self.now == self.begin
                and good < 10
                and not finest
                and self.span > 1e-9 * self.duration
            ):
                self.span = (
                    1.5 * (good + 1) * interval
                )  # so that a short phase is drawn as finely as a long one
                continue
            deepest = np.fmin(deepest, np.fmin.reduce(guards[: good + 1]))
            fired, last = np.empty(0, dtype=int), samples[good]
            if crossing is not None and len(crossing.guards):
                allowed = tolerance * (window.sizes + np.abs(last[self.mode.moving]))
                found = locate(crossing, guards, samples[:, self.mode.moving] / allowed, tolerance, finest)
                if found is not None:
                    last, fired = last.copy(), found[2]
                    last[self.mode.moving] = found[1] @ samples[:, self.mode.moving]
                    last[TIME_INDEX] += found[0] * interval
            self._accept(stretch, window, samples[: good + 1], asked, last, shown=not closer)
            if not len(fired) and crossing is None and good < steps:
                fired = self._failed(guards[good], interval, finest)
            if len(fired):
                self.idle_events = self.idle_events + 1 if deepest[fired].min() > -30 * tolerance else 0
                return fired
            if good < steps and self.now == last[TIME_INDEX]:
                closer.append(
                    (
                        goal
                        if good == steps - 1
                        else min(self.now + interval * (1 + (crossing is not None) / 50), goal),
                        interval,
                    )
                )
            elif not closer:
                self.span *= 2
        return np.empty(0, dtype=int)

    def _integrate(
        self, goal: float, steps: int
    ) -> tuple[Window, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """A window; the values at its even samples and at the times asked for; its guards and their integrals."""
        stretch, watch, mode, span = self.record.stretches[-1], self.watch, self.mode, goal - self.now
        even = np.arange(1, steps + 1) / steps
        asked = (
            np.empty(0) if self.times is None else self.times[(self.times >= self.now) & (self.times < goal)]
        )
        fractions = np.round((asked - self.now) / span, 14)
        grid = np.union1d(np.round(even, 14), fractions[fractions > 0])
        for _ in range(3):
            window = Window(self.values, span, self.sizes.of(mode, self.values), self.tolerance)
            slopes = np.nan_to_num(
                abs(watch.slopes(self.values))
                @ np.append(window.sizes + np.abs(self.values[mode.moving]), self.span),
                posinf=0,
            )
            self.scales = np.fmax(slopes, np.abs(watch.guards(self.values)))
            self.scales[~((self.scales > 0) & np.isfinite(self.scales))] = 1.0
            moving, integrals = watch.idas.integrate(
                window, grid if len(grid) > steps else steps, self.scales
            )
            if not self.sizes.overrated(mode, moving):
                break
        times = self.now + span * np.append(0, grid)
        times[-1] = goal
        samples = stretch.expand(
            np.column_stack([times[: len(moving) + 1], np.vstack([self.values[mode.moving], moving])])
        )
        rows, picks = (
            np.searchsorted(np.append(0, grid), points)
            for points in (np.round(np.append(0, even), 14), fractions)
        )
        rows, wanted = rows[rows < len(samples)], samples[picks[picks < len(samples)]]
        wanted[:, TIME_INDEX] = asked[: len(wanted)]
        return (
            window,
            samples[rows],
            wanted,
            watch.guards(samples[rows]) / self.scales,
            integrals[rows[1:] - 1],
        )

    def _accept(
        self,
        stretch: Stretch,
        window: Window,
        samples: np.ndarray,
        asked: np.ndarray,
        last: np.ndarray,
        shown: bool,
    ) -> None:
        end, error = last[TIME_INDEX], None
        if end == self.now:
            return
        asked = asked[asked[:, TIME_INDEX] < end]
        judged = np.vstack([samples[1:-1] if shown else samples[:0], asked, last])
        judged = judged[np.argsort(judged[:, TIME_INDEX], kind="stable")]
        verdict = self.mode.judge.verdict(judged, self.slack)
        if verdict is not None:
            last, error = judged[verdict[0]], verdict[1]
            end = last[TIME_INDEX]
        kept = asked if self.times is not None else samples if shown else samples[:0]
        stretch.keep(kept[kept[:, TIME_INDEX] < end])
        stretch.windows.append(window._replace(span=end - self.now))
        self.sizes.see(self.mode, samples)
        stretch.last = self.values = last if error else self.mode.algebraic.polish(last)
        if error:
            raise error

    def _failed(self, guards: np.ndarray, interval: float, finest: bool) -> np.ndarray:
        """IDAS has stopped. At the last resolution, that is an event, a jump to step across, or the end."""
        if self.now > self.failing_since + 1e-3 * self.duration:
            self.failures, self.failing_since = 0, self.now
        self.failures += 1
        mode, step = self.mode, 1e-9 * self.duration
        if not finest and interval > step / 10 and self.failures < 25:
            return np.empty(0, dtype=int)
        if (guards > -1e-5).any():
            self.failures = 0
            return np.array([np.nanargmax(guards)])
        rates = mode.remember("rates", lambda: Compiled(mode.table, mode.rates))(self.values)
        speeds = np.nan_to_num(np.abs(rates) / self.sizes.typical(mode.states), nan=np.inf)
        if self.failures < 25 and (speeds * step < 1e-6).all():
            ahead = self.values.copy()
            ahead[mode.states] += step * rates
            ahead[TIME_INDEX] = min(self.now + step, self.end)
            self.record.stretches[-1].last = self.values = mode.algebraic.solve(
                ahead, self.values, self._objection
            )
            return np.empty(0, dtype=int)
        if len(rates):
            k = int(speeds.argmax())
            cause = f"{mode.table.show(mode.states[k], self.values[mode.states[k]])} changes fastest, by {rates[k]:.3g} per second"
        else:
            cause = "an algebraic variable keeps jumping"
        raise SolveError(
            f"The integration cannot go on: {cause}.\n  Look there for a variable that grows without limit, "
            "leaves the range of its equations, or jumps back and forth."
        )
