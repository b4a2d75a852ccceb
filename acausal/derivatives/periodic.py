"""The cycle that repeats itself, by shooting: Newton's method on the map from one cycle's start to the next's.

The map's Jacobian comes from the linearised cycle, and Broyden's update keeps it in use. A left null
vector of (1 - Jacobian) is a total that the cycle conserves, which no step may change; if the cycle
itself changes it, the plant drifts.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import AcausalError, SolveError, listing
from ..solve.initial import Condition, Rank, Start, start
from ..solve.record import PhaseRecord
from ..solve.sequence import Sequencer
from .linearisation import Linearisation, Quantity
from .parameters import Parameter

_ROUGH = 1e-3  # accuracy of the Jacobian for Newton's method
_CONSERVED = 1e-9  # a singular value below this is zero
_TRIES = 120
_REPEATS = 2000


@dataclass(frozen=True)
class Cycle:
    """One cycle, and the unknowns at its start and its end: the first phase's states, and those held meanwhile."""

    records: list[PhaseRecord]
    following: Start
    conditions: dict[str, Condition]  # what it leaves
    names: list[str]
    before: np.ndarray
    after: np.ndarray
    sizes: np.ndarray
    repeats_switches: bool

    @property
    def residual(self) -> np.ndarray:
        return (self.after - self.before) / self.sizes

    @property
    def misfit(self) -> float:
        return float(np.abs(self.residual).max(initial=0.0))


@dataclass(frozen=True)
class Periodic:
    cycle: Cycle
    matrix: np.ndarray  # the Jacobian of the map, roughly
    conserves: bool
    cycles: int  # how many it took
    origin: Sequencer


class Shooting:
    def __init__(self, origin: Sequencer) -> None:
        self.origin, self.count = origin, 0
        self.previous = dict(origin.previous)

    def cycle(self, conditions: dict[str, Condition] | None = None, times: np.ndarray | None = None) -> Cycle:
        """From some conditions, or from the initial ones."""
        origin = self.origin
        progress = None if origin.progress is None else lambda _, name: origin.progress(self.count - 1, name)  # type: ignore[misc]
        sequencer = replace(origin, times=times, records=[], previous=dict(self.previous), progress=progress)
        if conditions is not None:
            sequencer.conditions, sequencer.rest = conditions, False
        self.count += 1
        try:
            sequencer.cycle(0)
        except SolveError as error:
            error.run = sequencer.records
            raise
        self.previous, first, stage = sequencer.previous, sequencer.records[0], origin.stages[0]
        following = start(
            stage.dynamics,
            stage.inputs.at(0.0),
            sequencer.conditions,
            False,
            first.start.values,
            origin.tolerance,
        )
        table, states = stage.dynamics.table, first.stretches[0].mode.states
        switches = {s.dynamics.table.name(d.index) for s in origin.stages for d in s.dynamics.flat.discretes}
        held = [name for name in first.held if name not in switches]
        before = np.concatenate([first.start.values[states], [first.held[name] for name in held]])
        after = np.concatenate(
            [following.values[states], [sequencer.conditions[name].value for name in held]]
        )
        reached = {name: 0.0 for name in [*map(table.name, states), *held]}
        for stretch in (stretch for record in sequencer.records for stretch in record.stretches):
            for state in stretch.mode.states:
                if (name := stretch.mode.table.name(state)) in reached:
                    reached[name] = max(reached[name], abs(stretch.last[state]), 1e3 * stretch.size(state))
        sizes = np.maximum.reduce([np.abs(before), np.abs(after), np.array(list(reached.values()))])
        began = origin.conditions if conditions is None else conditions
        same = all(
            name in began and began[name].value == c.value
            for name, c in sequencer.conditions.items()
            if name in switches
        )
        same &= all(name in first.held or table.find(name) is not None for name in sequencer.conditions)
        return Cycle(
            sequencer.records,
            following,
            sequencer.conditions,
            list(reached),
            before,
            after,
            np.where(sizes > 0, sizes, 1.0),
            same,
        )

    def moved(self, cycle: Cycle, values: np.ndarray, times: np.ndarray | None = None) -> Cycle:
        """A cycle from other values of the unknowns. The variables that they determine yield to them."""
        conditions = {name: Condition(c.value, Rank.ESTIMATE) for name, c in cycle.conditions.items()}
        return self.cycle(
            conditions
            | {n: Condition(v, Rank.CALL) for n, v in zip(cycle.names, values.tolist(), strict=True)},
            times,
        )

    def attempt(self, cycle: Cycle, values: np.ndarray) -> Cycle | None:
        try:
            return self.moved(cycle, values)
        except AcausalError:
            return None


