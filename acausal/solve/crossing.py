"""Finds where guards first cross zero in evenly spaced samples, or where one may have unseen.

Guards come divided by their scales, with a row for each sample and the window's start first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np


class Crossing(NamedTuple):
    interval: int
    guards: np.ndarray  # those that cross in it; none, if it is only suspect


def first_crossing(guards: np.ndarray, thresholds: np.ndarray) -> Crossing | None:
    """The interval in which the first guard to exceed its threshold turned positive."""
    fired = guards[1:] > thresholds
    if not fired.any():
        return None
    last = int(fired.any(axis=1).argmax())
    which = np.flatnonzero(fired[last])
    negative = np.flatnonzero((guards[: last + 1, which] <= 0).all(axis=1))
    interval = int(negative[-1]) if len(negative) else last
    return Crossing(interval, which[guards[interval + 1, which] > 0])


def first_suspect(guards: np.ndarray, integrals: np.ndarray, steps: int, tolerance: float) -> Crossing | None:
    """The first interval in which a guard may rise above zero and fall back.

    `integrals` are those of a `Watch` over a window of `steps` intervals. A guard's mean shows a peak
    between two samples, its variance an oscillation that the samples miss, and the positive part a pulse.
    """
    count = guards.shape[1]
    if not count or len(guards) < 2:
        return None
    means = np.diff(integrals, axis=0, prepend=0.0) * steps
    noise = 10 * steps * tolerance * (1 + np.abs(integrals))
    mean, square = means[:, :count], means[:, count:-1]
    bulge = np.abs(mean - (guards[1:] + guards[:-1]) / 2)
    variance = square - mean**2 - np.diff(guards, axis=0) ** 2 / 12
    unseen = np.maximum(
        2 * bulge * (bulge > noise[:, :count]), 3 * np.sqrt(variance * (variance > 3 * noise[:, count:-1]))
    )
    peaked = (unseen > 0) & (np.maximum(guards[1:], guards[:-1]) + unseen > 0)
    rise, fall = guards[1:-1] - guards[:-2], guards[1:-1] - guards[2:]
    summit = (np.minimum(rise, fall) >= 0) & (
        np.minimum(guards[1:-1], 0) + np.maximum(rise, fall) > 3 * tolerance
    )
    peaked[:-1] |= summit & (guards[1:-1] <= tolerance)
    # IDAS interpolates across a crossing, so the positive part stirs a little before a true one.
    soon = np.convolve((guards[1:] > 0).any(axis=1), np.ones(2))[1:] > 0
    suspect = peaked.any(axis=1) | ((means[:, -1] > noise[:, -1]) & ~soon)
    return Crossing(int(suspect.argmax()), np.empty(0, dtype=int)) if suspect.any() else None


def locate(
    crossing: Crossing, guards: np.ndarray, moving: np.ndarray, tolerance: float, force: bool
) -> tuple[float, np.ndarray, np.ndarray] | None:
    """Where in its interval the crossing is, the weights of the samples there, and the guards that cross.

    None if a parabola through three samples is not yet as exact as the tolerance, unless forced.
    `moving` has the variables, each divided by the error that it is allowed.
    """
    k, count = crossing.interval, len(guards)
    low = min(max(k - 2, 0), count - 4)
    smooth = low >= 0 and (k > 0 or (guards[0, crossing.guards] < -tolerance).all())
    if smooth:
        near = np.hstack([guards[low : low + 4, crossing.guards] / tolerance, moving[low : low + 4]])
        smooth = bool(np.abs(np.diff(near, 3, axis=0)).max() < 1)
    if not smooth and not force:
        return None
    offsets = np.array([0, 1] + ([-1 if k else 2] if smooth else []))
    basis = np.linalg.inv(np.vander(offsets.astype(float)))
    curves = basis @ guards[k + offsets][:, crossing.guards]
    below, above = 0.0, 1.0
    for _ in range(8):
        trials = np.linspace(below, above, 65)
        crossed = (np.vander(trials[1:-1], len(offsets)) @ curves).max(axis=1) > 1e-4 * tolerance
        first = int(np.append(crossed, True).argmax())
        below, above = trials[first : first + 2]
    powers = np.vander([above], len(offsets))[0]
    weights, there = np.zeros(count), powers @ curves
    weights[k + offsets] = powers @ basis
    order = np.argsort(-there)
    return above, weights, crossing.guards[order[there[order] >= min(-tolerance, there.max())]]
