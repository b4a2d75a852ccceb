"""Integrals and extremes of variables over a trajectory, to the accuracy that it has."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..assemble.table import TIME_INDEX
from ..solve.transient.dynamics import Mode
from ..solve.transient.pieces import Pieces, Reader
from ..solve.transient.sampling import HALVINGS, Sampler
from ..solve.transient.trajectory import Trajectory
from ..symbolic.features import features

_NUMBERS = 500_000  # of steps times variables, that are worked on at once
_PROBES = 24  # instants, at which the noise of a variable is taken
_CLOSE = 1e-6  # of a piece
_GROWTH = 30  # pieces for each step, and _MANY more, beyond which only noise is left to resolve
_MANY = 4000
_POLE = 1e3  # allowed errors, that the narrowest pieces may leave before an integral counts as unbounded
_NARROW = 1e-10  # of a step
_SHARP = 1e-3  # of its noise: how closely an extreme is found
_ROUNDING = 1e-13


class Extreme(NamedTuple):
    """For each variable, its extreme value and where that is."""

    values: np.ndarray
    steps: np.ndarray
    fractions: np.ndarray


def sampler_for(mode: Mode, variables: np.ndarray) -> Sampler:
    def build() -> Sampler:
        table = mode.table
        expressions = mode.system.express(table.take(variables))
        return Sampler(mode, features(expressions, table.symbols[TIME_INDEX], table.take(mode.moving)))

    return mode.cache.get(("sampler", variables.tobytes()), build)


def _partitions(trajectory: Trajectory, variables: np.ndarray) -> Iterator[tuple[Pieces, Reader, np.ndarray]]:
    """For each batch of steps: subintervals that resolve all features, a reader, and the variables' noise."""
    function, sampler = trajectory.mode.algebraic.reader(variables), sampler_for(trajectory.mode, variables)
    steps, read = trajectory.steps(), partial(trajectory.read, function)
    size = max(_NUMBERS // (len(variables) + sampler.arguments.size + 10), _PROBES)
    for begin in range(0, len(steps), size):
        pieces = sampler.partition(trajectory, steps[begin : begin + size], read)
        ends = np.cumsum(trajectory.lengths[pieces.steps] * pieces.widths)
        probes = pieces.take(np.searchsorted(ends, ends[-1] * (np.arange(_PROBES) + 0.5) / _PROBES))
        noise = np.median(np.abs(read(probes.steps, probes.centres, 1.0) - probes.middle), axis=0)
        yield pieces, read, np.nan_to_num([noise, _rounding(read, probes)], posinf=0).sum(axis=0)


def _rounding(read: Reader, probes: Pieces) -> np.ndarray:
    """Each variable's rounding error: its second difference over instants too close to show a curvature. A
    formula in time alone has no other noise."""
    fractions = probes.begins + probes.widths * np.linspace(0.11, 0.87, _PROBES)
    before, at, after = (read(probes.steps, fractions + k * _CLOSE * probes.widths) for k in (-1, 0, 1))
    return np.quantile(np.abs(before - 2 * at + after), 0.9, axis=0)


def integrals(trajectory: Trajectory, variables: np.ndarray) -> np.ndarray:
    """The time integrals: NaN for a variable that is undefined somewhere, and infinite at a pole."""
    with np.errstate(all="ignore"):
        parts = [_integrals(trajectory, *partition) for partition in _partitions(trajectory, variables)]
    return np.sum([np.zeros(len(variables)), *parts], axis=0)


def _integrals(trajectory: Trajectory, pieces: Pieces, read: Reader, noise: np.ndarray) -> np.ndarray:
    """Adaptive Simpson with Richardson's correction, which is exact for the trajectory's own polynomials."""

    def simpson(pieces: Pieces) -> tuple[np.ndarray, np.ndarray]:
        lengths = (trajectory.lengths[pieces.steps] * pieces.widths)[:, None]
        return lengths * (pieces.first + 4 * pieces.middle + pieces.last) / 6, lengths

    coarse, lengths = simpson(pieces)
    total, count, span = np.zeros(len(noise)), len(coarse), lengths.sum()
    allowed = trajectory.accuracy.relative * np.nansum(np.abs(coarse), axis=0) + noise * span
    total[_has_pole(np.abs(coarse), lengths, pieces.widths < _NARROW)] = np.inf
    for left in range(HALVINGS, 0, -1):
        halves = pieces.halved(read)
        parts, _ = simpson(halves)
        fine = parts[: len(coarse)] + parts[len(coarse) :]
        errors = (fine - coarse) / 15
        # Each piece gets a share by its length, but a narrow one at a kink as much as an average step.
        split = (np.abs(errors) > allowed * np.maximum(lengths / span, 1 / count)).any(axis=1)
        if left == 1 or split.sum() > _GROWTH * count + _MANY:
            unbounded = np.abs(errors).sum(axis=0) > _POLE * allowed + 1e-3 * np.abs(total + fine.sum(axis=0))
            return total + (fine + errors).sum(axis=0) + np.where(unbounded, np.inf, 0)
        total += (fine + errors)[~split].sum(axis=0)
        if not split.any():
            break
        pieces = halves.take(np.tile(split, 2))
        coarse, lengths = simpson(pieces)
    return total


def _has_pole(areas: np.ndarray, lengths: np.ndarray, narrow: np.ndarray) -> np.ndarray:
    """The sampler follows a pole down to the rounding of the time, where its integral seems finite. Such a
    variable has a steep peak before the `narrow` pieces, grows on in them, and gains a share there."""
    heights, wide = np.nan_to_num(areas / lengths), areas[~narrow].sum(axis=0)
    outer, inner = (heights[own].max(axis=0, initial=0) for own in (~narrow, narrow))
    steep = outer * lengths.sum() > wide / np.sqrt(_NARROW)
    return steep & (inner > 2 * outer) & (areas[narrow].sum(axis=0) > 1e-3 * wide)


def highest(trajectory: Trajectory, variables: np.ndarray, sign: int) -> Extreme:
    """The maxima, or with a sign of -1 the minima. NaN for a variable that is undefined somewhere."""
    starts = np.flatnonzero(trajectory.lengths == 0)
    best = Extreme(
        np.full(len(variables), -np.inf), np.zeros(len(variables), dtype=int), np.ones(len(variables))
    )

    def note(found: np.ndarray, steps: np.ndarray, fractions: np.ndarray) -> None:
        rows = (sign * found).argmax(axis=0)
        tops = sign * found[rows, range(len(rows))]
        better = (tops > best.values) | np.isnan(tops)
        for own, new in zip(best, (tops, steps[rows], fractions[rows]), strict=True):
            own[better] = new[better]

    ones = np.ones(len(starts))
    note(trajectory.read(trajectory.mode.algebraic.reader(variables), starts, ones), starts, ones)
    with np.errstate(all="ignore"):
        for pieces, read, noise in _partitions(trajectory, variables):
            note(pieces.last, pieces.steps, pieces.begins + pieces.widths)
            margin = _SHARP * noise + _ROUNDING * np.abs(pieces.middle).max(axis=0)
            for _ in range(HALVINGS):
                note(pieces.middle, pieces.steps, pieces.centres)
                gains = sign * pieces.extremes()[sign > 0] + np.abs(pieces.bend) - best.values - margin
                if not (open_ := (gains > 0).any(axis=1)).any() or open_.sum() > _NUMBERS / len(variables):
                    break
                pieces = pieces.take(open_).halved(read)
    return best._replace(values=sign * best.values)