def linearise(
    cycle: Cycle, parameters: Sequence[Parameter], quantities: Sequence[Quantity], accuracy: float
) -> list[list[np.ndarray]]:
    """The Jacobian of (the unknowns after, the quantities) by (the parameters, the unknowns before), in blocks."""
    count, first = len(parameters), cycle.records[0]
    walk = Linearisation([replace(p, initial=[]) for p in parameters], accuracy, len(cycle.names))
    tape, states = walk.tape, first.stretches[0].mode.states
    unknowns = tape.entries(walk.source)[count:]
    walk.carried = dict(zip(cycle.names[len(states) :], unknowns[len(states) :], strict=True))
    found = walk.run(cycle.records, quantities, tape.gather(unknowns[: len(states)]))
    matrix = tape.jacobian(tape.join(_unknowns(walk, cycle), found), walk.source)
    return [np.hsplit(rows, [count]) for rows in np.vsplit(matrix, [len(cycle.names)])]


def _unknowns(walk: Linearisation, cycle: Cycle) -> int:
    """The node of the unknowns at the end of a cycle that has been walked."""
    first = cycle.records[0]
    states, walk.time = first.stretches[0].mode.states, walk.tape.node(1)
    held = walk.tape.gather([walk.carried.get(name) for name in cycle.names[len(states) :]])
    return walk.tape.join(walk.start(cycle.following, first.name, states), held)


class _Newton:
    """(1 - Jacobian) in scaled unknowns, apart from the directions that it leaves alone."""

    def __init__(self, matrix: np.ndarray, sizes: np.ndarray, zero: float = _CONSERVED) -> None:
        self.gap = np.eye(len(sizes)) - matrix * sizes / sizes[:, None]
        left, self.singular, _ = np.linalg.svd(self.gap)
        self.totals = left[:, self.singular < zero].T

    def solve(self, right: np.ndarray, totals: np.ndarray | None = None) -> np.ndarray:
        if not len(self.totals):
            return np.linalg.solve(self.gap, right)
        totals = np.zeros((len(self.totals), *right.shape[1:])) if totals is None else totals
        return np.linalg.lstsq(
            np.vstack([self.gap, self.totals]), np.concatenate([right, totals]), rcond=None
        )[0]


def find(origin: Sequencer, last: Periodic | None) -> Periodic:
    """`last` is a periodic state to start from, of the same schedule with other values."""
    shooting, tolerance = Shooting(origin), origin.tolerance
    if last is not None and not last.conserves:
        shooting.previous = {record.name: record for record in last.cycle.records}
        if (
            cycle := shooting.attempt(last.cycle, last.cycle.before)
        ) is not None and cycle.names == last.cycle.names:
            try:
                cycle, matrix, _ = _converge(shooting, cycle, last.matrix)
                if _Newton(matrix, cycle.sizes).singular.min(initial=1.0) > 1e-2:
                    return _finish(shooting, cycle, matrix, False)
            except SolveError:
                pass
        shooting.previous = {}
    first = shooting.cycle()
    cycle, matrix, totals = _converge(shooting, first, None)
    if _Newton(matrix, cycle.sizes).singular.min(initial=1.0) < 1e-2:
        matrix = linearise(cycle, [], [], 10 * tolerance)[0][1]
    conserved = len(_Newton(matrix, cycle.sizes, 100 * tolerance).totals)
    if conserved and (totals is None or len(totals) != conserved):
        # Newton's steps keep only linear totals. Cycles keep them all, so come close by repeating.
        cycle = _repeat(shooting, first, lambda c: c.misfit < 3 * tolerance)[-1]
    return _finish(shooting, cycle, matrix, bool(conserved))


