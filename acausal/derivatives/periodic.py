"""The cycle that repeats itself, by Newton's method on the map from one cycle's start to the next's.

Broyden's update keeps a Jacobian in use. A left null vector of (1 - Jacobian) is a total that the
cycle conserves, which no step may change; if the cycle itself changes it, the plant drifts.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..errors import SolveError, listing
from ..solve.sequence import Sequencer
from .linearisation import Linearisation, Quantity
from .parameters import Parameter
from .shooting import Cycle, Shooting, linearise, unknowns_after

_ROUGH = 1e-3  # accuracy of the Jacobian for Newton's method
_NOISE = 30  # tolerances: a difference this small may be the integrator's error
_TRIES = 120
_REPEATS = 2000


@dataclass(frozen=True)
class Periodic:
    cycle: Cycle
    matrix: np.ndarray  # the Jacobian of the map, at least roughly
    conserved: int  # how many totals
    origin: Sequencer


class _Gap:
    """(1 - Jacobian) in scaled unknowns, and the directions in which it is less than `zero`."""

    def __init__(self, matrix: np.ndarray, sizes: np.ndarray, zero: float = 1e-9) -> None:
        self.matrix = np.eye(len(sizes)) - matrix * sizes / sizes[:, None]
        left, singular, right = np.linalg.svd(self.matrix)
        self.totals, self.free = left[:, singular < zero].T, right[singular < zero].T

    def solve(self, right: np.ndarray, totals: np.ndarray | None = None) -> np.ndarray:
        """The change that closes a gap, and changes the totals as given or not at all."""
        if not len(self.totals):
            return np.linalg.solve(self.matrix, right)
        totals = np.zeros((len(self.totals), *right.shape[1:])) if totals is None else totals
        bordered = np.vstack([self.matrix, self.totals])
        return np.linalg.lstsq(bordered, np.concatenate([right, totals]), rcond=None)[0]


def find(origin: Sequencer, last: Periodic | None) -> Periodic:
    """`last` is a periodic state to start from, of the same schedule with other values."""
    shooting, found = Shooting(origin), None
    if last is not None and not last.conserved:
        shooting.previous = {record.name: record for record in last.cycle.records}
        with contextlib.suppress(SolveError):
            if (near := shooting.attempt(last.cycle, last.cycle.before)) is not None:
                found = _Search(shooting, near, last.matrix).run()
    if found is None or found.conserved:
        shooting.previous = {}
        first = shooting.cycle()
        search = _Search(shooting, first, None)
        found = search.run()
        if found.conserved > search.totals_kept():
            # Newton's steps keep only linear totals. Cycles keep them all.
            found = replace(found, cycle=_repeat(shooting, first, 3 * origin.tolerance)[-1])
    _require_stable(found)
    if origin.times is not None:
        return replace(found, cycle=shooting.moved(found.cycle, found.cycle.before, origin.times))
    return found


class _Search:
    def __init__(self, shooting: Shooting, cycle: Cycle, matrix: np.ndarray | None) -> None:
        self.shooting, self.cycle, self.matrix = shooting, cycle, matrix
        self.tolerance = shooting.origin.tolerance
        self.fresh = False  # whether the matrix is this very cycle's
        self.kept: list[np.ndarray] = []  # the totals that each step has left alone

    def run(self) -> Periodic:
        for _ in range(_TRIES):
            if self._step():
                break
        else:
            raise _none(self.cycle, self.cycle.residual, f"does not settle in {self.shooting.count} cycles")
        # Broyden's updates serve the search, but are no evidence of stability or of a conserved total.
        cycle, matrix = self.cycle, self._jacobian(renew=not self.fresh)
        if len(_Gap(matrix, cycle.sizes, 10 * _ROUGH).totals):
            matrix = linearise(cycle, [], [], 10 * self.tolerance)[0][1]
        conserved = len(_Gap(matrix, cycle.sizes, _NOISE * self.tolerance).totals)
        return Periodic(cycle, matrix, conserved, self.shooting.origin)

    def totals_kept(self) -> int:
        """How many totals all steps have kept, if they all kept the same."""
        counts = {len(totals) for totals in self.kept}
        rows = np.vstack(self.kept) * self.cycle.sizes
        if len(counts) > 1 or not len(rows):
            return 0
        rank = np.linalg.matrix_rank(rows / np.linalg.norm(rows, axis=1, keepdims=True), 1e-7)
        return int(rank) if counts == {rank} else 0

    def _jacobian(self, renew: bool = False) -> np.ndarray:
        if renew or self.matrix is None:
            self.matrix, self.fresh = linearise(self.cycle, [], [], _ROUGH)[0][1], True
        return self.matrix

    def _step(self) -> bool:
        """Come closer. True when there."""
        cycle, matrix, noise = self.cycle, self._jacobian(), _NOISE * self.tolerance
        gap = _Gap(matrix, cycle.sizes)
        self.kept.append(gap.totals / cycle.sizes)
        if np.abs(gap.totals @ cycle.residual).max(initial=0.0) > noise:
            self.cycle, self.matrix = _follow_drift(self.shooting, cycle, gap), None
            return False
        step = gap.solve(cycle.residual)
        length = np.abs(step).max(initial=0.0)
        if length < self.tolerance and cycle.closed:
            return True
        in_noise = cycle.misfit < noise and length < noise**0.5
        for share in (1, 0.3) if self.fresh else (1,):
            if (trial := self.shooting.attempt(cycle, cycle.before + share * step * cycle.sizes)) is None:
                continue
            left = np.abs(gap.solve((trial.after - trial.before) / cycle.sizes)).max(initial=0.0)
            if in_noise and left >= 0.5 * length and trial.misfit < noise and trial.closed:
                self.cycle, self.fresh = (
                    trial if trial.misfit < cycle.misfit or not cycle.closed else cycle,
                    False,
                )
                return True
            if left < (1 - share / 10) * length or in_noise:
                if (left > 0.1 * length and trial.misfit > 30 * noise) or len(gap.totals):
                    self.matrix = None
                elif trial.misfit > 3 * noise and length:
                    surprise = trial.after - cycle.after - matrix @ (share * step * cycle.sizes)
                    self.matrix = matrix + np.outer(surprise, step / cycle.sizes) / (share * step @ step)
                self.cycle, self.fresh = trial, False
                return False
        self.cycle, self.matrix = self.shooting.cycle(cycle.conditions) if self.fresh else cycle, None
        return False


def _follow_drift(shooting: Shooting, cycle: Cycle, gap: _Gap) -> Cycle:
    """Leap ahead by ever more cycles while the drift stays the same, and return where it changes."""
    totals, free = gap.totals / cycle.sizes, gap.free * cycle.sizes[:, None]
    gain = totals @ (cycle.after - cycle.before)
    drift = free @ np.linalg.lstsq(totals @ free, gain, rcond=None)[0]
    scaled, leap, growth = drift / cycle.sizes, 1.0, 8.0
    while 1 <= leap < 1e5:
        trial = shooting.attempt(cycle, cycle.after + leap * drift)
        if trial is not None and np.allclose(
            totals @ (trial.after - trial.before), gain, atol=1e-2 * abs(gain).max()
        ):
            cycle, leap = trial, leap * growth
        else:
            leap, growth = leap // 2, 0.5
    if leap > 1:
        raise _none(
            cycle, scaled, f"changes by {drift[np.abs(scaled).argmax()]:.3g} in every cycle, without end"
        )
    try:
        return shooting.cycle(shooting.cycle(cycle.conditions).conditions)
    except SolveError as error:
        raise _none(cycle, scaled, f"drifts from cycle to cycle until the plant fails ({error})") from None


def _repeat(shooting: Shooting, cycle: Cycle, misfit: float) -> list[Cycle]:
    cycles = [cycle]
    while not (cycles[-1].misfit < misfit and cycles[-1].closed):
        if len(cycles) > _REPEATS:
            raise _none(cycles[-1], cycles[-1].residual, f"does not settle in {_REPEATS} cycles")
        cycles.append(shooting.cycle(cycles[-1].conditions))
    return cycles


def _require_stable(found: Periodic) -> None:
    sizes = found.cycle.sizes
    growth, modes = np.linalg.eig(found.matrix * sizes / sizes[:, None])
    if np.abs(growth).max(initial=0.0) > 1 + 20 * _ROUGH:
        worst = np.abs(growth).argmax()
        raise _none(
            found.cycle, modes[:, worst], f"runs away, {abs(growth[worst]):.3g} times further in each cycle"
        )


def _none(cycle: Cycle, change: np.ndarray, how: str) -> SolveError:
    worst = np.flatnonzero(np.abs(change) >= 0.3 * np.abs(change).max(initial=0.0))
    names = listing((cycle.names[k].split("[")[0].split("#")[0] for k in worst), 4) or "a switch"
    error = SolveError(
        f"The schedule has no periodic state: {names} {how}.\n"
        "  Balance what the phases put in and take out: add a loss, or end a phase on a condition."
    )
    error.run = cycle.records
    return error


def gradient(
    periodic: Periodic, parameters: Sequence[Parameter], quantities: Sequence[Quantity], accuracy: float
) -> np.ndarray:
    """The derivatives of some quantities of the periodic cycle, with the shift of that cycle itself."""
    cycle, sizes = periodic.cycle, periodic.cycle.sizes[:, None]
    (by_parameters, matrix), (direct, by_start) = linearise(cycle, parameters, quantities, accuracy)
    gap, totals = _Gap(matrix, cycle.sizes, 10 * accuracy if periodic.conserved else 0.0), None
    if periodic.conserved:
        # What a total is made of may depend on the parameters, so follow it from the initial values.
        shooting, walk = (
            Shooting(replace(periodic.origin, progress=None)),
            Linearisation(parameters, accuracy),
        )
        cycles = _repeat(shooting, shooting.cycle(), accuracy / 3)
        walk.run([record for each in cycles for record in each.records], [])
        totals = gap.totals @ (walk.tape.jacobian(unknowns_after(walk, cycles[-1]), walk.source) / sizes)
    return direct + by_start @ (sizes * gap.solve(by_parameters / sizes, totals))