def _finish(shooting: Shooting, cycle: Cycle, matrix: np.ndarray, conserves: bool) -> Periodic:
    growth, modes = (
        np.linalg.eig(matrix * cycle.sizes / cycle.sizes[:, None]) if len(matrix) else (np.zeros(1), None)
    )
    if modes is not None and np.abs(growth).max() > 1.02:
        worst = np.abs(modes[:, np.abs(growth).argmax()]).argmax()
        raise SolveError(
            f"The schedule has no periodic state that it settles on: a disturbance of {cycle.names[worst]} grows "
            f"{np.abs(growth).max():.3g} times in each cycle. Add a loss or a control that holds it."
        )
    if shooting.origin.times is not None:
        cycle = shooting.moved(cycle, cycle.before, shooting.origin.times)
    return Periodic(cycle, matrix, conserves, shooting.count, shooting.origin)


def _converge(
    shooting: Shooting, cycle: Cycle, matrix: np.ndarray | None
) -> tuple[Cycle, np.ndarray, np.ndarray | None]:
    """The periodic cycle, the last Jacobian, and the totals that every step has kept, if all kept the same."""
    tolerance, kept, fresh = shooting.origin.tolerance, [], False
    for _ in range(_TRIES):
        if matrix is None:
            matrix, fresh = linearise(cycle, [], [], _ROUGH)[0][1], True
        newton = _Newton(matrix, cycle.sizes)
        step, drift = newton.solve(cycle.residual), newton.totals.T @ (newton.totals @ cycle.residual)
        drifting = np.abs(drift).max(initial=0.0) > 30 * tolerance
        if not drifting and np.abs(step).max(initial=0.0) < tolerance and cycle.repeats_switches:
            break
        kept.append(newton.totals / cycle.sizes)
        if drifting:
            cycle, matrix = _follow_drift(shooting, cycle, newton), None
            continue
        for share in (1, 0.3) if fresh else (1,):
            trial = shooting.attempt(cycle, cycle.before + share * step * cycle.sizes)
            if trial is not None and trial.names == cycle.names:
                progress = np.linalg.norm(newton.solve((trial.after - trial.before) / cycle.sizes)) / (
                    np.linalg.norm(step) + 1e-300
                )
                if progress < 1 - share / 10 or cycle.misfit < 30 * tolerance:
                    break
        else:
            cycle, matrix = shooting.cycle(cycle.conditions) if fresh else cycle, None
            continue
        assert trial is not None
        if progress > 0.5 and max(cycle.misfit, trial.misfit) < 30 * tolerance and trial.repeats_switches:
            cycle = min(
                cycle, trial, key=lambda c: (not c.repeats_switches, c.misfit)
            )  # what is left is the integrator's error
            break
        moved = share * step
        if trial.misfit > 100 * tolerance:
            surprise = trial.after - cycle.after - matrix @ (moved * cycle.sizes)
            matrix = matrix + np.outer(surprise, moved / cycle.sizes) / (moved @ moved + 1e-300)
        cycle, fresh = trial, False
        if (progress > 0.1 and trial.misfit > 1e3 * tolerance) or len(newton.totals):
            matrix = None
    else:
        raise _no_periodic_state(cycle, cycle.residual, f"does not settle in {shooting.count} cycles")
    kept = kept or [newton.totals / cycle.sizes]
    same = (
        all(
            len(t)
            == len(kept[0])
            == np.linalg.matrix_rank(_unit_rows(np.vstack([t, kept[0]]) * cycle.sizes), 1e-7)
            for t in kept
        )
        if len(kept[0])
        else False
    )
    # Broyden's updates serve the search, but are no evidence of stability or of a conserved total.
    return cycle, matrix if fresh else linearise(cycle, [], [], _ROUGH)[0][1], kept[0] if same else None


def _unit_rows(matrix: np.ndarray) -> np.ndarray:
    return matrix / np.linalg.norm(matrix, axis=1, keepdims=True)


def _follow_drift(shooting: Shooting, cycle: Cycle, newton: _Newton) -> Cycle:
    """Leap ahead by ever more cycles while the drift stays the same, and return where it changes."""
    totals, right = (
        newton.totals / cycle.sizes,
        np.linalg.svd(newton.gap)[2][-len(newton.totals) :].T * cycle.sizes[:, None],
    )
    gain = totals @ (cycle.after - cycle.before)
    direction = right @ np.linalg.lstsq(totals @ right, gain, rcond=None)[0]
    leap, growing = 1.0, True
    while leap >= 1:
        trial = shooting.attempt(cycle, cycle.after + leap * direction)
        if (
            trial is not None
            and trial.names == cycle.names
            and np.allclose(totals @ (trial.after - trial.before), gain, atol=1e-2 * np.abs(gain).max())
        ):
            cycle, leap = trial, leap * (8 if growing else 0.5)
        else:
            leap, growing = leap // 2, False
        if leap > 1e5:
            raise _no_periodic_state(
                cycle,
                direction / cycle.sizes,
                f"changes by {direction[np.abs(direction / cycle.sizes).argmax()]:.3g} in every cycle, without end",
            )
    try:
        return shooting.cycle(shooting.cycle(cycle.conditions).conditions)
    except SolveError as error:
        raise _no_periodic_state(
            cycle, direction / cycle.sizes, f"drifts from cycle to cycle until the plant fails ({error})"
        ) from None


def _no_periodic_state(cycle: Cycle, change: np.ndarray, how: str) -> SolveError:
    worst = np.argsort(-np.abs(change))
    names = (
        listing(
            (cycle.names[k].split("[")[0] for k in worst if abs(change[k]) >= 0.3 * abs(change[worst[0]])), 4
        )
        if len(worst)
        else "a switch"
    )
    error = SolveError(
        f"The schedule has no periodic state: {names} {how}.\n"
        "  Balance what the phases put in and take out, for example by ending one on a condition."
    )
    error.run = cycle.records
    return error


def _repeat(shooting: Shooting, cycle: Cycle, done: Callable[[Cycle], bool]) -> list[Cycle]:
    cycles = [cycle]
    while not (done(cycles[-1]) and cycles[-1].repeats_switches):
        if len(cycles) > _REPEATS:
            raise _no_periodic_state(
                cycles[-1], cycles[-1].residual, f"conserves a total and does not settle in {_REPEATS} cycles"
            )
        cycles.append(shooting.cycle(cycles[-1].conditions))
    return cycles


def gradient(
    periodic: Periodic, parameters: Sequence[Parameter], quantities: Sequence[Quantity], accuracy: float
) -> np.ndarray:
    """The derivatives of some quantities of the periodic cycle, with the shift of that cycle itself."""
    cycle, sizes = periodic.cycle, periodic.cycle.sizes[:, None]
    (by_parameters, matrix), (direct, by_start) = linearise(cycle, parameters, quantities, accuracy)
    newton, totals = _Newton(matrix, cycle.sizes, 10 * accuracy if periodic.conserves else 0.0), None
    if periodic.conserves:
        # What a total is made of may depend on the parameters, so follow it from the initial values.
        shooting = Shooting(replace(periodic.origin, progress=None))
        cycles = _repeat(shooting, shooting.cycle(), lambda c: c.misfit < accuracy)
        walk = Linearisation(parameters, accuracy)
        walk.run([record for c in cycles for record in c.records], [])
        totals = newton.totals @ (walk.tape.jacobian(_unknowns(walk, cycles[-1]), walk.source) / sizes)
    return direct + by_start @ (sizes * newton.solve(by_parameters / sizes, totals))
